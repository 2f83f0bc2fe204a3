//! Splits what bears on the selection of one term into scenarios that exclude one another, each
//! with the distribution that section 2.2.3 of Balai's dissertation gives the term in it.

use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::ground::{
    GroundAtom, GroundHead, GroundLiteral, GroundProgram, GroundRule, Outcome,
};
use worldsum_ir::limits::SIZE_LIMIT;
use worldsum_ir::{Diagnostic, Fraction, Predicate, Sign, Span, Symbol};

use super::writer::{Writer, Written};

/// A term may have so many scenarios, beyond two for each of its statements.
const MOST_SCENARIOS: usize = 100_000;

/// The ground selections, weights and actions of a term.
#[derive(Default)]
pub struct RandomTerm<'a> {
    pub selections: Vec<(&'a [Outcome], GroundRule<'a>)>,
    pub others: Vec<GroundRule<'a>>,
}

/// What holds once a body does.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fact {
    Selected(usize),
    Possible(usize, GroundAtom),
    Weighs(GroundAtom, Symbol, Span),
    Forced(GroundAtom),
}

pub struct Scenario {
    pub path: Vec<GroundLiteral>,
    /// The weight of each value. With none, the scenario has no world.
    pub weights: Vec<(GroundAtom, Fraction)>,
    /// Whether it breaks a condition, so that it had better have no world.
    pub faulty: bool,
    /// The place of one of its probabilities.
    pub span: Option<Span>,
}

pub type TermKey<'a> = (Predicate, &'a [Symbol]);

pub fn term_of(ground: &GroundProgram, atom: GroundAtom) -> TermKey<'_> {
    let arguments = ground.arguments(atom);
    (ground.predicate(atom), &arguments[..arguments.len().saturating_sub(1)])
}

impl<'a> RandomTerm<'a> {
    /// Whether all selections have the same outcomes, so that it only matters whether one is made.
    pub fn is_uniform(&self) -> bool {
        self.selections.windows(2).all(|pair| pair[0].0 == pair[1].0)
    }

    /// The body of the only selection.
    pub fn gate(&self) -> Option<&'a [GroundLiteral]> {
        let always = self
            .selections
            .iter()
            .find(|(_, rule)| rule.body.is_empty())
            .filter(|_| self.is_uniform());
        always
            .or(self.selections.first().filter(|_| self.selections.len() == 1))
            .map(|(_, rule)| rule.body)
    }
}

pub struct Splitter<'w, 'a> {
    pub writer: &'w Writer<'a>,
    /// For the terms that have a value in every world, how many they can have.
    pub total: &'w FxHashMap<TermKey<'a>, usize>,
}

type Pending = Vec<(Fact, Vec<GroundLiteral>)>;

impl Splitter<'_, '_> {
    /// Whether two atoms give one term different values.
    fn are_rivals(&self, one: GroundAtom, other: GroundAtom) -> bool {
        let ground = self.writer.ground;
        one != other
            && self.writer.program.predicates[ground.predicate(one)].functional
            && term_of(ground, one) == term_of(ground, other)
    }

    /// The facts that may still hold once a literal is known, with what is left of their bodies.
    fn given(&self, pending: &Pending, known: GroundLiteral) -> Pending {
        let holds = |literal: GroundLiteral| literal.sign() != Sign::Not;
        let truth = |atom: GroundAtom| match atom == known.atom() {
            true => Some(holds(known)),
            false => (holds(known) && self.are_rivals(atom, known.atom())).then_some(false),
        };
        let possible = pending.iter().filter(|(_, body)| {
            body.iter().all(|&literal| truth(literal.atom()) != Some(!holds(literal)))
        });
        possible
            .map(|(fact, body)| {
                (
                    *fact,
                    body.iter()
                        .copied()
                        .filter(|literal| truth(literal.atom()).is_none())
                        .collect(),
                )
            })
            .collect()
    }

    fn facts(&self, term: &RandomTerm<'_>) -> Pending {
        let (mut pending, uniform) = (Vec::new(), term.is_uniform());
        for (number, (outcomes, rule)) in
            term.selections.iter().enumerate().take(if uniform { 1 } else { usize::MAX })
        {
            pending.push((
                Fact::Selected(number),
                if uniform { Vec::new() } else { rule.body.to_vec() },
            ));
            pending.extend(outcomes.iter().map(|outcome| {
                (Fact::Possible(number, outcome.atom), outcome.condition.into_iter().collect())
            }));
        }
        for rule in &term.others {
            let fact = match rule.head {
                GroundHead::Weight { atom, probability } => {
                    Fact::Weighs(atom, probability, self.writer.program.rules[rule.origin].span)
                }
                GroundHead::Force(atom) => Fact::Forced(atom),
                _ => continue,
            };
            pending.push((fact, rule.body.to_vec()));
        }
        term.gate()
            .unwrap_or_default()
            .iter()
            .fold(pending, |pending, &known| self.given(&pending, known))
    }

    /// The scenarios in which the term is selected, given that one of its selections is made.
    pub fn scenarios(&self, term: &RandomTerm<'_>, span: Span) -> Written<Vec<Scenario>> {
        let mut scenarios = Vec::new();
        let mut stack = vec![(Vec::new(), self.facts(term))];
        let most = MOST_SCENARIOS + 2 * stack[0].1.len();
        while let Some((path, pending)) = stack.pop() {
            self.writer.proceed(span)?;
            if scenarios.len() > most {
                let message = format!(
                    "a selection may have at most {MOST_SCENARIOS} distributions in ProbLog"
                );
                let error = Diagnostic::new(SIZE_LIMIT, message).label(span, "this has more");
                return Err(
                    error.hint("each combination of its conditions needs an annotated disjunction")
                );
            }
            if !pending.iter().any(|(fact, _)| matches!(fact, Fact::Selected(_))) {
                continue;
            }
            let Some(split) =
                pending.iter().find_map(|(_, body)| body.first()).map(|literal| literal.atom())
            else {
                scenarios
                    .push(self.scenario(path, pending.into_iter().map(|(fact, _)| fact).collect()));
                continue;
            };
            let (denied, mut others): (Vec<GroundLiteral>, Vec<_>) =
                path.iter().partition(|literal| self.are_rivals(literal.atom(), split));
            let [is, is_not] =
                [Sign::Positive, Sign::Not].map(|sign| GroundLiteral::new(sign, split));
            let is_last_value =
                self.total.get(&term_of(self.writer.ground, split)) == Some(&(denied.len() + 1));
            if !(is_last_value && self.writer.ground.is_possible(split)) {
                stack.push(([&path[..], &[is_not]].concat(), self.given(&pending, is_not)));
            }
            others.push(is);
            stack.push((others, self.given(&pending, is)));
        }
        Ok(scenarios)
    }

    fn scenario(&self, path: Vec<GroundLiteral>, facts: Vec<Fact>) -> Scenario {
        let mut ranges: Vec<Vec<GroundAtom>> = Vec::new();
        let (mut selected, mut forced, mut assigned, mut span) =
            (None, Vec::new(), FxHashMap::default(), None);
        for &fact in &facts {
            match fact {
                Fact::Selected(number) => {
                    selected = Some(number);
                    ranges.push(Vec::new());
                }
                Fact::Possible(number, atom) if selected == Some(number) => {
                    ranges.last_mut().into_iter().for_each(|range| range.push(atom))
                }
                Fact::Possible(..) => {}
                Fact::Weighs(atom, weight, place) => {
                    span.get_or_insert(place);
                    assigned.entry(atom).or_insert_with(FxHashSet::default).insert(weight);
                }
                Fact::Forced(atom) => forced.push(atom),
            }
        }
        if let Some(&atom) = forced.first() {
            let possible = forced.iter().all(|&other| other == atom)
                && ranges.iter().all(|range| range.contains(&atom));
            return Scenario {
                path,
                weights: possible.then_some((atom, Fraction::ONE)).into_iter().collect(),
                faulty: false,
                span: None,
            };
        }
        let sets: Vec<FxHashSet<&GroundAtom>> =
            ranges.iter().map(|range| range.iter().collect()).collect();
        let agree = sets.windows(2).all(|pair| pair[0] == pair[1]);
        let weights = self.distribution(&ranges[0], &assigned).filter(|_| agree);
        Scenario { path, faulty: weights.is_none(), weights: weights.unwrap_or_default(), span }
    }

    /// `None` if the probabilities clash, or leave a negative rest.
    fn distribution(
        &self,
        range: &[GroundAtom],
        assigned: &FxHashMap<GroundAtom, FxHashSet<Symbol>>,
    ) -> Option<Vec<(GroundAtom, Fraction)>> {
        let number = |weights: &FxHashSet<Symbol>| {
            let only = weights.iter().next().filter(|_| weights.len() == 1)?;
            self.writer.program.symbols.as_number(*only).filter(Fraction::is_probability)
        };
        let stated = range
            .iter()
            .map(|atom| assigned.get(atom).map_or(Some(None), |weights| number(weights).map(Some)));
        let stated: Vec<Option<Fraction>> = stated.collect::<Option<_>>()?;
        let sharers =
            Fraction::from(stated.iter().filter(|weight| weight.is_none()).count() as i64);
        let share = (&Fraction::ONE - &stated.iter().flatten().sum())
            .checked_div(&sharers)
            .unwrap_or(Fraction::ZERO);
        let weights = range
            .iter()
            .zip(stated)
            .map(|(&atom, weight)| (atom, weight.unwrap_or_else(|| share.clone())));
        (!share.is_negative()).then(|| weights.filter(|(_, weight)| !weight.is_zero()).collect())
    }
}

//! Rewrites each rule of a program as a rule of its [`Template`](super::Template).

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use worldsum_ir::analysis::{Variables, global_variables};
use worldsum_ir::{
    Atom, Element, Head, Literal, Predicate, Purpose, Relation, Rule, RuleId, Sign, Symbol,
    Symbols, Term, Variable,
};

use super::schedule::Schedule;
use super::scope::Scope;
use super::slicing::{MOST_LAG, Moment, Placement, Role, interval};
use super::terms::terms;
use super::time::{Offsets, integer, literals, subject};
use super::{Builder, Origin};
use crate::inference::repeat::obstacle::{Obstacle, Reason};

/// A piece of a rule. Rules that apply once, such as an observation at each instant, are one rule
/// of the step if their pieces are equal.
#[derive(PartialEq, Eq, Hash)]
pub enum Piece {
    Head(std::mem::Discriminant<Head>, Option<Purpose>, usize),
    Atom(Sign, Atom),
    Relation(Option<Relation>),
    Term(Term),
}

/// Where a rule applies: its slices, and the variable and offset that give the slice if it moves.
struct Frame<'o> {
    slices: Range<i64>,
    clock: Option<(Variable, i64)>,
    offsets: &'o Offsets,
}

impl Frame<'_> {
    fn is_time(&self, variable: Variable) -> bool {
        self.clock.is_some_and(|(time, _)| self.offsets.variable(variable).0 == time)
    }

    /// Whether the time stands in these terms, and whether another variable does.
    fn mentions<'t>(&self, terms: impl IntoIterator<Item = &'t Term>) -> (bool, bool) {
        let (mut time, mut other) = (false, false);
        for term in terms {
            term.each_variable(&mut |it| {
                *if self.is_time(it) { &mut time } else { &mut other } = true
            });
        }
        (time, other)
    }
}

impl Builder<'_> {
    pub fn add_rules(&mut self, scope: &Scope<'_>) -> Result<(), Obstacle> {
        let slicing = self.slicing;
        self.template.step.rules.extend(scope.constant_rules().cloned());
        // The rules that move come first: they decide what is in the state anyway.
        let mut single = Vec::new();
        for (id, rule) in scope.varying_rules() {
            let offsets = Offsets::of(rule);
            match slicing.place(rule, &offsets)? {
                Placement::Once(slice) => single.push((id, slice)),
                Placement::Each { time, anchor, within } => {
                    let slices =
                        within.start.max(slicing.slices.start)..within.end.min(slicing.slices.end);
                    let frame = Frame { slices, clock: Some((time, anchor)), offsets: &offsets };
                    let added = self.add_moving(rule, &frame);
                    let added = added.ok_or_else(|| Obstacle::at(rule, Reason::Irregular))?;
                    self.template.origins[added].push(Origin { slice: 0, rule: id });
                }
            }
        }
        let mut known = FxHashMap::default();
        for (id, slice) in single {
            let rule = &self.program.rules[id];
            let frame =
                Frame { slices: slice..slice + 1, clock: None, offsets: &Offsets::of(rule) };
            let rewritten = self.rewrite(rule, rule.body.iter(), &frame);
            let mut rewritten = rewritten.ok_or_else(|| Obstacle::at(rule, Reason::Irregular))?;
            let (added, schedule) = *known.entry(pieces(&rewritten)).or_insert_with(|| {
                let schedule = self.open_schedule();
                rewritten.body.push(self.when(schedule));
                (self.template.step.rules.push(rewritten), schedule)
            });
            self.schedules[schedule].add(frame.slices, &slicing.slices);
            let slice = (slice - slicing.slices.start) as u32;
            self.template.origins[added].push(Origin { slice, rule: id });
        }
        Ok(())
    }

    fn add_moving(&mut self, rule: &Rule, frame: &Frame<'_>) -> Option<RuleId> {
        let (time, anchor) = frame.clock?;
        let (mut tests, body): (Vec<_>, Vec<_>) = rule.body.iter().partition(|literal| {
            !matches!(literal, Literal::Atom(..)) && frame.mentions(terms(literal)) == (true, false)
        });
        tests.retain(|test| interval(test, time, frame.offsets).is_none());
        let (mut schedule, chain) = (Schedule::default(), &self.slicing.slices);
        if tests.is_empty() {
            schedule.add(frame.slices.clone(), chain);
        } else {
            for slice in frame.slices.clone() {
                let value_of =
                    |variable| Symbol::small(slice - anchor + frame.offsets.variable(variable).1);
                if tests.iter().all(|test| holds(test, &value_of, &mut self.template.step.symbols))
                {
                    schedule.add(slice..slice + 1, chain);
                }
            }
        }
        let mut rewritten = self.rewrite(rule, body.into_iter(), frame)?;
        rewritten.body.push(self.during(schedule));
        let selects = matches!(rewritten.head, Head::Select(_));
        if !selects && global_variables(&rewritten).iter().next().is_none() {
            rewritten.variables.clear();
        }
        // The time no longer stands anywhere, but every variable must be bound.
        for variable in rewritten.variables.keys().filter(|&it| frame.is_time(it)) {
            rewritten.body.push(Literal::Compare(
                variable.into(),
                Relation::Equal,
                Symbol::TRUE.into(),
            ));
        }
        Some(self.template.step.rules.push(rewritten))
    }

    fn rewrite<'r>(
        &mut self,
        rule: &Rule,
        body: impl Iterator<Item = &'r Literal>,
        frame: &Frame<'_>,
    ) -> Option<Rule> {
        let own = |atom: &Atom| self.timeless(atom.predicate, atom);
        let head = match &rule.head {
            Head::Atom(atom) => Head::Atom(own(atom)),
            Head::Force(atom) => Head::Force(own(atom)),
            Head::Weight { probability, .. } if frame.mentions([probability]).0 => return None,
            Head::Weight { atom, probability } => {
                Head::Weight { atom: own(atom), probability: probability.clone() }
            }
            Head::Select(element) => {
                let atom = own(&element.atom);
                let condition = element.condition.iter().map(|it| self.literal(it, frame));
                Head::Select(Box::new(Element {
                    atom,
                    condition: condition.collect::<Option<_>>()?,
                }))
            }
            other => other.clone(),
        };
        let body = body.map(|literal| self.literal(literal, frame)).collect::<Option<_>>()?;
        let rule = Rule { head, body, variables: rule.variables.clone(), span: rule.span };
        let arguments = subject(&rule).map_or(&[][..], |atom| &atom.arguments);
        let derives = matches!(rule.head, Head::Atom(_) | Head::Select(_));
        let is_table = |it| match self.program.predicates.is_valid(it) {
            true => self.slicing.roles[it] == Role::Constant,
            false => self.lagged.values().any(|&facts| facts == it),
        };
        let is_finite = !derives || arguments.iter().all(|term| is_bounded(term, &rule, is_table));
        (is_finite && !frame.mentions(arguments).0).then_some(rule)
    }

    fn literal(&mut self, literal: &Literal, frame: &Frame<'_>) -> Option<Literal> {
        let rewritten = match literal {
            Literal::Atom(sign, atom) => Literal::Atom(*sign, self.read(atom, frame)?),
            test => test.clone(),
        };
        (!frame.mentions(terms(&rewritten)).0).then_some(rewritten)
    }

    fn read(&mut self, atom: &Atom, frame: &Frame<'_>) -> Option<Atom> {
        let Moment::Moving(variable, offset) = self.slicing.moment(atom, Some(frame.offsets))?
        else {
            return self.recall(atom, frame.slices.clone());
        };
        let (_, anchor) = frame.clock.filter(|&(time, _)| time == variable)?;
        let stand_in = match (self.slicing.roles[atom.predicate], anchor - offset) {
            (Role::Input, lag) => self.facts(atom.predicate, lag),
            (_, 0) => atom.predicate,
            (_, lag @ 1..=MOST_LAG) => self.earlier(atom.predicate, lag),
            _ => return None,
        };
        Some(self.timeless(stand_in, atom))
    }
}

/// The truth of a comparison or a range.
pub fn holds(
    test: &Literal,
    value_of: &impl Fn(Variable) -> Option<Symbol>,
    symbols: &mut Symbols,
) -> bool {
    let values = terms(test).into_iter().map(|term| term.evaluate(value_of, symbols));
    match (test, values.collect::<Option<SmallVec<[_; 4]>>>().as_deref()) {
        (Literal::Compare(_, relation, _), Some(&[left, right])) => {
            relation.accepts(symbols.compare(left, right))
        }
        (_, Some(&[value, low, high])) => match [low, value, high].map(|it| symbols.as_integer(it))
        {
            [Some(low), Some(value), Some(high)] => (low..=high).contains(&value),
            _ => false,
        },
        _ => false,
    }
}

/// Whether a term of the head can only take values that are there already, in a fixed range, or
/// computed from a table. Otherwise the step, which has no last instant, might have no finite grounding.
pub fn is_bounded(term: &Term, rule: &Rule, is_table: impl Fn(Predicate) -> bool) -> bool {
    let sources = rule.body.iter().filter(|literal| match literal {
        Literal::Atom(sign, atom) => *sign == Sign::Positive && is_table(atom.predicate),
        other => matches!(other, Literal::Compare(..)),
    });
    is_given(term, rule) || {
        let mut computed = Variables::none_of(rule);
        computed.bind(&sources.cloned().collect::<Vec<_>>());
        computed.covers(term)
    }
}

fn is_given(term: &Term, rule: &Rule) -> bool {
    fn contains(whole: &Term, part: &Term) -> bool {
        whole == part
            || matches!(whole, Term::Function(it) if it.arguments.iter().any(|inner| contains(inner, part)))
    }
    term.as_symbol().is_some()
        || literals(rule).any(|literal| match literal {
            Literal::Atom(Sign::Positive, atom) => {
                atom.arguments.iter().any(|whole| contains(whole, term))
            }
            Literal::Range(range) => {
                range.term == *term && integer(&range.low).and(integer(&range.high)).is_some()
            }
            _ => false,
        })
}

pub fn pieces(rule: &Rule) -> Vec<Piece> {
    let purpose = if let Head::Constraint(purpose) = rule.head { Some(purpose) } else { None };
    let mut pieces =
        vec![Piece::Head(std::mem::discriminant(&rule.head), purpose, rule.body.len())];
    pieces.extend(subject(rule).map(|atom| Piece::Atom(Sign::Positive, atom.clone())));
    if let Head::Weight { probability, .. } = &rule.head {
        pieces.push(Piece::Term(probability.clone()));
    }
    for literal in literals(rule) {
        let relation = match literal {
            Literal::Atom(sign, atom) => {
                pieces.push(Piece::Atom(*sign, atom.clone()));
                continue;
            }
            Literal::Compare(_, relation, _) => Some(*relation),
            _ => None,
        };
        pieces.push(Piece::Relation(relation));
        pieces.extend(terms(literal).into_iter().cloned().map(Piece::Term));
    }
    pieces
}

//! Writes a theory of actions as rules over its situations, with open initial atoms.
//!
//! The rules are those of the incomplete situation calculus (Denecker, section 6.3), for any theory
//! the same; the theory itself becomes facts. Inertia would cost an atom for each fluent in each
//! situation. Instead, a pass from the last situations back to the first finds the places where
//! something that is observed or asked can have changed, and the rules step from one to the next.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::{ActionTheory, Effect, Formula, Situation};
use crate::{Atom, Element, Head, Literal, Predicate, Program, Purpose, Rule, Sign, Span, Symbol};
use crate::{Term, Variable};

/// The predicates of the calculus. `E` is the number of an effect, `F` a fluent, and `S`, `T` and
/// `U` are situations.
pub struct SituationCalculus {
    /// `initially(F)`, which is open, and the only one that worlds show.
    initially: Predicate,
    /// `good_luck(T)`, which is open: the possible effects happen on the way to `T`.
    good_luck: Predicate,
    holds: Predicate,
    /// `fluent(F)`: its initial value is open.
    fluent: Predicate,
    /// `tried(E, S, T)`: the action of `E` leads from `S` to `T`, and its outcome matters there.
    tried: Predicate,
    /// `since(F, S, U)`: nothing can have changed `F` between `U` and `S`.
    since: Predicate,
    /// `asked(F, S)`: an observation or a query speaks of it.
    asked: Predicate,
    /// `changes(F, S, T)`: some effect on `F` is tried on the way from `S` to `T`.
    changes: Predicate,
    /// `terminates(E, F)` and `initiates(E, F)`.
    outcome: [Predicate; 2],
    /// `excludes(E, F)` and `requires(E, F)`.
    condition: [Predicate; 2],
    needs_luck: Predicate,
    /// `blocked(E, T)`: it is tried and does not happen.
    blocked: Predicate,
    /// `ended(F, T)`: an effect makes it false.
    ended: Predicate,
}

/// For each fluent, the situations that wait to learn where it last changed.
type Readers = FxHashMap<Symbol, Vec<Situation>>;

impl SituationCalculus {
    pub fn declare(program: &mut Program) -> Self {
        let initially = program.symbols.name("initially");
        let initially = program.predicate(initially, 1);
        let mut hidden = |name, arity| program.auxiliary(name, arity);
        Self {
            initially,
            good_luck: hidden("good_luck", 1),
            holds: hidden("holds", 2),
            fluent: hidden("fluent", 1),
            tried: hidden("tried", 3),
            since: hidden("since", 3),
            asked: hidden("asked", 2),
            changes: hidden("changes", 3),
            outcome: [hidden("terminates", 2), hidden("initiates", 2)],
            condition: [hidden("excludes", 2), hidden("requires", 2)],
            needs_luck: hidden("needs_luck", 1),
            blocked: hidden("blocked", 2),
            ended: hidden("ended", 2),
        }
    }

    /// The atom by which a query speaks of a fluent in a situation.
    pub fn holds(&self, fluent: Symbol, situation: Situation) -> Atom {
        Atom::new(self.holds, [fluent.into(), situation.symbol().into()])
    }

    /// Adds the rules and facts for the theory and for the queries that the program has by now.
    /// `strays` are the fluents that only those mention, and `span` is the place of the whole.
    pub fn unfold(
        &self,
        program: &mut Program,
        theory: ActionTheory,
        strays: &[Symbol],
        span: Span,
    ) {
        self.add_laws(program, span);
        for &fluent in theory.fluents.iter().chain(strays) {
            program.add_fact(self.fluent, &[fluent], span);
        }
        for (number, effect) in theory.effects.iter().enumerate() {
            self.add_effect(program, number, effect);
        }
        let mut asked = asked_by_queries(program);
        for observation in &theory.observations {
            let (literal, situation) = (observation.literal, observation.situation);
            let contrary = if literal.value { Sign::Not } else { Sign::Positive };
            let body = vec![Literal::Atom(contrary, self.holds(literal.fluent, situation))];
            let head = Head::Constraint(Purpose::Observation);
            program.rules.push(Rule::ground(head, body, observation.span));
            asked.push((literal.fluent, situation));
        }
        self.add_relevant_steps(program, &theory, &asked, span);
        program.open.undefined = vec![self.initially, self.good_luck];
        program.open.actions = Some(theory);
    }

    fn add_effect(&self, program: &mut Program, number: usize, effect: &Effect) {
        let number = program.symbols.integer(number as i64);
        let outcome = (self.outcome, &effect.outcome);
        let conditions = effect.conditions.iter().map(|literal| (self.condition, literal));
        for (by_value, literal) in conditions.chain([outcome]) {
            let predicate = by_value[usize::from(literal.value)];
            program.add_fact(predicate, &[number, literal.fluent], effect.span);
        }
        if effect.needs_luck {
            program.add_fact(self.needs_luck, &[number], effect.span);
        }
    }

    fn add_laws(&self, program: &mut Program, span: Span) {
        let ([terminates, initiates], [excludes, requires]) = (self.outcome, self.condition);
        let Self { initially, good_luck, holds, blocked, ended, needs_luck, .. } = *self;
        let mut add = |law: Law| program.rules.push(law.into_rule(&mut program.symbols, span));
        let tried = |law: Law| law.when(self.tried, "EST");
        let last = |law: Law| law.when(self.since, "FSU");

        add(Law::may(initially, "F").when(self.fluent, "F"));
        add(tried(Law::may(good_luck, "T")).when(needs_luck, "E"));
        add(Law::derives(holds, "F0").when(initially, "F"));

        add(last(tried(Law::derives(blocked, "ET")).when(requires, "EF")).unless(holds, "FU"));
        add(last(tried(Law::derives(blocked, "ET")).when(excludes, "EF")).when(holds, "FU"));
        add(tried(Law::derives(blocked, "ET")).when(needs_luck, "E").unless(good_luck, "T"));
        add(tried(Law::derives(holds, "FT")).when(initiates, "EF").unless(blocked, "ET"));
        add(tried(Law::derives(ended, "FT")).when(terminates, "EF").unless(blocked, "ET"));

        let inertia = last(Law::derives(holds, "FT").when(self.changes, "FST"));
        add(inertia.when(holds, "FU").unless(ended, "FT"));
        add(last(Law::derives(holds, "FS").when(self.asked, "FS")).when(holds, "FU"));

        // This follows from e-consistency. With it, a search reasons from a fluent that holds back
        // to the conditions of its effects without guessing, which keeps a long history linear.
        add(Law::forbids().when(ended, "FT").when(holds, "FT"));
    }

    /// Adds `asked`, `since`, `changes` and `tried` for all that the asked pairs depend on.
    fn add_relevant_steps(
        &self,
        program: &mut Program,
        theory: &ActionTheory,
        asked: &[(Symbol, Situation)],
        span: Span,
    ) {
        let mut effects: FxHashMap<Symbol, FxHashMap<Symbol, Vec<usize>>> = FxHashMap::default();
        for (number, effect) in theory.effects.iter().enumerate() {
            let of_action = effects.entry(effect.action).or_default();
            of_action.entry(effect.outcome.fluent).or_default().push(number);
        }
        let mut waiting: SecondaryMap<Situation, Readers> = SecondaryMap::new();
        for &(fluent, situation) in asked {
            read(&mut waiting[situation], fluent, situation);
            let touches =
                |(_, action)| effects.get(&action).is_some_and(|on| on.contains_key(&fluent));
            if theory.step(situation).is_some_and(|step| !touches(step)) {
                program.add_fact(self.asked, &[fluent, situation.symbol()], span);
            }
        }
        for situation in theory.situations().rev() {
            let mut readers = std::mem::take(&mut waiting[situation]);
            let Some((earlier, action)) = theory.step(situation) else {
                for (fluent, readers) in readers {
                    self.add_since(program, fluent, &readers, situation, span);
                }
                break;
            };
            let step = [earlier.symbol(), situation.symbol()];
            let mut needed = Vec::new();
            for (fluent, numbers) in touched(effects.get(&action), &readers) {
                let answered = readers.remove(&fluent).unwrap_or_default();
                self.add_since(program, fluent, &answered, situation, span);
                program.add_fact(self.changes, &[fluent, step[0], step[1]], span);
                needed.push(fluent);
                for &number in numbers {
                    let effect = &theory.effects[number];
                    let number = program.symbols.integer(number as i64);
                    program.add_fact(self.tried, &[number, step[0], step[1]], effect.span);
                    needed.extend(effect.conditions.iter().map(|literal| literal.fluent));
                }
            }
            needed.into_iter().for_each(|fluent| read(&mut readers, fluent, earlier));
            merge(&mut waiting[earlier], readers);
        }
    }

    fn add_since(
        &self,
        program: &mut Program,
        fluent: Symbol,
        readers: &[Situation],
        change: Situation,
        span: Span,
    ) {
        for reader in readers {
            program.add_fact(self.since, &[fluent, reader.symbol(), change.symbol()], span);
        }
    }
}

fn asked_by_queries(program: &Program) -> Vec<(Symbol, Situation)> {
    let mut asked = Vec::new();
    for question in &program.open.questions {
        question.formula.each_part(&mut |part| asked.extend(part.as_holds()));
    }
    asked
}

impl Formula {
    /// The fluent and the situation of an atom that [`SituationCalculus::holds`] made.
    pub fn as_holds(&self) -> Option<(Symbol, Situation)> {
        let Self::Atom(Atom { arguments, .. }) = self else { return None };
        let [Term::Symbol(fluent), Term::Symbol(situation)] = arguments[..] else { return None };
        Some((fluent, Situation::of_symbol(situation)?))
    }
}

fn read(readers: &mut Readers, fluent: Symbol, situation: Situation) {
    let situations = readers.entry(fluent).or_default();
    if situations.last() != Some(&situation) {
        situations.push(situation);
    }
}

/// The awaited fluents that an action has effects on, found from the smaller side.
fn touched<'e>(
    effects: Option<&'e FxHashMap<Symbol, Vec<usize>>>,
    readers: &Readers,
) -> Vec<(Symbol, &'e [usize])> {
    let Some(effects) = effects else { return Vec::new() };
    let mut fluents: Vec<Symbol> = if effects.len() < readers.len() {
        effects.keys().copied().filter(|fluent| readers.contains_key(fluent)).collect()
    } else {
        readers.keys().copied().filter(|fluent| effects.contains_key(fluent)).collect()
    };
    fluents.sort_unstable();
    fluents.into_iter().map(|fluent| (fluent, &effects[&fluent][..])).collect()
}

/// Moves the smaller into the larger at both levels, so that a long history is not copied.
fn merge(into: &mut Readers, mut from: Readers) {
    if from.len() > into.len() {
        std::mem::swap(into, &mut from);
    }
    for (fluent, mut situations) in from {
        let known = into.entry(fluent).or_default();
        if situations.len() > known.len() {
            std::mem::swap(known, &mut situations);
        }
        known.append(&mut situations);
    }
}

/// A rule whose arguments are given as a string: a letter is a variable, `0` the initial situation.
struct Law {
    kind: LawKind,
    /// The head if there is one, and then the body.
    atoms: Vec<(Sign, Predicate, &'static str)>,
}

enum LawKind {
    Derives,
    May,
    Forbids,
}

impl Law {
    fn forbids() -> Self {
        Self { kind: LawKind::Forbids, atoms: Vec::new() }
    }

    fn derives(predicate: Predicate, arguments: &'static str) -> Self {
        Self { kind: LawKind::Derives, atoms: vec![(Sign::Positive, predicate, arguments)] }
    }

    fn may(predicate: Predicate, arguments: &'static str) -> Self {
        Self { kind: LawKind::May, ..Self::derives(predicate, arguments) }
    }

    fn when(mut self, predicate: Predicate, arguments: &'static str) -> Self {
        self.atoms.push((Sign::Positive, predicate, arguments));
        self
    }

    fn unless(mut self, predicate: Predicate, arguments: &'static str) -> Self {
        self.atoms.push((Sign::Not, predicate, arguments));
        self
    }

    fn into_rule(self, symbols: &mut crate::Symbols, span: Span) -> Rule {
        let mut variables: PrimaryMap<Variable, _> = PrimaryMap::new();
        let mut term = |letter: char| {
            if letter == '0' {
                return Term::from(Situation::INITIAL.symbol());
            }
            let entry = (symbols.name(&letter.to_string()), span);
            let known = variables.iter().find(|&(_, &known)| known == entry);
            known.map(|(variable, _)| variable).unwrap_or_else(|| variables.push(entry)).into()
        };
        let mut atoms = self.atoms.into_iter().map(|(sign, predicate, letters)| {
            (sign, Atom::new(predicate, letters.chars().map(&mut term)))
        });
        let mut first = || atoms.next().expect("the law has a head").1;
        let head = match self.kind {
            LawKind::Derives => Head::Atom(first()),
            LawKind::May => Head::Choice(vec![Element { atom: first(), condition: Vec::new() }]),
            LawKind::Forbids => Head::Constraint(Purpose::Rule),
        };
        let body = atoms.map(|(sign, atom)| Literal::Atom(sign, atom)).collect();
        Rule { head, body, variables, span }
    }
}

//! Writes a theory of actions as rules over its situations, with open initial atoms.
//!
//! The rules are those of the incomplete situation calculus (Denecker, section 6.3), for any theory
//! the same; the theory itself becomes facts. Inertia would cost an atom for each fluent in each
//! situation. Instead, a pass from the last situations back to the first finds the places where
//! something that is observed or asked can have changed, and the rules step from one to the next.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::open::{ActionTheory, Effect, Formula, Situation};
use crate::{
    Atom, Head, Literal, Predicate, Program, Purpose, Rule, Sign, Span, Symbol, Term, text,
};

/// The rules of the calculus. `$blocked(E,T)`: the effect is tried and does not happen.
/// `$ended(F,T)`: an effect makes the fluent false.
const LAWS: &str = "
    { initially(F) } :- $fluent(F).
    { $good_luck(T) } :- $tried(E,S,T), $needs_luck(E).
    $holds(F,0) :- initially(F).

    $blocked(E,T) :- $tried(E,S,T), $requires(E,F), $since(F,S,U), not $holds(F,U).
    $blocked(E,T) :- $tried(E,S,T), $excludes(E,F), $since(F,S,U), $holds(F,U).
    $blocked(E,T) :- $tried(E,S,T), $needs_luck(E), not $good_luck(T).
    $holds(F,T) :- $tried(E,S,T), $initiates(E,F), not $blocked(E,T).
    $ended(F,T) :- $tried(E,S,T), $terminates(E,F), not $blocked(E,T).

    $holds(F,T) :- $changes(F,S,T), $since(F,S,U), $holds(F,U), not $ended(F,T).
    $holds(F,S) :- $asked(F,S), $since(F,S,U), $holds(F,U).

    % This follows from e-consistency. With it, a search reasons from a fluent that holds back
    % to the conditions of its effects without guessing, which keeps a long history linear.
    :- $ended(F,T), $holds(F,T).
";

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
        text::add_rules(program, LAWS, span);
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

//! A theory of actions without luck, from one initial state, as a domain of the Probabilistic Event
//! Calculus in which a sequence of actions is performed.
//!
//! PEC lets one c-proposition apply at an instant, so the effects of an action are regrouped into
//! cases that exclude one another.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::open::{
    ActionTheory, Effect, FluentLiteral, Formula, Sentence, Situation, notation,
};
use worldsum_ir::{Program, Sources, Symbol};

use super::page::Page;
use super::situation_calculus::strays;
use super::spelling::Spelling;

/// An action with more cases than this gets only those that the narrative meets.
const MOST_CASES: usize = 256;

/// The values of some fluents.
type Case = BTreeMap<Symbol, bool>;

/// `initial` has the fluents that are true at instant 0. Action `k` is performed at instant `k`.
pub fn narrative(
    program: &Program,
    theory: &ActionTheory,
    initial: &[Symbol],
    actions: &[Symbol],
    sources: &Sources,
) -> String {
    let (mut page, mut spelling) = (Page::new(sources), Spelling::new(&program.symbols));
    let mut effects: BTreeMap<Symbol, Vec<&Effect>> = BTreeMap::new();
    theory.effects.iter().for_each(|effect| effects.entry(effect.action).or_default().push(effect));
    let mut names = FxHashMap::default();
    for &term in theory.fluents.iter().chain(effects.keys()).chain(actions) {
        names.entry(term).or_insert_with(|| name(program, &mut spelling, term));
    }
    let literal = |(fluent, value): (Symbol, bool)| {
        format!("{}{}", if value { "" } else { "-" }, names[&fluent])
    };

    page.comment("A domain of the action language A, in the Probabilistic Event Calculus.");
    for fluent in &theory.fluents {
        page.line(&format!("{} takes-values {{true, false}}", names[fluent]));
    }
    page.heading("The only initial state that fits the v-propositions.");
    theory.observations.iter().for_each(|observation| page.quote(observation.span));
    let initial: FxHashSet<_> = initial.iter().copied().collect();
    let values: Vec<_> =
        theory.fluents.iter().map(|&f| literal((f, initial.contains(&f)))).collect();
    fill(&mut page, &format!("initially-one-of {{({{{}}}, 1)}}", values.join(", ")));

    let met = cases_met(&effects, initial, actions);
    for (action, effects) in &effects {
        page.gap();
        effects.iter().for_each(|effect| page.quote(effect.span));
        let cases = all_cases(effects).unwrap_or_else(|| {
            page.comment("These effects combine in very many ways. Only the cases that occur below are given.");
            met.get(action).into_iter().flatten().cloned().collect()
        });
        for case in cases {
            let outcomes: BTreeSet<_> =
                outcomes(effects, |fluent| case.get(&fluent).copied()).collect();
            let outcomes: Vec<_> =
                outcomes.into_iter().map(|o| literal((o.fluent, o.value))).collect();
            let condition: Vec<_> =
                [names[action].clone()].into_iter().chain(case.into_iter().map(literal)).collect();
            if !outcomes.is_empty() {
                let (condition, outcomes) = (condition.join(", "), outcomes.join(", "));
                fill(&mut page, &format!("{{{condition}}} causes-one-of {{({{{outcomes}}}, 1)}}"));
            }
        }
    }
    page.heading("The narrative.");
    for (instant, action) in actions.iter().enumerate() {
        page.line(&format!("{} performed-at {instant}", names[action]));
    }
    write_queries(&mut page, program, theory, actions, &literal);
    spelling.finish(page)
}

/// Asks each query that is about the domain's fluents along the narrative.
fn write_queries(
    page: &mut Page<'_>,
    program: &Program,
    theory: &ActionTheory,
    actions: &[Symbol],
    literal: &impl Fn((Symbol, bool)) -> String,
) {
    let mut instants = FxHashMap::from_iter([(Situation::INITIAL, 0)]);
    for situation in theory.situations() {
        if let Some((earlier, action)) = theory.step(situation)
            && let Some(&instant) = instants.get(&earlier)
            && actions.get(instant) == Some(&action)
        {
            instants.insert(situation, instant + 1);
        }
    }
    let fluents = theory.fluents.iter().copied().collect();
    let holds = |fluent, situation: Situation| {
        let instant = instants.get(&situation)?;
        Some(format!("[{}]@{instant}", literal((fluent, true))))
    };
    for Sentence { formula, span, .. } in &program.open.questions {
        page.source(*span);
        match (!strays(formula, &fluents)).then(|| i_formula(formula, &holds)) {
            Some(Some(text)) => page.line(&format!("? {text}")),
            Some(None) => page.comment("This is about other actions than those performed here."),
            None => page.comment("This is about a fluent that the domain does not have."),
        }
    }
}

fn i_formula(
    formula: &Formula,
    holds: &impl Fn(Symbol, Situation) -> Option<String>,
) -> Option<String> {
    if let Some((fluent, situation)) = formula.as_holds() {
        return holds(fluent, situation);
    }
    let operand = |part: &Formula| match part {
        Formula::And(_) | Formula::Or(_) => Some(format!("({})", i_formula(part, holds)?)),
        _ => i_formula(part, holds),
    };
    let operands: Vec<_> = formula.parts().iter().map(operand).collect::<Option<_>>()?;
    Some(match formula {
        Formula::And(_) => operands.join(" & "),
        Formula::Or(_) => operands.join(" | "),
        _ => format!("not {}", operands.concat()),
    })
}

fn fill(page: &mut Page<'_>, proposition: &str) {
    let mut words = proposition.split(' ');
    page.fill(words.next().unwrap_or_default(), "   ", words);
}

/// PEC has no compound terms, and a few words of its own.
fn name(program: &Program, spelling: &mut Spelling<'_>, term: Symbol) -> String {
    let text = notation::symbol(&program.symbols, term);
    let is_kept = program.symbols.depth(term) == 0 && !matches!(&*text, "true" | "false");
    if is_kept { text } else { spelling.rename(&text, |c| c.is_alphanumeric() || c == '_') }
}

fn outcomes<'e>(
    effects: &'e [&Effect],
    value_of: impl Fn(Symbol) -> Option<bool> + 'e,
) -> impl Iterator<Item = FluentLiteral> + 'e {
    let applies = move |effect: &&&Effect| {
        effect.conditions.iter().all(|c| value_of(c.fluent) == Some(c.value))
    };
    effects.iter().filter(applies).map(|effect| effect.outcome)
}

/// The leaves of a decision tree that settles which outcomes an action has, if they are few.
fn all_cases(effects: &[&Effect]) -> Option<Vec<Case>> {
    let (mut pending, mut leaves) = (vec![Case::new()], Vec::new());
    while let Some(case) = pending.pop() {
        let certain: FxHashSet<_> =
            outcomes(effects, |fluent| case.get(&fluent).copied()).collect();
        let open = effects.iter().filter(|effect| {
            let is_allowed = |c: &FluentLiteral| case.get(&c.fluent) != Some(&!c.value);
            !certain.contains(&effect.outcome) && effect.conditions.iter().all(is_allowed)
        });
        match open.flat_map(|effect| &effect.conditions).find(|c| !case.contains_key(&c.fluent)) {
            Some(condition) => pending.extend([!condition.value, condition.value].map(|value| {
                case.clone().into_iter().chain([(condition.fluent, value)]).collect::<Case>()
            })),
            None => leaves.push(case),
        }
        if leaves.len() + pending.len() > MOST_CASES {
            return None;
        }
    }
    Some(leaves)
}

/// For each action, the values that its conditions have where the narrative performs it.
fn cases_met(
    effects: &BTreeMap<Symbol, Vec<&Effect>>,
    mut state: FxHashSet<Symbol>,
    actions: &[Symbol],
) -> FxHashMap<Symbol, BTreeSet<Case>> {
    let mut met: FxHashMap<_, BTreeSet<Case>> = FxHashMap::default();
    for (&action, effects) in actions.iter().filter_map(|action| effects.get_key_value(action)) {
        let fluents = effects.iter().flat_map(|effect| &effect.conditions).map(|c| c.fluent);
        let case: Case = fluents.map(|fluent| (fluent, state.contains(&fluent))).collect();
        for FluentLiteral { fluent, value } in
            outcomes(effects, |fluent| case.get(&fluent).copied())
        {
            _ = if value { state.insert(fluent) } else { state.remove(&fluent) };
        }
        met.entry(action).or_default().insert(case);
    }
    met
}

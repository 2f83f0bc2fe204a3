//! Gelfond and Lifschitz's translation of a theory of actions to an extended logic program
//! (Denecker, section 6.5). What its answer sets agree on is entailed, but not the other way round.
//!
//! They assume that no two effects differ only in their conditions. Here a change is traced back to
//! the conditions that all its causes share, which is the same under that assumption and sound
//! without it. An effect that needs luck only suspends inertia.

use rustc_hash::FxHashMap;
use worldsum_ir::open::{ActionTheory, Effect, FluentLiteral};
use worldsum_ir::{Program, Sources};

use super::situation_calculus::Calculus;

const INERTIA: [&str; 4] = [
    "holds(F, result(A, S)) :- situation(result(A, S)), holds(F, S), not noninertial(F, A, S).",
    "-holds(F, result(A, S)) :- situation(result(A, S)), -holds(F, S), not noninertial(F, A, S).",
    "holds(F, S) :- holds(F, result(A, S)), not noninertial(F, A, S).",
    "-holds(F, S) :- -holds(F, result(A, S)), not noninertial(F, A, S).",
];

/// The rules alone can miss that a theory has no model, so `has_model` tells.
pub fn extended_program(
    program: &Program,
    theory: &ActionTheory,
    has_model: bool,
    sources: &Sources,
) -> String {
    let mut calculus = Calculus::for_clingo(program, theory, sources);
    calculus.page.comment(
        "A domain of the action language A, as Gelfond and Lifschitz's extended logic program.",
    );
    calculus.page.line("#defined holds/2. #defined -holds/2. #defined noninertial/3.");
    calculus.page.line("#show holds/2. #show -holds/2.");
    calculus.write_situations();
    calculus.page.heading("Inertia, forwards and backwards.");
    INERTIA.into_iter().for_each(|rule| calculus.page.line(rule));

    let mut shared: FxHashMap<_, Vec<FluentLiteral>> = FxHashMap::default();
    for effect in &theory.effects {
        let conditions = shared.entry((effect.action, effect.outcome));
        conditions
            .or_insert_with(|| effect.conditions.clone())
            .retain(|c| effect.conditions.contains(c));
    }
    for effect in &theory.effects {
        let necessary = shared.remove(&(effect.action, effect.outcome)).unwrap_or_default();
        write_effect(&mut calculus, effect, &necessary);
    }
    for observation in &theory.observations {
        let situation = calculus.situation(observation.situation);
        let fact = calculus.holds(observation.literal, &situation, "-");
        calculus.page.source(observation.span);
        calculus.page.clause(&fact, &[]);
    }
    calculus.write_queries("-");
    if !has_model {
        calculus.page.heading("The domain has no model, which the rules above need not show.");
        calculus.page.line(":- #true.");
    }
    calculus.finish()
}

/// The rules (6') to (9'). The `necessary` conditions hold wherever the outcome comes about.
fn write_effect(calculus: &mut Calculus<'_>, effect: &Effect, necessary: &[FluentLiteral]) {
    let (action, fluent) = (calculus.term(effect.action), calculus.term(effect.outcome.fluent));
    let next = format!("result({action}, S)");
    let guard = [format!("situation({next})")];
    let mut now = |literal: FluentLiteral| calculus.holds(literal, "S", "-");
    let conditions: Vec<_> = effect.conditions.iter().map(|&literal| now(literal)).collect();
    let contraries: Vec<_> = effect.conditions.iter().map(|c| now(c.complement())).collect();
    let necessary: Vec<_> = necessary.iter().map(|&literal| now(literal)).collect();
    let lacking = now(effect.outcome.complement());
    let achieved = calculus.holds(effect.outcome, &next, "-");
    let missed = calculus.holds(effect.outcome.complement(), &next, "-");

    let page = &mut calculus.page;
    page.source(effect.span);
    if !effect.needs_luck {
        page.clause(&achieved, &[&guard[..], &conditions].concat());
    }
    let not_excluded: Vec<_> =
        contraries.iter().map(|contrary| format!("not {contrary}")).collect();
    page.clause(
        &format!("noninertial({fluent}, {action}, S)"),
        &[&guard[..], &not_excluded].concat(),
    );
    for condition in necessary {
        page.clause(&condition, &[lacking.clone(), achieved.clone()]);
    }
    for (place, contrary) in contraries.iter().enumerate().filter(|_| !effect.needs_luck) {
        let body = [std::slice::from_ref(&missed), &conditions[..place], &conditions[place + 1..]];
        page.clause(contrary, &body.concat());
    }
}

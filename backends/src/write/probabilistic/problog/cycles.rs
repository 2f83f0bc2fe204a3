//! Finds the cycles that ProbLog would refuse, among ground atoms and among predicates.

use cranelift_entity::EntityRef;
use worldsum_ir::analysis::{Dependency, each_dependency};
use worldsum_ir::ground::{GroundHead, GroundRule};
use worldsum_ir::{Head, Sign, Span, cycles};

use super::selections::span_of;
use crate::write::probabilistic::scenarios::{RandomTerm, Scenario};
use crate::write::probabilistic::writer::{Writer, Written, inexpressible};

/// What it would mean for an edge to be in a cycle, and where the edge comes from.
type Fault = (&'static str, Span);

/// ProbLog has no negation in a cycle, and a distribution cannot depend on its own outcome.
pub fn check_cycles(
    writer: &Writer<'_>,
    terms: &[RandomTerm<'_>],
    scenarios: &[Vec<Scenario>],
) -> Written {
    const NEGATION: &str = "negation in a cycle";
    let atoms = writer.ground.atom_count();
    let mut edges: Vec<(usize, usize, Option<Fault>)> = Vec::new();
    let add_body = |edges: &mut Vec<_>, from: usize, rule: GroundRule<'_>| {
        let fault = (NEGATION, writer.program.rules[rule.origin].span);
        edges.extend(rule.body.iter().map(|literal| {
            (from, literal.atom().index(), (literal.sign() != Sign::Positive).then_some(fault))
        }));
    };
    for rule in writer.ground.rules() {
        if let GroundHead::Atom(head) = rule.head {
            add_body(&mut edges, head.index(), rule);
        }
    }
    for (node, (term, scenarios)) in (atoms..).zip(terms.iter().zip(scenarios)) {
        for &(outcomes, rule) in &term.selections {
            edges.extend(outcomes.iter().map(|outcome| (outcome.atom.index(), node, None)));
            add_body(&mut edges, node, rule);
        }
        for scenario in scenarios {
            let fault = (
                "a distribution that depends on its own outcome",
                scenario.span.unwrap_or(span_of(writer, term)),
            );
            edges.extend(
                scenario.path.iter().map(|literal| (node, literal.atom().index(), Some(fault))),
            );
        }
    }
    let component =
        cycles::components(atoms + terms.len(), edges.iter().map(|&(from, to, _)| (from, to)));
    match edges
        .into_iter()
        .find_map(|(from, to, fault)| fault.filter(|_| component[from] == component[to]))
    {
        Some((what, span)) => Err(inexpressible(
            span,
            what,
            "ProbLog",
            "there, each choice of outcomes must lead to exactly one world",
        )),
        None => Ok(()),
    }
}

/// For each predicate, whether it is in a cycle of predicates with a negation or a selection.
/// ProbLog would take a call with variables there for a negative cycle, even if no instance is one.
pub fn tangled(writer: &Writer<'_>) -> Vec<bool> {
    let mut edges = Vec::new();
    for (rule, head) in
        writer.program.rules.values().filter_map(|rule| Some((rule, rule.head.subject()?)))
    {
        each_dependency(rule, |atom, kind| {
            let plain = kind == Dependency::Positive && matches!(rule.head, Head::Atom(_));
            edges.push((head.predicate.index(), atom.predicate.index(), plain));
        });
    }
    let component = cycles::components(
        writer.program.predicates.len(),
        edges.iter().map(|&(from, to, _)| (from, to)),
    );
    let mut spoilt = vec![false; component.len()];
    for (from, to, plain) in edges {
        spoilt[component[from] as usize] |= !plain && component[from] == component[to];
    }
    component.iter().map(|&number| spoilt[number as usize]).collect()
}

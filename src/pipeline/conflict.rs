//! Reports an inconsistent program: the formula, and the two derivations that conflict.

use std::collections::{BTreeMap, BTreeSet};

use worldsum_ir::{Diagnostic, Sources, Span};
use worldsum_runtime::interval::codes::INCONSISTENT;
use worldsum_runtime::interval::proof::{Conflict, Proof};

use crate::results::proof::{bound, describe, lines, steps};

/// The lines that are shown of each derivation.
const MOST_LINES: usize = 30;
/// The statements that are pointed at for each derivation.
const MOST_LABELS: usize = 3;

pub(super) fn diagnostic(conflict: &Conflict, sources: &Sources) -> Diagnostic {
    let formula = &conflict.formula;
    let Some(proof) = &conflict.proof else {
        let message = format!("the program is inconsistent: the bounds of `{formula}` cross");
        let error = Diagnostic::new(INCONSISTENT, message)
            .hint("the search for the two derivations reached a limit");
        return conflict.place.into_iter().fold(error, |error, at| error.label(at, "tightens it"));
    };
    let steps = steps(proof, sources);
    let claims = [
        format!("at least {}", bound(&steps[proof.goals[0]].lower)),
        format!("at most {}", bound(&steps[proof.goals[1]].upper)),
    ];
    let message = format!("the program is inconsistent: `{formula}` is {}", claims.join(" and "));
    let (mut labels, mut hint) = (BTreeMap::new(), Vec::new());
    for (&goal, claim) in proof.goals.iter().zip(&claims) {
        for span in nearest_statements(proof, goal).into_iter().take(MOST_LABELS) {
            labels.entry(span).and_modify(|it| *it = "both").or_insert(claim.as_str());
        }
        hint.push(format!("{claim}:"));
        let roots = [goal];
        let mut lines = lines(&steps, &roots);
        hint.extend(lines.by_ref().take(MOST_LINES));
        hint.extend(lines.next().map(|_| "  ... (`explain` gives all of it)".to_owned()));
    }
    let label = |error: Diagnostic, (span, claim)| error.label(span, format!("leads to {claim}"));
    let error = labels.into_iter().fold(Diagnostic::new(INCONSISTENT, message), label);
    error.hint(format!("these two derivations conflict\n{}", hint.join("\n")))
}

/// The facts and clauses that a step rests on, without those that they rest on in turn.
fn nearest_statements(proof: &Proof, goal: usize) -> BTreeSet<Span> {
    let (mut found, mut seen, mut pending) = (BTreeSet::new(), BTreeSet::new(), vec![goal]);
    while let Some(step) = pending.pop() {
        match describe(proof.steps[step].reason) {
            (_, Some(span)) => _ = found.insert(span),
            (_, None) if seen.insert(step) => pending.extend(&proof.steps[step].premises),
            _ => {}
        }
    }
    found
}

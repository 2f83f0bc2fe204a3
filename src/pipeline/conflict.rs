//! Reports an inconsistent program: the formula, and the two derivations that conflict.

use std::collections::BTreeMap;

use worldsum_ir::interval::Side;
use worldsum_ir::{Diagnostic, Sources};
use worldsum_runtime::interval::codes::INCONSISTENT;
use worldsum_runtime::interval::proof::{Cause, Conflict, Crossing};

use crate::results::proof::{bound, lines, steps};

/// The lines that are shown of each derivation.
const MOST_LINES: usize = 30;
/// The statements that are pointed at for each derivation.
const MOST_LABELS: usize = 3;

pub(super) fn diagnostic(conflict: &Conflict, sources: &Sources) -> Diagnostic {
    let formula = &conflict.formula;
    let Some(Crossing { proof, causes }) = &conflict.crossing else {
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
    let (mut labels, mut hint) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
    for ((&goal, claim), side) in proof.goals.iter().zip(&claims).zip(Side::BOTH) {
        for cause in causes[side].iter().take(MOST_LABELS) {
            labels.entry(cause.span).or_default().push(format!("to {claim}{}", instance(cause)));
        }
        hint.push(match &causes[side][..] {
            [only] => format!("{claim}{}:", instance(only)),
            _ => format!("{claim}:"),
        });
        let roots = [goal];
        let mut lines = lines(&steps, &roots);
        hint.extend(lines.by_ref().take(MOST_LINES));
        hint.extend(lines.next().map(|_| "  ... (`explain` gives all of it)".to_owned()));
    }
    let label = |error: Diagnostic, (span, results): (_, Vec<_>)| {
        error.label(span, format!("leads {}", results.join(", and ")))
    };
    let error = labels.into_iter().fold(Diagnostic::new(INCONSISTENT, message), label);
    error.hint(format!("these two derivations conflict\n{}", hint.join("\n")))
}

fn instance(Cause { values, .. }: &Cause) -> String {
    if values.is_empty() { String::new() } else { format!(" for {}", values.join(", ")) }
}

//! The diagnostic for each fault of a selection.

use worldsum_ir::ground::GroundAtom;
use worldsum_ir::{Diagnostic, Head, Rule, Span};

use super::network::{Fault, FaultKind};
use super::{Inference, codes};

impl Inference<'_> {
    pub(super) fn describe(&self, fault: &Fault, atoms: &[GroundAtom]) -> Diagnostic {
        let atom = atoms[fault.value.saturating_sub(1) as usize];
        let (term, value, sum) = (self.term_text(atom), self.atom_text(atom), &fault.sum);
        let (code, message, labels, hint) = match fault.kind {
            FaultKind::Alert(alert) => {
                return self.program.alerts[alert]
                    .raise(self.ground.arguments(atom), &self.program.symbols);
            }
            FaultKind::TwoSelections => (
                codes::TWO_SELECTIONS,
                format!("two selections give `{term}` different outcomes"),
                ["this one applies"; 2],
                "make their bodies exclude one another",
            ),
            FaultKind::TwoProbabilities => (
                codes::TWO_PROBABILITIES,
                format!("two different probabilities apply to `{value}`"),
                ["this one applies"; 2],
                "make their conditions exclude one another",
            ),
            FaultKind::NegativeRest => (
                codes::NEGATIVE_REST,
                format!(
                    "the probabilities assigned to values of `{term}` add up to {sum}, which leaves the others less than nothing"
                ),
                ["this is one of them", "selected here"],
                "they may add up to 1 at most",
            ),
            FaultKind::SelectedAndDerived => (
                codes::SELECTED_AND_DERIVED,
                format!("`{term}` is selected, and `{value}` is also derived"),
                ["derived here", "selected here"],
                "only the worlds in which the two agree are left; to set a value, use an action",
            ),
            FaultKind::OutsideRange => (
                codes::OUTSIDE_DYNAMIC_RANGE,
                format!("`{value}` has a probability but is outside the dynamic range"),
                ["this probability is then not used", "selected here"],
                "add the condition of the range to that of the probability",
            ),
            FaultKind::NotNormalised => (
                codes::NOT_NORMALISED,
                format!("the probabilities of the values of `{term}` add up to {sum}, not to 1"),
                ["this is one of them", "selected here"],
                "they are used as weights; leave one value without a probability to give it the rest",
            ),
        };
        let spans = fault.origins.map(|origin| {
            origin.map(|rule| self.program.rules[rule].span).or_else(|| self.fact_span(atom))
        });
        let places = spans.into_iter().zip(labels).filter_map(|(span, label)| Some((span?, label)));
        places.fold(Diagnostic::new(code, message).hint(hint), |diagnostic, (span, label)| {
            diagnostic.label(span, label)
        })
    }

    /// Where a fact is stated, or failing that a rule that may have derived it.
    fn fact_span(&self, atom: GroundAtom) -> Option<Span> {
        let (predicate, arguments) = (self.ground.predicate(atom), self.ground.arguments(atom));
        let stated = self.program.facts[predicate]
            .iter()
            .find(|&(row, _)| row == arguments)
            .map(|(_, span)| span);
        let derives =
            |rule: &&Rule| matches!(&rule.head, Head::Atom(head) if head.predicate == predicate);
        stated.or_else(|| self.program.rules.values().find(derives).map(|rule| rule.span))
    }
}

//! Lowers the faults that count only if they have positive probability.

use std::sync::Arc;

use worldsum_ir::{Alert, Atom, Diagnostic, Head, Literal, Symbol};

use super::codes;
use super::domain::Notation;
use super::formula::{Subject, Test};
use super::lowering::{Lowering, now, variable};
use super::simultaneity::{self, Conflict};

/// The state in the message of a conflict leaves out fluents rather than have more variants.
const MOST_STATES: usize = 64;

impl Lowering<'_> {
    /// The instant of each step, as the user writes it.
    fn instants(&mut self) -> Arc<[Symbol]> {
        if let Some(alert) = self.program.alerts.first() {
            return alert.legend.clone();
        }
        let (symbols, notation) = (&mut self.program.symbols, self.domain.notation);
        let instants = self.steps.instants().map(|instant| match notation {
            Notation::Whole => symbols.integer(instant),
            Notation::Clock => symbols.constant(&notation.display(instant).to_string()),
        });
        instants.collect()
    }

    fn alert(&mut self, atom: Atom, body: Vec<Literal>, diagnostic: Diagnostic) {
        let (predicate, values) = (atom.predicate, atom.arguments.len() as u32 - 1);
        self.rule(Head::Atom(atom), body, values, diagnostic.labels[0].span);
        let legend = self.instants();
        self.program.alerts.push(Alert { predicate, diagnostic, legend });
    }

    /// Each member of a set is compared with all before it at once, so the rules stay linear.
    /// The instances of `for` come first, and may be activated with one another.
    pub(super) fn alert_simultaneous(&mut self, sets: &[Vec<usize>], activated: &[Atom]) {
        for set in sets {
            let mut earlier = activated[set[0]].clone();
            for (place, &number) in set.iter().enumerate().skip(1) {
                let cause = &self.domain.causes[number];
                let both = [earlier, activated[number].clone()].map(Literal::positive);
                if !cause.is_instance {
                    let several = self.program.auxiliary(&format!("several{}", number + 1), 1);
                    self.alert(
                        now(several, []),
                        both.to_vec(),
                        simultaneity::warning(cause, "{#0}"),
                    );
                }
                if place + 1 == set.len() {
                    break;
                }
                earlier = now(self.program.auxiliary(&format!("some{}", number + 1), 1), []);
                for either in both {
                    self.rule(Head::Atom(earlier.clone()), vec![either], 0, cause.span);
                }
            }
        }
    }

    pub(super) fn alert_conflicts(&mut self, conflicts: &[Conflict], remaining: &[Atom]) {
        for (conflict, number) in conflicts.iter().zip(1..) {
            let mut body =
                conflict.causes.map(|it| Literal::positive(remaining[it].clone())).to_vec();
            let state = self.describe_state(conflict, &mut body);
            let values = body.len() as u32 - 2;
            let predicate = self.program.auxiliary(&format!("conflict{number}"), body.len() - 1);
            let fluent = &self.domain.fluents[conflict.fluent as usize].name;
            let message = format!(
                "two c-propositions can both set `{fluent}` at instant {{#0}}, in a state with {state}"
            );
            let [first, second] = conflict.causes.map(|cause| self.domain.causes[cause].span);
            let diagnostic = Diagnostic::new(codes::CONFLICT, message)
                .label(second, "the second")
                .label(first, "the first")
                .hint("make their conditions exclusive, or add one for their actions together");
            self.alert(now(predicate, (1..=values).map(variable)), body, diagnostic);
        }
    }

    /// The fluents that a conflict concerns. Each that its conditions leave open joins `body`.
    fn describe_state(&self, conflict: &Conflict, body: &mut Vec<Literal>) -> String {
        let conditions = conflict.causes.map(|cause| &self.domain.causes[cause].condition);
        let fixed: Vec<Test> =
            conditions.iter().flat_map(|it| it.units()).filter(|it| it.holds).collect();
        let mut subjects = [conditions[0].subjects(), conditions[1].subjects()].concat();
        subjects.sort_unstable();
        subjects.dedup();
        subjects.retain(|&subject| subject != Subject::Fluent(conflict.fluent));
        let (mut literals, mut states) = (Vec::new(), 1);
        for subject in std::iter::once(Subject::Fluent(conflict.fluent)).chain(subjects) {
            let Subject::Fluent(number) = subject else { break };
            let fluent = &self.domain.fluents[number as usize];
            if let Some(test) = fixed.iter().find(|test| test.subject == subject) {
                literals.push(format!("{} = {}", fluent.name, fluent.values[test.value as usize]));
            } else if literals.is_empty() || states * fluent.values.len() <= MOST_STATES {
                states *= fluent.values.len();
                let argument = body.len() as u32 - 1;
                let predicate = self.fluents[number as usize].0;
                body.push(Literal::positive(now(predicate, [variable(argument)])));
                literals.push(format!("{} = {{{argument}}}", fluent.name));
            }
        }
        literals.join(", ")
    }
}

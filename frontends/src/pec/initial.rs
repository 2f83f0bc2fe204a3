//! Resolves the i-propositions, which together give each fluent one value.

use worldsum_ir::{Diagnostic, Span};

use super::codes::INITIAL_STATE;
use super::domain::Initial;
use super::outcomes::{Owner, incomplete};
use super::resolve::Resolver;
use super::tree::Tree;

impl Resolver<'_> {
    /// `start` is where the first file begins.
    pub(super) fn initial(&mut self, tree: &Tree<'_>, start: Span) -> Vec<Initial> {
        let faults = self.errors;
        let all = self.each(&tree.initials, |it, written| {
            it.instances(&written.repetition, |it, bindings| {
                let span = written.keyword;
                let outcomes = it.outcomes(&written.outcomes, (Owner::Initial, span), bindings)?;
                Ok(Initial { outcomes, span })
            })
        });
        let all: Vec<_> = all.into_iter().flatten().collect();
        if self.errors == faults {
            self.report(self.check_partition(&all, tree, start));
        }
        all
    }

    fn check_partition(
        &self,
        all: &[Initial],
        tree: &Tree<'_>,
        start: Span,
    ) -> Result<(), Diagnostic> {
        let fluents = &self.names.fluents;
        let mut owners = vec![None; fluents.len()];
        for initial in all {
            for &(fluent, _) in &initial.outcomes[0].changes {
                if let Some(first) = owners[fluent as usize].replace(initial.span) {
                    let name = &fluents[fluent as usize].name;
                    let message = format!("two i-propositions give `{name}` a value");
                    return Err(Diagnostic::new(INITIAL_STATE, message)
                        .label(initial.span, "the second")
                        .label(first, "the first")
                        .hint(
                            "list the initial states of fluents that depend on each other in one",
                        ));
                }
            }
        }
        let missing = (0..fluents.len() as u32).filter(|&it| owners[it as usize].is_none());
        let first = missing.clone().next().map(|fluent| fluents[fluent as usize].span);
        let (message, span) = match (&tree.initials[..], first) {
            ([], _) => ("the domain has no i-proposition".to_owned(), first.unwrap_or(start)),
            (_, None) => return Ok(()),
            ([only], Some(_)) if only.repetition.is_single() => {
                return Err(incomplete(missing, only.outcomes[0].span, &self.names));
            }
            (_, Some(span)) => {
                (format!("no i-proposition gives a value to {}", self.names.list(missing)), span)
            }
        };
        Err(Diagnostic::new(INITIAL_STATE, message)
            .label(span, "no initial value")
            .hint("add `initially-one-of {({F = V, …}, 1)}`"))
    }
}

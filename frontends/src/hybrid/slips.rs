//! Warns of a misspelt predicate. Nothing is known of it, so it would silently be [0, 1].

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use worldsum_ir::{Diagnostic, Head, Predicate, Program, Span};

use super::MOST_ERRORS;
use super::codes::MISSPELT_PREDICATE;
use crate::syntax;

/// `tested` has the predicates that were first met in a test, with their places.
pub(super) fn warnings(tested: &[(Predicate, Span)], program: &Program) -> Vec<Diagnostic> {
    let mut is_open = SecondaryMap::<_, bool>::new();
    tested.iter().for_each(|&(predicate, _)| is_open[predicate] = true);
    let heads = program.rules.values().flat_map(|rule| match &rule.head {
        Head::Interval(head) => &head.formula.atoms[..],
        _ => &[],
    });
    let inputs = program.inputs.iter().flat_map(|input| &input.values).map(|(_, atom)| atom);
    heads.chain(inputs).for_each(|atom| is_open[atom.predicate] = false);
    let has_facts = |predicate| !program.intervals.facts[predicate].annotations.is_empty();
    let open: Vec<_> = tested.iter().filter(|it| is_open[it.0] && !has_facts(it.0)).collect();
    if open.is_empty() {
        return Vec::new();
    }

    let name = |predicate: Predicate| program.symbols.text(program.predicates[predicate].name);
    let arity = |predicate: Predicate| program.predicates[predicate].arity;
    let defined = program.predicates.keys().filter(|&it| !is_open[it] || has_facts(it));
    let arities: FxHashMap<&str, usize> = defined.map(|it| (name(it), arity(it))).collect();
    let names: Vec<&str> = arities.keys().copied().collect();
    let slips = syntax::slips(open.into_iter().map(|it| (*it, name(it.0))), &names);
    let warnings = slips.filter_map(|((predicate, span), near)| {
        let (name, arity) = (name(predicate), arity(predicate));
        let hint = match arities.get(name) {
            Some(other) => format!("did you mean `{name}/{other}`?"),
            None => format!("did you mean `{}`?", near?),
        };
        let warning = Diagnostic::new(MISSPELT_PREDICATE, format!("no head has `{name}/{arity}`"));
        Some(warning.label(span, "nothing is known of this, so it is [0, 1]").hint(hint))
    });
    warnings.take(MOST_ERRORS).collect()
}

//! Gives weights only to the terms that are selected.
//!
//! A weight for `up(X, Y)` has an instance for every pair of nodes, though `up` may be selected only
//! for the few pairs that are links. A weight applies only where its term is selected, so where
//! facts decide that, saying so in its body changes nothing but the number of instances.

use cranelift_entity::SecondaryMap;

use crate::analysis::each_head_atom;
use crate::{Atom, Head, Literal, Predicate, Program, Rule, Sign};

/// What the selections of one predicate have in common.
#[derive(Clone, Copy, Default)]
struct Selections {
    /// Some body reads what rules derive, or reads none of the user's facts.
    general: bool,
    any: bool,
    /// The hidden predicate of the terms that they select.
    terms: Option<Predicate>,
}

pub(super) fn restrict(program: &mut Program) {
    let mut derived = SecondaryMap::<Predicate, bool>::new();
    program
        .rules
        .values()
        .for_each(|rule| each_head_atom(rule, |atom| derived[atom.predicate] = true));
    let is_stated = |literal: &Literal| matches!(literal, Literal::Atom(Sign::Positive, atom) if !program.predicates[atom.predicate].auxiliary);
    let is_decided = |literal: &Literal| match literal {
        Literal::Atom(_, atom) => !derived[atom.predicate],
        other => matches!(other, Literal::Compare(..) | Literal::Range(_)),
    };
    let mut selections = SecondaryMap::<Predicate, Selections>::new();
    let mut enumerating = Vec::new();
    for (id, rule) in &program.rules {
        match &rule.head {
            Head::Select(element) => {
                let known = &mut selections[element.atom.predicate];
                known.any = true;
                known.general |=
                    !rule.body.iter().all(is_decided) || !rule.body.iter().any(is_stated);
            }
            Head::Weight { .. } if rule.variables.len() > 1 && !rule.body.iter().any(is_stated) => {
                enumerating.push(id)
            }
            _ => {}
        }
    }

    let term_of = |terms: Predicate, atom: &Atom| {
        Atom::new(terms, atom.arguments[..atom.arguments.len() - 1].iter().cloned())
    };
    for id in enumerating {
        let Head::Weight { atom, .. } = program.rules[id].head.clone() else { continue };
        if let known @ Selections { general: false, any: true, .. } =
            &mut selections[atom.predicate]
        {
            let terms = *known
                .terms
                .get_or_insert_with(|| program.auxiliary("selected", atom.arguments.len() - 1));
            program.rules[id].body.push(Literal::positive(term_of(terms, &atom)));
        }
    }
    for id in program.rules.keys() {
        let rule = &program.rules[id];
        if let Head::Select(element) = &rule.head
            && let Some(terms) = selections[element.atom.predicate].terms
        {
            let selected = Rule { head: Head::Atom(term_of(terms, &element.atom)), ..rule.clone() };
            program.rules.push(selected);
        }
    }
}

//! Makes each hidden choice only where some rule that reads it could fire.
//!
//! No other atom changes its probability. But the worlds that differed only in a choice without
//! effect become one, which matters where worlds are listed.

use cranelift_entity::SecondaryMap;

use crate::{Atom, Head, Literal, Predicate, Program, Rule, Sign};

pub fn choose_where_relevant(program: &mut Program) {
    let is_choice = |atom: &Atom| {
        let data = &program.predicates[atom.predicate];
        data.functional && data.auxiliary
    };
    // A choice can wait for the rest of a body only if it is never negated, or read beside another.
    let (mut readers, mut is_needed_always) = (Vec::new(), SecondaryMap::<Predicate, bool>::new());
    for (id, rule) in &program.rules {
        let choices = || {
            rule.body.iter().enumerate().filter_map(|(place, literal)| match literal {
                Literal::Atom(sign, atom) if is_choice(atom) => {
                    Some((place, *sign, atom.predicate))
                }
                _ => None,
            })
        };
        match (choices().next(), choices().nth(1), &rule.head) {
            (Some((place, Sign::Positive, _)), None, Head::Atom(_)) => readers.push((id, place)),
            _ => choices().for_each(|(.., predicate)| is_needed_always[predicate] = true),
        }
    }
    let mut relevance = SecondaryMap::<Predicate, Option<Predicate>>::new();
    let term = |predicate, atom: &Atom| {
        Atom::new(predicate, atom.arguments[..atom.arguments.len() - 1].iter().cloned())
    };
    for (id, place) in readers {
        let mut rule = program.rules[id].clone();
        if let Literal::Atom(_, choice) = rule.body.remove(place)
            && !is_needed_always[choice.predicate]
        {
            let declare = || program.auxiliary("relevant", choice.arguments.len() - 1);
            let relevant = *relevance[choice.predicate].get_or_insert_with(declare);
            program.rules.push(Rule { head: Head::Atom(term(relevant, &choice)), ..rule });
        }
    }
    for rule in program.rules.values_mut() {
        if let Head::Select(element) = &rule.head
            && let Some(relevant) = relevance[element.atom.predicate]
        {
            rule.body.push(Literal::positive(term(relevant, &element.atom)));
        }
    }
}

//! The worlds of a program that is run top-down: the atoms that are demanded, without the choices.
//!
//! Only its grounding knows which atoms those are, so they become inputs of the step. The worlds that
//! differ in hidden choices alone are then added up within each slice.

use cranelift_entity::SecondaryMap;
use worldsum_ir::ground::GroundProgram;
use worldsum_ir::{Atom, Head, Literal, Predicate, Program, Rule, Span};

use super::Template;
use super::scope::Scope;
use super::slicing::{Placement, Role, Slicing};
use super::time::{Columns, Offsets, reads, subject};
use crate::inference::repeat::obstacle::{Obstacle, Reason};

/// Leaves each shown predicate the atoms that it has in `listed`, and no others.
pub fn keep_listed(
    program: &mut Program,
    columns: &mut Columns,
    listed: &GroundProgram,
) -> Result<(), Reason> {
    let mut is_derived = SecondaryMap::<Predicate, bool>::new();
    program.rules.values().filter_map(subject).for_each(|it| is_derived[it.predicate] = true);
    let mut guards = SecondaryMap::new();
    for predicate in program.predicates.keys() {
        if !program.predicates[predicate].shown {
            continue;
        }
        let stated = std::mem::take(&mut program.facts[predicate]);
        let mut atoms = listed.atoms_of(predicate).filter(|&it| listed.is_possible(it));
        let table = match is_derived[predicate] {
            true => program.auxiliary("demanded", program.predicates[predicate].arity),
            false => predicate,
        };
        atoms.try_for_each(|atom| {
            program.add_fact(table, listed.arguments(atom), Span::default());
            (is_derived[predicate] || listed.is_fact(atom)).then_some(()).ok_or(Reason::TopDown)
        })?;
        if is_derived[predicate] {
            (guards[predicate], columns[table]) = (Some(table), columns[predicate]);
            let kept = stated.iter().filter(|(row, _)| listed.find(predicate, row).is_some());
            kept.for_each(|(row, span)| program.add_fact(predicate, row, span));
        }
    }
    for Rule { head, body, .. } in program.rules.values_mut() {
        if let Head::Atom(head) = head
            && let Some(predicate) = guards[head.predicate]
        {
            body.push(Literal::positive(Atom { predicate, ..head.clone() }));
        }
    }
    Ok(())
}

/// Fails unless the shown atoms of a world tell what each slice has shown, and the state after it.
pub fn require_visible(
    scope: &Scope<'_>,
    slicing: &Slicing,
    template: &Template,
) -> Result<(), Obstacle> {
    let mut is_choice = SecondaryMap::<Predicate, bool>::new();
    for (_, rule) in scope.varying_rules() {
        if let Head::Select(element) = &rule.head {
            is_choice[element.atom.predicate] = true;
        }
    }
    // For each atom without a time: whether chance decides it, and in which slices it is derived.
    let mut globals = SecondaryMap::<Predicate, (bool, Vec<Option<i64>>)>::new();
    for (_, rule) in scope.varying_rules() {
        let Head::Atom(Atom { predicate: head, .. }) = rule.head else { continue };
        let choice = reads(rule).find(|atom| is_choice[atom.predicate]);
        let mut is_visible = choice.is_none_or(|choice| {
            scope.program.predicates[head].shown && template.before[choice.predicate].is_none()
        });
        if slicing.roles[head] == Role::Global {
            let (is_random, slices) = &mut globals[head];
            *is_random |= choice.is_some();
            slices.push(match slicing.place(rule, &Offsets::of(rule))? {
                Placement::Once(slice) => Some(slice),
                Placement::Each { .. } => None,
            });
            slices.dedup();
            is_visible &= !*is_random || matches!(slices[..], [Some(_)]);
        }
        if !is_visible {
            return Err(Obstacle::at(rule, Reason::Hidden));
        }
    }
    Ok(())
}

//! Holds a ground program to the demand that it be stratified.

use cranelift_entity::EntityRef;

use super::{GroundAtom, GroundHead, GroundProgram, GroundRule};
use crate::{Code, Diagnostic, Literal, Program, Purpose, Sign, cycles};

pub const NEGATIVE_CYCLE: Code = Code::input("negative-cycle");
pub const UNCERTAIN_EVIDENCE: Code = Code::input("uncertain-evidence");

/// Fails if an atom depends on its own negation, or an observation on chance.
pub fn check_stratified(program: &Program, ground: &GroundProgram) -> Result<(), Diagnostic> {
    if let Some((rule, atom)) = negative_cycle(ground) {
        let (predicate, arguments) = (ground.predicate(atom), ground.arguments(atom));
        let what = match program.predicates[predicate].auxiliary {
            true => "a goal".into(),
            false => format!("`{}`", program.display_atom(predicate, arguments)),
        };
        return Err(Diagnostic::new(NEGATIVE_CYCLE, format!("{what} depends on its own negation"))
            .label(program.rules[rule.origin].span, "this clause closes the cycle")
            .hint("ProbLog gives negation in a cycle no meaning; P-log does"));
    }
    check_evidence(program, ground)
}

/// A rule with one atom in its head that depends on itself through a negation in its body, and the
/// negated atom.
fn negative_cycle(ground: &GroundProgram) -> Option<(GroundRule<'_>, GroundAtom)> {
    let rules = || {
        ground.rules().filter_map(|rule| match rule.head {
            GroundHead::Atom(head) => Some((head.index(), rule)),
            _ => None,
        })
    };
    let edges =
        rules().flat_map(|(head, rule)| rule.body.iter().map(move |l| (head, l.atom().index())));
    let component = cycles::components(ground.atom_count(), edges);
    rules().find_map(|(head, rule)| {
        let mut negated = rule.body.iter().filter(|literal| literal.sign() != Sign::Positive);
        let closing =
            negated.find(|literal| component[literal.atom().index()] == component[head])?;
        Some((rule, closing.atom()))
    })
}

fn check_evidence(program: &Program, ground: &GroundProgram) -> Result<(), Diagnostic> {
    for instance in
        ground.rules().filter(|rule| rule.head == GroundHead::Constraint(Purpose::Observation))
    {
        let rule = &program.rules[instance.origin];
        if let [Literal::Atom(_, condition), _, ..] = &rule.body[..]
            && instance
                .body
                .iter()
                .any(|literal| ground.predicate(literal.atom()) == condition.predicate)
        {
            return Err(Diagnostic::new(
                UNCERTAIN_EVIDENCE,
                "whether this is evidence depends on chance",
            )
            .label(rule.span, "its body is probabilistic")
            .hint("define an atom for what was seen, and state evidence on that"));
        }
    }
    Ok(())
}

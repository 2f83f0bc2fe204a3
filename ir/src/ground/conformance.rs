//! Holds a ground program to the demand that it be stratified.

use super::{GroundHead, GroundProgram};
use crate::{Code, Diagnostic, Literal, Program, Purpose, cycles};

pub const NEGATIVE_CYCLE: Code = Code::input("negative-cycle");
pub const UNCERTAIN_EVIDENCE: Code = Code::input("uncertain-evidence");

/// Fails if an atom depends on its own negation, or an observation on chance.
pub fn check_stratified(program: &Program, ground: &GroundProgram) -> Result<(), Diagnostic> {
    if let Some((rule, atom)) = cycles::negative_cycle(ground) {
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

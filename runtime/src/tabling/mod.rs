//! Grounds a program whose goals run from left to right, by tabled resolution (Chen and Warren's
//! SLG, with local scheduling).
//!
//! A choice, or the negation of something that may or may not hold, is assumed and noted. Each answer
//! so has *supports*, the sets of assumptions and earlier answers from which it was derived. Written
//! as ground rules they are the *residue*, which takes the place of the clauses. The joins then
//! ground it, and with it the clauses for which they do what resolution would: see
//! [`divide`](worldsum_ir::demand::divide).

mod arithmetic;
mod built_ins;
pub mod codes;
mod collecting;
mod derivation;
mod faults;
mod forest;
mod inspection;
mod machine;
mod procedures;
mod questions;
mod residue;
mod subqueries;
mod vocabulary;

use worldsum_ir::demand::Division;
use worldsum_ir::prolog::UNUSED_UNKNOWN;
use worldsum_ir::{Budget, Diagnostic, Fraction, Program};

use self::forest::Forest;
use self::machine::Machine;
use self::questions::Findings;
use self::residue::Residue;

/// What resolution needs from the stages around it.
pub trait Host {
    /// The probability of each query of a program that is ready for the joins.
    fn probabilities(&mut self, program: &mut Program) -> Result<Vec<Fraction>, Diagnostic>;

    /// Takes what the program writes.
    fn print(&mut self, text: &str);
}

/// Leaves the rules that the questions need, in a form that the joins can ground.
pub fn resolve(
    program: &mut Program,
    division: &Division,
    host: &mut dyn Host,
    budget: &Budget,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<(), Diagnostic> {
    let (mut forest, mut findings) = (Forest::default(), Findings::default());
    if !division.resolved.is_empty() {
        budget.begin("resolving", 0);
        let symbols = std::mem::take(&mut program.symbols);
        let mut machine = Machine::new(program, symbols, host, budget);
        findings = machine.answer(&division.resolved)?;
        (forest, program.symbols) = machine.finish();
    }
    for missing in std::mem::take(&mut program.missing) {
        let name = program.symbols.text(program.predicates[missing.predicate].name);
        diagnostics.push(missing.diagnostic(UNUSED_UNKNOWN, program, name));
    }
    let mut residue = Residue::new(&forest);
    findings.restate(&mut residue, program);
    residue.install(program, division, budget)
}

//! Grounds a program whose goals run from left to right, by tabled resolution (Chen and Warren's
//! SLG, with local scheduling).
//!
//! A choice, or the negation of something that may or may not hold, is assumed and noted. Each answer
//! so has *supports*, the sets of assumptions and earlier answers from which it was derived. Written
//! as ground rules they are the *residue*, which takes the place of the clauses. The joins then
//! ground it, and with it the clauses for which they do what resolution would: see
//! [`Divider`].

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
mod sharing;
mod subqueries;
mod vocabulary;

use worldsum_ir::demand::{Detour, Divider, Division};
use worldsum_ir::ground::GroundProgram;
use worldsum_ir::prolog::UNUSED_UNKNOWN;
use worldsum_ir::{Budget, Diagnostic, Fraction, Program};

use self::forest::Forest;
use self::machine::Machine;
use self::questions::Findings;
use self::residue::Residue;

/// What resolution needs from the stages around it.
pub trait Host {
    /// What the joins make of a program that is ready for them.
    fn ground(&mut self, program: &mut Program) -> Result<GroundProgram, Diagnostic>;

    /// The probability of each query of a program that is ready for the joins.
    fn probabilities(&mut self, program: &mut Program) -> Result<Vec<Fraction>, Diagnostic>;

    /// Takes what the program writes.
    fn print(&mut self, text: &str);
}

/// How much of a program the joins may have.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ShortCut {
    None,
    /// The questions that need nothing but Datalog.
    Questions,
    /// Every predicate that is Datalog. The ground program may have more than the questions need.
    Predicates,
}

/// Which way the program has gone.
#[derive(Default)]
pub struct Route {
    /// Whether any clause is left to the joins.
    pub has_joins: bool,
    pub detours: Vec<Detour>,
}

/// Leaves the rules that the questions need, in a form that the joins can ground.
pub fn resolve(
    program: &mut Program,
    short_cut: ShortCut,
    host: &mut dyn Host,
    budget: &Budget,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<Route, Diagnostic> {
    let (mut forest, mut findings, mut demands) =
        (Forest::default(), Findings::default(), Vec::new());
    let symbols = std::mem::take(&mut program.symbols);
    let mut division;
    match (short_cut != ShortCut::None).then(|| Divider::new(program, &symbols)) {
        Some(divider) if divider.is_all_plain() => {
            (division, program.symbols) = (divider.division(), symbols)
        }
        divider => {
            budget.begin("resolving", 0);
            let mut machine = Machine::new(program, symbols, host, budget);
            division = match divider {
                None => Division::for_resolution(program),
                Some(divider) if short_cut == ShortCut::Questions => divider.division(),
                Some(divider) => machine.share_work(divider),
            };
            findings = machine.answer(&division.resolved)?;
            demands = std::mem::take(&mut machine.sharing.demands);
            division.detours.append(&mut machine.sharing.detours);
            division.detours.sort_unstable();
            division.detours.dedup();
            findings.shown.append(&mut machine.sharing.tabulated);
            (forest, program.symbols) = machine.finish();
        }
    }
    for missing in std::mem::take(&mut program.missing) {
        let name = program.symbols.text(program.predicates[missing.predicate].name);
        diagnostics.push(missing.diagnostic(UNUSED_UNKNOWN, program, name));
    }
    let has_joins =
        !division.joined.is_empty() || !division.tables.is_empty() || !demands.is_empty();
    let mut residue = Residue::new(&forest);
    residue.demands = demands;
    findings.restate(&mut residue, program);
    residue.install(program, &division, budget)?;
    Ok(Route { has_joins, detours: division.detours })
}

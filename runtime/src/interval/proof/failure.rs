//! The proof that a program is inconsistent: two bounds of one formula that have crossed.

use worldsum_ir::interval::{Ends, Side, decimal};
use worldsum_ir::{Budget, Diagnostic, Fraction, Program, Span};

use super::Prover;
use super::search::{GoalId, Search};
use super::steps::{Proof, Statement};
use crate::interval::cells::{Cell, Cells, GroundFormula};
use crate::interval::consequence::tightest_corner;
use crate::interval::network::Network;
use crate::kernel::interval::IntervalBackend;

/// A formula whose interval is empty.
#[derive(Clone, Debug)]
pub struct Conflict {
    pub formula: String,
    /// A clause that has to do with it.
    pub place: Option<Span>,
    /// `None` if a limit cut the search for it short.
    pub crossing: Option<Crossing>,
}

/// How a lower bound and a smaller upper bound come about.
#[derive(Clone, Debug)]
pub struct Crossing {
    /// Its goals are the two bounds.
    pub proof: Proof,
    /// The statements that give each bound, in the order of the source.
    pub causes: Ends<Vec<Cause>>,
}

/// The instance of a fact or a clause that gives a bound.
#[derive(Clone, Debug)]
pub struct Cause {
    pub span: Span,
    /// An equation for each object variable, and for each annotation variable of that bound.
    pub values: Vec<String>,
}

impl Search<'_, '_> {
    pub(super) fn crossing(&mut self, goal: GoalId) -> Crossing {
        let (goal, prover) = (&self.goals[goal], &mut *self.prover);
        let bounds =
            Ends::from_fn(|side| prover.steps.justify(&goal.formula, &goal.known, |it| it == side));
        let causes = Ends::from_fn(|side| {
            let mut statements = prover.steps.nearest_statements(bounds[side]);
            statements.sort_by_key(|statement| statement.span);
            statements.dedup_by_key(|statement| statement.span);
            statements.into_iter().map(|statement| prover.cause(statement, side)).collect()
        });
        Crossing { proof: prover.proof(&[bounds.lower, bounds.upper]), causes }
    }
}

impl Prover<'_> {
    fn cause(&self, Statement { span, instance, tested }: Statement<'_>, side: Side) -> Cause {
        let Some((clause, bindings)) = instance else { return Cause { span, values: Vec::new() } };
        let (clause, symbols) = (&self.clauses[clause], &self.program.symbols);
        let objects = clause.objects.iter().zip(bindings);
        let objects =
            objects.map(|(&name, &value)| (name, format!("= {}", symbols.display(value))));
        let corner = tightest_corner(clause, &self.program.intervals, side, &tested);
        let numbers = corner.into_iter().flatten().map(|(name, value)| (name, number(&value)));
        let named =
            objects.chain(numbers).map(|(it, value)| (symbols.text(clause.names[it].0), value));
        let values = named.filter(|&(name, _)| name != "_");
        Cause { span, values: values.map(|(name, value)| format!("{name} {value}")).collect() }
    }
}

/// The rest of an equation with a number, which is rounded if it is long.
fn number(value: &Fraction) -> String {
    match value.to_parts() {
        Some(_) => format!("= {}", decimal(value)),
        None => format!("≈ {:e}", value.to_f64()),
    }
}

/// Why there are no answers.
#[derive(Clone, Debug)]
pub enum Failure {
    Inconsistent(Box<Conflict>),
    Error(Diagnostic),
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Self::Error(error)
    }
}

impl Failure {
    /// Derives the two bounds of a formula that has been found to be empty.
    pub(in crate::interval) fn empty_formula(
        program: &Program,
        cells: &Cells,
        formula: &GroundFormula,
        place: Option<Span>,
        backend: &dyn IntervalBackend,
        budget: &Budget,
    ) -> Self {
        let mut prover = Prover::new(program, cells.clone(), None, backend, budget);
        let mut search = Search::new(&mut prover);
        let crossing = search.demand(formula, place.unwrap_or_default()).ok().and_then(|goal| {
            let has_crossed =
                |search: &Search<'_, '_>| search.goals[goal].known.interval.is_empty();
            search.run(has_crossed).ok()?;
            has_crossed(&search).then(|| search.crossing(goal))
        });
        let formula = cells.display(formula, program);
        Self::Inconsistent(Box::new(Conflict { formula, place, crossing }))
    }

    /// The same for the cell at which a fixpoint has stopped.
    pub(in crate::interval) fn empty_cell(
        program: &Program,
        network: &Network,
        cell: Cell,
        backend: &dyn IntervalBackend,
        budget: &Budget,
    ) -> Self {
        let formula = network.formula(cell).expect("only a formula can be the first to be empty");
        let place = network.place_of(cell);
        Self::empty_formula(program, &network.cells, &formula, place, backend, budget)
    }
}

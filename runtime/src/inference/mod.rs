//! Inference: the weights of the possible worlds of a ground program with selections.
//!
//! This is the tree of chapter 5 of Balai's dissertation, with equal nodes merged. The ground
//! program becomes a network of finite variables (`model`, `network`), which is sliced, split into
//! independent parts and planned (`plan`). A plan runs on tables (`table`) whose weights come from
//! a semiring (`weight`), and each kind of question is a choice of semiring.

mod blame;
pub mod codes;
mod conditioning;
mod estimates;
mod fault_messages;
mod faults;
mod groups;
mod marginals;
mod model;
mod network;
mod plan;
mod problem;
mod race;
mod ranking;
mod repairs;
pub mod repeat;
mod sampling;
mod shares;
mod table;
mod techniques;
mod tree;
mod weight;
mod width;
mod worlds;

use worldsum_ir::ground::{GroundAtom, GroundLiteral, GroundProgram};
use worldsum_ir::{Atom, Budget, Literal, Program, Sign, Term};

pub use estimates::Estimate;
pub use marginals::Sums;
pub use network::{Cases, Outcome};
pub use plan::{PlanListing, PlanStep, Strategy};
pub use shares::Share;
pub use techniques::{Techniques, Use};
pub use weight::{Factor, Imprecise, Probability, Scale, Semiring, Wide};
pub use worlds::{Ranking, World};

use crate::kernel::world::WorldBackend;
use plan::Kernels;
use weight::Exact;

/// A table may take this share of the memory limit, since several are alive at once.
const TABLES_IN_MEMORY: usize = 8;
/// Beyond this, cutting a table up costs little and keeps a hopeless run from filling the machine.
const LARGEST_TABLE_BYTES: usize = 512 << 20;
/// The nanoseconds that exact numbers may cost where floating point would serve.
const EXACT_PATIENCE: u64 = 100_000_000;

/// A conjunction of ground literals whose probability is asked.
#[derive(Clone, Debug)]
pub struct Goal(Option<Vec<GroundLiteral>>);

impl Goal {
    pub fn atom(atom: GroundAtom) -> Self {
        Self(Some(vec![GroundLiteral::new(Sign::Positive, atom)]))
    }

    /// The goal of a query, which has only ground atoms.
    pub fn of(literals: &[Literal], ground: &GroundProgram) -> Self {
        let mut open = Vec::new();
        for literal in literals {
            let Literal::Atom(sign, atom) = literal else {
                unreachable!("a question about probability has only atoms")
            };
            match find(atom, ground) {
                Some(atom) => open.push(GroundLiteral::new(*sign, atom)),
                None if *sign == Sign::Not => {}
                None => return Self(None),
            }
        }
        Self(Some(open))
    }

    /// `None` if it cannot hold.
    fn literals(&self) -> Option<&[GroundLiteral]> {
        self.0.as_deref()
    }
}

fn find(atom: &Atom, ground: &GroundProgram) -> Option<GroundAtom> {
    ground.find(
        atom.predicate,
        &atom.arguments.iter().map(Term::as_symbol).collect::<Option<Vec<_>>>()?,
    )
}

/// Answers questions about one ground program.
pub struct Inference<'a> {
    program: &'a Program,
    ground: &'a GroundProgram,
    budget: &'a Budget,
    backend: &'a dyn WorldBackend,
    kernels: Kernels<'a>,
    /// Whether numbers are floating point, instead of exact.
    pub float: bool,
    /// Whether exact numbers give way to floating point where they would cost much more.
    pub float_if_costly: bool,
    pub strategy: Strategy,
    pub techniques: Techniques,
    /// The memory that one table may take before its variables are conditioned on.
    pub table_bytes: usize,
}

impl<'a> Inference<'a> {
    pub fn new(
        program: &'a Program,
        ground: &'a GroundProgram,
        backend: &'a dyn WorldBackend,
        budget: &'a Budget,
    ) -> Self {
        let table_bytes = LARGEST_TABLE_BYTES.min(budget.memory() / TABLES_IN_MEMORY);
        Self {
            program,
            ground,
            budget,
            backend,
            kernels: Kernels::new(backend),
            float: false,
            float_if_costly: false,
            strategy: Strategy::default(),
            techniques: Techniques::default(),
            table_bytes,
        }
    }

    /// The goals of the program's own queries.
    pub fn goals(&self) -> Vec<Goal> {
        self.program.queries.iter().map(|query| Goal::of(&query.goal, self.ground)).collect()
    }

    /// Exact weights, which give up where they are costly if they may.
    fn exact(&self) -> Exact {
        Exact::new(self.float_if_costly.then_some(EXACT_PATIENCE))
    }

    /// An atom as the user would write it.
    fn atom_text(&self, atom: GroundAtom) -> String {
        let (predicate, arguments) = (self.ground.predicate(atom), self.ground.arguments(atom));
        match arguments.last() {
            Some(&value) if self.program.predicates[predicate].functional => {
                format!("{} = {}", self.term_text(atom), self.program.symbols.display(value))
            }
            _ => self.term_text(atom),
        }
    }

    /// The term that an atom gives a value, or the atom itself if it is not functional.
    fn term_text(&self, atom: GroundAtom) -> String {
        let (predicate, arguments) = (self.ground.predicate(atom), self.ground.arguments(atom));
        let values = usize::from(self.program.predicates[predicate].functional);
        self.program.display_term(predicate, &arguments[..arguments.len() - values]).to_string()
    }
}

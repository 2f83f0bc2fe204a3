//! Join plans: a conjunction as a nest of loops and tests over registers of one word.

use smallvec::SmallVec;

use crate::{BinaryOperator, Name, Relation, Symbol, UnaryOperator};

/// Each register is written by one step, or holds a constant.
pub type Register = u32;
pub type Registers = SmallVec<[Register; 4]>;
/// Columns of a table, each with a register. The payload is the column after the last.
pub type Columns = SmallVec<[(u32, Register); 3]>;

/// Stands for the level outside all loops.
pub const OUTSIDE: u32 = u32::MAX;

/// What a join asks of the row with some key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Presence {
    Present,
    Absent,
    /// The payload is [`NO_ROW`](crate::ground::NO_ROW) if there is no such row.
    Either,
}

/// The rows that an index has for a key, as one way to find the values of a variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Supplier {
    pub source: usize,
    pub key: Columns,
    /// Where the variable stands.
    pub column: u32,
    /// The next row, and the present one. Both are `NO_ROW` in a supplier that is not chosen.
    pub cursor: Register,
    pub row: Register,
}

/// A loop, or something that may fail and so continue the loop around it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    /// Loops over all rows of a source. The cursor is the next row.
    Scan {
        source: usize,
        cursor: Register,
        reads: Columns,
    },
    /// Loops over the rows that an index has for a key. The cursor is the next row.
    Lookup {
        source: usize,
        cursor: Register,
        key: Columns,
        reads: Columns,
        /// The row of a [`Supplier`]. Unless that is `NO_ROW`, no other row counts.
        only: Option<Register>,
    },
    /// Loops over the rows of the supplier that has fewest. Later steps look each value up in the
    /// others, so this intersects them in the time of the shortest, as a worst-case optimal join
    /// must (Ngo, Ré and Rudra).
    Shortest {
        suppliers: Vec<Supplier>,
        target: Register,
    },
    /// Loops over the integers from 0 to `last`, which may be no more than `limit`.
    Count {
        target: Register,
        last: Register,
        limit: u32,
    },
    /// Looks for one whole row.
    Probe {
        source: usize,
        key: Columns,
        presence: Presence,
        payload: Option<Register>,
        /// As in a lookup.
        only: Option<Register>,
    },
    /// Compares in the order of terms.
    Compare(Register, Relation, Register),
    /// Requires the first word to be at most the second. Any fixed order serves to break symmetry.
    Ordered(Register, Register),
    /// Requires an integer.
    Integer {
        operand: Register,
        warns: bool,
    },
    Unary {
        operator: UnaryOperator,
        operand: Register,
        target: Register,
        warns: bool,
    },
    Binary {
        operator: BinaryOperator,
        operands: [Register; 2],
        target: Register,
        warns: bool,
    },
    /// Builds a function term. Unless it `interns`, it fails on one that no table can hold yet.
    Construct {
        name: Name,
        arguments: Registers,
        target: Register,
        interns: bool,
    },
    /// Requires a function term of this name, and takes its arguments.
    Destruct {
        name: Name,
        operand: Register,
        targets: Registers,
    },
}

impl Step {
    pub fn is_loop(&self) -> bool {
        matches!(
            self,
            Self::Scan { .. } | Self::Lookup { .. } | Self::Shortest { .. } | Self::Count { .. }
        )
    }

    /// The registers that the step gives values, but for its cursor.
    pub fn targets(&self) -> Registers {
        match self {
            Self::Scan { reads, .. } | Self::Lookup { reads, .. } => {
                reads.iter().map(|&(_, register)| register).collect()
            }
            Self::Probe { payload, .. } => payload.iter().copied().collect(),
            Self::Count { target, .. }
            | Self::Shortest { target, .. }
            | Self::Unary { target, .. }
            | Self::Binary { target, .. }
            | Self::Construct { target, .. } => smallvec::smallvec![*target],
            Self::Destruct { targets, .. } => targets.clone(),
            Self::Compare(..) | Self::Ordered(..) | Self::Integer { .. } => Registers::new(),
        }
    }
}

/// The loop nest of a join. It names no table and no constant, so many rules can share its code.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct JoinKernel {
    pub steps: Vec<Step>,
    /// For each step, the innermost loop around it or [`OUTSIDE`].
    pub enclosing: Vec<u32>,
    /// The loop that continues after a match. Those inside it could only repeat the same outputs.
    pub after_match: u32,
    /// What each match consists of.
    pub outputs: Vec<Register>,
    /// The words in a row of each source, with its payload.
    pub widths: Vec<usize>,
    pub register_count: usize,
}

/// How a kernel reads one of its sources.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Access {
    /// The place of the atom among the goals.
    pub goal: usize,
    /// The columns of the index that it needs, if it needs one.
    pub index: SmallVec<[u32; 4]>,
}

/// A kernel with what it runs on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JoinPlan {
    pub kernel: JoinKernel,
    pub sources: Vec<Access>,
    /// The registers at the start, with the constants in place.
    pub registers: Vec<Symbol>,
}

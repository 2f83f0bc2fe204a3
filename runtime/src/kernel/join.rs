//! Join kernels: the loop nest that finds the instances of a rule.
//!
//! A kernel only reads tables, and keeps all its state in a [`Frame`]. It runs for a bounded number
//! of loop rounds and then returns with a batch of matches. Between batches the grounder adds the
//! results to the tables and looks at its budget, and a back end may switch from interpreting the
//! kernel to running its compiled code.

pub use worldsum_ir::analysis::plan::JoinKernel;
use worldsum_ir::ground::TableView;
use worldsum_ir::{Symbol, Symbols};

/// The loop rounds in one batch. Each gives at most one match, so a batch stays in the cache.
pub const BATCH_ROUNDS: u32 = 1024;

/// Where a kernel stands between batches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Position {
    #[default]
    Start,
    /// About to take the next round of the loop at this step.
    Loop(u32),
    Done,
    Failed(Fault),
}

/// Why a kernel cannot go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    RangeTooLong,
    TermTooDeep,
    /// It needs a new term, but shares the table of terms with other threads.
    SharedTerms,
}

/// An operation that had no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Undefined {
    pub step: usize,
    pub operands: [Symbol; 2],
}

/// The state of one run of a kernel.
#[derive(Clone, Debug, Default)]
pub struct Frame {
    pub position: Position,
    pub registers: Vec<Symbol>,
    /// The outputs of each match in turn. A batch appends to them.
    pub matches: Vec<Symbol>,
    /// Counted apart, because a match may have no outputs.
    pub match_count: usize,
    /// The first undefined operation that asks for a warning.
    pub undefined: Option<Undefined>,
}

impl Frame {
    /// Prepares a new run, keeping the buffers.
    pub fn restart(&mut self, registers: &[Symbol]) {
        self.registers.clear();
        self.registers.extend_from_slice(registers);
        (self.position, self.undefined) = (Position::Start, None);
        self.clear_matches();
    }

    pub fn clear_matches(&mut self) {
        self.matches.clear();
        self.match_count = 0;
    }

    pub fn is_running(&self) -> bool {
        matches!(self.position, Position::Start | Position::Loop(_))
    }
}

/// The table of terms, which a kernel may extend only if it runs alone.
#[derive(Debug)]
pub enum Terms<'a> {
    Exclusive(&'a mut Symbols),
    Shared(&'a Symbols),
}

impl Terms<'_> {
    #[inline]
    pub fn read(&self) -> &Symbols {
        match self {
            Self::Exclusive(symbols) => symbols,
            Self::Shared(symbols) => symbols,
        }
    }

    #[inline]
    pub fn write(&mut self) -> Result<&mut Symbols, Fault> {
        match self {
            Self::Exclusive(symbols) => Ok(symbols),
            Self::Shared(_) => Err(Fault::SharedTerms),
        }
    }
}

/// A kernel that is ready to run.
pub trait Join: Sync {
    fn kernel(&self) -> &JoinKernel;

    /// Runs one batch. `sources` may have grown since the last, but must show the same rows.
    fn advance(&self, sources: &[TableView<'_>], terms: &mut Terms<'_>, frame: &mut Frame);
}

/// Runs join kernels.
pub trait JoinBackend: Sync {
    fn load_join(&self, kernel: JoinKernel) -> Box<dyn Join + '_>;
}

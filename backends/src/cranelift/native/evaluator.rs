//! What every kind of engine has in common: one function that answers a batch of cases.
//!
//! That function calls nothing and refers to no address of its own, so the same bytes serve in an
//! object file, in an executable and in this process.

use cranelift_codegen::ir::Value;
use cranelift_frontend::FunctionBuilder;

/// What became of one case. The numbers are part of the C interface.
pub mod status {
    pub const ANSWERED: u8 = 0;
    /// An input has a value that it cannot take. The answers are NaN.
    pub const INVALID: u8 = 1;
    /// The evidence has probability 0, or makes an interval empty. The answers are NaN.
    pub const IMPOSSIBLE: u8 = 2;
    /// The intervals are sound, but the iteration was stopped before they were the tightest.
    pub const UNCONVERGED: u8 = 3;
}

/// The numbers that go in and come out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An `i32` an input, the place of its value or -1 if it is unobserved, and an `f64` a query.
    Probabilities,
    /// Two `f64`s, a lower and an upper bound, for each input and each query. An unobserved input
    /// is [0, 1], and a yes-or-no query gives [1, 1] or [0, 0].
    Intervals,
}

/// The sizes that callers and the function agree on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub kind: Kind,
    pub inputs: usize,
    pub queries: usize,
    /// The working memory of one call, whatever the number of cases.
    pub scratch_bytes: usize,
}

impl Shape {
    /// The numbers in the answers of one case.
    pub fn answer_width(&self) -> usize {
        match self.kind {
            Kind::Probabilities => self.queries,
            Kind::Intervals => 2 * self.queries,
        }
    }
}

/// The evidence of several cases, one after the other.
#[derive(Clone, Copy, Debug)]
pub enum Evidence<'a> {
    Values(&'a [i32]),
    Intervals(&'a [[f64; 2]]),
}

/// Room for the results of as many cases as there are statuses.
#[derive(Clone, Debug, Default)]
pub struct Results {
    pub answers: Vec<f64>,
    /// A probability is its answer times two to this power, which is 0 unless the answer would
    /// underflow. Intervals leave it alone.
    pub exponents: Vec<i64>,
    pub statuses: Vec<u8>,
}

impl Results {
    /// Makes room for exactly `count` cases.
    pub fn resize(&mut self, shape: &Shape, count: usize) {
        self.answers.resize(count * shape.answer_width(), 0.0);
        self.exponents.resize(count * shape.answer_width(), 0);
        self.statuses.resize(count, status::ANSWERED);
    }
}

/// The parameters of the function, all of 64 bits.
#[derive(Clone, Copy)]
pub struct Parameters {
    /// [`Evaluator::tables`], aligned to 16 bytes.
    pub tables: Value,
    /// [`Shape::scratch_bytes`] of memory with any contents, aligned to 16 bytes.
    pub scratch: Value,
    pub evidence: Value,
    /// The number of cases, which may be 0.
    pub count: Value,
    pub answers: Value,
    /// May be null.
    pub exponents: Value,
    pub statuses: Value,
}

/// A program reduced to arithmetic on its inputs.
pub trait Evaluator: Send + Sync {
    fn shape(&self) -> Shape;

    /// The constant data that the function reads.
    fn tables(&self) -> Vec<u8>;

    /// Writes the body of the function from the current block on, without the final return. It
    /// may use only what the baseline of each architecture has an instruction for.
    fn emit(&self, builder: &mut FunctionBuilder<'_>, parameters: &Parameters);

    /// Gives the results that the function gives, without machine code.
    fn interpret(&self, evidence: Evidence<'_>, results: &mut Results);
}

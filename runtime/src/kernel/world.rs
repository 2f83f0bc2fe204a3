//! World kernels: the consequence function of some ground rules, for many worlds at once.
//!
//! A kernel is bit-sliced. A [`Plane`] holds one bit of each world of a block, so a rule is a few
//! ANDs and an OR however many worlds there are.

use std::sync::Arc;

use cranelift_entity::entity_impl;

/// The words of a plane.
pub const PLANE_WORDS: usize = 8;
/// The worlds of a block.
pub const BLOCK_ROWS: usize = 64 * PLANE_WORDS;

#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub struct Plane(pub [u64; PLANE_WORDS]);

/// The result of the operation with this number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Register(u32);
entity_impl!(Register, "r");

impl Register {
    pub const fn at(operation: u32) -> Self {
        Self(operation)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    Constant(bool),
    Input(u32),
    And(Register, Register),
    /// The first and not the second.
    AndNot(Register, Register),
    Or(Register, Register),
    /// The first, or both the others.
    OrAnd(Register, Register, Register),
    /// An atom of a loop. It starts false, and only `Grow` changes it.
    Cell,
    /// Starts a loop. Loops do not nest.
    Begin,
    /// Adds the second to the first, which is a cell.
    Grow(Register, Register),
    /// Goes back to `Begin` if a cell has grown since.
    Repeat,
}

impl Operation {
    /// The same operation on other registers.
    #[must_use]
    pub fn map(self, mut new: impl FnMut(Register) -> Register) -> Self {
        match self {
            Self::And(a, b) => Self::And(new(a), new(b)),
            Self::AndNot(a, b) => Self::AndNot(new(a), new(b)),
            Self::Or(a, b) => Self::Or(new(a), new(b)),
            Self::OrAnd(a, b, c) => Self::OrAnd(new(a), new(b), new(c)),
            Self::Grow(cell, more) => Self::Grow(new(cell), new(more)),
            Self::Constant(_) | Self::Input(_) | Self::Cell | Self::Begin | Self::Repeat => self,
        }
    }

    pub fn each_operand(self, mut visit: impl FnMut(Register)) {
        let _unchanged = self.map(|register| {
            visit(register);
            register
        });
    }
}

/// A kernel names no atom, so the steps of a chain all have the same one.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct WorldKernel {
    pub inputs: usize,
    /// Each reads only the results of earlier ones.
    pub operations: Vec<Operation>,
    /// The first says which worlds break a constraint.
    pub outputs: Vec<Register>,
}

/// A kernel that is ready to run.
pub trait WorldRunner: Send + Sync {
    /// Says that it is about to run on so many worlds, which may make it worth compiling.
    fn expect(&self, rows: usize);

    /// Runs it on the first `rows` worlds of a block. `scratch` is memory that it may keep.
    fn run(&self, inputs: &[Plane], outputs: &mut [Plane], rows: usize, scratch: &mut Vec<Plane>);
}

/// Runs world kernels, and the kernels that draw worlds.
pub trait WorldBackend: super::sample::SampleBackend {
    fn prepare_world<'a>(&'a self, kernel: &WorldKernel) -> Arc<dyn WorldRunner + 'a>;
}

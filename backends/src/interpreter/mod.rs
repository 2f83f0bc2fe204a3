//! The interpreter: runs kernels with no time spent on compiling.

pub(crate) mod interval;
pub(crate) mod join;
pub(crate) mod sample;
pub(crate) mod world;

//! Kernels: descriptions of the hot loops, and the traits through which a back end runs them.

pub mod interval;
pub mod join;
pub mod sample;
pub mod world;

/// Runs every kind of kernel.
pub trait Backend: join::JoinBackend + world::WorldBackend + interval::IntervalBackend {}

impl<T: join::JoinBackend + world::WorldBackend + interval::IntervalBackend> Backend for T {}

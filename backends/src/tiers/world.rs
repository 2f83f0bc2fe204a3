//! Decides when a world kernel is compiled.

use worldsum_runtime::kernel::world::WorldBackend;

impl WorldBackend for crate::Engine {}

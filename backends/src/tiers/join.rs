//! Decides when a join kernel is compiled.

use worldsum_runtime::kernel::join::JoinBackend;

impl JoinBackend for crate::Engine {}

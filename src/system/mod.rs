//! All that touches the machine: files, the clock and the size of the process.

pub mod decoding;
pub mod files;
pub mod header;
pub mod job;
mod memory;
pub mod rows;
pub mod saving;
pub mod watchdog;

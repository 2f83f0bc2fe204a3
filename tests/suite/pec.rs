//! The Probabilistic Event Calculus, and the long chains that it shares with P-log.

mod chains;
mod faults;
mod objects;
mod random;
mod reference;
mod timeline;

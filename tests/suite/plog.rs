//! P-log.

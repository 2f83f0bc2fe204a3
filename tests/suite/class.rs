//! The classes of P-log programs.

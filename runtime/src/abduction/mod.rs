//! Abduction and deduction in incomplete programs.

//! The text form of the rule IR.

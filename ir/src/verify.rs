//! The verifier of the rule IR.

//! Writes incomplete programs in other formalisms.

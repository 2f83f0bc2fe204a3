//! Writes a ground program in the format that clasp reads.

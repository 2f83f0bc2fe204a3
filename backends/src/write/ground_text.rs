//! Writes a ground program as text.

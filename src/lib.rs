//! A compiler for reasoning under uncertainty with logic programs.

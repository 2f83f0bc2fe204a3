//! Inference on tables of weighted worlds.

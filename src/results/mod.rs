//! What questions return: plain data, with names and lines in place of numbers and spans.

pub mod abduction;
pub mod answer;
pub mod class;
pub mod description;
mod disjunction;
pub mod error;
pub mod plan;
pub mod probability;
pub mod proof;
pub mod statistics;
pub mod timeline;
pub mod world;

//! The Cranelift back end, and the only place with `unsafe` code.

#![allow(unsafe_code)]

pub mod codes;
pub(crate) mod interval;
pub(crate) mod jit;
pub(crate) mod join;
pub(crate) mod native;
pub(crate) mod sample;
pub(crate) mod target;
pub(crate) mod world;

//! The integration tests, in one binary because each binary links Cranelift anew.

mod abduction;
mod action;
mod asp;
mod class;
mod cli;
mod docs;
mod engines;
mod facts;
mod formats;
mod grounding;
mod harness;
mod hybrid;
mod inference;
mod ir;
mod layers;
mod lexers;
mod lowering;
mod mutation;
mod pec;
mod plog;
mod problog;
mod programs;
mod reader;

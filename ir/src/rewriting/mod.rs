//! Rewritings that keep every world and its weight, and make a program cheaper to ground and to
//! plan. They add hidden predicates, so they serve answering and not what shows the program.

mod closure;
mod relevance;
mod weights;

pub use self::relevance::choose_where_relevant;
use crate::Program;

pub fn streamline(program: &mut Program) {
    closure::linearise(program);
    weights::restrict(program);
}

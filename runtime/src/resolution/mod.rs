//! What every top-down procedure needs: terms with variables, unification, an index of clause heads,
//! and tables of calls. Which literal to select, and what an answer means, is for each to say.

mod index;
mod instances;
mod numbering;
mod rewriting;
mod tables;
mod terms;
#[cfg(test)]
mod tests;
mod unification;

pub use index::Index;
pub use instances::instantiate;
pub use rewriting::Image;
pub use tables::{TableId, Tables, Variant};
pub use terms::{Scope, Terms};
pub use unification::{Unifier, may_unify};

//! What a program whose goals run from left to right has beyond rules: built-in predicates,
//! predicates that it calls and lacks, and a notation for its terms.
//!
//! Its bodies have atoms, negated atoms, comparisons and ranges. An equation unifies its sides once
//! their operators are evaluated, and `!=` holds where that fails. The four orders compare numbers,
//! and evaluate whatever a variable is bound to. A predicate without clauses is built in if it has
//! the name and the arity of a [`BuiltIn`].

mod built_ins;
mod notation;

pub use built_ins::{BuiltIn, Collection, Kind};
pub use notation::{
    CONS, NIL, atom_name, has_namesakes, namesake, plain_name, quoted_name, unquoted, written,
    written_atom,
};

use crate::{Code, Diagnostic, Predicate, Program, Span};

pub const UNKNOWN_PREDICATE: Code = Code::input("unknown-predicate");
pub const UNUSED_UNKNOWN: Code = Code::warning("unused-unknown-predicate");

/// A predicate that is neither defined nor declared, so that calling it is an error.
#[derive(Clone, Debug)]
pub struct Missing {
    pub predicate: Predicate,
    /// Where a body first names it.
    pub span: Span,
    pub hint: String,
}

impl Missing {
    /// The error for a call, or the warning that there might have been one.
    pub fn diagnostic(&self, code: Code, program: &Program, name: &str) -> Diagnostic {
        let arity = program.predicates[self.predicate].arity;
        Diagnostic::new(code, format!("`{name}/{arity}` has no clause"))
            .label(self.span, "called here")
            .hint(&self.hint)
    }
}

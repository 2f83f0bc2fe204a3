//! The variables of one clause or query, each of which is of one kind.

use rustc_hash::FxHashMap;
use worldsum_ir::interval::Names;
use worldsum_ir::{Diagnostic, Symbols, Variable};

use super::codes::ANNOTATION_VARIABLE;
use super::tree::Word;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Object,
    Annotation,
}

#[derive(Default)]
pub(super) struct Scope<'s> {
    pub names: Names,
    known: FxHashMap<&'s str, (Variable, Kind)>,
}

impl<'s> Scope<'s> {
    /// The variable of this name, which is declared on first use. Each `_` is a new one.
    pub(super) fn variable(
        &mut self,
        word: Word<'s>,
        kind: Kind,
        symbols: &mut Symbols,
    ) -> Result<Variable, Diagnostic> {
        let mut declare = || (self.names.push((symbols.name(word.text), word.span)), kind);
        let (variable, first_kind) = match word.text {
            "_" => declare(),
            name => *self.known.entry(name).or_insert_with(declare),
        };
        if first_kind == kind {
            return Ok(variable);
        }
        let describe = |kind| if kind == Kind::Object { "a constant" } else { "a probability" };
        let message = format!("`{}` is both an object and an annotation variable", word.text);
        Err(Diagnostic::new(ANNOTATION_VARIABLE, message)
            .label(word.span, format!("stands for {} here", describe(kind)))
            .label(self.names[variable].1, format!("and for {} here", describe(first_kind)))
            .hint("give them different names"))
    }

    /// An annotation variable of the head, which the body must have declared.
    pub(super) fn in_head(
        &mut self,
        word: Word<'s>,
        symbols: &mut Symbols,
    ) -> Result<Variable, Diagnostic> {
        if self.known.contains_key(word.text) {
            return self.variable(word, Kind::Annotation, symbols);
        }
        let message = format!("`{}` is in no annotation of the body", word.text);
        Err(Diagnostic::new(ANNOTATION_VARIABLE, message)
            .label(word.span, "nothing gives it a value")
            .hint(format!("read it from a formula in the body, as in `p : [{}, 1]`", word.text)))
    }
}

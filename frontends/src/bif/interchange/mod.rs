//! BIF, as bnlearn, pgmpy, pyAgrum and JavaBayes write it.

mod token;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/bif/interchange/grammar.rs"
);

use worldsum_ir::{Diagnostic, Source, Span};

use super::codes::{malformed_network, unsupported_node};
use super::lists::List;
use super::tree::{Name, Tree, Variable, Word};
use crate::syntax;

/// `type kind [ count ] { states };`
pub struct Type<'s> {
    kind: Word<'s>,
    states: Option<(Word<'s>, Word<'s>)>,
}

pub fn read<'s>(file: &'s Source, tree: &mut Tree<'s>, diagnostics: &mut Vec<Diagnostic>) {
    let mut faults = Vec::new();
    syntax::parse(file, diagnostics, |tokens| {
        grammar::FileParser::new().parse(Word::whole(file), tree, &mut faults, tokens)
    });
    diagnostics.append(&mut faults);
}

fn variable<'s>(name: Word<'s>, of: Type<'s>, span: Span) -> Result<Variable<'s>, Diagnostic> {
    const FORM: &str = "write `variable Name { type discrete [ 2 ] { yes, no }; }`";
    let incomplete =
        || malformed_network("a variable needs a name and states".into(), span, "this one", FORM);
    let name = List::new(name).single().ok_or_else(incomplete)?;
    if of.kind.text != "discrete" {
        return Err(unsupported_node(name.text, of.kind.text, of.kind.span));
    }
    let (count, states) = of.states.ok_or_else(incomplete)?;
    let states = List::new(states).into_names(count.text.parse().ok());
    if count.text.parse() != Ok(states.len()) {
        let message = format!("`{}` lists {} states", name.text, states.len());
        let hint = "correct one of them, or put each state in double quotes";
        return Err(malformed_network(message, count.span, "but this says otherwise", hint));
    }
    Ok(Variable { name: name.into(), states: states.into_iter().map(Name::from).collect(), span })
}

//! Bayesian networks in the interchange format of bnlearn, pgmpy and pyAgrum.
//!
//! A node becomes a functional predicate that is always selected, and each number of its table a
//! weight whose body gives the parents their states: what the same network in P-log becomes.

mod codes;
mod network;
mod queries;
mod tables;
mod token;
mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/bif/grammar.rs"
);

use worldsum_ir::{Diagnostic, Program};

use self::network::Network;
use self::tree::Tree;
use crate::input::Input;
use crate::syntax;

/// Errors beyond so many are not looked for.
const MOST_ERRORS: usize = 50;

/// Reads a Bayesian network. `None` after errors.
pub fn lower(input: Input<'_>) -> Option<Program> {
    let known = input.diagnostics.len();
    let failed = |diagnostics: &[Diagnostic]| diagnostics[known..].iter().any(Diagnostic::is_error);
    let mut tree = Tree::default();
    for file in input.files {
        syntax::parse(file, input.diagnostics, |tokens| {
            grammar::FileParser::new().parse(&mut tree, tokens)
        });
    }
    let mut network = Network::new(&tree, input.budget);
    let declared = tree.blocks.iter().map(|block| network.declare(block));
    if !failed(input.diagnostics) {
        input.diagnostics.extend(declared.filter_map(Result::err).take(MOST_ERRORS));
    }
    if !failed(input.diagnostics) {
        let tables = tree.blocks.iter().filter(|block| block.keyword.text == "probability");
        let errors = tables.filter_map(|block| network.read_table(block).err());
        input.diagnostics.extend(errors.take(if input.budget.is_interrupted() {
            1
        } else {
            MOST_ERRORS
        }));
    }
    if failed(input.diagnostics) {
        return None;
    }
    input.diagnostics.extend(network.check_structure().err());
    input.diagnostics.extend(network.rounding_warning());
    input.diagnostics.extend(input.actions.iter().filter_map(|flag| network.action(flag).err()));
    input.diagnostics.extend(input.given.iter().filter_map(|flag| network.given(flag).err()));
    input.diagnostics.extend(input.queries.iter().filter_map(|flag| network.query(flag).err()));
    input.diagnostics.extend(input.inputs.iter().filter_map(|flag| network.input(flag).err()));
    if input.queries.is_empty() {
        (0..network.nodes.len())
            .for_each(|node| network.ask_posterior(node, network.nodes[node].name.span));
    }
    (!failed(input.diagnostics)).then_some(network.program)
}

//! Bayesian networks in BIF, in XMLBIF, and in the formats of Hugin and GeNIe.
//!
//! Each format has a reader that fills one [`Tree`]. A node then becomes a functional predicate
//! that is always selected, and each number of its table a weight whose body gives the parents
//! their states: what the same network in P-log becomes.

mod codes;
mod hugin;
mod interchange;
mod lists;
mod network;
mod queries;
mod rounding;
mod tables;
mod tree;
mod xml;

use worldsum_ir::{Diagnostic, Program};

use self::network::Network;
use self::tree::Tree;
use crate::input::Input;

/// Errors beyond so many are not looked for.
const MOST_ERRORS: usize = 50;

/// Reads a Bayesian network. `None` after errors.
pub fn lower(input: Input<'_>) -> Option<Program> {
    let known = input.diagnostics.len();
    let failed = |diagnostics: &[Diagnostic]| diagnostics[known..].iter().any(Diagnostic::is_error);
    let mut tree = Tree::default();
    for file in input.files {
        let read = match &file.text {
            text if xml::opens(text) => xml::read,
            text if hugin::opens(text) => hugin::read,
            _ => interchange::read,
        };
        let mut found = Vec::new();
        read(file, &mut tree, &mut found);
        input.diagnostics.extend(found.into_iter().take(MOST_ERRORS));
    }
    let mut network = Network::new(&tree, input.budget);
    let declared = tree.variables.iter().map(|variable| network.declare(variable));
    if !failed(input.diagnostics) {
        input.diagnostics.extend(declared.filter_map(Result::err).take(MOST_ERRORS));
    }
    if !failed(input.diagnostics) {
        let errors = tree.tables.iter().filter_map(|table| network.read_table(table).err());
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
    input.diagnostics.extend(network.rounding.warning());
    input.diagnostics.extend(input.actions.iter().filter_map(|flag| network.action(flag).err()));
    input.diagnostics.extend(input.given.iter().filter_map(|flag| network.given(flag).err()));
    for flag in input.queries {
        input.diagnostics.extend(network.query(flag).unwrap_or_else(Some));
    }
    input.diagnostics.extend(input.inputs.iter().filter_map(|flag| network.input(flag).err()));
    if input.queries.is_empty() {
        (0..network.nodes.len())
            .for_each(|node| network.ask_posterior(node, network.nodes[node].name.span));
    }
    (!failed(input.diagnostics)).then_some(network.program)
}

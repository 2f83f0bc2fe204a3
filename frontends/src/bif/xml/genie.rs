//! XDSL, as GeNIe, pgmpy and pyAgrum write it.

use worldsum_ir::Diagnostic;

use super::document::{Document, Element};
use super::whole_table;
use crate::bif::codes::{TABLE_ORDER, malformed_network, unsupported_node};
use crate::bif::tree::{Family, Layout, Name, Table, Tree, Variable};

pub fn read<'s>(
    document: &Document<'s>,
    root: &Element<'s>,
    tree: &mut Tree<'s>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<(), Diagnostic> {
    let by_agrum = is_by_agrum(document);
    let mut first_reversed = None;
    for node in document.children(document.only(root, "nodes")?) {
        match add_node(document, node, by_agrum, tree) {
            Ok(true) if by_agrum => first_reversed = first_reversed.or(Some(node.span)),
            added => diagnostics.extend(added.err()),
        }
    }
    diagnostics.extend(first_reversed.map(|span| {
        let message = "aGrUM wrote this file, so its tables are read with the first parent \
            changing fastest";
        Diagnostic::new(TABLE_ORDER, message)
            .label(span, "in GeNIe the last parent would")
            .hint("save the network as BIF to leave no doubt")
    }));
    Ok(())
}

/// The application that saved the file last has the say. Without one, a comment has.
fn is_by_agrum(document: &Document<'_>) -> bool {
    let genie = document.elements.iter().find(|element| element.is("genie"));
    match genie.and_then(|genie| genie.attribute("app")) {
        Some(application) => application.text.to_lowercase().contains("agrum"),
        None => document.comments.iter().any(|comment| {
            ["created by pyagrum", "created by agrum"]
                .iter()
                .any(|it| comment.to_lowercase().contains(it))
        }),
    }
}

fn id<'s>(element: &Element<'s>) -> Result<Name<'s>, Diagnostic> {
    element.attribute("id").ok_or_else(|| {
        let message = format!("this `<{}>` has no name", element.tag);
        malformed_network(message, element.span, "here", "add `id=\"Name\"`")
    })
}

/// Says whether the node has several parents.
fn add_node<'s>(
    document: &Document<'s>,
    node: &Element<'s>,
    reverses_parents: bool,
    tree: &mut Tree<'s>,
) -> Result<bool, Diagnostic> {
    let (name, span) = (id(node)?, node.span);
    if !node.is("cpt") || node.attribute("dynamic").is_some() {
        let kind = if node.is("cpt") { "dynamic" } else { node.tag };
        return Err(unsupported_node(&name.text, kind, span));
    }
    let states = document.all(node, &["state"]).map(id).collect::<Result<_, _>>()?;
    let listed = document.all(node, &["parents"]).next();
    let parents = listed.map_or(Name { text: "".into(), span }, Element::name);
    let has_several = parents.text.contains(char::is_whitespace);
    let family = Family::Apart { node: name.clone(), parents, is_reversed: reverses_parents };
    let entries = vec![whole_table(document.only(node, "probabilities")?, Layout::Rows, tree)];
    tree.variables.push(Variable { name, states, span });
    tree.tables.push(Table { family, entries, span });
    Ok(has_several)
}

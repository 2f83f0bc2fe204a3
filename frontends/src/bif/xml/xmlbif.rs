//! XMLBIF, as Weka, JavaBayes, pgmpy and pyAgrum write it.

use worldsum_ir::Diagnostic;

use super::document::{Document, Element};
use super::whole_table;
use crate::bif::codes::unsupported_node;
use crate::bif::tree::{Family, Layout, Table, Tree, Variable};

pub fn read<'s>(
    document: &Document<'s>,
    root: &Element<'s>,
    tree: &mut Tree<'s>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<(), Diagnostic> {
    let is_current = root.attribute("VERSION").is_some_and(|version| version.text == "0.3");
    for element in document.children(document.only(root, "NETWORK")?) {
        let added = match element.tag.to_ascii_uppercase().as_str() {
            "VARIABLE" => variable(document, element).map(|it| tree.variables.push(it)),
            // Earlier versions have this tag, and the order of BIF.
            "PROBABILITY" if !is_current => add_table(document, element, Layout::Columns, tree),
            "PROBABILITY" | "DEFINITION" => add_table(document, element, Layout::Rows, tree),
            _ => Ok(()),
        };
        diagnostics.extend(added.err());
    }
    Ok(())
}

fn variable<'s>(
    document: &Document<'s>,
    element: &Element<'s>,
) -> Result<Variable<'s>, Diagnostic> {
    let name = document.only(element, "NAME")?.name();
    let kinds = document.all(element, &["TYPE"]).map(Element::name);
    for kind in kinds.chain(element.attribute("TYPE")) {
        if !["nature", "chance", "discrete"].iter().any(|it| kind.text.eq_ignore_ascii_case(it)) {
            return Err(unsupported_node(&name.text, &kind.text, kind.span));
        }
    }
    let states = document.all(element, &["OUTCOME", "VALUE"]).map(Element::name).collect();
    Ok(Variable { span: name.span, name, states })
}

fn add_table<'s>(
    document: &Document<'s>,
    element: &Element<'s>,
    layout: Layout<'s>,
    tree: &mut Tree<'s>,
) -> Result<(), Diagnostic> {
    let mut family = vec![document.only(element, "FOR")?.name()];
    family.extend(document.all(element, &["GIVEN"]).map(Element::name));
    let entries = vec![whole_table(document.only(element, "TABLE")?, layout, tree)];
    tree.tables.push(Table { span: family[0].span, family: Family::Names(family), entries });
    Ok(())
}

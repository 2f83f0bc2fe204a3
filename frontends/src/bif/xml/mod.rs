//! The formats that are XML: XMLBIF, and GeNIe's XDSL.

mod document;
mod genie;
mod xmlbif;

use worldsum_ir::{Diagnostic, Source};

use self::document::{Document, Element};
use super::codes::malformed_network;
use super::tree::{Entry, Layout, Tree};

/// Whether a network is in one of these formats.
pub fn opens(text: &str) -> bool {
    text.trim_start().starts_with('<')
}

pub fn read<'s>(file: &'s Source, tree: &mut Tree<'s>, diagnostics: &mut Vec<Diagnostic>) {
    let read = Document::parse(file).and_then(|document| match &document.elements[0] {
        root if root.is("BIF") => xmlbif::read(&document, root, tree, diagnostics),
        root if root.is("smile") => genie::read(&document, root, tree, diagnostics),
        root => {
            let message = format!("XML that starts with `<{}>` is not read", root.tag);
            let hint = "save the network as XMLBIF, which has `<BIF>`, or as GeNIe's XDSL";
            Err(malformed_network(message, root.span, "an unknown format", hint))
        }
    });
    diagnostics.extend(read.err());
}

/// The text of an element, as all the numbers of a table.
fn whole_table<'s>(element: &Element<'s>, layout: Layout<'s>, tree: &mut Tree<'s>) -> Entry<'s> {
    let start = tree.words.len();
    tree.words.extend(element.words());
    Entry { layout, numbers: start..tree.words.len(), span: element.span }
}

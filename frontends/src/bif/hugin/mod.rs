//! Hugin's NET language, as Hugin, SamIam, bnlearn, pgmpy and pyAgrum write it.

mod token;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/bif/hugin/grammar.rs"
);

use worldsum_ir::{Diagnostic, Source, Span};

use super::codes::{malformed_network, malformed_table, unsupported_node};
use super::lists::unbracketed;
use super::tree::{Entry, Family, Layout, Name, Table, Tree, Variable, Word, Words};
use crate::syntax;

/// The words that can open a file.
const OPENINGS: [&str; 7] =
    ["net", "class", "node", "discrete", "continuous", "decision", "utility"];

/// `name = values;`
pub struct Attribute {
    name: usize,
    values: Words,
    span: Span,
}

/// `heading { attributes and blocks }`
pub struct Block {
    heading: Words,
    attributes: Vec<Attribute>,
    blocks: Vec<Block>,
    /// That of the heading.
    span: Span,
}

impl Block {
    fn new(heading: Words, span: Span) -> Self {
        Self { heading, attributes: Vec::new(), blocks: Vec::new(), span }
    }

    fn attribute(&self, name: &str, tree: &Tree<'_>) -> Option<&Attribute> {
        self.attributes.iter().find(|attribute| tree.words[attribute.name].text == name)
    }
}

/// Whether a network is in this format.
pub fn opens(text: &str) -> bool {
    let text = text.trim_start();
    let first = text.split(|next: char| !next.is_alphabetic()).next().unwrap_or_default();
    text.starts_with('%') || OPENINGS.contains(&first)
}

pub fn read<'s>(file: &'s Source, tree: &mut Tree<'s>, diagnostics: &mut Vec<Diagnostic>) {
    let blocks = syntax::parse_one(file, diagnostics, |tokens| {
        grammar::FileParser::new().parse(tree, tokens)
    });
    let mut blocks = blocks.unwrap_or_default();
    if let [class] = &mut blocks[..]
        && tree.words[class.heading.start].text == "class"
    {
        blocks = std::mem::take(&mut class.blocks);
    }
    diagnostics.extend(blocks.iter().filter_map(|block| add(block, Word::whole(file), tree).err()));
}

fn add<'s>(block: &Block, file: Word<'s>, tree: &mut Tree<'s>) -> Result<(), Diagnostic> {
    let heading = tree.get(&block.heading);
    let keywords: Vec<&str> = heading.iter().map(|word| word.text).collect();
    // pgmpy writes the name of a node as it is, with any blanks and brackets.
    let after = |keyword: Word<'_>| {
        let [start, end] =
            [keyword.span.end, block.span.end].map(|at| (at - file.span.start) as usize);
        file.part(&file.text[start..end]).trim()
    };
    match keywords[..] {
        ["net"] => {}
        ["node", _, ..] | ["discrete", "node", _, ..] => {
            let keyword = heading[usize::from(keywords[0] == "discrete")];
            let variable = variable(after(keyword), block, tree);
            tree.variables.push(variable);
        }
        ["potential", _, ..] => {
            let family = Family::List(unbracketed(after(heading[0])));
            let entries = vec![data(block, tree)?];
            tree.tables.push(Table { family, entries, span: block.span });
        }
        ["discrete" | "continuous", kind @ ("decision" | "function"), name]
        | [kind @ ("continuous" | "temporal"), "node", name]
        | [kind @ ("decision" | "utility" | "function" | "instance"), name, ..] => {
            return Err(unsupported_node(name, kind, block.span));
        }
        _ => {
            let hint = "a file has `net`, `node Name` and `potential (Node | Parents)`, \
                perhaps in one `class`";
            let message = format!("this `{}` starts no block that is read", keywords[0]);
            return Err(malformed_network(message, block.span, "unknown", hint));
        }
    }
    Ok(())
}

/// A state without a label is named by its value, its interval or its number.
fn variable<'s>(word: Word<'s>, block: &Block, tree: &Tree<'s>) -> Variable<'s> {
    let values_of = |name| block.attribute(name, tree).map_or(&[][..], |it| tree.get(&it.values));
    let (labels, values) = (values_of("states"), values_of("state_values"));
    let state = |(place, &label): (usize, &Word<'s>)| {
        let text = match values.get(place..).unwrap_or_default() {
            _ if label.text != "\"\"" => return name(label),
            [low, high, ..] if values.len() > labels.len() => {
                format!("{} - {}", low.text, high.text)
            }
            [value, ..] => value.text.to_owned(),
            [] => place.to_string(),
        };
        Name { text: text.into(), span: label.span }
    };
    let states = labels.iter().enumerate().map(state).collect();
    Variable { name: name(word), states, span: block.span }
}

fn data<'s>(block: &Block, tree: &Tree<'s>) -> Result<Entry<'s>, Diagnostic> {
    let Some(Attribute { values, span, .. }) = block.attribute("data", tree) else {
        let hint = "write its numbers as `data = (0.2 0.8);`: expressions are not evaluated";
        return Err(malformed_table("this table has no `data`".into(), block.span, "here", hint));
    };
    Ok(Entry { layout: Layout::Rows, numbers: values.clone(), span: *span })
}

fn name(word: Word<'_>) -> Name<'_> {
    let word = word.inside('"', '"').unwrap_or(word);
    if !word.text.contains('\\') {
        return word.into();
    }
    let parts: Vec<_> = word.text.split("\\\\").map(|part| part.replace("\\\"", "\"")).collect();
    Name { text: parts.join("\\").into(), span: word.span }
}

//! The ground forms of P-log: facts, observations, selections and probabilities.
//!
//! They become the nodes that the grammar would make. A table of probabilities repeats its
//! literals, so there each spelling gets its nodes once.

use rustc_hash::FxHashMap;
use worldsum_ir::{BinaryOperator, Relation, Source, Span};

use super::grammar::FileParser;
use super::token::{self, Token};
use super::tree::{Builder, Kind, List, NodeId, Spelling, Statement};
use crate::syntax::{self, Cell, ParseError, Part, Receiver, Row, Tokens};

type Reader<'s> = syntax::Reader<'s, Token<'s>>;

/// How far ahead the end of a known literal is looked for.
const LONGEST_LITERAL: usize = 200;
/// Longer numbers seldom repeat.
const LONGEST_COMMON_NUMBER: usize = 6;

/// The conditions of a probability, with the closing bracket.
#[derive(Clone, Copy, Default)]
struct Conditions<'s> {
    text: &'s str,
    start: usize,
    literals: List,
}

/// Adds the statements of one file to the tree.
pub struct File<'s, 'a, 'b> {
    source: &'s Source,
    build: &'a mut Builder<'b>,
    spellings: FxHashMap<&'s str, Spelling>,
    /// Short probabilities, by their spellings.
    numbers: FxHashMap<&'s str, Kind>,
    latest: Conditions<'s>,
}

impl<'s> Receiver<'s> for File<'s, '_, '_> {
    type Token = Token<'s>;

    fn read(&mut self, reader: &mut Reader<'s>) -> Option<()> {
        let start = reader.start();
        let head = match reader.peek() {
            "pr" => return self.probability(reader),
            word if token::is_heading(word) => return None,
            word @ ("obs" | "random") => {
                reader.eat(word).and(reader.eat("("))?;
                literal(reader)?;
                let end = reader.eat(")")?.end as usize;
                reader.eat(".")?;
                let argument = self.build.literal(&reader.row)?;
                let count = self.build.push(0, argument);
                let arguments = self.build.list(count);
                self.build.call(start, word, arguments, end)
            }
            _ => {
                literal(reader)?;
                reader.eat(".")?;
                self.build.literal(&reader.row)?
            }
        };
        self.build.statement(reader.span_from(start), Some(head), 0, false);
        Some(())
    }

    fn parse(&mut self, tokens: &mut Tokens<'s, Token<'s>>) -> Result<(), ParseError<Token<'s>>> {
        FileParser::new().parse(self.build, token::in_context(self.source, tokens.statement()))
    }
}

/// Takes `a(x, 1) = y`, `a(x, 1)` or `-a(x, 1)`.
#[inline]
fn literal(reader: &mut Reader<'_>) -> Option<()> {
    reader.atom()?;
    reader.eat("=").map_or(Some(()), |_| reader.term())
}

impl<'s, 'a, 'b> File<'s, 'a, 'b> {
    pub fn new(source: &'s Source, build: &'a mut Builder<'b>) -> Self {
        let (spellings, numbers, latest) = Default::default();
        Self { source, build, spellings, numbers, latest }
    }

    /// `pr(literal | literals) = 0.25.`, or `= 1/4.`
    fn probability(&mut self, reader: &mut Reader<'s>) -> Option<()> {
        let start = reader.start();
        reader.eat("pr").and(reader.eat("("))?;
        let head = Some(self.spelt(reader)?);
        let (mut body, mut displacement) = (List::default(), 0);
        if reader.eat(")").is_none() {
            reader.eat("|")?;
            let here = reader.start();
            reader.eat_again(self.latest.text).or_else(|| self.conditions(reader))?;
            (body, displacement) = (self.latest.literals, (here - self.latest.start) as u32);
        }
        reader.eat("=")?;
        let above = reader.number()?;
        let mut value = self.number(above)?;
        if reader.eat("/").is_some() {
            let below = reader.number()?;
            let kind = Kind::Binary(BinaryOperator::Divide, value, self.number(below)?);
            value = self.build.node_at(kind, above.span.to(below.span));
        }
        reader.eat(".")?;
        let (probability, span) = (Some(value), reader.span_from(start));
        let statement = Statement { head, body, probability, displacement, restores: false, span };
        self.build.tree.statements.push(statement);
        Some(())
    }

    #[inline]
    fn number(&mut self, cell: Cell<'s>) -> Option<NodeId> {
        let repeats = cell.text.len() <= LONGEST_COMMON_NUMBER;
        if repeats && let Some(&kind) = self.numbers.get(cell.text) {
            return Some(self.build.node_at(kind, cell.span));
        }
        let node = self.build.literal(&[cell])?;
        self.numbers.extend(repeats.then(|| (cell.text, self.build.tree[node].kind)));
        Some(node)
    }

    fn conditions(&mut self, reader: &mut Reader<'s>) -> Option<()> {
        let (start, mut count) = (reader.start(), 0);
        while count == 0 || reader.eat(",").is_some() {
            let literal = self.spelt(reader)?;
            count = self.build.push(count, literal);
        }
        reader.eat(")")?;
        let literals = self.build.list(count);
        self.latest = Conditions { text: reader.text_from(start), start, literals };
        Some(())
    }

    /// A literal of a probability, as one node that refers to its spelling.
    #[inline]
    fn spelt(&mut self, reader: &mut Reader<'s>) -> Option<NodeId> {
        let (start, text) = (reader.start(), before_separator(reader.ahead()));
        let spelling = match self.spellings.get(text) {
            Some(&known) => reader.skip(text.len()).map(|()| known),
            None => self.new_spelling(reader),
        }?;
        Some(self.build.node_at(Kind::Spelt(spelling), reader.span_from(start)))
    }

    fn new_spelling(&mut self, reader: &mut Reader<'s>) -> Option<Spelling> {
        let start = reader.start();
        literal(reader)?;
        matches!(reader.peek(), "|" | "," | ")").then_some(())?;
        let text = reader.text_from(start);
        self.spellings.get(text).copied().or_else(|| {
            let mut words = reader.row.iter().map(|cell| cell.text);
            words.all(|word| !matches!(word, "obs" | "do" | "random" | "pr")).then_some(())?;
            let literal = self.build.literal(&reader.row)?;
            Some(*self.spellings.entry(text).or_insert(self.build.tree.spellings.push(literal)))
        })
    }
}

/// The text up to a `|`, `,` or `)` outside of its own brackets, without the blanks before that.
#[inline]
fn before_separator(text: &str) -> &str {
    let mut depth = 0;
    let window = &text.as_bytes()[..text.len().min(LONGEST_LITERAL)];
    for (at, &byte) in window.iter().enumerate() {
        match byte {
            b'(' => depth += 1,
            b'|' | b',' | b')' if depth == 0 => return text[..at].trim_ascii_end(),
            b')' => depth -= 1,
            _ => {}
        }
    }
    ""
}

impl Builder<'_> {
    /// The node of a term, or of an atom and its value. `None` if a number is faulty.
    fn literal(&mut self, row: &Row<'_>) -> Option<NodeId> {
        let mut count = 0;
        for cell in row {
            let Span { start, end } = cell.span;
            let node = match cell.part {
                Part::Name { arity } => {
                    count -= arity;
                    let arguments = self.list(arity);
                    self.call(start as usize, cell.text, arguments, end as usize)
                }
                Part::Number => self.number(start as usize, cell.text, end as usize).ok()?,
                Part::String => self.string(start as usize, cell.text, end as usize),
                Part::Minus => {
                    count -= 1;
                    let inner = self.pop()?;
                    self.node_at(Kind::Minus(inner), cell.span)
                }
            };
            count = self.push(count, node);
        }
        let last = self.pop()?;
        if count == 1 {
            return Some(last);
        }
        let term = self.pop()?;
        let span = self.tree[term].span.to(self.tree[last].span);
        Some(self.node_at(Kind::Compare(term, Relation::Equal, last), span))
    }
}

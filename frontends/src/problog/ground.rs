//! The ground form of ProbLog, `0.2::a(x); 0.8::a(y) :- b(1), \+ c.`, of which only one head is
//! needed. It becomes the clause that the grammar would make.

use worldsum_ir::{Source, Span};

use super::grammar::FileParser;
use super::token::{self, Token};
use super::tree::{Clause, Kind, Node};
use crate::syntax::{self, Cell, ParseError, Part, Receiver, Row, Tokens};

type Reader<'s> = syntax::Reader<'s, Token<'s>>;

/// Hands the clauses of one file to `sink`.
pub struct File<'s, Sink> {
    pub source: &'s Source,
    pub sink: Sink,
    /// The terms whose compound is still to come.
    pub waiting: Vec<Node<'s>>,
}

impl<'s, Sink: FnMut(Clause<'s>)> Receiver<'s> for File<'s, Sink> {
    type Token = Token<'s>;

    fn read(&mut self, reader: &mut Reader<'s>) -> Option<()> {
        let start = reader.start();
        self.waiting.clear();
        let head = Some(self.joined(reader, ";", Self::head)?);
        let body = match reader.eat(":-") {
            Some(_) => Some(self.joined(reader, ",", Self::goal)?),
            None => None,
        };
        reader.eat(".")?;
        (self.sink)(Clause { head, body, span: reader.span_from(start) });
        Some(())
    }

    fn parse(&mut self, tokens: &mut Tokens<'s, Token<'s>>) -> Result<(), ParseError<Token<'s>>> {
        FileParser::new().parse(&mut self.sink, token::in_context(self.source, tokens.statement()))
    }
}

impl<'s, Sink> File<'s, Sink> {
    /// One item, or several under the name of their separator.
    fn joined(
        &mut self,
        reader: &mut Reader<'s>,
        separator: &'s str,
        item: impl Fn(&mut Self, &mut Reader<'s>) -> Option<()>,
    ) -> Option<Node<'s>> {
        let (start, mut count) = (reader.start(), 0);
        while count == 0 || reader.eat(separator).is_some() {
            item(self, reader)?;
            count += 1;
        }
        if count > 1 {
            self.apply(separator, count, reader.span_from(start));
        }
        self.waiting.pop()
    }

    fn head(&mut self, reader: &mut Reader<'s>) -> Option<()> {
        let Some(probability) = reader.number() else { return self.atom(reader) };
        push(&mut self.waiting, &[probability])?;
        reader.eat("::")?;
        self.atom(reader)?;
        self.apply("::", 2, reader.span_from(probability.span.start as usize));
        Some(())
    }

    fn goal(&mut self, reader: &mut Reader<'s>) -> Option<()> {
        let Some(not) = reader.eat("\\+") else { return self.atom(reader) };
        self.atom(reader)?;
        self.apply("\\+", 1, reader.span_from(not.start as usize));
        Some(())
    }

    fn atom(&mut self, reader: &mut Reader<'s>) -> Option<()> {
        reader.atom()?;
        push(&mut self.waiting, &reader.row)
    }

    fn apply(&mut self, name: &'s str, arity: u32, span: Span) {
        let kind = compound(&mut self.waiting, name, arity);
        self.waiting.push(Node { kind, span });
    }
}

/// Makes the terms of a row wait. `None` if a number is faulty.
#[inline]
pub fn push<'s>(waiting: &mut Vec<Node<'s>>, row: &Row<'s>) -> Option<()> {
    for &Cell { part, text, span } in row {
        let kind = match part {
            Part::Name { arity } => compound(waiting, text, arity),
            Part::Number => Kind::Number(syntax::fraction(text, span).ok()?),
            Part::String => Kind::String(text),
            Part::Minus => waiting.pop()?.negated(),
        };
        waiting.push(Node { kind, span });
    }
    Some(())
}

fn compound<'s>(waiting: &mut Vec<Node<'s>>, name: &'s str, arity: u32) -> Kind<'s> {
    Kind::Compound(name, waiting.drain(waiting.len() - arity as usize..).collect())
}

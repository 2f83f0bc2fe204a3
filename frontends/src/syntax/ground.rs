//! The reader of ground statements: a short cut past the grammars.
//!
//! Large programs are a few rules and long runs of facts, probabilities or events. Where a statement
//! begins, the language first tries its ground forms on a [`Reader`], which takes tokens from the
//! language's own lexer and gives each atom as a [`Row`]. The reader reports nothing: at the first
//! token that does not fit, that one statement goes to the parser.

use logos::Lexer;
use worldsum_ir::{Diagnostic, Source, Span};

use super::{Lexeme, ParseError, Role, Tokens};

/// A deeper term is left to the parser, which enforces the limit on nesting.
const DEEPEST_TERM: usize = 16;

/// A part of a ground term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// A name, applied to so many of the terms before it.
    Name {
        arity: u32,
    },
    Number,
    String,
    /// The sign of the term before it.
    Minus,
}

/// One value of a [`Row`]. Its text need not stand at its place.
#[derive(Clone, Copy, Debug)]
pub struct Cell<'s> {
    pub part: Part,
    pub text: &'s str,
    /// The place of the whole term that ends with this cell.
    pub span: Span,
}

/// A ground atom in postfix order: its arguments, its name, and perhaps a minus.
pub type Row<'s> = [Cell<'s>];

/// The two ways in which a language takes its statements.
pub trait Receiver<'s> {
    type Token: Lexeme<'s>;

    /// Takes one ground statement, to the same effect as [`Receiver::parse`]. After `None`, the
    /// statement is parsed.
    fn read(&mut self, reader: &mut Reader<'s, Self::Token>) -> Option<()>;

    /// Parses at least one statement, and stops where the next begins.
    fn parse(
        &mut self,
        tokens: &mut Tokens<'s, Self::Token>,
    ) -> Result<(), ParseError<Self::Token>>;
}

/// Hands each statement of a text to `receiver`. Without `short_cuts` all are parsed.
pub fn receive<'s>(
    source: &'s Source,
    short_cuts: bool,
    diagnostics: &mut Vec<Diagnostic>,
    receiver: &mut impl Receiver<'s>,
) {
    let mut reader = Reader::new(source);
    super::parse(source, diagnostics, |tokens| {
        while let Some(start) = tokens.begin_statement() {
            if short_cuts {
                reader.seek(start);
                let mut next = None;
                while receiver.read(&mut reader).is_some() {
                    next = Some(reader.end);
                }
                next.into_iter().for_each(|next| tokens.seek(next));
            }
            receiver.parse(tokens)?;
        }
        Ok(())
    });
}

/// A cursor over the tokens of a text, with one token of lookahead. Offsets are global.
pub struct Reader<'s, T: Lexeme<'s>> {
    source: &'s Source,
    lexer: Lexer<'s, T>,
    /// That of the next token.
    pub role: Role,
    /// Where the last token that was taken ends.
    end: usize,
    /// The latest atom.
    pub row: Vec<Cell<'s>>,
}

impl<'s, T: Lexeme<'s>> Reader<'s, T> {
    fn new(source: &'s Source) -> Self {
        Self { source, lexer: T::lexer(&source.text), role: Role::Other, end: 0, row: Vec::new() }
    }

    fn seek(&mut self, offset: usize) {
        self.lexer = T::lexer(&self.source.text);
        self.lexer.bump(offset - self.source.start);
        self.advance();
    }

    #[inline]
    fn advance(&mut self) {
        self.end = self.source.start + self.lexer.span().end;
        self.role = Role::Comment;
        while self.role == Role::Comment {
            self.role = self.lexer.next().and_then(Result::ok).map_or(Role::Other, |it| it.role());
        }
    }

    /// The text of the next token.
    #[inline]
    pub fn peek(&self) -> &'s str {
        self.lexer.slice()
    }

    /// Where the next token starts.
    #[inline]
    pub fn start(&self) -> usize {
        self.source.start + self.lexer.span().start
    }

    /// The place of what was taken since `start`.
    #[inline]
    pub fn span_from(&self, start: usize) -> Span {
        Span::new(start, self.end)
    }

    #[inline]
    pub fn text_from(&self, start: usize) -> &'s str {
        &self.source.text[start - self.source.start..self.end - self.source.start]
    }

    /// The text from the next token on.
    #[inline]
    pub fn ahead(&self) -> &'s str {
        &self.source.text[self.lexer.span().start..]
    }

    /// Takes the next token if it is spelt so, and gives its place.
    #[inline(always)]
    pub fn eat(&mut self, token: &str) -> Option<Span> {
        let start = self.start();
        (self.peek() == token).then(|| self.advance())?;
        Some(self.span_from(start))
    }

    /// Passes over `text` if it comes next. Tables repeat much, and need not be lexed again: the
    /// text must have been read as whole tokens before, and end in a bracket or a blank.
    #[inline]
    pub fn eat_again(&mut self, text: &str) -> Option<()> {
        (!text.is_empty() && self.ahead().starts_with(text)).then_some(())?;
        self.skip(text.len())
    }

    /// The same for so many bytes of the text [ahead](Reader::ahead), which end where a token does.
    #[inline]
    pub fn skip(&mut self, length: usize) -> Option<()> {
        self.lexer.bump(length.checked_sub(self.lexer.span().len())?);
        self.advance();
        Some(())
    }

    /// Takes the next token if it is a number.
    #[inline]
    pub fn number(&mut self) -> Option<Cell<'s>> {
        (self.role == Role::Number).then(|| self.cell(Part::Number))
    }

    #[inline]
    fn cell(&mut self, part: Part) -> Cell<'s> {
        let (start, text) = (self.start(), self.peek());
        self.advance();
        Cell { part, text, span: self.span_from(start) }
    }

    /// Takes an atom, which becomes the [row](Reader::row).
    #[inline]
    pub fn atom(&mut self) -> Option<()> {
        self.row.clear();
        matches!(self.term_at(0)?, Part::Name { .. }).then_some(())
    }

    /// Takes a term, and adds it to the row.
    #[inline]
    pub fn term(&mut self) -> Option<()> {
        self.term_at(0).map(drop)
    }

    /// Says what stands under the sign.
    #[inline(always)]
    fn term_at(&mut self, depth: usize) -> Option<Part> {
        let minus = self.eat("-");
        let mut cell = self.cell(match self.role {
            Role::Name => Part::Name { arity: 0 },
            Role::Number => Part::Number,
            Role::String => Part::String,
            _ => return None,
        });
        if matches!(cell.part, Part::Name { .. }) && self.peek() == "(" {
            cell.part = Part::Name { arity: self.arguments(depth)? };
            cell.span.end = self.end as u32;
        }
        self.row.push(cell);
        if let Some(minus) = minus {
            self.row.push(Cell { part: Part::Minus, text: "-", span: minus.to(cell.span) });
        }
        Some(cell.part)
    }

    /// Takes terms in brackets, and counts them. Only a nested term costs a further call.
    fn arguments(&mut self, depth: usize) -> Option<u32> {
        (depth < DEEPEST_TERM).then_some(())?;
        let mut count = 0;
        while count == 0 || self.peek() == "," {
            self.advance();
            self.term_at(depth + 1)?;
            count += 1;
        }
        self.eat(")").map(|_| count)
    }
}

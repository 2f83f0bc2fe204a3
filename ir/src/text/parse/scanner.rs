//! The words, numbers, strings and punctuation of the text form.

use std::str::FromStr;

use num_bigint::BigInt;
use num_rational::BigRational;

use crate::limits::{NUMBER_DIGITS, SIZE_LIMIT};
use crate::text::spelling::{Spellings, is_in_word};
use crate::{Code, Diagnostic, Fraction, Span};

const SYNTAX: Code = Code::input("syntax");

pub(super) type Parsed<T = ()> = Result<T, Diagnostic>;

/// A place in a text, always at a token or at the end. To look ahead, scan a copy.
#[derive(Clone, Copy)]
pub(super) struct Scanner<'t> {
    pub rest: &'t str,
    /// The offsets of the next token, and of the end of the last.
    pub offset: usize,
    pub last_end: usize,
}

impl<'t> Scanner<'t> {
    pub fn new(text: &'t str, offset: usize) -> Self {
        let mut scanner = Self { rest: text, offset, last_end: offset };
        scanner.take(0);
        scanner
    }

    /// Takes some bytes, and passes the spaces and comments after them.
    fn take(&mut self, bytes: usize) -> &'t str {
        let (token, after) = self.rest.split_at(bytes);
        self.rest = after.trim_start();
        while self.rest.starts_with('%') {
            self.rest = self.rest.trim_start_matches(|it| it != '\n').trim_start();
        }
        self.last_end = self.offset + bytes;
        self.offset = self.last_end + after.len() - self.rest.len();
        token
    }

    pub fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'t str {
        self.take(self.rest.find(|it| !belongs(it)).unwrap_or(self.rest.len()))
    }

    /// Whether no space comes before the next token.
    pub fn touches(&self) -> bool {
        self.last_end == self.offset
    }

    pub fn sees(&self, token: &str) -> bool {
        self.rest.strip_prefix(token).is_some_and(|after| match token {
            ":" => !after.starts_with('-'),
            _ => !(token.ends_with(is_in_word) && after.starts_with(is_in_word)),
        })
    }

    pub fn eat(&mut self, token: &str) -> bool {
        self.sees(token) && self.take(token.len()) == token
    }

    pub fn eat_one_of<T: Copy>(&mut self, spellings: Spellings<T>) -> Option<T> {
        spellings.iter().find(|(token, _)| self.eat(token)).map(|&(_, value)| value)
    }

    pub fn expect(&mut self, token: &str) -> Parsed {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        self.error(SYNTAX, format!("expected {what}"))
    }

    pub fn error(&self, code: Code, message: String) -> Diagnostic {
        let width = self.rest.chars().next().map_or(0, char::len_utf8);
        Diagnostic::new(code, message).label(Span::new(self.offset, self.offset + width), "here")
    }

    /// From an earlier offset to the end of the last token.
    pub fn span_from(&self, start: usize) -> Span {
        Span::new(start, self.last_end)
    }

    pub fn quoted(&mut self, quote: char) -> Parsed<String> {
        let inside = self.rest.strip_prefix(quote);
        let mut characters = inside.ok_or_else(|| self.expected(&format!("`{quote}`")))?.chars();
        let mut text = String::new();
        while let Some(character) = characters.next() {
            match character {
                '\\' => text.extend(characters.next().map(|it| if it == 'n' { '\n' } else { it })),
                _ if character == quote => {
                    self.take(self.rest.len() - characters.as_str().len());
                    return Ok(text);
                }
                _ => text.push(character),
            }
        }
        Err(self.expected("this quote to be closed"))
    }

    /// `-3`, `0.25` or `1/3`, without spaces.
    pub fn number(&mut self) -> Parsed<Fraction> {
        let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
        let sign = usize::from(self.rest.starts_with('-'));
        let (whole, after) = self.rest.split_at(sign + digits(&self.rest[sign..]));
        let part = after.strip_prefix(['.', '/']).map_or("", |part| &part[..digits(part)]);
        if whole.len().max(part.len()) > 2 * NUMBER_DIGITS {
            return Err(self.error(SIZE_LIMIT, "this number has too many digits".into()));
        }
        let (above, below) = match after.starts_with('/') && !part.is_empty() {
            true => (whole.parse(), part.parse().ok().filter(|below| *below != BigInt::ZERO)),
            false => {
                ([whole, part].concat().parse(), Some(BigInt::from(10).pow(part.len() as u32)))
            }
        };
        let (above, below) = above.ok().zip(below).ok_or_else(|| self.expected("a number"))?;
        self.take(whole.len() + part.len() + usize::from(!part.is_empty()));
        Ok(BigRational::new(above, below).into())
    }

    pub fn integer<T: FromStr>(&mut self) -> Parsed<T> {
        let start = *self;
        let integer = self.take_while(|it| it == '-' || it.is_ascii_digit()).parse();
        integer.map_err(|_| start.expected("an integer that fits here"))
    }
}

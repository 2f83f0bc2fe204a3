//! The tokens of BIF. Names are spelt freely (`<5`, `Soil Type`, `(0.0, 40.0]`), so each place that
//! holds names is one token, which [`List`](crate::bif::lists::List) takes apart.

use logos::{Lexer, Logos};

use crate::bif::lists::{bare_bytes, comment_at, quote_at};
use crate::syntax::words::{block_comment, line_comment};
use crate::syntax::{Lexeme, Role};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\n,]+")]
pub enum Token<'s> {
    /// These three reach up to the opening brace.
    Network,
    Variable(&'s str),
    Probability(&'s str),
    /// [`word`] tells apart keywords and other words.
    #[regex(r"[^\x00- ,;(){}\[\]]", word, priority = 1)]
    Type,
    Table,
    Default,
    Word(&'s str),
    /// `] { states }`
    States(&'s str),
    /// `( states )`
    Row(&'s str),
    /// A bracket that belongs to no list.
    #[token("]", states)]
    #[token("(", row)]
    #[token(")")]
    Stray,
    /// Or a property.
    #[token("//", line_comment)]
    #[token("/*", |lexer| block_comment(lexer, "*/"))]
    Comment,
    #[token(";")]
    Semicolon,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("[")]
    OpenBracket,
}

#[inline]
fn word<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Token<'s> {
    let rest = lexer.remainder();
    let ends = |&(at, byte): &(usize, u8)| match byte {
        ..=b' ' | b',' | b';' | b'"' => true,
        b'(' | b')' | b'{' | b'}' | b'[' | b']' => true,
        b'/' => comment_at(rest, at).is_some(),
        _ => false,
    };
    lexer.bump(rest.bytes().enumerate().find(ends).map_or(rest.len(), |(at, _)| at));
    match lexer.slice() {
        "network" => {
            heading(lexer);
            Token::Network
        }
        "variable" => Token::Variable(heading(lexer)),
        "probability" => Token::Probability(heading(lexer)),
        "property" => property(lexer),
        "type" => Token::Type,
        "table" => Token::Table,
        "default" => Token::Default,
        word => Token::Word(word),
    }
}

fn heading<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> &'s str {
    let rest = lexer.remainder();
    let brace = bare_bytes(rest).find(|(_, byte)| matches!(byte, b'{' | b'}'));
    let heading = rest[..brace.map_or(rest.len(), |(at, _)| at)].trim_end();
    lexer.bump(heading.len());
    heading
}

fn states<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Token<'s> {
    let rest = lexer.remainder();
    let mut bytes = bare_bytes(rest).filter(|(_, byte)| !byte.is_ascii_whitespace());
    let Some((open, b'{')) = bytes.next() else { return Token::Stray };
    let mut depth = 1;
    let close = bytes.find(|&(_, byte)| {
        depth += i32::from(byte == b'{') - i32::from(byte == b'}');
        depth == 0
    });
    lexer.bump(close.map_or(rest.len(), |(close, _)| close + 1));
    close.map_or(Token::Stray, |(close, _)| Token::States(&rest[open + 1..close]))
}

/// A state may hold brackets, but a number cannot: the list ends at the last one before them.
#[inline]
fn row<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Token<'s> {
    let (rest, mut close) = (lexer.remainder(), None);
    for (at, byte) in bare_bytes(rest) {
        match byte {
            b')' => close = Some(at),
            b'[' => close = None,
            b';' | b'\n' if close.is_some() => break,
            _ => {}
        }
    }
    lexer.bump(close.map_or(rest.len(), |close| close + 1));
    close.map_or(Token::Stray, |close| Token::Row(&rest[..close]))
}

/// The text of a property is free. It ends at a semicolon outside of quotes, after which the line
/// ends or something else begins.
fn property<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Token<'s> {
    const BEGINNINGS: [&str; 11] = [
        "\n",
        "}",
        "(",
        "//",
        "/*",
        "property",
        "type",
        "table",
        "default",
        "variable",
        "probability",
    ];
    let (rest, mut at) = (lexer.remainder(), 0);
    let long_quote = |at: usize| {
        let length = rest[at + 1..].find('"')? + 2;
        let opens = rest[..at].ends_with([' ', '=']);
        (opens && rest[at + length..].trim_start().starts_with(';')).then_some(length)
    };
    while let Some(mark) = rest[at..].find(['"', ';']).map(|distance| at + distance) {
        let after = rest[mark + 1..].trim_start_matches([' ', '\t']);
        if rest[mark..].starts_with('"') {
            at = mark + quote_at(rest, mark).or_else(|| long_quote(mark)).unwrap_or(1);
        } else if after.is_empty() || BEGINNINGS.iter().any(|next| after.starts_with(next)) {
            lexer.bump(mark + 1);
            return Token::Comment;
        } else {
            at = mark + 1;
        }
    }
    lexer.bump(rest.len());
    Token::Stray
}

impl<'s> Lexeme<'s> for Token<'s> {
    const FREE_LAYOUT: bool = true;

    #[inline]
    fn role(&self) -> Role {
        match self {
            Self::OpenBrace => Role::Open,
            Self::CloseBrace => Role::Close,
            Self::Semicolon => Role::Separator,
            Self::Comment => Role::Comment,
            _ => Role::Other,
        }
    }
}

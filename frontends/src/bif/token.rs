//! The tokens of BIF. States are spelt freely (`<5`, `Asy/Patch`, `12+`), so all that is not
//! punctuation is a word, and no word is reserved.

use logos::{Filter, FilterResult, Lexer, Logos};

use crate::syntax::{Lexeme, Role};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\n,]+")]
pub enum Token<'s> {
    #[regex(r#"[^ \t\n,;|(){}\[\]"/][^ \t\n,;|(){}\[\]"]*"#, word)]
    #[token("\"", quoted)]
    #[token("/", comment)]
    Word(&'s str),
    #[token(";")]
    Semicolon,
    #[token("|")]
    Bar,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
}

/// Skips a property, whose text is free up to a semicolon outside of quotes.
#[inline]
fn word<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Filter<&'s str> {
    let (word, rest) = (lexer.slice(), lexer.remainder());
    if word != "property" {
        return Filter::Emit(word);
    }
    let mut in_quotes = false;
    let end = rest.find(|character| {
        in_quotes ^= character == '"';
        !in_quotes && character == ';'
    });
    match end.filter(|_| !rest.trim_start().starts_with([',', ')', '}', '{', '|'])) {
        Some(end) => {
            lexer.bump(end + 1);
            Filter::Skip
        }
        None => Filter::Emit(word),
    }
}

fn quoted<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Option<&'s str> {
    let rest = lexer.remainder();
    let end = rest.find(['"', '\n']).filter(|&end| rest[end..].starts_with('"'))?;
    lexer.bump(end + 1);
    Some(&rest[..end])
}

fn comment<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> FilterResult<&'s str, ()> {
    let rest = lexer.remainder();
    let length = match rest.as_bytes().first() {
        Some(b'/') => Some(rest.find('\n').unwrap_or(rest.len())),
        Some(b'*') => rest[1..].find("*/").map(|end| end + 3),
        _ => return FilterResult::Error(()),
    };
    lexer.bump(length.unwrap_or(rest.len()));
    length.map_or(FilterResult::Error(()), |_| FilterResult::Skip)
}

impl<'s> Lexeme<'s> for Token<'s> {
    const FREE_LAYOUT: bool = true;

    #[inline]
    fn role(&self) -> Role {
        match self {
            Self::Open | Self::OpenBrace | Self::OpenBracket => Role::Open,
            Self::Close | Self::CloseBrace | Self::CloseBracket => Role::Close,
            Self::Semicolon | Self::Bar => Role::Separator,
            Self::Word(_) => Role::Other,
        }
    }
}

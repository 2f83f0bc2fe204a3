//! The tokens of BIF. States are spelt freely (`<5`, `Asy/Patch`, `12+`), so all that is not
//! punctuation is a word, and no word is reserved.

use logos::{Lexer, Logos};

use crate::syntax::{Lexeme, Role, Spanned};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\n,]+")]
pub enum Token<'s> {
    #[regex(r#"[^ \t\n,;|(){}\[\]"/][^ \t\n,;|(){}\[\]"]*"#)]
    #[token("\"", quoted)]
    Word(&'s str),
    /// Or a property, or the word `property` where it starts none. It is a token, because a lexer
    /// that skips recurses once for each in a row.
    #[token("/", comment)]
    #[token("property", property)]
    Comment(Option<&'s str>),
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

/// Reads a property, whose text is free up to a semicolon outside of quotes.
fn property<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Option<Option<&'s str>> {
    let (rest, mut in_quotes) = (lexer.remainder(), false);
    if rest.trim_start().starts_with([',', ')', '}', '{', '|']) {
        return Some(Some(lexer.slice()));
    }
    let end = rest.find(|character| {
        in_quotes ^= character == '"';
        !in_quotes && character == ';'
    });
    lexer.bump(end.map_or(rest.len(), |end| end + 1));
    end.map(|_| None)
}

fn quoted<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Option<&'s str> {
    let rest = lexer.remainder();
    let end = rest.find(['"', '\n']).filter(|&end| rest[end..].starts_with('"'))?;
    lexer.bump(end + 1);
    Some(&rest[..end])
}

fn comment<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Option<Option<&'s str>> {
    let rest = lexer.remainder();
    let length = match rest.as_bytes().first()? {
        b'/' => Some(rest.find('\n').unwrap_or(rest.len())),
        b'*' => rest[1..].find("*/").map(|end| end + 3),
        _ => return None,
    };
    lexer.bump(length.unwrap_or(rest.len()));
    length.map(|_| None)
}

pub fn without_comments<'s>(
    tokens: impl Iterator<Item = Spanned<Token<'s>>>,
) -> impl Iterator<Item = Spanned<Token<'s>>> {
    tokens.filter_map(|spanned| match spanned {
        Ok((start, Token::Comment(word), end)) => {
            word.map(|word| Ok((start, Token::Word(word), end)))
        }
        other => Some(other),
    })
}

impl<'s> Lexeme<'s> for Token<'s> {
    const FREE_LAYOUT: bool = true;

    #[inline]
    fn role(&self) -> Role {
        match self {
            Self::Open | Self::OpenBrace | Self::OpenBracket => Role::Open,
            Self::Close | Self::CloseBrace | Self::CloseBracket => Role::Close,
            Self::Semicolon | Self::Bar => Role::Separator,
            Self::Word(_) | Self::Comment(_) => Role::Other,
        }
    }
}

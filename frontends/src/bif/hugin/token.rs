//! The tokens of Hugin's NET language. No word is reserved.

use logos::{Lexer, Logos};

use crate::syntax::words::{line_comment, string};
use crate::syntax::{Lexeme, Role};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\n,]+")]
pub enum Token<'s> {
    /// A string keeps its quotes.
    #[regex(r#"[^\x00- ,;|(){}=%"]"#, word)]
    #[token("\"", string)]
    #[token("|")]
    Word(&'s str),
    #[token("%", line_comment)]
    Comment,
    #[token(";")]
    Semicolon,
    #[token("=")]
    Equals,
    #[token("(", open)]
    Open,
    #[token(")")]
    Close,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
}

#[inline]
fn word<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> &'s str {
    if lexer.slice() != "[" || !interval(lexer) {
        let rest = lexer.remainder();
        let end = rest.bytes().position(|byte| byte <= b' ' || b",;|(){}=%\"".contains(&byte));
        lexer.bump(end.unwrap_or(rest.len()));
    }
    lexer.slice()
}

fn open<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Token<'s> {
    if interval(lexer) { Token::Word(lexer.slice()) } else { Token::Open }
}

/// Takes the rest of an interval such as `[0;1.5[`, which aGrUM writes without quotes.
fn interval<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> bool {
    let in_number = |next: char| next.is_ascii_alphanumeric() || matches!(next, '.' | '+' | '-');
    let rest = lexer.remainder();
    let upper = rest.trim_start_matches(in_number).strip_prefix(';');
    let after = upper.and_then(|it| it.trim_start_matches(in_number).strip_prefix(['[', ']', ')']));
    after.map(|after| lexer.bump(rest.len() - after.len())).is_some()
}

impl<'s> Lexeme<'s> for Token<'s> {
    #[inline]
    fn role(&self) -> Role {
        match self {
            Self::Open | Self::OpenBrace => Role::Open,
            Self::Close | Self::CloseBrace => Role::Close,
            Self::Comment => Role::Comment,
            _ => Role::Other,
        }
    }
}

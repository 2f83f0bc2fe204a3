//! The tokens of incomplete logic programs.

use logos::{Lexer, Logos};

use crate::syntax::words::{
    block_comment, continues_word, is_capitalised, line_comment, string, whole_word,
};
use crate::syntax::{Lexeme, Role};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\n]+")]
pub enum Token<'s> {
    /// [`word`] tells apart names, variables and keywords.
    #[regex(r"[a-zA-Z_][a-zA-Z0-9_]*|[^\x00-\x7f]", word)]
    #[token("\\+")]
    Not,
    ForAll,
    Exists,
    #[token("'", quoted)]
    Name(&'s str),
    Variable(&'s str),
    #[regex("-?[0-9]+")]
    Integer(&'s str),
    #[token("\"", string)]
    String(&'s str),
    #[token("#undefined")]
    #[token("#abducible")]
    Undefined,
    #[token("#strong")]
    Strong,
    #[token("#linear_order")]
    LinearOrder,
    #[token("#axiom")]
    Axiom,
    /// Any other directive, so that the error names all of it.
    #[regex("#[a-zA-Z_]+")]
    Directive,
    #[token("?")]
    #[token("?-")]
    Query,
    #[token(":-")]
    If,
    #[token("->")]
    Implies,
    #[token("<->")]
    Equivalent,
    #[token("&")]
    And,
    #[token("|")]
    Bar,
    #[token("=")]
    Equal,
    #[token("!=")]
    #[token("\\=")]
    Unequal,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("[")]
    OpenList,
    #[token("]")]
    CloseList,
    #[token("/")]
    Slash,
    #[token(":")]
    Colon,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token(".")]
    Dot,
    #[token("%", line_comment)]
    #[token("/*", |lexer| block_comment(lexer, "*/"))]
    Comment,
}

impl<'s> Lexeme<'s> for Token<'s> {
    /// Operators are left out: a quantifier reaches past commas, so the tree measures itself.
    fn role(&self) -> Role {
        match self {
            Self::Open | Self::OpenList => Role::Open,
            Self::Close | Self::CloseList => Role::Close,
            Self::Comma => Role::Separator,
            Self::Dot => Role::End,
            Self::Comment => Role::Comment,
            _ => Role::Other,
        }
    }
}

fn word<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Result<Token<'s>, ()> {
    Ok(match whole_word(lexer).ok_or(())? {
        "not" => Token::Not,
        "forall" => Token::ForAll,
        "exists" => Token::Exists,
        word if is_capitalised(word) => Token::Variable(word),
        word => Token::Name(word),
    })
}

/// A quoted name keeps its quotes, unless it would be the same name without them.
fn quoted<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Option<&'s str> {
    let mut text = string(lexer)?;
    while lexer.remainder().starts_with('\'') {
        lexer.bump(1);
        text = string(lexer)?;
    }
    let inner = &text[1..text.len() - 1];
    let is_plain = inner.starts_with(char::is_alphabetic)
        && !is_capitalised(inner)
        && inner.chars().all(continues_word);
    Some(if is_plain && inner != "not" { inner } else { text })
}

//! The tokens of hybrid programs.

use logos::{Lexer, Logos};
use worldsum_ir::Relation;

use crate::syntax::words::{
    block_comment, continues_word, is_capitalised, line_comment, number, string, whole_word,
};
use crate::syntax::{Lexeme, Role};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\r\n\x0c]+")]
pub enum Token<'s> {
    Name(&'s str),
    Variable(&'s str),
    /// Stands for no token: [`word`] makes a name or a variable of what starts here.
    #[regex(r"[a-zA-Z_][a-zA-Z0-9_]*|[^\x00-\x7f]", word, priority = 1)]
    Letter,
    #[regex(r"\.?[0-9]", number)]
    Number(&'s str),
    #[token("\"", string)]
    #[token("'", string)]
    Quoted(&'s str),
    #[token("#strategy")]
    Strategy,
    #[regex("(&|∧)_?", priority = 5)]
    And,
    #[regex(r"(\||∨|∣)_?", priority = 5)]
    Or,
    #[token(":-")]
    #[token("<-")]
    If,
    #[token("?")]
    #[token("?-")]
    Question,
    #[token(":")]
    Colon,
    #[token(",")]
    Comma,
    #[token(".")]
    Dot,
    #[token("=")]
    Equals,
    #[token("==", |_| Relation::Equal)]
    #[token("!=", |_| Relation::Unequal)]
    #[token("<>", |_| Relation::Unequal)]
    #[token("\\=", |_| Relation::Unequal)]
    #[token("\\==", |_| Relation::Unequal)]
    #[token("<", |_| Relation::Less)]
    #[token("<=", |_| Relation::LessOrEqual)]
    #[token("=<", |_| Relation::LessOrEqual)]
    #[token(">", |_| Relation::Greater)]
    #[token(">=", |_| Relation::GreaterOrEqual)]
    Comparison(Relation),
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Star,
    #[token("/")]
    Slash,
    #[token("%", line_comment)]
    #[token("/*", |lexer| block_comment(lexer, "*/"))]
    Comment,
}

/// Reads on to the end of a word of any script. A name may hold a `-` between two of its letters.
#[inline(always)]
fn word<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Result<Token<'s>, ()> {
    if is_capitalised(whole_word(lexer).ok_or(())?) {
        return Ok(Token::Variable(lexer.slice()));
    }
    while let Some(rest) = lexer.remainder().strip_prefix('-')
        && rest.starts_with(continues_word)
    {
        lexer.bump(1 + rest.find(|next| !continues_word(next)).unwrap_or(rest.len()));
    }
    Ok(Token::Name(lexer.slice()))
}

impl<'s> Lexeme<'s> for Token<'s> {
    #[inline]
    fn role(&self) -> Role {
        match self {
            Self::Open | Self::OpenBracket => Role::Open,
            Self::Close | Self::CloseBracket => Role::Close,
            Self::Plus | Self::Minus | Self::Star | Self::Slash => Role::Operator,
            Self::Comma | Self::And | Self::Or | Self::If => Role::Separator,
            Self::Dot => Role::End,
            Self::Comment => Role::Comment,
            Self::Name(_) => Role::Name,
            Self::Number(_) => Role::Number,
            Self::Quoted(_) => Role::String,
            _ => Role::Other,
        }
    }
}

//! The tokens of hybrid programs.

use logos::{Lexer, Logos};

use crate::syntax::{Lexeme, Role};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\r\n\x0c]+|%[^\n]*")]
#[logos(skip r"/\*([^*]|\*+[^*/])*\*+/")]
pub enum Token<'s> {
    Name(&'s str),
    Variable(&'s str),
    /// Stands for no token: [`word`] makes a name or a variable of what starts here.
    #[regex(r"[a-zA-Z_]|[^\x00-\x7f]", word, priority = 1)]
    Letter,
    #[regex(r"([0-9]+(\.[0-9]+)?|\.[0-9]+)([eE][+-]?[0-9]+)?")]
    Number(&'s str),
    #[regex(r#""([^"\\\n]|\\[^\n])*"|'([^'\\\n]|\\[^\n])*'"#)]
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
}

/// Reads on from a first letter of any script. A name may hold a `-` between two of its letters.
fn word<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Result<Token<'s>, ()> {
    let first = lexer.slice().chars().next().filter(|&c| c.is_alphabetic() || c == '_').ok_or(())?;
    let is_variable = first.is_uppercase() || first == '_';
    let rest = lexer.remainder();
    let continues = |(at, character): (usize, char)| match character {
        '-' => !is_variable && rest[at + 1..].starts_with(is_letter),
        _ => is_letter(character),
    };
    lexer.bump(rest.char_indices().find(|&next| !continues(next)).map_or(rest.len(), |(at, _)| at));
    Ok(if is_variable { Token::Variable(lexer.slice()) } else { Token::Name(lexer.slice()) })
}

/// Combining accents and the viramas of Indic scripts belong to words, but are not alphabetic.
fn is_letter(character: char) -> bool {
    character.is_alphanumeric()
        || matches!(character, '_' | '\u{300}'..='\u{36f}' | '\u{900}'..='\u{e7f}')
}

impl<'s> Lexeme<'s> for Token<'s> {
    fn role(&self) -> Role {
        match self {
            Self::Open | Self::OpenBracket => Role::Open,
            Self::Close | Self::CloseBracket => Role::Close,
            Self::Plus | Self::Minus | Self::Star | Self::Slash => Role::Operator,
            Self::Comma | Self::And | Self::Or | Self::If => Role::Separator,
            Self::Dot => Role::End,
            _ => Role::Other,
        }
    }
}

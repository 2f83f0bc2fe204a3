//! The tokens of BIF. States are spelt freely (`<5`, `Asy/Patch`, `12+`), so all that is not
//! punctuation is a word, and no word is reserved.

use logos::{Lexer, Logos};

use crate::syntax::words::{block_comment, line_comment};
use crate::syntax::{Lexeme, Role};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\n,]+")]
pub enum Token<'s> {
    #[regex(r#"[^ \t\n,;|(){}\[\]"/][^ \t\n,;|(){}\[\]"]*"#)]
    #[token("\"", quoted)]
    Word(&'s str),
    /// Stands for no token: [`property`] makes a comment or a word of it.
    #[token("property", property)]
    Property,
    /// Or a property.
    #[token("//", line_comment)]
    #[token("/*", |lexer| block_comment(lexer, "*/"))]
    Comment,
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
fn property<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Result<Token<'s>, ()> {
    let (rest, mut in_quotes) = (lexer.remainder(), false);
    if rest.trim_start().starts_with([',', ')', '}', '{', '|']) {
        return Ok(Token::Word(lexer.slice()));
    }
    let end = rest.find(|character| {
        in_quotes ^= character == '"';
        !in_quotes && character == ';'
    });
    lexer.bump(end.map_or(rest.len(), |end| end + 1));
    end.map(|_| Token::Comment).ok_or(())
}

fn quoted<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Option<&'s str> {
    let rest = lexer.remainder();
    let end = rest.find(['"', '\n']).filter(|&end| rest[end..].starts_with('"'))?;
    lexer.bump(end + 1);
    Some(&rest[..end])
}

impl<'s> Lexeme<'s> for Token<'s> {
    const FREE_LAYOUT: bool = true;

    #[inline]
    fn role(&self) -> Role {
        match self {
            Self::Open | Self::OpenBrace | Self::OpenBracket => Role::Open,
            Self::Close | Self::CloseBrace | Self::CloseBracket => Role::Close,
            Self::Semicolon | Self::Bar => Role::Separator,
            Self::Comment => Role::Comment,
            Self::Word(_) | Self::Property => Role::Other,
        }
    }
}

//! The tokens of the action language, in which the end of a line can end a proposition.

use logos::{Lexer, Logos};
use worldsum_ir::{Diagnostic, Span};

use super::codes::VARIABLE_IN_DOMAIN;
use crate::syntax::words::{is_capitalised, line_comment, whole_word};
use crate::syntax::{Lexeme, Role, Spanned, did_you_mean};

/// What decides whether a line continues on the next.
#[derive(Default)]
pub struct Layout {
    open_brackets: usize,
    /// Where the last `,` or `;` ends, or the last line break that followed one.
    after_separator: Option<usize>,
}

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(extras = Layout)]
#[logos(skip r"[ \t]+")]
pub enum Token<'s> {
    /// [`word`] tells apart names and keywords.
    #[regex(r"[a-zA-Z_][a-zA-Z0-9_]*|[^\x00-\x7f]", word)]
    #[token("-")]
    Not,
    Initially,
    After,
    Possibly,
    Causes,
    If,
    Name(&'s str),
    Capitalised(&'s str),
    #[regex("-?[0-9]+")]
    Integer(&'s str),
    #[token("?")]
    Query,
    #[token("&")]
    And,
    #[token("|")]
    Or,
    #[token("(", |lexer| lexer.extras.open_brackets += 1)]
    Open,
    #[token(")", |lexer| lexer.extras.open_brackets = lexer.extras.open_brackets.saturating_sub(1))]
    Close,
    #[token(",", separator)]
    Comma,
    #[token(";", separator)]
    Semicolon,
    #[token(".", |lexer| lexer.extras.open_brackets = 0)]
    #[token("\n", line_end)]
    End,
    /// Or a line break that ends nothing.
    #[token("%", line_comment)]
    Comment,
}

impl<'s> Lexeme<'s> for Token<'s> {
    fn role(&self) -> Role {
        match self {
            Self::Open => Role::Open,
            Self::Close => Role::Close,
            Self::Not => Role::Operator,
            Self::Comma | Self::Semicolon | Self::And | Self::Or => Role::Separator,
            Self::End => Role::End,
            Self::Comment => Role::Comment,
            _ => Role::Other,
        }
    }
}

const KEYWORDS: [(&str, Token<'static>); 6] = [
    ("not", Token::Not),
    ("initially", Token::Initially),
    ("after", Token::After),
    ("possibly", Token::Possibly),
    ("causes", Token::Causes),
    ("if", Token::If),
];

fn word<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Result<Token<'s>, ()> {
    let word = whole_word(lexer).ok_or(())?;
    Ok(match KEYWORDS.iter().find(|(keyword, _)| keyword.eq_ignore_ascii_case(word)) {
        Some(&(_, token)) => token,
        None if is_capitalised(word) => Token::Capitalised(word),
        None => Token::Name(word),
    })
}

fn separator<'s>(lexer: &mut Lexer<'s, Token<'s>>) {
    lexer.extras.after_separator = Some(lexer.span().end);
}

fn line_end<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Token<'s> {
    let continues = lexer.extras.after_separator.take().is_some_and(|start| {
        let between = lexer.source()[start..lexer.span().start].trim_start();
        between.is_empty() || between.starts_with('%')
    });
    if continues {
        separator(lexer);
    }
    if continues || lexer.extras.open_brackets > 0 { Token::Comment } else { Token::End }
}

/// Refuses a capitalised word, for which the grammar has no place.
pub fn without_variable(token: Spanned<Token<'_>>) -> Spanned<Token<'_>> {
    let Ok((start, Token::Capitalised(name), end)) = token else { return token };
    let keywords = KEYWORDS.map(|(keyword, _)| keyword);
    let hint = did_you_mean(name, keywords);
    Err(Diagnostic::new(
        VARIABLE_IN_DOMAIN,
        format!("`{name}` is a variable, and a domain has none"),
    )
    .label(Span::new(start, end), "names start with a small letter")
    .hint(hint.unwrap_or_else(|| "write one proposition for each value".to_owned())))
}

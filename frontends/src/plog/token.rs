//! The tokens of P-log.
//!
//! Only `not` is reserved. `random`, `pr`, `obs` and `do` may name records, and the headings and
//! the operators that are words are told from names by where they stand.

use logos::{Lexer, Logos};
use worldsum_ir::{Relation, Source};

use crate::syntax::{Lexeme, Role, Spanned};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\n]+")]
pub enum Token<'s> {
    #[regex(r"[\p{Ll}\p{Lo}\p{Lm}][\p{L}\p{M}\p{Nd}_']*")]
    Name(&'s str),
    #[regex(r"[\p{Lu}\p{Lt}_][\p{L}\p{M}\p{Nd}_']*")]
    Variable(&'s str),
    #[regex(r"#\p{L}[\p{L}\p{M}\p{Nd}_']*", |lexer| &lexer.slice()[1..])]
    Sort(&'s str),
    #[regex(r"\.?[0-9]", number)]
    Number(&'s str),
    #[token("!=", |_| Relation::Unequal)]
    #[token("<>", |_| Relation::Unequal)]
    #[token("<", |_| Relation::Less)]
    #[token("<=", |_| Relation::LessOrEqual)]
    #[token(">", |_| Relation::Greater)]
    #[token(">=", |_| Relation::GreaterOrEqual)]
    Comparison(Relation),
    #[token("=")]
    #[token("==")]
    Equals,
    #[token("#const")]
    Const,
    #[token("not")]
    Not,
    #[token(":-")]
    If,
    #[token(":+")]
    PossiblyIf,
    #[token("->")]
    Arrow,
    #[token("?")]
    Question,
    #[token(".")]
    Dot,
    /// A token, because a lexer that skips recurses once for each comment in a row.
    #[token("%", comment)]
    Comment,
    #[token("..")]
    Dots,
    #[token(",")]
    Comma,
    #[token(":")]
    Colon,
    #[token("&")]
    And,
    #[token("|")]
    Bar,
    #[token("+")]
    Plus,
    #[token("-")]
    #[token("¬")]
    Minus,
    #[token("*")]
    Times,
    #[token("/")]
    Slash,
    #[token("\\")]
    Modulo,
    #[token("**")]
    Power,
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

/// Reads the rest of a number. A dot or an `e` belongs to it only if a digit follows.
pub fn number<'s, T: Logos<'s, Source = str>>(lexer: &mut Lexer<'s, T>) -> &'s str {
    let digits = |rest: &[u8]| rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let rest = lexer.remainder().as_bytes();
    let mut length = digits(rest);
    if let [b'.', b'0'..=b'9', ..] = rest[length..]
        && !lexer.slice().starts_with('.')
    {
        length += 1 + digits(&rest[length + 1..]);
    }
    if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] =
        rest[length..]
    {
        length += 2 + digits(&rest[length + 2..]);
    }
    lexer.bump(length);
    lexer.slice()
}

/// Reads a comment, or fails on a `%*` that is never closed.
fn comment<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> bool {
    let rest = lexer.remainder();
    let length = match rest.strip_prefix('*') {
        None => rest.find('\n').unwrap_or(rest.len()),
        Some(inside) => match inside.find("*%") {
            Some(end) => end + 3,
            None => {
                lexer.bump(rest.len());
                return false;
            }
        },
    };
    lexer.bump(length);
    true
}

impl<'s> Lexeme<'s> for Token<'s> {
    #[inline]
    fn role(&self) -> Role {
        use Token::*;
        match self {
            Open | OpenBrace | OpenBracket => Role::Open,
            Close | CloseBrace | CloseBracket => Role::Close,
            Not | Dots | Plus | Minus | Times | Slash | Modulo | Power => Role::Operator,
            Name("mod") => Role::Operator,
            Comma | And | Bar => Role::Separator,
            Dot => Role::End,
            _ => Role::Other,
        }
    }
}

/// Drops the headings, and turns `mod`, `and` and `or` into operators where they follow an operand.
pub fn in_context<'s>(
    source: &'s Source,
    tokens: impl Iterator<Item = Spanned<Token<'s>>>,
) -> impl Iterator<Item = Spanned<Token<'s>>> {
    let (mut opens_statement, mut follows_operand) = (true, false);
    tokens.filter_map(move |spanned| {
        let Ok((start, mut token, end)) = spanned else { return Some(spanned) };
        match token {
            Token::Comment => return None,
            Token::Name("sorts" | "attributes" | "statements") if opens_statement => {
                let rest = source.text[end - source.start..].trim_start_matches([' ', '\t']);
                if !rest.starts_with([':', ',', '.', '(', '=', '!', '<', '≠', '←']) {
                    return None;
                }
            }
            Token::Name("mod") if follows_operand => token = Token::Modulo,
            Token::Name("and") if follows_operand => token = Token::And,
            Token::Name("or") if follows_operand => token = Token::Bar,
            _ => {}
        }
        opens_statement = matches!(token, Token::Dot);
        follows_operand =
            matches!(token, Token::Name(_) | Token::Variable(_) | Token::Number(_) | Token::Close);
        Some(Ok((start, token, end)))
    })
}

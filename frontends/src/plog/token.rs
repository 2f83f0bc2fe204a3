//! The tokens of P-log.
//!
//! Only `not` is reserved. `random`, `pr`, `obs` and `do` may name records, and the headings and
//! the operators that are words are told from names by where they stand.

use logos::{Lexer, Logos};
use worldsum_ir::{Relation, Source};

use crate::syntax::words::{
    block_comment, identifier, is_capitalised, line_comment, number, string,
};
use crate::syntax::{Lexeme, Role, Spanned};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\n]+")]
pub enum Token<'s> {
    Name(&'s str),
    Variable(&'s str),
    Sort(&'s str),
    #[regex(r"\.?[0-9]", number)]
    Number(&'s str),
    #[token("\"", string)]
    String(&'s str),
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
    /// [`directive`] tells it from a sort.
    #[regex(r"#([a-zA-Z][a-zA-Z0-9_']*|[^\x00-\x7f])", directive)]
    Const,
    /// [`word`] tells it from a name and a variable.
    #[regex(r"[a-zA-Z_][a-zA-Z0-9_']*|[^\x00-\x7f]", word)]
    Not,
    #[token(":-")]
    #[token("←", arrow)]
    #[token("⟵", arrow)]
    If,
    #[token(":+")]
    PossiblyIf,
    #[token("->")]
    Arrow,
    #[token("?")]
    Question,
    #[token(".")]
    Dot,
    #[token("%", line_comment)]
    #[token("%*", |lexer| block_comment(lexer, "*%"))]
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

#[inline]
fn word<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Result<Token<'s>, ()> {
    Ok(match identifier(lexer, &['\'']).ok_or(())? {
        "not" => Token::Not,
        word if is_capitalised(word) => Token::Variable(word),
        word => Token::Name(word),
    })
}

fn directive<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Result<Token<'s>, ()> {
    Ok(match &identifier(lexer, &['\'']).ok_or(())?[1..] {
        "const" => Token::Const,
        sort => Token::Sort(sort),
    })
}

/// The papers write `:+` as an arrow with a plus.
fn arrow<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Token<'s> {
    let Some(plus) = ["+", "⁺"].into_iter().find(|plus| lexer.remainder().starts_with(plus))
    else {
        return Token::If;
    };
    lexer.bump(plus.len());
    Token::PossiblyIf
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
            Comment => Role::Comment,
            Name(_) => Role::Name,
            Number(_) => Role::Number,
            String(_) => Role::String,
            _ => Role::Other,
        }
    }
}

pub fn is_heading(word: &str) -> bool {
    matches!(word, "sorts" | "attributes" | "statements")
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
            Token::Name(word) if opens_statement && is_heading(word) => {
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
        follows_operand = matches!(
            token,
            Token::Name(_)
                | Token::Variable(_)
                | Token::Number(_)
                | Token::String(_)
                | Token::Close
        );
        Some(Ok((start, token, end)))
    })
}

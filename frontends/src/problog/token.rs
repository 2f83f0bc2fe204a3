//! The tokens of ProbLog: those of Prolog, with a fixed table of operators.

use logos::{Lexer, Logos};

use worldsum_ir::{Diagnostic, Fraction, Span};

use crate::syntax::words::{block_comment, identifier, is_capitalised, line_comment, number};
use crate::syntax::{self, Lexeme, Role, Spanned};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\n]+")]
pub enum Token<'s> {
    #[token("!")]
    #[token("'", quoted)]
    Name(&'s str),
    /// The name in `sum<X>`.
    Aggregate(&'s str),
    Variable(&'s str),
    #[regex(r"\.?[0-9]", number)]
    #[regex(r"0x[0-9a-fA-F]+|0o[0-7]+|0b[01]+")]
    Number(&'s str),
    #[token("\"", quoted)]
    String(&'s str),
    #[token("\\+")]
    #[token("¬", |_| "\\+")]
    Prefix(&'s str),
    #[regex(r"=|\\=|==|\\==|=:=|=\\=|=\.\.|=>|@?(<|>|=<|>=)")]
    #[token("≠", |_| "\\=")]
    #[token("≤", |_| "=<")]
    #[token("≥", |_| ">=")]
    Comparison(&'s str),
    #[regex(r"/\\|\\/|#|><")]
    Additive(&'s str),
    #[regex(r"\*|/|//|<<|>>")]
    Multiplicative(&'s str),
    #[regex(r"\*\*|\^")]
    Power(&'s str),
    #[token("-")]
    Minus,
    #[token("+")]
    Plus,
    /// The pattern is that of a name or a variable, which [`word`] tells apart.
    #[regex(r"[a-zA-Z_][a-zA-Z0-9_]*|[^\x00-\x7f]", word, priority = 1)]
    #[token("\\")]
    Complement,
    #[token(":")]
    Colon,
    #[token(":-")]
    #[token("<-")]
    #[token("?-")]
    If,
    #[token("::")]
    Annotates,
    #[token("->")]
    Then,
    #[token(".")]
    Dot,
    #[token("%", line_comment)]
    #[token("/*", |lexer| block_comment(lexer, "*/"))]
    Comment,
    #[token(",")]
    #[token("∧")]
    Comma,
    #[token(";")]
    #[token("∨")]
    Semicolon,
    #[token("|")]
    Bar,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
}

#[inline]
fn word<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Result<Token<'s>, ()> {
    let word = identifier(lexer, &[]).ok_or(())?;
    Ok(if is_capitalised(word) { Token::Variable(word) } else { Token::Name(word) })
}

/// Reads up to the closing quote.
fn quoted<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Option<&'s str> {
    let (quote, rest) = (lexer.slice().as_bytes()[0], lexer.remainder().as_bytes());
    let mut length = 0;
    loop {
        length += match *rest.get(length)? {
            b'\n' => return None,
            b'\\' => 2,
            byte if byte != quote => 1,
            _ if rest.get(length + 1) == Some(&quote) => 2,
            _ => break,
        };
    }
    lexer.bump(length + 1);
    Some(lexer.slice())
}

/// A number in decimal, or a whole one after `0x`, `0o` or `0b`.
pub fn value(text: &str, span: Span) -> Result<Fraction, Diagnostic> {
    let radix = [("0x", 16), ("0o", 8), ("0b", 2)]
        .into_iter()
        .find_map(|(mark, radix)| u128::from_str_radix(text.strip_prefix(mark)?, radix).ok());
    radix.map_or_else(
        || syntax::fraction(text, span),
        |whole| syntax::fraction(&whole.to_string(), span),
    )
}

/// Whether a text starts with `<X>` and then ends an argument.
fn starts_with_operand_of_aggregate(text: &str) -> bool {
    let Some(rest) = text.strip_prefix('<') else { return false };
    let after = rest.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
    after.strip_prefix('>').is_some_and(|after| after.trim_start().starts_with([',', ')']))
}

/// The operators that are words, where they follow an operand.
fn infix(word: &str) -> Option<Token<'_>> {
    match word {
        "is" => Some(Token::Comparison(word)),
        "xor" => Some(Token::Additive(word)),
        "mod" | "rem" | "div" => Some(Token::Multiplicative(word)),
        _ => None,
    }
}

impl<'s> Token<'s> {
    /// The text of an operator of terms.
    fn sign(self) -> Option<&'s str> {
        use Token::*;
        Some(match self {
            Comparison(sign) | Additive(sign) | Multiplicative(sign) | Power(sign) => sign,
            Minus => "-",
            Plus => "+",
            Complement => "\\",
            Colon => ":",
            _ => return None,
        })
    }
}

impl<'s> Lexeme<'s> for Token<'s> {
    #[inline]
    fn role(&self) -> Role {
        use Token::*;
        match self {
            Open | OpenBracket => Role::Open,
            Close | CloseBracket => Role::Close,
            Name("not" | "xor" | "mod" | "rem" | "div" | "dynamic" | "table" | "discontiguous") => {
                Role::Operator
            }
            Prefix(_) | Additive(_) | Multiplicative(_) | Power(_) => Role::Operator,
            Minus | Plus | Complement | Colon => Role::Operator,
            Comma | Semicolon | Bar => Role::Separator,
            Dot => Role::End,
            Comment => Role::Comment,
            Name(_) => Role::Name,
            Number(_) => Role::Number,
            String(_) => Role::String,
            _ => Role::Other,
        }
    }
}

/// Turns the names that are operators where they stand into operators, and an operator that has
/// arguments in brackets, or no operands, into a name.
pub fn in_context<'s>(
    source: &'s worldsum_ir::Source,
    tokens: impl Iterator<Item = Spanned<Token<'s>>>,
) -> impl Iterator<Item = Spanned<Token<'s>>> {
    let mut follows_operand = false;
    tokens.map(move |spanned| {
        let (start, mut token, end) = spanned?;
        let rest = &source.text[end - source.start..];
        let operand_follows = || {
            !rest.starts_with('(')
                && rest.trim_start().starts_with(|c: char| c.is_alphabetic() || "_\\'(".contains(c))
        };
        match token {
            Token::Name(word) if follows_operand => token = infix(word).unwrap_or(token),
            Token::Name(word) if starts_with_operand_of_aggregate(rest) => {
                token = Token::Aggregate(word)
            }
            Token::Name(word @ ("not" | "dynamic" | "table" | "discontiguous"))
                if operand_follows() =>
            {
                token = Token::Prefix(word)
            }
            _ if !follows_operand
                && let Some(sign) = token.sign()
                && (rest.starts_with('(')
                    || rest.trim_start().starts_with([',', ')', ']', '|'])) =>
            {
                token = Token::Name(sign)
            }
            _ => {}
        }
        use Token::*;
        follows_operand =
            matches!(token, Name(_) | Variable(_) | Number(_) | String(_) | Close | CloseBracket);
        Ok((start, token, end))
    })
}

//! The tokens of PEC, in the paper's notation and in that of its public implementations.
//!
//! Tokens carry no text, which keeps the parser's stack small: narratives are long.

use logos::{Lexer, Logos};

use crate::syntax::words::{identifier, line_comment};
use crate::syntax::{Lexeme, Role};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\n]+")]
pub enum Token {
    /// [`word`] tells it from the keywords that have no hyphen.
    #[regex(r"[a-zA-Z_][a-zA-Z0-9_']*|[^\x00-\x7f]", word)]
    Name,
    #[regex("[0-9]+", number)]
    Integer,
    #[regex(r"\.[0-9]+", |lexer| { exponent(lexer); })]
    Decimal,
    Clock,
    #[token("takes-values")]
    TakesValues,
    #[token("initially-one-of")]
    InitiallyOneOf,
    #[token("causes-one-of")]
    CausesOneOf,
    #[token("performed-at")]
    PerformedAt,
    #[token("with-prob")]
    WithProb,
    #[token("if-holds")]
    IfHolds,
    #[token("holds-with-prob")]
    HoldsWithProb,
    Holds,
    Minimum,
    Maximum,
    True,
    False,
    Not,
    #[token("-")]
    Minus,
    #[token("&")]
    And,
    #[token("|")]
    Or,
    #[token("->")]
    Implies,
    #[token("=")]
    Equal,
    #[token("!=")]
    Unequal,
    #[token("/")]
    Slash,
    #[token("@")]
    At,
    #[token("?")]
    Question,
    #[token(":")]
    Colon,
    #[token(",")]
    Comma,
    #[token(".")]
    Dot,
    #[token("(")]
    OpenParenthesis,
    #[token(")")]
    CloseParenthesis,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    /// Or a row of underscores, which only parts the sections of a file.
    #[regex("//|--|%", line_comment)]
    Comment,
}

impl Lexeme<'_> for Token {
    const FREE_LAYOUT: bool = true;

    /// Only negation nests: the other connectives make flat lists.
    #[inline]
    fn role(&self) -> Role {
        match self {
            Self::OpenParenthesis | Self::OpenBracket | Self::OpenBrace => Role::Open,
            Self::CloseParenthesis | Self::CloseBracket | Self::CloseBrace => Role::Close,
            Self::Not | Self::Minus => Role::Operator,
            Self::Comma | Self::And | Self::Or | Self::Implies => Role::Separator,
            Self::CausesOneOf | Self::IfHolds | Self::HoldsWithProb => Role::Separator,
            Self::At => Role::Separator,
            Self::Dot => Role::End,
            Self::Comment => Role::Comment,
            Self::Name => Role::Name,
            Self::Integer | Self::Decimal => Role::Number,
            _ => Role::Other,
        }
    }
}

#[inline]
fn word(lexer: &mut Lexer<'_, Token>) -> Result<Token, ()> {
    Ok(match identifier(lexer, &['\'', '·']).ok_or(())? {
        "true" => Token::True,
        "false" => Token::False,
        "not" => Token::Not,
        "or" if is_infix(lexer) => Token::Or,
        "minimum" => bound(lexer, Token::Minimum),
        "maximum" => bound(lexer, Token::Maximum),
        "holds" => holds(lexer),
        word if word.bytes().all(|byte| byte == b'_') => Token::Comment,
        _ => Token::Name,
    })
}

/// `or` is a name unless it stands between two operands on one line.
fn is_infix(lexer: &Lexer<'_, Token>) -> bool {
    let is_letter = |letter: char| letter.is_alphanumeric() || matches!(letter, '_' | '\'');
    let before = lexer.source()[..lexer.span().start].trim_end_matches([' ', '\t']);
    let after = lexer.remainder().trim_start_matches([' ', '\t']);
    let keywords = ["takes-values", "performed-at", "causes-one-of", "->", "--"];
    before.ends_with(|last| is_letter(last) || matches!(last, ')' | ']'))
        && after.starts_with(|first| is_letter(first) || matches!(first, '(' | '[' | '-' | '¬'))
        && !keywords.iter().any(|keyword| after.starts_with(keyword))
}

/// `minimum` and `maximum` are names unless `instant` follows.
fn bound(lexer: &mut Lexer<'_, Token>, keyword: Token) -> Token {
    if take_word(lexer, "instant") { keyword } else { Token::Name }
}

/// `holds` is a name unless it opens a fact.
fn holds(lexer: &mut Lexer<'_, Token>) -> Token {
    let opens = lexer.remainder().trim_start_matches([' ', '\t']).starts_with('(');
    if opens { Token::Holds } else { Token::Name }
}

/// Extends leading digits to a decimal or a clock time, if they begin one.
#[inline]
fn number(lexer: &mut Lexer<'_, Token>) -> Token {
    match lexer.remainder().as_bytes() {
        [b'\n', ..] => Token::Integer,
        [mark @ (b'.' | b':'), b'0'..=b'9', ..] => {
            lexer.bump(1);
            take_digits(lexer);
            if *mark == b'.' {
                exponent(lexer);
                return Token::Decimal;
            }
            half_of_day(lexer);
            Token::Clock
        }
        _ if exponent(lexer) => Token::Decimal,
        _ if half_of_day(lexer) => Token::Clock,
        _ => Token::Integer,
    }
}

fn take_digits(lexer: &mut Lexer<'_, Token>) {
    lexer.bump(lexer.remainder().bytes().take_while(u8::is_ascii_digit).count());
}

fn exponent(lexer: &mut Lexer<'_, Token>) -> bool {
    match lexer.remainder().as_bytes() {
        [b'e' | b'E', b'0'..=b'9', ..] => lexer.bump(1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => lexer.bump(2),
        _ => return false,
    }
    take_digits(lexer);
    true
}

fn half_of_day(lexer: &mut Lexer<'_, Token>) -> bool {
    take_word(lexer, "am") || take_word(lexer, "pm")
}

/// Takes `word`, in either case, if it is the next word on the line.
fn take_word(lexer: &mut Lexer<'_, Token>, word: &str) -> bool {
    let rest = lexer.remainder();
    let Some((next, after)) = rest.trim_start_matches([' ', '\t']).split_at_checked(word.len())
    else {
        return false;
    };
    let found = next.eq_ignore_ascii_case(word)
        && !after.starts_with(|letter: char| letter.is_alphanumeric() || letter == '_');
    if found {
        lexer.bump(rest.len() - after.len());
    }
    found
}

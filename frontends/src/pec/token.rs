//! The tokens of PEC, in the paper's notation and in that of its public implementations.
//!
//! Tokens carry no text, which keeps the parser's stack small: narratives are long.
//! The words for many objects are keywords only where what follows could not follow a name.

use logos::{Lexer, Logos};
use worldsum_ir::Relation;

use crate::syntax::words::{continues_word, identifier, line_comment};
use crate::syntax::{Lexeme, Role};

#[derive(Default)]
pub struct Context {
    /// Whether a `for` has been read, without which `where` is a name.
    has_repetition: bool,
}

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(extras = Context)]
#[logos(skip r"[ \t\n]+")]
pub enum Token {
    /// [`word`] tells it from the keywords that have no hyphen.
    #[regex(r"[a-zA-Z_][a-zA-Z0-9_']*|[^\x00-\x7f]", word)]
    Name,
    /// A name that a `(` follows at once.
    Functor,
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
    Sort,
    For,
    Where,
    Exists,
    Forall,
    /// Where an operand is due, it is a name after all.
    Observed,
    #[token("-", minus)]
    Minus,
    /// The `-` of `N - 1`.
    Subtract,
    #[token("+")]
    Plus,
    #[token("<", |_| Relation::Less)]
    #[token("<=", |_| Relation::LessOrEqual)]
    #[token(">", |_| Relation::Greater)]
    #[token(">=", |_| Relation::GreaterOrEqual)]
    Order(Relation),
    Range,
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
    #[token(".", dot)]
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
            Self::Name | Self::Functor => Role::Name,
            Self::Integer | Self::Decimal => Role::Number,
            _ => Role::Other,
        }
    }
}

impl Token {
    /// Whether a proposition can end with it.
    pub fn can_end(self) -> bool {
        matches!(self.role(), Role::Name | Role::Number | Role::Close | Role::End)
            || matches!(self, Self::Clock | Self::True | Self::False)
    }
}

#[inline]
fn word(lexer: &mut Lexer<'_, Token>) -> Result<Token, ()> {
    Ok(match identifier(lexer, &['\'', '·']).ok_or(())? {
        "true" => Token::True,
        "false" => Token::False,
        "not" => Token::Not,
        "or" if is_infix(lexer) => Token::Or,
        "minimum" if take_word(lexer, "instant") => Token::Minimum,
        "maximum" if take_word(lexer, "instant") => Token::Maximum,
        "holds" if opens_fact(lexer.remainder()) => Token::Holds,
        "sort" if is_sort(lexer.remainder()) => Token::Sort,
        "for" if is_binder(lexer.remainder()) => {
            lexer.extras.has_repetition = true;
            Token::For
        }
        "where" if lexer.extras.has_repetition && is_comparison(lexer) => Token::Where,
        "exists" if is_quantifier(lexer) => Token::Exists,
        "forall" if is_quantifier(lexer) => Token::Forall,
        "observed" if is_i_formula(lexer.remainder()) => Token::Observed,
        word if word.bytes().all(|byte| byte == b'_') => Token::Comment,
        _ if lexer.remainder().starts_with('(') => Token::Functor,
        _ => Token::Name,
    })
}

fn is_letter(character: char) -> bool {
    continues_word(character) || character == '\''
}

/// The word or the number with which a text begins after white space, and what follows it.
fn next_word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    text.split_at(text.find(|it| !is_letter(it)).unwrap_or(text.len()))
}

fn is_number(text: &str) -> bool {
    let text = text.trim_start();
    text.strip_prefix('-').unwrap_or(text).starts_with(|first: char| first.is_ascii_digit())
}

/// Whether a text begins as `P in` does.
fn is_binder(text: &str) -> bool {
    let (variable, rest) = next_word(text);
    !matches!(variable.trim_matches('_'), "" | "not" | "or") && next_word(rest).0 == "in"
}

/// A word that is its whole source is the spelling of a pasted `∃` or `∀`.
fn is_quantifier(lexer: &Lexer<'_, Token>) -> bool {
    is_binder(lexer.remainder()) || lexer.source() == lexer.slice()
}

/// Whether a text begins as `S = {` or `S = 1..2` does.
fn is_sort(text: &str) -> bool {
    let Some(members) = next_word(text).1.trim_start().strip_prefix('=') else { return false };
    let after_first = next_word(members.trim_start().trim_start_matches('-')).1;
    members.trim_start().starts_with('{')
        || after_first.trim_start().strip_prefix("..").is_some_and(is_number)
}

/// Whether the word stands between a name and the start of a comparison.
fn is_comparison(lexer: &Lexer<'_, Token>) -> bool {
    let before = lexer.source()[..lexer.span().start].trim_end_matches([' ', '\t']);
    let (left, rest) = next_word(lexer.remainder());
    let rest = rest.trim_start();
    let compares = rest.starts_with(['=', '!', '<', '>', '+', '≠', '≤', '≥'])
        || is_number(rest)
        || rest.strip_prefix('-').is_some_and(is_number);
    before.ends_with(|last| is_letter(last) || last == '\n')
        && (!left.is_empty() && compares || is_number(lexer.remainder()))
}

/// Whether a text begins as an i-formula does, and as no arguments do.
fn is_i_formula(text: &str) -> bool {
    let (word, rest) = next_word(text);
    match word {
        "" if text.starts_with('(') => {
            let inside = text.trim_start_matches(['(', ' ']);
            !inside.starts_with('(') && is_i_formula(inside)
        }
        "" => {
            rest.starts_with(['[', '{', '(', '-', '¬', '⊤', '⊥', '∃', '∀'])
                && !["->", "--"].iter().any(|mark| rest.starts_with(mark))
        }
        _ => matches!(word, "not" | "exists" | "forall" | "true" | "false"),
    }
}

/// A `-` between a name and a number subtracts.
fn minus(lexer: &mut Lexer<'_, Token>) -> Token {
    let before = lexer.source()[..lexer.span().start].trim_end_matches([' ', '\t']);
    let subtracts = is_number(lexer.remainder())
        && before.ends_with(is_letter)
        && !["performed-at", "with-prob", " where"].iter().any(|it| before.ends_with(it));
    if subtracts { Token::Subtract } else { Token::Minus }
}

/// Two dots before a number make a range.
fn dot(lexer: &mut Lexer<'_, Token>) -> Token {
    if !lexer.remainder().strip_prefix('.').is_some_and(is_number) {
        return Token::Dot;
    }
    lexer.bump(1);
    Token::Range
}

/// `or` is a name unless it stands between two operands on one line.
fn is_infix(lexer: &Lexer<'_, Token>) -> bool {
    let before = lexer.source()[..lexer.span().start].trim_end_matches([' ', '\t']);
    let after = lexer.remainder().trim_start_matches([' ', '\t']);
    let keywords = ["takes-values", "performed-at", "causes-one-of", "->", "--"];
    before.ends_with(|last| is_letter(last) || matches!(last, ')' | ']'))
        && after.starts_with(|first| is_letter(first) || matches!(first, '(' | '[' | '-' | '¬'))
        && !keywords.iter().any(|keyword| after.starts_with(keyword))
}

/// `holds` is a name unless it opens a fact, and its `(` is not that of arguments.
fn opens_fact(text: &str) -> bool {
    match text.strip_prefix('(') {
        Some(inside) => next_word(inside).0.is_empty(),
        None => text.trim_start_matches([' ', '\t']).starts_with('('),
    }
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

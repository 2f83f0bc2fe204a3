//! The tokens of gringo's language. They carry no text: the syntax tree keeps spans.

use logos::{FilterResult, Lexer, Logos};
use worldsum_ir::{AggregateFunction, Relation};

use crate::syntax::{Lexeme, Role};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\n\r\f]+")]
pub enum Token {
    #[regex(r"[_']*[\p{Ll}\p{Lo}][\p{XID_Continue}']*")]
    Name,
    #[regex(r"[_']*[\p{Lu}\p{Lt}][\p{XID_Continue}']*")]
    Variable,
    #[token("_")]
    Anonymous,
    #[regex("[0-9]+|0x[0-9A-Fa-f]+|0o[0-7]+|0b[01]+")]
    Number,
    #[regex(r#""([^"\\\n]|\\["\\n])*""#)]
    String,
    #[token("#inf")]
    #[token("#infimum")]
    Infimum,
    #[token("#sup")]
    #[token("#supremum")]
    Supremum,
    #[token("#true", |_| true)]
    #[token("⊤", |_| true)]
    #[token("#false", |_| false)]
    #[token("⊥", |_| false)]
    Boolean(bool),
    #[token("not")]
    Not,

    #[token("#count", |_| AggregateFunction::Count)]
    #[token("#sum", |_| AggregateFunction::Sum)]
    #[token("#sum+", |_| AggregateFunction::SumPositive)]
    #[token("#min", |_| AggregateFunction::Min)]
    #[token("#max", |_| AggregateFunction::Max)]
    Aggregate(AggregateFunction),
    #[regex("#minimi[sz]e")]
    Minimize,
    #[regex("#maximi[sz]e")]
    Maximize,
    #[token("#const")]
    Const,
    #[token("#show")]
    Show,
    #[token("#include")]
    Include,
    #[token("#defined")]
    Defined,
    #[token("#program")]
    Program,
    /// A directive that is refused by name.
    #[regex("#(external|heuristic|edge|project|theory)")]
    #[token("#script", skip_script)]
    Unsupported,

    #[token("=", |_| Relation::Equal)]
    #[token("==", |_| Relation::Equal)]
    #[token("!=", |_| Relation::Unequal)]
    #[token("<>", |_| Relation::Unequal)]
    #[token("<", |_| Relation::Less)]
    #[token("<=", |_| Relation::LessOrEqual)]
    #[token(">", |_| Relation::Greater)]
    #[token(">=", |_| Relation::GreaterOrEqual)]
    Relation(Relation),
    #[token("+")]
    Plus,
    #[token("-")]
    Minus,
    #[token("*")]
    Star,
    #[token("**")]
    Power,
    #[token("/")]
    Slash,
    #[token("\\")]
    Backslash,
    #[token("&")]
    Ampersand,
    #[token("?")]
    Question,
    #[token("^")]
    Caret,
    #[token("~")]
    Tilde,
    #[token("..")]
    Dots,
    /// It says whether the bar could open an absolute value.
    #[token("|", may_open)]
    #[token("∨", may_open)]
    Bar(bool),

    #[token("(")]
    OpenParenthesis,
    #[token(")")]
    CloseParenthesis,
    #[token("{")]
    OpenBrace,
    #[token("}")]
    CloseBrace,
    #[token("[")]
    OpenBracket,
    #[token("]")]
    CloseBracket,
    #[token(",")]
    #[token("∧")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token(":")]
    Colon,
    #[token(":-")]
    If,
    #[token(":~")]
    WeakIf,
    #[token("@")]
    At,
    #[token(".")]
    Dot,
    /// Never delivered.
    #[token("%", skip_comment)]
    Comment,
}

fn line_length(text: &str) -> usize {
    text.find('\n').unwrap_or(text.len())
}

/// Block comments nest, and a line comment inside one hides the rest of its line.
fn skip_comment(lexer: &mut Lexer<'_, Token>) -> FilterResult<(), ()> {
    let text = lexer.remainder();
    if !text.starts_with('*') {
        lexer.bump(line_length(text));
        return FilterResult::Skip;
    }
    let (mut depth, mut at) = (1, 1);
    while depth > 0 {
        match text.as_bytes()[at..] {
            [] => {
                lexer.bump(text.len());
                return FilterResult::Error(());
            }
            [b'*', b'%', ..] => (depth, at) = (depth - 1, at + 2),
            [b'%', b'*', ..] => (depth, at) = (depth + 1, at + 2),
            [b'%', ..] => at += line_length(&text[at..]),
            _ => at += 1,
        }
    }
    lexer.bump(at);
    FilterResult::Skip
}

/// A script is in another language, so it is one token.
fn skip_script(lexer: &mut Lexer<'_, Token>) {
    let text = lexer.remainder();
    lexer.bump(text.find("#end").map_or(text.len(), |end| end + "#end".len()));
}

fn may_open(lexer: &mut Lexer<'_, Token>) -> bool {
    let before = lexer.source()[..lexer.span().start].trim_end_matches([' ', '\t']);
    !before.ends_with(|last: char| last.is_alphanumeric() || last == ')')
}

impl Token {
    /// Whether a binary operator may follow it.
    pub fn ends_term(self) -> bool {
        use Token::*;
        matches!(self, Name | Variable | Anonymous | Number | String | Infimum | Supremum)
            || matches!(self, CloseParenthesis | Bar(_))
    }
}

impl Lexeme<'_> for Token {
    #[inline]
    fn role(&self) -> Role {
        use Token::*;
        match self {
            OpenParenthesis | OpenBrace | OpenBracket => Role::Open,
            CloseParenthesis | CloseBrace | CloseBracket => Role::Close,
            Plus | Minus | Star | Power | Slash | Backslash | Ampersand | Question | Caret
            | Tilde | Dots | Bar(true) => Role::Operator,
            Comma | Semicolon | Colon | If | WeakIf => Role::Separator,
            Dot => Role::End,
            _ => Role::Other,
        }
    }
}

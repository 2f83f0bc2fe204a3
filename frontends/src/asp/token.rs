//! The tokens of gringo's language. They carry no text: the syntax tree keeps spans.

use logos::{Lexer, Logos};
use worldsum_ir::{AggregateFunction, Relation, Source, Span};

use super::refusal;
use crate::syntax::words::{self, identifier, is_capitalised, line_comment};
use crate::syntax::{Lexeme, Role, Spanned, Tokens};

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\n\r\f]+")]
pub enum Token {
    /// [`word`] tells it from a variable and from `not`.
    #[regex(r"[a-zA-Z_'][a-zA-Z0-9_']*|[^\x00-\x7f]", word)]
    Name,
    Variable,
    Anonymous,
    #[regex("[0-9]+|0x[0-9A-Fa-f]+|0o[0-7]+|0b[01]+")]
    Number,
    #[token("\"", string)]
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
    #[token("%", comment)]
    #[token("#!", line_comment)]
    Comment,
}

/// The first letter tells a name from a variable. Underscores and primes may stand before it.
#[inline]
fn word(lexer: &mut Lexer<'_, Token>) -> Result<Token, ()> {
    let word = identifier(lexer, &['\'', '·']).ok_or(())?;
    match word.as_bytes() {
        b"not" => Ok(Token::Not),
        b"_" => Ok(Token::Anonymous),
        [b'a'..=b'z', ..] => Ok(Token::Name),
        _ => match word.trim_start_matches(['_', '\'']) {
            rest if is_capitalised(rest) => Ok(Token::Variable),
            rest if rest.starts_with(char::is_alphabetic) => Ok(Token::Name),
            _ => Err(()),
        },
    }
}

/// Only a quote, a backslash and `n` may follow a backslash.
fn string(lexer: &mut Lexer<'_, Token>) -> bool {
    words::string(lexer).is_some_and(|text| {
        let mut bytes = text.bytes();
        std::iter::from_fn(|| bytes.find(|&byte| byte == b'\\').and_then(|_| bytes.next()))
            .all(|escaped| matches!(escaped, b'"' | b'\\' | b'n'))
    })
}

fn line_length(text: &str) -> usize {
    text.find('\n').unwrap_or(text.len())
}

/// Block comments nest, and a line comment inside one hides the rest of its line.
fn comment(lexer: &mut Lexer<'_, Token>) -> bool {
    let text = lexer.remainder();
    if !text.starts_with('*') {
        lexer.bump(line_length(text));
        return true;
    }
    let (mut depth, mut at) = (1, 1);
    while depth > 0 {
        match text.as_bytes()[at..] {
            [] => {
                lexer.bump(text.len());
                return false;
            }
            [b'*', b'%', ..] => (depth, at) = (depth - 1, at + 2),
            [b'%', b'*', ..] => (depth, at) = (depth + 1, at + 2),
            [b'%', ..] => at += line_length(&text[at..]),
            _ => at += 1,
        }
    }
    lexer.bump(at);
    true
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
    fn ends_term(self) -> bool {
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
            Comment => Role::Comment,
            Name => Role::Name,
            Number => Role::Number,
            String => Role::String,
            _ => Role::Other,
        }
    }
}

/// The tokens up to a full stop that no `[…]` can follow, with those refused that only clingo has.
pub fn statement<'s>(
    source: &'s Source,
    tokens: &mut Tokens<'s, Token>,
) -> impl Iterator<Item = Spanned<Token>> {
    // After an error, parsing resumes behind a full stop, where the `[…]` of that statement may stand.
    let (mut resumes, mut skips) = (tokens.follows_error(), false);
    let (mut has_trailer, mut after_term) = (false, false);
    let tokens = tokens.through(move |&token, _| {
        has_trailer |= matches!(token, Token::WeakIf | Token::Const);
        token == Token::Dot && !std::mem::take(&mut has_trailer)
    });
    let tokens = tokens.skip_while(move |next| {
        let Ok((_, token, _)) = *next else { return false };
        skips |= std::mem::take(&mut resumes) && token == Token::OpenBracket;
        let skipped = skips;
        skips &= token != Token::CloseBracket;
        skipped
    });
    tokens.map(move |next| {
        let (start, token, end) = next?;
        match (token, std::mem::replace(&mut after_term, token.ends_term())) {
            (Token::Ampersand | Token::At, false) | (Token::Unsupported, _) => {
                Err(refusal::token(source, token, Span::new(start, end)))
            }
            _ => Ok((start, token, end)),
        }
    })
}

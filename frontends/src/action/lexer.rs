//! The tokens of the action language, in which the end of a line can end a proposition.

use logos::{Lexer, Logos};
use worldsum_ir::{Diagnostic, Relation, Source, Span};

use super::codes::VARIABLE_IN_DOMAIN;
use crate::syntax::words::{continues_word, is_capitalised, line_comment, whole_word};
use crate::syntax::{Lexeme, Role, Spanned, did_you_mean};

/// What decides whether a line continues on the next, and whether a word is a keyword.
#[derive(Default)]
pub struct Layout {
    open_brackets: usize,
    /// Where the last `,` or `;` ends, or the last line break that followed one.
    after_separator: Option<usize>,
    /// Whether the proposition declares a sort.
    in_sort: bool,
    /// Whether the proposition has come to its `for`.
    in_repetition: bool,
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
    Sort,
    For,
    In,
    Where,
    Name(&'s str),
    /// A variable or a sort.
    Capitalised(&'s str),
    #[regex("-?[0-9]+")]
    Integer(&'s str),
    #[token("?")]
    Query,
    #[token("&")]
    And,
    #[token("|")]
    Or,
    #[token("+")]
    Plus,
    #[token("=")]
    Equal,
    #[token("!=", |_| Relation::Unequal)]
    #[token("<", |_| Relation::Less)]
    #[token("<=", |_| Relation::LessOrEqual)]
    #[token(">", |_| Relation::Greater)]
    #[token(">=", |_| Relation::GreaterOrEqual)]
    Comparison(Relation),
    #[token("(", open)]
    Open,
    #[token(")", close)]
    Close,
    #[token("{", open)]
    OpenBrace,
    #[token("}", close)]
    CloseBrace,
    #[token(",", separator)]
    Comma,
    #[token(";", separator)]
    Semicolon,
    /// `..`, which [`dot`] tells from two ends.
    Range,
    #[token(".", dot)]
    #[token("\n", line_end)]
    End,
    /// Or a line break that ends nothing.
    #[token("%", line_comment)]
    Comment,
}

impl<'s> Lexeme<'s> for Token<'s> {
    fn role(&self) -> Role {
        match self {
            Self::Open | Self::OpenBrace => Role::Open,
            Self::Close | Self::CloseBrace => Role::Close,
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

fn keyword(word: &str) -> Option<Token<'static>> {
    KEYWORDS.iter().find(|(keyword, _)| keyword.eq_ignore_ascii_case(word)).map(|&(_, token)| token)
}

/// The words for many objects are keywords only where no name could stand.
fn word<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Result<Token<'s>, ()> {
    let word = whole_word(lexer).ok_or(())?;
    if let Some(token) = keyword(word) {
        return Ok(token);
    }
    let (rest, is) = (lexer.remainder(), |keyword| word.eq_ignore_ascii_case(keyword));
    let leads_operand = || {
        let rest = rest.trim_start_matches([' ', '\t']);
        lexer.extras.in_repetition && rest.starts_with(|it| continues_word(it) || it == '-')
    };
    Ok(if is("in") && leads_operand() {
        Token::In
    } else if is("where") && leads_operand() {
        Token::Where
    } else if is("for") && is_binder(rest) {
        lexer.extras.in_repetition = true;
        Token::For
    } else if is("sort") && next_word(rest).1.trim_start().starts_with('=') {
        lexer.extras.in_sort = true;
        Token::Sort
    } else if is_capitalised(word) {
        Token::Capitalised(word)
    } else {
        Token::Name(word)
    })
}

/// The word with which a text begins after blanks, and what follows it.
fn next_word(text: &str) -> (&str, &str) {
    let text = text.trim_start_matches([' ', '\t']);
    text.split_at(text.find(|it| !continues_word(it)).unwrap_or(text.len()))
}

/// Whether the text begins as `X in` does.
fn is_binder(text: &str) -> bool {
    let (variable, rest) = next_word(text);
    keyword(variable).is_none() && next_word(rest).0.eq_ignore_ascii_case("in")
}

fn open<'s>(lexer: &mut Lexer<'s, Token<'s>>) {
    lexer.extras.open_brackets += 1;
}

fn close<'s>(lexer: &mut Lexer<'s, Token<'s>>) {
    lexer.extras.open_brackets = lexer.extras.open_brackets.saturating_sub(1);
}

fn separator<'s>(lexer: &mut Lexer<'s, Token<'s>>) {
    lexer.extras.after_separator = Some(lexer.span().end);
}

fn dot<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Token<'s> {
    if lexer.extras.in_sort && lexer.remainder().starts_with('.') {
        lexer.bump(1);
        return Token::Range;
    }
    lexer.extras = Layout::default();
    Token::End
}

fn line_end<'s>(lexer: &mut Lexer<'s, Token<'s>>) -> Token<'s> {
    let continues = lexer.extras.after_separator.take().is_some_and(|start| {
        let between = lexer.source()[start..lexer.span().start].trim_start();
        between.is_empty() || between.starts_with('%')
    });
    if continues {
        separator(lexer);
    }
    if continues || lexer.extras.open_brackets > 0 || opens_clause(lexer.remainder()) {
        return Token::Comment;
    }
    lexer.extras = Layout::default();
    Token::End
}

/// Whether a line begins with the `for` or the `where` of the proposition above it.
fn opens_clause(line: &str) -> bool {
    let (first, rest) = next_word(line);
    let is_variable = |word| is_capitalised(word) && keyword(word).is_none();
    first.eq_ignore_ascii_case("for") && is_binder(rest)
        || first.eq_ignore_ascii_case("where") && is_variable(next_word(rest).0)
}

/// Refuses a capitalised word that opens a phrase and is nearly a keyword, as in `Initialy alive`.
pub fn without_slip<'s>(token: Spanned<Token<'s>>, source: &Source) -> Spanned<Token<'s>> {
    let Ok((start, Token::Capitalised(name), end)) = token else { return token };
    let (next, _) = next_word(source.text[end - source.start..].trim_start_matches([' ', '-']));
    let is_name = |word: &str| {
        keyword(word).is_none()
            && ["", "for", "in", "where"].iter().all(|it| !it.eq_ignore_ascii_case(word))
            && !word.starts_with(|first: char| first.is_ascii_digit())
    };
    match is_name(next).then(|| did_you_mean(name, KEYWORDS.map(|(keyword, _)| keyword))) {
        Some(Some(hint)) => Err(unbound(name, Span::new(start, end)).hint(hint)),
        _ => token,
    }
}

pub fn unbound(name: &str, span: Span) -> Diagnostic {
    Diagnostic::new(VARIABLE_IN_DOMAIN, format!("`{name}` is a variable, and no `for` binds it"))
        .label(span, "names start with a small letter")
}

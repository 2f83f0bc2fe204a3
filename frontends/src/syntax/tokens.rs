//! Feeds a logos lexer to a lalrpop parser, with offsets that are global over all sources.

use logos::{Lexer, Logos};
use worldsum_ir::{Diagnostic, Source, Span};

use super::nesting::Nesting;
use super::{message, pasted};

/// What a token does to the shape of the syntax tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// An opening bracket of any kind.
    Open,
    /// A closing bracket of any kind.
    Close,
    /// A prefix or infix operator, which makes the tree one level deeper.
    Operator,
    /// Parts the items of a flat list; it binds less tightly than every operator.
    Separator,
    /// Ends a statement.
    End,
    /// Never delivered. It is a token, because a lexer that skips recurses once for each in a row.
    Comment,
    /// These three are told apart only for the reader of ground statements.
    Name,
    Number,
    String,
    Other,
}

/// A token of one of the languages.
pub trait Lexeme<'s>: Logos<'s, Source = str, Extras: Default> {
    /// Statements need no end mark, so after an error parsing resumes at a new line.
    const FREE_LAYOUT: bool = false;

    fn role(&self) -> Role;
}

/// A token between two global offsets, as lalrpop takes it.
pub type Spanned<T> = Result<(usize, T, usize), Diagnostic>;

/// The tokens of one text. It refuses nesting beyond the limit before the parser sees it.
pub struct Tokens<'s, T: Lexeme<'s>> {
    source: &'s Source,
    lexer: Lexer<'s, T>,
    /// The rest of the ASCII spelling of a pasted symbol.
    respelt: Option<Lexer<'s, T>>,
    nesting: Nesting,
    /// The role of the token delivered last.
    last: Role,
    /// The token at which parsing resumes after an error.
    held: Option<(usize, T, usize)>,
    /// Whether the end of the text has been seen.
    exhausted: bool,
}

impl<'s, T: Lexeme<'s>> Tokens<'s, T> {
    pub fn new(source: &'s Source) -> Self {
        Self {
            source,
            lexer: T::lexer(&source.text),
            respelt: None,
            nesting: Nesting::default(),
            last: Role::Other,
            held: None,
            exhausted: false,
        }
    }

    /// The tokens up to the first for which `is_last` holds, which may look at those that remain.
    pub fn through(
        &mut self,
        mut is_last: impl FnMut(&T, &Self) -> bool,
    ) -> impl Iterator<Item = Spanned<T>> {
        let mut ended = false;
        std::iter::from_fn(move || {
            let next = if ended { None } else { self.next() }?;
            ended = next.as_ref().is_ok_and(|(_, token, _)| is_last(token, self));
            Some(next)
        })
    }

    /// The tokens up to the next end mark.
    pub fn statement(&mut self) -> impl Iterator<Item = Spanned<T>> {
        self.through(|_, rest| rest.last == Role::End)
    }

    /// The token after the one that was just delivered.
    pub fn peek(&self) -> Option<T> {
        T::lexer(self.lexer.remainder())
            .map_while(Result::ok)
            .find(|token| token.role() != Role::Comment)
    }

    /// Whether the next token is the first after a faulty statement.
    pub fn follows_error(&self) -> bool {
        self.held.is_some()
    }

    /// The offset from which a new statement is read, unless the text has ended.
    pub(super) fn begin_statement(&mut self) -> Option<usize> {
        self.nesting.clear();
        (!self.exhausted).then(|| self.held.as_ref().map_or(self.bounds().1, |held| held.0))
    }

    /// Goes on from a later offset, at which a statement has ended.
    pub(super) fn seek(&mut self, offset: usize) {
        *self = Self::new(self.source);
        self.lexer.bump(offset - self.source.start);
    }

    /// Skips the rest of a faulty statement. Returns whether another statement follows.
    pub(super) fn skip_statement(&mut self) -> bool {
        let mut ended = self.last == Role::End;
        let mut depth = self.nesting.open_brackets();
        self.nesting.clear();
        while let Some(lexed) = self.lex() {
            let Ok(token) = lexed else { continue };
            let (role, (start, end)) = (token.role(), self.bounds());
            let resumes = ended || (T::FREE_LAYOUT && self.may_open_statement(role, depth));
            if resumes && role != Role::End {
                self.held = Some((start, token, end));
                return true;
            }
            match role {
                Role::Open => depth += 1,
                Role::Close => depth = depth.saturating_sub(1),
                Role::End => ended = true,
                _ => {}
            }
        }
        false
    }

    /// A bracket that was never closed must not hide the rest of the file, so a word at the left
    /// margin opens a statement at any depth.
    fn may_open_statement(&self, role: Role, depth: usize) -> bool {
        let before = &self.source.text[..self.lexer.span().start];
        let at_margin = before.ends_with('\n');
        match role {
            Role::Name | Role::Number | Role::String | Role::Other => {
                at_margin || (depth == 0 && before.trim_end_matches([' ', '\t']).ends_with('\n'))
            }
            Role::Open => depth == 0 && at_margin,
            _ => false,
        }
    }

    #[inline]
    fn bounds(&self) -> (usize, usize) {
        let (span, base) = (self.lexer.span(), self.source.start);
        (base + span.start, base + span.end)
    }

    #[inline]
    fn lex(&mut self) -> Option<Result<T, ()>> {
        if let Some(respelt) = &mut self.respelt {
            match respelt.next() {
                Some(token) => return Some(token.map_err(drop)),
                None => self.respelt = None,
            }
        }
        let is_comment = |token: &T| token.role() == Role::Comment;
        let lexed = self.lexer.find(|lexed| !lexed.as_ref().is_ok_and(is_comment));
        self.exhausted = lexed.is_none();
        Some(lexed?.or_else(|_| self.respell()))
    }

    #[cold]
    fn respell(&mut self) -> Result<T, ()> {
        let spelling = pasted::ascii_spelling(self.lexer.slice()).ok_or(())?;
        let respelt = self.respelt.insert(T::lexer(spelling));
        respelt.next().ok_or(())?.map_err(drop)
    }
}

impl<'s, T: Lexeme<'s>> Iterator for Tokens<'s, T> {
    type Item = Spanned<T>;

    #[inline]
    fn next(&mut self) -> Option<Spanned<T>> {
        let (start, token, end) = match self.held.take() {
            Some(held) => held,
            None => {
                let lexed = self.lex()?;
                let (start, end) = self.bounds();
                let Ok(token) = lexed else {
                    self.last = Role::Other;
                    return Some(Err(message::unreadable(self.source, start, end)));
                };
                (start, token, end)
            }
        };
        self.last = token.role();
        if !self.nesting.admit(self.last) {
            return Some(Err(message::too_deep(Span::new(start, end))));
        }
        Some(Ok((start, token, end)))
    }
}

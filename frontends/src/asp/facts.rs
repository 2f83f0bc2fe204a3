//! Takes ground facts out of the token stream before the parser sees them.
//!
//! Instances are mostly facts, by the million. Each goes straight to the program's rows, with no
//! syntax tree and no allocation of its own. Any other statement is passed on untouched.

use std::collections::VecDeque;

use worldsum_ir::{Name, Program, Source, Span, Symbol};

use super::token::Token;
use super::{lexical, refusal};
use crate::syntax::{Spanned, Tokens};

/// The tokens of all statements but the ground facts.
pub struct WithoutFacts<'a, 's> {
    tokens: &'a mut Tokens<'s, Token>,
    source: &'s Source,
    program: &'a mut Program,
    /// The tokens read while the statement still looked like a fact.
    ahead: VecDeque<Spanned<Token>>,
    /// The last token passed on.
    last: Option<Token>,
    /// The arguments read so far of the fact and of each function open in it.
    arguments: Vec<Symbol>,
    /// The name of each open function, and where its arguments start.
    open: Vec<(Name, usize)>,
}

impl<'a, 's> WithoutFacts<'a, 's> {
    pub fn new(
        tokens: &'a mut Tokens<'s, Token>,
        source: &'s Source,
        program: &'a mut Program,
    ) -> Self {
        let (ahead, arguments, open) = Default::default();
        Self { tokens, source, program, ahead, last: None, arguments, open }
    }

    #[inline]
    fn read(&mut self) -> Option<(Token, Span)> {
        let next = self.tokens.next()?;
        let token = next.as_ref().ok().map(|&(start, token, end)| (token, Span::new(start, end)));
        self.ahead.push_back(next);
        token
    }

    /// Reads one fact, or stops at the first token that shows the statement to be something else.
    fn fact(&mut self) -> Option<()> {
        let (mut token, start) = self.read()?;
        let (negated, mut span) = (token == Token::Minus, start);
        if negated {
            (token, span) = self.read()?;
        }
        (token == Token::Name).then_some(())?;
        let name = refusal::text(self.source, span);
        self.arguments.clear();
        (token, span) = self.read()?;
        if token == Token::OpenParenthesis {
            self.arguments()?;
            (token, span) = self.read()?;
        }
        (token == Token::Dot).then_some(())?;
        let name = lexical::predicate_name(negated, name, &mut self.program.symbols);
        let predicate = self.program.predicate(name, self.arguments.len());
        self.program.add_fact(predicate, &self.arguments, start.to(span));
        self.ahead.clear();
        Some(())
    }

    /// Reads numbers, strings and functions of them, up to the parenthesis that closes the fact.
    fn arguments(&mut self) -> Option<()> {
        self.open.clear();
        loop {
            let (first, span) = self.read()?;
            let argument = self.simple_term(first, span)?;
            let mut next = self.read()?.0;
            if (first, next) == (Token::Name, Token::OpenParenthesis) {
                let name = self.program.symbols.name(refusal::text(self.source, span));
                self.open.push((name, self.arguments.len()));
                continue;
            }
            self.arguments.push(argument);
            while next == Token::CloseParenthesis {
                let Some((name, start)) = self.open.pop() else { return Some(()) };
                let function = self.program.symbols.function(name, &self.arguments[start..]);
                self.arguments.truncate(start);
                self.arguments.push(function);
                next = self.read()?.0;
            }
            (next == Token::Comma).then_some(())?;
        }
    }

    #[inline]
    fn simple_term(&mut self, token: Token, span: Span) -> Option<Symbol> {
        let number = |span| lexical::number(refusal::text(self.source, span), span).ok();
        let text = refusal::text(self.source, span);
        Some(match token {
            Token::Number => self.program.symbols.integer(number(span)?),
            Token::Name => self.program.symbols.constant(text),
            Token::String => lexical::string(text, &mut self.program.symbols),
            Token::Minus => {
                let (_, span) = self.read().filter(|&(token, _)| token == Token::Number)?;
                let magnitude = lexical::number(refusal::text(self.source, span), span).ok()?;
                self.program.symbols.integer(-magnitude)
            }
            _ => return None,
        })
    }

    /// After an error, parsing resumes behind a full stop, where the `[…]` of that statement may stand.
    fn skip_trailer(&mut self) {
        if matches!(self.ahead.front(), Some(Ok((_, Token::OpenBracket, _)))) {
            while self.read().is_some_and(|(token, _)| token != Token::CloseBracket) {}
            self.ahead.clear();
        }
    }

    /// Marks the tokens as following a faulty statement.
    pub fn resume(&mut self) {
        while self.fact().is_some() {}
        self.skip_trailer();
    }
}

impl Iterator for WithoutFacts<'_, '_> {
    type Item = Spanned<Token>;

    fn next(&mut self) -> Option<Self::Item> {
        let at_start = matches!(self.last, None | Some(Token::Dot | Token::CloseBracket));
        if at_start && self.ahead.is_empty() {
            while self.fact().is_some() {}
        }
        let next = self.ahead.pop_front().or_else(|| self.tokens.next())?;
        Some(next.and_then(|(start, token, end)| {
            let after_term = self.last.replace(token).is_some_and(Token::ends_term);
            match token {
                Token::Ampersand | Token::At if after_term => Ok((start, token, end)),
                Token::Ampersand | Token::At | Token::Unsupported => {
                    Err(refusal::token(self.source, token, Span::new(start, end)))
                }
                _ => Ok((start, token, end)),
            }
        }))
    }
}

//! The ground form of PEC: `A performed-at 17`, perhaps `with-prob 0.5`.
//!
//! A proposition has no end mark. This one has ended if a name follows it.

use worldsum_ir::{Diagnostic, Span};

use super::grammar::FileParser;
use super::token::Token;
use super::tree::{Text, Tree};
use crate::syntax::codes::SYNTAX;
use crate::syntax::{ParseError, Reader, Receiver, Role, Tokens};

/// Adds the propositions of one file to the tree.
pub struct File<'a, 's> {
    tree: &'a mut Tree<'s>,
    /// The latest p-proposition up to its instant, if that ends in a blank.
    opening: &'s str,
    /// Where its action is named.
    action: Span,
}

impl<'a, 's> File<'a, 's> {
    pub fn new(tree: &'a mut Tree<'s>) -> Self {
        Self { tree, opening: "", action: Span::default() }
    }
}

impl<'s> Receiver<'s> for File<'_, 's> {
    type Token = Token;

    #[inline]
    fn read(&mut self, reader: &mut Reader<'s, Token>) -> Option<()> {
        let (start, ahead) = (reader.start(), reader.ahead());
        if reader.eat_again(self.opening).is_none() {
            let action = (reader.role == Role::Name).then(|| reader.eat(reader.peek()))??;
            let length = reader.eat("performed-at")?.end as usize - start + 1;
            let opening = ahead.get(..length).filter(|text| text.ends_with(' '));
            (self.opening, self.action) = (opening.unwrap_or_default(), action);
        }
        let action = Span::new(start, start + (self.action.end - self.action.start) as usize);
        let instant = reader.number()?.span;
        let mut probability = None;
        if reader.eat("with-prob").is_some() {
            let (above, mut below) = (reader.number()?.span, None);
            if reader.eat("/").is_some() {
                below = Some(reader.number()?.span);
            }
            let span = reader.span_from(above.start as usize);
            probability = Some(self.tree.probability(span, above, below).ok()?);
        }
        (reader.role == Role::Name).then_some(())?;
        let instant = self.tree.whole_instant(instant, false).ok()?;
        self.tree.perform_plainly(action, instant, probability);
        Some(())
    }

    /// Stops after the next p-proposition that a name follows and that has no condition.
    fn parse(&mut self, tokens: &mut Tokens<'s, Token>) -> Result<(), ParseError<Token>> {
        let mut performs = false;
        let tokens = tokens.through(|token, rest| {
            let is_number = matches!(token, Token::Integer | Token::Decimal | Token::Clock);
            performs &= is_number || matches!(token, Token::WithProb | Token::Slash | Token::Minus);
            performs |= *token == Token::PerformedAt;
            performs && is_number && matches!(rest.peek(), Some(Token::Name | Token::Functor))
        });
        let (text, mut last) = (self.tree.text, (Token::Dot, 0));
        let tokens = tokens.map(|spanned| {
            let (start, token, end) = spanned?;
            let (before, gap) = std::mem::replace(&mut last, (token, end));
            match token {
                Token::Observed if !before.can_end() => last.0 = Token::Name,
                // A variable may be an instant, but a name on a new line begins a proposition.
                Token::Name
                    if before == Token::PerformedAt
                        && text.at(Span::new(gap, start)).contains('\n') =>
                {
                    return Err(no_instant(text, Span::new(start, end)));
                }
                _ => {}
            }
            Ok((start, last.0, end))
        });
        FileParser::new().parse(self.tree, tokens)
    }
}

fn no_instant(text: Text<'_>, found: Span) -> Diagnostic {
    Diagnostic::new(SYNTAX, format!("expected an instant, found `{}`", text.at(found)))
        .label(found, "not expected here")
        .hint("is the instant after `performed-at` missing?")
}

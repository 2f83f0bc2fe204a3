//! First-order sentences, and theories of actions.

use super::{Parsed, Parser};
use crate::open::{
    ActionTheory, Effect, FluentLiteral, Formula, LinearOrder, Observation, Sentence, Situation,
};

impl Parser<'_> {
    /// Reads a statement about the open theory, and says whether one came next.
    pub(super) fn open_statement(&mut self) -> Parsed<bool> {
        let start = self.text.offset;
        if let Some(predicate) = self.after("#open", Self::signature)? {
            self.program.open.undefined.push(predicate);
        } else if let Some(predicate) = self.after("#strong", Self::signature)? {
            self.program.open.strong.push(predicate);
        } else if let Some(order) = self.after("#order", Self::signature)? {
            let (sort, span) = (self.behind("on", Self::signature)?, self.text.span_from(start));
            self.program.open.orders.push(LinearOrder { order, sort, span });
        } else if let Some(axiom) = self.after("#axiom", Self::sentence)? {
            self.program.open.axioms.push(axiom);
        } else if let Some(question) = self.after("#question", Self::sentence)? {
            self.program.open.questions.push(question);
        } else if self.text.eat("#end_of_clauses") {
            self.program.open.clause_count = self.program.rules.len();
        } else if self.text.eat("#fluents") {
            self.actions().fluents = self.enclosed("{", ",", "}", Self::symbol)?;
        } else if let Some(action) = self.after("#effect", Self::symbol)? {
            let outcome = self.behind("causes", Self::fluent_literal)?;
            let conditions =
                self.after("if", |it| it.separated(",", Self::fluent_literal))?.unwrap_or_default();
            let (needs_luck, span) = (self.text.eat("with_luck"), self.text.span_from(start));
            self.actions().effects.push(Effect { action, outcome, conditions, needs_luck, span });
        } else if self.text.eat("#situation") {
            let (place, number) = (self.text, self.symbol()?);
            let action = self.behind("=", Self::symbol)?;
            let earlier = self.behind("after", Self::situation)?;
            if self.actions().result(earlier, action).symbol() != number {
                return Err(place.expected("situations to be numbered in turn, from 1"));
            }
        } else if let Some(literal) = self.after("#observed", Self::fluent_literal)? {
            let (situation, span) =
                (self.behind("in", Self::situation)?, self.text.span_from(start));
            self.actions().observations.push(Observation { literal, situation, span });
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn actions(&mut self) -> &mut ActionTheory {
        self.program.open.actions.get_or_insert_default()
    }

    fn fluent_literal(&mut self) -> Parsed<FluentLiteral> {
        Ok(FluentLiteral { value: !self.text.eat("not"), fluent: self.symbol()? })
    }

    fn situation(&mut self) -> Parsed<Situation> {
        let (start, last) = (self.text, self.actions().situations().next_back());
        let situation = Situation::of_symbol(self.symbol()?).filter(|&it| Some(it) <= last);
        situation.ok_or_else(|| start.expected("an earlier situation"))
    }

    fn sentence(&mut self) -> Parsed<Sentence> {
        let (start, formula) = (self.text.offset, self.first_order()?);
        Ok(Sentence {
            formula,
            variables: self.variables.clone(),
            span: self.text.span_from(start),
        })
    }

    fn first_order(&mut self) -> Parsed<Formula> {
        let part = |it: &mut Self| it.nested(Self::first_order);
        let variables = |it: &mut Self| it.enclosed("(", ",", ")", Self::variable);
        Ok(if self.text.eat("not") {
            part(self)?.negated()
        } else if self.text.eat("#and") {
            Formula::And(self.enclosed("(", ",", ")", part)?)
        } else if self.text.eat("#or") {
            Formula::Or(self.enclosed("(", ",", ")", part)?)
        } else if self.text.eat("#iff") {
            Formula::Equivalent([self.behind("(", part)?, self.between(",", ")", part)?].into())
        } else if self.text.eat("#exists") {
            Formula::Exists(variables(self)?, part(self)?.into())
        } else if self.text.eat("#forall") {
            Formula::ForAll(variables(self)?, part(self)?.into())
        } else if self.sees_atom() {
            Formula::Atom(self.atom()?)
        } else {
            Formula::Equal(self.term()?, self.behind("=", Self::term)?)
        })
    }
}

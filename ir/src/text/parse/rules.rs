//! Heads and bodies.

use super::scanner::Scanner;
use super::{Parsed, Parser};
use crate::text::spelling::{AGGREGATES, OPERATORS};
use crate::{
    Aggregate, AggregateElement, AggregateFunction, Bound, Conditional, Element, Head, Literal,
    Minimize, Purpose, Range, Relation, Sign,
};

fn relation(text: &mut Scanner<'_>) -> Option<Relation> {
    use Relation::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, Unequal};
    let relations = [LessOrEqual, GreaterOrEqual, Less, Greater, Equal, Unequal];
    relations.into_iter().find(|relation| text.eat(relation.symbol()))
}

impl<'t> Parser<'t> {
    pub(super) fn head(&mut self) -> Parsed<Head> {
        Ok(if self.text.sees(":-") {
            Head::Constraint(Purpose::Rule)
        } else if self.text.eat("#observation") {
            Head::Constraint(Purpose::Observation)
        } else if self.text.eat("#given") {
            Head::Constraint(Purpose::Given)
        } else if self.text.sees("{") {
            Head::Choice(self.enclosed("{", ";", "}", Self::element)?)
        } else if self.text.eat("#select") {
            Head::Select(self.between("{", "}", Self::element)?.into())
        } else if self.text.eat("#weight") {
            Head::Weight { atom: self.atom()?, probability: self.behind("@", Self::term)? }
        } else if self.text.eat("#force") {
            Head::Force(self.atom()?)
        } else if self.text.eat("#restore") {
            Head::Restore(self.atom()?)
        } else if self.text.eat("#minimize") {
            let (weight, priority) = (self.term()?, self.behind("@", Self::term)?);
            let terms = self.after(",", |it| it.separated(",", Self::term))?.unwrap_or_default();
            Head::Minimize(Minimize { weight, priority, terms }.into())
        } else if self.text.eat("#show") {
            Head::Show(self.term()?)
        } else if self.text.eat("#false") {
            Head::Disjunction(Vec::new())
        } else if self.sees_formula() {
            Head::Interval(self.interval_head()?.into())
        } else {
            let mut elements = self.separated(";", Self::element)?;
            match &elements[..] {
                [only] if only.condition.is_empty() => Head::Atom(elements.remove(0).atom),
                _ => Head::Disjunction(elements),
            }
        })
    }

    fn element(&mut self) -> Parsed<Element> {
        Ok(Element { atom: self.atom()?, condition: self.condition()?.unwrap_or_default() })
    }

    fn condition(&mut self) -> Parsed<Option<Vec<Literal>>> {
        self.after(":", |it| match it.text.eat("#true") {
            true => Ok(Vec::new()),
            false => it.separated(",", |it| it.nested(Self::literal)),
        })
    }

    pub(super) fn body(&mut self) -> Parsed<Vec<Literal>> {
        let mut body = Vec::new();
        let mut goes_on = !self.text.eat("#true");
        while goes_on {
            let literal = self.literal()?;
            body.push(match self.condition()? {
                Some(condition) => Literal::Conditional(Conditional { literal, condition }.into()),
                None => literal,
            });
            goes_on = self.text.eat(",") || self.text.eat(";");
        }
        Ok(body)
    }

    /// Where the text goes on after a name and its arguments, if it starts with such.
    pub(super) fn past_application(&mut self, from: Scanner<'t>) -> Option<Scanner<'t>> {
        let start = std::mem::replace(&mut self.text, from);
        let found = self.predicate_name().and_then(|_| self.arguments()).is_ok();
        let end = std::mem::replace(&mut self.text, start);
        found.then_some(end)
    }

    /// Whether an atom comes next, and not a term that starts like one.
    pub(super) fn sees_atom(&mut self) -> bool {
        self.past_application(self.text).is_some_and(|mut after| {
            (after.touches() && after.sees("="))
                || (after.eat_one_of(OPERATORS).is_none() && relation(&mut after).is_none())
        })
    }

    fn literal(&mut self) -> Parsed<Literal> {
        if self.sees_formula() {
            return Ok(Literal::Interval(self.interval_test()?.into()));
        }
        let mut sign = Sign::Positive;
        while self.text.eat("not") {
            sign = sign.negated();
        }
        if self.sees_atom() {
            return Ok(Literal::Atom(sign, self.atom()?));
        }
        if let Some(function) = self.text.eat_one_of(AGGREGATES) {
            return self.aggregate(sign, function, Vec::new());
        }
        let term = self.term()?;
        let relation = relation(&mut self.text).ok_or_else(|| self.text.expected("a relation"))?;
        if let Some(function) = self.text.eat_one_of(AGGREGATES) {
            let bound = Bound { relation: relation.mirrored(), term };
            return self.aggregate(sign, function, vec![bound]);
        }
        if sign != Sign::Positive {
            return Err(self.text.expected("an aggregate, since a comparison has no sign"));
        }
        let right = self.term()?;
        if relation == Relation::Equal && self.text.eat("..") {
            return Ok(Literal::Range(Range { term, low: right, high: self.term()? }.into()));
        }
        Ok(Literal::Compare(term, relation, right))
    }

    fn aggregate(
        &mut self,
        sign: Sign,
        function: AggregateFunction,
        mut bounds: Vec<Bound>,
    ) -> Parsed<Literal> {
        let elements = self.enclosed("{", ";", "}", |it| {
            let tuple = if it.text.sees(":") { Vec::new() } else { it.separated(",", Self::term)? };
            Ok(AggregateElement { tuple, condition: it.condition()?.unwrap_or_default() })
        })?;
        while let Some(relation) = relation(&mut self.text) {
            bounds.push(Bound { relation, term: self.term()? });
        }
        Ok(Literal::Aggregate(Aggregate { sign, function, elements, bounds }.into()))
    }
}

//! Resolves a formula in one instance of its proposition, and writes its quantifiers out.

use worldsum_ir::{Diagnostic, Span, Symbol};

use super::codes;
use super::formula::{Formula, Subject, Test};
use super::names::{Names, abridge};
use super::tree::{Expression, Form, Instant, LARGEST_INSTANT, Moment, Quantifier, too_large};
use crate::objects::{self, Bindings, Term};
use crate::syntax::did_you_mean;

/// Why a formula has no meaning in one instance.
pub enum Fault {
    Error(Box<Diagnostic>),
    /// A fluent or a value does not exist, for the values that the first `reach` variables have.
    Absent {
        reach: usize,
        span: Span,
    },
}

impl From<Diagnostic> for Fault {
    fn from(error: Diagnostic) -> Self {
        Self::Error(Box::new(error))
    }
}

/// What `@` does, given the instant of the formula around it.
type Enter<'a, When> = &'a dyn Fn(&Names<'_>, Instant, Option<When>) -> Result<When, Diagnostic>;

impl Names<'_> {
    pub fn subject(&mut self, term: &Term, bindings: &Bindings) -> Result<Subject, Fault> {
        let symbol = self.objects.value(term, bindings)?;
        self.subjects.get(&symbol).copied().ok_or_else(|| match term.reach(bindings) {
            reach @ 1.. if self.family(symbol).is_some() => {
                Fault::Absent { reach, span: term.span }
            }
            _ => self.undeclared(symbol, term.span).into(),
        })
    }

    fn equation(&mut self, term: &Term, value: &Term, bindings: &Bindings) -> Result<Test, Fault> {
        let (subject, symbol) =
            (self.subject(term, bindings)?, self.objects.value(value, bindings)?);
        let found = match subject {
            Subject::Action(action) if symbol == Symbol::TRUE => Some(Test::occurs(action)),
            Subject::Action(action) => {
                (symbol == Symbol::FALSE).then(|| Test::occurs(action).negated())
            }
            Subject::Fluent(fluent) => {
                self.values.get(&(fluent, symbol)).map(|&it| Test::fluent(fluent, it))
            }
        };
        if let Some(test) = found {
            return Ok(test);
        }
        let owner = self.objects.value(term, bindings)?;
        let is_known = self.family(owner).is_some_and(|family| family.values.contains(&symbol));
        let reach = value.reach(bindings).max(term.reach(bindings));
        if value.reach(bindings) > 0 || is_known && reach > 0 {
            return Err(Fault::Absent { reach, span: term.span.to(value.span) });
        }
        let (kind, values) = match subject {
            Subject::Action(_) => ("action", vec!["true", "false"]),
            Subject::Fluent(it) => {
                ("fluent", self.fluents[it as usize].values.iter().map(String::as_str).collect())
            }
        };
        let text = self.spell(symbol);
        let message = format!("`{text}` is not a value of the {kind} `{}`", self.spell(owner));
        let hint = did_you_mean(&text, values.iter().copied())
            .unwrap_or_else(|| format!("its values are {}", abridge(&values)));
        Err(Diagnostic::new(codes::UNDECLARED, message)
            .label(value.span, "not declared")
            .hint(hint)
            .into())
    }

    fn boolean(&mut self, term: &Term, bindings: &Bindings) -> Result<Test, Fault> {
        let number = match self.subject(term, bindings)? {
            Subject::Action(action) => return Ok(Test::occurs(action)),
            Subject::Fluent(fluent) => fluent,
        };
        let fluent = &self.fluents[number as usize];
        if fluent.is_boolean() {
            return Ok(Test::fluent(number, self.values[&(number, Symbol::TRUE)]));
        }
        let message = format!("the fluent `{}` is not boolean", fluent.name);
        Err(Diagnostic::new(codes::NOT_BOOLEAN, message)
            .label(term.span, "it needs a value here")
            .hint(format!("name one, as in `{} = {}`", fluent.name, fluent.values[0]))
            .into())
    }

    /// Whether `P = Q` holds, if `P` is a variable that stands for an object and for no fluent.
    fn identity(
        &mut self,
        left: &Term,
        right: &Term,
        bindings: &Bindings,
    ) -> Result<Option<bool>, Fault> {
        if !matches!(left.form, objects::Form::Name(_)) || left.reach(bindings) == 0 {
            return Ok(None);
        }
        let (left, right) =
            (self.objects.value(left, bindings)?, self.objects.value(right, bindings)?);
        Ok((!self.subjects.contains_key(&left)).then_some(left == right))
    }

    /// A formula about one state.
    pub fn formula(
        &mut self,
        expression: &Expression,
        bindings: &Bindings,
    ) -> Result<Formula, Fault> {
        self.resolve(expression, bindings, Some(()), &|_, instant, _| {
            Err(Diagnostic::new(codes::INSTANT, "an instant cannot stand here")
                .label(instant.span, "only queries and evidence name instants"))
        })
    }

    /// A formula in which each literal has its instant.
    pub fn i_formula(
        &mut self,
        expression: &Expression,
        bindings: &Bindings,
    ) -> Result<Formula<i64>, Fault> {
        self.resolve(expression, bindings, None, &|names, instant, outer| match outer {
            None => names.instant(instant),
            Some(_) => Err(Diagnostic::new(codes::INSTANT, "this formula has two instants")
                .label(instant.span, "inside a formula that has one already")),
        })
    }

    pub fn moment(&mut self, moment: &Moment, bindings: &Bindings) -> Result<Instant, Diagnostic> {
        let term = match moment {
            Moment::Fixed(instant) => return Ok(*instant),
            Moment::Varying(term) => term,
        };
        let symbol = self.objects.value(term, bindings)?;
        let value = self.objects.symbols.as_integer(symbol).ok_or_else(|| {
            Diagnostic::new(codes::INSTANT, format!("`{}` is not an instant", self.spell(symbol)))
                .label(term.span, "a whole number or a clock time must stand here")
        })?;
        Ok(Instant { value, span: term.span })
    }

    pub fn instant(&self, instant: Instant) -> Result<i64, Diagnostic> {
        if instant.value > LARGEST_INSTANT {
            return Err(too_large(instant.span));
        }
        if instant.value >= self.minimum {
            return Ok(instant.value);
        }
        let [found, minimum] = [instant.value, self.minimum].map(|it| self.notation.display(it));
        let message = format!("the instant {found} is before the minimum instant {minimum}");
        Err(Diagnostic::new(codes::INSTANT, message).label(instant.span, "too early"))
    }

    fn resolve<When: Copy>(
        &mut self,
        expression: &Expression,
        bindings: &Bindings,
        when: Option<When>,
        enter: Enter<'_, When>,
    ) -> Result<Formula<When>, Fault> {
        let mut each = |parts: &[Box<Expression>]| -> Result<Vec<_>, _> {
            parts.iter().map(|part| self.resolve(part, bindings, when, enter)).collect()
        };
        match &expression.form {
            Form::Bare(_) | Form::Equal(..) | Form::Unequal(..) => {
                self.literal(expression, bindings, when)
            }
            Form::All(parts) => each(parts).map(Formula::all),
            Form::Any(parts) => each(parts).map(Formula::any),
            Form::Not(inner) => Ok(self.resolve(inner, bindings, when, enter)?.negated()),
            Form::At(inner, moment) => {
                let instant = self.moment(moment, bindings)?;
                self.resolve(inner, bindings, Some(enter(self, instant, when)?), enter)
            }
            Form::Quantified(quantifier, repetition, inner) => {
                let mut parts = Vec::new();
                for instance in self.objects.instances(repetition, bindings, self.budget)? {
                    match self.resolve(inner, &instance, when, enter) {
                        Err(Fault::Absent { reach, .. }) if reach > bindings.len() => {}
                        part => parts.push(part?),
                    }
                }
                Ok(match quantifier {
                    Quantifier::Exists => Formula::any(parts),
                    Quantifier::Forall => Formula::all(parts),
                })
            }
        }
    }

    fn literal<When: Copy>(
        &mut self,
        literal: &Expression,
        bindings: &Bindings,
        when: Option<When>,
    ) -> Result<Formula<When>, Fault> {
        let test = match &literal.form {
            Form::Equal(left, right) | Form::Unequal(left, right) => {
                let holds = matches!(literal.form, Form::Equal(..));
                match self.identity(left, right, bindings)? {
                    Some(is_same) if is_same == holds => return Ok(Formula::All(Vec::new())),
                    Some(_) => return Ok(Formula::Any(Vec::new())),
                    None if holds => self.equation(left, right, bindings)?,
                    None => self.equation(left, right, bindings)?.negated(),
                }
            }
            Form::Bare(term) => self.boolean(term, bindings)?,
            _ => unreachable!("a literal has no connective"),
        };
        when.map(|when| Formula::Test(test, when)).ok_or_else(|| {
            let text = self.text(literal.span);
            Diagnostic::new(codes::INSTANT, format!("`{text}` has no instant"))
                .label(literal.span, "when?")
                .hint(format!("write `[{text}]@{}`", self.notation.display(self.minimum)))
                .into()
        })
    }
}

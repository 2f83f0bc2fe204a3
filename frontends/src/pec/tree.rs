//! The syntax tree of PEC, which the parser fills proposition by proposition.
//!
//! A narrative repeats a few actions, probabilities and conditions many times. Each is kept once,
//! by its text, so a p-proposition is a few numbers.

use rustc_hash::FxHashMap;
use worldsum_ir::{Diagnostic, Fraction, Source, Span};

use super::codes;
use super::domain::Occurrence;
use crate::syntax;

/// Instants stay this far from 0, so that the distance between two fits a word.
const LARGEST_INSTANT: i64 = 1 << 61;

/// An index into [`Tree::probabilities`].
pub type ProbabilityId = u32;

/// The probability of a p-proposition that states none.
const CERTAIN: ProbabilityId = 0;

#[derive(Clone, Copy, Debug)]
pub struct Instant {
    pub value: i64,
    pub span: Span,
}

/// A formula or an i-formula. Names and values are spans of the source.
#[derive(Debug)]
pub struct Expression {
    pub form: Form,
    pub span: Span,
}

pub type Expressions = Vec<Box<Expression>>;

#[derive(Debug)]
pub enum Form {
    Bare(Span),
    Equal(Span, Span),
    Unequal(Span, Span),
    Not(Box<Expression>),
    All(Expressions),
    Any(Expressions),
    At(Box<Expression>, Instant),
}

impl Expression {
    pub fn new(form: Form, start: usize, end: usize) -> Box<Self> {
        Box::new(Self { form, span: Span::new(start, end) })
    }

    /// One or more operands of a connective.
    pub fn join(mut operands: Expressions, connective: fn(Expressions) -> Form) -> Box<Self> {
        if operands.len() == 1 {
            return operands.remove(0);
        }
        let span = operands[0].span.to(operands[operands.len() - 1].span);
        Box::new(Self { form: connective(operands), span })
    }

    /// `a -> b -> c` is `not a | not b | c`.
    pub fn implication(mut operands: Expressions) -> Box<Self> {
        let conclusion = operands.pop();
        let denied =
            |premise: Box<Self>| Box::new(Self { span: premise.span, form: Form::Not(premise) });
        Self::join(operands.into_iter().map(denied).chain(conclusion).collect(), Form::Any)
    }
}

pub struct Outcome {
    pub literals: Expressions,
    pub weight: ProbabilityId,
    pub span: Span,
}

/// A fluent with its values.
pub struct Declaration {
    pub name: Span,
    pub values: Vec<Span>,
}

pub struct Initial {
    pub keyword: Span,
    pub outcomes: Vec<Outcome>,
}

pub struct Cause {
    pub condition: Box<Expression>,
    pub outcomes: Vec<Outcome>,
}

pub struct Question {
    pub formula: Box<Expression>,
    pub claim: Option<ProbabilityId>,
}

/// Things that are kept once for each way of writing them.
pub struct Interned<'s, T> {
    pub items: Vec<T>,
    numbers: FxHashMap<&'s str, u32>,
}

impl<'s, T> Interned<'s, T> {
    fn new() -> Self {
        Self { items: Vec::new(), numbers: FxHashMap::default() }
    }

    #[inline]
    fn intern(&mut self, text: &'s str, item: T) -> u32 {
        self.numbers.get(text).copied().unwrap_or_else(|| {
            self.numbers.insert(text, self.items.len() as u32);
            self.items.push(item);
            self.items.len() as u32 - 1
        })
    }
}

/// The propositions of all files.
pub struct Tree<'s> {
    /// The text being read, and the offset of its first byte.
    text: (&'s str, usize),
    pub declarations: Vec<Declaration>,
    pub initials: Vec<Initial>,
    pub causes: Vec<Cause>,
    /// They refer to the three tables that follow.
    pub occurrences: Vec<Occurrence>,
    /// Where each action is first performed.
    pub performed: Interned<'s, Span>,
    pub probabilities: Interned<'s, Fraction>,
    pub conditions: Interned<'s, Box<Expression>>,
    pub minima: Vec<Instant>,
    pub maxima: Vec<Instant>,
    pub questions: Vec<Question>,
    /// The `holds` facts of the current file.
    facts: Expressions,
    pub first_whole_instant: Option<Span>,
    pub first_clock_instant: Option<Span>,
}

impl<'s> Tree<'s> {
    pub fn new() -> Self {
        let mut probabilities = Interned::new();
        probabilities.intern("1", Fraction::ONE);
        Self {
            text: ("", 0),
            declarations: Vec::new(),
            initials: Vec::new(),
            causes: Vec::new(),
            occurrences: Vec::new(),
            performed: Interned::new(),
            probabilities,
            conditions: Interned::new(),
            minima: Vec::new(),
            maxima: Vec::new(),
            questions: Vec::new(),
            facts: Vec::new(),
            first_whole_instant: None,
            first_clock_instant: None,
        }
    }

    /// Says which text the parser reads next.
    pub fn enter(&mut self, source: &'s Source) {
        self.text = (&source.text, source.start);
    }

    /// Makes one question of the `holds` facts of the file just read.
    pub fn leave(&mut self) {
        if !self.facts.is_empty() {
            let formula = Expression::join(std::mem::take(&mut self.facts), Form::All);
            self.questions.push(Question { formula, claim: None });
        }
    }

    #[inline]
    fn snippet(&self, span: Span) -> &'s str {
        let (text, start) = self.text;
        &text[span.start as usize - start..span.end as usize - start]
    }

    #[inline]
    pub fn perform(
        &mut self,
        action: Span,
        instant: Instant,
        probability: Option<ProbabilityId>,
        condition: Option<Box<Expression>>,
    ) {
        let condition = condition.map(|it| self.conditions.intern(self.snippet(it.span), it));
        self.occurrences.push(Occurrence {
            instant: instant.value,
            action: self.performed.intern(self.snippet(action), action),
            probability: probability.unwrap_or(CERTAIN),
            condition,
            span: action.to(instant.span),
        });
    }

    pub fn holds(&mut self, name: Span, value: Span, instant: Instant, span: Span) {
        let literal = Box::new(Expression { form: Form::Equal(name, value), span: name.to(value) });
        self.facts.push(Box::new(Expression { form: Form::At(literal, instant), span }));
    }

    #[inline]
    pub fn whole_instant(&mut self, span: Span, negative: bool) -> Result<Instant, Diagnostic> {
        self.first_whole_instant.get_or_insert(span);
        match self.snippet(span).parse::<i64>() {
            Ok(value) if value <= LARGEST_INSTANT => {
                Ok(Instant { value: if negative { -value } else { value }, span })
            }
            _ => Err(Diagnostic::new(codes::INSTANT, "this instant is too large")
                .label(span, format!("instants go up to {LARGEST_INSTANT}"))),
        }
    }

    pub fn clock_instant(&mut self, span: Span) -> Result<Instant, Diagnostic> {
        self.first_clock_instant.get_or_insert(span);
        let text = self.snippet(span);
        minutes_from_midnight(text).map(|value| Instant { value, span }).ok_or_else(|| {
            Diagnostic::new(codes::INSTANT, format!("`{text}` is not a time of day"))
                .label(span, "no clock shows this")
                .hint("write times as `7:30 AM`, `9AM` or `19:05`")
        })
    }

    /// The number at `span`, which has `above` and perhaps `below` on the two sides of a slash.
    pub fn probability(
        &mut self,
        span: Span,
        above: Span,
        below: Option<Span>,
    ) -> Result<ProbabilityId, Diagnostic> {
        let text = self.snippet(span);
        if let Some(&known) = self.probabilities.numbers.get(text) {
            return Ok(known);
        }
        let number = |part| syntax::fraction(self.snippet(part), part);
        let value = number(above)?.checked_div(&below.map_or(Ok(Fraction::ONE), number)?);
        let fault = match value.map(|value| if span.start < above.start { -&value } else { value })
        {
            Some(value) if value.is_probability() => {
                return Ok(self.probabilities.intern(text, value));
            }
            Some(_) => "outside [0, 1]",
            None => "a division by zero",
        };
        let message = format!("`{text}` is not a probability");
        Err(Diagnostic::new(codes::PROBABILITY, message).label(span, fault))
    }
}

fn minutes_from_midnight(time: &str) -> Option<i64> {
    let digits = time.trim_end_matches(|letter: char| !letter.is_ascii_digit());
    let (hour, minute) = digits.split_once(':').unwrap_or((digits, "00"));
    let hour = i64::from(hour.parse::<u8>().ok()?);
    let minute = minute.parse::<i64>().ok().filter(|&value| value < 60 && minute.len() == 2)?;
    let hour = match time[digits.len()..].trim_start().bytes().next() {
        None => hour,
        Some(_) if !(1..=12).contains(&hour) => return None,
        Some(b'a' | b'A') => hour % 12,
        Some(_) => hour % 12 + 12,
    };
    Some(hour * 60 + minute).filter(|&minutes| minutes <= 24 * 60)
}

//! The syntax tree of PEC, which the parser fills proposition by proposition.
//!
//! A narrative repeats a few actions, probabilities and conditions many times. Each is kept once,
//! by its text, so a p-proposition is a few numbers.

use rustc_hash::FxHashMap;
use worldsum_ir::{Diagnostic, Fraction, Source, Span, limits};

use super::codes;
use super::domain::Occurrence;
use crate::objects::{self, Binder, Members, Objects, Repetition, Term, Word};
use crate::syntax;

/// Instants stay this far from 0, so that the distance between two fits a word.
pub const LARGEST_INSTANT: i64 = 1 << 61;

/// An index into [`Tree::probabilities`].
pub type ProbabilityId = u32;

/// The probability of a p-proposition that states none.
pub const CERTAIN: ProbabilityId = 0;

#[derive(Clone, Copy, Debug)]
pub struct Instant {
    pub value: i64,
    pub span: Span,
}

#[derive(Debug)]
pub enum Moment {
    Fixed(Instant),
    Varying(Term),
}

/// What follows `performed-at`.
pub enum When {
    At(Moment),
    Throughout { first: Instant, last: Instant },
}

#[derive(Clone, Copy, Debug)]
pub enum Quantifier {
    Exists,
    Forall,
}

/// A formula or an i-formula.
#[derive(Debug)]
pub struct Expression {
    pub form: Form,
    pub span: Span,
}

pub type Expressions = Vec<Box<Expression>>;

#[derive(Debug)]
pub enum Form {
    Bare(Term),
    Equal(Term, Term),
    Unequal(Term, Term),
    Not(Box<Expression>),
    All(Expressions),
    Any(Expressions),
    At(Box<Expression>, Moment),
    Quantified(Quantifier, Repetition, Box<Expression>),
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

    /// Quantifiers nest without brackets, so the tokens alone do not bound their depth.
    pub fn quantified(
        quantifier: Quantifier,
        binders: Vec<Binder>,
        inner: Box<Self>,
        span: Span,
    ) -> Result<Box<Self>, Diagnostic> {
        if inner.height() >= limits::NESTING {
            let message = format!("this passes the nesting limit of {} levels", limits::NESTING);
            return Err(Diagnostic::new(limits::NESTING_LIMIT, message).label(span, "too deep"));
        }
        let repetition = Repetition { binders, conditions: Vec::new() };
        Ok(Box::new(Self { form: Form::Quantified(quantifier, repetition, inner), span }))
    }

    fn height(&self) -> usize {
        match &self.form {
            Form::Bare(_) | Form::Equal(..) | Form::Unequal(..) => 0,
            Form::Not(inner) | Form::At(inner, _) | Form::Quantified(.., inner) => {
                inner.height() + 1
            }
            Form::All(parts) | Form::Any(parts) => {
                parts.iter().map(|part| part.height()).max().unwrap_or(0) + 1
            }
        }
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

/// A fluent with its values. A sort as an argument stands for each of its members.
pub struct Declaration {
    pub fluent: Term,
    pub values: Values,
    pub repetition: Repetition,
}

pub enum Values {
    Listed(Vec<Term>),
    Sort(Word),
}

pub struct Initial {
    pub keyword: Span,
    pub outcomes: Vec<Outcome>,
    pub repetition: Repetition,
}

pub struct Cause {
    pub condition: Box<Expression>,
    pub outcomes: Vec<Outcome>,
    pub repetition: Repetition,
}

/// A p-proposition as it is written.
pub struct Performance {
    pub action: Term,
    pub when: When,
    pub probability: Option<ProbabilityId>,
    pub condition: Option<Box<Expression>>,
    pub repetition: Repetition,
}

/// A query, or evidence.
pub struct Question {
    pub formula: Box<Expression>,
    pub claim: Option<ProbabilityId>,
    pub repetition: Repetition,
}

impl Question {
    pub fn new(formula: Box<Expression>) -> Self {
        Self { formula, claim: None, repetition: Repetition::default() }
    }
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
    fn intern(&mut self, text: &'s str, item: impl FnOnce() -> T) -> u32 {
        self.numbers.get(text).copied().unwrap_or_else(|| {
            self.numbers.insert(text, self.items.len() as u32);
            self.items.push(item());
            self.items.len() as u32 - 1
        })
    }
}

/// A text, and the offset of its first byte.
#[derive(Clone, Copy, Default)]
pub struct Text<'s> {
    content: &'s str,
    start: usize,
}

impl<'s> Text<'s> {
    #[inline]
    pub fn at(self, span: Span) -> &'s str {
        &self.content[span.start as usize - self.start..span.end as usize - self.start]
    }
}

/// The propositions of all files.
pub struct Tree<'s> {
    /// The one being read.
    pub text: Text<'s>,
    pub objects: Objects,
    pub sorts: Vec<(Word, Members)>,
    pub declarations: Vec<Declaration>,
    pub initials: Vec<Initial>,
    pub causes: Vec<Cause>,
    /// The p-propositions that have a range or a variable.
    pub performances: Vec<Performance>,
    /// The others. They refer to the three tables that follow.
    pub occurrences: Vec<Occurrence>,
    /// Where each action is first performed.
    pub performed: Interned<'s, Term>,
    pub probabilities: Interned<'s, Fraction>,
    pub conditions: Interned<'s, Box<Expression>>,
    pub minima: Vec<Instant>,
    pub maxima: Vec<Instant>,
    pub questions: Vec<Question>,
    pub evidence: Vec<Question>,
    /// The `holds` facts of the current file.
    facts: Expressions,
    pub first_whole_instant: Option<Span>,
    pub first_clock_instant: Option<Span>,
}

impl<'s> Tree<'s> {
    pub fn new() -> Self {
        let mut probabilities = Interned::new();
        probabilities.intern("1", || Fraction::ONE);
        Self {
            text: Text::default(),
            objects: Objects::default(),
            sorts: Vec::new(),
            performances: Vec::new(),
            evidence: Vec::new(),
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
        self.text = Text { content: &source.text, start: source.start };
    }

    /// Makes one question of the `holds` facts of the file just read.
    pub fn leave(&mut self) {
        if !self.facts.is_empty() {
            let formula = Expression::join(std::mem::take(&mut self.facts), Form::All);
            self.questions.push(Question::new(formula));
        }
    }

    pub fn word(&mut self, span: Span) -> Word {
        self.objects.word(self.text.at(span), span)
    }

    pub fn integer(&self, span: Span) -> Result<i64, Diagnostic> {
        syntax::integer(self.text.at(span), span)
    }

    /// A value made of digits. One that is too long to compute with is a name.
    pub fn numeral(&mut self, span: Span) -> Term {
        match self.text.at(span).parse() {
            Ok(number) => Term { form: objects::Form::Number(number), span },
            Err(_) => self.objects.word(self.text.at(span).trim_start_matches('0'), span).into(),
        }
    }

    /// `link` is the word between the two, which is a name anywhere else.
    pub fn binder(&self, variable: Word, link: Span, sort: Word) -> Result<Binder, Diagnostic> {
        match self.text.at(link) {
            "in" => Ok(Binder { variable, sort }),
            found => Err(Diagnostic::new(
                syntax::codes::SYNTAX,
                format!("expected `in`, found `{found}`"),
            )
            .label(link, "not expected here")),
        }
    }

    /// A p-proposition whose action is a name, and that has no condition.
    #[inline]
    pub fn perform_plainly(&mut self, name: Span, at: Instant, probability: Option<ProbabilityId>) {
        let text = self.text.at(name);
        let action = self.performed.intern(text, || self.objects.word(text, name).into());
        let (probability, span) = (probability.unwrap_or(CERTAIN), name.to(at.span));
        let instant = at.value;
        self.occurrences.push(Occurrence { instant, action, probability, condition: None, span });
    }

    pub fn perform(&mut self, performance: Performance) {
        let (&When::At(Moment::Fixed(at)), true) =
            (&performance.when, performance.repetition.is_single())
        else {
            return self.performances.push(performance);
        };
        let Performance { action, probability, condition, .. } = performance;
        let condition = condition.map(|it| self.conditions.intern(self.text.at(it.span), || it));
        self.occurrences.push(Occurrence {
            instant: at.value,
            span: action.span.to(at.span),
            action: self.performed.intern(self.text.at(action.span), || action),
            probability: probability.unwrap_or(CERTAIN),
            condition,
        });
    }

    pub fn holds(&mut self, name: Term, value: Term, instant: Instant, span: Span) {
        let literal = Expression { span: name.span.to(value.span), form: Form::Equal(name, value) };
        let form = Form::At(Box::new(literal), Moment::Fixed(instant));
        self.facts.push(Box::new(Expression { form, span }));
    }

    #[inline]
    pub fn whole_instant(&mut self, span: Span, negative: bool) -> Result<Instant, Diagnostic> {
        self.first_whole_instant.get_or_insert(span);
        match self.text.at(span).parse::<i64>() {
            Ok(value) if value <= LARGEST_INSTANT => {
                Ok(Instant { value: if negative { -value } else { value }, span })
            }
            _ => Err(too_large(span)),
        }
    }

    pub fn clock_instant(&mut self, span: Span) -> Result<Instant, Diagnostic> {
        self.first_clock_instant.get_or_insert(span);
        let text = self.text.at(span);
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
        let text = self.text.at(span);
        if let Some(&known) = self.probabilities.numbers.get(text) {
            return Ok(known);
        }
        let number = |part| syntax::fraction(self.text.at(part), part);
        let value = number(above)?.checked_div(&below.map_or(Ok(Fraction::ONE), number)?);
        let fault = match value.map(|value| if span.start < above.start { -&value } else { value })
        {
            Some(value) if value.is_probability() => {
                return Ok(self.probabilities.intern(text, || value));
            }
            Some(_) => "outside [0, 1]",
            None => "a division by zero",
        };
        let message = format!("`{text}` is not a probability");
        Err(Diagnostic::new(codes::PROBABILITY, message).label(span, fault))
    }
}

pub fn too_large(instant: Span) -> Diagnostic {
    Diagnostic::new(codes::INSTANT, "this instant is too large")
        .label(instant, format!("instants go up to {LARGEST_INSTANT}"))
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

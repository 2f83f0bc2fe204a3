//! Tables of facts: each row becomes the [`Row`] that typing its fact would give.
//!
//! The root package finds the header and splits the text. What a cell means is decided here, by the
//! language's [`Notation`], and no row is ever program text.

use std::borrow::Cow;

use logos::Logos;
use smallvec::SmallVec;
use worldsum_ir::interval::Interval;
use worldsum_ir::{Budget, Diagnostic, Fraction, Span, quoted};

use super::codes::{BAD_CELL, BAD_TABLE};
use super::{Cell, Part, Row, fraction, normalise};

/// What other programs write for an empty cell.
const BLANKS: [&str; 7] = ["NA", "N/A", "#N/A", "NaN", "null", "None", "?"];
/// So many digits fit in 64 bits.
const SAFE_DIGITS: usize = 18;

/// A cell as it stands in a table, without its padding and its quotes.
#[derive(Clone, Copy)]
pub struct Field<'r> {
    pub text: &'r str,
    pub is_quoted: bool,
    pub span: Span,
}

/// Takes a field for each heading, and the place of their row.
pub type TakeFields<'a> = dyn FnMut(&[Field<'_>], Span) -> Result<(), Diagnostic> + 'a;

/// The rows below a header.
pub trait Records {
    /// Stops at the first row that is misshapen, or that `take` refuses.
    fn each(&self, take: &mut TakeFields<'_>) -> Result<(), Diagnostic>;
}

pub struct Table {
    /// The predicate or the sort that it fills.
    pub name: String,
    /// The place of its first row.
    pub span: Span,
    /// Those of the chosen columns. They are empty if it has no header.
    pub headings: Vec<(String, Span)>,
    /// Whether `0,5` is a half, as it is between semicolons.
    pub has_decimal_commas: bool,
    pub records: Box<dyn Records>,
}

/// How a language writes what is in a cell.
pub struct Notation {
    /// Whether a text is a constant without quotes.
    pub is_name: fn(&str) -> bool,
    pub quote: char,
    /// Whether an argument may be another number than an integer.
    pub has_fractions: bool,
    pub weights: Weights,
}

/// What the columns that are headed `probability`, `lower` and `upper` are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Weights {
    /// The first is an error.
    Refused,
    /// The first is the chance of its row.
    Probabilities,
    /// The first is both bounds, or the others are one each.
    Intervals,
    /// Arguments like any other, and no cell is too empty to be one.
    Verbatim,
}

pub struct Fact<'r> {
    pub row: &'r Row<'r>,
    /// A probability is both of its ends.
    pub weight: Option<Interval>,
    pub span: Span,
}

/// A table as one language reads it.
pub struct Facts<'t> {
    table: &'t Table,
    notation: &'t Notation,
    /// The column of each argument, and which of the [`BLANKS`] are values there.
    arguments: Vec<(usize, [bool; BLANKS.len()])>,
    /// The columns of the lower and the upper bound.
    bounds: Option<[usize; 2]>,
}

/// The first number with a decimal comma, and the first whose point may stand for thousands.
#[derive(Default)]
struct Marks {
    comma: Option<Span>,
    point: Option<Span>,
}

impl Marks {
    /// Fails once there are both.
    fn note(&mut self, &Field { text, span, .. }: &Field<'_>) -> Result<(), Diagnostic> {
        let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|it| it.is_ascii_digit());
        match text.trim_start_matches('-').split_once([',', '.']) {
            Some((whole, part)) if !is_digits(whole) || !is_digits(part) => {}
            Some(_) if text.contains(',') => _ = self.comma.get_or_insert(span),
            Some((whole, part)) if whole != "0" && part.len() == 3 => {
                _ = self.point.get_or_insert(span)
            }
            _ => {}
        }
        let Some((comma, point)) = self.comma.zip(self.point) else { return Ok(()) };
        let hint = "write every number with the same decimal mark, and none for thousands";
        Err(bad_cell(point, "a point may stand for thousands", hint)
            .label(comma, "a decimal comma"))
    }
}

/// The token that a whole word is.
pub fn only_token<'s, T: Logos<'s, Source = str, Extras: Default>>(word: &'s str) -> Option<T> {
    word.starts_with(|first: char| first.is_alphabetic() || first == '_').then_some(())?;
    let mut lexer = T::lexer(word);
    lexer.next()?.ok().filter(|_| lexer.slice().len() == word.len())
}

/// The number in a cell, if it has one in decimal.
fn number(text: &str) -> Option<Fraction> {
    let starts = text.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first));
    (starts && !text.contains('/')).then(|| fraction(text, Span::default()).ok()).flatten()
}

/// The number in a cell, which may also be a quotient or a percentage, and have a decimal comma.
pub fn quantity(text: &str) -> Option<Fraction> {
    let text = if text.contains(',') { text.replace(',', ".").into() } else { Cow::from(text) };
    match text.strip_suffix('%') {
        Some(percent) => number(percent.trim_end())?.checked_div(&100.into()),
        None => fraction(&text, Span::default()).ok(),
    }
}

fn bad_cell(span: Span, message: impl Into<String>, hint: &str) -> Diagnostic {
    Diagnostic::new(BAD_CELL, message).label(span, "in this cell").hint(hint)
}

impl Table {
    /// Refuses a name that no predicate can have.
    pub fn facts<'t>(&'t self, notation: &'t Notation) -> Result<Facts<'t>, Diagnostic> {
        if notation.weights != Weights::Verbatim && !(notation.is_name)(&self.name) {
            let message = format!("`{}` cannot be the name of a predicate", self.name);
            return Err(Diagnostic::new(BAD_TABLE, message)
                .label(self.span, "the rows of this table would be its facts")
                .hint("give the table a name that starts with a small letter"));
        }
        self.cells(notation)
    }

    /// The same whatever the name is, for the members of a sort.
    pub fn cells<'t>(&'t self, notation: &'t Notation) -> Result<Facts<'t>, Diagnostic> {
        let bounds = self.bounds(notation.weights)?;
        let is_argument = |column: &usize| bounds.is_none_or(|bounds| !bounds.contains(column));
        let columns = (0..self.headings.len()).filter(is_argument);
        let blanks = [notation.weights == Weights::Verbatim; BLANKS.len()];
        let arguments = columns.map(|column| (column, blanks)).collect();
        Ok(Facts { table: self, notation, arguments, bounds })
    }

    fn bounds(&self, weights: Weights) -> Result<Option<[usize; 2]>, Diagnostic> {
        let fault = |column: usize, message: &str| {
            Err(Diagnostic::new(BAD_TABLE, message)
                .label(self.headings[column].1, "this column")
                .hint("choose the columns that are wanted"))
        };
        let headed = |word: &str| {
            let is_headed = |&column: &usize| self.headings[column].0.eq_ignore_ascii_case(word);
            (0..self.headings.len()).filter(is_headed).collect::<Vec<_>>()
        };
        let [both, lower, upper] = ["probability", "lower", "upper"].map(headed);
        match (weights, &both[..], &lower[..], &upper[..]) {
            (Weights::Verbatim, ..) => Ok(None),
            (Weights::Refused, &[column, ..], ..) => {
                fault(column, "the facts of this language have no probabilities")
            }
            (Weights::Intervals, [], &[lower], &[upper]) => Ok(Some([lower, upper])),
            (Weights::Intervals, _, &[.., column], [_, ..]) | (_, &[_, column, ..], ..) => {
                fault(column, "more than one column says how likely a row is")
            }
            (_, &[column], ..) => Ok(Some([column; 2])),
            _ => Ok(None),
        }
    }
}

impl Facts<'_> {
    pub fn arity(&self) -> usize {
        self.arguments.len()
    }

    pub fn has_weights(&self) -> bool {
        self.bounds.is_some()
    }

    /// Lets `NA` and its like be values of the arguments that can take them.
    pub fn admit(&mut self, mut can_take: impl FnMut(usize, &Cell<'_>) -> bool) {
        for argument in 0..self.arguments.len() {
            self.arguments[argument].1 = BLANKS.map(|blank| {
                let (part, text) = self.constant(blank);
                can_take(argument, &Cell { part, text: &text, span: self.table.span })
            });
        }
    }

    /// Hands on each row. Its number cells may have a sign.
    pub fn each(
        &self,
        budget: &Budget,
        mut take: impl FnMut(Fact<'_>) -> Result<(), Diagnostic>,
    ) -> Result<(), Diagnostic> {
        let (name, arity) = (self.table.name.as_str(), self.arity() as u32);
        let mut marks = Marks::default();
        self.table.records.each(&mut |fields, span| {
            let within_limits = budget.check(|| "reading a table".to_owned());
            within_limits.map_err(|limit| limit.label(span, "it had come this far"))?;
            if self.table.has_decimal_commas {
                fields.iter().try_for_each(|field| marks.note(field))?;
            }
            let mut terms = SmallVec::<[_; 4]>::new();
            for (column, values) in &self.arguments {
                terms.push((self.term(fields[*column], values)?, fields[*column].span));
            }
            let cells = terms.iter().map(|&((part, ref text), span)| Cell { part, text, span });
            let mut row: SmallVec<[Cell<'_>; 5]> = cells.collect();
            row.push(Cell { part: Part::Name { arity }, text: name, span });
            let weight = self.bounds.map(|columns| weight(fields, columns)).transpose()?;
            take(Fact { row: &row, weight, span })
        })
    }

    #[inline]
    fn term<'r>(
        &self,
        Field { text, is_quoted, span }: Field<'r>,
        values: &[bool],
    ) -> Result<(Part, Cow<'r, str>), Diagnostic> {
        if (1..=SAFE_DIGITS).contains(&text.len()) && text.bytes().all(|it| it.is_ascii_digit()) {
            return Ok((Part::Number, text.into()));
        }
        if text.is_empty() && self.notation.weights != Weights::Verbatim {
            return Err(bad_cell(span, "a cell is empty", "fill it in, or remove its row"));
        }
        if !is_quoted && BLANKS.iter().position(|&it| it == text).is_some_and(|it| !values[it]) {
            let hint = "fill it in, or put it in double quotes if it is a value";
            return Err(bad_cell(span, format!("`{text}` stands for an empty cell"), hint));
        }
        let mut digits = Cow::from(text);
        if text.starts_with('−') || self.table.has_decimal_commas && text.contains(',') {
            digits = text.replace('−', "-").replace(',', ".").into();
        }
        match number(&digits).map(|number| number.to_integer()) {
            None => Ok(self.constant(text)),
            Some(_) if self.notation.has_fractions => Ok((Part::Number, digits)),
            Some(Some(integer)) => Ok((Part::Number, integer.to_string().into())),
            Some(None) => {
                let hint = "this language has no other numbers: round it, or use a smaller unit";
                Err(bad_cell(span, format!("{text} is no integer of 64 bits"), hint))
            }
        }
    }

    #[inline]
    fn constant<'r>(&self, text: &'r str) -> (Part, Cow<'r, str>) {
        let name = Part::Name { arity: 0 };
        if (self.notation.is_name)(text) {
            return (name, text.into());
        }
        match (self.notation.quote, quoted(text, self.notation.quote).to_string()) {
            ('"', string) => (Part::String, string.into()),
            // Only a string is spared this in a program.
            (_, in_quotes) => (name, normalise(in_quotes).into()),
        }
    }
}

fn weight(fields: &[Field<'_>], [lower, upper]: [usize; 2]) -> Result<Interval, Diagnostic> {
    let probability = |Field { text, span, .. }: Field<'_>| {
        quantity(text).filter(Fraction::is_probability).ok_or_else(|| {
            let message = match text {
                "" => "a probability is missing".to_owned(),
                _ => format!("`{text}` is no probability"),
            };
            bad_cell(span, message, "write a number from 0 to 1, such as 0.8, 4/5 or 80%")
        })
    };
    let least = probability(fields[lower])?;
    let most = if lower == upper { least.clone() } else { probability(fields[upper])? };
    if least > most {
        let message = "the lower bound exceeds the upper one";
        return Err(bad_cell(fields[lower].span, message, "are the columns swapped?"));
    }
    Ok(Interval { lower: least, upper: most })
}

//! Lowers ground facts, such as `link(a, 17) : [0.9, 1].`, as soon as they are read.

use rustc_hash::FxHashMap;
use worldsum_ir::interval::{AnnotationId, Interval};
use worldsum_ir::{Budget, Diagnostic, Fraction, Predicate, Program, Span, Symbol, Symbols};

use super::clauses::Lowering;
use super::grammar::FileParser;
use super::token::Token;
use super::tree::{Bound, Expression, Statements};
use crate::syntax::table::{Fact, Notation, Table, Weights, only_token};
use crate::syntax::{self, Cell, ParseError, Part, Reader, Receiver, Row, Tokens};

const NOTATION: Notation = Notation {
    is_name: |text| matches!(only_token(text), Some(Token::Name(_))),
    quote: '"',
    has_fractions: true,
    weights: Weights::Intervals,
};

/// How far ahead the end of a known annotation is looked for.
const LONGEST_ANNOTATION: usize = 48;

/// How many names are looked up together, so that their cache misses overlap.
const BATCH: usize = 256;

/// An argument that is a short name, and whose symbol is still to be put in its row.
struct Pending {
    /// As [`pack`] gives it.
    name: u64,
    predicate: Predicate,
    place: usize,
}

/// Whether a cell is a name that fits in a machine word.
#[inline]
fn is_short(cell: &Cell<'_>) -> bool {
    matches!(cell.part, Part::Name { arity: 0 }) && cell.text.len() <= size_of::<u64>()
}

/// A short name as a machine word. Two loads that overlap take the place of a loop.
#[inline]
fn pack(name: &str) -> u64 {
    let bytes = name.as_bytes();
    match bytes.first_chunk().zip(bytes.last_chunk()) {
        Some((&first, &last)) => {
            let [first, last] = [first, last].map(|half| u64::from(u32::from_le_bytes(half)));
            first | last << (8 * (bytes.len() - 4))
        }
        None => bytes.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)),
    }
}

fn unpack(name: u64, symbols: &mut Symbols) -> Symbol {
    let bytes = name.to_le_bytes();
    let text = str::from_utf8(&bytes).expect("a name was packed");
    symbols.constant(text.trim_end_matches('\0'))
}

/// Lowers the ground facts of the files, and keeps their other statements.
pub(super) struct Facts<'a, 's> {
    lowering: Lowering<'a, 's>,
    others: Statements<'s>,
    /// By their spellings.
    annotations: FxHashMap<&'s str, AnnotationId>,
    /// The name, with its arity, of the latest fact.
    latest: Option<(String, Part, Predicate)>,
    arguments: Vec<Symbol>,
    short_names: FxHashMap<u64, Symbol>,
    pending: Vec<Pending>,
}

impl<'s> Receiver<'s> for Facts<'_, 's> {
    type Token = Token<'s>;

    fn read(&mut self, reader: &mut Reader<'s, Token<'s>>) -> Option<()> {
        let start = reader.start();
        reader.atom()?;
        let annotation = self.known_annotation(reader).or_else(|| self.annotation(reader))?;
        reader.eat(".")?;
        self.add(&reader.row, annotation, reader.span_from(start))
    }

    /// A faulty fact stays among the clauses, to be reported in its turn.
    fn parse(&mut self, tokens: &mut Tokens<'s, Token<'s>>) -> Result<(), ParseError<Token<'s>>> {
        let known = self.others.clauses.len();
        FileParser::new().parse(&mut self.others, tokens.statement())?;
        if self.others.clauses.len() > known {
            self.others.clauses.pop_if(|new| new.is_fact() && self.lowering.clause(new).is_ok());
        }
        Ok(())
    }
}

impl<'a, 's> Facts<'a, 's> {
    pub(super) fn new(lowering: Lowering<'a, 's>) -> Self {
        let (others, annotations, latest, arguments, short_names, pending) = Default::default();
        Self { lowering, others, annotations, latest, arguments, short_names, pending }
    }

    /// Adds the rows of a table. Without bounds they are certain.
    pub(super) fn load(&mut self, table: &Table, budget: &Budget) -> Result<(), Diagnostic> {
        let (facts, mut known) = (table.facts(&NOTATION)?, FxHashMap::default());
        self.lowering.predicate(&table.name, facts.arity());
        facts.each(budget, |Fact { row, weight, span }| {
            let interval =
                weight.unwrap_or(Interval { lower: Fraction::ONE, upper: Fraction::ONE });
            let annotations = &mut self.lowering.program.intervals.annotations;
            let annotation =
                *known.entry(interval).or_insert_with_key(|it| annotations.push(it.clone()));
            self.add(row, annotation, span).expect("a table's numbers have been checked");
            Ok(())
        })
    }

    /// Completes the facts, and gives the other statements.
    pub(super) fn finish(mut self) -> Statements<'s> {
        self.look_up_names();
        self.others
    }

    fn look_up_names(&mut self) {
        let Program { symbols, intervals, .. } = self.lowering.program;
        let known = self.pending.iter().map(|pending| self.short_names.get(&pending.name).copied());
        let known: Vec<_> = known.collect();
        for (Pending { name, predicate, place }, known) in self.pending.drain(..).zip(known) {
            intervals.facts[predicate].atoms.rows[place] = known.unwrap_or_else(|| {
                *self.short_names.entry(name).or_insert_with(|| unpack(name, symbols))
            });
        }
    }

    #[inline]
    fn known_annotation(&self, reader: &mut Reader<'s, Token<'s>>) -> Option<AnnotationId> {
        let ahead = reader.ahead();
        let window = &ahead.as_bytes()[..ahead.len().min(LONGEST_ANNOTATION)];
        let text = &ahead[..=memchr::memchr(b']', window)?];
        let &annotation = self.annotations.get(text)?;
        reader.skip(text.len()).map(|()| annotation)
    }

    /// Takes `: [0.2, 0.3]`, `: 0.2` or nothing.
    fn annotation(&mut self, reader: &mut Reader<'s, Token<'s>>) -> Option<AnnotationId> {
        let start = reader.start();
        let (numbers, text) = if reader.eat(":").is_none() {
            ([Cell { part: Part::Number, text: "1", span: Span::default() }; 2], "")
        } else if reader.eat("[").is_none() {
            ([reader.number()?; 2], reader.text_from(start))
        } else {
            let (lower, _, upper) = (reader.number()?, reader.eat(",")?, reader.number()?);
            reader.eat("]")?;
            ([lower, upper], reader.text_from(start))
        };
        self.annotations.get(text).copied().or_else(|| {
            let [lower, upper] = numbers.map(|Cell { text, span, .. }| {
                let expression = Expression::Number(syntax::fraction(text, span).ok()?);
                Some(Bound { expression, span })
            });
            let bounds = self.lowering.head_bounds(&[lower?, upper?]).ok()?;
            Some(*self.annotations.entry(text).or_insert(self.lowering.annotation(&bounds)?))
        })
    }

    /// `None` unless the arguments are constants and numbers.
    #[inline]
    fn add(&mut self, row: &Row<'_>, annotation: AnnotationId, span: Span) -> Option<()> {
        let (name, cells) = row.split_last().filter(|(name, _)| name.part != Part::Minus)?;
        self.arguments.clear();
        let mut rest = cells.iter().peekable();
        while let Some(cell) = rest.next() {
            if is_short(cell) {
                self.arguments.push(Symbol::INFIMUM);
                continue;
            }
            let term = match cell.part {
                Part::Name { arity: 0 } => self.lowering.program.symbols.constant(cell.text),
                Part::String => self.lowering.quoted(cell.text),
                Part::Number => {
                    let number = syntax::fraction(cell.text, cell.span).ok()?;
                    let minus = rest.next_if(|next| next.part == Part::Minus);
                    self.lowering.program.symbols.number(if minus.is_some() {
                        -&number
                    } else {
                        number
                    })
                }
                _ => return None,
            };
            self.arguments.push(term);
        }
        let predicate = match &self.latest {
            &Some((ref text, part, known)) if part == name.part && text == name.text => known,
            _ => {
                let predicate = self.lowering.predicate(name.text, self.arguments.len());
                let mut text = self.latest.take().map(|(text, ..)| text).unwrap_or_default();
                name.text.clone_into(&mut text);
                self.latest = Some((text, name.part, predicate));
                predicate
            }
        };
        let intervals = &mut self.lowering.program.intervals;
        let mut place = intervals.facts[predicate].atoms.rows.len();
        intervals.add_fact(predicate, &self.arguments, annotation, span);
        for cell in cells {
            if is_short(cell) {
                self.pending.push(Pending { name: pack(cell.text), predicate, place });
            }
            place += usize::from(!matches!(cell.part, Part::Minus));
        }
        if self.pending.len() >= BATCH {
            self.look_up_names();
        }
        Some(())
    }
}

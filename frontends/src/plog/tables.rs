//! Tables: the members of sorts, the values of attributes, and their chances.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use worldsum_ir::prolog::unquoted;
use worldsum_ir::sort::{Sort, SortId};
use worldsum_ir::{Atom, Diagnostic, Fraction, Name, Predicate, Span, Symbol, Term};

use super::codes::{ARGUMENT_COUNT, DECLARED_TWICE, EMPTY_SORT, NOT_BOOLEAN};
use super::lowering::Lowering;
use super::token::Token;
use crate::syntax::table::{Fact, Facts, Notation, Table, Weights, only_token};
use crate::syntax::{self, Cell, Part};

const NOTATION: Notation = Notation {
    is_name: |text| matches!(only_token(text), Some(Token::Name(_))),
    quote: '"',
    has_fractions: false,
    weights: Weights::Probabilities,
};

/// A boolean attribute with its arguments.
type GroundTerm = (Predicate, SmallVec<[Symbol; 4]>);

/// The terms that have rows with probabilities, each with its first row.
#[derive(Default)]
struct Chances {
    terms: Vec<(GroundTerm, Fraction, Span)>,
    places: FxHashMap<GroundTerm, usize>,
}

impl Chances {
    /// A term has only one selection, so it is true with the chance that any of its rows is.
    fn add(&mut self, term: GroundTerm, probability: Fraction, span: Span) {
        match self.places.entry(term) {
            Entry::Occupied(place) => {
                let known = &mut self.terms[*place.get()].1;
                *known = &(&*known + &probability) - &(&*known * &probability);
            }
            Entry::Vacant(place) => {
                self.terms.push((place.key().clone(), probability, span));
                place.insert(self.terms.len() - 1);
            }
        }
    }
}

impl Lowering<'_> {
    /// The sorts that tables declare, `None` after an error. Tables of one name add up.
    pub fn listed_sorts(&mut self, tables: &[Table]) -> Vec<(Name, Span, Option<Sort>)> {
        let mut seen = FxHashSet::default();
        let firsts = tables.iter().filter(|table| seen.insert(&table.name));
        let sorts = firsts.filter_map(|first| {
            let name = self.program.symbols.name(first.name.strip_prefix('#')?);
            let sort = self.listed_sort(first, tables).map_err(|it| self.report::<()>(it));
            Some((name, first.span, sort.ok()))
        });
        sorts.collect()
    }

    fn listed_sort(&mut self, first: &Table, tables: &[Table]) -> Result<Sort, Diagnostic> {
        if first.name == "#boolean" {
            let error = Diagnostic::new(DECLARED_TWICE, "`#boolean` is predefined");
            return Err(error.label(first.span, "this table").hint("give this sort another name"));
        }
        let (mut members, mut seen) = (Vec::new(), FxHashSet::default());
        for table in tables.iter().filter(|table| table.name == first.name) {
            let facts = table.cells(&NOTATION)?;
            facts.each(self.budget, |Fact { row, .. }| {
                for cell in &row[..facts.arity()] {
                    let member = self.value(cell)?;
                    members.extend(seen.insert(member).then_some(member));
                }
                Ok(())
            })?;
        }
        if members.is_empty() {
            return Err(Diagnostic::new(EMPTY_SORT, format!("the sort `{}` is empty", first.name))
                .label(first.span, "this table has no cells")
                .hint("a sort needs at least one member"));
        }
        members.iter().for_each(|&member| self.note_functors(member));
        Ok(Sort::of(members, &self.program.symbols))
    }

    #[inline]
    fn value(&mut self, &Cell { part, text, span }: &Cell<'_>) -> Result<Symbol, Diagnostic> {
        let symbols = &mut self.program.symbols;
        Ok(match part {
            Part::Number => symbols.integer(syntax::integer(text, span)?),
            Part::String => symbols.string(&unquoted(text)),
            _ => {
                let name = symbols.name(text);
                let defined = self.constants.get(&name).copied().flatten();
                defined.map_or_else(|| symbols.function(name, &[]), |constant| constant.term)
            }
        })
    }

    /// The value of a cell that must be in a sort. Spreadsheets write truth values in capitals.
    #[inline]
    fn member(&mut self, cell: &Cell<'_>, sort: SortId) -> Result<Symbol, Diagnostic> {
        let (value, members) = (self.value(cell)?, &self.program.signature.sorts[sort]);
        if members.contains(value, &self.program.symbols) {
            return Ok(value);
        }
        match cell.text.trim_matches('"').to_ascii_lowercase().as_str() {
            "true" if members.is_boolean() => Ok(Symbol::TRUE),
            "false" if members.is_boolean() => Ok(Symbol::FALSE),
            _ => Err(self.outside_sort(cell.text, Some(value), sort, cell.span)),
        }
    }

    /// Adds the rows of the tables that are no sorts.
    pub fn load(&mut self, tables: &[Table]) {
        let mut chances = Chances::default();
        for table in tables.iter().filter(|table| !table.name.starts_with('#')) {
            if let Err(fault) = self.load_attribute(table, &mut chances) {
                self.report::<()>(fault);
            }
        }
        drop(chances.places);
        self.program.rules.reserve_exact(2 * chances.terms.len());
        for ((attribute, arguments), probability, span) in chances.terms {
            if self.proceed(span).is_none() {
                return;
            }
            let probability = self.program.symbols.number(probability);
            let term = Atom::new(attribute, arguments.into_iter().map(Term::from));
            self.chance(term, probability, span);
        }
    }

    fn load_attribute(&mut self, table: &Table, chances: &mut Chances) -> Result<(), Diagnostic> {
        let (mut facts, name) = (table.facts(&NOTATION)?, self.program.symbols.name(&table.name));
        let Some(attribute) = self.find_attribute(name, table.span) else { return Ok(()) };
        self.check_columns(table, &facts, attribute)?;
        let sorts = self.program.signature.places[attribute].clone();
        facts.admit(|argument, cell| self.member(cell, sorts[argument]).is_ok());
        facts.each(self.budget, |Fact { row, weight, span }| {
            let mut values = SmallVec::new();
            for (cell, &sort) in row[..facts.arity()].iter().zip(&sorts) {
                values.push(self.member(cell, sort)?);
            }
            match weight {
                Some(interval) => chances.add((attribute, values), interval.lower, span),
                None => {
                    values.resize(sorts.len(), Symbol::TRUE);
                    self.program.add_fact(attribute, &values, span);
                }
            }
            Ok(())
        })
    }

    /// There is a column for each parameter, and then one for the value, which a boolean may lack.
    fn check_columns(
        &self,
        table: &Table,
        facts: &Facts<'_>,
        attribute: Predicate,
    ) -> Result<(), Diagnostic> {
        let (name, is_boolean) = (&table.name, self.is_boolean(attribute));
        let parameters = self.program.predicates[attribute].arity - 1;
        let least = parameters + usize::from(!is_boolean);
        let most = parameters + usize::from(!facts.has_weights());
        let fault = if facts.has_weights() && !is_boolean {
            Diagnostic::new(NOT_BOOLEAN, format!("`{name}` is not boolean"))
                .label(table.span, "so its rows can have no probability")
        } else if !(least..=most).contains(&facts.arity()) {
            let wanted =
                if least < most { format!("{least} or {most}") } else { least.to_string() };
            let plural = if wanted == "1" { "" } else { "s" };
            let besides = if facts.has_weights() { " besides the probability" } else { "" };
            Diagnostic::new(
                ARGUMENT_COUNT,
                format!("`{name}` takes {wanted} column{plural}{besides}"),
            )
            .label(table.span, format!("given {} here", facts.arity()))
        } else {
            return Ok(());
        };
        Err(fault.hint(format!("it is declared `{}`", self.declaration(attribute))))
    }
}

//! Sorts of objects, and the `for … where` that repeats a proposition over them, as PEC and the
//! action language have them.
//!
//! A proposition with `for` means its instances. Both languages check instances against one another,
//! so they ask for them here, and each instance keeps the place of the proposition.

pub mod codes;
mod repetition;
mod term;

use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::{Budget, Diagnostic, Name, Span, Symbol, Symbols, limits};

pub use repetition::{Binder, Comparison, Repetition};
pub use term::{Bindings, Form, Term, Word, substitute};

use crate::syntax::table::{Fact, Notation, Table, Weights};
use crate::syntax::{did_you_mean, words::is_capitalised};

/// The members of a sort, and the instances of a proposition.
pub const MOST_INSTANCES: usize = 2_000_000;

/// A sort that is given as data, such as a column of a table.
#[derive(Clone, Debug)]
pub struct ListedSort {
    pub name: String,
    pub span: Span,
    /// Names and whole numbers, each with its place. They may repeat.
    pub members: Vec<(String, Span)>,
}

impl ListedSort {
    /// The different cells of a table. Whether they are names shows when the sort is declared.
    pub fn of(table: &Table, budget: &Budget) -> Result<Self, Diagnostic> {
        let notation = Notation {
            is_name: |_| true,
            quote: '"',
            has_fractions: false,
            weights: Weights::Refused,
        };
        let (facts, mut members, mut seen) =
            (table.cells(&notation)?, Vec::new(), FxHashSet::default());
        facts.each(budget, |Fact { row, .. }| {
            let new = row[..facts.arity()].iter().filter(|cell| seen.insert(cell.text.to_owned()));
            members.extend(new.map(|cell| (cell.text.to_owned(), cell.span)));
            Ok(())
        })?;
        Ok(Self { name: table.name.clone(), span: table.span, members })
    }
}

/// The right side of `sort S = …`.
pub enum Members {
    Listed(Vec<Term>),
    Range { first: i64, last: i64 },
}

/// Whether the names of objects may start with a capital.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Case {
    Lower,
    Either,
}

struct Sort {
    members: Vec<Symbol>,
    span: Span,
}

/// The sorts of a domain, and the table of its ground terms.
#[derive(Default)]
pub struct Objects {
    pub symbols: Symbols,
    sorts: FxHashMap<Name, Sort>,
    /// The members of all sorts.
    known: FxHashSet<Symbol>,
}

impl Objects {
    pub fn new(symbols: Symbols) -> Self {
        Self { symbols, ..Self::default() }
    }

    pub fn word(&mut self, text: &str, span: Span) -> Word {
        Word { name: self.symbols.name(text), span }
    }

    pub fn declare(&mut self, sort: Word, members: &Members) -> Result<(), Diagnostic> {
        let members = match *members {
            Members::Listed(ref terms) => {
                terms.iter().map(|term| self.value(term, &[])).collect::<Result<_, _>>()?
            }
            Members::Range { first, last } => {
                if i128::from(last) - i128::from(first) >= MOST_INSTANCES as i128 {
                    let message = format!("this sort has more than {MOST_INSTANCES} members");
                    let error = Diagnostic::new(limits::SIZE_LIMIT, message);
                    return Err(error.label(sort.span, "too large"));
                }
                (first..=last).map(|number| self.symbols.integer(number)).collect()
            }
        };
        self.insert(sort, members)
    }

    pub fn declare_listed(&mut self, sort: &ListedSort, case: Case) -> Result<(), Diagnostic> {
        let members = sort.members.iter().map(|(text, span)| self.member(text, *span, case));
        let members = members.collect::<Result<_, _>>()?;
        let word = self.word(&sort.name, sort.span);
        self.insert(word, members)
    }

    /// The object that a text from outside the program stands for.
    pub fn member(&mut self, text: &str, span: Span, case: Case) -> Result<Symbol, Diagnostic> {
        if let Ok(number) = text.parse() {
            return Ok(self.symbols.integer(number));
        }
        let is_name = text.starts_with(char::is_alphabetic)
            && text.chars().all(crate::syntax::words::continues_word);
        let label = match (is_name, case) {
            (false, _) => "only letters, digits and `_`, with a letter first, make a name",
            (true, Case::Lower) if is_capitalised(text) => "names start with a small letter",
            (true, _) => return Ok(self.symbols.constant(text)),
        };
        let message = format!("`{text}` is neither a name nor a whole number");
        Err(Diagnostic::new(codes::BAD_MEMBER, message).label(span, label))
    }

    /// The members are a set, so one that is repeated counts once.
    fn insert(&mut self, sort: Word, mut members: Vec<Symbol>) -> Result<(), Diagnostic> {
        if let Some(earlier) = self.sorts.get(&sort.name) {
            let message = format!("the sort `{}` is declared twice", self.symbols.text(sort.name));
            return Err(Diagnostic::new(codes::SORT_DECLARED_TWICE, message)
                .label(sort.span, "declared again here")
                .label(earlier.span, "first declared here"));
        }
        let mut seen = FxHashSet::default();
        members.retain(|&member| seen.insert(member));
        self.known.extend(seen);
        self.sorts.insert(sort.name, Sort { members, span: sort.span });
        Ok(())
    }

    pub fn is_sort(&self, name: Name) -> bool {
        self.sorts.contains_key(&name)
    }

    /// In the order of their declaration.
    pub fn members(&self, sort: Word) -> Result<&[Symbol], Diagnostic> {
        self.sorts.get(&sort.name).map(|sort| &sort.members[..]).ok_or_else(|| {
            let name = self.symbols.text(sort.name);
            let hint = did_you_mean(name, self.sorts.keys().map(|&it| self.symbols.text(it)))
                .unwrap_or_else(|| format!("declare it with `sort {name} = {{…}}`"));
            Diagnostic::new(codes::UNKNOWN_SORT, format!("the sort `{name}` is not declared"))
                .label(sort.span, "not a sort")
                .hint(hint)
        })
    }
}

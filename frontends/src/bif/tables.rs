//! Conditional probability tables, as weights.

use std::borrow::Cow;

use smallvec::SmallVec;
use worldsum_ir::limits::{self, SIZE_LIMIT};
use worldsum_ir::{Diagnostic, Fraction, Head, Literal, Rule, Span};

use super::codes::malformed_table as malformed;
use super::lists::List;
use super::network::Network;
use super::tree::{self, Entry, Family, Layout, Word};
use crate::syntax;

/// A node and its parents. Rows are numbered with the last parent changing fastest.
struct Table<'t> {
    node: usize,
    parents: Vec<usize>,
    filled: Vec<bool>,
    default: Option<(&'t [Word<'t>], Span)>,
}

fn check_count(found: usize, wanted: usize, what: &str, span: Span) -> Result<(), Diagnostic> {
    if found == wanted {
        return Ok(());
    }
    let hint = "a table has a row for each way to give the parents states, \
        with one number for each state of the node";
    Err(malformed(
        format!("expected {wanted} {what}, but found {found}"),
        span,
        "in this entry",
        hint,
    ))
}

impl<'t> Network<'t> {
    pub fn read_table(&mut self, written: &'t tree::Table<'t>) -> Result<(), Diagnostic> {
        let mut table = self.heading(written)?;
        for entry in &written.entries {
            self.read_entry(&mut table, entry)?;
        }
        for row in 0..table.filled.len() {
            match table.default {
                _ if table.filled[row] => {}
                Some((numbers, span)) => self.add_row(&mut table, row, numbers.iter(), span)?,
                None => {
                    let states = self.states_of(&table, row).into_iter();
                    let states: Vec<&str> = states
                        .map(|(parent, state)| self.nodes[parent].states[state].text)
                        .collect();
                    let name = self.nodes[table.node].name.text;
                    let message =
                        format!("the table of `{name}` has no row ({})", states.join(", "));
                    let hint = "add the row, or a `default`";
                    return Err(malformed(message, written.span, "incomplete", hint));
                }
            }
        }
        Ok(())
    }

    fn family(&self, family: &'t Family<'t>) -> Result<Vec<(usize, Word<'t>)>, Diagnostic> {
        match family {
            Family::Names(names) => {
                names.iter().map(|name| Ok((self.node(name.word())?, name.word()))).collect()
            }
            Family::List(list) => self.listed(*list, None),
            Family::Apart { node, parents, is_reversed } => {
                // With its escapes resolved, the text no longer tells the places of its parts.
                let place = matches!(parents.text, Cow::Owned(_)).then_some(parents.span);
                let mut family = self.listed(parents.word(), place)?;
                if *is_reversed {
                    family.reverse();
                }
                family.insert(0, (self.node(node.word())?, node.word()));
                Ok(family)
            }
        }
    }

    /// The nodes of a list, each at its own place or all at `place`.
    fn listed(
        &self,
        list: Word<'t>,
        place: Option<Span>,
    ) -> Result<Vec<(usize, Word<'t>)>, Diagnostic> {
        let placed = |name: Word<'t>| Word { span: place.unwrap_or(name.span), ..name };
        let mut list = List::new(list);
        std::iter::from_fn(|| list.take(self.longest_name, |name| self.find_node(name)))
            .map(|member| match member {
                Ok((node, name)) => Ok((node, placed(name))),
                Err(name) => Err(self.unknown_node(placed(name))),
            })
            .collect()
    }

    fn heading(&mut self, written: &'t tree::Table<'t>) -> Result<Table<'t>, Diagnostic> {
        let (family, span) = (self.family(&written.family)?, written.span);
        let Some((&(node, name), parents)) = family.split_first() else {
            let hint = "write `probability ( Node | Parent, Parent ) { … }`";
            return Err(malformed("this table names no node".into(), span, "here", hint));
        };
        let mut seen = rustc_hash::FxHashSet::default();
        if let Some((_, again)) = parents.iter().find(|(parent, _)| !seen.insert(*parent)) {
            let message = format!("`{}` is a parent twice", again.text);
            return Err(malformed(message, again.span, "again here", "name it once"));
        }
        let parents: Vec<usize> = parents.iter().map(|&(parent, _)| parent).collect();
        if let Some((first, _)) = self.nodes[node].table.replace((span, parents.clone())) {
            let message = format!("`{}` has two tables", name.text);
            return Err(
                malformed(message, span, "the second", "remove one").label(first, "the first")
            );
        }
        let sizes = family.iter().map(|&(member, _)| self.nodes[member].states.len());
        let size = sizes.fold(1, usize::saturating_mul);
        if size > limits::GROUND_RULES {
            let message = format!("a table may have at most {} numbers", limits::GROUND_RULES);
            let error = Diagnostic::new(SIZE_LIMIT, message).label(span, "this has more");
            return Err(error.hint("give the node fewer parents"));
        }
        let filled = vec![false; size / self.nodes[node].states.len()];
        Ok(Table { node, parents, filled, default: None })
    }

    fn read_entry(&mut self, table: &mut Table<'t>, entry: &Entry<'t>) -> Result<(), Diagnostic> {
        let (numbers, span) = (self.tree.get(&entry.numbers), entry.span);
        let (rows, width) = (table.filled.len(), self.nodes[table.node].states.len());
        match entry.layout {
            Layout::Row(states) => {
                let row = self.row_of(table, states, span)?;
                self.add_row(table, row, numbers.iter(), span)
            }
            Layout::Rows => {
                check_count(numbers.len(), rows * width, "numbers", span)?;
                numbers.chunks(width).enumerate().try_for_each(|(row, numbers)| {
                    let span = numbers[0].span.to(numbers[width - 1].span);
                    self.add_row(table, row, numbers.iter(), span)
                })
            }
            Layout::Columns => {
                check_count(numbers.len(), rows * width, "numbers", span)?;
                (0..rows).try_for_each(|row| {
                    self.add_row(table, row, numbers[row..].iter().step_by(rows), span)
                })
            }
            Layout::Default => table.default.replace((numbers, span)).map_or(Ok(()), |_| {
                Err(malformed("a table has one `default`".into(), span, "the second", "remove one"))
            }),
        }
    }

    /// The row that a list of the parents' states names.
    fn row_of(&self, table: &Table<'_>, states: Word<'_>, span: Span) -> Result<usize, Diagnostic> {
        let (mut list, mut row, mut found) = (List::new(states), 0, 0);
        for &parent in &table.parents {
            let Some(state) = list.take(self.longest_name, |name| self.find_state(parent, name))
            else {
                break;
            };
            let (state, _) = state.map_err(|name| self.unknown_state(parent, name))?;
            (row, found) = (row * self.nodes[parent].states.len() + state, found + 1);
        }
        check_count(found + list.left_over(), table.parents.len(), "states", span)?;
        Ok(row)
    }

    /// Each parent with its state in a row.
    fn states_of(&self, table: &Table<'_>, mut row: usize) -> SmallVec<[(usize, usize); 8]> {
        let mut states: SmallVec<[_; 8]> =
            table.parents.iter().map(|&parent| (parent, 0)).collect();
        for (parent, state) in states.iter_mut().rev() {
            let size = self.nodes[*parent].states.len();
            (row, *state) = (row / size, row % size);
        }
        states
    }

    fn add_row(
        &mut self,
        table: &mut Table<'_>,
        row: usize,
        numbers: impl ExactSizeIterator<Item = &'t Word<'t>>,
        span: Span,
    ) -> Result<(), Diagnostic> {
        self.budget
            .check(|| "reading the tables".into())
            .map_err(|limit| limit.label(span, "this row"))?;
        check_count(numbers.len(), self.nodes[table.node].states.len(), "numbers", span)?;
        if std::mem::replace(&mut table.filled[row], true) {
            return Err(malformed(
                "this row is given twice".into(),
                span,
                "again here",
                "remove one",
            ));
        }
        let numbers = numbers.map(|word| syntax::fraction(word.text, word.span));
        let mut numbers: SmallVec<[Fraction; 8]> = numbers.collect::<Result<_, _>>()?;
        self.rounding.normalise(&mut numbers, span)?;
        let states = self.states_of(table, row);
        for (state, number) in numbers.into_iter().enumerate() {
            let body = states
                .iter()
                .map(|&(parent, state)| Literal::positive(self.nodes[parent].atom(state)));
            let probability = self.program.symbols.number(number).into();
            let head = Head::Weight { atom: self.nodes[table.node].atom(state), probability };
            self.program.rules.push(Rule::ground(head, body.collect(), span));
        }
        Ok(())
    }
}

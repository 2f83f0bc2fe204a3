//! Conditional probability tables, as weights.

use smallvec::SmallVec;
use worldsum_ir::limits::{self, SIZE_LIMIT};
use worldsum_ir::{Diagnostic, Fraction, Head, Literal, Rule, Span};

use super::codes::{MALFORMED_TABLE, ROUNDED_ROWS};
use super::network::Network;
use super::tree::{Block, Entry, EntryKind, Word};
use crate::syntax;

/// A node and its parents. Rows are numbered with the last parent changing fastest.
struct Table<'t, 's> {
    node: usize,
    parents: Vec<usize>,
    filled: Vec<bool>,
    default: Option<(&'t [Word<'s>], Span)>,
}

fn malformed(message: String, span: Span, label: &str, hint: &str) -> Diagnostic {
    Diagnostic::new(MALFORMED_TABLE, message).label(span, label).hint(hint)
}

fn check_count(found: usize, wanted: usize, what: &str, span: Span) -> Result<(), Diagnostic> {
    if found == wanted {
        return Ok(());
    }
    let hint =
        "a row names one state of each parent, and has one number for each state of the node";
    Err(malformed(
        format!("expected {wanted} {what}, but found {found}"),
        span,
        "in this entry",
        hint,
    ))
}

impl<'t, 's> Network<'t, 's> {
    pub fn read_table(&mut self, block: &Block<'s>) -> Result<(), Diagnostic> {
        let mut table = self.heading(block)?;
        for entry in &block.entries {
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
                    return Err(malformed(
                        message,
                        block.span,
                        "incomplete",
                        "add the row, or a `default`",
                    ));
                }
            }
        }
        Ok(())
    }

    fn heading(&mut self, block: &Block<'s>) -> Result<Table<'t, 's>, Diagnostic> {
        let names = self.tree.get(&block.names);
        let family: Vec<usize> =
            names.iter().map(|&name| self.node(name)).collect::<Result<_, _>>()?;
        let Some((&node, parents)) = family.split_first() else {
            let hint = "write `probability ( Node | Parent, Parent ) { … }`";
            return Err(malformed("this table names no node".into(), block.span, "here", hint));
        };
        let mut seen = rustc_hash::FxHashSet::default();
        if let Some(place) = parents.iter().position(|parent| !seen.insert(parent)) {
            let Word { text, span } = names[place + 1];
            return Err(malformed(
                format!("`{text}` is a parent twice"),
                span,
                "again here",
                "name it once",
            ));
        }
        if let Some((first, _)) = self.nodes[node].table.replace((block.span, parents.to_vec())) {
            let message = format!("`{}` has two tables", names[0].text);
            return Err(malformed(message, block.span, "the second", "remove one")
                .label(first, "the first"));
        }
        let sizes = family.iter().map(|&member| self.nodes[member].states.len());
        let size = sizes.fold(1, usize::saturating_mul);
        if size > limits::GROUND_RULES {
            let message = format!("a table may have at most {} numbers", limits::GROUND_RULES);
            let error = Diagnostic::new(SIZE_LIMIT, message).label(block.span, "this has more");
            return Err(error.hint("give the node fewer parents"));
        }
        let filled = vec![false; size / self.nodes[node].states.len()];
        Ok(Table { node, parents: parents.to_vec(), filled, default: None })
    }

    fn read_entry(&mut self, table: &mut Table<'t, 's>, entry: &Entry) -> Result<(), Diagnostic> {
        let (tree, rows) = (self.tree, table.filled.len());
        match &entry.kind {
            EntryKind::Row { states, numbers } => {
                check_count(states.len(), table.parents.len(), "states", entry.span)?;
                let mut row = 0;
                for (&parent, &state) in table.parents.iter().zip(tree.get(states)) {
                    row = row * self.nodes[parent].states.len() + self.state(parent, state)?;
                }
                self.add_row(table, row, tree.get(numbers).iter(), entry.span)
            }
            // In a whole table, the node's own state changes slowest.
            EntryKind::Table(words) if tree.get(words)[0].text == "table" => {
                let numbers = &tree.get(words)[1..];
                check_count(
                    numbers.len(),
                    rows * self.nodes[table.node].states.len(),
                    "numbers",
                    entry.span,
                )?;
                (0..rows).try_for_each(|row| {
                    self.add_row(table, row, numbers[row..].iter().step_by(rows), entry.span)
                })
            }
            EntryKind::Table(words)
                if tree.get(words)[0].text == "default" && table.default.is_none() =>
            {
                table.default = Some((&tree.get(words)[1..], entry.span));
                Ok(())
            }
            _ => {
                let hint = "write `(state, state) 0.2, 0.8;`, `table 0.2, 0.8;` or one `default 0.2, 0.8;`";
                Err(malformed(
                    "this is no entry of a table".into(),
                    entry.span,
                    "cannot be read",
                    hint,
                ))
            }
        }
    }

    /// Each parent with its state in a row.
    fn states_of(&self, table: &Table<'_, '_>, mut row: usize) -> SmallVec<[(usize, usize); 8]> {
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
        table: &mut Table<'_, '_>,
        row: usize,
        numbers: impl ExactSizeIterator<Item = &'t Word<'s>>,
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
        self.normalise(&mut numbers, span)?;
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

    /// People round, so a row within 0.01 of adding up to 1 is divided by its sum.
    fn normalise(&mut self, numbers: &mut [Fraction], span: Span) -> Result<(), Diagnostic> {
        const HINT: &str = "the numbers of a row lie between 0 and 1, and add up to 1";
        if let Some(negative) = numbers.iter().find(|number| number.is_negative()) {
            return Err(malformed(
                format!("{} is no probability", negative.to_f64()),
                span,
                "in this entry",
                HINT,
            ));
        }
        let sum: Fraction = numbers.iter().sum();
        if sum == Fraction::ONE {
            return Ok(());
        }
        if !(Fraction::from(99)..=Fraction::from(101)).contains(&(&sum * &Fraction::from(100))) {
            return Err(malformed(
                format!("a row adds up to {}", sum.to_f64()),
                span,
                "in this entry",
                HINT,
            ));
        }
        numbers
            .iter_mut()
            .for_each(|number| *number = number.checked_div(&sum).unwrap_or(Fraction::ZERO));
        self.rounded.get_or_insert((span, 0)).1 += 1;
        Ok(())
    }

    pub fn rounding_warning(&self) -> Option<Diagnostic> {
        let (first, count) = self.rounded?;
        let message = match count {
            1 => "a row does not quite add up to 1, and was divided by its sum".into(),
            _ => format!("{count} rows do not quite add up to 1, and were divided by their sums"),
        };
        Some(
            Diagnostic::new(ROUNDED_ROWS, message)
                .label(first, "the first such row")
                .hint("write more digits"),
        )
    }
}

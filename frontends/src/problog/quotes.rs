//! Names in quotes that they do not need.
//!
//! For ProbLog `bob` and `'bob'` are two constants, with facts and choices of their own, and yet they
//! unify. `csv_load` puts every name in quotes, and its rows answer a call with either spelling.

use rustc_hash::FxHashSet;
use worldsum_ir::prolog::{namesake, plain_name, written};
use worldsum_ir::{Atom, Diagnostic, Literal, Predicate, Span, Symbol, Term};

use super::codes::NAMESAKES;
use super::reader::Reader;

#[derive(Default)]
pub struct Quotes {
    /// The constants with needless quotes, each with the place where it first stands.
    constants: Vec<(Symbol, Span)>,
    seen: FxHashSet<Symbol>,
    /// The predicates that `csv_load` has filled, each with the place that names its file.
    pub tables: Vec<(Predicate, Span)>,
    /// The whole of each of their files.
    pub files: Vec<Span>,
}

impl Reader<'_> {
    /// The constant with a name, as that is spelt.
    #[inline]
    pub fn named_constant(&mut self, name: &str, span: Span) -> Symbol {
        let constant = self.program.symbols.constant(name);
        if plain_name(name).len() < name.len() && self.quotes.seen.insert(constant) {
            self.quotes.constants.push((constant, span));
        }
        constant
    }

    /// Warns of the first name that is spelt both ways. Every program has `true` and `false`.
    pub fn note_namesakes(&mut self) {
        let symbols = &self.program.symbols;
        let first = self.quotes.constants.iter().find_map(|&(quoted, span)| {
            let plain = namesake(symbols, quoted)?;
            (plain != Symbol::TRUE && plain != Symbol::FALSE).then_some((quoted, plain, span))
        });
        let Some((quoted, plain, span)) = first else { return };
        let [quoted, plain] = [quoted, plain].map(|constant| written(symbols, constant));
        let message = format!("`{plain}` and `{quoted}` are two constants, as in ProbLog");
        let hint = format!("each has facts and choices of its own: write `{quoted}` everywhere");
        let warning =
            Diagnostic::new(NAMESAKES, message).label(span, format!("this is `{quoted}`"));
        self.input.diagnostics.push(warning.hint(hint));
    }

    /// Where a call may have a cell without its quotes, a rule that adds them reads the rows.
    pub fn match_cells(&mut self) {
        for (predicate, span) in std::mem::take(&mut self.quotes.tables) {
            let (symbols, facts) = (&self.program.symbols, &self.program.facts[predicate]);
            let is_cell =
                |place: Span| self.quotes.files.iter().any(|file| file.to(place) == *file);
            let has_namesake =
                |row: &[Symbol]| row.iter().any(|&it| namesake(symbols, it).is_some());
            if !facts.iter().any(|(row, at)| has_namesake(row) && is_cell(at)) {
                continue;
            }
            let (loaded, typed): (Vec<_>, Vec<_>) =
                facts.iter().map(|(row, at)| (row.to_vec(), at)).partition(|&(_, at)| is_cell(at));
            let head = self.most_general(predicate, span);
            let name = format!("{}_row", self.name_of(predicate).trim_matches('\''));
            let rows = self.program.auxiliary(&name, head.arguments.len());
            self.program.facts[predicate] = Default::default();
            typed.iter().for_each(|(row, at)| self.program.add_fact(predicate, row, *at));
            loaded.iter().for_each(|(row, at)| self.program.add_fact(rows, row, *at));

            let quoting = self.library_predicate("'$cell'", 2);
            let cells: Vec<Term> =
                head.arguments.iter().map(|_| self.variable("_", span).into()).collect();
            let pairs = head.arguments.iter().cloned().zip(cells.clone());
            let atoms = pairs.map(|(given, cell)| Atom::new(quoting, [given, cell]));
            let body = atoms.chain([Atom::new(rows, cells)]).map(Literal::positive).collect();
            self.define(&head, vec![body], span);
        }
    }
}

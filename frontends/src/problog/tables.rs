//! Tables of facts: those that come with the program, and those that `csv_load` names.

use smallvec::SmallVec;
use worldsum_ir::{Atom, Fraction, Literal, Predicate, Span, Symbol, Term};

use super::choices::Annotated;
use super::ground;
use super::reader::{Read, Reader};
use super::token::Token;
use super::tree::{Clause, Kind, Node};
use crate::syntax::Row;
use crate::syntax::table::{Fact, Notation, Table, Weights, only_token};

pub const FACTS: Notation = Notation {
    is_name: |text| matches!(only_token(text), Some(Token::Name(_))),
    quote: '\'',
    has_fractions: true,
    weights: Weights::Probabilities,
};

/// As in ProbLog, every name gets quotes.
pub const CSV_LOAD: Notation = Notation { is_name: |_| false, weights: Weights::Verbatim, ..FACTS };

/// So many uncertain rows of a table get a clause each. That takes several rules, so the rest share
/// one clause, which reads them from a hidden relation.
const ROWS_WITH_CLAUSES: i64 = 10_000;

fn terms<'r>(row: &Row<'r>) -> Vec<Node<'r>> {
    let mut terms = Vec::with_capacity(row.len());
    ground::push(&mut terms, row).expect("a table's numbers have been checked");
    terms
}

impl Reader<'_> {
    /// Adds the rows of a table, and gives their predicate.
    pub fn load(&mut self, table: &Table, notation: &Notation) -> Read<Predicate> {
        let facts = table.facts(notation)?;
        let predicate = self.predicate(&table.name, facts.arity());
        self.defined[predicate] = true;
        let (mut number, mut shared) = (0, None);
        facts.each(self.input.budget, |Fact { row, weight, span }| {
            number += 1;
            match weight.map(|interval| interval.lower) {
                Some(probability) if number > ROWS_WITH_CLAUSES && self.input.short_cuts => {
                    let rows = *shared.get_or_insert_with(|| self.shared_clause(predicate, span));
                    self.add_shared_row(rows, number, &row[..facts.arity()], probability, span)
                }
                probability => {
                    let mut head = terms(row);
                    if let Some(probability) = probability {
                        head.insert(0, Node { kind: Kind::Number(probability), span });
                        head = vec![Node { kind: Kind::Compound("::", head), span }];
                    }
                    self.clause(&Clause { head: head.pop(), body: None, span })
                }
            }
        })?;
        Ok(predicate)
    }

    /// Adds `P::p(A1, …) :- p_row(A1, …, P, Row).`, and gives the predicate of its body. The number
    /// of the row makes each a choice of its own.
    fn shared_clause(&mut self, predicate: Predicate, span: Span) -> Predicate {
        let atom = self.most_general(predicate, span);
        let [probability, number] = ["P", "Row"].map(|it| Term::from(self.variable(it, span)));
        let name = format!("{}_row", self.name_of(predicate));
        let rows = self.program.auxiliary(&name, atom.arguments.len() + 2);
        let cells = atom.arguments.iter().cloned().chain([probability.clone(), number]);
        let body = vec![Literal::positive(Atom::new(rows, cells))];
        self.choose(&[Annotated { atom, probability: Some(probability) }], &vec![body], span);
        rows
    }

    fn add_shared_row(
        &mut self,
        rows: Predicate,
        number: i64,
        arguments: &Row<'_>,
        probability: Fraction,
        span: Span,
    ) -> Read {
        let mut values = SmallVec::<[Symbol; 8]>::new();
        for argument in terms(arguments) {
            values.extend(self.term(&argument)?.as_symbol());
        }
        let symbols = &mut self.program.symbols;
        values.extend([symbols.number(probability), symbols.integer(number)]);
        self.program.add_fact(rows, &values, span);
        Ok(())
    }
}

//! Lowers ground facts as soon as they are read. Instances have them by the million, so each goes
//! to the program's rows with no allocation of its own.

use worldsum_ir::{Budget, Diagnostic, Predicate, Program, Source, Span, Symbol, UnaryOperator};

use super::grammar::FileParser;
use super::token::{self, Token};
use super::tree::{Statements, Term};
use super::{lexical, refusal};
use crate::syntax::table::{Notation, Table, Weights, only_token};
use crate::syntax::{Cell, ParseError, Part, Reader, Receiver, Row, Tokens};

const NOTATION: Notation = Notation {
    is_name: |text| only_token(text) == Some(Token::Name),
    quote: '"',
    has_fractions: false,
    weights: Weights::Refused,
};

/// Lowers the ground facts of one file, and keeps its other statements.
pub struct Facts<'a, 's> {
    pub source: &'s Source,
    pub program: &'a mut Program,
    pub others: &'a mut Statements,
    /// The values of the fact at hand.
    pub values: Vec<Symbol>,
}

impl<'s> Receiver<'s> for Facts<'_, 's> {
    type Token = Token;

    fn read(&mut self, reader: &mut Reader<'s, Token>) -> Option<()> {
        let start = reader.start();
        reader.atom()?;
        reader.eat(".")?;
        add(self.program, &reader.row, reader.span_from(start), &mut self.values)
    }

    fn parse(&mut self, tokens: &mut Tokens<'s, Token>) -> Result<(), ParseError<Token>> {
        let known = self.others.rules.len();
        FileParser::new().parse(self.source, self.others, token::statement(self.source, tokens))?;
        for rule in self.others.rules.split_off(known) {
            let mut row = Vec::new();
            let is_ground = rule.as_fact().and_then(|atom| self.flatten(atom, rule.span, &mut row));
            if is_ground
                .and_then(|()| add(self.program, &row, rule.span, &mut self.values))
                .is_none()
            {
                self.others.rules.push(rule);
            }
        }
        Ok(())
    }
}

/// Adds the rows of a table, and gives their predicate.
pub fn load(
    table: &Table,
    program: &mut Program,
    budget: &Budget,
) -> Result<Predicate, Diagnostic> {
    let (facts, mut values) = (table.facts(&NOTATION)?, Vec::new());
    facts.each(budget, |fact| {
        add(program, fact.row, fact.span, &mut values)
            .expect("a table's numbers have been checked");
        Ok(())
    })?;
    let name = program.symbols.name(&table.name);
    Ok(program.predicate(name, facts.arity()))
}

/// `None` if the row needs arithmetic, or has a faulty number: then it is a rule.
#[inline]
fn add(program: &mut Program, row: &Row<'_>, span: Span, values: &mut Vec<Symbol>) -> Option<()> {
    let negated = row.last()?.part == Part::Minus;
    let (name, cells) = row[..row.len() - usize::from(negated)].split_last()?;
    let symbols = &mut program.symbols;
    values.clear();
    for cell in cells {
        let value = match cell.part {
            Part::Number => symbols.integer(lexical::number(cell.text, cell.span).ok()?),
            Part::String => lexical::string(cell.text, symbols),
            Part::Minus => symbols.integer(-symbols.as_integer(values.pop()?)?),
            Part::Name { arity } => {
                let (name, first) = (symbols.name(cell.text), values.len() - arity as usize);
                let function = symbols.function(name, &values[first..]);
                values.truncate(first);
                function
            }
        };
        values.push(value);
    }
    let name = lexical::predicate_name(negated, name.text, symbols);
    let predicate = program.predicate(name, values.len());
    program.add_fact(predicate, values, span);
    Some(())
}

impl<'s> Facts<'_, 's> {
    /// Writes a parsed term as a row, if it has only names, numbers, strings and signs.
    fn flatten(&self, term: &Term, whole: Span, row: &mut Vec<Cell<'s>>) -> Option<()> {
        let (part, span, inner) = match term {
            &Term::Number(span) => (Part::Number, span, &[][..]),
            &Term::String(span) => (Part::String, span, &[][..]),
            Term::Function(name, inner) => {
                (Part::Name { arity: inner.len() as u32 }, *name, &inner[..])
            }
            Term::Unary(UnaryOperator::Minus, inner) => {
                (Part::Minus, whole, std::slice::from_ref(&**inner))
            }
            _ => return None,
        };
        inner.iter().try_for_each(|term| self.flatten(term, whole, row))?;
        row.push(Cell { part, text: refusal::text(self.source, span), span });
        Some(())
    }
}

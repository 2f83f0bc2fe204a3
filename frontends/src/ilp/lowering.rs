//! Lowers declarations, clauses, axioms and queries, in that order.

use rustc_hash::FxHashMap;
use worldsum_ir::open::{self, LinearOrder};
use worldsum_ir::{Budget, Diagnostic, Head, Predicate, Program, Purpose, Sources, Span, Symbol};

use super::codes::{BAD_DECLARATION, DEFINED_AND_UNDEFINED};
use super::lexer::Token;
use super::sentence::{Place, SentenceBuilder, unescaped};
use super::tree::{Formula, Signature, Statement, Term, TermKind};
use crate::input::Input;
use crate::syntax::table::{Notation, Table, Weights, only_token};
use crate::syntax::{self, Cell, Part};

const NOTATION: Notation = Notation {
    is_name: |text| matches!(only_token(text), Some(Token::Name(_))),
    quote: '"',
    has_fractions: false,
    weights: Weights::Refused,
};

pub fn lower(statements: &[Statement<'_>], input: &mut Input<'_>) -> Program {
    let (mut lowering, mut faults) = (Lowering::default(), Vec::new());
    let mut each = |lowering: &mut Lowering, pass: Pass<'_>| {
        faults.extend(statements.iter().filter_map(|next| pass(lowering, next).err()));
    };
    each(&mut lowering, &Lowering::declaration);
    each(&mut lowering, &Lowering::clause);
    let tables = input.tables.iter();
    input.diagnostics.extend(tables.filter_map(|table| lowering.load(table, input.budget).err()));
    lowering.program.open.clause_count = lowering.program.rules.len();
    each(&mut lowering, &Lowering::axiom);
    each(&mut lowering, &|lowering, statement| lowering.query(statement, input.sources));
    input.diagnostics.append(&mut faults);
    lowering.program
}

type Pass<'a> = &'a dyn Fn(&mut Lowering, &Statement<'_>) -> Result<(), Diagnostic>;

#[derive(Default)]
struct Lowering {
    program: Program,
    /// Where each undefined predicate was first declared.
    declarations: FxHashMap<Predicate, Span>,
}

impl Lowering {
    fn declaration(&mut self, statement: &Statement<'_>) -> Result<(), Diagnostic> {
        match *statement {
            Statement::Undefined { ref signatures, strong } => {
                for &signature in signatures {
                    let predicate = self.undefined(signature)?;
                    if strong && !self.program.open.strong.contains(&predicate) {
                        self.program.open.strong.push(predicate);
                    }
                }
                Ok(())
            }
            Statement::LinearOrder { order, sort, span } => self.linear_order(order, sort, span),
            _ => Ok(()),
        }
    }

    fn predicate(&mut self, signature: Signature<'_>) -> Result<Predicate, Diagnostic> {
        let Signature { name, arity, span } = signature;
        if matches!((name, arity), ("true" | "false", 0)) {
            return Err(Diagnostic::new(BAD_DECLARATION, format!("`{name}` has a fixed meaning"))
                .label(span, "cannot be declared")
                .hint("give the predicate another name"));
        }
        let name = self.program.symbols.name(name);
        Ok(self.program.predicate(name, arity.into()))
    }

    fn undefined(&mut self, signature: Signature<'_>) -> Result<Predicate, Diagnostic> {
        let predicate = self.predicate(signature)?;
        self.declarations.entry(predicate).or_insert_with(|| {
            self.program.open.undefined.push(predicate);
            signature.span
        });
        Ok(predicate)
    }

    fn linear_order(
        &mut self,
        order: Signature<'_>,
        sort: Signature<'_>,
        span: Span,
    ) -> Result<(), Diagnostic> {
        for (signature, arity, role) in [(order, 2, "an order"), (sort, 1, "the sort of an order")]
        {
            if signature.arity != arity {
                return Err(Diagnostic::new(BAD_DECLARATION, format!("{role} has arity {arity}"))
                    .label(signature.span, format!("this has arity {}", signature.arity))
                    .hint("write `#linear_order before/2 on time/1.`"));
            }
        }
        let name = order.name;
        let declared =
            LinearOrder { order: self.undefined(order)?, sort: self.predicate(sort)?, span };
        match self.program.open.orders.iter().find(|known| known.order == declared.order) {
            None => self.program.open.orders.push(declared),
            Some(known) if known.sort == declared.sort => {}
            Some(known) => {
                let message = format!("`{name}/2` is declared a linear order on two sorts");
                return Err(Diagnostic::new(BAD_DECLARATION, message)
                    .label(span, "the second")
                    .label(known.span, "the first")
                    .hint("give each order a name of its own"));
            }
        }
        Ok(())
    }

    fn clause(&mut self, statement: &Statement<'_>) -> Result<(), Diagnostic> {
        let &Statement::Clause { ref head, ref body, span } = statement else { return Ok(()) };
        let is_false = |head: &&Term<'_>| matches!(&head.kind, TermKind::Function("false", arguments) if arguments.is_empty());
        let mut builder = SentenceBuilder::new(&mut self.program, Place::Body);
        let atom = head.as_ref().filter(|head| !is_false(head));
        let atom = atom.map(|head| builder.head(head)).transpose()?;
        let sentence = builder.finish(body.as_ref(), span)?;
        let Some(atom) = atom else {
            open::add_clauses(&mut self.program, &Head::Constraint(Purpose::Rule), &sentence);
            return Ok(());
        };
        self.check_is_defined(atom.predicate, span)?;
        let row: Option<Vec<Symbol>> = atom.arguments.iter().map(|term| term.as_symbol()).collect();
        match row.filter(|_| body.is_none()) {
            Some(row) => self.program.add_fact(atom.predicate, &row, span),
            None => open::add_clauses(&mut self.program, &Head::Atom(atom), &sentence),
        }
        Ok(())
    }

    /// Adds the rows of a table.
    fn load(&mut self, table: &Table, budget: &Budget) -> Result<(), Diagnostic> {
        let (facts, mut values) = (table.facts(&NOTATION)?, Vec::new());
        let name = self.program.symbols.name(&table.name);
        let predicate = self.program.predicate(name, facts.arity());
        self.check_is_defined(predicate, table.span)?;
        facts.each(budget, |fact| {
            let symbols = &mut self.program.symbols;
            values.clear();
            for &Cell { part, text, span } in &fact.row[..facts.arity()] {
                values.push(match part {
                    Part::Number => symbols.integer(syntax::integer(text, span)?),
                    Part::String => symbols.string(&unescaped(text)),
                    _ => symbols.constant(text),
                });
            }
            self.program.add_fact(predicate, &values, fact.span);
            Ok(())
        })
    }

    fn check_is_defined(&self, predicate: Predicate, clause: Span) -> Result<(), Diagnostic> {
        let Some(&declaration) = self.declarations.get(&predicate) else { return Ok(()) };
        let data = &self.program.predicates[predicate];
        let name = self.program.symbols.text(data.name);
        let message = format!("`{name}/{}` is undefined, so it can have no clause", data.arity);
        Err(Diagnostic::new(DEFINED_AND_UNDEFINED, message)
            .label(clause, "this would define it")
            .label(declaration, "declared here")
            .hint("state what is known of an undefined predicate with `#axiom`"))
    }

    fn axiom(&mut self, statement: &Statement<'_>) -> Result<(), Diagnostic> {
        if let Statement::Axiom(formula, span) = statement {
            let builder = SentenceBuilder::new(&mut self.program, Place::Axiom);
            let axiom = builder.finish(Some(formula), *span)?;
            open::add_denials(&mut self.program, axiom);
        }
        Ok(())
    }

    fn query(&mut self, statement: &Statement<'_>, sources: &Sources) -> Result<(), Diagnostic> {
        if let Statement::Query(formula @ Formula { span, .. }) = statement {
            let builder = SentenceBuilder::new(&mut self.program, Place::Query);
            let question = builder.finish(Some(formula), *span)?;
            let text = open::notation::one_line(sources.snippet(*span));
            open::add_query(&mut self.program, text, question);
        }
        Ok(())
    }
}

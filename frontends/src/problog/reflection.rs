//! `clause/2` and `clause/3`: the program's own clauses, as facts.
//!
//! Few programs ask for them, and those have their files read a second time.

use worldsum_ir::{Atom, Literal, Span, Symbol};

use super::reader::{Read, Reader};
use super::tree::Clause;

const CLAUSE: &str = "clause";

impl Reader<'_> {
    pub fn reflect(&mut self) {
        if self.program.symbols.find_name(CLAUSE).is_none() {
            return;
        }
        let [short, long] = [2, 3].map(|arity| self.predicate(CLAUSE, arity));
        if self.defined[short] || self.defined[long] {
            return;
        }
        for file in self.files.clone() {
            self.read_file(&file, Self::reflect_clause);
        }
        for predicate in [short, long] {
            (self.defined[predicate], self.program.predicates[predicate].shown) = (true, false);
        }
        let whole = self.most_general(long, Span::default());
        let head = Atom::new(short, whole.arguments[..2].iter().cloned());
        self.define(&head, vec![vec![Literal::positive(whole)]], Span::default());
    }

    /// Each head gives `clause(Head, Body, Probability)`.
    fn reflect_clause(&mut self, clause: &Clause<'_>) -> Read {
        for part in clause.head.iter().flat_map(|head| head.parts(";")) {
            self.begin_clause();
            let (head, probability) = match part.as_compound() {
                Some(("::", [probability, head])) => (head, self.term(probability)),
                _ => (part, Ok(self.program.symbols.integer(1).into())),
            };
            let body = clause.body.as_ref().map_or(Ok(Symbol::TRUE.into()), |body| self.term(body));
            let arguments = [self.term(head)?, body?, probability?];
            let atom = Atom::new(self.predicate(CLAUSE, 3), arguments);
            self.define(&atom, vec![Vec::new()], clause.span);
        }
        Ok(())
    }
}

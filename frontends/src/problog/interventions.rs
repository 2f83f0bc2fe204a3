//! `--do`: an atom is cut off from its clauses, and made true or left false.

use worldsum_ir::{Facts, Head, Literal, Predicate, Relation, Symbol, Term};

use super::reader::{Read, Reader, malformed};
use super::tree::Node;

impl Reader<'_> {
    /// Reads `a`, `\+a`, `a = true` or `a = false`.
    pub fn intervene(&mut self, node: &Node<'_>) -> Read {
        let (atom, truth) = match node.as_compound() {
            Some(("=", [atom, truth])) => (atom, self.term(truth)?.as_symbol()),
            Some(("\\+" | "not", [atom])) => (atom, Some(Symbol::FALSE)),
            _ => (node, Some(Symbol::TRUE)),
        };
        let (span, atom) = (atom.span, self.atom(atom)?);
        self.require_defined(atom.predicate, span)?;
        let row: Option<Vec<Symbol>> = atom.arguments.iter().map(Term::as_symbol).collect();
        let (Some(row), Some(truth @ (Symbol::TRUE | Symbol::FALSE))) = (row, truth) else {
            let message = "an action makes an atom without variables true or false";
            return Err(malformed(node.span, message, "write `a = true` or `a = false`"));
        };
        let facts: Facts = std::mem::take(&mut self.program.facts[atom.predicate]);
        for (other, span) in facts.iter().filter(|(other, _)| **other != row) {
            self.program.add_fact(atom.predicate, other, span);
        }
        if truth == Symbol::TRUE {
            self.program.add_fact(atom.predicate, &row, node.span);
        }
        self.cut_off(atom.predicate, &row);
        Ok(())
    }

    /// Keeps every rule from deriving an atom.
    fn cut_off(&mut self, predicate: Predicate, row: &[Symbol]) {
        let symbols = &mut self.program.symbols;
        let tuple = symbols.name("arguments");
        for rule in self.program.rules.values_mut() {
            if let Head::Atom(head) = &rule.head
                && head.predicate == predicate
            {
                let derived = Term::function(tuple, head.arguments.to_vec(), symbols);
                let forced = symbols.function(tuple, row).into();
                rule.body.push(Literal::Compare(derived, Relation::Unequal, forced));
            }
        }
    }
}

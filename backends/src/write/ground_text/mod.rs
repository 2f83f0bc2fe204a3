//! The ground program as text in gringo's language, which worldsum and clingo both read back.
//!
//! The stable models of a probabilistic program's text are its possible worlds: a selection is a
//! choice of one value, and a weight is a comment.

pub(super) mod chunks;
pub(super) mod spelling;
pub(super) mod values;

use std::io::Write;

use cranelift_entity::EntityRef;
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundLiteral, GroundProgram, GroundRule};
use worldsum_ir::{Budget, Predicate, Program, Sign, text};

pub use self::chunks::WriteError;
use self::spelling::{Speller, integer, natural};

/// Writes the facts, the rules, and last what is shown.
pub fn write<E: WriteError>(
    program: &Program,
    ground: &GroundProgram,
    budget: &Budget,
    out: &mut dyn Write,
) -> Result<(), E> {
    let writer = Writer { program, ground, speller: Speller::new(program, ground) };
    chunks::write::<E>(ground.atom_count(), budget, out, |index, chunk| {
        let atom = GroundAtom::new(index);
        if ground.is_fact(atom) && writer.has_facts_written(ground.predicate(atom)) {
            writer.speller.atom(atom, &mut chunk.text);
            chunk.text.extend_from_slice(b".\n");
        }
    })?;
    chunks::write::<E>(ground.rule_count(), budget, out, |place, chunk| {
        writer.rule(place, &mut chunk.text);
    })?;
    let rivals = values::rival_values(program, ground);
    chunks::write::<E>(rivals.len(), budget, out, |term, chunk| {
        chunk.text.extend_from_slice(b":- 2 { ");
        writer.atoms(&rivals[term], &mut chunk.text);
        chunk.text.extend_from_slice(b" }.\n");
    })?;
    Ok(out.write_all(&writer.show_directives())?)
}

/// Writes items with a separator between them.
#[inline]
fn separated<T>(
    items: impl IntoIterator<Item = T>,
    separator: &[u8; 2],
    out: &mut Vec<u8>,
    mut write: impl FnMut(T, &mut Vec<u8>),
) {
    for (place, item) in items.into_iter().enumerate() {
        if place > 0 {
            out.extend_from_slice(separator);
        }
        write(item, out);
    }
}

struct Writer<'a> {
    program: &'a Program,
    ground: &'a GroundProgram,
    speller: Speller<'a>,
}

impl Writer<'_> {
    /// No rule mentions an auxiliary fact, unless as a value of a term.
    fn has_facts_written(&self, predicate: Predicate) -> bool {
        let data = &self.program.predicates[predicate];
        !data.auxiliary || data.functional
    }

    fn atoms(&self, atoms: &[GroundAtom], out: &mut Vec<u8>) {
        separated(atoms, b"; ", out, |&atom, out| self.speller.atom(atom, out));
    }

    fn literal(&self, literal: GroundLiteral, out: &mut Vec<u8>) {
        out.extend_from_slice(text::sign(literal.sign()).as_bytes());
        match literal.atom() {
            atom if self.ground.is_fact(atom) => out.extend_from_slice(b"#true"),
            atom if self.ground.is_possible(atom) => self.speller.atom(atom, out),
            _ => out.extend_from_slice(b"#false"),
        }
    }

    /// Writes nothing for no literals, and otherwise `lead` and the literals.
    fn conjunction(&self, lead: &[u8], literals: &[GroundLiteral], out: &mut Vec<u8>) {
        if !literals.is_empty() {
            out.extend_from_slice(lead);
            separated(literals, b", ", out, |&literal, out| self.literal(literal, out));
        }
    }

    /// Whether facts that were found after the rule leave it nothing to say.
    fn is_settled(&self, head: GroundHead<'_>) -> bool {
        let is_fact = |atom: &GroundAtom| self.ground.is_fact(*atom);
        match head {
            GroundHead::Atom(atom) | GroundHead::Threshold { atom, .. } => is_fact(&atom),
            GroundHead::Disjunction(atoms) => atoms.iter().any(is_fact),
            GroundHead::Choice(atoms) => atoms.iter().all(is_fact),
            _ => false,
        }
    }

    fn rule(&self, place: usize, out: &mut Vec<u8>) {
        let GroundRule { head, body, .. } = self.ground.rule(place);
        match head {
            _ if self.is_settled(head) => return,
            GroundHead::Constraint(_) if !body.is_empty() => self.conjunction(b":- ", body, out),
            GroundHead::Threshold { atom, bound, weights } => {
                self.speller.atom(atom, out);
                self.sum(body, weights, bound, out);
            }
            GroundHead::Minimize { weight, priority } => {
                return self.cost(body, weight, priority, place, out);
            }
            GroundHead::Show(term) => {
                out.extend_from_slice(b"#show ");
                self.speller.term(term, out);
                self.conjunction(b" : ", body, out);
            }
            _ => {
                self.head(head, out);
                self.conjunction(b" :- ", body, out);
            }
        }
        out.extend_from_slice(b".\n");
        if let GroundHead::Restore(atom) = head {
            let restored = GroundLiteral::new(Sign::Positive, atom);
            self.cost(&[restored], 1, 0, self.ground.rule_count() + atom.index(), out);
        }
    }

    fn head(&self, head: GroundHead<'_>, out: &mut Vec<u8>) {
        match head {
            GroundHead::Atom(atom) => self.speller.atom(atom, out),
            GroundHead::Disjunction(atoms @ [_, ..]) => self.atoms(atoms, out),
            GroundHead::Restore(atom) => self.head(GroundHead::Choice(&[atom]), out),
            GroundHead::Choice(atoms) => {
                out.extend_from_slice(b"{ ");
                let open = atoms.iter().filter(|&&atom| !self.ground.is_fact(atom));
                separated(open, b"; ", out, |&atom, out| self.speller.atom(atom, out));
                out.extend_from_slice(b" }");
            }
            GroundHead::Select(outcomes) => {
                out.extend_from_slice(b"{ ");
                separated(outcomes, b"; ", out, |outcome, out| {
                    self.speller.atom(outcome.atom, out);
                    self.conjunction(b" : ", outcome.condition.as_slice(), out);
                });
                out.extend_from_slice(b" } = 1");
            }
            GroundHead::Force(atom) => self.literal(GroundLiteral::new(Sign::NotNot, atom), out),
            GroundHead::Weight { atom, probability } => {
                out.extend_from_slice(b"% pr(");
                self.speller.atom(atom, out);
                out.extend_from_slice(b") = ");
                match self.program.symbols.as_number(probability) {
                    Some(number) => out.extend_from_slice(number.to_string().as_bytes()),
                    None => self.speller.term(probability, out),
                }
            }
            _ => out.extend_from_slice(b"#false"),
        }
    }

    /// The body of a threshold. Each tuple holds its place, so that equal weights all count.
    fn sum(&self, body: &[GroundLiteral], weights: &[i64], bound: i64, out: &mut Vec<u8>) {
        out.extend_from_slice(b" :- #sum { ");
        separated(
            (1..).zip(body.iter().zip(weights)),
            b"; ",
            out,
            |(place, (literal, &weight)), out| {
                integer(weight, out);
                out.push(b',');
                natural(place, out);
                self.conjunction(b" : ", std::slice::from_ref(literal), out);
            },
        );
        out.extend_from_slice(b" } >= ");
        integer(bound, out);
    }

    fn cost(
        &self,
        body: &[GroundLiteral],
        weight: i64,
        priority: i64,
        tag: usize,
        out: &mut Vec<u8>,
    ) {
        out.extend_from_slice(if body.is_empty() { b":~ #true" } else { b":~" });
        self.conjunction(b" ", body, out);
        out.extend_from_slice(b". [");
        integer(weight, out);
        out.push(b'@');
        integer(priority, out);
        out.extend_from_slice(b", ");
        natural(tag as u64, out);
        out.extend_from_slice(b"]\n");
    }

    /// Nothing, if every atom that was written is shown.
    fn show_directives(&self) -> Vec<u8> {
        let is_written = |predicate| {
            let mut atoms = self.ground.atoms_of(predicate);
            atoms.any(|atom| !self.ground.is_fact(atom) || self.has_facts_written(predicate))
        };
        let written =
            self.program.predicates.iter().filter(|&(predicate, _)| is_written(predicate));
        let (shown, hidden): (Vec<_>, Vec<_>) = written.partition(|(_, data)| data.shown);
        let mut out = Vec::new();
        if hidden.is_empty() {
            return out;
        }
        if shown.is_empty() {
            out.extend_from_slice(b"#show.\n");
        }
        for (predicate, data) in shown {
            out.extend_from_slice(b"#show ");
            self.speller.predicate(predicate, &mut out);
            out.extend_from_slice(format!("/{}.\n", data.arity).as_bytes());
        }
        out
    }
}

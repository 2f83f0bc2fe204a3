//! The ground program in aspif, the format that clasp reads (Kaminski, Romero, Schaub and Wanko,
//! *How to build your own ASP-based system?!*).
//!
//! Most rules are one line each, and are formatted in parallel. Those that need atoms of their own,
//! for a double negation, a cost or a selection, follow in one pass that numbers these atoms.

use std::io::Write;

use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::ground::{
    GroundAtom, GroundHead, GroundLiteral, GroundProgram, GroundRule, Outcome,
};
use worldsum_ir::limits::SIZE_LIMIT;
use worldsum_ir::{Budget, Diagnostic, Program, Sign};

use super::ground_text::WriteError;
use super::ground_text::chunks::{self, Chunk};
use super::ground_text::spelling::{Speller, integer, natural};
use super::ground_text::values::rival_values;

/// The one atom that stands for every fact.
const TRUE: i32 = 1;
/// The one atom that stands for all that nothing derives.
const FALSE: i32 = 2;

/// How much text the last pass collects before it writes.
const BUFFER_BYTES: usize = 1 << 16;

/// Writes the rules and the names of the shown atoms. The closing `0` comes only if all went well.
pub fn write<E: WriteError>(
    program: &Program,
    ground: &GroundProgram,
    budget: &Budget,
    out: &mut dyn Write,
) -> Result<(), E> {
    let writer = Writer::new(program, ground);
    out.write_all(format!("asp 1 0 0\n1 0 1 {TRUE} 0 0\n").as_bytes())?;
    let deferred = chunks::write::<E>(ground.rule_count(), budget, out, |place, chunk| {
        if !writer.simple_rule(ground.rule(place), chunk) {
            chunk.deferred.push(place);
        }
    })?;
    let mut rest = Rest::new(&writer);
    for place in deferred {
        rest.rule(ground.rule(place), program)?;
        if rest.chunk.text.len() > BUFFER_BYTES {
            budget.check(|| "writing the ground program".to_owned())?;
            out.write_all(&rest.chunk.text)?;
            rest.chunk.text.clear();
        }
    }
    out.write_all(&rest.chunk.text)?;
    let rivals = rival_values(program, ground);
    chunks::write::<E>(rivals.len(), budget, out, |term, chunk| {
        let values = rivals[term].iter().map(|&atom| (writer.atom(atom), 1));
        chunk.text.extend_from_slice(b"1 0 0");
        weighted_body(2, values, &mut chunk.text);
    })?;
    chunks::write::<E>(ground.atom_count(), budget, out, |index, chunk| {
        let atom = GroundAtom::new(index);
        if program.predicates[ground.predicate(atom)].shown {
            writer.shown_atom(atom, chunk);
        }
    })?;
    Ok(out.write_all(b"0\n")?)
}

#[inline]
fn number(value: impl Into<i64>, out: &mut Vec<u8>) {
    out.push(b' ');
    integer(value.into(), out);
}

/// A length, and as many numbers.
#[inline]
fn list(items: impl ExactSizeIterator<Item = i32>, out: &mut Vec<u8>) {
    match items.len() {
        length @ 0..10 => out.extend_from_slice(&[b' ', b'0' + length as u8]),
        length => number(length as i64, out),
    }
    items.for_each(|item| number(item, out));
}

/// A rule statement, with a disjunction or a choice as its head.
#[inline]
fn rule(
    is_choice: bool,
    head: impl ExactSizeIterator<Item = i32>,
    body: impl ExactSizeIterator<Item = i32>,
    out: &mut Vec<u8>,
) {
    out.extend_from_slice(if is_choice { b"1 1" } else { b"1 0" });
    list(head, out);
    out.extend_from_slice(b" 0");
    list(body, out);
    out.push(b'\n');
}

/// Whether clasp can hold the number and its negation.
fn fits(number: i128) -> bool {
    i32::try_from(number.abs()).is_ok()
}

/// No weight needs to be more than the bound.
fn capped(weights: &[i64], bound: i64) -> impl ExactSizeIterator<Item = i64> {
    weights.iter().map(move |&weight| weight.min(bound.max(0)))
}

fn total(weights: &[i64], bound: i64) -> i128 {
    capped(weights, bound).map(i128::from).sum()
}

fn weighted_body(bound: i64, terms: impl ExactSizeIterator<Item = (i32, i64)>, out: &mut Vec<u8>) {
    out.extend_from_slice(b" 1");
    number(bound, out);
    number(terms.len() as i64, out);
    for (literal, weight) in terms {
        number(literal, out);
        number(weight, out);
    }
    out.push(b'\n');
}

/// An output statement for the name that is in the chunk's scratch.
#[inline]
fn output(condition: impl ExactSizeIterator<Item = i32>, chunk: &mut Chunk) {
    chunk.text.extend_from_slice(b"4 ");
    natural(chunk.scratch.len() as u64, &mut chunk.text);
    chunk.text.push(b' ');
    chunk.text.append(&mut chunk.scratch);
    list(condition, &mut chunk.text);
    chunk.text.push(b'\n');
}

struct Writer<'a> {
    speller: Speller<'a>,
    /// The open atoms are numbered without gaps, since clasp sets memory aside up to the greatest.
    numbers: Vec<i32>,
    last: i32,
}

impl<'a> Writer<'a> {
    fn new(program: &'a Program, ground: &'a GroundProgram) -> Self {
        let mut last = FALSE;
        let number = |atom| match (ground.is_fact(atom), ground.is_possible(atom)) {
            (true, _) => TRUE,
            (_, false) => FALSE,
            _ => {
                last += 1;
                last
            }
        };
        let numbers = (0..ground.atom_count()).map(GroundAtom::new).map(number).collect();
        Self { speller: Speller::new(program, ground), numbers, last }
    }

    #[inline]
    fn atom(&self, atom: GroundAtom) -> i32 {
        self.numbers[atom.index()]
    }

    /// A double negation is dropped, which is right where the literal supports nothing.
    #[inline]
    fn literal(&self, literal: GroundLiteral) -> i32 {
        let atom = self.atom(literal.atom());
        if literal.sign() == Sign::Not { -atom } else { atom }
    }

    #[inline]
    fn shown_atom(&self, atom: GroundAtom, chunk: &mut Chunk) {
        let number = self.atom(atom);
        if number != FALSE {
            self.speller.atom(atom, &mut chunk.scratch);
            output((number != TRUE).then_some(number).into_iter(), chunk);
        }
    }

    /// Writes a rule if it needs no atom of its own, and says whether it did.
    #[inline]
    fn simple_rule(
        &self,
        GroundRule { head, body, .. }: GroundRule<'_>,
        chunk: &mut Chunk,
    ) -> bool {
        let supports = !matches!(head, GroundHead::Constraint(_) | GroundHead::Show(_));
        !(supports && body.iter().any(|literal| literal.sign() == Sign::NotNot))
            && self.statement(head, body.iter().map(|&literal| self.literal(literal)), chunk)
    }

    /// Writes a rule if aspif has its head as it is, and says whether it has.
    #[inline]
    fn statement(
        &self,
        head: GroundHead<'_>,
        body: impl ExactSizeIterator<Item = i32>,
        chunk: &mut Chunk,
    ) -> bool {
        let out = &mut chunk.text;
        match head {
            GroundHead::Constraint(_) => rule(false, [].into_iter(), body, out),
            GroundHead::Atom(atom) => rule(false, [self.atom(atom)].into_iter(), body, out),
            GroundHead::Choice(atoms) | GroundHead::Disjunction(atoms) => {
                let is_choice = matches!(head, GroundHead::Choice(_));
                rule(is_choice, atoms.iter().map(|&atom| self.atom(atom)), body, out);
            }
            GroundHead::Threshold { atom, bound, weights }
                if fits(bound.into()) && fits(total(weights, bound)) =>
            {
                out.extend_from_slice(b"1 0 1");
                number(self.atom(atom), out);
                weighted_body(bound, body.zip(capped(weights, bound)), out);
            }
            GroundHead::Show(term) => {
                self.speller.term(term, &mut chunk.scratch);
                output(body, chunk);
            }
            GroundHead::Weight { .. } => {}
            _ => return false,
        }
        true
    }
}

/// Writes the rules that need atoms of their own.
struct Rest<'w> {
    writer: &'w Writer<'w>,
    chunk: Chunk,
    last: i32,
    /// For an atom under `not not`, the atom that holds where it does not.
    complements: FxHashMap<i32, i32>,
    restored: FxHashSet<i32>,
    /// What each atom costs at each priority, less what its negation does. clasp adds these up.
    costs: FxHashMap<(i32, i32), i128>,
}

impl<'w> Rest<'w> {
    fn new(writer: &'w Writer<'w>) -> Self {
        let (chunk, complements, restored, costs) = Default::default();
        Self { writer, chunk, last: writer.last, complements, restored, costs }
    }

    fn add(&mut self, is_choice: bool, head: &[i32], body: &[i32]) {
        rule(is_choice, head.iter().copied(), body.iter().copied(), &mut self.chunk.text);
    }

    fn new_atom(&mut self) -> i32 {
        self.last += 1;
        self.last
    }

    /// A literal that holds exactly if the body does.
    fn conjunction(&mut self, body: &[i32]) -> i32 {
        match *body {
            [] => TRUE,
            [only] => only,
            _ => {
                let atom = self.new_atom();
                self.add(false, &[atom], body);
                atom
            }
        }
    }

    fn literal(&mut self, literal: GroundLiteral) -> i32 {
        let plain = self.writer.literal(literal);
        if literal.sign() != Sign::NotNot {
            return plain;
        }
        if !self.complements.contains_key(&plain) {
            let complement = self.new_atom();
            self.add(false, &[complement], &[-plain]);
            self.complements.insert(plain, complement);
        }
        -self.complements[&plain]
    }

    fn rule(&mut self, rule: GroundRule<'_>, program: &Program) -> Result<(), Diagnostic> {
        let mut body: Vec<_> = rule.body.iter().map(|&literal| self.literal(literal)).collect();
        let narrow = |value: i128, role: &str| {
            i32::try_from(value).ok().filter(|_| fits(value)).ok_or_else(|| {
                Diagnostic::new(SIZE_LIMIT, format!("{value} passes the 32 bits that aspif has"))
                    .label(program.rules[rule.origin].span, format!("needs this {role}"))
                    .hint("scale the weights down, or solve the program with `worldsum worlds`")
            })
        };
        match rule.head {
            head if self.writer.statement(head, body.iter().copied(), &mut self.chunk) => {}
            GroundHead::Threshold { bound, weights, .. } => {
                narrow(bound.into(), "bound")?;
                narrow(total(weights, bound), "sum of weights")?;
            }
            GroundHead::Minimize { weight, priority } => {
                let literal = self.conjunction(&body);
                let weight = narrow(weight.into(), "weight")?;
                let priority = narrow(priority.into(), "priority")?;
                let sum = self.costs.entry((literal.abs(), priority)).or_default();
                *sum += i128::from(weight * literal.signum());
                narrow(*sum, "sum of weights for one condition")?;
                self.cost(literal, weight, priority);
            }
            GroundHead::Force(atom) => {
                body.push(-self.writer.atom(atom));
                self.add(false, &[], &body);
            }
            GroundHead::Restore(atom) => {
                let atom = self.writer.atom(atom);
                self.add(true, &[atom], &body);
                if self.restored.insert(atom) {
                    self.cost(atom, 1, 0);
                }
            }
            GroundHead::Select(outcomes) => self.selection(outcomes, &body),
            _ => unreachable!("aspif has the other heads"),
        }
        Ok(())
    }

    fn cost(&mut self, literal: i32, weight: i32, priority: i32) {
        self.chunk.text.push(b'2');
        [priority, 1, literal, weight]
            .into_iter()
            .for_each(|each| number(each, &mut self.chunk.text));
        self.chunk.text.push(b'\n');
    }

    /// Some possible value is chosen. That it is only one is said of all terms together.
    fn selection(&mut self, outcomes: &[Outcome], body: &[i32]) {
        let applies = self.conjunction(body);
        let mut unmet = vec![applies];
        for outcome in outcomes {
            let value = self.writer.atom(outcome.atom);
            let condition = outcome.condition.map(|literal| self.literal(literal));
            self.add(true, &[value], &[&[applies], condition.as_slice()].concat());
            unmet.push(-self.conjunction(&[&[value], condition.as_slice()].concat()));
        }
        self.add(false, &[], &unmet);
    }
}

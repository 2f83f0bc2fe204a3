//! Writes the terms of one result, with its Skolem constants numbered from 1.

use rustc_hash::FxHashMap;
use worldsum_ir::open::notation;
use worldsum_ir::{Diagnostic, Program, Symbol, limits};

use super::goal::Literal;
use crate::resolution::{Image, Scope, Terms};

/// The nodes of one written term. Terms share their parts, so a few steps can build a huge one.
const LARGEST_TERM: u32 = 10_000_000;

pub struct Naming<'p> {
    program: &'p Program,
    names: FxHashMap<u32, Symbol>,
    last_skolem: u32,
}

impl<'p> Naming<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self { program, names: FxHashMap::default(), last_skolem: 0 }
    }

    /// The atoms as text, in an order that does not depend on the numbers of their unknowns.
    pub fn atoms(
        &mut self,
        terms: &mut Terms,
        atoms: Vec<Literal>,
    ) -> Result<Vec<String>, Diagnostic> {
        let blank = constant(terms, "_");
        let mut keyed = Vec::with_capacity(atoms.len());
        for literal in atoms {
            check_size(terms, literal.atom)?;
            let key = terms.rewritten(literal.atom, Scope::Unknown, |_, _| Image::Final(blank));
            keyed.push((key, literal));
        }
        keyed.sort_by(|(left_key, left), (right_key, right)| {
            let by_predicate = left.predicate.cmp(&right.predicate);
            by_predicate.then_with(|| terms.symbols.compare(*left_key, *right_key))
        });
        let named = keyed
            .into_iter()
            .map(|(_, literal)| (literal.predicate, self.named(terms, literal.atom)));
        let mut named: Vec<_> = named.collect();
        named.sort_by(|left, right| {
            left.0.cmp(&right.0).then_with(|| terms.symbols.compare(left.1, right.1))
        });
        let written = |(predicate, atom)| {
            notation::fact(self.program, &terms.symbols, predicate, terms.arguments(atom))
        };
        Ok(named.into_iter().map(written).collect())
    }

    /// Names the unknowns that stand for any term at all `_1`, `_2` and so on.
    pub fn name_variables(
        &mut self,
        terms: &mut Terms,
        term: Symbol,
        is_free: impl Fn(u32) -> bool,
    ) {
        let free = terms.variables_of(term, Scope::Unknown).into_iter().filter(|&n| is_free(n));
        for (number, count) in free.zip(1..) {
            self.names.insert(number, constant(terms, &format!("_{count}")));
        }
    }

    pub fn term(&mut self, terms: &mut Terms, term: Symbol) -> Result<String, Diagnostic> {
        check_size(terms, term)?;
        let term = self.named(terms, term);
        let term = terms.rewritten(term, Scope::Local, |terms, number| {
            Image::Final(constant(terms, &format!("X{}", number + 1)))
        });
        Ok(notation::symbol(&terms.symbols, term))
    }

    /// That the equations do not all hold, whatever their local variables are.
    pub fn disequality(
        &mut self,
        terms: &mut Terms,
        pairs: &[[Symbol; 2]],
    ) -> Result<String, Diagnostic> {
        let mut sides = [Vec::new(), Vec::new()];
        for &[left, right] in pairs {
            let mut pair = [self.term(terms, left)?, self.term(terms, right)?];
            if terms.as_variable(right).is_some() {
                pair.sort_by(|left, right| (left.len(), left).cmp(&(right.len(), right)));
            }
            sides.iter_mut().zip(pair).for_each(|(side, text)| side.push(text));
        }
        let [left, right] = sides.map(|side| side.join(", "));
        Ok(if pairs.len() == 1 {
            format!("{left} != {right}")
        } else {
            format!("({left}) != ({right})")
        })
    }

    /// The term with names for its unknowns. Those that have none yet get the next ones.
    pub fn named(&mut self, terms: &mut Terms, term: Symbol) -> Symbol {
        terms.rewritten(term, Scope::Unknown, |terms, number| {
            Image::Final(*self.names.entry(number).or_insert_with(|| {
                loop {
                    self.last_skolem += 1;
                    let name = format!("sk{}", self.last_skolem);
                    if self.program.symbols.find_name(&name).is_none() {
                        break constant(terms, &name);
                    }
                }
            }))
        })
    }
}

fn constant(terms: &mut Terms, text: &str) -> Symbol {
    let name = terms.symbols.name(text);
    terms.build(name, &[])
}

fn check_size(terms: &Terms, term: Symbol) -> Result<(), Diagnostic> {
    if terms.size(term) <= LARGEST_TERM {
        return Ok(());
    }
    let message = format!("a term of the result has more than {LARGEST_TERM} parts");
    Err(Diagnostic::new(limits::SIZE_LIMIT, message)
        .hint("look for a recursive clause that uses a variable twice in one term"))
}

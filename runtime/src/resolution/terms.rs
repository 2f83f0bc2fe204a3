//! Terms with variables, interned among the program's symbols.
//!
//! Equal terms are one word, and each knows whether it has variables, so the ground part of a term
//! costs nothing to copy, compare or substitute in. Nothing here recurses.

use smallvec::SmallVec;
use worldsum_ir::prolog::plain_name;
use worldsum_ir::{BinaryOperator, Name, Symbol, SymbolData, Symbols, Term, UnaryOperator};

use super::rewriting::Memory;

/// The effort counted for a new term or variable, which stays in memory and makes all else slower.
const NEW_TERM: u64 = 200;
/// A term with more open nodes than this is *large*, and is handled in one piece where that can be.
const FEW_OPEN_NODES: u32 = 32;

/// The two kinds of variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// Numbered within one clause or goal, and universally quantified over it.
    Local,
    /// Shared by a whole derivation: a Skolem constant, or a variable of a positive goal.
    Unknown,
}

/// The numbers of a term's local variables lie from `low` to `high`.
#[derive(Clone, Copy, Default)]
pub(super) struct Spread {
    pub low: u32,
    pub high: u32,
    /// Whether [numbering](super::numbering) meets each of those numbers, and in their order.
    pub is_run: bool,
}

impl Spread {
    /// That of a term which has these variables first, and then those.
    fn then(self, next: Self) -> Self {
        let goes_on = next.high <= self.high || next.is_run && next.low <= self.high + 1;
        let is_run = self.is_run && next.low >= self.low && goes_on;
        Self { low: self.low.min(next.low), high: self.high.max(next.high), is_run }
    }
}

#[derive(Clone, Copy, Default)]
struct Entry {
    /// Whether it has a variable of each scope.
    has: [bool; 2],
    /// Whether it has a constant in quotes that it does not need.
    has_quotes: bool,
    /// Its nodes as a tree, up to the largest number there is.
    size: u32,
    /// Those of them that have a variable in or below them.
    open_size: u32,
    spread: Spread,
}

pub struct Terms {
    pub symbols: Symbols,
    /// The nodes that were visited so far: a clock that is the same on every machine.
    pub effort: u64,
    /// The effort at which the current search gives up.
    pub deadline: u64,
    /// How many new compound terms were built from the program's own functors.
    pub built: usize,
    /// The nodes that substitutions have visited, which is a part of the effort.
    pub visits: u64,
    /// Whether `'a'` unifies with `a`, as in ProbLog.
    pub ignores_quotes: bool,
    entries: Vec<Entry>,
    /// The functor of each scope's variables. Later names are not the program's either.
    functors: [Name; 2],
    variables: [Vec<Symbol>; 2],
    predicates: u32,
    pub(super) memory: Memory,
}

impl Terms {
    pub fn new(mut symbols: Symbols) -> Self {
        let functors = [symbols.name(" local"), symbols.name(" unknown")];
        let (entries, variables, memory) = Default::default();
        let mut terms = Self {
            symbols,
            effort: 0,
            deadline: u64::MAX,
            built: 0,
            visits: 0,
            ignores_quotes: false,
            entries,
            functors,
            variables,
            predicates: 0,
            memory,
        };
        terms.register();
        terms.built = 0;
        terms
    }

    /// Describes the symbols that were interned since the last call.
    fn register(&mut self) {
        while self.entries.len() < self.symbols.entry_count() {
            let term = Symbol::from_bits(2 * self.entries.len() as u32);
            let mut entry = Entry { size: 1, ..Entry::default() };
            match self.function(term) {
                Some((name, &[number])) if self.functors.contains(&name) => {
                    let number = number.bits() / 2;
                    entry.spread = Spread { low: number, high: number, is_run: true };
                    entry.has = self.functors.map(|functor| functor == name);
                }
                Some((name, arguments)) => {
                    entry.has_quotes = arguments.is_empty() && {
                        let text = self.symbols.text(name);
                        plain_name(text).len() < text.len()
                    };
                    for &argument in arguments {
                        entry.has_quotes |= self.has_quotes(argument);
                        entry.has[0] |= self.has(argument, Scope::Local);
                        entry.has[1] |= self.has(argument, Scope::Unknown);
                        entry.size = entry.size.saturating_add(self.size(argument));
                        entry.open_size = entry.open_size.saturating_add(self.open_size(argument));
                    }
                    self.built += usize::from(name < self.functors[0]);
                }
                None => {}
            }
            entry.open_size = entry.open_size.saturating_add(u32::from(entry.has != [false; 2]));
            if entry.has[Scope::Local as usize] && entry.size > 1 {
                let spreads = self.arguments(term).iter().filter_map(|&it| self.spread(it));
                let whole = match entry.open_size > FEW_OPEN_NODES {
                    true => spreads.rev().reduce(Spread::then),
                    false => spreads.reduce(Spread::then),
                };
                entry.spread = whole.expect("an argument has the variable");
            }
            let is_atom = self.functor(term).is_some_and(|name| name > self.functors[1]);
            self.effort += if is_atom { 0 } else { NEW_TERM };
            self.entries.push(entry);
        }
    }

    #[inline]
    fn entry(&self, term: Symbol) -> Option<&Entry> {
        if term.as_small().is_some() { None } else { self.entries.get(term.bits() as usize / 2) }
    }

    #[inline]
    pub fn has(&self, term: Symbol, scope: Scope) -> bool {
        self.entry(term).is_some_and(|entry| entry.has[scope as usize])
    }

    /// Whether it has no variable of either scope.
    #[inline]
    pub fn is_ground(&self, term: Symbol) -> bool {
        self.entry(term).is_none_or(|entry| entry.has == [false; 2])
    }

    #[inline]
    pub(super) fn has_quotes(&self, term: Symbol) -> bool {
        self.entry(term).is_some_and(|entry| entry.has_quotes)
    }

    /// `None` unless it has a local variable.
    #[inline]
    pub(super) fn spread(&self, term: Symbol) -> Option<Spread> {
        self.entry(term).filter(|entry| entry.has[Scope::Local as usize]).map(|entry| entry.spread)
    }

    #[inline]
    pub(super) fn is_large(&self, term: Symbol) -> bool {
        self.open_size(term) > FEW_OPEN_NODES
    }

    /// How deep the deepest of all terms so far is.
    pub fn greatest_depth(&self) -> u32 {
        let all = (0..self.entries.len() as u32).map(|entry| Symbol::from_bits(2 * entry));
        all.map(|term| self.symbols.depth(term)).max().unwrap_or(0)
    }

    pub fn size(&self, term: Symbol) -> u32 {
        self.entry(term).map_or(1, |entry| entry.size)
    }

    /// How many nodes a renaming of the term may have to visit.
    pub fn open_size(&self, term: Symbol) -> u32 {
        self.entry(term).map_or(0, |entry| entry.open_size)
    }

    /// The functor and the arguments of a term. A variable has a functor that no program has.
    #[inline]
    pub fn function(&self, term: Symbol) -> Option<(Name, &[Symbol])> {
        match self.symbols.data(term) {
            SymbolData::Function { name, arguments, .. } => Some((name, arguments)),
            _ => None,
        }
    }

    #[inline]
    pub fn arguments(&self, term: Symbol) -> &[Symbol] {
        self.function(term).map_or(&[], |(_, arguments)| arguments)
    }

    pub fn functor(&self, term: Symbol) -> Option<Name> {
        self.function(term).map(|(name, _)| name)
    }

    /// The arguments of an equation or of an atom of an order.
    pub fn sides(&self, atom: Symbol) -> [Symbol; 2] {
        self.arguments(atom).try_into().expect("the atom is binary")
    }

    #[inline]
    pub fn as_variable(&self, term: Symbol) -> Option<(Scope, u32)> {
        let entry = self.entry(term).filter(|entry| entry.size == 1 && entry.has != [false; 2])?;
        let scope = if entry.has[0] { Scope::Local } else { Scope::Unknown };
        Some((scope, self.arguments(term)[0].bits() / 2))
    }

    pub fn build(&mut self, name: Name, arguments: &[Symbol]) -> Symbol {
        let term = self.symbols.function(name, arguments);
        self.register();
        term
    }

    pub fn variable(&mut self, scope: Scope, number: u32) -> Symbol {
        while self.variables[scope as usize].len() <= number as usize {
            let next = self.symbols.integer(self.variables[scope as usize].len() as i64);
            let variable = self.build(self.functors[scope as usize], &[next]);
            self.variables[scope as usize].push(variable);
        }
        self.variables[scope as usize][number as usize]
    }

    /// A functor for the atoms of a predicate, which no other predicate or term has.
    pub fn new_predicate(&mut self) -> Name {
        self.predicates += 1;
        self.symbols.name(&format!(" {}", self.predicates))
    }

    /// The term of a rule, whose variables become local ones. An operation becomes the term that
    /// Prolog writes for it.
    pub fn import(&mut self, term: &Term) -> Symbol {
        let (mut pending, mut nodes) = (SmallVec::from_buf([term]), SmallVec::<[_; 8]>::new());
        while let Some(term) = pending.pop() {
            nodes.push(term);
            pending.extend(term.subterms());
        }
        let mut values = SmallVec::<[Symbol; 8]>::new();
        for term in nodes.into_iter().rev() {
            let value = match term {
                Term::Symbol(symbol) => *symbol,
                Term::Variable(variable) => self.variable(Scope::Local, variable.as_u32()),
                _ => {
                    let (name, first) = (self.name_of(term), values.len() - term.subterms().len());
                    let built = self.build(name, &values[first..]);
                    values.truncate(first);
                    built
                }
            };
            values.push(value);
        }
        values[0]
    }

    /// `//` and `mod` round down, and so mean what the IR does where no operand is negative or
    /// nothing remains.
    fn name_of(&mut self, compound: &Term) -> Name {
        let sign = match compound {
            Term::Function(compound) => return compound.name,
            Term::Unary(UnaryOperator::Minus, _) | Term::Binary(BinaryOperator::Subtract, _) => "-",
            Term::Unary(UnaryOperator::Absolute, _) => "abs",
            Term::Unary(UnaryOperator::Complement, _) => "\\",
            Term::Binary(BinaryOperator::Add, _) => "+",
            Term::Binary(BinaryOperator::Multiply, _) => "*",
            Term::Binary(BinaryOperator::Divide, _) => "//",
            Term::Binary(BinaryOperator::Modulo, _) => "mod",
            Term::Binary(BinaryOperator::Quotient, _) => "/",
            Term::Binary(BinaryOperator::Power, _) => "**",
            Term::Binary(BinaryOperator::And, _) => "/\\",
            Term::Binary(BinaryOperator::Or, _) => "\\/",
            Term::Binary(BinaryOperator::Xor, _) => "xor",
            Term::Symbol(_) | Term::Variable(_) => unreachable!("the term is compound"),
        };
        self.symbols.name(sign)
    }

    pub fn import_function(&mut self, name: Name, arguments: &[Term]) -> Symbol {
        let arguments: SmallVec<[_; 8]> = arguments.iter().map(|term| self.import(term)).collect();
        self.build(name, &arguments)
    }
}

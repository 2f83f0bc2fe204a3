//! Terms with variables, interned among the program's symbols.
//!
//! Equal terms are one word, and each knows whether it has variables, so the ground part of a term
//! costs nothing to copy, compare or substitute in. Nothing here recurses.

use smallvec::SmallVec;
use worldsum_ir::{BinaryOperator, Name, Symbol, SymbolData, Symbols, Term, UnaryOperator};

/// The effort counted for a new term or variable, which stays in memory and makes all else slower.
const NEW_TERM: u64 = 200;

/// The two kinds of variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// Numbered within one clause or goal, and universally quantified over it.
    Local,
    /// Shared by a whole derivation: a Skolem constant, or a variable of a positive goal.
    Unknown,
}

/// What [`Terms::rewrite`] makes of a variable.
pub enum Image {
    Final(Symbol),
    /// A term whose own variables are to be rewritten in turn.
    Further(Symbol),
}

#[derive(Clone, Copy)]
struct Entry {
    /// Whether it has a variable of each scope.
    has: [bool; 2],
    /// Its nodes as a tree, up to the largest number there is.
    size: u32,
    /// Those of them that have a variable in or below them.
    open_size: u32,
    /// The rewriting that gave it `image`.
    pass: u64,
    image: Symbol,
}

pub struct Terms {
    pub symbols: Symbols,
    /// The nodes that were visited so far: a clock that is the same on every machine.
    pub effort: u64,
    /// The effort at which the current search gives up.
    pub deadline: u64,
    /// How many new compound terms were built from the program's own functors.
    pub built: usize,
    entries: Vec<Entry>,
    /// The functor of each scope's variables. Later names are not the program's either.
    functors: [Name; 2],
    variables: [Vec<Symbol>; 2],
    predicates: u32,
    pass: u64,
    pending: Vec<Symbol>,
}

impl Terms {
    pub fn new(mut symbols: Symbols) -> Self {
        let functors = [symbols.name(" local"), symbols.name(" unknown")];
        let (entries, variables, pending) = Default::default();
        let mut terms = Self {
            symbols,
            effort: 0,
            deadline: u64::MAX,
            built: 0,
            entries,
            functors,
            variables,
            predicates: 0,
            pass: 0,
            pending,
        };
        terms.register();
        terms.built = 0;
        terms
    }

    /// Describes the symbols that were interned since the last call.
    fn register(&mut self) {
        while self.entries.len() < self.symbols.entry_count() {
            let image = Symbol::from_bits(2 * self.entries.len() as u32);
            let mut entry = Entry { has: [false; 2], size: 1, open_size: 0, pass: 0, image };
            match self.function(image) {
                Some((name, _)) if self.functors.contains(&name) => {
                    entry.has = self.functors.map(|functor| functor == name);
                }
                Some((name, arguments)) => {
                    for &argument in arguments {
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
            let is_atom = self.functor(image).is_some_and(|name| name > self.functors[1]);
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

    /// Renames the terms apart from those whose local variables are numbered below `locals`.
    pub fn rename<'t>(&mut self, terms: impl IntoIterator<Item = &'t mut Symbol>, locals: u32) {
        self.rewrite(terms, Scope::Local, |terms, number| {
            Image::Final(terms.variable(Scope::Local, number + locals))
        });
    }

    /// A number above those of all the term's local variables.
    pub fn unused_local(&mut self, term: Symbol) -> u32 {
        self.variables_of(term, Scope::Local).into_iter().max().map_or(0, |last| last + 1)
    }

    /// The numbers of a term's variables of one scope, each once, from left to right.
    pub fn variables_of(&mut self, term: Symbol, scope: Scope) -> SmallVec<[u32; 4]> {
        let mut numbers = SmallVec::new();
        self.rewritten(term, scope, |terms, number| {
            numbers.push(number);
            Image::Final(terms.variable(scope, number))
        });
        numbers
    }

    pub fn rewritten(
        &mut self,
        mut term: Symbol,
        scope: Scope,
        image: impl FnMut(&mut Self, u32) -> Image,
    ) -> Symbol {
        self.rewrite([&mut term], scope, image);
        term
    }

    /// Replaces the variables of one scope in all the terms, from left to right. `image` is asked
    /// only once about a variable for which its answer is final.
    pub fn rewrite<'t>(
        &mut self,
        terms: impl IntoIterator<Item = &'t mut Symbol>,
        scope: Scope,
        mut image: impl FnMut(&mut Self, u32) -> Image,
    ) {
        self.pass += 1;
        for term in terms {
            self.effort += 1;
            if self.has(*term, scope) {
                self.pending.push(*term);
                while let Some(&next) = self.pending.last() {
                    self.rewrite_last(next, scope, &mut image);
                }
                *term = self.known_image(*term, scope).expect("it has just been rewritten");
            }
        }
    }

    #[inline]
    fn known_image(&self, term: Symbol, scope: Scope) -> Option<Symbol> {
        match self.entry(term) {
            Some(entry) if entry.has[scope as usize] => {
                (entry.pass == self.pass).then_some(entry.image)
            }
            _ => Some(term),
        }
    }

    /// Finds the image of the last pending term, or adds those that it waits for.
    fn rewrite_last(
        &mut self,
        term: Symbol,
        scope: Scope,
        image: &mut impl FnMut(&mut Self, u32) -> Image,
    ) {
        self.effort += 1;
        let found = if let Some(known) = self.known_image(term, scope) {
            known
        } else if let Some((_, number)) = self.as_variable(term) {
            match image(self, number) {
                Image::Final(value) => value,
                Image::Further(value) => match self.known_image(value, scope) {
                    Some(known) => known,
                    None => return self.pending.push(value),
                },
            }
        } else {
            let (name, arguments) = self.function(term).expect("it has a variable");
            let mut images: SmallVec<[Symbol; 8]> = arguments.into();
            let waiting = self.pending.len();
            for argument in images.iter_mut().rev() {
                match self.known_image(*argument, scope) {
                    Some(known) => *argument = known,
                    None => self.pending.push(*argument),
                }
            }
            if self.pending.len() > waiting {
                return;
            }
            if images[..] == *self.arguments(term) { term } else { self.build(name, &images) }
        };
        let entry = &mut self.entries[term.bits() as usize / 2];
        (entry.pass, entry.image) = (self.pass, found);
        self.pending.pop();
    }
}

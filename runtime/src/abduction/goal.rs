//! Clauses and goals, and resolution between them (Denecker, Definition 5.2.10).

use worldsum_ir::{Name, Predicate, RuleId, Symbol};

use crate::resolution::{Terms, Unifier, Variant};

/// The rule that a literal stands in, and its place in the body.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub rule: RuleId,
    pub place: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct Literal {
    pub predicate: Predicate,
    pub atom: Symbol,
    pub positive: bool,
    /// For an atom of an order: whether atoms for the sorts of its arguments have been added.
    pub is_sorted: bool,
    pub origin: Option<Origin>,
}

impl Literal {
    pub fn new(predicate: Predicate, atom: Symbol) -> Self {
        Self { predicate, atom, positive: true, is_sorted: false, origin: None }
    }

    #[must_use]
    pub fn negated(self) -> Self {
        Self { positive: !self.positive, ..self }
    }
}

/// The predicate `=`, and the functor of its atoms.
#[derive(Clone, Copy)]
pub struct Equality {
    pub predicate: Predicate,
    pub functor: Name,
}

impl Equality {
    pub fn literal(self, terms: &mut Terms, sides: [Symbol; 2]) -> Literal {
        Literal::new(self.predicate, terms.build(self.functor, &sides))
    }
}

/// A clause or a goal. Its local variables are numbered below `locals`.
#[derive(Clone, Debug, Default)]
pub struct Goal {
    pub head: Option<Symbol>,
    pub literals: Vec<Literal>,
    pub locals: u32,
}

impl From<Variant> for Goal {
    fn from(fact: Variant) -> Self {
        Self { locals: fact.locals, ..Self::fact(fact.atom) }
    }
}

impl Goal {
    /// A goal without local variables.
    pub fn of(literals: impl IntoIterator<Item = Literal>) -> Self {
        Self { head: None, literals: literals.into_iter().collect(), locals: 0 }
    }

    /// A fact without local variables.
    pub fn fact(atom: Symbol) -> Self {
        Self { head: Some(atom), ..Self::default() }
    }

    pub fn head(&self) -> Symbol {
        self.head.expect("a clause has a head")
    }

    pub fn atoms_mut(&mut self) -> impl Iterator<Item = &mut Symbol> {
        self.head.iter_mut().chain(self.literals.iter_mut().map(|literal| &mut literal.atom))
    }

    pub fn without(&self, place: usize) -> Self {
        let mut rest = self.clone();
        rest.literals.remove(place);
        rest
    }

    /// Applies the bindings of local variables, and numbers the others by first occurrence.
    pub fn apply(&mut self, terms: &mut Terms, unifier: &Unifier) {
        self.locals = unifier.apply(terms, self.atoms_mut());
    }

    /// Applies a unifier. What it says of unknowns becomes equations at the front of the goal.
    pub fn apply_with_residue(&mut self, terms: &mut Terms, equality: Equality, unifier: &Unifier) {
        if !unifier.residue.is_empty() {
            let equations = unifier.residue.iter().map(|&sides| equality.literal(terms, sides));
            self.literals.splice(0..0, equations);
        }
        self.apply(terms, unifier);
    }

    /// The resolvent with `clause` on the literal at `place`, if there is one.
    pub fn resolve(
        &self,
        terms: &mut Terms,
        equality: Equality,
        place: usize,
        clause: &Self,
    ) -> Option<Self> {
        let mut clause = clause.clone();
        if self.locals > 0 && clause.locals > 0 {
            terms.rename(clause.atoms_mut(), self.locals);
        }
        let unifier = Unifier::of(terms, self.literals[place].atom, clause.head())?;
        let literals = [&self.literals[..place], &clause.literals, &self.literals[place + 1..]];
        let mut resolvent = Self { head: self.head, literals: literals.concat(), locals: 0 };
        resolvent.apply_with_residue(terms, equality, &unifier);
        Some(resolvent)
    }
}

//! Clauses and goals, and resolution between them (Denecker, Definition 5.2.10).

use worldsum_ir::{Name, Predicate, Symbol};

use super::terms::{Image, Scope, Terms};
use super::theory::Origin;
use super::unification::Unifier;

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

impl Goal {
    /// A goal without local variables.
    pub fn of(literals: impl IntoIterator<Item = Literal>) -> Self {
        Self { head: None, literals: literals.into_iter().collect(), locals: 0 }
    }

    /// A fact without local variables.
    pub fn fact(atom: Symbol) -> Self {
        Self { head: Some(atom), ..Self::default() }
    }

    /// The fact for an atom, with its local variables numbered as in all of its variants.
    pub fn variant(terms: &mut Terms, atom: Symbol) -> Self {
        let mut fact = Self::fact(atom);
        fact.apply(terms, &Unifier::default());
        fact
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
        let mut locals = 0;
        terms.rewrite(self.atoms_mut(), Scope::Local, |terms, number| {
            match unifier.local(number) {
                Some(value) => Image::Further(value),
                None => {
                    locals += 1;
                    Image::Final(terms.variable(Scope::Local, locals - 1))
                }
            }
        });
        self.locals = locals;
    }

    /// Applies a unifier. What it says of unknowns becomes equations at the front of the goal.
    pub fn apply_with_residue(&mut self, terms: &mut Terms, equality: Equality, unifier: &Unifier) {
        if !unifier.residue.is_empty() {
            let equations = unifier.residue.iter().map(|&sides| equality.literal(terms, sides));
            self.literals.splice(0..0, equations);
        }
        self.apply(terms, unifier);
    }

    /// A copy that shares no variable with a goal that has `locals` of them.
    pub fn renamed(&self, terms: &mut Terms, locals: u32) -> Self {
        let mut copy = self.clone();
        if locals > 0 && self.locals > 0 {
            let shifted =
                |terms: &mut Terms, n| Image::Final(terms.variable(Scope::Local, n + locals));
            terms.rewrite(copy.atoms_mut(), Scope::Local, shifted);
        }
        copy
    }

    /// The resolvent with `clause` on the literal at `place`, if there is one.
    pub fn resolve(
        &self,
        terms: &mut Terms,
        equality: Equality,
        place: usize,
        clause: &Self,
    ) -> Option<Self> {
        let clause = clause.renamed(terms, self.locals);
        let unifier = Unifier::of(terms, self.literals[place].atom, clause.head())?;
        let literals = [&self.literals[..place], &clause.literals, &self.literals[place + 1..]];
        let mut resolvent = Self { head: self.head, literals: literals.concat(), locals: 0 };
        resolvent.apply_with_residue(terms, equality, &unifier);
        Some(resolvent)
    }
}

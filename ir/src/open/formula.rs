//! First-order formulas, for axioms and for queries.

use cranelift_entity::PrimaryMap;

use crate::{Atom, Name, Span, Term, Variable};

/// A formula. It nests at most [`limits::NESTING`](crate::limits::NESTING) deep, and no two of its
/// quantifiers bind the same variable.
#[derive(Clone, Debug)]
pub enum Formula {
    Atom(Atom),
    Equal(Term, Term),
    Not(Box<Formula>),
    /// True if it is empty.
    And(Vec<Formula>),
    /// False if it is empty.
    Or(Vec<Formula>),
    Equivalent(Box<[Formula; 2]>),
    Exists(Vec<Variable>, Box<Formula>),
    ForAll(Vec<Variable>, Box<Formula>),
}

/// A formula with the names of its variables and its place.
#[derive(Clone, Debug)]
pub struct Sentence {
    pub formula: Formula,
    pub variables: PrimaryMap<Variable, (Name, Span)>,
    pub span: Span,
}

impl Formula {
    #[must_use]
    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    pub fn implies(self, conclusion: Self) -> Self {
        Self::Or(vec![self.negated(), conclusion])
    }

    /// The formulas directly inside this one.
    pub fn parts(&self) -> &[Formula] {
        match self {
            Self::Atom(_) | Self::Equal(..) => &[],
            Self::Not(part) | Self::Exists(_, part) | Self::ForAll(_, part) => {
                std::slice::from_ref(part)
            }
            Self::And(parts) | Self::Or(parts) => parts,
            Self::Equivalent(sides) => &sides[..],
        }
    }

    /// Calls `visit` on this formula and on every one inside it.
    pub fn each_part<'f>(&'f self, visit: &mut impl FnMut(&'f Formula)) {
        visit(self);
        self.parts().iter().for_each(|part| part.each_part(visit));
    }

    /// The variables that no quantifier of this formula binds, in order.
    pub fn free_variables(&self) -> Vec<Variable> {
        let (mut used, mut bound) = (Vec::new(), Vec::<Variable>::new());
        self.each_part(&mut |part| {
            let mut note = |term: &Term| term.each_variable(&mut |variable| used.push(variable));
            match part {
                Self::Atom(atom) => atom.arguments.iter().for_each(note),
                Self::Equal(left, right) => [left, right].into_iter().for_each(&mut note),
                Self::Exists(variables, _) | Self::ForAll(variables, _) => bound.extend(variables),
                _ => {}
            }
        });
        bound.sort_unstable();
        used.sort_unstable();
        used.dedup();
        used.retain(|variable| bound.binary_search(variable).is_err());
        used
    }
}

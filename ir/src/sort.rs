//! Sorted signatures (Balai, *Investigating and Extending P-log*, section 2.1.1).
//!
//! Rules carry their own sort tests, so grounding needs none of this. It is for what looks at
//! instances that grounding never makes, such as the class of a program.

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::{Predicate, Symbol, Symbols};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SortId(u32);
entity_impl!(SortId, "sort");

/// A finite set of ground terms, in the order in which they were given.
#[derive(Clone, Debug)]
pub enum Sort {
    /// The integers from the first to the second, which are never listed.
    Range(i64, i64),
    Listed(Vec<Symbol>, FxHashSet<Symbol>),
}

impl Sort {
    /// The sort with these members, each once. A run of integers becomes a range.
    pub fn of(mut members: Vec<Symbol>, symbols: &Symbols) -> Self {
        let mut set = FxHashSet::default();
        members.retain(|&member| set.insert(member));
        let low = members.first().and_then(|&first| symbols.as_integer(first));
        let continues = |low: i64, place: usize| {
            let expected = low.checked_add(place as i64);
            expected.is_some() && symbols.as_integer(members[place]) == expected
        };
        match low {
            Some(low) if (0..members.len()).all(|place| continues(low, place)) => {
                Self::Range(low, low + (members.len() as i64 - 1))
            }
            _ => Self::Listed(members, set),
        }
    }

    pub fn len(&self) -> usize {
        match *self {
            Self::Range(low, high) if high < low => 0,
            Self::Range(low, high) => {
                usize::try_from(high.abs_diff(low)).map_or(usize::MAX, |gap| gap.saturating_add(1))
            }
            Self::Listed(ref members, _) => members.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn contains(&self, term: Symbol, symbols: &Symbols) -> bool {
        match self {
            &Self::Range(low, high) => {
                symbols.as_integer(term).is_some_and(|integer| low <= integer && integer <= high)
            }
            Self::Listed(_, set) => set.contains(&term),
        }
    }

    /// The member at a place below [`Sort::len`].
    pub fn member(&self, place: usize, symbols: &mut Symbols) -> Symbol {
        match self {
            &Self::Range(low, _) => symbols.integer(low + place as i64),
            Self::Listed(members, _) => members[place],
        }
    }

    pub fn members(&self, symbols: &mut Symbols) -> Vec<Symbol> {
        (0..self.len()).map(|place| self.member(place, symbols)).collect()
    }

    pub fn is_subset(&self, other: &Self, symbols: &mut Symbols) -> bool {
        if let (&Self::Range(low, high), &Self::Range(least, most)) = (self, other) {
            return least <= low && high <= most;
        }
        self.len() <= other.len()
            && (0..self.len()).all(|place| other.contains(self.member(place, symbols), symbols))
    }

    /// Whether it is `{true, false}`.
    pub fn is_boolean(&self) -> bool {
        matches!(self, Self::Listed(members, _)
            if matches!(members[..], [Symbol::TRUE, Symbol::FALSE] | [Symbol::FALSE, Symbol::TRUE]))
    }
}

/// The sorts of a program, and those of its predicates' arguments where it declares them.
#[derive(Clone, Debug, Default)]
pub struct Signature {
    pub sorts: PrimaryMap<SortId, Sort>,
    /// One sort an argument, the value included, or none if the predicate was not declared.
    pub places: SecondaryMap<Predicate, SmallVec<[SortId; 4]>>,
    /// For a hidden predicate that only restates the values of a functional one, that one. Its
    /// arguments start with those of the term.
    pub restates: SecondaryMap<Predicate, Option<Predicate>>,
}

impl Signature {
    /// The sort of the values of a declared functional predicate.
    pub fn range(&self, predicate: Predicate) -> Option<&Sort> {
        self.places[predicate].last().map(|&sort| &self.sorts[sort])
    }
}

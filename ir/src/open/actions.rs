//! A theory of actions: their effects on fluents, and what was observed after sequences of them
//! (Denecker, sections 6.2 and 6.7).

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Span, Symbol};

/// A sequence of actions. Each is numbered after its prefixes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Situation(u32);
entity_impl!(Situation, "situation");

impl Situation {
    /// The empty sequence.
    pub const INITIAL: Self = Self(0);

    /// The term that stands for it in rules.
    pub fn symbol(self) -> Symbol {
        Symbol::small(self.0.into()).expect("there are fewer situations than bytes of source")
    }

    /// The inverse of [`Situation::symbol`].
    pub fn of_symbol(symbol: Symbol) -> Option<Self> {
        symbol.as_small().and_then(|number| number.try_into().ok()).map(Self)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FluentLiteral {
    pub fluent: Symbol,
    pub value: bool,
}

impl FluentLiteral {
    #[must_use]
    pub fn complement(self) -> Self {
        Self { value: !self.value, ..self }
    }
}

/// `action causes outcome if conditions`.
#[derive(Clone, Debug)]
pub struct Effect {
    pub action: Symbol,
    pub outcome: FluentLiteral,
    /// Each literal once.
    pub conditions: Vec<FluentLiteral>,
    /// Whether it also takes luck, which all effects of one action in one situation share.
    pub needs_luck: bool,
    pub span: Span,
}

/// A literal that is known to hold in a situation.
#[derive(Clone, Copy, Debug)]
pub struct Observation {
    pub literal: FluentLiteral,
    pub situation: Situation,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct ActionTheory {
    /// The fluents that effects and observations mention, in the order of their first mention.
    pub fluents: Vec<Symbol>,
    pub effects: Vec<Effect>,
    pub observations: Vec<Observation>,
    steps: PrimaryMap<Situation, Option<(Situation, Symbol)>>,
    results: FxHashMap<(Situation, Symbol), Situation>,
}

impl Default for ActionTheory {
    fn default() -> Self {
        Self {
            fluents: Vec::new(),
            effects: Vec::new(),
            observations: Vec::new(),
            steps: [None].into_iter().collect(),
            results: FxHashMap::default(),
        }
    }
}

impl ActionTheory {
    /// The situation that `action` leads to from `situation`, which is added on first use.
    pub fn result(&mut self, situation: Situation, action: Symbol) -> Situation {
        let step = (situation, action);
        *self.results.entry(step).or_insert_with(|| self.steps.push(Some(step)))
    }

    /// The situation before this one and the action between them, unless it is the initial one.
    pub fn step(&self, situation: Situation) -> Option<(Situation, Symbol)> {
        self.steps[situation]
    }

    pub fn situations(&self) -> impl DoubleEndedIterator<Item = Situation> + use<> {
        self.steps.keys()
    }

    /// The actions that lead to a situation, the last one first.
    pub fn history(&self, situation: Situation) -> impl Iterator<Item = Symbol> {
        std::iter::successors(self.step(situation), |&(earlier, _)| self.step(earlier))
            .map(|(_, action)| action)
    }

    /// Two effects that would give a fluent both values in some state, if there are any: the
    /// theory is then not *e-consistent* (Lemma 6.2.1).
    pub fn conflict(&self) -> Option<[&Effect; 2]> {
        let mut earlier: FxHashMap<_, Vec<&Effect>> = FxHashMap::default();
        for effect in &self.effects {
            let excluded: FxHashSet<_> = effect.conditions.iter().map(|c| c.complement()).collect();
            let compatible =
                |other: &Effect| !other.conditions.iter().any(|c| excluded.contains(c));
            if !compatible(effect) {
                continue;
            }
            let opposed = earlier.get(&(effect.action, effect.outcome.complement()));
            if let Some(other) = opposed.into_iter().flatten().find(|other| compatible(other)) {
                return Some([other, effect]);
            }
            earlier.entry((effect.action, effect.outcome)).or_default().push(effect);
        }
        None
    }
}

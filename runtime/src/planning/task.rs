//! The part of a theory of actions that bears on a goal, with its fluents and actions numbered.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::ground::{GroundAtom, GroundProgram};
use worldsum_ir::open::{ActionTheory, Effect, FluentLiteral, Sentence, Situation};
use worldsum_ir::{Predicate, Program, Symbol};

/// A fluent, by its number, with a value.
#[derive(Clone, Copy)]
pub struct Value {
    pub fluent: usize,
    pub holds: bool,
}

/// The effects of one action under one condition.
pub struct Law {
    pub action: usize,
    pub conditions: Vec<Value>,
    pub needs_luck: bool,
    pub outcomes: Vec<Value>,
}

/// A sequence of actions that an observation begins with. A plan that begins alike shares its luck.
pub struct History {
    /// The history without its last action, unless that is empty.
    pub before: Option<usize>,
    pub action: usize,
    /// Whether the last action was lucky, if the observations may tell.
    pub luck: Option<GroundAtom>,
}

/// As much of one model as decides what any plan does in it.
pub struct Scenario {
    pub initial: Vec<bool>,
    /// For each history.
    pub observed_luck: Vec<bool>,
    /// For each step, where no history decides. The last entry stands for all later steps.
    pub luck: Vec<bool>,
}

#[derive(Default)]
pub struct Task<'p> {
    pub goals: &'p [Sentence],
    pub fluents: FxHashMap<Symbol, usize>,
    /// For each fluent, the atom which says that it holds initially.
    pub initially: Vec<Option<GroundAtom>>,
    pub actions: Vec<Symbol>,
    pub laws: Vec<Law>,
    /// Those that lead to an action with luck, each after its prefixes.
    pub histories: Vec<History>,
    action_numbers: FxHashMap<Symbol, usize>,
}

impl<'p> Task<'p> {
    pub fn new(program: &'p Program, ground: &GroundProgram) -> Self {
        let (Some(theory), &[initially, good_luck]) =
            (&program.open.actions, &program.open.undefined[..])
        else {
            unreachable!("a program that denotes situations has actions and two open predicates")
        };
        let mut task = Self { goals: &program.open.questions, ..Self::default() };
        let fluents = task.relevant_fluents(theory);
        task.initially = fluents.iter().map(|&it| ground.find(initially, &[it])).collect();
        task.fluents = fluents.into_iter().zip(0..).collect();
        task.add_laws(theory);
        task.add_histories(theory, ground, good_luck);
        task
    }

    pub fn has_luck(&self) -> bool {
        self.laws.iter().any(|law| law.needs_luck)
    }

    /// Those of the goals, and those in the conditions of effects on any that is relevant.
    fn relevant_fluents(&self, theory: &ActionTheory) -> Vec<Symbol> {
        let mut effects: FxHashMap<Symbol, Vec<&Effect>> = FxHashMap::default();
        theory.effects.iter().for_each(|it| effects.entry(it.outcome.fluent).or_default().push(it));
        let (mut pending, mut seen, mut fluents) = (Vec::new(), FxHashSet::default(), Vec::new());
        for goal in self.goals {
            goal.formula.each_part(&mut |part| pending.extend(part.as_holds().map(|it| it.0)));
        }
        while let Some(fluent) = pending.pop() {
            if seen.insert(fluent) {
                fluents.push(fluent);
                let conditions = effects.get(&fluent).into_iter().flatten();
                pending.extend(conditions.flat_map(|it| &it.conditions).map(|it| it.fluent));
            }
        }
        fluents
    }

    fn action(&mut self, action: Symbol) -> usize {
        *self.action_numbers.entry(action).or_insert_with(|| {
            self.actions.push(action);
            self.actions.len() - 1
        })
    }

    fn value(&self, literal: FluentLiteral) -> Option<Value> {
        Some(Value { fluent: *self.fluents.get(&literal.fluent)?, holds: literal.value })
    }

    fn add_laws(&mut self, theory: &ActionTheory) {
        let mut places = FxHashMap::default();
        for Effect { action, outcome, conditions, needs_luck, .. } in &theory.effects {
            let Some(outcome) = self.value(*outcome) else { continue };
            let place = *places.entry((action, conditions, needs_luck)).or_insert(self.laws.len());
            if place == self.laws.len() {
                let conditions = conditions.iter().filter_map(|&it| self.value(it)).collect();
                let (action, needs_luck) = (self.action(*action), *needs_luck);
                self.laws.push(Law { action, conditions, needs_luck, outcomes: Vec::new() });
            }
            self.laws[place].outcomes.push(outcome);
        }
    }

    fn add_histories(&mut self, theory: &ActionTheory, ground: &GroundProgram, luck: Predicate) {
        let uncertain = self.laws.iter().filter(|law| law.needs_luck);
        let uncertain: FxHashSet<_> = uncertain.map(|law| self.actions[law.action]).collect();
        let mut needed = BTreeMap::new();
        for situation in theory.situations().rev() {
            let Some((earlier, action)) = theory.step(situation) else { continue };
            let luck = ground.find(luck, &[situation.symbol()]);
            let luck = luck.filter(|_| uncertain.contains(&action));
            if luck.is_some() || needed.contains_key(&situation) {
                needed.insert(situation, luck);
                needed.insert(earlier, None);
            }
        }
        let mut numbers: FxHashMap<Situation, usize> = FxHashMap::default();
        for (situation, luck) in needed {
            let Some((earlier, action)) = theory.step(situation) else { continue };
            let (before, action) = (numbers.get(&earlier).copied(), self.action(action));
            numbers.insert(situation, self.histories.len());
            self.histories.push(History { before, action, luck });
        }
    }
}

//! Plans, against a breadth-first search through the sets of states that the models are in.

use std::collections::{BTreeSet, VecDeque};

use proptest::prelude::*;
use worldsum::{ErrorKind, Language, Model};

use super::{ACTIONS, Domain, FLUENTS, Literal, Value, domain, is_in, ring, written};
use crate::abduction::{ask, items, seeded};
use crate::harness::root;

/// The actions so far, while a v-proposition begins with them, and each model's number and state.
type Belief = (Option<Vec<usize>>, BTreeSet<(usize, u32)>);

struct Oracle<'d> {
    domain: &'d Domain,
    models: Vec<super::Model<'d>>,
    /// A conjunction of disjunctions.
    goal: &'d [Vec<Literal>],
}

impl Oracle<'_> {
    fn start(&self) -> Belief {
        (Some(Vec::new()), self.models.iter().map(|model| model.0).enumerate().collect())
    }

    fn after(&self, (history, states): &Belief, action: usize) -> Belief {
        let mentioned = self.domain.observations.iter().chain(&self.domain.asked);
        let history = history.as_deref().map(|history: &[usize]| [history, &[action]].concat());
        let history = history.filter(|it| mentioned.clone().any(|value| value.1.starts_with(it)));
        let mut next: BTreeSet<(usize, u32)> = BTreeSet::new();
        for &(model, state) in states {
            let (model, lucks) = match &history {
                Some(history) => (model, vec![self.models[model].1.contains(&history[..])]),
                None => (0, vec![false, true]),
            };
            next.extend(lucks.into_iter().map(|is_lucky| {
                let outcomes = self.domain.outcomes(action, state, is_lucky);
                let set = |next: u32, (fluent, value): Literal| {
                    next & !(1 << fluent) | u32::from(value) << fluent
                };
                (model, outcomes.fold(state, set))
            }));
        }
        (history, next)
    }

    fn is_reached(&self, (_, states): &Belief) -> bool {
        let holds = |state| self.goal.iter().all(|any| any.iter().any(|&it| is_in(state, it)));
        states.iter().all(|&(_, state)| holds(state))
    }

    fn least_length(&self) -> Option<usize> {
        let (mut seen, mut queue) = (BTreeSet::new(), VecDeque::from([(self.start(), 0)]));
        while let Some((belief, length)) = queue.pop_front() {
            if self.is_reached(&belief) {
                return Some(length);
            }
            let next = (0..ACTIONS.len()).map(|action| self.after(&belief, action));
            queue.extend(next.filter(|it| seen.insert(it.clone())).map(|it| (it, length + 1)));
        }
        None
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn plans_are_valid_and_shortest(
        mut domain in prop_oneof![domain(0.0), domain(0.3)],
        known in prop::collection::vec(prop::option::of(any::<bool>()), FLUENTS.len()),
        goal in prop::collection::vec(prop::collection::vec((0..FLUENTS.len(), any::<bool>()), 1..3), 1..4),
    ) {
        domain.asked.iter_mut().for_each(|value| value.1.clear());
        let initially = known.into_iter().enumerate().filter_map(|(fluent, it)| Some((fluent, it?)));
        domain.observations.extend(initially.map(|literal| Value(literal, Vec::new())));
        let oracle = Oracle { domain: &domain, models: domain.models(), goal: &goal };
        let goals = goal.iter().map(|any| Vec::from_iter(any.iter().map(|&it| written(it))).join(" | "));
        let model = Model::from_text(Language::Action, domain.text());
        let plan = model.plan(goals.clone());
        if !domain.is_e_consistent() || oracle.models.is_empty() {
            prop_assert_eq!(plan.unwrap_err().kind(), ErrorKind::NoModel);
            return Ok(());
        }
        let actions = plan.unwrap().actions;
        prop_assert_eq!(actions.as_ref().map(Vec::len), oracle.least_length(), "{}", domain.text());
        if let Some(actions) = actions {
            let numbers = actions.iter().map(|name| ACTIONS.iter().position(|it| it == name).unwrap());
            prop_assert!(oracle.is_reached(&numbers.fold(oracle.start(), |it, action| oracle.after(&it, action))));
            if let Some(fewer) = actions.len().checked_sub(1) {
                prop_assert_eq!(model.with_depth(fewer).plan(goals).unwrap_err().kind(), ErrorKind::Limit);
            }
        }
    }
}

#[test]
fn plans_ignore_how_many_initial_states_there_are() {
    let domain = ring(200) + "douse causes -lit(0).";
    let plan = Model::from_text(Language::Action, domain).plan(["-lit(1) & -lit(2)"]).unwrap();
    assert_eq!(plan.actions.unwrap(), ["douse", "turn", "douse", "turn"]);
}

#[test]
fn abduction_plans_on_the_translation() {
    let text = std::fs::read_to_string(root().join("examples/blocks.al")).unwrap();
    let model = Model::from_text(Language::Action, text);
    let program = model.translate(worldsum::Target::Ilp).unwrap();
    let run = ask(
        &program,
        &["explain", "-n", "1"],
        &["holds(on(green, red), S), holds(clear(blue), S)".to_owned()],
    );
    assert_eq!(run.status, 0, "{run:#?}");
    let found = run.json();
    let situation = items(&found["explanations"])[0]["bindings"]["S"].as_str().unwrap();
    let holds = ["on(green, red)", "clear(blue)"].map(|it| format!("holds({it}, {situation})"));
    assert_eq!(crate::abduction::verdicts(&ask(&program, &["query"], &holds)), ["entailed"; 2]);
}

//! Section 2 of the PEC paper read literally, with the manual's rules for simultaneous causes.

use std::collections::BTreeMap;
use std::fmt;

use num_bigint::BigInt;

/// Fluent `f` has `sizes[f]` values. There are this many actions.
pub const ACTIONS: usize = 3;

#[derive(Clone, Debug)]
pub enum Formula {
    Is(usize, usize),
    Occurs(usize),
    Not(Box<Formula>),
    Binary(&'static str, Box<Formula>, Box<Formula>),
    At(Box<Formula>, usize),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct State {
    pub fluents: Vec<usize>,
    pub actions: [bool; ACTIONS],
}

/// The states at some instants.
pub type World = BTreeMap<usize, State>;

/// The fluents that it sets, and its weight in twelfths.
pub type Outcome = (BTreeMap<usize, usize>, u32);

#[derive(Clone, Debug)]
pub struct Occurrence {
    pub action: usize,
    pub instant: usize,
    pub twelfths: u32,
    pub condition: Option<Formula>,
}

#[derive(Clone, Debug)]
pub struct Domain {
    pub sizes: Vec<usize>,
    pub initial: Vec<Outcome>,
    pub causes: Vec<(Formula, Vec<Outcome>)>,
    pub narrative: Vec<Occurrence>,
    pub maximum: usize,
}

/// The worlds of a domain, and what was met on the way with positive probability.
#[derive(Default)]
pub struct Meaning {
    /// Every probability is a number of twelfths, so the weights share one denominator, which is
    /// left out.
    pub worlds: BTreeMap<World, BigInt>,
    pub simultaneous: bool,
    pub conflict: bool,
}

impl Formula {
    pub fn holds(&self, state: Option<&State>, world: &World) -> bool {
        match self {
            Self::Is(fluent, value) => state.unwrap().fluents[*fluent] == *value,
            Self::Occurs(action) => state.unwrap().actions[*action],
            Self::Not(inner) => !inner.holds(state, world),
            Self::At(inner, instant) => inner.holds(Some(&world[instant]), world),
            Self::Binary(connective, left, right) => {
                let (left, right) = (left.holds(state, world), right.holds(state, world));
                match *connective {
                    "&" => left && right,
                    "|" => left || right,
                    _ => !left || right,
                }
            }
        }
    }

    fn holds_in(&self, state: &State) -> bool {
        self.holds(Some(state), &World::new())
    }

    pub fn instants(&self) -> Vec<usize> {
        match self {
            Self::Is(..) | Self::Occurs(_) => Vec::new(),
            Self::Not(inner) => inner.instants(),
            Self::Binary(_, left, right) => [left.instants(), right.instants()].concat(),
            Self::At(_, instant) => vec![*instant],
        }
    }
}

impl Domain {
    fn states(&self) -> Vec<State> {
        let mut fluents = vec![Vec::new()];
        for &size in &self.sizes {
            let extend = |known: Vec<usize>| (0..size).map(move |it| [&known[..], &[it]].concat());
            fluents = fluents.into_iter().flat_map(extend).collect();
        }
        fluents.iter().flat_map(|fluents| with_any_actions(fluents)).collect()
    }

    /// The worlds up to the instant `last`, of which only the instants in `kept` are told apart.
    pub fn meaning(&self, last: usize, kept: &[usize]) -> Meaning {
        let states = self.states();
        let implied = self.causes.iter().map(|(condition, _)| {
            let implies =
                |&a: &usize| states.iter().all(|it| it.actions[a] || !condition.holds_in(it));
            (0..ACTIONS).filter(implies).collect()
        });
        let implied: Vec<Vec<usize>> = implied.collect();
        let mut meaning = Meaning::default();
        let mut frontier = BTreeMap::<(World, Vec<usize>), BigInt>::new();
        for (values, weight) in self.initial.iter().filter(|outcome| outcome.1 > 0) {
            *frontier.entry((World::new(), values.values().copied().collect())).or_default() +=
                *weight;
        }
        for instant in 0..=last {
            for ((world, fluents), weight) in std::mem::take(&mut frontier) {
                for state in with_any_actions(&fluents) {
                    let chance = self.chance_of_actions(&state, instant);
                    if chance == 0 {
                        continue;
                    }
                    let mut world = world.clone();
                    world.extend(kept.contains(&instant).then(|| (instant, state.clone())));
                    if instant == last {
                        *meaning.worlds.entry(world).or_default() += &weight * chance;
                        continue;
                    }
                    for (next, step) in self.successors(&state, &implied, &mut meaning) {
                        *frontier.entry((world.clone(), next)).or_default() +=
                            &weight * (step * chance);
                    }
                }
            }
        }
        meaning
    }

    fn chance_of_actions(&self, state: &State, instant: usize) -> u64 {
        let chance = |action: usize| {
            let applies = |it: &&Occurrence| {
                (it.action, it.instant) == (action, instant)
                    && it.condition.as_ref().is_none_or(|condition| condition.holds_in(state))
            };
            let occurs = self.narrative.iter().find(applies).map_or(0, |it| it.twelfths);
            if state.actions[action] { occurs } else { 12 - occurs }
        };
        (0..ACTIONS).map(chance).product::<u32>().into()
    }

    fn successors(
        &self,
        state: &State,
        implied: &[Vec<usize>],
        meaning: &mut Meaning,
    ) -> Vec<(Vec<usize>, u64)> {
        let activated: Vec<_> =
            (0..self.causes.len()).filter(|&it| self.causes[it].0.holds_in(state)).collect();
        meaning.simultaneous |= activated.len() > 1;
        let gives_way = |weak: &Vec<usize>, strong: &Vec<usize>| {
            !weak.is_empty()
                && weak.len() < strong.len()
                && weak.iter().all(|it| strong.contains(it))
        };
        let remains = |&&cause: &&usize| {
            !activated.iter().any(|&it| gives_way(&implied[cause], &implied[it]))
        };
        let idle = self.causes.len() - activated.iter().filter(remains).count();
        let mut successors = vec![(state.fluents.clone(), 12u64.pow(idle as u32))];
        let mut settable = Vec::new();
        for &cause in activated.iter().filter(remains) {
            let mut outcomes = self.causes[cause].1.clone();
            outcomes.push((BTreeMap::new(), 12 - outcomes.iter().map(|it| it.1).sum::<u32>()));
            outcomes.retain(|outcome| outcome.1 > 0);
            let own: Vec<usize> = outcomes.iter().flat_map(|it| it.0.keys().copied()).collect();
            meaning.conflict |= own.iter().any(|fluent| settable.contains(fluent));
            settable.extend(own);
            let pairs =
                successors.iter().flat_map(|before| outcomes.iter().map(move |it| (before, it)));
            let updated = pairs.map(|((fluents, weight), (changes, share))| {
                let values = fluents
                    .iter()
                    .enumerate()
                    .map(|(fluent, old)| *changes.get(&fluent).unwrap_or(old));
                (values.collect(), weight * u64::from(*share))
            });
            successors = updated.collect();
        }
        successors
    }
}

fn with_any_actions(fluents: &[usize]) -> impl Iterator<Item = State> {
    (0..1 << ACTIONS).map(|bits: usize| State {
        fluents: fluents.to_vec(),
        actions: std::array::from_fn(|action| bits >> action & 1 == 1),
    })
}

impl Meaning {
    /// The weight of the worlds that satisfy all of `formulas`.
    pub fn weight(&self, formulas: &[&Formula]) -> BigInt {
        let satisfying =
            self.worlds.iter().filter(|(world, _)| formulas.iter().all(|it| it.holds(None, world)));
        satisfying.map(|(_, weight)| weight).sum()
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Is(fluent, value) => write!(out, "F{fluent} = v{value}"),
            Self::Occurs(action) => write!(out, "A{action}"),
            Self::Not(inner) => write!(out, "not {inner}"),
            Self::Binary(connective, left, right) => write!(out, "({left} {connective} {right})"),
            Self::At(inner, instant) => write!(out, "[{inner}]@{instant}"),
        }
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let braces = |items: Vec<String>| format!("{{{}}}", items.join(", "));
        let outcome = |(changes, weight): &Outcome| {
            let literals =
                changes.iter().map(|(&fluent, &value)| Formula::Is(fluent, value).to_string());
            format!("({}, {weight}/12)", braces(literals.collect()))
        };
        writeln!(out, "maximum instant: {}", self.maximum)?;
        for (fluent, &size) in self.sizes.iter().enumerate() {
            writeln!(
                out,
                "F{fluent} takes-values {}",
                braces((0..size).map(|it| format!("v{it}")).collect())
            )?;
        }
        writeln!(out, "initially-one-of {}", braces(self.initial.iter().map(outcome).collect()))?;
        for (condition, outcomes) in &self.causes {
            writeln!(
                out,
                "{condition} causes-one-of {}",
                braces(outcomes.iter().map(outcome).collect())
            )?;
        }
        // No state activates this; it makes every action known.
        writeln!(out, "A0 & A1 & A2 & false causes-one-of {{}}")?;
        for Occurrence { action, instant, twelfths, condition } in &self.narrative {
            write!(out, "A{action} performed-at {instant} with-prob {twelfths}/12")?;
            condition.iter().try_for_each(|condition| write!(out, " if-holds {condition}"))?;
            writeln!(out)?;
        }
        Ok(())
    }
}

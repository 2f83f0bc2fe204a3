//! Counts interchangeable values instead of naming them.
//!
//! Where some choices are uniform over the same values, and the rules treat all those values alike,
//! only the pattern of equal and unequal matters. So the values are numbered as they first come up:
//! each choice repeats one of the `k` so far, or with the rest of its weight takes the next.
//! A few odd values, with a probability or a rule of their own, keep their names.

use std::collections::BTreeMap;

use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use worldsum_ir::Fraction;

use super::Model;
use super::build::choice;
use super::survey::{Consequence, Survey};
use crate::inference::network::{
    Body, Clause, Definition, Effect, Meaning, Node, Outcome, Selection, Statement, Test, Values,
    Var,
};

/// Choices with no more cases than this are left as they are.
const FEW_CASES: f64 = 4096.0;
/// Where some values are odd, at least so many others must be alike.
const MANY_VALUES: usize = 8;

/// The alike values that a body names, in the order that it first does.
type Named = SmallVec<[u32; 2]>;

/// Choices over the same values, which bodies relate.
#[derive(Default)]
struct Class {
    choices: Vec<Var>,
    /// The values that may be interchangeable, sorted.
    alike: Vec<u32>,
    /// The bodies that read them, with those values renamed in order, and what stood for these.
    patterns: FxHashMap<(Consequence, Body), FxHashSet<Named>>,
    /// Some test is not of one value.
    irregular: bool,
}

impl Class {
    fn add(&mut self, consequence: Consequence, body: &Body, is_own: impl Fn(Var) -> bool) {
        let (mut pattern, mut named) = (body.clone(), Named::new());
        for test in pattern.iter_mut().filter(|test| is_own(test.var)) {
            let value = named_value(*test);
            self.irregular |= value.is_none();
            let Some(value) = value.filter(|it| self.alike.binary_search(it).is_ok()) else {
                continue;
            };
            let place = named.iter().position(|&known| known == value).unwrap_or(named.len());
            named.extend((place == named.len()).then_some(value));
            let renamed = Values::one(self.alike[place]);
            test.values =
                if test.values.as_one().is_some() { renamed } else { renamed.complement() };
        }
        if !named.is_empty() {
            self.patterns.entry((consequence, pattern)).or_default().insert(named);
        }
    }
}

/// The one value that a test asks for or rules out.
fn named_value(test: Test) -> Option<u32> {
    test.values.as_one().or(test.values.complement().as_one())
}

impl Model {
    /// Says whether there were any. The model must then be simplified again.
    pub(super) fn count_values(&mut self, survey: &Survey) -> bool {
        let classes = self.classes(survey);
        // For each choice its class, and for each class the count so far.
        let (mut class_of, mut counts) = (FxHashMap::default(), Vec::new());
        for class in classes.iter().filter(|class| self.is_symmetric(class)) {
            class_of.extend(class.choices.iter().map(|&var| (var, counts.len())));
            counts.push((Var::CONSTANT, &class.alike));
        }
        if counts.is_empty() {
            return false;
        }
        for node in std::mem::take(&mut self.network.nodes) {
            match node {
                Node::Select(old) if class_of.contains_key(&old.var) => {
                    let (count, alike) = &mut counts[class_of[&old.var]];
                    *count = self.add_in_order(old.var, &old.selection, alike, *count);
                }
                node => self.network.nodes.push(node),
            }
        }
        true
    }

    /// Whether so many of all the values are enough to count.
    fn are_most(&self, alike: usize, all: usize) -> bool {
        let pays = alike >= MANY_VALUES || (alike == all && all > 2);
        alike > 1 && 2 * alike > all && self.techniques.counting.is_taken(pays)
    }

    /// The outcomes of each free choice, if most are equally likely.
    fn nearly_uniform(&self, survey: &Survey) -> SecondaryMap<Var, &[Outcome]> {
        let (network, mut uniform) = (&self.network, SecondaryMap::new());
        for var in network.vars.keys().filter(|&var| survey.reads[var] > 1 && !survey.pinned[var]) {
            let Some(outcomes @ [first, _, ..]) = survey.free_outcomes(network, var) else {
                continue;
            };
            let mut chances: SmallVec<[_; 8]> = outcomes.iter().map(|it| &it.probability).collect();
            let median = *chances.select_nth_unstable(outcomes.len() / 2).1;
            let alike = chances.iter().filter(|&&chance| chance == median).count();
            if first.value > 0
                && outcomes.len() == network.domain(var).len()
                && self.are_most(alike, outcomes.len())
            {
                uniform[var] = outcomes;
            }
        }
        uniform
    }

    fn classes(&self, survey: &Survey) -> Vec<Class> {
        let (network, uniform) = (&self.network, self.nearly_uniform(survey));
        let is_uniform = |test: &&Test| !uniform[test.var].is_empty();
        if uniform.values().all(|outcomes| outcomes.is_empty()) {
            return Vec::new();
        }
        let mut sets = UnionFind::<usize>::new(network.vars.len());
        let mut mentions = SecondaryMap::<Var, Vec<u32>>::new();
        survey.each_body(network, |_, body| {
            for (place, test) in body.iter().enumerate().filter(|(_, test)| is_uniform(test)) {
                let (counts, all) = (&mut mentions[test.var], uniform[test.var].len());
                counts.resize(all, 0);
                let named = named_value(*test).and_then(|value| network.place(test.var, value));
                counts[named.unwrap_or(0)] += 1;
                if let Some(other) = body[..place].iter().rfind(|it| uniform[it.var].len() == all) {
                    sets.union(other.var.index(), test.var.index());
                }
            }
        });
        let (sets, mut classes) = (sets.into_labeling(), BTreeMap::<usize, Class>::new());
        for (var, _) in uniform.iter().filter(|(_, outcomes)| !outcomes.is_empty()) {
            classes.entry(sets[var.index()]).or_default().choices.push(var);
        }
        classes.retain(|_, Class { choices, alike, .. }| {
            let domain = network.domain(choices[0]);
            if choices.len() > 1
                && self.techniques.counting.is_taken(network.size(choices) > FEW_CASES)
                && choices.iter().all(|&var| network.domain(var) == domain)
            {
                // In each choice, values that are alike are equally likely and named equally often.
                let mut groups = FxHashMap::<Vec<_>, Vec<u32>>::default();
                for (place, &value) in domain.iter().enumerate() {
                    let of = |&var: &Var| (&uniform[var][place].probability, mentions[var][place]);
                    groups.entry(choices.iter().map(of).collect()).or_default().push(value);
                }
                let most = groups.into_values().find(|it| self.are_most(it.len(), domain.len()));
                *alike = most.unwrap_or_default();
            }
            !alike.is_empty()
        });
        if classes.is_empty() {
            return Vec::new();
        }

        survey.each_body(network, |consequence, body| {
            let mut seen = SmallVec::<[usize; 2]>::new();
            for set in body.iter().filter(is_uniform).map(|test| sets[test.var.index()]) {
                if let Some(class) = classes.get_mut(&set).filter(|_| !seen.contains(&set)) {
                    class.add(consequence, body, |var| sets[var.index()] == set);
                    seen.push(set);
                }
            }
        });
        classes.into_values().collect()
    }

    /// Whether each pattern is there for all values. It pays if most pairs of choices are related,
    /// since the count ties them all together.
    fn is_symmetric(&self, class: &Class) -> bool {
        let values = class.alike.len();
        let is_complete = |instances: &FxHashSet<Named>| {
            let named = instances.iter().next().map_or(0, Named::len);
            (0..named).map(|taken| (values - taken) as f64).product::<f64>()
                == instances.len() as f64
        };
        if class.irregular || !class.patterns.values().all(is_complete) {
            return false;
        }
        let mut pairs = FxHashSet::default();
        for (_, pattern) in class.patterns.keys() {
            let own = pattern.iter().map(|test| test.var);
            let own: Vec<Var> =
                own.filter(|var| class.choices.binary_search(var).is_ok()).collect();
            for (place, &later) in own.iter().enumerate() {
                pairs.extend(own[..place].iter().map(|&earlier| (earlier, later)));
            }
        }
        let size = class.choices.len();
        self.techniques.counting.is_taken(4 * pairs.len() >= size * (size - 1))
    }

    /// Adds a choice that knows the `count` of different values so far, and returns the next count.
    fn add_in_order(&mut self, var: Var, old: &Selection, values: &[u32], count: Var) -> Var {
        let counts = self.network.domain(count).to_vec();
        let most = values.len().min(counts[counts.len() - 1] as usize + 1);
        self.network.vars[var].domain.retain(|value| values[most..].binary_search(value).is_err());

        let mut selection = Selection::new(old.atoms.clone());
        let (mut range, mut each) = (Vec::new(), Fraction::ZERO);
        for Outcome { value, probability } in old.table().into_iter().flat_map(|it| &it.outcomes) {
            match values.binary_search(value) {
                Ok(place) if place < most => {
                    let reached = &counts[counts.partition_point(|&it| (it as usize) < place)..];
                    range.push((*value, self.test_for(count, reached)));
                    each = probability.clone();
                }
                Ok(_) => {}
                Err(_) => {
                    range.push((*value, Test::ALWAYS));
                    let effect = Effect::Weight(*value, probability.clone());
                    selection.statements.push(Statement {
                        effect,
                        body: Body::new(),
                        origin: None,
                    });
                }
            }
        }
        let may_be_none = counts[0] == 0 && range.len() > most;
        selection.ranges.push(range);
        selection.statements.push(Statement {
            effect: Effect::Pick(0),
            body: Body::new(),
            origin: None,
        });
        let mut clauses = Vec::new();
        for &known in &counts {
            let so_far = Test::is(count, known);
            let Some(&next) = values.get(known as usize) else {
                clauses.push(Clause { value: known, body: smallvec![so_far] });
                continue;
            };
            let left = Fraction::from(values.len() as i64 - i64::from(known));
            let effect = Effect::Weight(next, &left * &each);
            selection.statements.push(Statement { effect, body: smallvec![so_far], origin: None });
            let is_new = Test::is(var, next);
            clauses.push(Clause { value: known + 1, body: smallvec![so_far, is_new] });
            if known > 0 {
                clauses.push(Clause { value: known, body: smallvec![so_far, is_new.negated()] });
            }
        }
        self.network.nodes.push(Node::Select(choice(var, selection)));

        let meaning = Meaning::Made("values up to", self.network.vars[var].meaning.atom());
        let next = self.network.add_var(most as u32, meaning);
        self.network.vars[next].domain.retain(|known| *known > 0 || may_be_none);
        let definition = Definition { var: next, clauses, exclusive: true, required: false };
        self.network.nodes.push(Node::Define(definition));
        next
    }
}

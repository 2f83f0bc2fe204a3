//! Counts interchangeable values instead of naming them.
//!
//! Where some choices are uniform over the same values, and the rules treat all those values alike,
//! only the pattern of equal and unequal matters. So the values are numbered as they first come up:
//! each choice repeats one of the `k` so far, or with the rest of its weight takes the next.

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
    Body, Clause, Definition, Effect, Meaning, Node, Selection, Statement, Test, Values, Var,
};

/// Choices with no more cases than this are left as they are.
const FEW_CASES: f64 = 4096.0;

/// The values that a body names, in the order that it first does.
type Named = SmallVec<[u32; 2]>;

/// Uniform choices that bodies relate.
#[derive(Default)]
struct Class {
    choices: Vec<Var>,
    /// The bodies that read them, with the values renamed in order, and what stood for those.
    patterns: FxHashMap<(Consequence, Body), FxHashSet<Named>>,
    /// Some test is not of one value, or the choices or the rules tell values apart.
    irregular: bool,
}

impl Model {
    /// Says whether there were any. The model must then be simplified again.
    pub(super) fn count_values(&mut self, survey: &Survey) -> bool {
        let classes = self.classes(survey);
        // For each choice its class, and for each class the count so far.
        let (mut class_of, mut counts) = (FxHashMap::default(), Vec::new());
        for class in classes.iter().filter(|class| self.is_symmetric(class)) {
            class_of.extend(class.choices.iter().map(|&var| (var, counts.len())));
            counts.push(Var::CONSTANT);
        }
        if counts.is_empty() {
            return false;
        }
        for node in std::mem::take(&mut self.network.nodes) {
            match node {
                Node::Select(old) if class_of.contains_key(&old.var) => {
                    let count = &mut counts[class_of[&old.var]];
                    *count = self.add_in_order(old.var, &old.selection, *count);
                }
                node => self.network.nodes.push(node),
            }
        }
        true
    }

    fn classes(&self, survey: &Survey) -> Vec<Class> {
        let network = &self.network;
        let mut uniform = SecondaryMap::<Var, bool>::new();
        for var in network.vars.keys().filter(|&var| survey.reads[var] > 1 && !survey.pinned[var]) {
            let Some(outcomes @ [first, _, ..]) = survey.free_outcomes(network, var) else {
                continue;
            };
            uniform[var] = first.value > 0
                && self.techniques.counting.is_taken(outcomes.len() > 2)
                && outcomes.len() == network.domain(var).len()
                && outcomes.iter().all(|outcome| outcome.probability == first.probability);
        }
        if !uniform.values().any(|&is| is) {
            return Vec::new();
        }
        let mut sets = UnionFind::<usize>::new(network.vars.len());
        // Values that are alike are named equally often, which is quick to check.
        let mut mentions = SecondaryMap::<Var, Vec<u32>>::new();
        survey.each_body(network, |_, body| {
            let tests = body.iter().filter(|test| uniform[test.var]);
            for test in tests.clone() {
                let value = test.values.as_one().or(test.values.complement().as_one());
                let counts = &mut mentions[test.var];
                counts.resize(network.domain(test.var).len(), 0);
                counts[value.and_then(|it| network.place(test.var, it)).unwrap_or(0)] += 1;
            }
            let mut vars = tests.map(|test| test.var);
            if let Some(first) = vars.next() {
                vars.for_each(|var| _ = sets.union(first.index(), var.index()));
            }
        });
        let (sets, mut classes) = (sets.into_labeling(), BTreeMap::<usize, Class>::new());
        for (var, _) in uniform.iter().filter(|(_, is)| **is) {
            let class = classes.entry(sets[var.index()]).or_default();
            class.choices.push(var);
            class.irregular |= network.domain(var) != network.domain(class.choices[0])
                || mentions[var].windows(2).any(|pair| pair[0] != pair[1]);
        }
        classes.retain(|_, class| {
            let pays = network.size(&class.choices) > FEW_CASES;
            class.choices.len() > 1 && !class.irregular && self.techniques.counting.is_taken(pays)
        });
        if classes.is_empty() {
            return Vec::new();
        }

        survey.each_body(network, |consequence, body| {
            let first = body.iter().find(|test| uniform[test.var]);
            let Some(class) = first.and_then(|test| classes.get_mut(&sets[test.var.index()]))
            else {
                return;
            };
            let (mut pattern, mut named) = (body.clone(), Named::new());
            for test in pattern.iter_mut().filter(|test| uniform[test.var]) {
                let Some(value) = test.values.as_one().or(test.values.complement().as_one()) else {
                    class.irregular = true;
                    return;
                };
                let place = named.iter().position(|&known| known == value).unwrap_or(named.len());
                named.extend((place == named.len()).then_some(value));
                let renamed = Values::one(place as u32);
                test.values =
                    if test.values.as_one().is_some() { renamed } else { renamed.complement() };
            }
            class.patterns.entry((consequence, pattern)).or_default().insert(named);
        });
        classes.into_values().collect()
    }

    /// Whether each pattern is there for all values. It pays if most pairs of choices are related,
    /// since the count ties them all together.
    fn is_symmetric(&self, class: &Class) -> bool {
        let values = self.network.domain(class.choices[0]).len();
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
    fn add_in_order(&mut self, var: Var, old: &Selection, count: Var) -> Var {
        let (values, counts) =
            (self.network.domain(var).to_vec(), self.network.domain(count).to_vec());
        let most = values.len().min(counts[counts.len() - 1] as usize + 1);
        self.network.vars[var].domain.truncate(most);

        let mut selection = Selection::new(old.atoms.clone());
        let mut range = Vec::new();
        for (&value, place) in values[..most].iter().zip(0..) {
            let reached = &counts[counts.partition_point(|&known| known < place)..];
            range.push((value, self.test_for(count, reached)));
        }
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
            let [left, all] =
                [values.len() - known as usize, values.len()].map(|n| Fraction::from(n as i64));
            let effect = Effect::Weight(next, left.checked_div(&all).unwrap_or(Fraction::ONE));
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
        self.network.vars[next].domain.remove(0);
        let definition = Definition { var: next, clauses, exclusive: true, required: false };
        self.network.nodes.push(Node::Define(definition));
        next
    }
}

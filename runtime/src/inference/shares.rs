//! Reads the weights of goals off the marginals of their variables.

use rustc_hash::FxHashMap;

use super::network::{Test, Var};
use super::problem::Problem;
use super::table::Totals;
use super::weight::Semiring;

/// From this many values on, the sums that leave one out are made once for all goals.
const MANY_VALUES: usize = 16;

/// The weight of the worlds in which a goal holds, and of those in which it does not.
#[derive(Clone, Debug)]
pub struct Share<W> {
    pub holds: W,
    pub fails: W,
    /// The independent part whose worlds these are, unless the goal is the same in all worlds.
    pub part: Option<usize>,
}

pub struct Shares<'a, S: Semiring> {
    problem: &'a Problem,
    totals: &'a [Totals<S::Weight>],
    semiring: &'a S,
    /// For each value of a variable, the weight of all its others.
    rests: FxHashMap<Var, Vec<S::Weight>>,
}

impl<'a, S: Semiring> Shares<'a, S> {
    pub fn new(problem: &'a Problem, totals: &'a [Totals<S::Weight>], semiring: &'a S) -> Self {
        Self { problem, totals, semiring, rests: FxHashMap::default() }
    }

    pub fn of(&mut self, goal: Test) -> Share<S::Weight> {
        let [fails, holds] = self
            .of_one_value(goal)
            .or_else(|| self.of_one_value(goal.negated()).map(|[holds, fails]| [fails, holds]))
            .unwrap_or_else(|| self.added_up(goal));
        Share { holds, fails, part: self.problem.part_of(goal.var) }
    }

    fn of_one_value(&mut self, goal: Test) -> Option<[S::Weight; 2]> {
        let (part, mark, place) = self.problem.locate(goal.var, goal.values.as_one()?)?;
        let weights = &self.totals[part].marginals[mark];
        (weights.len() >= MANY_VALUES).then(|| {
            let rests = self.rests.entry(goal.var).or_insert_with(|| rests(self.semiring, weights));
            [rests[place].clone(), weights[place].clone()]
        })
    }

    fn added_up(&self, goal: Test) -> [S::Weight; 2] {
        let semiring = self.semiring;
        let mut sums = [semiring.zero(), semiring.zero()];
        match self.problem.split(goal, |part, mark| &self.totals[part].marginals[mark]) {
            Some(values) => values
                .for_each(|(passes, weight)| semiring.add(&mut sums[usize::from(passes)], weight)),
            None => sums[usize::from(goal == Test::ALWAYS)] = semiring.one(),
        }
        sums
    }
}

/// For each weight, the sum of those before it and those after it.
fn rests<S: Semiring>(semiring: &S, weights: &[S::Weight]) -> Vec<S::Weight> {
    let (mut before, mut after) = (semiring.zero(), semiring.zero());
    let mut rests = Vec::with_capacity(weights.len());
    for weight in weights {
        rests.push(before.clone());
        semiring.add(&mut before, weight);
    }
    for (rest, weight) in rests.iter_mut().zip(weights).rev() {
        semiring.add(rest, &after);
        semiring.add(&mut after, weight);
    }
    rests
}

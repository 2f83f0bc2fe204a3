//! Reads the weights of goals off the marginals of their variables.

use rustc_hash::FxHashMap;

use super::network::{Test, Var};
use super::problem::Problem;
use super::sampling::Tally;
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

pub struct Shares<'a, W> {
    problem: &'a Problem,
    /// For each mark of each part, the weight of each value.
    marginals: Vec<&'a [Vec<W>]>,
    /// The shares of a goal that always holds: 0 and 1.
    certain: [W; 2],
    add: Addition<'a, W>,
    /// For each value of a variable, the weight of all its others.
    rests: FxHashMap<Var, Vec<W>>,
}

type Addition<'a, W> = Box<dyn Fn(&mut W, &W) + 'a>;

impl<'a> Shares<'a, Tally> {
    /// A goal that is the same in all worlds has no samples.
    pub fn of_samples(problem: &'a Problem, marginals: Vec<&'a [Vec<Tally>]>) -> Self {
        let add = Box::new(|sum: &mut Tally, term: &Tally| *sum = *sum + *term);
        Self { problem, marginals, certain: Default::default(), add, rests: FxHashMap::default() }
    }
}

impl<'a, W: Clone> Shares<'a, W> {
    pub fn new<S: Semiring<Weight = W>>(
        problem: &'a Problem,
        totals: &'a [Totals<W>],
        semiring: &'a S,
    ) -> Self {
        Self {
            problem,
            marginals: totals.iter().map(|part| &part.marginals[..]).collect(),
            certain: [semiring.zero(), semiring.one()],
            add: Box::new(move |sum, term| semiring.add(sum, term)),
            rests: FxHashMap::default(),
        }
    }

    pub fn of(&mut self, goal: Test) -> Share<W> {
        let [fails, holds] = self
            .of_one_value(goal)
            .or_else(|| self.of_one_value(goal.negated()).map(|[holds, fails]| [fails, holds]))
            .unwrap_or_else(|| self.added_up(goal));
        Share { holds, fails, part: self.problem.part_of(goal.var) }
    }

    fn of_one_value(&mut self, goal: Test) -> Option<[W; 2]> {
        let (part, mark, place) = self.problem.locate(goal.var, goal.values.as_one()?)?;
        let weights = &self.marginals[part][mark];
        (weights.len() >= MANY_VALUES).then(|| {
            let rests = || rests(weights, &self.certain[0], &self.add);
            [
                self.rests.entry(goal.var).or_insert_with(rests)[place].clone(),
                weights[place].clone(),
            ]
        })
    }

    fn added_up(&self, goal: Test) -> [W; 2] {
        let [zero, one] = &self.certain;
        let mut sums = [zero.clone(), zero.clone()];
        match self.problem.split(goal, |part, mark| &self.marginals[part][mark]) {
            Some(values) => values
                .for_each(|(passes, weight)| (self.add)(&mut sums[usize::from(passes)], weight)),
            None => sums[usize::from(goal == Test::ALWAYS)] = one.clone(),
        }
        sums
    }
}

/// For each weight, the sum of those before it and those after it.
fn rests<W: Clone>(weights: &[W], zero: &W, add: &dyn Fn(&mut W, &W)) -> Vec<W> {
    let (mut before, mut after) = (zero.clone(), zero.clone());
    let mut rests = Vec::with_capacity(weights.len());
    for weight in weights {
        rests.push(before.clone());
        add(&mut before, weight);
    }
    for (rest, weight) in rests.iter_mut().zip(weights).rev() {
        add(rest, &after);
        add(&mut after, weight);
    }
    rests
}

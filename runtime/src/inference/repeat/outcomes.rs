//! The ways in which a slice can go, from its network and a sweep.
//!
//! They are worked out once, in fractions. Each question then lifts those into its own semiring.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use worldsum_ir::ground::GroundAtom;
use worldsum_ir::{Fraction, Severity};

use super::Repeat;
use super::obstacle::{Halt, Reason};
use super::slice::Slice;
use crate::inference::marginals::marks_of;
use crate::inference::model::{Model, ModelOptions};
use crate::inference::network::{Node, Test, Var};
use crate::inference::problem::Problem;
use crate::inference::{Factor, Goal, Imprecise, Inference, Scale, Semiring};

/// Nanoseconds for the sweep of one slice, and the most rows that it may leave.
const ALLOWANCE: f64 = 5e8;
const MOST_ROWS: usize = 1 << 20;

/// Which outcomes to tell apart.
#[derive(Clone, Copy, Default)]
pub struct Detail {
    /// Whether those that differ in any atom, or only those that differ in the state or an alert.
    pub worlds: bool,
    /// Whether those of probability 0 count.
    pub weightless: bool,
}

/// One way in which a slice can go from one case.
pub struct Branch {
    pub case: usize,
    /// Those of the atoms that are told apart which hold.
    pub atoms: SmallVec<[GroundAtom; 4]>,
    pub probability: Fraction,
    /// Whether a selection breaks a condition on the way.
    pub faulty: bool,
}

/// The probability of some worlds, and whether one has a fault.
#[derive(Clone)]
struct Mass {
    probability: Fraction,
    faulty: bool,
}

/// Fractions in lowest terms. The weight of no world is `None`.
struct Fractions<'a> {
    weightless: bool,
    /// Set once an outcome has probability 0.
    has_zeros: &'a AtomicBool,
}

impl Semiring for Fractions<'_> {
    type Weight = Option<Mass>;

    const COST: f64 = 40.0;

    fn zero(&self) -> Option<Mass> {
        None
    }

    fn one(&self) -> Option<Mass> {
        Some(Mass { probability: Fraction::ONE, faulty: false })
    }

    fn is_zero(&self, weight: &Option<Mass>) -> bool {
        weight.is_none()
    }

    fn lift(&self, factor: Factor<'_>, _: &mut Scale) -> Result<Vec<Option<Mass>>, Imprecise> {
        let weights = factor.cases.outcomes.iter().map(|outcome| {
            let is_zero = outcome.probability.is_zero();
            if is_zero {
                self.has_zeros.store(true, Relaxed);
            }
            (self.weightless || !is_zero)
                .then(|| Mass { probability: outcome.probability.clone(), faulty: false })
        });
        let mut weights: Vec<_> = weights.collect();
        for fault in &factor.cases.faults {
            let masses = weights[factor.cases.range(fault.case)].iter_mut().flatten();
            masses.for_each(|mass| mass.faulty = true);
        }
        Ok(weights)
    }

    fn add_product(&self, sum: &mut Option<Mass>, left: &Option<Mass>, right: &Option<Mass>) {
        let (Some(left), Some(right)) = (left, right) else { return };
        let probability = match right.probability == Fraction::ONE {
            true => left.probability.clone(),
            false => &left.probability * &right.probability,
        };
        let faulty = left.faulty || right.faulty;
        *sum = Some(match sum.take() {
            None => Mass { probability, faulty },
            Some(sum) => {
                Mass { probability: &sum.probability + &probability, faulty: sum.faulty || faulty }
            }
        });
    }
}

/// The numbers of the goals that hold in some worlds, and what those weigh.
type Row = (SmallVec<[u32; 6]>, Option<Mass>);

impl Repeat<'_> {
    /// The branches of all cases, in the order of the cases.
    pub(super) fn branches(
        &self,
        slice: &Slice<'_>,
        cases: &[Vec<GroundAtom>],
        detail: Detail,
        has_zeros: &AtomicBool,
    ) -> Result<Vec<Branch>, Halt> {
        if slice.rules.is_empty() {
            let only = |case| Branch {
                case,
                atoms: SmallVec::new(),
                probability: Fraction::ONE,
                faulty: false,
            };
            return Ok((0..cases.len()).map(only).collect());
        }
        let (mut written, atoms) = (slice.write(cases), &self.chain.groups.atoms);
        let distinct_worlds = detail.worlds && !self.chain.hides_choices;
        let is_shown =
            |atom| self.chain.spelling().predicates[self.chain.ground.predicate(atom)].shown;
        written.heads.retain(|&(it, _)| {
            distinct_worlds
                || atoms[it].bit.is_some()
                || atoms[it].is_alert
                || detail.worlds && is_shown(it)
        });
        let goals = written.cases.iter().chain(written.heads.iter().map(|(_, here)| here));
        let goals: Vec<_> = goals.copied().map(Goal::atom).collect();
        let (vocabulary, budget) = (&self.chain.vocabulary, self.inference.budget);
        let inference = Inference::new(vocabulary, &written.ground, self.backend, budget);
        let options = ModelOptions { goals: &goals, distinct_worlds, ..ModelOptions::default() };
        let model =
            Model::build(&inference, options).map_err(|error| match error.code.severity {
                Severity::Limit => error.into(),
                _ => Halt::Declined(Reason::Fault),
            })?;

        let semiring = Fractions { weightless: detail.weightless, has_zeros };
        let mut rows = self.joint(&model, &semiring)?;
        rows.iter_mut().for_each(|(holding, _)| holding.sort_unstable());
        rows.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        rows.dedup_by(|later, first| {
            let is_same = later.0 == first.0 && !distinct_worlds;
            if is_same {
                semiring.add(&mut first.1, &later.1);
            }
            is_same
        });
        let count = Fraction::from(cases.len() as i64);
        let branches = rows.into_iter().filter_map(|(holding, mass)| {
            let (Mass { probability, faulty }, (&case, heads)) = (mass?, holding.split_first()?);
            let atoms = heads.iter().map(|&goal| written.heads[goal as usize - cases.len()].0);
            let probability = &probability * &count;
            Some(Branch { case: case as usize, atoms: atoms.collect(), probability, faulty })
        });
        Ok(branches.collect())
    }

    /// Each set of the model's goals that can hold together.
    fn joint(&self, model: &Model, semiring: &Fractions<'_>) -> Result<Vec<Row>, Halt> {
        if model.contradictory {
            return Ok(Vec::new());
        }
        let mut passing = FxHashMap::<(Var, u32), SmallVec<[u32; 2]>>::default();
        let mut rows: Vec<Row> = vec![(SmallVec::new(), semiring.one())];
        for (&test, goal) in model.goals.iter().zip(0..) {
            match test {
                Test::ALWAYS => rows[0].0.push(goal),
                Test::NEVER => {}
                _ => (model.network.members(test).into_iter())
                    .for_each(|value| passing.entry((test.var, value)).or_default().push(goal)),
            }
        }
        let marks = marks_of(&model.goals);
        let may_fault = |node: &Node| node.choice().is_some_and(|it| it.selection.may_fault());
        let problem = Problem::new(model, &marks, may_fault).opened();
        let mut marks_of_part = vec![Vec::new(); problem.parts.len()];
        for (var, part) in marks.iter().filter_map(|&var| Some((var, problem.part_of(var)?))) {
            marks_of_part[part].push(var);
        }
        let executor = self.inference.executor(semiring, ALLOWANCE);
        for (part, marks) in problem.parts.iter().zip(marks_of_part) {
            let (mut joined, mut count) = (Vec::new(), 0);
            executor.each_joint_row(&part.network, &part.marks, |values, weight| {
                count += rows.len();
                let goals =
                    marks.iter().zip(values).filter_map(|(&var, &it)| passing.get(&(var, it)));
                for (holding, mass) in rows.iter().filter(|_| count <= MOST_ROWS) {
                    let mut product = None;
                    semiring.add_product(&mut product, &weight, mass);
                    let holding = goals.clone().flatten().chain(holding).copied();
                    joined.push((holding.collect(), product));
                }
            })?;
            if count > MOST_ROWS {
                return Err(Reason::Wide.into());
            }
            rows = joined;
        }
        Ok(rows)
    }
}

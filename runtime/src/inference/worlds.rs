//! The possible worlds in order of measure.
//!
//! They are found in batches of the k likeliest, each several times the size of the last, so that
//! the first worlds come at once however many there are, and all cost little more than one batch.

use std::hash::{DefaultHasher, Hash, Hasher};

use rustc_hash::FxHashSet;
use worldsum_ir::ground::GroundAtom;
use worldsum_ir::{Diagnostic, Fraction, Setting, lowest_terms};

use super::Inference;
use super::faults::FaultCheck;
use super::model::{Model, ModelOptions};
use super::network::{Node, Test};
use super::problem::{Planned, Problem};
use super::table::Stop;
use super::weight::{Arithmetic, Likeliest, Path, Probability, Rescaled, Unbounded, Wide, product};

const FIRST_BATCH: usize = 1024;
const BATCH_GROWTH: usize = 8;
/// Roughly what a path and its part of the traces take.
const PATH_BYTES: usize = 256;
/// Reducing a measure with more bits takes milliseconds.
const COSTLY_BITS: u64 = 20_000;

pub struct World {
    /// Every atom that holds, hidden or not.
    pub atoms: Vec<GroundAtom>,
    pub probability: Probability,
}

/// How far a list of worlds has come.
pub struct Ranking {
    model: Model,
    tests: Vec<(GroundAtom, Test)>,
    totals: Vec<Probability>,
    weightless: bool,
    wanted: usize,
    batch: std::vec::IntoIter<Path>,
    /// The size of the batch after this one, if there is to be one.
    next_batch: Option<usize>,
    /// The worlds of earlier batches. Equally likely ones may change places between batches.
    listed: FxHashSet<u128>,
}

impl Inference<'_> {
    /// Starts a list of at most `wanted` worlds, given what is given. Those of measure 0 count if
    /// `weightless`.
    pub fn ranking(
        &self,
        wanted: usize,
        weightless: bool,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Ranking, Diagnostic> {
        let options = ModelOptions { distinct_worlds: true, ..ModelOptions::default() };
        let (mut model, repairs) =
            self.checked_model(options, FaultCheck::EVERYWHERE, diagnostics)?;
        let totals = match (!self.float).then(|| self.totals(&model, &self.exact())) {
            None | Some(Err(Stop::Imprecise)) => match self.totals(&model, &Rescaled) {
                Err(Stop::Imprecise) => self.totals(&model, &Unbounded),
                totals => totals,
            },
            Some(totals) => totals,
        }?;
        if totals.iter().any(|total| total.to_wide().is_zero()) {
            return Err(self.blame(repairs));
        }
        let (tests, (batch, next_batch, listed)) = (model.atom_tests(), Default::default());
        let mut ranking =
            Ranking { model, tests, totals, weightless, wanted, batch, next_batch, listed };
        self.find_batch(&mut ranking, wanted.min(FIRST_BATCH))?;
        Ok(ranking)
    }

    pub fn next_world(&self, ranking: &mut Ranking) -> Result<Option<World>, Diagnostic> {
        loop {
            self.budget.check(|| "listing worlds".into())?;
            let Some(path) = ranking.batch.next() else {
                let Some(count) = ranking.next_batch.take() else { return Ok(None) };
                self.find_batch(ranking, count)?;
                continue;
            };
            let (network, (mut world, factors)) = (&ranking.model.network, path.choices());
            network.replay(&mut world);
            let holding = ranking.tests.iter().filter(|&&(_, test)| network.holds(&[test], &world));
            let atoms: Vec<_> = holding.map(|&(atom, _)| atom).collect();
            let is_new = match ranking.next_batch {
                Some(_) => ranking.listed.insert(fingerprint(&atoms)),
                None => ranking.listed.is_empty() || !ranking.listed.contains(&fingerprint(&atoms)),
            };
            if is_new {
                return Ok(Some(World {
                    atoms,
                    probability: self.measure(&factors, &ranking.totals),
                }));
            }
        }
    }

    /// Finds the `count` likeliest worlds.
    fn find_batch(&self, ranking: &mut Ranking, count: usize) -> Result<(), Diagnostic> {
        let semiring = Likeliest { count, weightless: ranking.weightless, sought: None };
        let problem = Problem::new(&ranking.model, &[], |node: &Node| {
            node.is_branch() && !node.choice().is_some_and(|choice| choice.selection.is_alert())
        })
        .opened();
        let executor = self.executor(&semiring, f64::INFINITY);
        let plans = self.plans::<Likeliest>(&problem)?;
        // A large loop that was left closed has no flat table, and is left to its tree.
        let rank = |part: &Planned<'_>| match part.plan.network.has_large_loop() {
            true => part.run(&executor).map(|totals| totals.total),
            false => executor.rank(&part.plan),
        };
        let parts = (plans.iter())
            .map(|part| rank(part).map_err(|stop| self.explained(stop, &part.plan)))
            .collect::<Result<Vec<_>, _>>()?;
        let found = parts.iter().fold(1usize, |all, part| all.saturating_mul(part.len()));
        let kept = found.min(count);
        (self.budget.reserve(kept.saturating_mul(PATH_BYTES), || format!("ranking {kept} worlds")))
            .map_err(|error| {
                error.hint(format!("{} lists only the likeliest", Setting::Count.mark()))
            })?;
        ranking.batch = semiring.product(parts.into_iter()).into_iter();
        let larger = ranking.wanted.min(count.saturating_mul(BATCH_GROWTH));
        ranking.next_batch = (found >= count && larger > count).then_some(larger);
        Ok(())
    }

    /// The total weight of each independent part that has one other than 1.
    fn totals<S: Arithmetic>(&self, model: &Model, semiring: &S) -> Result<Vec<Probability>, Stop> {
        let problem = Problem::new(model, &[], |_| false).without_copies().opened();
        let totals = self.plan_and_run(&problem, semiring, f64::INFINITY)?;
        let each = totals.iter().zip(&problem.parts).flat_map(|(totals, part)| {
            std::iter::repeat_n(semiring.unscale(&totals.total, &totals.scale), 1 + part.copies)
        });
        Ok(each.collect())
    }

    pub(super) fn measure(&self, factors: &[&Fraction], totals: &[Probability]) -> Probability {
        let inverses: Option<Vec<_>> = (totals.iter())
            .map(|total| match total {
                Probability::Exact(total) => Some(total.recip()),
                Probability::Float(_) => None,
            })
            .collect();
        let is_costly = || {
            let long = inverses.iter().flatten().map(|inverse| inverse.numer().bits());
            factors.iter().map(|factor| factor.denominator_bits()).chain(long).sum::<u64>()
                > COSTLY_BITS
        };
        if self.float || inverses.is_none() || self.float_if_costly && is_costly() {
            let weight =
                factors.iter().fold(Wide::ONE, |product, &factor| product * Wide::from(factor));
            return Probability::Float(
                totals.iter().fold(weight, |measure, total| measure / total.to_wide()),
            );
        }
        let all = (factors.iter())
            .filter(|&&factor| *factor != Fraction::ONE)
            .map(|factor| factor.to_big())
            .chain(inverses.into_iter().flatten());
        let (above, below) = (all.map(|factor| factor.into_raw()))
            .map(|(above, below)| (above.into_parts().1, below.into_parts().1))
            .unzip();
        Probability::Exact(lowest_terms(product(above).into(), product(below).into()))
    }
}

/// Wide enough that no two worlds of any list that fits in memory share one.
fn fingerprint(atoms: &[GroundAtom]) -> u128 {
    let mut hasher = DefaultHasher::new();
    atoms.hash(&mut hasher);
    let first = hasher.finish();
    hasher.write_u8(1);
    u128::from(first) << 64 | u128::from(hasher.finish())
}

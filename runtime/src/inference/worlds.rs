//! The likeliest possible worlds, with their measures.

use num_bigint::BigInt;
use num_traits::One;
use worldsum_ir::ground::GroundAtom;
use worldsum_ir::{Diagnostic, Fraction, Setting, lowest_terms};

use super::Inference;
use super::faults::FaultCheck;
use super::model::{Model, ModelOptions};
use super::network::Node;
use super::problem::Problem;
use super::table::Stop;
use super::weight::{Arithmetic, Exact, Likeliest, Probability, Rescaled, Unbounded, Wide};

pub struct World {
    /// Every atom that holds, hidden or not.
    pub atoms: Vec<GroundAtom>,
    pub probability: Probability,
}

pub struct Worlds {
    /// The likeliest first.
    pub worlds: Vec<World>,
    /// Whether there are no others.
    pub complete: bool,
}

impl Inference<'_> {
    /// At most `limit` worlds, given what is given. Those of measure 0 count if `weightless`.
    pub fn likeliest(
        &self,
        limit: usize,
        weightless: bool,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Worlds, Diagnostic> {
        let options = ModelOptions { distinct_worlds: true, ..ModelOptions::default() };
        let (mut model, repairs) =
            self.checked_model(options, FaultCheck::EVERYWHERE, diagnostics)?;
        let totals = match self.float.then(|| self.totals(&model, &Rescaled)) {
            None => self.totals(&model, &Exact::default()),
            Some(Err(Stop::Imprecise)) => self.totals(&model, &Unbounded),
            Some(totals) => totals,
        }?;
        if totals.iter().any(|total| total.to_wide().is_zero()) {
            return Err(self.blame(repairs));
        }

        let semiring = Likeliest { count: limit.saturating_add(1), weightless, sought: None };
        let problem = Problem::new(&model, &[], |node: &Node| {
            node.is_branch() && !node.choice().is_some_and(|choice| choice.selection.is_alert())
        })
        .opened();
        let parts = self.plan_and_run(&problem, &semiring, f64::INFINITY)?;
        let count = parts
            .iter()
            .fold(1usize, |count, part| count.saturating_mul(part.total.len()))
            .min(semiring.count);
        let tests = model.atom_tests();
        let bytes = count.saturating_mul(256 + 4 * model.network.vars.len());
        self.budget.reserve(bytes, || format!("listing {count} worlds")).map_err(|error| {
            error.hint(format!("{} lists only the likeliest", Setting::Count.mark()))
        })?;
        let paths = semiring.product(parts.into_iter().map(|part| part.total));

        let worlds = paths.iter().take(limit).map(|path| {
            self.budget.check(|| "listing worlds".into())?;
            let (mut world, factors) = path.choices();
            model.network.replay(&mut world);
            let holding = tests.iter().filter(|&&(_, test)| model.network.holds(&[test], &world));
            Ok(World {
                atoms: holding.map(|&(atom, _)| atom).collect(),
                probability: self.measure(&factors, &totals),
            })
        });
        Ok(Worlds {
            worlds: worlds.collect::<Result<_, Diagnostic>>()?,
            complete: paths.len() <= limit,
        })
    }

    /// The total weight of each independent part that has one other than 1.
    fn totals<S: Arithmetic>(&self, model: &Model, semiring: &S) -> Result<Vec<Probability>, Stop> {
        let parts = self.plan_and_run(
            &Problem::new(model, &[], |_| false).opened(),
            semiring,
            f64::INFINITY,
        )?;
        Ok(parts.iter().map(|part| semiring.unscale(&part.total, &part.scale)).collect())
    }

    fn measure(&self, factors: &[&Fraction], totals: &[Probability]) -> Probability {
        if self.float {
            let weight =
                factors.iter().fold(Wide::ONE, |product, &factor| product * Wide::from(factor));
            return Probability::Float(
                totals.iter().fold(weight, |measure, total| measure / total.to_wide()),
            );
        }
        let inverses = totals.iter().filter_map(|total| match total {
            Probability::Exact(total) => Some(total.recip()),
            Probability::Float(_) => None,
        });
        let all = factors
            .iter()
            .filter(|&&factor| *factor != Fraction::ONE)
            .map(|factor| factor.to_big())
            .chain(inverses);
        let (above, below) = all.fold((BigInt::one(), BigInt::one()), |(above, below), factor| {
            (above * factor.numer(), below * factor.denom())
        });
        Probability::Exact(lowest_terms(above, below))
    }
}

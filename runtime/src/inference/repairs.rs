//! Consistency-restoring rules: finds how few of them give the program a possible world.

use worldsum_ir::Diagnostic;
use worldsum_ir::ground::GroundHead;

use super::Inference;
use super::model::{Model, ModelOptions};
use super::problem::Problem;
use super::weight::Possible;

impl Inference<'_> {
    /// Whether the model has a world. Those of weight 0 count if `weightless`.
    pub(super) fn has_world(&self, model: &Model, weightless: bool) -> Result<bool, Diagnostic> {
        if model.contradictory {
            return Ok(false);
        }
        let problem = Problem::new(model, &[], |_| false).opened();
        let totals =
            self.plan_and_run(&problem, &Possible::new(weightless, &|_| false), f64::INFINITY)?;
        Ok(totals.iter().all(|part| part.total != 0))
    }

    /// The fewest repairs that leave a world, or all if none do. With just so many allowed, every
    /// world needs each repair that it makes, so none is counted twice.
    pub(super) fn fewest_repairs(&self) -> Result<usize, Diagnostic> {
        let all =
            self.ground.rules().filter(|rule| matches!(rule.head, GroundHead::Restore(_))).count();
        let suffice = |most_repairs| {
            Ok::<_, Diagnostic>(
                most_repairs >= all
                    || self.has_world(
                        &Model::build(
                            self,
                            ModelOptions { most_repairs, ..ModelOptions::default() },
                        )?,
                        true,
                    )?,
            )
        };
        let (mut least, mut enough) = (0, 0);
        while !suffice(enough)? {
            (least, enough) = (enough + 1, all.min(2 * enough + 1));
        }
        while least < enough {
            let middle = least.midpoint(enough);
            if suffice(middle)? { enough = middle } else { least = middle + 1 }
        }
        Ok(enough)
    }
}

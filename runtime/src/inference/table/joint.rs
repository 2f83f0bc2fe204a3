//! The joint weights of some variables, as the last table of a sweep that forgets all the others.

use super::sparse::Run;
use super::{Executor, Stop};
use crate::inference::network::{Network, Var};
use crate::inference::plan::{Schedule, Sweep};
use crate::inference::weight::Semiring;

impl<S: Semiring> Executor<'_, '_, S> {
    /// Calls `visit` on the values of `kept` in each row, and on its weight, which has the scale
    /// that the semiring has left it.
    pub fn each_joint_row(
        &self,
        network: &Network,
        kept: &[Var],
        mut visit: impl FnMut(&[u32], S::Weight),
    ) -> Result<(), Stop> {
        let sweep = Sweep::new(network, &Schedule::keeping(network, kept), &[], self.kernels);
        let table = Run::new(Executor { ..*self }, network, &sweep, &[]).last_table()?;
        let mut values = Vec::new();
        for (row, weight) in table.rows.chunks_exact(sweep.words).zip(table.weights) {
            values.clear();
            values.extend(kept.iter().map(|&var| sweep.fields[var].read(row)));
            if kept.iter().zip(&values).all(|(&var, &value)| network.place(var, value).is_some()) {
                visit(&values, weight);
            }
        }
        Ok(())
    }
}

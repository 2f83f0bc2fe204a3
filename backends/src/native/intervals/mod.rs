//! The engine of a program with intervals: its fixpoint in floating point, with the inputs as
//! facts that each case supplies.

mod arithmetic;
mod code;

use cranelift_frontend::FunctionBuilder;
use worldsum_runtime::interval::Value;
use worldsum_runtime::interval::residual::{Output, Residual, Stage};

use super::{Evaluator, Evidence, Kind, Parameters, Results, Shape, status};
use arithmetic::{Lanes, Scalar};

/// The instances that one case may spend on a recursion, beyond those that any finite one needs.
const PATIENCE: usize = 1 << 25;

pub struct IntervalEvaluator(Residual);

/// The most sweeps over the instances of a stage.
fn sweeps(stage: &Stage) -> u32 {
    (2 * stage.rows.len() + PATIENCE / stage.rows.len().max(1)) as u32
}

fn is_test(output: &Output) -> bool {
    matches!(output.answer.value, Value::Holds(_))
}

impl IntervalEvaluator {
    pub fn new(residual: Residual) -> Self {
        Self(residual)
    }

    /// Brings the cells to their fixpoint for one case, and gives its status.
    fn settle(&self, evidence: &[[f64; 2]], cells: &mut [[f64; 2]], values: &mut Vec<f64>) -> u8 {
        let Residual { inputs, stages, moving, .. } = &self.0;
        cells.copy_from_slice(&self.0.cells);
        for (&input, &told) in inputs.iter().zip(evidence) {
            let (narrowed, is_valid) = Scalar.observe(cells[input as usize], told);
            if !is_valid {
                return status::INVALID;
            }
            cells[input as usize] = narrowed;
        }
        let mut converged = self.0.converged;
        for stage in stages {
            let is_still = |_| !self.sweep(stage, cells, values) || !stage.is_recursive;
            converged &= (0..sweeps(stage)).any(is_still);
        }
        let is_empty =
            |&cell: &u32| !Scalar.meets(cells[cell as usize][0], cells[cell as usize][1]);
        match converged {
            _ if moving.iter().any(is_empty) => status::IMPOSSIBLE,
            true => status::ANSWERED,
            false => status::UNCONVERGED,
        }
    }

    /// Applies each instance of a stage, and says whether any cell has moved.
    fn sweep(&self, stage: &Stage, cells: &mut [[f64; 2]], values: &mut Vec<f64>) -> bool {
        stage.rows.iter().fold(false, |so_far, row| {
            let (consequence, head) = (&self.0.consequences[row[0] as usize], row[1] as usize);
            let load = |_: &mut _, slot: usize, side| cells[row[2 + slot] as usize][side as usize];
            let (narrowed, has_moved) = Scalar.apply(consequence, cells[head], load, values);
            cells[head] = narrowed;
            so_far | has_moved
        })
    }
}

impl Evaluator for IntervalEvaluator {
    fn shape(&self) -> Shape {
        Shape {
            kind: Kind::Intervals,
            inputs: self.0.inputs.len(),
            queries: self.0.outputs.len(),
            scratch_bytes: self.0.cells.len() * code::CELL_BYTES as usize,
        }
    }

    fn tables(&self) -> Vec<u8> {
        code::script(&self.0).into_iter().flat_map(u32::to_ne_bytes).collect()
    }

    fn emit(&self, builder: &mut FunctionBuilder<'_>, parameters: &Parameters) {
        code::emit(&self.0, builder, parameters);
    }

    fn interpret(&self, evidence: Evidence<'_>, results: &mut Results) {
        let Evidence::Intervals(evidence) = evidence else {
            return results.statuses.fill(status::INVALID);
        };
        let (mut cells, mut values) = (self.0.cells.clone(), Vec::new());
        let (inputs, mut answers) = (self.0.inputs.len(), results.answers.chunks_exact_mut(2));
        for (case, status) in results.statuses.iter_mut().enumerate() {
            *status = self.settle(&evidence[case * inputs..][..inputs], &mut cells, &mut values);
            let is_possible = matches!(*status, status::ANSWERED | status::UNCONVERGED);
            for (output, answer) in self.0.outputs.iter().zip(&mut answers) {
                let cell = cells[output.cell as usize];
                answer.copy_from_slice(&Scalar.answer(cell, is_test(output), is_possible));
            }
        }
    }
}

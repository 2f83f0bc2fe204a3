//! Chooses the variable that the search decides next.

use cranelift_entity::EntityRef;

use super::formula::Formula;
use super::propagation::{Literal, Propagator};

pub struct Decider {
    /// How early each variable should be decided, in items that read it.
    priorities: Vec<f32>,
    /// While a decision is chosen: how many items read each variable.
    readers: Vec<f32>,
}

impl Decider {
    pub fn new(formula: &Formula<'_>, priorities: Vec<f32>) -> Self {
        Self { priorities, readers: vec![0.0; formula.network.vars.len()] }
    }

    /// The first open value of the variable of some items that is most read, most in conflict, and
    /// highest in the tree of the elimination.
    pub fn decision(
        &mut self,
        items: &[u32],
        formula: &Formula<'_>,
        propagator: &Propagator,
    ) -> Literal {
        let mut vars = Vec::new();
        for &item in items {
            formula.each_open(&formula.items[item as usize], propagator, |var| {
                vars.extend((self.readers[var.index()] == 0.0).then_some(var));
                self.readers[var.index()] += 1.0;
            });
        }
        let scored = vars.into_iter().filter_map(|var| {
            let readers = std::mem::take(&mut self.readers[var.index()]);
            let literal = formula.values[var][formula.open_places(var, propagator).next()?];
            Some((readers + propagator.activity(literal) + self.priorities[var.index()], literal))
        });
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).expect("a component has an open variable").1
    }
}

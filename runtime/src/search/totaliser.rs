//! Counts true literals in unary, up a tree of clauses (Bailleux and Boufkhad), and only as far as
//! is asked (Martins, Joshi, Manquinho and Lynce).
//!
//! Unlike an inequality, it gives the solver names for partial sums to learn clauses about.

use batsat::Lit;

use super::formula::Formula;

pub struct Totaliser {
    size: usize,
    /// Each holds if more of the literals do than its place.
    outputs: Vec<Lit>,
    halves: Option<Box<[Totaliser; 2]>>,
}

impl Totaliser {
    /// There is at least one literal.
    pub fn new(literals: &[Lit]) -> Self {
        let size = literals.len();
        if size == 1 {
            return Self { size, outputs: literals.to_vec(), halves: None };
        }
        let halves = <[_; 2]>::from(literals.split_at(size / 2)).map(Self::new);
        Self { size, outputs: Vec::new(), halves: Some(Box::new(halves)) }
    }

    /// A literal that must hold if more than `count` of the literals do, unless that cannot be.
    pub fn exceeds(&mut self, count: usize, formula: &mut Formula) -> Option<Lit> {
        if let Some([left, right]) = self.halves.as_deref_mut() {
            for total in self.outputs.len() + 1..=self.size.min(count + 1) {
                left.exceeds(total - 1, formula);
                right.exceeds(total - 1, formula);
                let output = formula.variable();
                for share in total.saturating_sub(right.size)..=total.min(left.size) {
                    let reached = [left.reaches(share), right.reaches(total - share)];
                    formula.clause(reached.into_iter().flatten().map(|it| !it).chain([output]));
                }
                self.outputs.push(output);
            }
        }
        self.outputs.get(count).copied()
    }

    fn reaches(&self, count: usize) -> Option<Lit> {
        count.checked_sub(1).map(|place| self.outputs[place])
    }
}

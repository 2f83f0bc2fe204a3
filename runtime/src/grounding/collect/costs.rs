//! The tuples of all minimize statements, which form one set.

use cranelift_entity::PrimaryMap;
use worldsum_ir::ground::{GroundHead, GroundLiteral};
use worldsum_ir::{Head, Rule, RuleId, Symbol, Symbols};

use super::tuples::Tuples;
use crate::grounding::store::Store;

pub(in crate::grounding) struct Costs {
    tuples: Tuples,
    /// The head of each tuple, and the rule that first gave it.
    heads: Vec<(GroundHead<'static>, RuleId)>,
}

impl Costs {
    pub fn new(rules: &PrimaryMap<RuleId, Rule>) -> Self {
        let lengths = rules.values().map(|rule| match &rule.head {
            Head::Minimize(cost) => cost.terms.len(),
            _ => 0,
        });
        Self { tuples: Tuples::new(lengths.max().unwrap_or(0) + 2), heads: Vec::new() }
    }

    /// Adds a tuple that starts with its weight and priority, or gives the one that is no integer.
    pub fn add(
        &mut self,
        symbols: &Symbols,
        tuple: &[Symbol],
        condition: &[GroundLiteral],
        origin: RuleId,
    ) -> Result<(), Symbol> {
        let integer = |place: usize| symbols.as_integer(tuple[place]).ok_or(tuple[place]);
        let head = GroundHead::Minimize { weight: integer(0)?, priority: integer(1)? };
        if self.tuples.add(0, tuple, condition).is_new {
            self.heads.push((head, origin));
        }
        Ok(())
    }

    /// Adds one rule for each tuple.
    pub fn emit(&mut self, store: &mut Store) {
        for (tuple, &(head, origin)) in (0..self.tuples.count()).zip(&self.heads) {
            if let Some(condition) = self.tuples.sole_condition(tuple) {
                store.push_rule(head, condition, origin);
            } else {
                let mut body = Vec::new();
                self.tuples.truth(tuple, store, origin).conjoin(&mut body);
                store.push_rule(head, &body, origin);
            }
        }
    }
}

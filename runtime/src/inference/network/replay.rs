//! Evaluates nodes in one world at a time.

use cranelift_entity::SecondaryMap;

use super::{Definition, Loop, Network, Node, Test, Var};

/// A value for each variable.
pub type Assignment = SecondaryMap<Var, u32>;

impl Network {
    pub fn holds(&self, body: &[Test], world: &Assignment) -> bool {
        body.iter().all(|test| self.lists.contains(test.values, world[test.var]))
    }

    /// The values of the clauses that fire.
    pub fn fired(&self, definition: &Definition, world: &Assignment) -> impl Iterator<Item = u32> {
        let clauses = definition.clauses.iter();
        clauses.filter(|clause| self.holds(&clause.body, world)).map(|clause| clause.value)
    }

    /// Completes a world of which only the choices are given.
    pub fn replay(&self, world: &mut Assignment) {
        for node in &self.nodes {
            match node {
                Node::Define(definition) => {
                    let value = self.fired(definition, world).next();
                    world[definition.var] = value.unwrap_or(0);
                }
                Node::Fixpoint(cycle) => self.close(cycle, world),
                _ => {}
            }
        }
    }

    fn close(&self, cycle: &Loop, world: &mut Assignment) {
        cycle.atoms.iter().for_each(|&atom| world[atom] = 0);
        let mut waiting = rustc_hash::FxHashMap::<Var, Vec<_>>::default();
        let mut ready: Vec<_> =
            cycle.rules.iter().filter(|rule| self.holds(&rule.outside, world)).collect();
        while let Some(rule) = ready.pop() {
            match rule.inside.iter().find(|&&(_, atom)| world[atom] == 0) {
                Some(&(_, atom)) => waiting.entry(atom).or_default().push(rule),
                None => {
                    world[rule.head] = 1;
                    ready.extend(waiting.remove(&rule.head).unwrap_or_default());
                }
            }
        }
    }
}

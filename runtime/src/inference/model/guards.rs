//! Moves the guard of a selection into the one rule that reads it.
//!
//! `random(c) :- g.  q :- c.` gives `q` the same probability as `random(c).  q :- g, c.` Only in the
//! second can the other short cuts see what `q` depends on.

use super::Model;
use super::build::choice;
use super::survey::Survey;
use crate::inference::network::{Body, Effect, Node, Selection, Statement, Test};

/// It pays in a disjunction with so many such rules.
const MANY_RULES: usize = 8;

impl Model {
    /// Says whether there were any. The model must then be simplified again.
    pub(super) fn move_guards(&mut self, survey: &Survey) -> bool {
        let mut changed = false;
        for number in (0..self.network.nodes.len()).filter(|&node| survey.relevant[node]) {
            let Node::Define(definition) = &self.network.nodes[number] else { continue };
            if !self.techniques.counting.is_taken(definition.clauses.len() >= MANY_RULES) {
                continue;
            }
            let guarded = definition.clauses.iter().enumerate().filter_map(|(place, clause)| {
                let [test] = clause.body[..] else { return None };
                let (guard, selection) = self.guarded(test, survey)?;
                Some((place, test.var, guard.clone(), without_guard(selection)))
            });
            let guarded: Vec<_> = guarded.collect();
            if !self.techniques.counting.is_taken(guarded.len() >= MANY_RULES) {
                continue;
            }
            for (place, var, guard, selection) in guarded {
                self.network.nodes[survey.producers[var]] = Node::Select(choice(var, selection));
                if let Node::Define(definition) = &mut self.network.nodes[number] {
                    definition.clauses[place].body.extend(guard);
                }
                changed = true;
            }
        }
        changed
    }

    /// The guard of a selection that only this test reads, if the test fails where it is not made,
    /// and nothing else bears on its outcome.
    fn guarded(&self, test: Test, survey: &Survey) -> Option<(&Body, &Selection)> {
        let Node::Select(choice) = &self.network.nodes[survey.producers[test.var]] else {
            return None;
        };
        let selection = &*choice.selection;
        if survey.reads[test.var] > 1
            || self.network.lists.contains(test.values, 0)
            || !selection.is_neutral()
            || selection.may_fault()
        {
            return None;
        }
        let is_pick = |statement: &&Statement| matches!(statement.effect, Effect::Pick(_));
        let pick = selection.statements.iter().find(is_pick)?;
        let follows = |statement: &Statement| match statement.effect {
            Effect::Weight(..) => statement.body.iter().all(|test| pick.body.contains(test)),
            _ => std::ptr::eq(statement, pick),
        };
        let is_plain = selection.ranges.iter().flatten().all(|&(_, test)| test == Test::ALWAYS);
        (is_plain && !pick.body.is_empty() && selection.statements.iter().all(follows))
            .then_some((&pick.body, selection))
    }
}

fn without_guard(old: &Selection) -> Selection {
    let mut selection = Selection::new(old.atoms.clone());
    selection.ranges.clone_from(&old.ranges);
    let always = |statement: &Statement| Statement { body: Body::new(), ..statement.clone() };
    selection.statements.extend(old.statements.iter().map(always));
    selection
}

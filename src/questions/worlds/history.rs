//! One world of a PEC domain, read back from the atoms of its program.

use std::collections::HashMap;

use worldsum_frontends::pec::{Legend, Subject};
use worldsum_ir::{Predicate, Symbol};

/// What holds and what occurs, up to the maximum instant.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct History {
    /// For each state, the number of the value of each fluent.
    pub states: Vec<Vec<u32>>,
    /// For each step, the actions that occur, in ascending order.
    pub actions: Vec<Vec<u32>>,
}

impl History {
    /// Makes a history of the atoms that hold in a world.
    pub fn reader(legend: &Legend) -> impl Fn(&[(Predicate, &[Symbol])]) -> Self + use<> {
        let mut meanings = HashMap::new();
        for ((predicate, values), fluent) in legend.fluents.iter().zip(0..) {
            let values = values.iter().zip(0..);
            meanings.extend(
                values.map(|(&symbol, value)| {
                    ((*predicate, symbol), (Subject::Fluent(fluent), value))
                }),
            );
        }
        for (&predicate, action) in legend.actions.iter().zip(0..) {
            meanings.insert((predicate, Symbol::TRUE), (Subject::Action(action), 0));
        }
        let [transitions, steps] =
            [0, 1].map(|it| legend.steps.state_at(legend.domain.maximum + it) as usize);
        let fluents = legend.fluents.len();
        move |atoms| {
            let mut states = vec![vec![0; fluents]; transitions + 1];
            let mut actions = vec![Vec::new(); steps];
            for &(predicate, arguments) in atoms {
                let &[time, symbol] = arguments else { continue };
                match meanings.get(&(predicate, symbol)).zip(time.as_small().map(|it| it as usize))
                {
                    Some((&(Subject::Fluent(fluent), value), state)) if state <= transitions => {
                        states[state][fluent as usize] = value;
                    }
                    Some((&(Subject::Action(action), _), step)) if step < steps => {
                        actions[step].push(action)
                    }
                    _ => {}
                }
            }
            actions.iter_mut().for_each(|occurring| occurring.sort_unstable());
            Self { states, actions }
        }
    }

    /// `F=V@I` for each fluent and `A@I` for each action that occurs, at each of `instants`.
    pub fn atoms(&self, Legend { domain, steps, .. }: &Legend, instants: &[i64]) -> Vec<String> {
        let mut atoms = Vec::new();
        for &instant in instants {
            let at = domain.notation.display(instant);
            let values = domain.fluents.iter().zip(&self.states[steps.state_at(instant) as usize]);
            atoms.extend(values.map(|(fluent, &value)| {
                format!("{}={}@{at}", fluent.name, fluent.values[value as usize])
            }));
            let occurring =
                steps.step_at(instant).into_iter().flat_map(|step| &self.actions[step as usize]);
            atoms.extend(
                occurring.map(|&action| format!("{}@{at}", domain.actions[action as usize])),
            );
        }
        atoms
    }
}

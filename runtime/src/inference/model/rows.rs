//! The rows of a conditional probability table, and which rows exclude one another.

use smallvec::{SmallVec, smallvec};

use super::Model;
use crate::inference::Use;
use crate::inference::network::{
    Body, Clause, Contexts, Definition, Meaning, Network, Node, Selection, Test, Var,
};

/// Rows are compared case by case if their inputs have at most so many cases for each row.
const CASES_FOR_A_ROW: usize = 32;
/// Otherwise they are compared in pairs, until so many have been found to exclude one another.
const ROWS_COMPARED: usize = 1024;

#[derive(Clone)]
pub(super) struct Row {
    /// In canonical form.
    pub guard: Body,
    pub source: Source,
}

#[derive(Clone, Copy)]
pub(super) enum Source {
    /// The draw of this choice.
    Draw(Var),
    /// A clause without chance, by its place in the definition of its head.
    Rule { head: Var, clause: usize },
}

impl Row {
    /// The atom that it derives for certain.
    pub fn head(&self) -> Option<Var> {
        match self.source {
            Source::Draw(_) => None,
            Source::Rule { head, .. } => Some(head),
        }
    }

    /// Whether it does no harm that both rows apply.
    fn agrees_with(&self, other: &Self) -> bool {
        self.head().is_some() && self.head() == other.head()
    }
}

/// The variables that the rows read, sorted.
pub(super) fn inputs_of(rows: &[Row]) -> SmallVec<[Var; 8]> {
    let mut inputs = SmallVec::<[Var; 8]>::new();
    for test in rows.iter().flat_map(|row| &row.guard) {
        if !inputs.iter().rev().take(8).any(|&recent| recent == test.var) {
            inputs.push(test.var);
        }
    }
    inputs.sort_unstable();
    inputs.dedup();
    inputs
}

/// Keeps each row that excludes those kept before it.
pub(super) fn retain_exclusive(network: &Network, rows: &mut Vec<Row>) {
    if rows.len() < 2 {
        return;
    }
    let (inputs, mut kept) = (inputs_of(rows), Vec::<Row>::with_capacity(rows.len()));
    let limit = CASES_FOR_A_ROW * rows.len();
    if let Some(contexts) = Contexts::new(network, &inputs, limit) {
        let (mut owners, mut cases) = (vec![None::<usize>; contexts.count()], Vec::new());
        let mut steps = 0;
        for row in rows.drain(..) {
            contexts.matching(&row.guard, &mut cases);
            let mut rivals = cases.iter().filter_map(|&case| owners[case]);
            if rivals.all(|rival| kept[rival].agrees_with(&row)) {
                cases.iter().for_each(|&case| owners[case] = Some(kept.len()));
                kept.push(row);
            }
            steps += cases.len();
            if steps > 16 * limit {
                break;
            }
        }
    } else {
        for row in rows.drain(..) {
            let apart = |other: &Row| {
                other.agrees_with(&row) || exclude_one_another(network, &other.guard, &row.guard)
            };
            if kept.len() < ROWS_COMPARED && kept.iter().all(apart) {
                kept.push(row);
            }
        }
    }
    *rows = kept;
}

impl Model {
    /// If the conditions of a selection's statements exclude one another, derives which one holds and
    /// has the statements read that. Says whether they do.
    pub(super) fn number_conditions(&mut self, selection: &mut Selection) -> bool {
        let mut bodies: Vec<Body> = selection.statements.iter().map(|it| it.body.clone()).collect();
        bodies.retain(|body| !body.is_empty());
        bodies.sort_unstable();
        bodies.dedup();
        let is_apart = |(place, body): (usize, &Body)| {
            bodies[..place].iter().all(|other| exclude_one_another(&self.network, other, body))
        };
        if self.techniques.tables == Use::Never
            || !(2..=ROWS_COMPARED).contains(&bodies.len())
            || bodies.iter().all(|body| body.len() == 1)
            || !bodies.iter().enumerate().all(is_apart)
        {
            return false;
        }
        let meaning = Meaning::Made("row of", selection.atoms.first().copied());
        let var = self.network.add_var(bodies.len() as u32, meaning);
        for statement in &mut selection.statements {
            if let Ok(place) = bodies.binary_search(&statement.body) {
                statement.body = smallvec![Test::is(var, place as u32 + 1)];
            }
        }
        let clauses = bodies.into_iter().zip(1..).map(|(body, value)| Clause { value, body });
        let clauses = clauses.collect();
        self.network.nodes.push(Node::Define(Definition {
            var,
            clauses,
            exclusive: true,
            required: false,
        }));
        true
    }
}

fn exclude_one_another(network: &Network, first: &[Test], second: &[Test]) -> bool {
    let (short, long) = if first.len() < second.len() { (first, second) } else { (second, first) };
    short.iter().any(|&test| {
        long.binary_search_by_key(&test.var, |other| other.var).is_ok_and(|place| {
            let passes = |&value: &u32| network.lists.contains(long[place].values, value);
            !network.members(test).iter().any(passes)
        })
    })
}

/// Whether some row applies in each case.
pub(super) fn cover(rows: &[Row], contexts: &Contexts<'_>) -> bool {
    let (mut covered, mut cases) = (vec![false; contexts.count()], Vec::new());
    for row in rows {
        contexts.matching(&row.guard, &mut cases);
        cases.iter().for_each(|&case| covered[case] = true);
    }
    !covered.contains(&false)
}

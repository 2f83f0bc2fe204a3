//! The order in which the body of a clause is worked through, given what a call has bound.

use std::ops::Range;

use rustc_hash::FxHashMap;
use worldsum_ir::interval::Intervals;
use worldsum_ir::{Budget, Diagnostic};

use super::definitions::Mask;
use crate::interval::clause::{AtomPattern, Clause};
use crate::interval::support::{Support, Tightened, supports};

#[derive(Clone)]
pub enum Move {
    /// This test is ground: make its formula a goal, and if its bounds are constant, wait for them.
    Test(usize),
    /// Go on with each informed atom that matches.
    Match(AtomPattern),
    /// Go on with each constant in this column.
    Enumerate(usize),
}

pub struct Plan {
    pub clause: usize,
    pub moves: Vec<Move>,
}

pub struct Plans {
    tightened: Tightened,
    pub all: Vec<Plan>,
    /// One plan for each support of a clause.
    known: FxHashMap<(usize, Mask), Range<usize>>,
}

impl Plans {
    pub fn new(tightened: Tightened) -> Self {
        Self { tightened, all: Vec::new(), known: FxHashMap::default() }
    }

    /// The plans that together find every instance of a clause that says anything.
    pub fn of(
        &mut self,
        (number, clause): (usize, &Clause<'_>),
        bound: Mask,
        intervals: &Intervals,
        budget: &Budget,
    ) -> Result<Range<usize>, Diagnostic> {
        let key = (number, bound.clone());
        if let Some(plans) = self.known.get(&key) {
            return Ok(plans.clone());
        }
        let is_ground = bound.iter().all(|&is_bound| is_bound);
        let supports = if is_ground {
            vec![Support::new()]
        } else {
            supports(clause, intervals, &self.tightened, budget)?
        };
        let first = self.all.len();
        let plan = |support| Plan { clause: number, moves: moves(clause, support, bound.clone()) };
        self.all.extend(supports.iter().map(plan));
        Ok(self.known.entry(key).or_insert(first..self.all.len()).clone())
    }
}

/// Tests come as soon as they are ground, and between them the atom that is most bound.
fn moves(clause: &Clause<'_>, support: &Support, mut bound: Mask) -> Vec<Move> {
    let atoms: Vec<_> = clause.body_atoms().collect();
    let (mut moves, mut tests) = (Vec::new(), Vec::from_iter(0..clause.tests.len()));
    loop {
        let unbound = |atom: &AtomPattern| atom.columns().filter(|&column| !bound[column]).count();
        let is_ground =
            |test: &mut usize| clause.tests[*test].pattern.atoms.iter().all(|it| unbound(it) == 0);
        moves.extend(tests.extract_if(.., is_ground).map(Move::Test));
        let open = support.iter().map(|&place| atoms[place]).filter(|atom| unbound(atom) > 0);
        let best = open.min_by_key(|atom| (unbound(atom) == atom.arguments.len(), unbound(atom)));
        let in_body = atoms.iter().flat_map(|atom| atom.columns());
        match (best, in_body.chain(0..bound.len()).find(|&column| !bound[column])) {
            (Some(atom), _) => {
                atom.columns().for_each(|column| bound[column] = true);
                moves.push(Move::Match(atom.clone()));
            }
            (None, Some(column)) => {
                bound[column] = true;
                moves.push(Move::Enumerate(column));
            }
            (None, None) => return moves,
        }
    }
}

//! The one operation on dense tables: multiply two, and add up over the variables that the result
//! lacks. The backward pass is the same with the roles exchanged.

use std::cmp::Reverse;

use rayon::prelude::*;
use smallvec::SmallVec;
use worldsum_ir::Budget;

use crate::inference::network::{Network, Var};
use crate::inference::weight::Semiring;

/// The inner loops cover at most this many runs, whose offsets are listed once.
const LISTED_RUNS: usize = 256;
/// A shorter run is not worth a loop of its own.
const SHORTEST_RUN: usize = 8;
/// Nanoseconds of work from which threads repay themselves, and the pieces that it is cut into.
const PARALLEL_WORK: f64 = 500_000.0;
const PIECES: usize = 16;

/// A variable of the loop nest, with its stride in the result and in the two operands.
#[derive(Clone, Copy)]
struct Axis {
    length: usize,
    strides: [usize; 3],
}

type Axes = SmallVec<[Axis; 12]>;

/// How far apart the entries of a table are that differ by one in a variable.
pub fn stride(network: &Network, scope: &[Var], var: Var) -> usize {
    let later = scope.iter().position(|&other| other == var).map(|place| &scope[place + 1..]);
    later.map_or(0, |later| later.iter().map(|&other| network.domain(other).len()).product())
}

/// The offsets of every combination of the axes, the last varying fastest.
fn offsets(axes: &[Axis]) -> Vec<[usize; 3]> {
    let mut all = Vec::with_capacity(axes.iter().map(|axis| axis.length).product());
    all.push([0; 3]);
    for axis in axes.iter().rev() {
        let block = all.len();
        for place in block..block * axis.length {
            all.push(advanced(all[place - block], axis.strides));
        }
    }
    all
}

#[inline]
fn advanced(offsets: [usize; 3], by: [usize; 3]) -> [usize; 3] {
    [offsets[0] + by[0], offsets[1] + by[1], offsets[2] + by[2]]
}

/// A loop nest: an odometer over `outer`, then the listed offsets, then a run of evenly spaced entries.
struct Nest {
    outer: Axes,
    listed: Vec<[usize; 3]>,
    run: Option<Axis>,
}

/// The result over `scopes[0]` of two tables over the other scopes. It is put in the memory of an
/// empty `result`, and is incomplete if the budget is interrupted.
pub fn contract<S: Semiring>(
    semiring: &S,
    network: &Network,
    scopes: [&[Var]; 3],
    operands: [&[S::Weight]; 2],
    mut result: Vec<S::Weight>,
    budget: &Budget,
) -> Vec<S::Weight> {
    // Zeros that are written fault each fresh page once. Those of the system are read and then copied.
    let entries = network.size(scopes[0]) as usize;
    result.reserve_exact(entries);
    result.resize(entries, semiring.zero());
    let is_parallel = |products: f64| S::PARALLEL && products * S::COST > PARALLEL_WORK;
    let (leading, nest) = loops(network, scopes, &is_parallel);
    let fill = |(piece, [_, left, right]): (&mut [S::Weight], [usize; 3])| {
        nest.run(semiring, piece, &operands[0][left..], &operands[1][right..], budget)
    };
    match leading.last() {
        Some(axis) => result.par_chunks_mut(axis.strides[0]).zip(offsets(&leading)).for_each(fill),
        None => fill((&mut result, [0; 3])),
    }
    result
}

/// The axes that cut the result into pieces for threads, and the loops within a piece.
fn loops(
    network: &Network,
    scopes: [&[Var]; 3],
    is_parallel: &dyn Fn(f64) -> bool,
) -> (Axes, Nest) {
    let (mut vars, mut axes) = (SmallVec::<[Var; 16]>::new(), Axes::new());
    let mut sizes = [1; 3];
    for (table, scope) in scopes.iter().enumerate() {
        for &var in scope.iter().rev() {
            let length = network.domain(var).len();
            if length > 1 {
                let place = vars.iter().position(|&known| known == var).unwrap_or_else(|| {
                    vars.push(var);
                    axes.push(Axis { length, strides: [0; 3] });
                    axes.len() - 1
                });
                axes[place].strides[table] = sizes[table];
            }
            sizes[table] *= length;
        }
    }
    // The largest table is then gone through in the order of its memory.
    let mut tables = [0, 1, 2];
    tables.sort_by_key(|&table| Reverse(sizes[table]));
    axes.sort_by_key(|axis| {
        (axis.strides[tables[0]] != 0, Reverse(tables.map(|table| axis.strides[table])))
    });

    let mut leading = Axes::new();
    if is_parallel(network.size(&vars)) {
        while let Some(slowest) = (0..axes.len())
            .filter(|&place| axes[place].strides[0] > 0)
            .max_by_key(|&place| axes[place].strides[0])
            && leading.iter().map(|axis| axis.length).product::<usize>() < PIECES
        {
            leading.push(axes.remove(slowest));
        }
    }
    (leading, Nest::new(axes))
}

impl Nest {
    fn new(mut axes: Axes) -> Self {
        let mut run = Axis { length: 1, strides: axes.last().map_or([0; 3], |axis| axis.strides) };
        let mut before_run = axes.len();
        while before_run > 0
            && axes[before_run - 1].strides == run.strides.map(|stride| stride * run.length)
        {
            before_run -= 1;
            run.length *= axes[before_run].length;
        }
        let run = (run.length >= SHORTEST_RUN).then(|| {
            axes.truncate(before_run);
            run
        });
        let (mut first_listed, mut runs) = (axes.len(), 1);
        while first_listed > 0 && runs * axes[first_listed - 1].length <= LISTED_RUNS {
            first_listed -= 1;
            runs *= axes[first_listed].length;
        }
        let listed = offsets(&axes[first_listed..]);
        axes.truncate(first_listed);
        Self { outer: axes, listed, run }
    }

    fn run<S: Semiring>(
        &self,
        semiring: &S,
        result: &mut [S::Weight],
        left: &[S::Weight],
        right: &[S::Weight],
        budget: &Budget,
    ) {
        let mut digits = SmallVec::<[usize; 12]>::from_elem(0, self.outer.len());
        let mut base = [0; 3];
        while !budget.is_interrupted() {
            let (result, left, right) =
                (&mut result[base[0]..], &left[base[1]..], &right[base[2]..]);
            match self.run {
                None => self.listed.iter().for_each(|&[c, a, b]| {
                    semiring.add_product(&mut result[c], &left[a], &right[b])
                }),
                Some(run) => self.listed.iter().for_each(|&[c, a, b]| {
                    along(semiring, run, &mut result[c..], &left[a..], &right[b..])
                }),
            }
            let Some(turned) =
                (0..digits.len()).rfind(|&place| digits[place] + 1 < self.outer[place].length)
            else {
                return;
            };
            digits[turned] += 1;
            digits[turned + 1..].fill(0);
            base = digits.iter().zip(&self.outer).fold([0; 3], |base, (&digit, axis)| {
                advanced(base, axis.strides.map(|stride| stride * digit))
            });
        }
    }
}

/// One run. The loops over adjacent entries are those that the compiler vectorises.
#[inline(always)]
fn along<S: Semiring>(
    semiring: &S,
    run: Axis,
    result: &mut [S::Weight],
    left: &[S::Weight],
    right: &[S::Weight],
) {
    let length = run.length;
    match run.strides {
        [1, 1, 1] => result[..length]
            .iter_mut()
            .zip(left.iter().zip(right))
            .for_each(|(c, (a, b))| semiring.add_product(c, a, b)),
        [_, _, 0] if semiring.is_zero(&right[0]) => {}
        [_, 0, _] if semiring.is_zero(&left[0]) => {}
        [1, 1, 0] => result[..length]
            .iter_mut()
            .zip(left)
            .for_each(|(c, a)| semiring.add_product(c, a, &right[0])),
        [1, 0, 1] => result[..length]
            .iter_mut()
            .zip(right)
            .for_each(|(c, b)| semiring.add_product(c, &left[0], b)),
        [c, a, b] => (0..length).for_each(|step| {
            semiring.add_product(&mut result[step * c], &left[step * a], &right[step * b])
        }),
    }
}

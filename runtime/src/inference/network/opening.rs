//! Opens positive loops by eliminating their atoms one by one, as in Gaussian elimination.
//!
//! A kernel needs all the inputs of a loop at once, which for a network of links is far too many.
//! But `x = f(x, y)` has the least solution `f(false, y)`, so `x` can be substituted away. What is
//! left is a circuit without loops whose inputs come one at a time.

use std::collections::{BTreeMap, BTreeSet};

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::{Body, Clause, Loop, Network, Node, Test, Var};

/// A loop whose inputs have no more cases than this stays whole, unless it is long.
const CASES_ENUMERATED: f64 = 1024.0;
/// A kernel may sweep a loop once for each of its atoms.
const LONG_LOOP: usize = 500;
/// Rules with several atoms of the loop multiply out quickly, so only a few are worth trying.
const NONLINEAR_RULES: usize = 200;
/// Up to this many atoms that others read are left to the end, so that nothing is substituted back.
const LEFT_TO_THE_END: usize = 4;

/// A conjunction of atoms of the loop, sorted.
type Monomial = SmallVec<[usize; 2]>;

impl Network {
    /// Whether a loop is too large to enumerate its inputs.
    pub fn has_large_loop(&self) -> bool {
        self.nodes.iter().any(|node| self.is_large_loop(node))
    }

    /// Opens the loops that are worth it, and drops what the roots then no longer need.
    pub fn open_loops(&mut self, roots: &[Var]) {
        if self.has_large_loop() {
            self.open(roots, None);
        }
    }

    /// The network opened, and the most neighbours that an atom then has. `None` if that would be
    /// more than `limit`, or an atom has to be substituted back.
    pub fn narrowly_opened(&self, roots: &[Var], limit: usize) -> Option<(Self, usize)> {
        let mut opened = self.clone();
        let width = opened.open(roots, Some(limit));
        (!opened.has_large_loop()).then_some((opened, width))
    }

    fn open(&mut self, roots: &[Var], limit: Option<usize>) -> usize {
        let mut widest = 0;
        let mut read = vec![false; self.vars.len()];
        roots.iter().for_each(|root| read[root.index()] = true);
        self.nodes.iter().for_each(|node| node.each_input(|var| read[var.index()] = true));
        for node in std::mem::take(&mut self.nodes) {
            let before = self.nodes.len();
            let width = match &node {
                Node::Fixpoint(cycle) if self.is_large_loop(&node) && is_nearly_linear(cycle) => {
                    Equations::new(self, cycle, &read).solve(cycle, limit)
                }
                _ => None,
            };
            widest = widest.max(width.unwrap_or(0));
            if width.is_none() {
                self.nodes.truncate(before);
                self.nodes.push(node);
            }
        }
        self.prune(roots);
        widest
    }

    fn is_large_loop(&self, node: &Node) -> bool {
        let Node::Fixpoint(cycle) = node else { return false };
        self.size(&node.inputs()) > CASES_ENUMERATED || cycle.atoms.len() > LONG_LOOP
    }
}

fn is_nearly_linear(cycle: &Loop) -> bool {
    cycle.rules.iter().filter(|rule| rule.inside.len() > 1).count() <= NONLINEAR_RULES
}

struct Equations<'a> {
    network: &'a mut Network,
    /// For each atom, its monomials, each with the bodies that make up its coefficient.
    sums: Vec<BTreeMap<Monomial, Vec<Body>>>,
    /// The remaining atoms that each one reads or is read by.
    neighbours: Vec<BTreeSet<usize>>,
    last: Vec<bool>,
    /// Equal coefficients, such as those of the two directions of a link, are one variable.
    coefficients: FxHashMap<Vec<Body>, Test>,
}

impl<'a> Equations<'a> {
    fn new(network: &'a mut Network, cycle: &Loop, read: &[bool]) -> Self {
        let count = cycle.atoms.len();
        let number: FxHashMap<Var, usize> = cycle.atoms.iter().copied().zip(0..).collect();
        let mut last: Vec<bool> = cycle.atoms.iter().map(|atom| read[atom.index()]).collect();
        if last.iter().filter(|&&last| last).count() > LEFT_TO_THE_END {
            last.fill(false);
        }
        let (sums, neighbours) = (vec![BTreeMap::new(); count], vec![BTreeSet::new(); count]);
        let mut equations =
            Self { network, sums, neighbours, last, coefficients: FxHashMap::default() };
        for rule in &cycle.rules {
            let monomial = rule.inside.iter().map(|(_, atom)| number[atom]).collect();
            equations.add(number[&rule.head], monomial, rule.outside.clone());
        }
        equations
    }

    fn add(&mut self, atom: usize, mut monomial: Monomial, mut body: Body) {
        // What supports an atom only through itself adds nothing to the least solution.
        if monomial.contains(&atom) {
            return;
        }
        monomial.sort_unstable();
        monomial.dedup();
        body.sort_unstable();
        body.dedup();
        for &other in &monomial {
            self.neighbours[atom].insert(other);
            self.neighbours[other].insert(atom);
        }
        self.sums[atom].entry(monomial).or_default().push(body);
    }

    /// At most one test that says whether one of the bodies holds.
    fn coefficient(&mut self, mut bodies: Vec<Body>) -> Option<Test> {
        bodies.sort_unstable();
        bodies.dedup();
        match &bodies[..] {
            [first, ..] if first.is_empty() => None,
            [only] if only.len() == 1 => Some(only[0]),
            _ => {
                Some(*self.coefficients.entry(bodies).or_insert_with_key(|bodies| {
                    self.network.add_disjunction(bodies.iter().cloned())
                }))
            }
        }
    }

    /// Substitutes an atom into those that read it. Returns its equation, and the terms made.
    fn eliminate(&mut self, atom: usize) -> (Vec<(Monomial, Option<Test>)>, usize) {
        let own = std::mem::take(&mut self.sums[atom]).into_iter();
        let equation: Vec<_> =
            own.map(|(monomial, bodies)| (monomial, self.coefficient(bodies))).collect();
        let mut made = 0;
        for reader in std::mem::take(&mut self.neighbours[atom]) {
            self.neighbours[reader].remove(&atom);
            let uses: Vec<_> =
                self.sums[reader].extract_if(.., |monomial, _| monomial.contains(&atom)).collect();
            for (outer, bodies) in uses {
                let factor = self.coefficient(bodies);
                for (inner, coefficient) in &equation {
                    let others = outer.iter().filter(|&&other| other != atom);
                    let body = factor.into_iter().chain(*coefficient).collect();
                    self.add(reader, others.chain(inner).copied().collect(), body);
                }
                made += equation.len();
            }
        }
        (equation, made)
    }

    /// Appends the circuit and returns its width, unless it grows too large or wider than `limit`.
    fn solve(mut self, cycle: &Loop, limit: Option<usize>) -> Option<usize> {
        if limit.is_some() && !self.last.contains(&true) {
            return None;
        }
        let (mut allowance, mut width) = (10_000 + 100 * cycle.rules.len(), 0);
        let mut order = Order::new(&self);
        let mut solved = Vec::with_capacity(cycle.atoms.len());
        while let Some(atom) = order.next(&self) {
            let around: Vec<usize> = self.neighbours[atom].iter().copied().collect();
            width = width.max(around.len());
            if self.sums[atom].len() * around.len() > allowance
                || limit.is_some_and(|limit| width > limit)
            {
                return None;
            }
            let (equation, made) = self.eliminate(atom);
            allowance = allowance.saturating_sub(made);
            order.reach(&around, &self);
            solved.push((atom, equation));
        }
        for (atom, equation) in solved.into_iter().rev() {
            let clauses = equation.into_iter().map(|(monomial, coefficient)| {
                let mut body: Body = coefficient.map_or_else(Body::new, |test| smallvec![test]);
                body.extend(monomial.iter().map(|&other| Test::is(cycle.atoms[other], 1)));
                Clause { value: 1, body }
            });
            self.network.nodes.push(Node::define(cycle.atoms[atom], clauses.collect()));
        }
        Some(width)
    }
}

/// Sweeps the graph of a loop with a narrow frontier, since a table holds a coefficient for each
/// pair of atoms on it. Atoms with at most two neighbours go first: they add no pairs.
struct Order {
    done: Vec<bool>,
    on_frontier: Vec<bool>,
    frontier: Vec<usize>,
    thin: Vec<usize>,
    /// The atoms to start from when the frontier has none, the best last.
    starts: Vec<usize>,
}

impl Order {
    fn new(equations: &Equations<'_>) -> Self {
        let count = equations.sums.len();
        let mut starts: Vec<usize> = (0..count).collect();
        starts.sort_by_key(|&atom| {
            std::cmp::Reverse((equations.last[atom], equations.neighbours[atom].len(), atom))
        });
        let thin =
            starts.iter().copied().filter(|&atom| equations.neighbours[atom].len() <= 1).collect();
        Self {
            done: vec![false; count],
            on_frontier: vec![false; count],
            frontier: Vec::new(),
            thin,
            starts,
        }
    }

    fn next(&mut self, equations: &Equations<'_>) -> Option<usize> {
        let open = |atom: &usize| !self.done[*atom] && !equations.last[*atom];
        let atom = std::iter::from_fn(|| self.thin.pop())
            .find(open)
            .or_else(|| {
                self.frontier.retain(open);
                let newcomers = |&atom: &usize| {
                    equations.neighbours[atom]
                        .iter()
                        .filter(|&&other| !self.on_frontier[other])
                        .count()
                };
                self.frontier.iter().copied().min_by_key(newcomers)
            })
            .or_else(|| std::iter::from_fn(|| self.starts.pop()).find(|&atom| !self.done[atom]))?;
        self.done[atom] = true;
        Some(atom)
    }

    fn reach(&mut self, atoms: &[usize], equations: &Equations<'_>) {
        for &atom in atoms {
            if !std::mem::replace(&mut self.on_frontier[atom], true) {
                self.frontier.push(atom);
            }
            if equations.neighbours[atom].len() <= 2 {
                self.thin.push(atom);
            }
        }
    }
}

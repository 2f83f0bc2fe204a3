//! Writes the rows for a network's rules, constraints and loops, node by node.

use std::ops::{Not, Range};

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use worldsum_ir::{Budget, Diagnostic};

use super::offers::Offers;
use super::program::{DEAD, EVERY, Program, Step};
use super::proposal::Proposal;
use crate::inference::groups::Groups;
use crate::inference::network::{Definition, Loop, Network, Node, Test, Var};
use crate::kernel::sample::Update;

/// Longer bodies are derived in pieces, which bounds the number of shapes.
const LONGEST_BODY: usize = 8;

/// A plane or its complement. Those that are positive sort first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Literal {
    is_negated: bool,
    plane: u32,
}

impl Literal {
    const ALWAYS: Self = Self::of(EVERY);

    pub const fn of(plane: u32) -> Self {
        Self { is_negated: false, plane }
    }

    fn when(plane: u32, is_set: bool) -> Self {
        Self { is_negated: !is_set, plane }
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self { is_negated: !self.is_negated, ..self }
    }
}

/// A conjunction.
pub type Product = SmallVec<[Literal; 4]>;

/// That some planes, the lowest first, hold this number.
pub fn spelling(bits: Range<u32>, number: usize) -> impl Iterator<Item = Literal> {
    bits.enumerate().map(move |(bit, plane)| Literal::when(plane, number >> bit & 1 == 1))
}

pub struct Writer<'a> {
    pub network: &'a Network,
    pub program: Program,
    tests: FxHashMap<Test, Literal>,
    /// The constraints that are yet to be written, so that those of one shape share a row.
    forbidden: Vec<Product>,
    /// The planes that each node may use for itself, and how many this one has taken.
    scratch: Vec<u32>,
    taken: usize,
}

impl<'a> Writer<'a> {
    pub fn write(
        network: &'a Network,
        proposal: Option<&Proposal>,
        budget: &Budget,
    ) -> Result<Program, Diagnostic> {
        let (program, tests, forbidden, scratch) = Default::default();
        let mut writer = Self { network, program, tests, forbidden, scratch, taken: 0 };
        writer.program.table.add_planes(DEAD + 1);
        if proposal.is_some() {
            writer.draw_components();
        }
        for (number, node) in network.nodes.iter().enumerate() {
            budget.check(|| "preparing to sample".into())?;
            writer.taken = 0;
            for &var in node.outputs() {
                let width = network.domain(var).len().next_power_of_two().ilog2();
                writer.program.bits[var] = writer.program.table.add_planes(width);
            }
            match node {
                Node::Define(definition) => writer.define(definition),
                Node::Fixpoint(cycle) => writer.fixpoint(cycle),
                Node::Forbid(body) => {
                    let body = writer.body(body);
                    writer.forbidden.push(body);
                }
                Node::Indicate(..) => {}
                _ => match Offers::new(network, number, proposal) {
                    offers if offers.can_be_sliced() => writer.choose(&offers, node.outputs()),
                    _ => {
                        writer.end_stage();
                        writer.program.steps.push(Step::Lookup(number));
                        writer.program.is_weighted |= !node.is_neutral();
                    }
                },
            }
        }
        writer.end_stage();
        Ok(writer.program)
    }

    fn end_stage(&mut self) {
        let forbidden = std::mem::take(&mut self.forbidden);
        self.derive(DEAD, Update::Add, forbidden);
        self.program.steps.extend(self.program.table.end_stage().map(Step::Stage));
    }

    pub fn new_plane(&mut self) -> u32 {
        self.program.table.add_planes(1).start
    }

    fn scratch_plane(&mut self) -> u32 {
        if self.taken == self.scratch.len() {
            let plane = self.new_plane();
            self.scratch.push(plane);
        }
        self.taken += 1;
        self.scratch[self.taken - 1]
    }

    /// Updates the head by whether any of the products holds: a row for each shape among them.
    pub fn derive(&mut self, head: u32, mut update: Update, mut products: Vec<Product>) {
        products.retain(|product| !product.contains(&!Literal::ALWAYS));
        products.iter_mut().for_each(|product| self.normalise(product));
        let signs = |product: &Product| {
            let positive = product.partition_point(|literal| !literal.is_negated);
            [positive as u8, (product.len() - positive) as u8]
        };
        products.sort_by_key(signs);
        for alike in products.chunk_by(|a, b| signs(a) == signs(b)) {
            let planes: SmallVec<[u32; 32]> = alike.iter().flatten().map(|it| it.plane).collect();
            self.program.table.add_rules(head, update, signs(&alike[0]), &planes);
            update = if update == Update::Set { Update::Add } else { update };
        }
        if update == Update::Set {
            self.program.table.add_rules(head, update, [1, 0], &[]);
        }
    }

    /// Makes a product short and sorted, with a positive literal first.
    fn normalise(&mut self, product: &mut Product) {
        product.retain(|literal| *literal != Literal::ALWAYS);
        while product.len() > LONGEST_BODY {
            let piece = product.drain(product.len() - LONGEST_BODY..).collect();
            product.push(Literal::of(self.any(vec![piece])));
        }
        product.sort_unstable();
        if product.first().is_none_or(|first| first.is_negated) {
            product.insert(0, Literal::ALWAYS);
        }
    }

    /// A plane that says whether any of the products holds. It lasts until the next node.
    pub fn any(&mut self, products: Vec<Product>) -> u32 {
        if let [only] = &products[..] {
            match only[..] {
                [] => return EVERY,
                [Literal { is_negated: false, plane }] => return plane,
                _ => {}
            }
        }
        let plane = self.scratch_plane();
        self.derive(plane, Update::Set, products);
        plane
    }

    pub fn test(&mut self, test: Test) -> Literal {
        let (network, bits) = (self.network, self.program.bits[test.var].clone());
        let passes = |value| network.lists.contains(test.values, value);
        match *network.domain(test.var) {
            [only] => return Literal::when(EVERY, passes(only)),
            [low, high] if passes(low) == passes(high) => return Literal::when(EVERY, passes(low)),
            [_, high] => return Literal::when(bits.start, passes(high)),
            _ if test.values.complement().as_one().is_some() => return !self.test(test.negated()),
            _ => {}
        }
        if let Some(&known) = self.tests.get(&test) {
            return known;
        }
        let places = network.members(test).into_iter().filter_map(|it| network.place(test.var, it));
        let products = places.map(|place| spelling(bits.clone(), place).collect()).collect();
        let plane = self.new_plane();
        self.derive(plane, Update::Set, products);
        self.tests.insert(test, Literal::of(plane));
        Literal::of(plane)
    }

    fn body(&mut self, tests: &[Test]) -> Product {
        tests.iter().map(|&test| self.test(test)).collect()
    }

    fn define(&mut self, definition: &Definition) {
        let (var, bits) = (definition.var, self.program.bits[definition.var].clone());
        let mut clauses: Vec<_> = (definition.clauses.iter())
            .map(|clause| (self.network.place(var, clause.value), self.body(&clause.body)))
            .collect();
        if bits.len() == 1 && !definition.required && clauses.iter().all(|it| it.0 == Some(1)) {
            let bodies = clauses.into_iter().map(|(_, body)| body).collect();
            return self.derive(bits.start, Update::Set, bodies);
        }
        clauses.sort_by_key(|&(place, _)| place);
        let (mut fired, mut broken) = (Vec::new(), Vec::<Product>::new());
        for alike in clauses.chunk_by(|a, b| a.0 == b.0) {
            let bodies = alike.iter().map(|(_, body)| body.clone());
            match alike[0].0 {
                Some(place) => fired.push((place, Literal::of(self.any(bodies.collect())))),
                None => broken.extend(bodies),
            }
        }
        for (bit, plane) in bits.enumerate() {
            let side = |side: usize| -> Vec<Product> {
                let own = fired.iter().filter(|(place, _)| place >> bit & 1 == side);
                own.map(|&(_, fires)| smallvec![fires]).collect()
            };
            self.derive(plane, Update::Set, side(1));
            if !definition.exclusive {
                broken.push(smallvec![Literal::of(plane), Literal::of(self.any(side(0)))]);
            }
        }
        if definition.required {
            broken.push(fired.iter().map(|&(_, fires)| !fires).collect());
        }
        self.derive(DEAD, Update::Add, broken);
    }

    /// A loop is a stage of its own. It goes through the atoms forwards and then backwards, so a
    /// chain of support costs a sweep for each turn that it takes, and not for each link.
    fn fixpoint(&mut self, cycle: &Loop) {
        let numbers: FxHashMap<Var, usize> = cycle.atoms.iter().copied().zip(0..).collect();
        let plane = |writer: &Self, atom: Var| writer.program.bits[atom].start;
        let mut given = vec![Vec::new(); cycle.atoms.len()];
        let (mut recursive, mut readers) = (given.clone(), Vec::new());
        for rule in &cycle.rules {
            let (head, mut body) = (numbers[&rule.head], self.body(&rule.outside));
            body.extend(rule.inside.iter().map(|&(_, atom)| Literal::of(plane(self, atom))));
            readers.extend(rule.inside.iter().map(|(_, atom)| (numbers[atom], head)));
            (if rule.inside.is_empty() { &mut given } else { &mut recursive })[head].push(body);
        }
        let sources = (0..given.len()).filter(|&atom| !given[atom].is_empty());
        let order = breadth_first(sources, &Groups::new(given.len(), &readers));
        for (&atom, bodies) in cycle.atoms.iter().zip(given) {
            self.derive(plane(self, atom), Update::Set, bodies);
        }
        self.end_stage();
        for &atom in order.iter().chain(order.iter().skip(1).rev().skip(1)) {
            self.derive(plane(self, cycle.atoms[atom]), Update::Grow, recursive[atom].clone());
        }
        self.end_stage();
    }
}

/// What can be reached from each source in turn.
fn breadth_first(sources: impl Iterator<Item = usize>, successors: &Groups<usize>) -> Vec<usize> {
    let (mut order, mut seen, mut done) = (Vec::new(), vec![false; successors.count()], 0);
    let mut is_new = |node: &usize| !std::mem::replace(&mut seen[*node], true);
    for source in sources {
        order.extend(Some(source).filter(&mut is_new));
        while let Some(&node) = order.get(done) {
            order.extend(successors.of(node).iter().copied().filter(&mut is_new));
            done += 1;
        }
    }
    order
}

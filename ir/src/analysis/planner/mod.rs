//! Orders the goals of a join.
//!
//! Tests and equations are placed as soon as their variables allow. When none is left to place, the
//! next loop is the one expected to give the fewest rows, among those that share a variable with the
//! loops so far if there are any. Where it would close a [cycle](cycles), the choice waits for the data.

mod cycles;
mod terms;

use std::borrow::Cow;

use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::plan::{Access, Columns, JoinKernel, JoinPlan, OUTSIDE, Presence, Register, Step};
use super::variables::constant_integer;
use crate::{BinaryOperator, Range, Relation, Symbol, Term, Variable, limits};

/// One conjunct of a join.
#[derive(Clone, Debug)]
pub enum Goal<'a> {
    /// The arguments are a row of a table, or are not.
    Atom(Cow<'a, [Term]>),
    Compare(&'a Term, Relation, &'a Term),
    Range(&'a Range),
    /// See [`Step::Ordered`].
    Ordered(Variable, Variable),
}

/// What the planner may ask about the table of each atom, by the place of its goal.
pub trait Statistics {
    fn presence(&self, goal: usize) -> Presence;
    /// Whether matches must carry the payload of the row.
    fn wants_payload(&self, goal: usize) -> bool;
    fn rows(&self, goal: usize) -> u32;
    /// How many rows share a value of these columns, if that has been counted.
    fn fan_out(&self, goal: usize, columns: &[u32]) -> Option<f64>;
}

/// The most integers that a range may run over when tests follow that could thin them out.
const LONGEST_RANGE: u32 = (1 << 30) - 2;

/// Plans a join whose matches are the `outputs` and then the wanted payloads, in the order of the
/// goals. The atom `first` is read before any loop. Tests on variables that nothing binds are left
/// out; those of the outputs must be bound.
pub fn plan_join<'a>(
    goals: &'a [Goal<'a>],
    outputs: &'a [Cow<'a, Term>],
    variable_count: usize,
    first: Option<usize>,
    statistics: &dyn Statistics,
) -> JoinPlan {
    let mut planner = Planner {
        goals,
        statistics,
        waiting: (0..goals.len()).collect(),
        in_wide_atoms: arguments_of_wide_atoms(goals, statistics),
        values: vec![None; variable_count],
        payloads: vec![None; goals.len()],
        supplied: vec![None; goals.len()],
        equations: Vec::new(),
        computed: FxHashMap::default(),
        steps: Vec::new(),
        sources: Vec::new(),
        widths: Vec::new(),
        registers: Vec::new(),
    };
    planner.place_tests();
    let mut next = first.filter(|first| planner.waiting.contains(first));
    while let Some(goal) = next.take().or_else(|| planner.cheapest_loop()) {
        if !planner.close_cycle(goal) {
            planner.waiting.retain(|&other| other != goal);
            planner.place_loop(goal);
        }
        planner.place_tests();
    }
    planner.finish(outputs)
}

/// The terms that an atom of several arguments can bind, so that no sort or range has to.
fn arguments_of_wide_atoms<'a>(
    goals: &'a [Goal<'a>],
    statistics: &dyn Statistics,
) -> FxHashSet<&'a Term> {
    let wide = goals.iter().enumerate().flat_map(|(place, goal)| match goal {
        Goal::Atom(terms) if terms.len() > 1 && statistics.presence(place) == Presence::Present => {
            &terms[..]
        }
        _ => &[],
    });
    wide.collect()
}

struct Planner<'a, 's> {
    goals: &'a [Goal<'a>],
    statistics: &'s dyn Statistics,
    waiting: Vec<usize>,
    in_wide_atoms: FxHashSet<&'a Term>,
    values: Vec<Option<Register>>,
    payloads: Vec<Option<Register>>,
    /// For each goal that has been a supplier, the register of its row.
    supplied: Vec<Option<Register>>,
    /// Terms that must equal a register, but that cannot be evaluated or solved yet.
    equations: Vec<(Register, &'a Term)>,
    computed: FxHashMap<&'a Term, Register>,
    steps: Vec<Step>,
    sources: Vec<Access>,
    widths: Vec<usize>,
    registers: Vec<Symbol>,
}

impl<'a> Planner<'a, '_> {
    /// Places all that needs no loop. What computes nothing goes first, since it may guard the rest.
    fn place_tests(&mut self) {
        loop {
            let before = (self.waiting.len(), self.steps.len(), self.bound_count());
            for (register, term) in std::mem::take(&mut self.equations) {
                self.equate(register, term);
            }
            for computing in [false, true] {
                let mut waiting = std::mem::take(&mut self.waiting);
                waiting.retain(|&goal| self.computes(goal) != computing || !self.place_test(goal));
                self.waiting = waiting;
            }
            if before == (self.waiting.len(), self.steps.len(), self.bound_count()) {
                return;
            }
        }
    }

    fn bound_count(&self) -> usize {
        self.values.iter().flatten().count()
    }

    fn computes(&self, goal: usize) -> bool {
        let compound = |term: &Term| !term.subterms().is_empty();
        match &self.goals[goal] {
            Goal::Atom(arguments) => arguments.iter().any(compound),
            Goal::Compare(left, _, right) => compound(left) || compound(right),
            Goal::Range(range) => [&range.term, &range.low, &range.high].into_iter().any(compound),
            Goal::Ordered(..) => false,
        }
    }

    /// Places the goal if it needs no loop now.
    fn place_test(&mut self, goal: usize) -> bool {
        match self.goals[goal] {
            Goal::Atom(ref arguments) if arguments.iter().all(|term| self.knows(term)) => {
                let presence = self.statistics.presence(goal);
                let key = self.key(arguments, presence != Presence::Present);
                let source = self.source(goal, arguments.len(), SmallVec::new());
                let (payload, only) = (self.payload(goal), self.supplied[goal]);
                self.steps.push(Step::Probe { source, key, presence, payload, only });
            }
            Goal::Compare(left, relation, right) if self.knows(left) && self.knows(right) => {
                let (left, right) = (self.evaluate(left, true), self.evaluate(right, true));
                self.steps.push(Step::Compare(left, relation, right));
            }
            Goal::Compare(left, Relation::Equal, right) => {
                let (known, other) = if self.knows(left) { (left, right) } else { (right, left) };
                if !self.knows(known) || !self.can_solve(other) {
                    return false;
                }
                let value = self.evaluate(known, true);
                self.equate(value, other);
            }
            Goal::Range(range) if self.knows_bounds(range) && self.knows(&range.term) => {
                let ([low, high], value) = (self.bounds(range), self.evaluate(&range.term, true));
                self.steps.push(Step::Integer { operand: value, warns: false });
                self.steps.push(Step::Compare(low, Relation::LessOrEqual, value));
                self.steps.push(Step::Compare(value, Relation::LessOrEqual, high));
            }
            Goal::Ordered(a, b) => match (self.values[a.index()], self.values[b.index()]) {
                (Some(a), Some(b)) => self.steps.push(Step::Ordered(a, b)),
                _ => return false,
            },
            _ => return false,
        }
        true
    }

    fn knows_bounds(&self, range: &Range) -> bool {
        self.knows(&range.low) && self.knows(&range.high)
    }

    fn bounds(&mut self, range: &'a Range) -> [Register; 2] {
        [&range.low, &range.high].map(|bound| {
            let operand = self.evaluate(bound, true);
            if constant_integer(bound).is_none() {
                self.steps.push(Step::Integer { operand, warns: true });
            }
            operand
        })
    }

    /// The known arguments, by their columns.
    fn key(&mut self, arguments: &'a [Term], interns: bool) -> Columns {
        let mut key = Columns::new();
        for (column, term) in (0..).zip(arguments) {
            if self.knows(term) {
                key.push((column, self.evaluate(term, interns)));
            }
        }
        key
    }

    fn source(&mut self, goal: usize, arity: usize, index: SmallVec<[u32; 4]>) -> usize {
        self.sources.push(Access { goal, index });
        self.widths.push(arity + 1);
        self.sources.len() - 1
    }

    fn payload(&mut self, goal: usize) -> Option<Register> {
        self.payloads[goal] = self.statistics.wants_payload(goal).then(|| self.register());
        self.payloads[goal]
    }

    fn cheapest_loop(&self) -> Option<usize> {
        let costs = self.waiting.iter().filter_map(|&goal| Some((self.cost(goal)?, goal)));
        costs.min_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|(_, goal)| goal)
    }

    /// Whether a loop over the goal makes a cross product, and how many rounds it is likely to take.
    fn cost(&self, goal: usize) -> Option<(bool, f64)> {
        /// How much smaller than a wider atom a sort must be, to bind a variable that both can.
        const SORT_HANDICAP: f64 = 16.0;
        let (connected, rounds, sole) = match &self.goals[goal] {
            Goal::Atom(arguments) if self.statistics.presence(goal) == Presence::Present => {
                let known = || (0..).zip(&arguments[..]).filter(|(_, term)| self.knows(term));
                let columns: SmallVec<[u32; 8]> = known().map(|(column, _)| column).collect();
                let free = 1.0 - columns.len() as f64 / arguments.len() as f64;
                let guess = || f64::from(self.statistics.rows(goal)).powf(free);
                let rounds = self.statistics.fan_out(goal, &columns).unwrap_or_else(guess);
                let sole = arguments.first().filter(|_| arguments.len() == 1);
                (known().any(|(_, term)| terms::has_variable(term)), rounds, sole)
            }
            Goal::Range(range) if self.knows_bounds(range) => {
                let sliding = terms::has_variable(&range.low) && terms::has_variable(&range.high);
                let rounds = match (constant_integer(&range.low), constant_integer(&range.high)) {
                    (Some(low), Some(high)) => (high as f64 - low as f64 + 1.0).max(0.0),
                    _ if sliding => 8.0,
                    _ => f64::INFINITY,
                };
                (sliding, rounds, Some(&range.term))
            }
            _ => return None,
        };
        let covered = rounds > 1.0 && sole.is_some_and(|term| self.in_wide_atoms.contains(term));
        Some((!connected && rounds > 2.0, if covered { rounds * SORT_HANDICAP } else { rounds }))
    }

    fn place_loop(&mut self, goal: usize) {
        match self.goals[goal] {
            Goal::Atom(ref arguments) => self.place_atom(goal, arguments),
            Goal::Range(range) => {
                let [low, high] = self.bounds(range);
                let last = self.binary(BinaryOperator::Subtract, [high, low], true);
                let target = self.register();
                self.steps.push(Step::Count { target, last, limit: LONGEST_RANGE });
                let value = self.binary(BinaryOperator::Add, [low, target], true);
                self.equate(value, &range.term);
            }
            Goal::Compare(..) | Goal::Ordered(..) => unreachable!("tests make no loops"),
        }
    }

    fn place_atom(&mut self, goal: usize, arguments: &'a [Term]) {
        let key = self.key(arguments, false);
        let mut reads = Columns::new();
        for column in (0..arguments.len() as u32).filter(|c| key.iter().all(|(k, _)| k != c)) {
            reads.push((column, self.register()));
        }
        let unknown = reads.clone();
        reads.extend(self.payload(goal).map(|payload| (arguments.len() as u32, payload)));
        let index = key.iter().map(|&(column, _)| column).collect();
        let (source, cursor) = (self.source(goal, arguments.len(), index), self.register());
        self.steps.push(if key.is_empty() {
            Step::Scan { source, cursor, reads }
        } else {
            Step::Lookup { source, cursor, key, reads, only: self.supplied[goal] }
        });
        for (column, register) in unknown {
            self.equate(register, &arguments[column as usize]);
        }
    }

    fn finish(mut self, outputs: &'a [Cow<'a, Term>]) -> JoinPlan {
        let mut outputs: Vec<_> = outputs.iter().map(|term| self.evaluate(term, true)).collect();
        outputs.extend(self.payloads.iter().flatten());
        let mut is_output = vec![false; self.registers.len()];
        outputs.iter().for_each(|&register| is_output[register as usize] = true);
        let (mut enclosing, mut innermost, mut after_match) = (Vec::new(), OUTSIDE, OUTSIDE);
        for (place, step) in (0..).zip(&self.steps) {
            enclosing.push(innermost);
            if step.is_loop() {
                innermost = place;
            }
            if step.targets().iter().any(|&register| is_output[register as usize]) {
                after_match = innermost;
            }
        }
        self.limit_unfiltered_ranges(after_match);
        let (steps, widths, register_count) = (self.steps, self.widths, self.registers.len());
        let kernel = JoinKernel { steps, enclosing, after_match, outputs, widths, register_count };
        JoinPlan { kernel, sources: self.sources, registers: self.registers }
    }

    /// A range whose members are all output untested cannot be longer than a ground program.
    fn limit_unfiltered_ranges(&mut self, after_match: u32) {
        if after_match == OUTSIDE {
            return;
        }
        for (place, step) in self.steps.iter_mut().enumerate().rev() {
            match step {
                Step::Count { limit, .. } if place <= after_match as usize => {
                    *limit = limits::GROUND_ATOMS as u32;
                }
                Step::Binary {
                    operator: BinaryOperator::Add | BinaryOperator::Subtract, ..
                }
                | Step::Construct { interns: true, .. }
                | Step::Count { .. } => {}
                _ => return,
            }
        }
    }
}

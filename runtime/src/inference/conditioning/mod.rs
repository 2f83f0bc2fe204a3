//! Conditioning: the plan for networks that are too wide for tables, but that fall apart once a few
//! variables have values. It is the search of model counters such as Cachet and sharpSAT-TD.
//!
//! A decision is propagated (`propagation`) through the clauses of the network (`formula`). What is
//! left splits into `components`, each of which is counted once (`cache`): by further decisions, or
//! by an elimination if it has become `narrow`. The search can stop after any step and go on later.

mod cache;
mod components;
mod decisions;
mod formula;
mod narrow;
mod propagation;

use super::network::{Network, Var};
use super::plan::{PLANNING_COST, Requirements};
use super::table::{Executor, Stop, Totals};
use super::weight::{Scale, Semiring};
use cache::{Cache, Count, Marginal, times};
use components::{Component, Finding, Splitter};
use decisions::Decider;
use formula::{Formula, Table};
use propagation::{Literal, Propagator};

/// About how many nanoseconds a branch takes, beside those for each item and step of propagation.
const BRANCH_COST: f64 = 200.0;
const ITEM_COST: f64 = 20.0;
const STEP_COST: f64 = 5.0;
/// A component is planned again if searching it may take this many times as long as planning.
const WORTH_PLANNING: f64 = 16.0;

/// A component that is being counted, in one of the two branches of its decision.
struct Frame<W> {
    component: Component,
    /// The decision of the second branch, until that begins.
    alternative: Option<Literal>,
    /// The work that had been done when it was entered.
    entered: f64,
    /// What searching one of its components is expected to cost.
    expected: f64,
    /// The count of the first branch.
    sum: Count<W>,
    branch: Branch<W>,
}

struct Branch<W> {
    /// The product of what has been counted, apart from the counts that have marginals.
    product: W,
    marked: Vec<Count<W>>,
    /// The items and waiting components before its own, and the time of the cache when it began.
    items: usize,
    waiting: usize,
    time: u64,
    is_split: bool,
}

pub struct Conditioning<'a, 'k, S: Semiring> {
    executor: Executor<'a, 'k, S>,
    requirements: Requirements,
    formula: Formula<'a>,
    /// The entries of each of its tables, and the scale of their product.
    weights: Vec<Vec<S::Weight>>,
    scale: Scale,
    propagator: Propagator,
    splitter: Splitter,
    cache: Cache<S::Weight>,
    frames: Vec<Frame<S::Weight>>,
    decider: Decider,
    /// The nanoseconds spent, apart from propagation.
    work: f64,
}

impl<'a, 'k, S: Semiring> Conditioning<'a, 'k, S> {
    /// Searching the whole is `expected` to take so many nanoseconds, or 0 if that is not known.
    pub fn new(
        executor: Executor<'a, 'k, S>,
        (network, marks): (&'a Network, &'a [Var]),
        requirements: Requirements,
        priorities: Vec<f32>,
        expected: f64,
    ) -> Result<Self, Stop> {
        let (semiring, mut propagator) = (executor.semiring, Propagator::new());
        let (mut weights, mut scale) = (Vec::new(), Scale::default());
        let mut fill = |node: usize, table: &Table| {
            let mut entries = executor.node_table(network, &[node], &table.scope, &mut scale)?;
            semiring.settle(&mut entries, &mut scale)?;
            let zeros = entries.iter().map(|weight| semiring.is_zero(weight)).collect();
            if table.whole.is_some() {
                let mut whole = semiring.zero();
                let first_case = &entries[..network.size(&table.scope[table.inputs..]) as usize];
                first_case.iter().for_each(|weight| semiring.add(&mut whole, weight));
                entries.reserve_exact(1);
                entries.push(whole);
            }
            weights.push(entries);
            Ok(zeros)
        };
        let formula = Formula::new(
            (network, marks),
            S::ADDITIVE,
            &mut fill,
            &mut propagator,
            executor.budget,
        )?;
        let (splitter, consistent) = (Splitter::new(&formula), propagator.start());
        let whole = Component { items: 0..formula.items.len(), fingerprint: 0 };
        let mut search = Self {
            cache: Cache::new(executor.table_bytes),
            decider: Decider::new(&formula, priorities),
            frames: Vec::new(),
            work: 0.0,
            executor,
            requirements,
            formula,
            propagator,
            weights,
            scale,
            splitter,
        };
        let branch =
            search.branch(&whole, if consistent { Literal::TRUE } else { Literal::FALSE })?;
        let sum = Count::of(search.executor.semiring.zero());
        let (component, alternative) = (whole, None);
        search.frames.push(Frame { component, alternative, entered: 0.0, expected, sum, branch });
        Ok(search)
    }

    /// About how many nanoseconds it has taken.
    pub fn spent(&self) -> f64 {
        self.work + STEP_COST * self.propagator.steps as f64
    }

    /// How long it will take in all, if every branch takes as long as its sibling.
    pub fn forecast(&self) -> f64 {
        let frames = self.frames[1..].iter().rev();
        let done =
            frames.fold(0.0, |done, frame| (done + f64::from(frame.alternative.is_none())) / 2.0);
        self.spent() / done
    }

    /// Goes on until it has the totals, or has spent so many nanoseconds.
    pub fn advance(&mut self, until: f64) -> Result<Option<Totals<S::Weight>>, Stop> {
        while self.spent() < until {
            self.executor.budget.check(|| "conditioning on choices".into())?;
            let Frame { branch, expected, .. } = self.top();
            let (goes_on, expected) = (branch.waiting, *expected);
            let goes_on = self.splitter.waiting.len() > goes_on
                && !self.executor.semiring.is_zero(&self.top().branch.product);
            if let Some(component) = self.splitter.waiting.pop_if(|_| goes_on) {
                self.enter(component, expected)?;
            } else if let Some(count) = self.leave_branch()? {
                return Ok(Some(self.totals(count)));
            }
        }
        Ok(None)
    }

    fn top(&self) -> &Frame<S::Weight> {
        self.frames.last().expect("the frame of the whole stays to the end")
    }

    fn enter(&mut self, component: Component, expected: f64) -> Result<(), Stop> {
        if let Some(count) = self.cache.get(component.fingerprint) {
            return self.multiply(count.clone());
        }
        let (semiring, entered) = (self.executor.semiring, self.spent());
        let planning = PLANNING_COST * component.items.len() as f64;
        if expected > WORTH_PLANNING * planning {
            self.work += planning;
            let items = &self.splitter.items[component.items.clone()];
            if let Some(narrow::Eliminated { count, cost }) = self.eliminate(items, expected)? {
                self.work += cost;
                self.cache.insert(semiring, component.fingerprint, count.clone(), cost);
                return self.multiply(count);
            }
        }
        if size_of_val(&self.splitter.items[..]) > self.executor.budget.memory() / 4 {
            return Err(Stop::Outgrown(self.splitter.items.len()));
        }
        let items = &self.splitter.items[component.items.clone()];
        let decision = self.decider.decision(items, &self.formula, &self.propagator);
        let branch = self.branch(&component, decision)?;
        let (alternative, sum) = (Some(!decision), Count::of(semiring.zero()));
        let expected = if expected.is_finite() { 0.0 } else { expected };
        self.frames.push(Frame { component, alternative, entered, expected, sum, branch });
        Ok(())
    }

    /// Makes a decision, and splits what it leaves of a component.
    fn branch(
        &mut self,
        component: &Component,
        decision: Literal,
    ) -> Result<Branch<S::Weight>, Stop> {
        let (semiring, splitter) = (self.executor.semiring, &mut self.splitter);
        let (items, waiting) = (splitter.items.len(), splitter.waiting.len());
        let (mut product, mut marked) = (Ok(semiring.zero()), Vec::new());
        self.work += BRANCH_COST;
        if decision != Literal::FALSE && self.propagator.decide(decision) {
            product = Ok(semiring.one());
            self.work += ITEM_COST * component.items.len() as f64;
            let found = &mut |finding| match finding {
                Finding::Weight { table, entry } => {
                    self.work += S::COST;
                    if let Ok(before) = &product {
                        product = times(semiring, before, &self.weights[table as usize][entry]);
                    }
                }
                Finding::Marked { mark, place } => marked.push(Count {
                    total: semiring.one(),
                    marginals: vec![Marginal { mark, place, weight: semiring.one() }],
                }),
            };
            splitter.split(&self.formula, &self.propagator, component.items.clone(), found);
        }
        let (time, is_split) = (self.cache.time, splitter.waiting.len() > waiting + 1);
        Ok(Branch { product: product?, marked, items, waiting, time, is_split })
    }

    /// Multiplies the current branch by the count of one of its components.
    fn multiply(&mut self, count: Count<S::Weight>) -> Result<(), Stop> {
        let semiring = self.executor.semiring;
        let branch = &mut self.frames.last_mut().expect("a component has a frame above").branch;
        self.work += (1 + count.marginals.len()) as f64 * (ITEM_COST + S::COST);
        if count.marginals.is_empty() || semiring.is_zero(&count.total) {
            branch.product = times(semiring, &branch.product, &count.total)?;
        } else {
            branch.marked.push(count);
        }
        Ok(())
    }

    /// Goes on to the other branch, or back to the frame above. At the end, returns the whole count.
    fn leave_branch(&mut self) -> Result<Option<Count<S::Weight>>, Stop> {
        let semiring = self.executor.semiring;
        let mut frame = self.frames.pop().expect("a branch has a frame");
        let Branch { product, marked, items, waiting, time, is_split } = frame.branch;
        if !semiring.is_zero(&product) {
            frame.sum.add(semiring, Count::product(semiring, product, marked)?)?;
        } else if is_split {
            // Learnt clauses hold of the whole, so a component without worlds may have made them
            // remove worlds from its siblings.
            self.cache.forget_since(time);
        }
        self.splitter.items.truncate(items);
        self.splitter.waiting.truncate(waiting);
        self.propagator.retract();
        let cost = self.spent() - frame.entered;
        if let Some(decision) = frame.alternative.take() {
            frame.expected = frame.expected.max(cost);
            frame.branch = self.branch(&frame.component, decision)?;
            self.frames.push(frame);
        } else if self.frames.is_empty() {
            return Ok(Some(frame.sum));
        } else {
            self.cache.insert(semiring, frame.component.fingerprint, frame.sum.clone(), cost);
            self.multiply(frame.sum)?;
        }
        Ok(None)
    }

    fn totals(&self, count: Count<S::Weight>) -> Totals<S::Weight> {
        let mut marginals = self.executor.no_marginals(self.formula.network, self.formula.marks);
        for Marginal { mark, place, weight } in count.marginals {
            marginals[mark as usize][place as usize] = weight;
        }
        Totals { total: count.total, scale: self.scale.clone(), marginals }
    }
}

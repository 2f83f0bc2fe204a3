//! Raises the lower bound of a cost by unsatisfiable cores: OLL (Andres, Kaufmann, Matheis and Schaub;
//! Morgado, Dodaro and Marques-Silva).
//!
//! The solver is asked to grant every *wish*: at first, that no term be paid for. A *core* is a set
//! of wishes that it cannot grant together. Its least weight is paid, and taken off each of them, and
//! a new wish of that weight says that only one of them fails. The heavy wishes go first
//! (stratification: Ansótegui, Bonet, Gabàs and Levy), and new ones wait until no core is left among
//! the old (Berg and Järvisalo).

use batsat::Lit;
use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::visit::{Bfs, VisitMap};
use rustc_hash::FxHashMap;
use worldsum_ir::Diagnostic;

use super::formula::{Attempt, Formula};
use super::optimisation::Objective;
use super::totaliser::Totaliser;
use super::weights::Weighted;

/// A constraint with more terms than this does not make them neighbours.
const WIDEST_NEIGHBOURHOOD: usize = 32;
/// Shrinking a core may take a model for each wish, so a larger one is left as it is.
const LARGEST_SHRUNK: usize = 200;
/// The conflicts that may be spent on showing that a core does not need one of its wishes.
const SHRINKING_CONFLICTS: u64 = 10;
/// The choices without a conflict after which that search gives up, since a whole model costs far
/// more. One is added for every so many conflicts so far: on a hard program small cores matter most.
const SHRINKING_PATIENCE: u64 = 10;
/// How much lighter than its heaviest wish the others of a stratum may be.
const STRATUM_RATIO: i128 = 4;
/// How much larger each window is than the last.
const WINDOW_GROWTH: usize = 4;

struct Wish {
    literal: Lit,
    /// What it still costs if it fails.
    weight: i128,
    /// If it is that only so many wishes of a core fail.
    limit: Option<Limit>,
}

#[derive(Clone, Copy)]
struct Limit {
    totaliser: usize,
    failures: usize,
}

/// A core that has been paid for, and whose new wishes are still to be made.
struct Core {
    wishes: Vec<usize>,
    weight: i128,
}

#[derive(Default)]
pub struct Cores {
    /// What every model pays, beside the weights of the wishes that fail in it.
    pub paid: i128,
    wishes: Vec<Wish>,
    places: FxHashMap<Lit, usize>,
    totalisers: Vec<Totaliser>,
    pending: Vec<Core>,
    /// Lighter wishes are not asked for yet.
    stratum: i128,
}

impl Cores {
    pub fn new(formula: &Formula, terms: &[Weighted]) -> Self {
        let mut cores = Self { stratum: i128::MAX, ..Self::default() };
        let (ranks, mut terms) = (neighbourly_ranks(formula, terms), terms.to_vec());
        terms.sort_by_key(|&(literal, _)| ranks[literal.var().idx() as usize]);
        terms.into_iter().for_each(|(literal, weight)| cores.wish(!literal, weight, None));
        cores.lower_stratum();
        cores
    }

    fn wish(&mut self, literal: Lit, weight: i128, limit: Option<Limit>) {
        let place = *self.places.entry(literal).or_insert_with(|| {
            self.wishes.push(Wish { literal, weight: 0, limit });
            self.wishes.len() - 1
        });
        self.wishes[place].weight += weight;
    }

    /// Terms that, in every model, add up to no more than its cost beyond what is paid.
    pub fn remainder(&self) -> Vec<Weighted> {
        let open = self.wishes.iter().filter(|wish| wish.weight > 0);
        open.map(|wish| (!wish.literal, wish.weight)).collect()
    }

    /// Goes on for so many conflicts.
    pub fn advance(
        &mut self,
        objective: &mut Objective<'_>,
        conflicts: u64,
    ) -> Result<(), Diagnostic> {
        let deadline = objective.search.formula.effort() + conflicts;
        while objective.is_open() && objective.search.formula.effort() < deadline {
            self.harden(objective);
            self.search_windows(objective, deadline)?;
            if self.exhaust(objective, deadline)? {
                if self.pending.is_empty() {
                    self.lower_stratum();
                }
                self.relax(&mut objective.search.formula);
            }
        }
        Ok(())
    }

    /// Leaves only the models of the least cost, which is known by now.
    pub fn finish(mut self, objective: &mut Objective<'_>) {
        self.relax(&mut objective.search.formula);
        self.harden(objective);
        if self.paid < objective.upper {
            let formula = &mut objective.search.formula;
            formula.require_at_most(formula.truth, objective.terms, objective.upper);
            if self.paid > 0 {
                let spare = objective.upper - self.paid;
                formula.require_at_most(formula.truth, &self.remainder(), spare);
            }
        }
    }

    /// Admits the heaviest wishes that are not yet asked for, and those nearly as heavy.
    fn lower_stratum(&mut self) {
        let weights = self.wishes.iter().map(|wish| wish.weight);
        let next = weights.filter(|&weight| weight < self.stratum).max().unwrap_or(0);
        self.stratum = (next / STRATUM_RATIO).max(1);
    }

    /// A wish that weighs more than the gap to the best model holds in every optimal one.
    fn harden(&mut self, objective: &mut Objective<'_>) {
        let gap = objective.upper - self.paid;
        for wish in self.wishes.iter_mut().filter(|wish| wish.weight > gap) {
            objective.search.formula.clause([wish.literal]);
            wish.weight = 0;
        }
    }

    fn is_asked(&self, wish: Lit) -> bool {
        self.wishes[self.places[&wish]].weight >= self.stratum
    }

    fn asked(&self) -> Vec<Lit> {
        let asked = self.wishes.iter().filter(|wish| wish.weight >= self.stratum);
        asked.map(|wish| wish.literal).collect()
    }

    fn put_heaviest_first(&self, wishes: &mut [Lit]) {
        wishes.sort_by_cached_key(|wish| -self.wishes[self.places[wish]].weight);
    }

    /// Finds the cores that show among a few neighbouring wishes. Each call of the solver starts
    /// afresh, so asking for all wishes each time would be quadratic.
    fn search_windows(
        &mut self,
        objective: &mut Objective<'_>,
        deadline: u64,
    ) -> Result<(), Diagnostic> {
        let (mut size, mut asked) = (objective.search.tactics.window, self.asked());
        while size.saturating_mul(WINDOW_GROWTH) < asked.len() {
            for start in (0..asked.len()).step_by(size.div_ceil(2)) {
                let mut window = asked[start..asked.len().min(start + size)].to_vec();
                window.retain(|&wish| self.is_asked(wish));
                while objective.search.formula.refutes(&window, deadline)? {
                    self.pay(objective.search.formula.core(), objective);
                    window.retain(|&wish| self.is_asked(wish));
                }
            }
            (size, asked) = (size * WINDOW_GROWTH, self.asked());
        }
        Ok(())
    }

    /// Pays for cores until the wishes that are left can be granted. Says whether it got that far.
    fn exhaust(
        &mut self,
        objective: &mut Objective<'_>,
        deadline: u64,
    ) -> Result<bool, Diagnostic> {
        while objective.is_open() {
            let mut asked = self.asked();
            self.put_heaviest_first(&mut asked);
            match objective.attempt(&asked, deadline)? {
                Attempt::Model => return Ok(true),
                Attempt::Undecided => break,
                Attempt::Core => {
                    let core = self.shrunk(objective.search.formula.core(), objective)?;
                    self.pay(core, objective);
                }
            }
        }
        Ok(false)
    }

    /// Drops the wishes that a short search shows the core not to need, the lightest first.
    fn shrunk(
        &self,
        mut core: Vec<Lit>,
        objective: &mut Objective<'_>,
    ) -> Result<Vec<Lit>, Diagnostic> {
        if !(3..=LARGEST_SHRUNK).contains(&core.len()) {
            return Ok(core);
        }
        self.put_heaviest_first(&mut core);
        let mut needed = Vec::new();
        while let Some(wish) = core.pop() {
            let (effort, rest) = (objective.search.formula.effort(), [&needed[..], &core].concat());
            let choices = SHRINKING_PATIENCE + effort / SHRINKING_PATIENCE;
            objective.search.formula.set_patience(2 * rest.len() as u64 + choices);
            let attempt = objective.attempt(&rest, effort + SHRINKING_CONFLICTS);
            objective.search.formula.set_patience(u64::MAX);
            if attempt? == Attempt::Core {
                core.retain(|&other| objective.search.formula.is_blamed(other));
                needed.retain(|&other| objective.search.formula.is_blamed(other));
            } else {
                needed.push(wish);
            }
        }
        Ok(needed)
    }

    fn pay(&mut self, core: Vec<Lit>, objective: &mut Objective<'_>) {
        let mut wishes: Vec<_> = core.iter().map(|wish| self.places[wish]).collect();
        wishes.sort_unstable();
        let weights = wishes.iter().map(|&wish| self.wishes[wish].weight);
        let weight = weights.min().expect("the best model so far is still a model");
        wishes.iter().for_each(|&wish| self.wishes[wish].weight -= weight);
        objective.search.formula.clause(core.into_iter().map(|wish| !wish));
        self.paid += weight;
        objective.lower = objective.lower.max(self.paid);
        self.pending.push(Core { wishes, weight });
    }

    /// Makes the wishes that the cores have left owing: each limit that failed is one higher, and no
    /// second wish of a core fails.
    fn relax(&mut self, formula: &mut Formula) {
        for Core { wishes, weight } in std::mem::take(&mut self.pending) {
            let failures: Vec<_> = wishes.iter().map(|&wish| !self.wishes[wish].literal).collect();
            let mut limits: Vec<_> =
                wishes.iter().filter_map(|&it| self.wishes[it].limit).collect();
            limits.push(Limit { totaliser: self.totalisers.len(), failures: 0 });
            self.totalisers.push(Totaliser::new(&failures));
            for Limit { totaliser, failures } in limits {
                let limit = Limit { totaliser, failures: failures + 1 };
                if let Some(excess) = self.totalisers[totaliser].exceeds(limit.failures, formula) {
                    self.wish(!excess, weight, Some(limit));
                }
            }
        }
    }
}

/// Numbers the variables around the terms so that those which share constraints are close.
fn neighbourly_ranks(formula: &Formula, terms: &[Weighted]) -> Vec<usize> {
    let node = |&(literal, _): &Weighted| NodeIndex::new(literal.var().idx() as usize);
    let mut graph = UnGraph::<(), ()>::default();
    (0..formula.variable_count()).for_each(|_| _ = graph.add_node(()));
    formula.each_constraint(|terms, _| {
        if terms.len() <= WIDEST_NEIGHBOURHOOD {
            let mut open = terms.iter().filter(|term| formula.fixed(term.0).is_none()).map(node);
            if let Some(first) = open.next() {
                open.for_each(|other| _ = graph.add_edge(first, other, ()));
            }
        }
    });
    let (mut ranks, mut count) = (vec![0; graph.node_count()], 0);
    let mut walk = Bfs::new(&graph, node(&(formula.truth, 0)));
    for start in terms.iter().map(node) {
        walk.stack.extend(walk.discovered.visit(start).then_some(start));
        while let Some(next) = walk.next(&graph) {
            (ranks[next.index()], count) = (count, count + 1);
        }
    }
    ranks
}

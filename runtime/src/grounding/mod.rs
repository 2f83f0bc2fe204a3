//! The grounder: the algorithm of Kaminski and Schaub, *On the Foundations of Grounding in Answer
//! Set Programming*.
//!
//! The stages of the refined instantiation sequence are grounded in turn, each semi-naively. A rule
//! without variables is looked up directly. Any other is rewritten to *parts*, each one join, which
//! exchange the instances of aggregates and conditions through *collectors*.

mod branches;
pub mod codes;
mod collect;
mod direct;
mod distinct;
mod effort;
mod faults;
mod heads;
mod join;
mod matches;
mod monotonicity;
mod parallel;
mod part;
mod rewrite;
mod rounds;
mod simplify;
mod store;
mod units;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use worldsum_ir::analysis::{Schedule, check_safety, rounds_of_a_written_count, schedule};
use worldsum_ir::ground::{GroundLiteral, GroundProgram, RuleCost};
use worldsum_ir::{Budget, Diagnostic, Program, Rule, RuleId, Symbols};

use self::collect::{Collector, Costs};
pub(crate) use self::faults::clip;
use self::faults::{Reason, Stop, Warning};
use self::store::Store;
use self::units::Unit;
use crate::kernel::join::{Frame, JoinBackend};

/// Grounds every rule that has no intervals.
///
/// The only warnings are for undefined operations, one a rule, as the program's
/// semantics asks. If auxiliary atoms are needed, the
/// program gains one hidden predicate for them. Of several unsafe variables the first is the error,
/// and the others are added to the `diagnostics`.
pub fn ground(
    program: &mut Program,
    backend: &dyn JoinBackend,
    budget: &Budget,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<GroundProgram, Diagnostic> {
    let mut errors = check_safety(program).into_iter();
    if let Some(first) = errors.next() {
        diagnostics.extend(errors);
        return Err(first);
    }
    budget.begin("grounding", 0);
    let schedule = schedule(program);
    let store = Store::new(program);
    let longest_count = program.semantics.guarded.then(|| rounds_of_a_written_count(program));
    let mut grounder = Grounder::new(store, &program.rules, &mut program.symbols, backend, budget);
    grounder.longest_count = longest_count;
    let outcome = grounder.run(&schedule);
    let Grounder { store, warnings, costs, .. } = grounder;
    let reported = faults::report_undefined(program, warnings, diagnostics);
    outcome.map_err(|stop| stop.diagnostic(program, &store.atoms, budget))?;
    reported?;
    Ok(store.finish(program, costs))
}

struct Grounder<'a> {
    rules: &'a PrimaryMap<RuleId, Rule>,
    symbols: &'a mut Symbols,
    backend: &'a dyn JoinBackend,
    budget: &'a Budget,
    /// Set for a branch whose result nobody will look at, since an earlier one has failed.
    abandoned: Option<&'a AtomicBool>,
    /// Where the joins stand in for resolution, the rounds after which they leave a count to it.
    longest_count: Option<u64>,
    store: Store,
    /// Those of the current stage.
    collectors: Vec<Collector<'a>>,
    /// The collectors that have groups to look at after this round.
    restless: Vec<usize>,
    minimize: Costs,
    frame: Frame,
    /// A buffer for the body of one instance.
    body: Vec<GroundLiteral>,
    warnings: FxHashMap<RuleId, Warning>,
    costs: Vec<RuleCost>,
    /// When time was last charged to a rule.
    clock: Duration,
}

impl<'a> Grounder<'a> {
    fn new(
        store: Store,
        rules: &'a PrimaryMap<RuleId, Rule>,
        symbols: &'a mut Symbols,
        backend: &'a dyn JoinBackend,
        budget: &'a Budget,
    ) -> Self {
        Self {
            store,
            rules,
            symbols,
            backend,
            budget,
            abandoned: None,
            longest_count: None,
            collectors: Vec::new(),
            restless: Vec::new(),
            minimize: Costs::new(rules),
            frame: Frame::default(),
            body: Vec::new(),
            warnings: FxHashMap::default(),
            costs: Vec::new(),
            clock: budget.now(),
        }
    }

    fn run(&mut self, schedule: &Schedule) -> Result<(), Stop> {
        let components = schedule.stages.split_inclusive(|stage| stage.closes_cycle);
        self.ground_units(components.map(Unit::Component))?;
        self.ground_units(schedule.last.iter().map(Unit::Last))?;
        self.minimize.emit(&mut self.store);
        Ok(())
    }

    /// Fails once the ground program is too large or the budget is spent.
    #[inline]
    fn check(&self, rule: RuleId) -> Result<(), Stop> {
        let is_abandoned = self.abandoned.is_some_and(|flag| flag.load(Relaxed));
        let reason = if self.budget.is_interrupted() || is_abandoned {
            Some(Reason::Interrupted)
        } else {
            self.store.excess()
        };
        reason.map_or(Ok(()), |reason| Err(Stop { rule, reason }))
    }

    /// The time since the last call.
    fn lap(&mut self) -> Duration {
        let before = std::mem::replace(&mut self.clock, self.budget.now());
        self.clock.saturating_sub(before)
    }
}

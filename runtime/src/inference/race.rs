//! Runs a plan: the methods whose cost cannot be known go first, for a share of the cost of the
//! others. Work is counted in estimated nanoseconds and never by the clock, so the winner is the
//! same on every run.

use std::cell::LazyCell;

use super::conditioning::Conditioning;
use super::plan::{Elimination, MOST_COST, Plan, Strategy, Sweep, TRIAL_SHARE};
use super::table::{Effort, Executor, Stop, Totals};
use super::weight::Semiring;

/// Conditioning gets so many nanoseconds before its forecast is believed.
const PATIENCE: f64 = 8e9;
/// Conditioning gets half the work of a sweep if it is forecast to take less than so many times that.
const PROMISING: f64 = 2.0;
/// A sweep runs alone until it has spent so many times what setting up conditioning takes.
const HEAD_START: f64 = 4.0;
/// The nanoseconds between two looks at the forecast.
const TURN: f64 = 5e8;

/// Conditioning as the rival of tables. It is set up only once its share of the work pays for that.
struct Rival<'a, 'k, S: Semiring> {
    executor: Executor<'a, 'k, S>,
    plan: &'a Plan<'a>,
    /// What setting it up costs. `None` if it is out of the race.
    setup: Option<f64>,
    search: Option<Conditioning<'a, 'k, S>>,
    totals: Option<Totals<S::Weight>>,
    /// It left the race because the numbers did not suit the semiring.
    imprecise: bool,
}

impl<S: Semiring> Rival<'_, '_, S> {
    /// Lets it go on until it has spent so many nanoseconds, and says whether it has won.
    fn wins_within(&mut self, allowance: f64) -> Result<bool, Stop> {
        let allowance = allowance.min(self.executor.allowance);
        if self.totals.is_none() && self.setup.is_some_and(|setup| setup <= allowance) {
            match self.advance(allowance) {
                Err(stop @ (Stop::Imprecise | Stop::Outgrown(_))) => {
                    self.imprecise = matches!(stop, Stop::Imprecise);
                    (self.setup, self.search) = (None, None);
                }
                totals => self.totals = totals?,
            }
        }
        Ok(self.totals.is_some())
    }

    fn advance(&mut self, allowance: f64) -> Result<Option<Totals<S::Weight>>, Stop> {
        let Plan { network, marks, requirements, .. } = *self.plan;
        let search = match &mut self.search {
            Some(search) => search,
            none => none.insert(Conditioning::new(
                Executor { ..self.executor },
                (network, marks),
                requirements,
                self.plan.priorities(&[]),
                0.0,
            )?),
        };
        search.advance(allowance)
    }

    /// Lets it spend up to `most` nanoseconds, for as long as it is forecast to end in reasonable
    /// time, and before a sweep.
    fn wins_in_time(&mut self, most: f64) -> Result<bool, Stop> {
        let (limit, most) =
            (self.plan.schedule.cost.min(MOST_COST), most.min(self.executor.allowance));
        let mut allowance = PATIENCE.min(TRIAL_SHARE * limit).min(most);
        while !self.wins_within(allowance)? {
            match &self.search {
                Some(search) if allowance < most && search.forecast() < limit => {
                    allowance = most.min(search.spent() + TURN)
                }
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
}

impl<'k, S: Semiring> Executor<'_, 'k, S> {
    pub fn run(&self, plan: &Plan<'_>) -> Result<Totals<S::Weight>, Stop> {
        let Plan { network, marks, .. } = *plan;
        let sweep = LazyCell::new(|| Sweep::new(network, &plan.schedule, marks, self.kernels));
        let (executor, setup) = (Executor { ..*self }, plan.conditioning_setup());
        let mut rival =
            Rival { executor, plan, setup, search: None, totals: None, imprecise: false };
        if plan.requirements.strategy == Strategy::Conditioning && setup.is_some() {
            return rival.advance(self.allowance)?.ok_or(Stop::Overrun);
        }
        match self.race(plan, &sweep, &mut rival) {
            Err(Stop::Overrun | Stop::Outgrown(_)) if rival.imprecise => Err(Stop::Imprecise),
            result => rival.totals.map_or(result, Ok),
        }
    }

    /// Fails also where the rival has won.
    fn race(
        &self,
        plan: &Plan<'_>,
        sweep: &LazyCell<Sweep<'k>, impl FnOnce() -> Sweep<'k>>,
        rival: &mut Rival<'_, '_, S>,
    ) -> Result<Totals<S::Weight>, Stop> {
        let Plan { network, marks, .. } = *plan;
        if plan.is_hopeless() && plan.elimination().is_none() {
            return Err(Stop::Outgrown(0));
        }
        let mut swept = Err(Stop::Overrun);
        if plan.lets_sweep_spend(0.0) {
            swept = self.sweep(network, sweep, marks, false, |effort| referee(plan, rival, effort));
        }
        let Err(Stop::Overrun | Stop::Outgrown(_)) = swept else { return swept };
        if rival.totals.is_some() || self.allowance <= plan.first_trial() {
            return swept;
        }
        if let Some(elimination) = plan.elimination() {
            let trial = plan.conditioning_trial(elimination);
            if rival.wins_within(trial)? || elimination.cost > self.allowance {
                return Err(Stop::Overrun);
            }
            rival.search = None;
            return self.eliminate_by_cases(plan, elimination);
        }
        if !matches!(swept, Err(Stop::Outgrown(_))) || rival.wins_in_time(f64::INFINITY)? {
            return swept;
        }
        self.sweep(network, sweep, marks, true, |effort| referee(plan, rival, effort))
    }

    /// Conditions on the cutset, if there is one, and plans what is left in each case.
    fn eliminate_by_cases(
        &self,
        plan: &Plan<'_>,
        elimination: &Elimination,
    ) -> Result<Totals<S::Weight>, Stop> {
        if elimination.cutset.is_empty() {
            return self.eliminate(elimination, plan.marks);
        }
        let mut priorities = plan.priorities(&elimination.cutset);
        priorities.resize(priorities.len().max(elimination.network.vars.len()), 0.0);
        let whole = (&elimination.network, plan.marks);
        Conditioning::new(
            Executor { ..*self },
            whole,
            plan.requirements,
            priorities,
            f64::INFINITY,
        )?
        .advance(self.allowance)?
        .ok_or(Stop::Overrun)
    }
}

/// Before each stage of a sweep: gives the rival its share, and ends a sweep that has lost.
fn referee<S: Semiring>(
    plan: &Plan<'_>,
    rival: &mut Rival<'_, '_, S>,
    effort: Effort,
) -> Result<(), Stop> {
    if effort.spent <= plan.first_trial() {
        return Ok(());
    }
    if !plan.lets_sweep_spend(effort.spent) || plan.is_beaten_soon(effort.ahead) {
        return Err(Stop::Overrun);
    }
    if rival.setup.is_some_and(|setup| effort.spent < HEAD_START * setup) {
        return Ok(());
    }
    let share = match plan.elimination() {
        Some(elimination) => plan.conditioning_trial(elimination),
        None => TRIAL_SHARE * plan.schedule.cost.max(effort.spent),
    };
    let outlook = effort.spent + effort.ahead;
    let is_promising = rival.search.as_ref().is_some_and(|it| it.forecast() < PROMISING * outlook);
    let earned = outlook * if is_promising { 0.5 } else { TRIAL_SHARE };
    let has_won = rival.wins_in_time(share.min(earned))?;
    if has_won { Err(Stop::Overrun) } else { Ok(()) }
}

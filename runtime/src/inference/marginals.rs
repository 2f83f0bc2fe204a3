//! The probabilities of goals: all from one forward and one backward pass, unless asking them one
//! by one is cheaper.

use num_rational::BigRational;
use worldsum_ir::{Diagnostic, Setting, Severity};

use super::faults::FaultCheck;
use super::model::{Model, ModelOptions};
use super::network::{Node, Test, Var};
use super::plan::PlanListing;
use super::problem::{Planned, Problem};
use super::shares::{Share, Shares};
use super::table::Stop;
use super::weight::{Arithmetic, Exact, Probability, Rescaled, Residue, Semiring, Unbounded};
use super::{Goal, Inference, codes, find};

/// A shared plan expected to take fewer nanoseconds is not compared with separate ones.
const CHEAP: f64 = 1e8;
/// Exact arithmetic that has cost so many nanoseconds is slow, and at a limit is to blame for it.
const SLOW_ARITHMETIC: u64 = 2_000_000_000;
const NOTICEABLE_ARITHMETIC: u64 = 100_000_000;
/// Reducing a fraction costs about so many products of its terms.
const REDUCING: f64 = 10.0;
/// The nanoseconds that a part may spend on finding which of its floating answers are short fractions.
const SHORT_FRACTIONS: f64 = 3e8;
/// A fraction from a residue is the answer if floating point agrees within this share of it.
const AGREEMENT: f64 = 1e-11;

/// The weights of a program in some semiring.
#[derive(Clone, Debug)]
pub struct Sums<W> {
    /// The total of each independent part. The program has a world if none is 0.
    pub totals: Vec<W>,
    pub goals: Vec<Share<W>>,
}

/// The variables that some tests read, sorted.
pub(super) fn marks_of(tests: &[Test]) -> Vec<Var> {
    let mut marks: Vec<Var> =
        tests.iter().map(|test| test.var).filter(|&var| var != Var::CONSTANT).collect();
    marks.sort_unstable();
    marks.dedup();
    marks
}

fn problem_of(model: &Model, goals: &[Test]) -> Problem {
    Problem::new(model, &marks_of(goals), |_| false).without_copies().opened()
}

fn cost(plans: &[Planned<'_>]) -> f64 {
    plans.iter().map(Planned::cost).sum()
}

impl Inference<'_> {
    /// The probability of each goal, conditional on what is given.
    pub fn probabilities(
        &self,
        goals: &[Goal],
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Vec<Probability>, Diagnostic> {
        let exact = self.exact();
        let answer = |diagnostics: &mut Vec<Diagnostic>| {
            let (model, repairs) = self.checked_model(
                ModelOptions { goals, ..ModelOptions::default() },
                FaultCheck::RELEVANT,
                diagnostics,
            )?;
            let answers = match (!self.float).then(|| self.ratios(&model, &exact, f64::INFINITY)) {
                None => self.float_ratios(&model),
                Some(Err(Stop::Imprecise)) => self.short_or_float_ratios(&model),
                Some(answers) => answers,
            };
            answers?.ok_or_else(|| self.blame(repairs))
        };
        let costly_digits = |cost| exact.costly_digits(cost).filter(|_| !self.float_if_costly);
        let answers = answer(diagnostics)
            .map_err(|error| with_way_out(error, costly_digits(NOTICEABLE_ARITHMETIC)))?;
        if let Some(digits) = costly_digits(SLOW_ARITHMETIC) {
            let message =
                format!("exact arithmetic on numbers of about {digits} digits made this run slow");
            diagnostics.push(
                Diagnostic::new(codes::SLOW_EXACT_ARITHMETIC, message)
                    .hint(super::codes::use_floats()),
            );
        }
        Ok(answers)
    }

    /// The weights of the goals in any semiring, with a factor for each of the program's run-time
    /// inputs: see [`Factor::input`](super::Factor::input).
    pub fn sums<S: Semiring>(
        &self,
        goals: &[Goal],
        semiring: &S,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Sums<S::Weight>, Diagnostic> {
        let inputs =
            self.program.inputs.iter().map(|input| {
                input.values.iter().map(|(_, atom)| find(atom, self.ground)).collect()
            });
        let options =
            ModelOptions { goals, exposed: &inputs.collect::<Vec<_>>(), ..ModelOptions::default() };
        let (mut model, repairs) =
            self.checked_model(options, FaultCheck::RELEVANT, diagnostics)?;
        if !self.has_world(&model, false)? {
            return Err(self.blame(repairs));
        }
        model
            .network
            .nodes
            .extend(model.exposed.iter().zip(0..).map(|(&var, input)| Node::Indicate(var, input)));
        let problem = Problem::new(&model, &marks_of(&model.goals), |_| false).opened();
        let totals = self.plan_and_run(&problem, semiring, f64::INFINITY)?;
        let mut shares = Shares::new(&problem, &totals, semiring);
        let goals = model.goals.iter().map(move |&goal| shares.of(goal)).collect();
        Ok(Sums { totals: totals.into_iter().map(|part| part.total).collect(), goals })
    }

    /// The plan for each independent part that the goals depend on.
    pub fn plan(
        &self,
        goals: &[Goal],
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Result<Vec<PlanListing>, Diagnostic> {
        let brief = FaultCheck { allowance: super::faults::BRIEF, ..FaultCheck::RELEVANT };
        let (model, _) = self.checked_model(
            ModelOptions { goals, ..ModelOptions::default() },
            brief,
            diagnostics,
        )?;
        let problem = problem_of(&model, &model.goals);
        let plans = if self.float {
            self.plans::<Rescaled>(&problem)
        } else {
            self.plans::<Exact>(&problem)
        }?;
        let name = |network: &_, var| self.var_text(network, var);
        Ok(plans.iter().map(|plan| plan.listing(&self.kernels, &name)).collect())
    }

    fn float_ratios(&self, model: &Model) -> Result<Option<Vec<Probability>>, Stop> {
        match self.ratios(model, &Rescaled, f64::INFINITY) {
            Err(Stop::Imprecise) => self.ratios(model, &Unbounded, f64::INFINITY),
            answers => answers,
        }
    }

    /// Floating point, but for the answers that are cheaply found to be short fractions.
    fn short_or_float_ratios(&self, model: &Model) -> Result<Option<Vec<Probability>>, Stop> {
        let Some(mut answers) = self.float_ratios(model)? else { return Ok(None) };
        let fractions = match self.ratios(model, &Residue, SHORT_FRACTIONS) {
            Err(Stop::Overrun | Stop::Outgrown(_) | Stop::Imprecise) => None,
            fractions => fractions?,
        };
        for (answer, fraction) in answers.iter_mut().zip(fractions.into_iter().flatten()) {
            let (float, exact) = (answer.to_wide(), fraction.to_wide());
            if float == exact
                || !exact.is_zero() && ((float / exact).to_f64() - 1.0).abs() < AGREEMENT
            {
                *answer = fraction;
            }
        }
        Ok(Some(answers))
    }

    /// `None` if no world has any weight. The allowance is shared among goals that are asked apart.
    fn ratios<S: Arithmetic>(
        &self,
        model: &Model,
        semiring: &S,
        allowance: f64,
    ) -> Result<Option<Vec<Probability>>, Stop> {
        let shared = problem_of(model, &model.goals);
        let plans = self.plans::<S>(&shared)?;
        if !self.are_cheaper_apart::<S>(model, &plans)? {
            return self.ratios_in(&model.goals, &shared, &plans, semiring, allowance);
        }
        let allowance = allowance / marks_of(&model.goals).len() as f64;
        let mut order: Vec<usize> = (0..model.goals.len()).collect();
        order.sort_by_key(|&goal| model.goals[goal].var);
        let mut answers = Vec::new();
        for same_var in order.chunk_by(|&a, &b| model.goals[a].var == model.goals[b].var) {
            let goals: Vec<Test> = same_var.iter().map(|&goal| model.goals[goal]).collect();
            let problem = problem_of(model, &goals);
            let Some(ratios) =
                self.ratios_in(&goals, &problem, &self.plans::<S>(&problem)?, semiring, allowance)?
            else {
                return Ok(None);
            };
            answers.extend(same_var.iter().zip(ratios));
        }
        answers.sort_by_key(|&(goal, _)| goal);
        Ok(Some(answers.into_iter().map(|(_, ratio)| ratio).collect()))
    }

    /// One goal may need a small slice, or one atom of a loop, where all together need the whole.
    /// A few goals stand for the rest.
    fn are_cheaper_apart<S: Semiring>(
        &self,
        model: &Model,
        shared: &[Planned<'_>],
    ) -> Result<bool, Diagnostic> {
        let marks = marks_of(&model.goals);
        if marks.len() < 2 || cost(shared) < CHEAP {
            return Ok(false);
        }
        let mut most: f64 = 0.0;
        for mark in [marks.len() - 1, marks.len() / 2, 0] {
            most = most.max(cost(
                &self.plans::<S>(&Problem::new(model, &marks[mark..=mark], |_| false).opened())?,
            ));
            if most * marks.len() as f64 >= cost(shared) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn ratios_in<S: Arithmetic>(
        &self,
        goals: &[Test],
        problem: &Problem,
        plans: &[Planned<'_>],
        semiring: &S,
        allowance: f64,
    ) -> Result<Option<Vec<Probability>>, Stop> {
        let totals = self.run(plans, semiring, allowance)?;
        if totals.iter().any(|part| semiring.is_zero(&part.total)) {
            return Ok(None);
        }
        self.budget.begin("reducing the answers", 0);
        let (mut ratios, mut opposite) = (Vec::new(), None);
        let mut shares = Shares::new(problem, &totals, semiring);
        for &goal in goals {
            self.budget.check(|| "reducing the answers".into())?;
            let Share { holds, fails, .. } = shares.of(goal);
            let is_opposite = opposite.is_some_and(|(yes, no)| holds == yes && fails == no);
            ratios.push(match ratios.last() {
                // Reducing a long fraction is dear, and its complement is then in lowest terms.
                Some(Probability::Exact(last)) if is_opposite => {
                    let rest = last.denom() - last.numer();
                    Probability::Exact(BigRational::new_raw(rest, last.denom().clone()))
                }
                _ => {
                    let mut all = fails.clone();
                    semiring.add(&mut all, &holds);
                    semiring.foresee(REDUCING, [&holds, &all].map(std::slice::from_ref))?;
                    semiring.ratio(&holds, &all)
                }
            });
            opposite = Some((fails, holds));
        }
        Ok(Some(ratios))
    }
}

/// Adds, to an error about a limit, the setting that gets round it.
fn with_way_out(error: Diagnostic, costly_digits: Option<u64>) -> Diagnostic {
    match costly_digits {
        _ if error.code.severity != Severity::Limit => error,
        Some(digits) => error.hint(format!(
            "exact numbers had grown to about {digits} digits: {} avoids them, and {} estimates the answer", Setting::Floats.mark(), Setting::Samples.mark()
        )),
        None => error.hint(format!("{} estimates the answer in little time and memory", Setting::Samples.mark())),
    }
}

//! Puts questions about a measure to the inference: to the `repeat` step where the program is a
//! chain, and otherwise to the plans for its whole grounding. No question needs to know which.

use std::sync::Arc;

use worldsum_frontends::pec::Goal;
use worldsum_ir::demand::Detour;
use worldsum_ir::{Atom, Diagnostic, Literal, Predicate, Symbol, Term};
use worldsum_runtime::inference::repeat::{
    Aim, Answers, Chain, Halt, Obstacle, Repeat, Repetition,
};
use worldsum_runtime::inference::{self, Estimate, Inference, PlanListing, Probability};

use super::{Form, Ground, Numbers, Outcome, Program, Run};

/// A program as a chain, or why it is none.
pub type Repeated = Result<Chain, Obstacle>;

/// What has been found of some probabilities.
pub enum Chances {
    Known(Vec<Probability>),
    Estimated(Vec<Estimate>),
}

/// How the queries would be answered.
pub struct Plan {
    pub parts: Vec<PlanListing>,
    /// What keeps the `repeat` step from the program, or from some of it.
    pub obstacles: Vec<Obstacle>,
    /// What keeps the joins from some question.
    pub detours: Vec<Detour>,
}

impl Program {
    /// With the queries that a chain answers, which are the instances of those that are written.
    fn as_in<'a>(&'a self, chain: &'a Repeated) -> &'a worldsum_ir::Program {
        chain.as_ref().map_or(&self.ir, |chain| chain.program(&self.ir))
    }
}

impl Run {
    fn configure(&self, inference: &mut Inference<'_>) {
        inference.float = self.request.method.numbers == Numbers::Float;
        inference.float_if_costly = self.request.method.numbers == Numbers::FloatIfCostly;
    }

    pub fn inference<'a>(&'a self, stage: &'a Ground) -> Inference<'a> {
        let mut inference =
            Inference::new(&stage.program, &stage.ground, &self.backend, &self.budget);
        self.configure(&mut inference);
        let worldsum_ir::Program { semantics, queries, .. } = &stage.program;
        inference.float |= semantics.rounded && queries.iter().all(|query| query.is_rounded);
        inference
    }

    pub(super) fn repeat<'a>(&'a self, program: &'a Program, chain: &'a Chain) -> Repeat<'a> {
        let mut repeat = Repeat::new(&program.ir, chain, &self.backend, &self.budget);
        self.configure(&mut repeat.inference);
        repeat
    }

    /// Asks the inference one question about a ground program.
    pub fn infer<T>(
        &mut self,
        stage: &Ground,
        ask: impl FnOnce(&Inference<'_>, &mut Vec<Diagnostic>) -> Result<T, Diagnostic>,
    ) -> Outcome<T> {
        let mut diagnostics = Vec::new();
        let result = self.job.timed("inference", || ask(&self.inference(stage), &mut diagnostics));
        self.diagnostics.append(&mut diagnostics);
        Ok(result?)
    }

    pub(super) fn find_chain(&mut self, program: &Program, aim: Aim<'_>) -> Outcome<Repeated> {
        Ok(self.timed("following a chain", |run| {
            Chain::new(&program.ir, aim, Repetition::default(), &run.backend, &run.budget)
        })?)
    }

    /// The program of a goal, and the chain that is kept for it.
    pub(super) fn chain(
        &mut self,
        goal: Goal,
        aim: Aim<'_>,
    ) -> Outcome<(Arc<Program>, Arc<Repeated>)> {
        let (program, key) = (self.program(goal)?, (self.asked(goal), matches!(aim, Aim::Worlds)));
        let chain = Arc::clone(&self.stages)
            .chains
            .recall(key, self, |run| run.find_chain(&program, aim))?;
        Ok((program, chain))
    }

    /// Asks the `repeat` step one question, which it may decline.
    pub(super) fn follow<T>(
        &mut self,
        program: &Program,
        chain: &Repeated,
        ask: impl FnOnce(&Repeat<'_>, &mut Vec<Diagnostic>) -> Result<T, Halt>,
    ) -> Outcome<Result<T, Obstacle>> {
        let (repeat, mut diagnostics) = match chain {
            Ok(chain) => (self.repeat(program, chain), Vec::new()),
            Err(obstacle) => return Ok(Err(obstacle.clone())),
        };
        let result = match self.job.timed("following a chain", || ask(&repeat, &mut diagnostics)) {
            Err(Halt::Declined(reason)) => return Ok(Err(reason.into())),
            result => result.map_err(Diagnostic::from),
        };
        let sizes = repeat.sizes();
        drop(repeat);
        self.job.note("ground_rules", sizes.ground_rules);
        self.job.note("chain_slices", sizes.slices);
        self.job.note("chain_groups", sizes.groups);
        self.job.note("chain_matrices", sizes.matrices);
        self.job.note("chain_states", sizes.states);
        self.diagnostics.append(&mut diagnostics);
        Ok(Ok(result?))
    }

    pub(super) fn chances(
        &mut self,
        stage: &Ground,
        goals: &[inference::Goal],
    ) -> Outcome<Chances> {
        let numbers = self.request.method.numbers;
        self.infer(stage, |inference, diagnostics| match numbers {
            Numbers::Samples { count, seed } => {
                inference.estimates(goals, count, seed, diagnostics).map(Chances::Estimated)
            }
            _ => inference.probabilities(goals, diagnostics).map(Chances::Known),
        })
    }

    /// Those of the queries, and of each series, unless the step declines.
    pub(super) fn chances_of_chain(
        &mut self,
        program: &Program,
        chain: &Repeated,
    ) -> Outcome<Option<(Chances, Vec<Chances>)>> {
        fn tagged<T>(all: Answers<T>, tag: fn(Vec<T>) -> Chances) -> (Chances, Vec<Chances>) {
            (tag(all.queries), all.series.into_iter().map(tag).collect())
        }
        let numbers = self.request.method.numbers;
        let found = self.follow(program, chain, |repeat, diagnostics| match numbers {
            Numbers::Samples { count, seed } => {
                Ok(tagged(repeat.estimates(count, seed, diagnostics)?, Chances::Estimated))
            }
            _ => Ok(tagged(repeat.probabilities(diagnostics)?, Chances::Known)),
        });
        Ok(found?.ok())
    }

    /// Hands `read` the probability of each query, and the program that has those queries.
    pub fn weigh_queries<T>(
        &mut self,
        read: impl FnOnce(&worldsum_ir::Program, Chances) -> T,
    ) -> Outcome<T> {
        let (program, chain) = self.chain(Goal::Answers, Aim::Queries)?;
        match self.chances_of_chain(&program, &chain)? {
            Some((queries, _)) => return Ok(read(program.as_in(&chain), queries)),
            None => drop(program),
        }
        let stage = self.ground(Goal::Answers, Form::Streamlined)?;
        let goals = self.inference(&stage).goals();
        Ok(read(&stage.program, self.chances(&stage, &goals)?))
    }

    /// For each of the `values`, the probability of `predicate(T, value)` at each `T` below `times`.
    pub fn weigh_series(
        &mut self,
        values: &[(Predicate, Symbol)],
        times: u32,
    ) -> Outcome<Vec<Chances>> {
        let (program, chain) = self.chain(Goal::Timeline, Aim::Series { values, times })?;
        match self.chances_of_chain(&program, &chain)? {
            Some((_, series)) => return Ok(series),
            None => drop(program),
        }
        let stage = self.ground(Goal::Timeline, Form::Streamlined)?;
        let states = (0..times).map_while(|state| Symbol::small(state.into()));
        let atoms = values.iter().flat_map(|&(predicate, value)| {
            states.clone().map(move |state| Atom::new(predicate, [state, value].map(Term::from)))
        });
        let goal = |atom| inference::Goal::of(&[Literal::positive(atom)], &stage.ground);
        let (goals, times) = (atoms.map(goal).collect::<Vec<_>>(), times as usize);
        Ok(match self.chances(&stage, &goals)? {
            Chances::Known(all) => {
                let mut all = all.into_iter();
                values.iter().map(|_| Chances::Known(all.by_ref().take(times).collect())).collect()
            }
            Chances::Estimated(all) => {
                all.chunks(times).map(|it| Chances::Estimated(it.into())).collect()
            }
        })
    }

    /// Reports every fault of a program that can be ground. The inner outcome is the verdict on it.
    pub fn check_worlds(&mut self) -> Outcome<Outcome> {
        let (program, chain) = self.chain(Goal::Answers, Aim::Queries)?;
        match self.follow(&program, &chain, |repeat, diagnostics| repeat.check(diagnostics)) {
            Ok(Err(_)) => drop(program),
            verdict => return Ok(verdict.map(drop)),
        }
        let stage = self.ground(Goal::Answers, Form::Streamlined)?;
        Ok(self.infer(&stage, |inference, diagnostics| inference.check(diagnostics)))
    }

    pub fn plan(&mut self) -> Outcome<Plan> {
        let (program, chain) = self.chain(Goal::Answers, Aim::Queries)?;
        let obstacle = match self.follow(&program, &chain, |repeat, all| repeat.plan(all))? {
            Ok(parts) => {
                let obstacles = chain.iter().flat_map(|chain| chain.avoided.clone()).collect();
                return Ok(Plan { parts, obstacles, detours: Vec::new() });
            }
            Err(obstacle) => obstacle,
        };
        drop(program);
        let stage = self.ground(Goal::Answers, Form::Streamlined)?;
        let parts = self.infer(&stage, |it, diagnostics| it.plan(&it.goals(), diagnostics))?;
        Ok(Plan { parts, obstacles: vec![obstacle], detours: stage.detours.clone() })
    }
}

//! The second stage: from the rule IR to a ground program.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;
use worldsum_frontends::pec::Goal;
use worldsum_ir::demand::Detour;
use worldsum_ir::ground::{GroundProgram, check_stratified, instantiate_queries};
use worldsum_ir::rewriting::{choose_where_relevant, streamline};
use worldsum_ir::{Denotation, Diagnostic, Span};
use worldsum_runtime::grounding;
use worldsum_runtime::tabling::Route;

use super::{Outcome, Program, Run};

/// How many statements the statistics list.
const COSTLIEST: usize = 10;

/// A ground program, with the rules that it came from as the passes left them.
pub struct Ground {
    pub program: worldsum_ir::Program,
    pub ground: GroundProgram,
    /// The clauses for whose sake some predicate was ground by resolution, and not by joins.
    pub detours: Vec<Detour>,
    /// Whether it differs from the program as written.
    is_rewritten: bool,
}

/// What a ground program is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// To be answered. It may be rewritten to any program with the same worlds.
    Streamlined,
    /// To be shown, translated or classified: its rules are the user's.
    AsWritten,
    /// To have its worlds listed, in which hidden choices are no part. It is not kept.
    Listed,
}

#[derive(Serialize)]
struct Cost<'a> {
    file: &'a str,
    line: usize,
    instances: u64,
    seconds: f64,
}

impl Run {
    pub fn ground(&mut self, goal: Goal, form: Form) -> Outcome<Arc<Ground>> {
        let (stages, asked) = (Arc::clone(&self.stages), self.asked(goal));
        // Few programs are rewritten, and for the rest the two forms are one.
        let streamlined = stages.grounds.find(&(asked.clone(), Form::Streamlined), self);
        match streamlined.filter(|kept| form == Form::Streamlined || !kept.is_rewritten) {
            Some(kept) => Ok(kept),
            None => stages.grounds.recall((asked, form), self, |run| run.ground_afresh(goal, form)),
        }
    }

    /// Where the joins fail on goals that run from left to right, resolution has the last word: they
    /// may have met a fault in what is not needed, or a number that is too long for them.
    pub fn ground_afresh(&mut self, goal: Goal, form: Form) -> Outcome<Ground> {
        let program = self.take_program(goal)?;
        let warnings = self.diagnostics.len();
        if let Ok(ground) = self.try_passes(program, form)? {
            return Ok(ground);
        }
        let program = self.take_program(goal)?;
        self.diagnostics.truncate(warnings);
        self.request.short_cuts = false;
        let resolved = self.run_passes(program, form);
        self.request.short_cuts = true;
        resolved
    }

    /// Every pass from a program to its ground form.
    pub fn run_passes(&mut self, program: Program, form: Form) -> Outcome<Ground> {
        Ok(self.try_passes(program, form)??)
    }

    /// The inner error is one that may be due to the short cut past resolution.
    fn try_passes(&mut self, program: Program, form: Form) -> Outcome<Result<Ground, Diagnostic>> {
        let mut program = program.ir;
        let semantics = program.semantics;
        let route =
            semantics.left_to_right.then(|| self.resolve(&mut program, form)).transpose()?;
        let Route { has_joins, detours } = route.unwrap_or_default();
        let written = program.predicates.len();
        if form == Form::Listed {
            choose_where_relevant(&mut program);
        }
        if form != Form::AsWritten && semantics.denotation == Denotation::Measure {
            streamline(&mut program);
        }
        let is_rewritten = program.predicates.len() > written;
        let ground = self.timed("grounding", |run| {
            let ground =
                grounding::ground(&mut program, &run.backend, &run.budget, &mut run.diagnostics)?;
            let checked = semantics.stratified.then(|| check_stratified(&program, &ground));
            checked.transpose().map(|_| ground)
        });
        let ground = match ground {
            Err(fault) if has_joins && !self.budget.is_interrupted() => {
                return Ok(Err(fault));
            }
            ground => ground?,
        };
        instantiate_queries(&mut program, &ground);
        let ground = Ground { program, ground, detours, is_rewritten };
        if self.job.wants_statistics() {
            self.note_grounding(&ground);
        }
        Ok(Ok(ground))
    }

    fn note_grounding(&self, Ground { program, ground, .. }: &Ground) {
        let mut statements = BTreeMap::<Span, (Duration, u64)>::new();
        for cost in ground.costs() {
            let (time, instances) = statements.entry(program.rules[cost.rule].span).or_default();
            *time += cost.time;
            *instances += cost.instances;
        }
        let mut statements: Vec<_> = statements.into_iter().collect();
        statements.sort_by_key(|&(_, cost)| Reverse(cost));
        let costliest =
            statements.into_iter().take(COSTLIEST).map(|(span, (time, instances))| Cost {
                file: &self.sources.of(span).name,
                line: self.sources.locate(span).line,
                instances,
                seconds: time.as_secs_f64(),
            });
        self.job.note("ground_atoms", ground.atom_count());
        self.job.note("ground_rules", ground.rule_count());
        self.job.note("costliest_rules", costliest.collect::<Vec<_>>());
    }
}

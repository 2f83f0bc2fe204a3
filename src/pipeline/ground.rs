//! The second stage: from the rule IR to a ground program.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;
use worldsum_frontends::pec::Goal;
use worldsum_ir::ground::{GroundProgram, check_stratified, instantiate_queries};
use worldsum_ir::rewriting::streamline;
use worldsum_ir::{Denotation, Span};
use worldsum_runtime::grounding;

use super::{Outcome, Program, Run};

/// How many statements the statistics list.
const COSTLIEST: usize = 10;

/// A ground program, with the rules that it came from as the passes left them.
pub struct Ground {
    pub program: worldsum_ir::Program,
    pub ground: GroundProgram,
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
            None => stages.grounds.recall((asked, form), self, |run| {
                let program = run.take_program(goal)?;
                run.run_passes(program, form)
            }),
        }
    }

    /// Every pass from a program to its ground form.
    pub fn run_passes(&mut self, program: Program, form: Form) -> Outcome<Ground> {
        let mut program = program.ir;
        let (semantics, written) = (program.semantics, program.predicates.len());
        if form == Form::Streamlined && semantics.denotation == Denotation::Measure {
            streamline(&mut program);
        }
        let is_rewritten = program.predicates.len() > written;
        let ground = self.timed("grounding", |run| {
            grounding::ground(&mut program, &run.backend, &run.budget, &mut run.diagnostics)
        })?;
        if semantics.stratified {
            check_stratified(&program, &ground)?;
        }
        instantiate_queries(&mut program, &ground);
        let ground = Ground { program, ground, is_rewritten };
        if self.job.wants_statistics() {
            self.note_grounding(&ground);
        }
        Ok(ground)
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

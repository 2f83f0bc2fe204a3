//! Runs the grounder for a session, and records where its time went.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::Duration;

use serde::Serialize;
use worldsum_ir::ground::GroundProgram;
use worldsum_ir::{Program, Span};
use worldsum_runtime::grounding::{self};

use super::{Outcome, Session};

/// How many statements `--stats` lists.
const COSTLIEST: usize = 10;

#[derive(Serialize)]
struct Cost<'a> {
    file: &'a str,
    line: usize,
    instances: u64,
    seconds: f64,
}

impl Session {
    /// Grounds a program that [`Session::lower`] gave.
    pub fn ground(&mut self, program: &mut Program) -> Outcome<GroundProgram> {
        let ground = self.timed("grounding", |session| {
            grounding::ground(program, &session.engine, &session.budget, &mut session.diagnostics)
        });
        let ground = ground?;
        if program.semantics.stratified {
            worldsum_ir::ground::check_stratified(program, &ground)?;
        }
        worldsum_ir::ground::instantiate_queries(program, &ground);
        if self.statistics.wanted {
            self.record_grounding(program, &ground);
        }
        Ok(ground)
    }

    fn record_grounding(&mut self, program: &Program, ground: &GroundProgram) {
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
        self.statistics.record("ground_atoms", ground.atom_count());
        self.statistics.record("ground_rules", ground.rule_count());
        self.statistics.record("costliest_rules", costliest.collect::<Vec<_>>());
    }
}

//! The well-behaved worlds of a PEC domain (Definition 24 of the PEC paper), likeliest first.

use std::collections::BTreeMap;
use std::sync::Arc;

use worldsum_frontends::pec::Goal;
use worldsum_ir::{Head, Literal, Purpose, Query, Rule, Severity};
use worldsum_runtime::inference;

use super::history::History;
use super::likeliest::Ranked;
use super::{Producer, story};
use crate::pipeline::{Failure, Form, Ground, Outcome, Program, Run};
use crate::{Histories, Probability, World, WorldKind};

pub fn all(run: &mut Run, limit: usize) -> Outcome<Producer> {
    let stage = run.ground(Goal::Listing, Form::Streamlined)?;
    histories(run, stage, limit)
}

/// For each query, the likeliest histories in which it holds.
pub fn of_each_query(run: &mut Run, limit: usize) -> Outcome<Vec<Histories>> {
    let program = run.program(Goal::Worlds)?;
    let explain = |query: &Query| {
        let stage = Arc::new(run.run_passes(assuming(query, &program), Form::Streamlined)?);
        let mut worlds = Vec::new();
        match histories(run, stage, limit) {
            Err(Failure::Error(error)) if error.code.severity == Severity::NoModel => {
                // Either the query is impossible, or the evidence is, which fails again.
                let unconditioned = run.ground(Goal::Worlds, Form::Streamlined)?;
                histories(run, unconditioned, 1)?;
            }
            producer => {
                let mut next = producer?.next;
                while worlds.len() <= limit
                    && let Some(world) = next(run)?
                {
                    worlds.push(world);
                }
            }
        }
        let complete = worlds.len() <= limit;
        worlds.truncate(limit);
        Ok(Histories { query: query.text.clone(), worlds, complete })
    };
    program.ir.queries.iter().map(explain).collect()
}

/// The program with a query as further evidence.
fn assuming(query: &Query, program: &Program) -> Program {
    let mut program = program.clone();
    for literal in &query.goal {
        let Literal::Atom(sign, atom) = literal else { continue };
        let fails = vec![Literal::Atom(sign.negated(), atom.clone())];
        program.ir.rules.push(Rule::ground(Head::Constraint(Purpose::Given), fails, query.span));
    }
    program
}

fn histories(run: &mut Run, stage: Arc<Ground>, limit: usize) -> Outcome<Producer> {
    let legend = stage.legend.clone().expect("a narrative is lowered with its legend");
    let (read, worlds_differ) = (History::reader(&legend), legend.worlds_differ);
    let wanted = if worlds_differ { limit } else { usize::MAX };
    let mut ranked = Ranked::new(run, Arc::clone(&stage), wanted, false)?;
    let mut next = move |run: &mut Run| -> Outcome<_> {
        Ok(ranked.next(run)?.map(|it| (read(&it.atoms, &stage.ground), it.probability)))
    };
    let instants = legend.listed_instants();
    let tell = move |(history, probability): (History, _)| World {
        atoms: history.atoms(&legend, &instants),
        probability: Some(Probability::inferred(probability)),
        story: story::tell(&history, &legend),
        ..World::default()
    };
    if worlds_differ {
        let next = move |run: &mut Run| Ok(next(run)?.map(&tell));
        return Ok(Producer::new(WorldKind::History, "inference", next));
    }
    // Worlds of the program that make one history must all be found, and added up.
    let mut sums = add_up_equal(std::iter::from_fn(|| next(run).transpose()))?.into_iter();
    Ok(Producer::new(WorldKind::History, "inference", move |_| Ok(sums.next().map(&tell))))
}

fn add_up_equal(
    worlds: impl Iterator<Item = Outcome<(History, inference::Probability)>>,
) -> Outcome<Vec<(History, inference::Probability)>> {
    use inference::Probability::{Exact, Float};
    let mut sums = BTreeMap::new();
    for world in worlds {
        let (history, probability) = world?;
        let sum = match (sums.remove(&history), probability) {
            (None, first) => first,
            (Some(Exact(sum)), Exact(more)) => Exact(sum + more),
            (Some(sum), more) => Float(sum.to_wide() + more.to_wide()),
        };
        sums.insert(history, sum);
    }
    let mut sums: Vec<_> = sums.into_iter().collect();
    sums.sort_by(|(_, first), (_, second)| match (first, second) {
        (Exact(first), Exact(second)) => second.cmp(first),
        _ => second.to_wide().log10().total_cmp(&first.to_wide().log10()),
    });
    Ok(sums)
}

//! The well-behaved worlds of a PEC domain (Definition 24 of the PEC paper), likeliest first.

use std::collections::BTreeMap;
use std::sync::Arc;

use worldsum_frontends::pec::{Goal, Legend};
use worldsum_ir::{Head, Literal, Purpose, Query, Rule, Severity};
use worldsum_runtime::inference;

use super::history::History;
use super::{Producer, story};
use crate::pipeline::{Failure, Listing, Outcome, Program, Ranked, Run};
use crate::{Histories, Probability, World, WorldKind};

pub fn all(run: &mut Run, limit: usize) -> Outcome<Producer> {
    of_goal(run, Goal::Listing, limit)
}

fn of_goal(run: &mut Run, goal: Goal, limit: usize) -> Outcome<Producer> {
    let legend = run.program(goal)?.legend.clone();
    histories(run, legend, limit, |run, listing| Ranked::new(run, goal, listing))
}

/// For each query, the likeliest histories in which it holds.
pub fn of_each_query(run: &mut Run, limit: usize) -> Outcome<Vec<Histories>> {
    let program = run.program(Goal::Worlds)?;
    let explain = |query: &Query| {
        let rank =
            |run: &mut Run, listing| Ranked::of_program(run, assuming(query, &program), listing);
        let mut worlds = Vec::new();
        match histories(run, program.legend.clone(), limit, rank) {
            Err(Failure::Error(error)) if error.code.severity == Severity::NoModel => {
                // Either the query is impossible, or the evidence is, which fails again.
                of_goal(run, Goal::Worlds, 1)?;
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

fn histories(
    run: &mut Run,
    legend: Option<Arc<Legend>>,
    limit: usize,
    rank: impl FnOnce(&mut Run, Listing) -> Outcome<Ranked>,
) -> Outcome<Producer> {
    let legend = legend.expect("a narrative is lowered with its legend");
    let (read, worlds_differ) = (History::reader(&legend), legend.worlds_differ);
    let limit = if worlds_differ { limit } else { usize::MAX };
    let mut ranked = rank(run, Listing { limit, weightless: false })?;
    let mut next = move |run: &mut Run| ranked.next(run, |it| (read(&it.atoms), it.probability));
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

//! The well-behaved worlds of a PEC domain (Definition 24 of the PEC paper), likeliest first.

mod history;
mod story;

use std::collections::BTreeMap;
use std::fmt;

use serde::Serialize;
use worldsum_frontends::pec::{self, Goal, Legend};
use worldsum_ir::{Head, Literal, Program, Purpose, Query, Rule, Severity};
use worldsum_runtime::inference;

use super::probability::{infer, published};
use crate::Probability;
use crate::output::Output;
use crate::session::{Failure, Outcome, Session};
use history::History;

/// The likeliest histories, and whether there are no others.
type Ranking = (Vec<(History, inference::Probability)>, bool);

#[derive(Serialize)]
struct Told {
    #[serde(skip)]
    number: usize,
    atoms: Vec<String>,
    #[serde(flatten)]
    probability: Probability,
    story: Vec<String>,
}

impl Told {
    fn all(
        ranked: Vec<(History, inference::Probability)>,
        legend: &Legend,
        with_atoms: bool,
    ) -> impl Iterator<Item = Self> {
        let instants = if with_atoms { legend.listed_instants() } else { Vec::new() };
        ranked.into_iter().zip(1..).map(move |((history, probability), number)| Self {
            number,
            atoms: history.atoms(legend, &instants),
            probability: published(probability),
            story: story::tell(&history, legend),
        })
    }
}

impl fmt::Display for Told {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "History {}: {}", self.number, self.probability)?;
        self.story.iter().try_for_each(|line| write!(out, "\n  {line}"))
    }
}

/// The likeliest histories in which a query holds.
#[derive(Serialize)]
struct Explanation {
    query: String,
    worlds: Vec<Told>,
    complete: bool,
}

impl fmt::Display for Explanation {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.worlds.is_empty() {
            return write!(out, "{} holds in no history.", self.query);
        }
        write!(out, "Given that {} holds:", self.query)?;
        self.worlds.iter().try_for_each(|world| write!(out, "\n{world}"))?;
        if self.complete { Ok(()) } else { write!(out, "\n{MORE}") }
    }
}

const MORE: &str = "There are less likely histories; `-n` shows more.";

pub fn worlds(session: &mut Session, limit: usize, output: &Output) -> Outcome {
    let (program, legend) = session.parse_with(|input| pec::lower_for(Goal::Listing, input))?;
    let (ranked, complete) = likeliest(session, program, &legend, limit)?;
    output.begin_list("worlds")?;
    Told::all(ranked, &legend, output.is_json()).try_for_each(|told| output.item(&told))?;
    output.field("complete", &complete)?;
    if complete { Ok(()) } else { output.line(MORE) }
}

/// For each `-q` the likeliest histories in which it holds, or without one the likeliest of all.
pub fn explain(session: &mut Session, limit: usize, output: &Output) -> Outcome {
    if session.additions.queries.is_empty() {
        return worlds(session, limit, output);
    }
    let (program, legend) = session.parse_with(|input| pec::lower_for(Goal::Worlds, input))?;
    output.begin_list("explanations")?;
    for (number, query) in program.queries.iter().enumerate() {
        let (ranked, complete) = match likeliest(session, assuming(query, &program), &legend, limit)
        {
            Err(Failure::Error(error)) if error.code.severity == Severity::NoModel => {
                // Either the query is impossible, or the evidence is, which fails again.
                likeliest(session, program.clone(), &legend, 1)?;
                (Vec::new(), true)
            }
            ranking => ranking?,
        };
        if number > 0 {
            output.line("")?;
        }
        let worlds = Told::all(ranked, &legend, output.is_json()).collect();
        output.item(&Explanation { query: query.text.clone(), worlds, complete })?;
    }
    Ok(())
}

/// The program with a query as further evidence.
fn assuming(query: &Query, program: &Program) -> Program {
    let mut program = program.clone();
    for literal in &query.goal {
        let Literal::Atom(sign, atom) = literal else { continue };
        let fails = vec![Literal::Atom(sign.negated(), atom.clone())];
        program.rules.push(Rule::ground(Head::Constraint(Purpose::Given), fails, query.span));
    }
    program
}

fn likeliest(
    session: &mut Session,
    mut program: Program,
    legend: &Legend,
    limit: usize,
) -> Outcome<Ranking> {
    let ground = session.ground(&mut program)?;
    // Worlds of the program that make one history must all be found, and added up.
    let wanted = if legend.worlds_differ { limit } else { usize::MAX };
    let found = infer(session, &program, &ground, |inference, diagnostics| {
        inference.likeliest(wanted, false, diagnostics)
    })?;
    session.require_no_errors()?;
    let read = History::reader(legend, &ground);
    let ranked = found.worlds.into_iter().map(|world| (read(&world.atoms), world.probability));
    let mut ranked: Vec<_> =
        if legend.worlds_differ { ranked.collect() } else { add_up_equal(ranked) };
    let complete = found.complete && ranked.len() <= limit;
    ranked.truncate(limit);
    Ok((ranked, complete))
}

fn add_up_equal(
    worlds: impl Iterator<Item = (History, inference::Probability)>,
) -> Vec<(History, inference::Probability)> {
    use inference::Probability::{Exact, Float};
    let mut sums = BTreeMap::new();
    for (history, probability) in worlds {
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
    sums
}

//! Each fluent's distribution at each instant, in the light of all the evidence.

mod axis;
mod plot;
mod table;

use std::path::Path;
use std::{fmt, io};

use worldsum_frontends::pec::{self, Legend};
use worldsum_ir::{Atom, Literal, Predicate, Program, Symbol, Term};
use worldsum_runtime::chain::Request;
use worldsum_runtime::inference::{self, Estimate, Goal};

use super::chain;
use super::probability::{infer, published};
use crate::output::Output;
use crate::session::{Outcome, Session};
use crate::{Language, Probability};

enum Cell {
    Known(Probability),
    Estimate(Estimate),
}

impl Cell {
    fn to_f64(&self) -> f64 {
        match self {
            Self::Known(probability) => probability.to_f64(),
            Self::Estimate(estimate) => estimate.mean,
        }
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Known(probability) => write!(out, "{probability:#}"),
            Self::Estimate(Estimate { mean, low, high }) => {
                write!(out, "{mean:.4} ±{:.4}", (mean - low).max(high - mean))
            }
        }
    }
}

struct Timeline {
    legend: Legend,
    /// The instants that are shown, and the state that holds at each.
    instants: Vec<i64>,
    states: Vec<u32>,
    /// By fluent, value and state.
    cells: Vec<Vec<Vec<Cell>>>,
}

impl Timeline {
    fn cell(&self, fluent: usize, value: usize, row: usize) -> &Cell {
        &self.cells[fluent][value][self.states[row] as usize]
    }
}

pub fn timeline(session: &mut Session, plot: Option<&Path>, csv: bool, output: &Output) -> Outcome {
    if session.language != Language::Pec {
        return Err(session.not_applicable("`timeline`"));
    }
    // Only JSON shows fractions, and those of a long narrative have thousands of digits.
    session.numbers.float |= !output.is_json();
    let timeline = compute(session)?;
    session.require_no_errors()?;
    session.timed("writing", |session| {
        if plot.is_some() {
            let title = session.files.first().map(|file| Path::new(&file.name));
            let title = title.and_then(Path::file_name).unwrap_or_default().to_string_lossy();
            let svg = plot::svg(&timeline, &title).map_err(io::Error::other)?;
            output.document(plot, |out| Ok(out.write_all(svg.as_bytes())?))?;
        }
        match (output.is_json(), csv, plot) {
            (true, ..) => table::json(&timeline, output),
            (_, true, _) => output.document(None, |out| {
                table::csv(&timeline, session.numbers.samples.is_some(), out)
            }),
            (.., None) => table::text(&timeline, output),
            (.., Some(_)) => Ok(()),
        }
    })?;
    session.discard(timeline);
    Ok(())
}

fn compute(session: &mut Session) -> Outcome<Timeline> {
    let (mut program, legend) =
        session.parse_with(|input| pec::lower_for(pec::Goal::Timeline, input))?;
    let values = legend
        .fluents
        .iter()
        .flat_map(|(fluent, values)| values.iter().map(|&value| (*fluent, value)));
    let series: Vec<_> = values.collect();
    let times = legend.steps.state_at(legend.domain.maximum) + 1;
    let count = series.len() * times as usize;
    session.budget.reserve(count * 2 * size_of::<Cell>(), || {
        format!("keeping a timeline of {count} probabilities")
    })?;
    let request = Request { queries: false, series: &series, times, float: session.numbers.float };
    let cells: Vec<Vec<Cell>> = match chain::solve(session, &program, request)? {
        Some(solution) => solution.series.into_iter().map(known).collect(),
        None => {
            let mut cells = marginals(session, &mut program, &series, times)?.into_iter();
            series.iter().map(|_| cells.by_ref().take(times as usize).collect()).collect()
        }
    };
    session.discard(program);
    let mut cells = cells.into_iter();
    let cells = legend
        .fluents
        .iter()
        .map(|(_, values)| cells.by_ref().take(values.len()).collect())
        .collect();
    let instants = legend.listed_instants();
    let states = instants.iter().map(|&instant| legend.steps.state_at(instant)).collect();
    Ok(Timeline { legend, instants, states, cells })
}

fn known(probabilities: Vec<inference::Probability>) -> Vec<Cell> {
    probabilities.into_iter().map(published).map(Cell::Known).collect()
}

/// Each series in each state, from the whole ground program.
fn marginals(
    session: &mut Session,
    program: &mut Program,
    series: &[(Predicate, Symbol)],
    times: u32,
) -> Outcome<Vec<Cell>> {
    let ground = session.ground(program)?;
    let states: Vec<_> = (0..times).map(|state| program.symbols.integer(state.into())).collect();
    let atoms = series.iter().flat_map(|&(fluent, value)| {
        states.iter().map(move |&state| Atom::new(fluent, [state, value].map(Term::from)))
    });
    let goals: Vec<_> = atoms.map(|atom| Goal::of(&[Literal::positive(atom)], &ground)).collect();
    let (samples, seed) = (session.numbers.samples, session.numbers.seed);
    let cells = infer(session, program, &ground, |inference, diagnostics| {
        Ok(match samples {
            Some(samples) => inference
                .estimates(&goals, samples, seed, diagnostics)?
                .into_iter()
                .map(Cell::Estimate)
                .collect(),
            None => known(inference.probabilities(&goals, diagnostics)?),
        })
    });
    session.discard(ground);
    cells
}

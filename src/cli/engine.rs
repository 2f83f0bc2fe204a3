//! The command line of a compiled engine.

use std::io;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{CommandFactory, FromArgMatches, Parser};

use super::commands::Streams;
use super::output::Outcome;
use super::terminal::Terminal;
use super::{exit, refuse, render, use_threads};
use crate::{Engine, Job, JobOptions};

const STATUSES: &str = "\
Exit status:
  0 answered   1 wrong input, or a row without answers   2 wrong command line
  3 impossible evidence";

/// A query engine built by worldsum
#[derive(Parser, Debug)]
#[command(name = "worldsum engine", version)]
struct Arguments {
    /// What is observed. An input that is left out or empty is unobserved
    #[arg(value_name = "INPUT=VALUE", conflicts_with = "csv")]
    evidence: Vec<String>,
    /// Answer each row of a table with one column an input (`-` for standard input)
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Print one JSON object, also on failure
    #[arg(long)]
    json: bool,
    /// Use N threads; the output does not depend on it [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

/// Runs the engine that this process is, and exits.
pub fn main(engine: Outcome<Engine>) -> ! {
    let words: Vec<_> = std::env::args_os().collect();
    let mut command = Arguments::command();
    if let Ok(engine) = &engine
        && words.iter().any(|word| word == "-h" || word == "--help")
    {
        command = command.after_help(contents(engine));
    }
    let arguments = (command.try_get_matches_from(&words))
        .and_then(|matches| Arguments::from_arg_matches(&matches))
        .unwrap_or_else(|error| refuse(&error, &words));
    use_threads(arguments.threads);
    let (terminal, job) = (Terminal::new(arguments.json), Job::start(JobOptions::default()));
    let streams = Streams { stdin: &|| Box::new(io::stdin()), output: &terminal.output, job: &job };
    let outcome = engine.and_then(|engine| execute(&engine.within(&job), &arguments, &streams));
    exit(&job, outcome, &terminal)
}

fn execute<'a>(engine: &Engine, arguments: &'a Arguments, streams: &Streams<'a>) -> Outcome {
    let output = streams.output;
    output.field("language", engine.language().name())?;
    if let Some(cases) = &arguments.csv {
        return render::table(
            engine.answer_table(streams.source(cases, "standard input"))?,
            output,
        );
    }
    let evidence = arguments.evidence.iter().map(|phrase| engine.split(phrase));
    let report = engine.answer(evidence.collect::<Outcome<Vec<_>>>()?)?;
    render::case(&report, engine.queries(), engine.language(), output)
}

/// The part of the help that lists the inputs with their values, and the queries.
fn contents(engine: &Engine) -> String {
    let width = engine.inputs().iter().map(|input| input.name.chars().count()).max().unwrap_or(0);
    let mut text = "Inputs:\n".to_owned();
    for input in engine.inputs() {
        let values = if input.values.is_empty() { input.range() } else { input.values.join(", ") };
        text += &format!("  {:width$}  {values}\n", input.name);
    }
    text += if engine.inputs().is_empty() { "  none\n\nQueries:\n" } else { "\nQueries:\n" };
    text.extend(engine.queries().iter().map(|question| format!("  {}\n", question.title())));
    text + "\n" + STATUSES
}

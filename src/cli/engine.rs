//! The command line of a compiled engine.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use clap::{CommandFactory, FromArgMatches, Parser};
use worldsum_backends::Engine;
use worldsum_ir::Budget;

use super::terminal::Terminal;
use super::{conclude, refuse, use_threads};
use crate::driver::table::Source;
use crate::driver::{Description, Driver, executable};
use crate::output::Output;
use crate::session::{Outcome, Session};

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
pub fn main() -> ! {
    let words: Vec<_> = std::env::args_os().collect();
    let driver = executable::load();
    let mut command = Arguments::command();
    if let Ok(driver) = &driver
        && words.iter().any(|word| word == "-h" || word == "--help")
    {
        command = command.after_help(contents(&driver.description));
    }
    let arguments = (command.try_get_matches_from(&words))
        .and_then(|matches| Arguments::from_arg_matches(&matches))
        .unwrap_or_else(|error| refuse(&error, &words));
    let terminal = Terminal::new(arguments.json);
    let mut session = Session::new(Engine::default(), Arc::new(Budget::default()));
    let outcome = match &driver {
        Ok(driver) => execute(driver, &arguments, &mut session, &terminal.output),
        Err(error) => Err(error.clone().into()),
    };
    let (status, remarks) = conclude(&mut session, outcome, &terminal.output, terminal.colour());
    // There is nowhere left to report a failure to write this.
    io::stderr().write_all(remarks.as_bytes()).ok();
    std::process::exit(status)
}

fn execute(
    driver: &Driver,
    arguments: &Arguments,
    session: &mut Session,
    output: &Output,
) -> Outcome {
    use_threads(arguments.threads);
    output.field("language", &driver.description.language)?;
    match &arguments.csv {
        Some(path) => driver.answer_table(Source::open(path, &mut io::stdin())?, session, output),
        None => driver.answer(&arguments.evidence, session, output),
    }
}

/// The part of the help that lists the inputs with their values, and the queries.
fn contents(description: &Description) -> String {
    let width = description.input_names().map(|name| name.chars().count()).max().unwrap_or(0);
    let mut text = "Inputs:\n".to_owned();
    for input in &description.inputs {
        let values = if input.values.is_empty() { input.range() } else { input.values.join(", ") };
        text += &format!("  {:width$}  {values}\n", input.name);
    }
    text += if description.inputs.is_empty() { "  none\n\nQueries:\n" } else { "\nQueries:\n" };
    text.extend(description.questions.iter().map(|question| format!("  {}\n", question.title())));
    text + "\n" + STATUSES
}

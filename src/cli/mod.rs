//! The command line: a client of the public library, and the only part that prints.
//!
//! This module is public only for the binaries, the tests and the benchmarks.

mod arguments;
mod commands;
mod engine;
mod facts;
mod manual;
mod output;
mod render;
mod signals;
mod terminal;

use std::ffi::OsString;
use std::io::{self, Write};
use std::num::NonZeroUsize;

use clap::Parser;

use crate::{Engine, Error, ErrorKind, Job, JobOptions};
use arguments::{Arguments, Resources};
use commands::Streams;
use output::{Outcome, Output};
use render::messages::Closing;
use terminal::Terminal;

/// Runs the command in the process's arguments, and exits without freeing anything.
pub fn main() -> ! {
    signals::survive_file_limits();
    if let Some(engine) = Engine::embedded() {
        engine::main(engine)
    }
    let arguments: Vec<_> = std::env::args_os().collect();
    let command = match Arguments::try_parse_from(&arguments) {
        Ok(parsed) => parsed.command,
        Err(error) => refuse(&error, &arguments),
    };
    let Some(run) = command.run() else { exit_after_printing(manual::print(&command)) };
    if command.destination().is_some() {
        signals::clean_up_at_signals();
    }
    let (terminal, mut options) = (Terminal::new(run.json), job_options(&run.resources));
    options.observer = Some(Box::new(terminal.clone()));
    options.program_output = Some(Box::new(io::stderr()));
    use_threads(run.resources.threads);
    let job = Job::start(options);
    let streams = Streams { stdin: &|| Box::new(io::stdin()), output: &terminal.output, job: &job };
    let model = commands::open(&command, run, &streams);
    let outcome = (model.as_ref().map_err(Error::clone))
        .and_then(|model| commands::execute(&command, model, &streams));
    exit(&job, outcome, &terminal)
}

/// Runs the engine that has been appended to this process's program, and exits.
pub fn drive() -> ! {
    signals::survive_file_limits();
    let blank = "this is the driver from which `worldsum compile` makes engines; run one of those";
    engine::main(Engine::embedded().unwrap_or_else(|| Err(Error::usage(blank))))
}

/// Runs a command within this process, with `stdin` as the file `-`, and returns its status.
/// Diagnostics show only in the JSON.
pub fn run(arguments: &[&str], stdin: &str, stdout: impl Write + Send + 'static) -> i32 {
    let parsed = Arguments::try_parse_from(["worldsum"].iter().chain(arguments));
    let command = parsed.as_ref().map(|parsed| &parsed.command);
    let Some((command, run)) = command.ok().and_then(|command| Some((command, command.run()?)))
    else {
        return ErrorKind::Usage as i32;
    };
    use_threads(run.resources.threads);
    let (output, job) =
        (Output::new(Box::new(stdout), run.json), Job::start(job_options(&run.resources)));
    let streams = Streams { stdin: &|| Box::new(stdin.as_bytes()), output: &output, job: &job };
    let outcome = commands::open(command, run, &streams)
        .and_then(|model| commands::execute(command, &model, &streams));
    conclude(&job, outcome, &output, false).0
}

/// Prints help or a usage error, the latter as JSON if that was asked for.
fn refuse(error: &clap::Error, arguments: &[OsString]) -> ! {
    if !error.use_stderr() {
        exit_after_printing(error.print())
    }
    if !arguments.iter().any(|argument| argument == "--json") {
        error.exit()
    }
    let text = error.to_string();
    let complaint = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
    let complaint: Vec<_> = complaint.split_whitespace().collect();
    let closing = Closing::new(Vec::new(), Some(&Error::usage(&complaint.join(" "))), None);
    if Output::new(Box::new(io::stdout()), true).finish(&closing).is_err() {
        error.exit()
    }
    std::process::exit(ErrorKind::Usage as i32)
}

/// Ends a run that has only printed a text.
fn exit_after_printing(printed: io::Result<()>) -> ! {
    let outcome = printed.and_then(|()| io::stdout().flush()).map_err(Error::from);
    exit(&Job::start(JobOptions::default()), outcome, &Terminal::new(false))
}

fn job_options(resources: &Resources) -> JobOptions {
    JobOptions {
        timeout: resources.timeout,
        memory_limit: resources.memory_limit.map(|it| it.get().saturating_mul(1 << 20)),
        statistics: resources.stats,
        ..JobOptions::default()
    }
}

fn use_threads(threads: Option<NonZeroUsize>) {
    if let Some(threads) = threads {
        // More threads than this only cost memory. If the pool exists already, it serves as it is.
        rayon::ThreadPoolBuilder::new().num_threads(threads.get().min(512)).build_global().ok();
    }
}

fn exit(job: &Job, outcome: Outcome, terminal: &Terminal) -> ! {
    job.finish();
    terminal.clear_progress();
    let (status, remarks) = conclude(job, outcome, &terminal.output, terminal.colour());
    // There is nowhere left to report a failure to write this.
    io::stderr().write_all(remarks.as_bytes()).ok();
    std::process::exit(status)
}

/// Finishes the output, and returns the exit status and the text for standard error.
fn conclude(job: &Job, outcome: Outcome, output: &Output, colour: bool) -> (i32, String) {
    let (error, unwritten) = match outcome {
        Err(error) if error.io_kind().is_some() => (None, Some(error)),
        other => (other.err(), None),
    };
    let closing = Closing::new(job.warnings(), error.as_ref(), job.statistics());
    let mut remarks = if output.is_json() { String::new() } else { closing.text(colour) };
    let unwritten = unwritten.or_else(|| output.finish(&closing).err().map(Error::from));
    let is_closed_pipe = |error: &Error| error.io_kind() == Some(io::ErrorKind::BrokenPipe);
    if error.is_none() && unwritten.as_ref().is_some_and(is_closed_pipe) {
        return (0, String::new());
    }
    let unwritten = unwritten.filter(|error| !is_closed_pipe(error));
    remarks += &Closing::new(Vec::new(), unwritten.as_ref(), None).text(colour);
    (error.or(unwritten).map_or(0, |error| error.kind() as i32), remarks)
}

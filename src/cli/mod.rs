//! The command line: from arguments to a session, and from its outcome to output and a status.
//!
//! This module is public only for the binary, the tests and the benchmarks.

mod arguments;
mod engine;
mod manual;
mod rendering;
mod terminal;

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::Arc;

use clap::Parser;
use serde::Serialize;
use worldsum_backends::{Engine, Mode};
use worldsum_ir::{Budget, Diagnostic, Sources};

use crate::codes::USAGE;
use crate::options::Stage;
use crate::output::Output;
use crate::session::{Outcome, Session, Statistics, language_of, read_files};
use crate::watchdog::{self, Limits, Watchdog};
use crate::{ErrorKind, Message, files, reasoning};
use arguments::{Arguments, Command, EngineChoice, Run};
use terminal::Terminal;

/// Runs the command in the process's arguments, and exits without freeing anything.
pub fn main() -> ! {
    if crate::driver::executable::is_engine() {
        engine::main()
    }
    let arguments: Vec<_> = std::env::args_os().collect();
    let command = match Arguments::try_parse_from(&arguments) {
        Ok(parsed) => parsed.command,
        Err(error) => refuse(&error, &arguments),
    };
    let Some(run) = command.run() else {
        let failure = manual::print(&command).err();
        std::process::exit(failure.is_some_and(|error| !is_closed_pipe(&error)).into())
    };
    let terminal = Terminal::new(run.json);
    let mut session = session_for(&command, run);
    session.ends_process = true;
    let watchdog = Watchdog::start(&session.budget, run.resources.timeout, terminal.clone());
    let outcome = execute(&command, run, &mut session, &mut io::stdin(), &terminal.output);
    drop(watchdog);
    terminal.clear_progress();
    let (status, remarks) = conclude(&mut session, outcome, &terminal.output, terminal.colour());
    // There is nowhere left to report a failure to write this.
    io::stderr().write_all(remarks.as_bytes()).ok();
    std::process::exit(status)
}

/// Runs a command within this process, with `stdin` as the file `-`, and returns its status.
/// Diagnostics show only in the JSON, and no watchdog runs.
pub fn run(arguments: &[&str], stdin: &str, stdout: impl Write + Send + 'static) -> i32 {
    let parsed = Arguments::try_parse_from(["worldsum"].iter().chain(arguments));
    let command = parsed.as_ref().map(|parsed| &parsed.command);
    let Some((command, run)) = command.ok().and_then(|command| Some((command, command.run()?)))
    else {
        return ErrorKind::Usage as i32;
    };
    let output = Output::new(Box::new(stdout), run.json);
    let mut session = session_for(command, run);
    let outcome = execute(command, run, &mut session, &mut stdin.as_bytes(), &output);
    conclude(&mut session, outcome, &output, false).0
}

/// Prints help or a usage error, the latter as JSON if that was asked for.
fn refuse(error: &clap::Error, arguments: &[OsString]) -> ! {
    if !error.use_stderr() || !arguments.iter().any(|argument| argument == "--json") {
        error.exit()
    }
    let text = error.to_string();
    let complaint = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
    let complaint: Vec<_> = complaint.split_whitespace().collect();
    let diagnostic = Diagnostic::new(USAGE, complaint.join(" ")).hint("see `worldsum --help`");
    let closing = Closing::new(&[diagnostic], &Sources::default(), None);
    Output::new(Box::new(io::stdout()), true).finish(&closing).ok();
    std::process::exit(ErrorKind::Usage as i32)
}

fn session_for(command: &Command, run: &Run) -> Session {
    let mode = match run.resources.engine {
        EngineChoice::Auto => Mode::Auto,
        EngineChoice::Jit => Mode::Jit,
        EngineChoice::Interpret => Mode::Interpret,
    };
    let asked = run.resources.memory_limit.map(|mebibytes| mebibytes.get().saturating_mul(1 << 20));
    let budget = Budget::new(Limits::of_machine().memory(asked), watchdog::clock);
    let mut session = Session::new(Engine::new(mode), Arc::new(budget));
    session.additions = run.additions.clone();
    session.numbers = run.numbers.clone();
    session.search = run.search.clone();
    session.statistics.wanted = run.resources.stats;
    session.statistics.record("ground_rules", 0);
    if let Command::Compile { inputs, .. } = command {
        session.additions.inputs.clone_from(inputs);
    }
    session
}

fn execute(
    command: &Command,
    run: &Run,
    session: &mut Session,
    stdin: &mut dyn Read,
    output: &Output,
) -> Outcome {
    check_usage(command, run)?;
    // Kernels are numbered as they are compiled, which only one thread does in a fixed order.
    let lists_kernels = matches!(command, Command::Inspect { stage: Stage::Clif | Stage::Asm, .. });
    use_threads(if lists_kernels { NonZeroUsize::new(1) } else { run.resources.threads });
    let files =
        session.timed("reading", |session| read_files(&run.files, Some(stdin), &session.budget))?;
    session.open(&files, run.lang.map_or_else(|| language_of(&files), Ok)?);
    output.field("language", session.language.name())?;
    match command {
        Command::Query { csv: None, .. } => output.report(&reasoning::query(session)?),
        Command::Query { csv: Some(cases), .. } => {
            reasoning::cases::answer(session, cases, stdin, output)
        }
        Command::Worlds { limit, .. } => reasoning::worlds(session, *limit, output),
        Command::Check { .. } => reasoning::check(session, output),
        Command::Explain { limit, .. } => reasoning::explain(session, *limit, output),
        Command::Timeline { plot, csv, .. } => {
            reasoning::timeline::timeline(session, plot.as_deref(), *csv, output)
        }
        Command::Ground { aspif, output: file, .. } => {
            reasoning::ground::ground(session, *aspif, file.as_deref(), output)
        }
        Command::Translate { to, actions, output: file, .. } => {
            let text = reasoning::translate(session, *to, actions.as_deref())?;
            output.document(file.as_deref(), |out| Ok(out.write_all(text.as_bytes())?))
        }
        Command::Compile { build, .. } => reasoning::compile::compile(session, build, output),
        Command::Inspect { stage, dot, .. } => {
            reasoning::inspect::inspect(session, *stage, *dot, output)
        }
        Command::Completions { .. } | Command::Man => Ok(()),
    }
}

fn use_threads(threads: Option<NonZeroUsize>) {
    if let Some(threads) = threads {
        // More threads than this only cost memory. If the pool exists already, it serves as it is.
        rayon::ThreadPoolBuilder::new().num_threads(threads.get().min(512)).build_global().ok();
    }
}

/// Refuses the combinations of arguments that clap's rules cannot express.
fn check_usage(command: &Command, run: &Run) -> Result<(), Diagnostic> {
    let is_stdin = |file: &Path| file == Path::new("-");
    let is_input = |written: &Path| {
        let written = files::shortest_name(written);
        run.files.iter().any(|file| !is_stdin(file) && files::shortest_name(file) == written)
    };
    let can_sample = matches!(command, Command::Query { .. } | Command::Timeline { .. });
    let complaint = match command {
        Command::Inspect { stage, dot: true, .. }
            if !matches!(stage, Stage::Components | Stage::Plan) =>
        {
            "`--dot` draws only the stages `components` and `plan`"
        }
        Command::Query { csv: Some(cases), .. }
            if is_stdin(cases) && run.files.iter().any(|file| is_stdin(file)) =>
        {
            "the program and the cases cannot both come from standard input"
        }
        _ if run.numbers.samples.is_some() && !can_sample => {
            "`--samples` applies only to `query` and `timeline`"
        }
        _ if command.destination().is_some_and(|file| is_input(file)) => {
            "the output would overwrite a file of the program"
        }
        _ => return Ok(()),
    };
    Err(Diagnostic::new(USAGE, complaint))
}

/// The fields that end every JSON object.
#[derive(Serialize)]
struct Closing<'a> {
    warnings: Vec<Message>,
    errors: Vec<Message>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stats: Option<&'a Statistics>,
}

impl<'a> Closing<'a> {
    fn new(diagnostics: &[Diagnostic], sources: &Sources, stats: Option<&'a Statistics>) -> Self {
        let [errors, warnings] = Message::sort_out(diagnostics, sources);
        Self { warnings, errors, stats }
    }
}

fn is_closed_pipe(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::BrokenPipe
}

/// Finishes the output, and returns the exit status and the text for standard error.
fn conclude(
    session: &mut Session,
    outcome: Outcome,
    output: &Output,
    colour: bool,
) -> (i32, String) {
    let mut written = session.settle(outcome).map(drop);
    let Session { statistics, diagnostics, sources, .. } = session;
    if statistics.wanted {
        statistics.add_time("total", session.budget.now());
        statistics.record("kernels_compiled", session.engine.kernels_compiled());
        statistics.record("peak_memory_mib", watchdog::peak_memory() >> 20);
    }
    let stats = statistics.wanted.then_some(&*statistics);
    let mut remarks = String::new();
    if output.is_json() {
        written = written.and_then(|()| output.finish(&Closing::new(diagnostics, sources, stats)));
    } else {
        written = written.and_then(|()| output.finish(&()));
        remarks = rendering::render_all(diagnostics, sources, colour);
        remarks.extend(stats.map(Statistics::to_string));
    }
    match written {
        Err(error) if is_closed_pipe(&error) && ErrorKind::of(diagnostics).is_none() => {
            return (0, String::new());
        }
        Err(error) if !is_closed_pipe(&error) => {
            let error = [files::unwritable("to standard output", &error)];
            remarks += &rendering::render_all(&error, sources, colour);
            diagnostics.extend(error);
        }
        _ => {}
    }
    (ErrorKind::of(diagnostics).map_or(0, |kind| kind as i32), remarks)
}

//! Native query engines: from a program to an evaluator, and from that to files.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use worldsum_backends::native::{
    self, CircuitEvaluator, Evaluator, Image, Interface, Kind, Processors,
};
use worldsum_ir::{Diagnostic, Program};
use worldsum_runtime::circuit::Circuit;

use super::{Semantics, intervals, probability, semantics};
use crate::codes::USAGE;
use crate::driver::{Description, Input, Question, codes, executable};
use crate::files::{self, Access};
use crate::options::{Build, Cpu, Emit};
use crate::output::Output;
use crate::session::{Outcome, Session};

const LINKER_HINT: &str = "install a C compiler (`apt install gcc`, `dnf install gcc`, \
    `xcode-select --install`) or name one in CC; `--emit exe` and `--emit object` need none";

pub fn compile(session: &mut Session, build: &Build, output: &Output) -> Outcome {
    require_engines(session, "`compile`")?;
    let header = header_path(session, build)?;
    let (evaluator, description) = evaluator(session)?;
    let processors = match build.cpu {
        Cpu::Baseline => Processors::Baseline,
        Cpu::Native => Processors::Native,
    };
    let image = session
        .timed("compiling", |session| Image::compile(&*evaluator, processors, &session.engine))?;
    session.statistics.record("code_bytes", image.code_bytes());
    session.budget.check(|| "compiling the engine".to_owned())?;
    session.timed("writing", |_| match &header {
        None => write_executable(&build.output, &description, &image),
        Some(header) => write_library(build, header, &description, &image),
    })?;
    session.discard(evaluator);
    output.field("output", &build.output.to_string_lossy())?;
    header.map_or(Ok(()), |header| output.field("header", &header.to_string_lossy()))
}

/// Fails for a language that has no engines. `what` is the command or the flag that needs one.
pub(super) fn require_engines(session: &Session, what: &str) -> Outcome {
    match semantics(session) {
        Semantics::Probability | Semantics::Intervals => Ok(()),
        _ => Err(session.not_applicable(what)),
    }
}

/// Does all the reasoning that does not depend on the evidence.
pub(super) fn evaluator(session: &mut Session) -> Outcome<(Box<dyn Evaluator>, Description)> {
    let mut program = session.lower()?;
    let has_intervals = semantics(session) == Semantics::Intervals;
    let (evaluator, questions) = match has_intervals {
        true => of_intervals(session, &program)?,
        false => of_probabilities(session, &mut program)?,
    };
    session.require_no_errors()?;
    if questions.is_empty() {
        return Err(Diagnostic::new(codes::NO_QUERIES, "there is no query to answer")
            .hint("queries go in the file, or after -q")
            .into());
    }
    let inputs = program.inputs.iter().map(|it| Input::from_program(it, has_intervals)).collect();
    let language = session.language.name().to_owned();
    session.discard(program);
    Ok((evaluator, Description { language, has_intervals, inputs, questions }))
}

type Evaluation = (Box<dyn Evaluator>, Vec<Question>);

fn of_probabilities(session: &mut Session, program: &mut Program) -> Outcome<Evaluation> {
    let ground = session.ground(program)?;
    let budget = session.budget.clone();
    let circuit = probability::infer(session, program, &ground, |inference, diagnostics| {
        Circuit::new(program, inference, &budget, diagnostics)
    })?;
    session.discard(ground);
    session.statistics.record("circuit_terms", circuit.terms());
    session.statistics.record("circuit_slots", circuit.slots);
    let symbols = &program.symbols;
    let questions = program.queries.iter().map(|query| {
        let bindings = (query.bindings.iter()).map(|&(name, value)| {
            (symbols.text(name).to_owned(), symbols.display(value).to_string())
        });
        Question { text: query.text.clone(), bindings: bindings.collect(), is_yes_or_no: false }
    });
    Ok((Box::new(CircuitEvaluator::new(circuit)), questions.collect()))
}

fn of_intervals(session: &mut Session, program: &Program) -> Outcome<Evaluation> {
    let (evaluator, answers) = intervals::evaluator(session, program)?;
    let questions = answers.into_iter().map(|answer| Question {
        is_yes_or_no: matches!(answer.value, crate::Value::Holds(_)),
        text: answer.query,
        bindings: answer.bindings,
    });
    Ok((evaluator, questions.collect()))
}

/// Where the header goes, if there is one.
fn header_path(session: &Session, build: &Build) -> Result<Option<PathBuf>, Diagnostic> {
    let header = build.output.with_extension("h");
    let is_source =
        |name: &str| files::shortest_name(Path::new(name)) == files::shortest_name(&header);
    let complaint = match build.emit {
        _ if build.output == Path::new("-") => "an engine cannot be written to standard output",
        // In any other process, the running program is not one that looks for an engine.
        Emit::Exe if !session.ends_process => "only the `worldsum` command can write an executable",
        Emit::Exe => return Ok(None),
        _ if header == build.output => "the engine and its header would have the same name",
        _ if session.files.iter().any(|file| is_source(&file.name)) => {
            "the header would overwrite a file of the program"
        }
        _ => return Ok(Some(header)),
    };
    Err(Diagnostic::new(USAGE, complaint))
}

fn write_executable(
    path: &Path,
    description: &Description,
    image: &Image,
) -> Result<(), Diagnostic> {
    let bytes = executable::assemble(description, image)
        .map_err(|error| files::unreadable("the `worldsum` program itself", &error))?;
    files::save(path, &bytes, Access::Executable)
}

fn write_library(
    build: &Build,
    header: &Path,
    description: &Description,
    image: &Image,
) -> Result<(), Diagnostic> {
    let name = build.output.file_name().unwrap_or_default().to_string_lossy();
    let stem = name.split('.').next().unwrap_or_default();
    let stem = stem.strip_prefix("lib").filter(|_| build.emit == Emit::Shared).unwrap_or(stem);
    let inputs = description.inputs.iter().map(|input| (input.name.clone(), input.values.clone()));
    let interface = Interface {
        prefix: Interface::prefix_for(stem),
        kind: if description.has_intervals { Kind::Intervals } else { Kind::Probabilities },
        inputs: inputs.collect(),
        queries: description.questions.iter().map(Question::title).collect(),
    };
    let object = native::object(image, &interface)?;
    match build.emit {
        Emit::Shared => files::save(&build.output, &link(&object)?, Access::Executable),
        _ => files::save(&build.output, &object, Access::Data),
    }?;
    files::save(header, interface.header().as_bytes(), Access::Data)
}

/// The shared library that the system's C compiler makes of an object file.
fn link(object: &[u8]) -> Result<Vec<u8>, Diagnostic> {
    let unwritable = |error: io::Error| files::unwritable("a temporary file", &error);
    let folder = tempfile::tempdir().map_err(unwritable)?;
    let [input, library] = ["engine.o", "engine.so"].map(|name| folder.path().join(name));
    fs::write(&input, object).map_err(unwritable)?;

    let chosen = std::env::var("CC").unwrap_or_default();
    let mut words = chosen.split_whitespace();
    let linker = words.next().unwrap_or("cc");
    let mut command = Command::new(linker);
    command.args(words).args(["-shared", "-o"]).args([&library, &input]).stdin(Stdio::null());
    let message = match command.output() {
        Ok(run) if run.status.success() => {
            return fs::read(&library)
                .map_err(|error| files::unreadable("the linker's output", &error));
        }
        Ok(run) => format!("`{linker}` failed: {}", String::from_utf8_lossy(&run.stderr).trim()),
        Err(error) if error.kind() == ErrorKind::NotFound => {
            format!("a shared library needs a C linker, and `{linker}` was not found")
        }
        Err(error) => format!("cannot run `{linker}`: {error}"),
    };
    Err(Diagnostic::new(codes::LINKER, message).hint(LINKER_HINT))
}

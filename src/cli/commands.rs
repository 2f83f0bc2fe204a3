//! Each command: from its arguments to a question of the library, and from the result to output.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use super::arguments::{Command, Run};
use super::output::{Outcome, Output};
use super::render;
use crate::{CacheUpdate, Error, Facts, Inspection, Job, Model, Source, Stage, Timeline};

/// The atoms in a formula of the cache of proofs, if only its update is chosen.
const CACHED_ATOMS: usize = 2;

/// Where a command reads and writes.
pub struct Streams<'a> {
    /// Opens the file `-`.
    pub stdin: &'a dyn Fn() -> Box<dyn Read + 'a>,
    pub output: &'a Output,
    pub job: &'a Job,
}

fn is_dash(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether standard input is redirected from this file.
fn is_stdin(path: &Path) -> bool {
    let [path, stdin] = [path, Path::new("/dev/stdin")].map(|it| std::fs::canonicalize(it).ok());
    path.is_some_and(|path| path.is_file() && Some(path) == stdin)
}

impl<'a> Streams<'a> {
    /// A file, or standard input under this name.
    pub fn source(&self, path: &'a Path, name: &'a str) -> Source<'a> {
        if is_dash(path) {
            Source::Stream { name, reader: (self.stdin)() }
        } else {
            Source::File(path)
        }
    }

    /// Writes a document to a file if there is one, and otherwise to the output.
    fn write(
        &self,
        file: Option<&PathBuf>,
        write: impl FnOnce(&mut dyn Write) -> Outcome,
    ) -> Outcome {
        let Some(file) = file.filter(|file| !is_dash(file)) else {
            return self.output.document(write);
        };
        let mut text = Vec::new();
        write(&mut text)?;
        self.job.save(file, &text)?;
        self.output.field("output", &file.to_string_lossy())
    }

    fn write_text(&self, file: Option<&PathBuf>, text: &str) -> Outcome {
        self.write(file, |out| Ok(out.write_all(text.as_bytes())?))
    }
}

/// The model that the arguments describe.
pub fn open<'a>(command: &Command, run: &'a Run, streams: &Streams<'a>) -> Outcome<Model> {
    check_usage(command, run).map_or(Ok(()), |complaint| Err(Error::usage(complaint)))?;
    let Run { additions, tables, numbers, search, .. } = run;
    let sources = run.files.iter().map(|path| streams.source(path, "<stdin>"));
    let mut model = Model::from_sources(sources, run.lang, streams.job)?.for_one_question();
    for flag in &tables.facts {
        let source = streams.source(&flag.file, "<stdin>");
        let facts = Facts::from_source(&flag.name, source, streams.job)?.with_only(&flag.columns);
        let is_told = tables.header || tables.no_header;
        model = model.with_facts(if is_told { facts.with_header(tables.header) } else { facts });
    }
    command.destination().map_or(Ok(()), |file| streams.job.may_write(file))?;
    model = (additions.constants.iter())
        .fold(model, |model, it| model.with_constant(&it.name, &it.value));
    model = additions.interventions.iter().fold(model, |model, atom| model.intervene(atom));
    let cached_atoms = search.cache.or(search.cache_update.map(|_| CACHED_ATOMS)).unwrap_or(0);
    model = model
        .with_execution(run.resources.engine)
        .with_equality(search.equality)
        .with_proof_cache(cached_atoms, search.cache_update.unwrap_or(CacheUpdate::Elementary));
    if let Some(depth) = search.depth {
        model = model.with_depth(depth);
    }
    if search.plus {
        model = model.with_sldnfa_plus();
    }
    // Only JSON shows the fractions of a timeline, and those of a long one have thousands of digits.
    let shows_no_fractions = matches!(command, Command::Timeline { .. }) && !run.json;
    model = match numbers.samples {
        Some(count) => model.with_samples(count, numbers.seed),
        None if numbers.float || shows_no_fractions => model.with_floats(),
        None if run.json => model,
        None => model.with_floats_if_costly(),
    };
    Ok(model.with_queries(&additions.queries).given_all(&additions.given))
}

/// Refuses the combinations of arguments that clap's rules cannot express.
fn check_usage(command: &Command, run: &Run) -> Option<&'static str> {
    let can_sample = matches!(command, Command::Query { .. } | Command::Timeline { .. });
    let piped_tables = run.tables.facts.iter().filter(|flag| is_dash(&flag.file)).count();
    let piped = piped_tables + usize::from(run.files.iter().any(|file| is_dash(file)));
    Some(match command {
        Command::Inspect { stage, dot: true, .. }
            if !matches!(stage, Stage::Components | Stage::Plan) =>
        {
            "`--dot` draws only the stages `components` and `plan`"
        }
        Command::Query { csv: Some(cases), .. }
            if is_dash(cases) && run.files.iter().any(|file| is_dash(file)) =>
        {
            "the program and the cases cannot both come from standard input"
        }
        Command::Query { csv: Some(cases), .. } if is_dash(cases) && piped_tables > 0 => {
            "the facts and the cases cannot both come from standard input"
        }
        _ if piped > 1 => "only the program or one table can come from standard input",
        Command::Compile { output, .. } if is_dash(output) => {
            "an engine cannot be written to standard output"
        }
        _ if piped > 0 && command.destination().is_some_and(|it| is_stdin(it)) => {
            "the output would overwrite the file that standard input comes from"
        }
        _ if run.numbers.samples.is_some() && !can_sample => {
            "`--samples` applies only to `query` and `timeline`"
        }
        _ => return None,
    })
}

pub fn execute<'a>(command: &'a Command, model: &Model, streams: &Streams<'a>) -> Outcome {
    let output = streams.output;
    output.field("language", model.language().name())?;
    match command {
        Command::Query { csv: None, .. } => {
            let found = model.answer();
            let report = found.as_ref().map_or_else(Error::report_so_far, Some);
            report.map_or(Ok(()), |report| render::answers(report, model.language(), output))?;
            found.map(drop)
        }
        Command::Query { csv: Some(cases), inputs, likelihood, .. } => {
            let cases = streams.source(cases, "standard input");
            let model = if *likelihood { &model.with_likelihood() } else { model };
            match inputs.is_empty() {
                true => render::table(model.answer_table(cases)?, output),
                false => render::table(model.compile(inputs)?.answer_table(cases)?, output),
            }
        }
        Command::Worlds { limit, .. } => render::worlds::list(model.worlds(Some(*limit))?, output),
        Command::Explain { limit, .. } => {
            render::explanations::reasons(model.explain(Some(*limit))?.reasons, output)
        }
        Command::Check { .. } => {
            let findings = model.examine();
            findings.class.map_or(Ok(()), |class| render::class(class, output))?;
            findings.error.map_or_else(|| output.line("No errors."), Err)
        }
        Command::Timeline { plot, csv, run } => {
            let found = model.timeline();
            let so_far = found.as_ref().map_or_else(Error::timeline_so_far, Some);
            so_far.map_or(Ok(()), |it| timeline(it, plot.as_ref(), *csv, run, streams))?;
            found.map(drop)
        }
        Command::Plan { run } => render::plan(&model.plan(&run.additions.queries)?, output),
        Command::Ground { aspif, output: file, .. } => {
            let ground = model.ground()?;
            let write = |out: &mut dyn Write| {
                if *aspif { ground.write_aspif(out) } else { ground.write_text(out) }
            };
            streams.write(file.as_ref(), write)
        }
        Command::Translate { to, actions, output: file, .. } => {
            let narrated = actions.as_ref().map(|actions| model.with_narrative(actions));
            streams.write_text(file.as_ref(), &narrated.as_ref().unwrap_or(model).translate(*to)?)
        }
        Command::Compile { inputs, likelihood, output: file, emit, cpu, .. } => {
            let model = if *likelihood { &model.with_likelihood() } else { model };
            let header = model.compile(inputs)?.save(file, *emit, *cpu)?;
            output.field("output", &file.to_string_lossy())?;
            header.map_or(Ok(()), |header| output.field("header", &header.to_string_lossy()))
        }
        Command::Inspect { stage, dot: true, .. } => streams.write_text(None, &model.draw(*stage)?),
        Command::Inspect { stage, .. } => match model.inspect(*stage)? {
            Inspection::Text(text) => streams.write_text(None, &text),
            Inspection::Components(components) => render::components(&components, output),
            Inspection::Ground(ground) => output.document(|out| ground.write_text(out)),
        },
        Command::Completions { .. } | Command::Man => Ok(()),
    }
}

fn timeline(
    timeline: &Timeline,
    plot: Option<&PathBuf>,
    csv: bool,
    run: &Run,
    streams: &Streams<'_>,
) -> Outcome {
    let output = streams.output;
    if plot.is_some() {
        let first =
            run.files.first().map(|file| if is_dash(file) { Path::new("<stdin>") } else { file });
        let title = first.and_then(Path::file_name).unwrap_or_default().to_string_lossy();
        streams.write_text(plot, &timeline.to_svg(&title))?;
    }
    match (output.is_json(), csv, plot) {
        (true, ..) => render::timeline::json(timeline, output),
        (_, true, _) => output
            .document(|out| render::timeline::csv(timeline, run.numbers.samples.is_some(), out)),
        (.., None) => render::timeline::text(timeline, output),
        (.., Some(_)) => Ok(()),
    }
}

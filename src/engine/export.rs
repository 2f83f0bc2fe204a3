//! Saves an engine as native code: an executable, a shared library or an object file.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use worldsum_backends::native::{self, Image, Interface, Kind, Processors};
use worldsum_ir::Diagnostic;

use super::{Engine, codes, executable};
use crate::codes::{USAGE, unreadable, unwritable};
use crate::pipeline::Solver;
use crate::results::description::{Description, QuestionKind};
use crate::system::saving::{self, Access, Draft, NewFile};
use crate::{Cpu, Emit, Error, Question};

const LINKER_HINT: &str = "install a C compiler (`apt install gcc`, `dnf install gcc`, \
    `xcode-select --install`) or name one in CC; an executable and an object file need none";

impl Engine {
    /// Writes it as native code that needs neither worldsum nor the model. A library or an object
    /// file comes with a C header, whose path is returned. Only the `worldsum` command can write an
    /// executable.
    ///
    /// ```
    /// use worldsum::{Cpu, Emit, Model};
    ///
    /// let engine = Model::from_files(["examples/pump.plog"])?.compile(["noisy"])?;
    /// let folder = tempfile::tempdir()?;
    /// let header = engine.save(&folder.path().join("pump.o"), Emit::Object, Cpu::Baseline)?;
    /// assert_eq!(header, Some(folder.path().join("pump.h")));
    /// # Ok::<(), worldsum::Error>(())
    /// ```
    pub fn save(&self, path: &Path, emit: Emit, cpu: Cpu) -> Result<Option<PathBuf>, Error> {
        self.write(path, emit, cpu).map_err(Error::unplaced)
    }

    fn write(&self, path: &Path, emit: Emit, cpu: Cpu) -> Result<Option<PathBuf>, Diagnostic> {
        let header = header_path(path, emit)?;
        for written in header.iter().map(PathBuf::as_path).chain([path]) {
            saving::spare(written, self.sources.all().iter().map(|source| source.name.as_str()))?;
        }
        let evaluator = match &self.compiled.solver {
            Solver::Arithmetic { recipe: Some(recipe), .. } => &recipe.evaluator,
            Solver::Arithmetic { .. } => {
                return Err(Diagnostic::new(
                    USAGE,
                    "an engine that was loaded cannot be saved again",
                ));
            }
            Solver::CaseByCase(cases) => {
                let message = format!("no native engine {}", cases.obstacle());
                return Err(Diagnostic::new(codes::NO_NATIVE_ENGINE, message)
                    .hint("answer the table of cases with the model itself, as `query` can"));
            }
        };
        let processors = match cpu {
            Cpu::Baseline => Processors::Baseline,
            Cpu::Native => Processors::Native,
        };
        let job = self.supervision.job();
        let backend = self.execution.backend(&job);
        let image =
            job.timed("compiling", || Image::compile(&**evaluator, processors, &backend))?;
        job.note("code_bytes", image.code_bytes());
        job.budget.check(|| "compiling the engine".to_owned())?;
        job.timed("writing", || match &header {
            None => write_executable(path, self.description(), &image),
            Some(header) => write_library(path, emit, header, self.description(), &image),
        })?;
        Ok(header)
    }
}

/// Where the header goes, if there is one.
fn header_path(path: &Path, emit: Emit) -> Result<Option<PathBuf>, Diagnostic> {
    let header = path.with_extension("h");
    let complaint = match emit {
        Emit::Exe if executable::is_host() => return Ok(None),
        Emit::Exe => "only the `worldsum` command can write an executable",
        _ if header == path => "the engine and its header would have the same name",
        _ if is_foreign(&header) => {
            let message =
                format!("{} exists, and is not the header of an engine", header.display());
            return Err(Diagnostic::new(USAGE, message)
                .hint("give the engine another name, or move that file"));
        }
        _ => return Ok(Some(header)),
    };
    Err(Diagnostic::new(USAGE, complaint))
}

/// Whether a file has contents that no engine's header starts with.
fn is_foreign(header: &Path) -> bool {
    let is_filled = fs::metadata(header).is_ok_and(|it| it.is_file() && it.len() > 0);
    is_filled && !fs::read(header).is_ok_and(|text| text.starts_with(Interface::OPENING.as_bytes()))
}

fn write_executable(
    path: &Path,
    description: &Description,
    image: &Image,
) -> Result<(), Diagnostic> {
    let bytes = executable::assemble(description, image)
        .map_err(|error| unreadable("the `worldsum` program itself", &error))?;
    saving::save(&[NewFile { path, contents: &bytes, access: Access::Executable }])
}

fn write_library(
    path: &Path,
    emit: Emit,
    header: &Path,
    description: &Description,
    image: &Image,
) -> Result<(), Diagnostic> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let stem = name.split('.').next().unwrap_or_default();
    let stem = stem.strip_prefix("lib").filter(|_| emit == Emit::Shared).unwrap_or(stem);
    let inputs = description.inputs.iter().map(|input| (input.name.clone(), input.values.clone()));
    let interface = Interface {
        prefix: Interface::prefix_for(stem),
        kind: if description.has_intervals { Kind::Intervals } else { Kind::Probabilities },
        inputs: inputs.collect(),
        queries: description.questions.iter().map(name_in_c).collect(),
    };
    let object = native::object(image, &interface)?;
    let (contents, access) = match emit {
        Emit::Shared => (&link(&object, &name)?, Access::Executable),
        _ => (&object, Access::Data),
    };
    saving::save(&[
        NewFile { path, contents, access },
        NewFile { path: header, contents: interface.header().as_bytes(), access: Access::Data },
    ])
}

/// The C interface gives the likelihood itself, with its exponent, and not the logarithm.
fn name_in_c(question: &Question) -> String {
    if question.kind == QuestionKind::Likelihood {
        "likelihood".to_owned()
    } else {
        question.title()
    }
}

/// The shared library that the system's C compiler makes of an object file.
fn link(object: &[u8], name: &str) -> Result<Vec<u8>, Diagnostic> {
    let no_room = |error: io::Error| unwritable("a temporary file", &error);
    let folder = Draft::folder().map_err(no_room)?;
    let [input, library] = ["engine.o", "engine.so"].map(|file| folder.0.join(file));
    fs::write(&input, object).map_err(no_room)?;

    let chosen = std::env::var("CC").unwrap_or_default();
    let mut words = chosen.split_whitespace();
    let linker = words.next().unwrap_or("cc");
    let mut command = Command::new(linker);
    command.args(words).args(["-shared", "-o"]).args([&library, &input]).stdin(Stdio::null());
    // A program that links to the library then looks for it by this name, and not by its path.
    match cfg!(target_vendor = "apple") {
        true => command.args(["-Xlinker", "-install_name", "-Xlinker", &format!("@rpath/{name}")]),
        false => command.args(["-Xlinker", "-soname", "-Xlinker", name]),
    };
    let message = match command.output() {
        Ok(run) if run.status.success() => {
            return fs::read(&library).map_err(|error| unreadable("the linker's output", &error));
        }
        Ok(run) => format!("`{linker}` failed: {}", String::from_utf8_lossy(&run.stderr).trim()),
        Err(error) if error.kind() == ErrorKind::NotFound => {
            format!("a shared library needs a C linker, and `{linker}` was not found")
        }
        Err(error) => format!("cannot run `{linker}`: {error}"),
    };
    Err(Diagnostic::new(codes::LINKER, message).hint(LINKER_HINT))
}

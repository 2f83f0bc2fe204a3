//! Runs the product as its users do.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_worldsum");

/// The root of the repository.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Every file below a folder of the repository, in order.
pub fn files_in(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let Ok(entries) = std::fs::read_dir(root().join(folder)) else { return Vec::new() };
    let paths = entries.map(|entry| entry.unwrap().path());
    let mut files: Vec<_> =
        paths.flat_map(|path| if path.is_dir() { files_in(path) } else { vec![path] }).collect();
    files.sort();
    files
}

/// What a run left behind.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// Runs any command to its end. It must not be ended by a signal.
    pub fn of(command: &mut Command, stdin: impl AsRef<[u8]>) -> Self {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let (mut pipe, stdin) = (child.stdin.take().unwrap(), stdin.as_ref());
        let output = std::thread::scope(|scope| {
            // The command may end without reading its input.
            scope.spawn(move || pipe.write_all(stdin).ok());
            child.wait_with_output().unwrap()
        });
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        let Some(status) = output.status.code() else {
            panic!("{command:?} ended by {}\n{stderr}", output.status)
        };
        Self { status, stdout, stderr }
    }

    /// Standard output as JSON.
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }
}

/// Runs `worldsum` in the root of the repository, with `stdin` as the file `-`.
pub fn worldsum(arguments: &[&str], stdin: impl AsRef<[u8]>) -> Run {
    Run::of(Command::new(BINARY).args(arguments).current_dir(root()), stdin)
}

/// Runs a command on a program, interpreted and compiled, and requires equal results.
///
/// `on_both_engines("plog", text, &["query", "-q", "a", "--json"]).json()`
pub fn on_both_engines(language: &str, program: &str, arguments: &[&str]) -> Run {
    let [interpreted, compiled] = ["interpret", "jit"].map(|engine| {
        worldsum(&[arguments, &["-", "--lang", language, "--engine", engine]].concat(), program)
    });
    assert_eq!(interpreted, compiled, "the engines differ on:\n{program}");
    assert!(interpreted.status <= 4, "{interpreted:#?} on:\n{program}");
    interpreted
}

/// Runs a line of shell in `folder`, where `worldsum` is the binary under test followed by `flags`.
/// Both streams are returned as `stdout`, in the order in which a terminal would show them.
pub fn shell(line: &str, folder: &Path, flags: &str) -> Run {
    let script = format!("exec 2>&1\nworldsum() {{ \"$WORLDSUM\" \"$@\" {flags}; }}\n{line}");
    Run::of(
        Command::new("sh").args(["-c", &script]).env("WORLDSUM", BINARY).current_dir(folder),
        "",
    )
}

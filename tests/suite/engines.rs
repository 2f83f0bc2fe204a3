//! Native query engines, and tables of cases.

mod agreement;
mod cases;
mod executable;
mod interface;
mod intervals;
mod tables;

use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

use crate::harness::{Run, worldsum};

/// A burglar alarm that two neighbours may report, each by a value of another kind.
const ALARM: &str = "
    #volume = {silent, soft, loud}.
    burglary, alarm, calls : #boolean.
    barks : #volume.
    random(burglary). random(alarm). random(calls). random(barks).
    pr(burglary) = 1/4.
    pr(alarm | burglary) = 1. pr(alarm | -burglary) = 1/2.
    pr(calls | alarm) = 1/2. pr(calls | -alarm) = 0.
    pr(barks = loud | alarm) = 0. pr(barks = silent | -alarm) = 0.
    ? burglary.";

/// An executable, and the folder that it lives in.
struct Engine {
    folder: TempDir,
}

impl Engine {
    /// Compiles a program, or gives the run that failed to.
    fn try_new(language: &str, program: &str, arguments: &[&str]) -> Result<Self, Run> {
        let engine = Self { folder: tempfile::tempdir().unwrap() };
        let path = engine.path();
        let command = ["compile", "-", "--lang", language, "-o", path.to_str().unwrap()];
        let run = worldsum(&[&command, arguments].concat(), program);
        if run.status == 0 { Ok(engine) } else { Err(run) }
    }

    fn new(language: &str, program: &str, arguments: &[&str]) -> Self {
        Self::try_new(language, program, arguments).unwrap()
    }

    fn alarm() -> Self {
        Self::new("plog", ALARM, &["--input", "calls", "--input", "barks"])
    }

    fn path(&self) -> PathBuf {
        self.folder.path().join("engine")
    }

    fn run(&self, arguments: &[&str], stdin: impl AsRef<[u8]>) -> Run {
        Run::of(Command::new(self.path()).args(arguments).current_dir(self.folder.path()), stdin)
    }

    /// Answers a table by the executable, and by `query --csv` interpreted and compiled, and
    /// requires the same output from all. `arguments` are those of `query` but the table.
    fn table_everywhere(&self, program: &str, arguments: &[&str], table: impl AsRef<[u8]>) -> Run {
        let file = self.folder.path().join("cases.csv");
        std::fs::write(&file, &table).unwrap();
        let run = self.run(&["--csv", "-"], table);
        for engine in ["interpret", "jit"] {
            let command = ["query", "-", "--csv", file.to_str().unwrap(), "--engine", engine];
            let in_process = worldsum(&[&command, arguments].concat(), program);
            assert_eq!(
                (in_process.status, &in_process.stdout),
                (run.status, &run.stdout),
                "{in_process:#?}"
            );
        }
        run
    }
}

/// The rows of an output below its header.
fn rows(csv: &str) -> Vec<Vec<String>> {
    let records = csv::Reader::from_reader(csv.as_bytes()).into_records();
    records.map(|record| record.unwrap().iter().map(str::to_owned).collect()).collect()
}

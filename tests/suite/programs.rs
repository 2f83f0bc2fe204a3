//! File tests: adding a test means adding a program to a folder of `tests/programs`.
//!
//! A comment `% run: worlds -n 0` gives a command for the file, which is put after the first word;
//! there may be several, and the default is `query`. `% run: none` marks a file that only others
//! read. Each command runs interpreted and compiled, and both must match the snapshot beside the
//! file. `INSTA_UPDATE=always cargo test --test suite programs::AREA` records the snapshots.

use std::path::{Path, PathBuf};

use crate::harness::{files_in, shell};

/// The programs in a folder of `tests/programs`, or in all of them if `area` is empty.
pub fn programs_in(area: &str) -> Vec<PathBuf> {
    let mut files = files_in(Path::new("tests/programs").join(area));
    files.retain(|file| !file.to_string_lossy().contains(".snap"));
    files
}

/// The commands that a program's comments ask for.
pub fn commands_of(text: &str) -> Vec<&str> {
    let comments = text.lines().filter(|line| line.starts_with(['%', '/']));
    let asked =
        comments.filter_map(|line| line.trim_start_matches(['%', '/', ' ']).strip_prefix("run:"));
    match asked.map(str::trim).collect::<Vec<_>>() {
        commands if commands.is_empty() => vec!["query"],
        commands if commands == ["none"] => Vec::new(),
        commands => commands,
    }
}

fn transcript(folder: &Path, name: &str, command: &str) -> String {
    let (verb, flags) = command.split_once(' ').unwrap_or((command, ""));
    let line = format!("worldsum {verb} {name} {flags}");
    let [interpreted, compiled] =
        ["--engine interpret", "--engine jit"].map(|engine| shell(&line, folder, engine));
    assert_eq!(interpreted, compiled, "the engines differ on `{line}`");
    let status = match interpreted.status {
        0 => String::new(),
        status @ 1..=4 => format!("[status {status}]\n"),
        _ => panic!("`{line}` crashed:\n{}", interpreted.stdout),
    };
    format!("$ {}\n{}{status}\n", line.trim_end(), interpreted.stdout)
}

fn check_area(area: &str) {
    let programs = programs_in(area);
    for program in &programs {
        let (folder, name) = (program.parent().unwrap(), program.file_name().unwrap());
        let name = name.to_str().unwrap();
        let text = String::from_utf8_lossy(&std::fs::read(program).unwrap()).into_owned();
        let commands = commands_of(&text).into_iter();
        let all: String = commands.map(|command| transcript(folder, name, command)).collect();
        if !all.is_empty() {
            insta::with_settings!(
                { snapshot_path => folder, prepend_module_to_snapshot => false, omit_expression => true },
                { insta::assert_snapshot!(name, all) }
            );
        }
    }
}

macro_rules! areas {
    ($($area:ident)*) => {
        $(#[test]
        fn $area() {
            check_area(stringify!($area));
        })*

        #[test]
        fn every_program_is_in_an_area() {
            let counts = [$(programs_in(stringify!($area)).len()),*];
            assert_eq!(counts.iter().sum::<usize>(), programs_in("").len());
        }
    };
}

areas!(abduction action asp class cli engines formats grounding hybrid inference pec plog problog);

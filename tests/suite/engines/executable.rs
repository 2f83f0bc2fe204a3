//! The executables that `compile` writes, and the ways in which it refuses to.

use std::fs;
use std::process::Command;

use serde_json::json;

use super::{ALARM, Engine};
use crate::harness::{BINARY, Run};

#[test]
fn one_case_is_answered_in_text_and_in_json() {
    let engine = Engine::alarm();
    assert_eq!(engine.run(&[], "").stdout, "burglary\t0.25\n");
    assert_eq!(engine.run(&["CALLS = TRUE", "barks="], "").stdout, "burglary\t0.4\n");
    assert_eq!(
        engine.run(&["barks=loud", "--json"], "").json(),
        json!({
            "language": "plog",
            "answers": [{"query": "burglary", "decimal": 0.0}],
            "warnings": [],
            "errors": [],
        })
    );
}

#[test]
fn an_engine_is_the_driver_or_without_that_a_copy_of_the_compiler() {
    let folder = tempfile::tempdir().unwrap();
    let (model, lone) = (folder.path().join("alarm.plog"), folder.path().join("worldsum"));
    fs::write(&model, ALARM).unwrap();
    // A file that this process has written could still be open in another test's child.
    assert!(Command::new("cp").arg(BINARY).arg(&lone).status().unwrap().success());
    let driver = env!("CARGO_BIN_EXE_worldsum-engine");
    for (compiler, host) in [(BINARY.as_ref(), driver), (lone.as_path(), BINARY)] {
        let engine = folder.path().join("engine");
        let mut command = Command::new(compiler);
        assert!(
            command.arg("compile").arg(&model).arg("-o").arg(&engine).status().unwrap().success()
        );
        assert_eq!(Command::new(&engine).output().unwrap().stdout, b"burglary\t0.25\n");
        let added = fs::metadata(&engine).unwrap().len() - fs::metadata(host).unwrap().len();
        assert!(added < 100_000, "{added} bytes beyond {host}");
    }
    assert_eq!(Command::new(driver).output().unwrap().status.code(), Some(2));
}

#[test]
fn wrong_evidence_is_refused_with_its_status_and_reason() {
    let engine = Engine::alarm();
    for (arguments, status, code, mention) in [
        (&["alarm=true"][..], 1, "unknown-input", "the inputs are calls, barks"),
        (&["bakrs=loud"], 1, "unknown-input", "did you mean `barks`?"),
        (&["barks=often"], 1, "bad-input-value", "silent"),
        (&["barks"], 1, "bad-input-value", "barks=VALUE"),
        (&["calls=true", "calls=false"], 1, "repeated-input", "calls"),
        (&["calls=true", "barks=loud"], 3, "impossible-case", "impossible"),
        (&["--csv", "missing.csv"], 1, "unreadable", "missing.csv"),
        (&["--float"], 2, "usage", "--float"),
    ] {
        let run = engine.run(&[arguments, &["--json"]].concat(), "");
        let error = &run.json()["errors"][0];
        assert_eq!((run.status, error["code"].as_str()), (status, Some(code)), "{run:#?}");
        assert!(error.to_string().contains(mention), "{run:#?}");
    }
}

#[test]
fn help_lists_inputs_values_and_queries() {
    let help = Engine::alarm().run(&["--help"], "").stdout;
    for word in ["calls", "false", "barks", "silent", "soft", "loud", "Queries:\n  burglary"] {
        assert!(help.contains(word), "{word} is not in:\n{help}");
    }
}

#[test]
fn an_engine_is_the_same_each_time_and_for_this_processor_gives_the_same() {
    let [first, second] = [Engine::alarm(), Engine::alarm()].map(|it| fs::read(it.path()).unwrap());
    assert!(first == second);
    let native = Engine::new("plog", ALARM, &["--input", "calls", "--cpu", "native"]);
    assert_eq!(native.run(&["calls=true"], "").stdout, "burglary\t0.4\n");
}

#[test]
fn an_engine_that_is_cut_short_says_so() {
    let engine = Engine::alarm();
    // By another process, since no child of this one may inherit the file open for writing.
    let cut = "head -c $(($(wc -c < engine) - 8)) engine > cut && chmod +x cut && ./cut --json";
    let run = crate::harness::shell(cut, engine.folder.path(), "");
    assert_eq!((run.status, &run.json()["errors"][0]["code"]), (1, &json!("damaged-engine")));
}

/// Compiles in an empty folder with no other program to be found, and lists what is left there.
fn compile_alone(program: &str, arguments: &[&str]) -> (Run, Vec<String>) {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(BINARY);
    command.args(["compile", "-", "--lang", "plog", "--json"]).args(arguments);
    let run = Run::of(command.env_clear().env("PATH", folder.path()).current_dir(&folder), program);
    let entries = fs::read_dir(&folder).unwrap();
    let mut names: Vec<_> =
        entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    (run, names)
}

#[test]
fn only_a_shared_library_needs_a_linker() {
    assert_eq!(compile_alone(ALARM, &["-o", "a"]).1, ["a"]);
    assert_eq!(compile_alone(ALARM, &["-o", "a.o", "--emit", "object"]).1, ["a.h", "a.o"]);
    let (run, left) = compile_alone(ALARM, &["-o", "a.so", "--emit", "shared"]);
    assert_eq!((run.status, left.len()), (1, 0));
    assert!(run.json()["errors"][0]["hint"].as_str().unwrap().contains("apt install gcc"));
}

#[test]
fn a_refused_program_leaves_no_file() {
    let impossible = format!("{ALARM} obs(calls). obs(barks = loud).");
    for (program, arguments, status) in [
        (ALARM, &["-o", "a", "--input", "smoke"][..], 1),
        (ALARM, &["-o", "a.h", "--emit", "object"], 2),
        (ALARM, &["-o", "nowhere/a"], 1),
        ("a : #boolean. random(a).", &["-o", "a"], 1),
        (&impossible, &["-o", "a"], 3),
    ] {
        let (run, left) = compile_alone(program, arguments);
        assert_eq!((run.status, left.len()), (status, 0), "{run:#?}");
    }
}

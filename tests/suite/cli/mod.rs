//! The command line: what holds for every command and language.

mod files;
mod library;
mod limits;
mod outputs;
mod stages;

use std::process::{Command, Stdio};

use serde_json::json;

use crate::harness::{BINARY, root, shell, worldsum};

const MONTY: &str = "examples/monty-hall.plog";

#[test]
fn every_failure_has_its_status_and_is_one_json_object() {
    let failures: [(&[&str], i32, &str); 12] = [
        (&["query", "absent.plog"], 1, "unreadable"),
        (&["query", "examples"], 1, "unreadable"),
        (&["query", "-"], 1, "unknown-language"),
        (&["query", MONTY, "tests/programs/cli/pasted.hp"], 1, "mixed-languages"),
        (&["query", MONTY, "-q", "car ="], 1, "syntax"),
        (&["ground", MONTY, "-o", "absent/out.lp"], 1, "unwritable"),
        (&["query"], 2, "usage"),
        (&["query", MONTY, "--timeout", "0"], 2, "usage"),
        (&["worlds", MONTY, "--samples", "5"], 2, "usage"),
        (&["translate", MONTY, "--to", "asp", "-o", MONTY], 2, "usage"),
        (&["worlds", "tests/programs/cli/pasted.hp"], 2, "not-applicable"),
        (&["query", "tests/programs/cli/pasted.lp", "--given", "a"], 2, "not-applicable"),
    ];
    for (arguments, status, code) in failures {
        let text = worldsum(arguments, "p(a).");
        assert_eq!((text.status, text.stdout.as_str()), (status, ""), "{arguments:?}: {text:#?}");
        assert_ne!(text.stderr, "", "{arguments:?}");
        let run = worldsum(&[arguments, &["--json"]].concat(), "p(a).");
        assert_eq!(
            (run.status, &run.json()["errors"][0]["code"]),
            (status, &json!(code)),
            "{run:#?}"
        );
    }
}

#[test]
fn impossible_evidence_is_status_3() {
    assert_eq!(worldsum(&["query", MONTY, "--given", "car = 2"], "").status, 3);
}

#[test]
fn a_column_counts_characters_and_a_line_counts_any_line_end() {
    let report = worldsum(&["check", "-", "--json"], "a : #boolean.\r\rét : #boolean. $").json();
    let error = &report["errors"][0];
    assert_eq!([&error["line"], &error["column"]], [3, 16]);
}

#[test]
fn a_long_line_is_cut_and_control_characters_are_not_passed_on() {
    let program = format!("a : #boolean. {0}\u{1b}[2J {0}", "a. ".repeat(10_000));
    let run = worldsum(&["check", "-"], program);
    assert!(run.stderr.contains("U+001B") && !run.stderr.contains('\u{1b}'), "{run:#?}");
    assert!(run.stderr.len() < 2000, "{run:#?}");
}

#[test]
fn statistics_count_rules_and_kernels() {
    let stats = |engine| {
        worldsum(&["query", MONTY, "--stats", "--json", "--engine", engine], "").json()["stats"]
            .take()
    };
    let (interpreted, compiled) = (stats("interpret"), stats("jit"));
    assert_eq!(interpreted["kernels_compiled"], 0);
    assert!(compiled["kernels_compiled"].as_u64() > Some(0));
    for share in ["share_compiling", "share_in_compiled_code"] {
        assert_eq!(interpreted[share], 0.0);
        assert!(compiled[share].as_f64().is_some_and(|it| 0.0 < it && it < 1.0), "{compiled}");
    }
    assert!(compiled["ground_rules"].as_u64() > Some(0));
    assert_eq!(compiled["costliest_rules"][0]["file"], MONTY);
}

#[test]
fn every_stage_can_be_inspected() {
    for (stage, mark) in [
        ("ir", "#select"),
        ("components", "stratified"),
        ("components --dot", "digraph"),
        ("ground", "spare(3"),
        ("plan", "select"),
        ("plan --dot", "digraph"),
        ("clif", "block0"),
        ("asm", "ret"),
    ] {
        let run = shell(&format!("worldsum inspect {MONTY} --stage {stage}"), root(), "");
        assert!(run.status == 0 && run.stdout.contains(mark), "{stage}: {run:#?}");
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("many.lp");
    std::fs::write(&program, "{ a(1..60) }.").unwrap();
    let mut command = Command::new(BINARY);
    command.args(["worlds", "-n", "0"]).arg(program).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    drop(child.stdout.take());
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), ended.stderr), (Some(0), Vec::new()));
}

#[test]
fn help_completions_and_the_man_page_know_every_command() {
    let help = worldsum(&["--help"], "").stdout;
    assert!(help.find("Examples:") < help.find("Usage:"));
    for arguments in [&["--help"][..], &["completions", "bash"], &["completions", "fish"], &["man"]]
    {
        let text = worldsum(arguments, "").stdout.to_lowercase();
        assert!(["query", "timeline", "inspect"].iter().all(|name| text.contains(name)), "{text}");
    }
    assert!(worldsum(&["completions", "zsh"], "").stdout.contains("--memory-limit"));
    assert!(worldsum(&["man"], "").stdout.contains(r"\-\-memory\-limit"));
}

#[test]
fn the_manual_names_every_flag() {
    let manual = std::fs::read_to_string(root().join("docs/cli.md")).unwrap();
    let script = worldsum(&["completions", "fish"], "").stdout;
    let lines = script.lines().filter(|line| line.starts_with("complete"));
    let flags = lines.filter_map(|line| line.split_once(" -l ")?.1.split(' ').next());
    let missing: Vec<_> = flags.filter(|flag| !manual.contains(&format!("--{flag}"))).collect();
    assert_eq!(missing, [""; 0]);
}

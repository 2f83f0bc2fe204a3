//! Past a limit, every language refuses by name; just within it, none overflows its stack.

use worldsum_ir::limits::{NESTING, NUMBER_DIGITS};

use crate::harness::{Run, root, shell, worldsum};

const BOOLEAN: &str = "a : #boolean. random(a).";
const FLUENT: &str = "F takes-values {true, false}\ninitially-one-of {({F}, 1)}\n";

/// Programs in which something nests `depth` deep.
fn nested(depth: usize) -> Vec<(&'static str, String)> {
    let around = |open: &str, core: &str, close: &str| {
        format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
    };
    let (term, sum) = (around("f(", "a", ")"), around("", "1", " + 1"));
    vec![
        ("plog", format!("{BOOLEAN} ? {}.", around("(", "a", ")"))),
        ("plog", format!("{BOOLEAN} ? {}.", around("not ", "a", ""))),
        ("plog", format!("#s = {{{term}}}. {BOOLEAN} a :- 1 < {sum}. ? a.")),
        ("pec", format!("{FLUENT}? [{}]@0", around("(", "F", ")"))),
        ("pec", format!("{FLUENT}? [{}]@0", around("F -> ", "F", ""))),
        ("hp", format!("a : [{}, 1]. ? a.", around("min(1, ", "0.5", ")"))),
        ("hp", format!("a : [0.5, 1]. b : [{}, 1] :- a : [V, 1]. ? b.", around("", "V", " * 1"))),
        ("asp", format!("p({term}).")),
        ("asp", format!("n(1). p({}) :- n(X).", around("-", "X", ""))),
        ("action", format!("initially {term}.")),
        ("action", format!("initially a.\n? {}(initially a).", "not ".repeat(depth))),
        ("ilp", format!("p({term}). ? p({term}).")),
        ("ilp", format!("#undefined a/0. #axiom {}. ? a.", around("a -> ", "a", ""))),
        ("problog", format!("0.5::p({term}). query(p(_)).")),
        ("problog", format!("0.5::a. b :- X is {sum}, {}. query(b).", around("(", "a", ")"))),
    ]
}

fn query(language: &str, program: &str, flags: &[&str]) -> Run {
    worldsum(&[&["query", "-", "--json", "--lang", language], flags].concat(), program)
}

#[track_caller]
fn assert_stopped(run: &Run, code: &str, case: &str) {
    let found = (run.status, run.json()["errors"][0]["code"].clone());
    assert_eq!(found, (4, code.into()), "{case:.100}: {:.500}", run.stdout);
}

#[test]
fn nesting_within_the_limit_is_answered() {
    for (language, program) in nested(NESTING - 10) {
        let run = query(language, &program, &[]);
        assert_eq!(run.status, 0, "{program:.100}: {:.500}", run.stdout);
    }
}

#[test]
fn nesting_beyond_the_limit_is_refused_unless_it_is_read_as_a_flat_list() {
    for (language, program) in nested(100_000) {
        let run = query(language, &program, &[]);
        if run.status != 0 || program.contains("(((") || program.contains("f(f(") {
            assert_stopped(&run, "nesting-limit", &program);
        }
    }
}

#[test]
fn a_number_that_is_too_long_is_refused() {
    for number in [format!("0.{}", "1".repeat(NUMBER_DIGITS + 1)), "1e-999999999".to_owned()] {
        let node = "variable A { type discrete [2] {a, b}; }";
        for (language, program) in [
            ("plog", format!("{BOOLEAN} pr(a) = {number}.")),
            ("pec", format!("{FLUENT}A performed-at 1 with-prob {number}")),
            ("hp", format!("a : [{number}, 1].")),
            ("problog", format!("{number}::a.")),
            ("bif", format!("network n {{}} {node} probability (A) {{ table {number}, 1; }}")),
        ] {
            assert_stopped(&query(language, &program, &[]), "size-limit", &program);
        }
    }
}

#[test]
fn very_long_names_comments_and_blanks_do_no_harm() {
    // A logos lexer loops by tail calls, which only an optimised build turns into jumps.
    let length = 300_000;
    for language in ["plog", "pec", "hp", "asp", "action", "ilp", "problog", "bif"] {
        for (opening, filler) in [
            ("", "é"),
            ("", "a"),
            ("", " "),
            ("", "\n"),
            ("", "7"),
            ("", "%\n"),
            ("%", "é"),
            ("%*", "* "),
            ("/*", "*x"),
            ("\"", "é"),
        ] {
            let run = query(language, &(opening.to_owned() + &filler.repeat(length)), &[]);
            assert!(matches!(run.status, 0 | 1 | 4), "{language}, {opening}{filler}: {run:?}");
        }
    }
}

const ENDLESS_GROUNDING: &str = "n(0). n(X + 1) :- n(X), X >= 0.";

#[test]
fn the_time_limit_stops_grounding_and_search_and_names_the_place() {
    let run = query("asp", ENDLESS_GROUNDING, &["-q", "n(1)", "--timeout", "0.2"]);
    assert_stopped(&run, "time-limit", "grounding");
    assert_eq!(run.json()["errors"][0]["line"], 1);
    let pigeons = "1 { in(P, 1..19) } 1 :- P = 1..20. :- in(P, H), in(Q, H), P < Q.";
    assert_stopped(
        &query("asp", pigeons, &["-q", "in(1, 1)", "--timeout", "0.5"]),
        "time-limit",
        "search",
    );
}

#[test]
fn a_search_that_never_ends_gives_up_without_being_told_to() {
    let program = "#undefined u/1. p(X) :- u(X), p(f(X)).";
    assert_stopped(&query("ilp", program, &["-q", "p(a)"]), "search-limit", "abduction");
}

#[test]
fn a_list_that_is_cut_off_is_still_json() {
    let arguments = ["worlds", "-", "-n", "0", "--json", "--timeout", "0.3"];
    assert_stopped(&worldsum(&arguments, "{ a(1..60) }."), "time-limit", "worlds");
}

#[test]
fn the_time_limit_holds_where_no_stage_can_look_at_it() {
    let run = shell("sleep 2 | worldsum query - --timeout 0.1 --json", root(), "");
    assert_stopped(&run, "time-limit", "waiting for input");
}

#[test]
fn the_memory_limit_stops_grounding() {
    let run = query("asp", "p(1..3000, 1..3000).", &["-q", "p(1, 1)", "--memory-limit", "40"]);
    assert_stopped(&run, "memory-limit", "grounding");
}

#[cfg(target_os = "linux")]
#[test]
fn a_cap_on_address_space_gives_a_refusal_and_no_abort() {
    let line = "ulimit -v 300000; echo 'p(1..3000, 1..3000).' | worldsum ground - --json";
    assert_stopped(&shell(line, root(), ""), "memory-limit", line);
}

#[test]
fn a_file_that_is_too_large_is_not_read() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(worldsum_ir::limits::SOURCE_BYTES as u64 + 1).unwrap();
    let run = worldsum(&["query", file.path().to_str().unwrap(), "--json"], "");
    assert_stopped(&run, "size-limit", "a large file");
}

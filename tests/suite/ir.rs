//! The IR's text form, and the passes tested text in, text out.
//!
//! Each file of `tests/ir/PASS` is parsed and put through that pass, and the result must match the
//! snapshot beside it. `INSTA_UPDATE=always cargo test --test suite ir::` records the snapshots.

use std::path::Path;

use worldsum_backends::write::ground_text;
use worldsum_backends::{Engine, Mode};
use worldsum_frontends::language::{FRONTENDS, Language};
use worldsum_frontends::syntax::normalise;
use worldsum_ir::limits::{NESTING, NESTING_LIMIT};
use worldsum_ir::verify::verify;
use worldsum_ir::{Budget, Code, Denotation, Diagnostic, Fraction, Program, Sources};
use worldsum_ir::{demand, ground, open, rewriting, text};
use worldsum_runtime::{grounding, tabling};

use crate::harness::files_in;
use crate::lowering::lower_file;

const ALERT: Code = Code::warning("example");

fn parse(text: &str, codes: &[Code]) -> Result<Program, Diagnostic> {
    text::parse(&Sources::default().add("", text), codes)
}

/// Prints a program, and requires that the text reads back as one that prints the same.
fn read_back(program: &Program) -> (String, Program) {
    let printed = text::program(program).to_string();
    let codes: Vec<_> = program.alerts.iter().map(|alert| alert.diagnostic.code).collect();
    let parsed = parse(&printed, &codes).unwrap_or_else(|error| {
        let rest = &printed[error.labels[0].span.start as usize..];
        panic!("{} at `{rest:.80}` in\n{printed}", error.message)
    });
    assert_eq!(text::program(&parsed).to_string(), printed);
    assert_eq!(verify(&parsed), Ok(()), "{printed}");
    (printed, parsed)
}

fn check_files(folder: &str, run: impl Fn(&str) -> String) {
    let mut files = files_in(Path::new("tests/ir").join(folder));
    files.retain(|file| file.extension().is_some_and(|extension| extension == "ir"));
    assert!(!files.is_empty());
    for file in files {
        let output = run(&std::fs::read_to_string(&file).unwrap());
        let (folder, name) = (file.parent().unwrap(), file.file_name().unwrap().to_str().unwrap());
        insta::with_settings!(
            { snapshot_path => folder, prepend_module_to_snapshot => false, omit_expression => true },
            { insta::assert_snapshot!(name, output) }
        );
    }
}

/// The snapshots leave out the declarations, which would say nothing about a pass.
fn check_pass(folder: &str, pass: fn(&mut Program)) {
    check_files(folder, |text| {
        let mut program = parse(text, &[]).unwrap();
        assert_eq!(verify(&program), Ok(()));
        pass(&mut program);
        let (printed, _) = read_back(&program);
        printed.split_inclusive('\n').filter(|line| !line.starts_with("#predicate")).collect()
    });
}

#[test]
fn streamline() {
    check_pass("streamline", rewriting::streamline);
}

#[test]
fn magic_sets() {
    check_pass("demand", |program| {
        let division = demand::Division::for_joins(program);
        demand::restrict(program, &division, Vec::new(), &Budget::default()).unwrap();
    });
}

#[test]
fn lloyd_topor() {
    check_pass("lloyd_topor", |program| {
        for axiom in std::mem::take(&mut program.open.axioms) {
            open::add_denials(program, axiom);
        }
        for question in std::mem::take(&mut program.open.questions) {
            open::add_query(program, "question".into(), question);
        }
    });
}

/// Each line is a faulty program of its own.
#[test]
fn faults_are_named() {
    let fault = |line: &str| match parse(line, &[]) {
        Ok(program) => verify(&program).unwrap_err().to_string(),
        Err(error) => format!("column {}: {}", error.labels[0].span.start + 1, error.message),
    };
    check_files("faults", |text| {
        text.lines().map(|line| format!("{line}\n    {}\n", fault(line))).collect()
    });
}

const EVERY_FORM: &str = include_str!("../ir/every_form.ir");

#[test]
fn every_form_prints_as_it_is_written() {
    assert_eq!(read_back(&parse(EVERY_FORM, &[ALERT]).unwrap()).0, EVERY_FORM);
}

#[test]
fn a_damaged_text_is_read_or_refused_at_a_place_within_it() {
    for (at, character) in EVERY_FORM.char_indices() {
        let (before, after) = (&EVERY_FORM[..at], &EVERY_FORM[at + character.len_utf8()..]);
        for damaged in [before.to_owned(), [before, after].concat()] {
            if let Err(error) = parse(&damaged, &[ALERT]) {
                assert!(damaged.is_char_boundary(error.labels[0].span.end as usize), "{damaged}");
            }
        }
    }
}

#[test]
fn nesting_is_limited() {
    let term = format!("p({}a{}).", "f(".repeat(NESTING), ")".repeat(NESTING));
    read_back(&parse(&term, &[]).unwrap());
    for (start, level) in
        [("p(", "f("), ("p(", "-"), ("#axiom ", "not "), ("p : [", "1 + "), (":- ", "#sum { 1 : ")]
    {
        let error = parse(&(start.to_owned() + &level.repeat(100_000)), &[]).unwrap_err();
        assert_eq!(error.code, NESTING_LIMIT, "{level}");
    }
}

/// `None` for a program with errors.
fn lower(file: &Path, language: Language) -> Option<Program> {
    let mut sources = Sources::default();
    let source = sources.add("", normalise(std::fs::read_to_string(file).ok()?));
    let include = &mut |_: &str, name: &str| {
        let text = std::fs::read_to_string(file.with_file_name(name));
        text.map(|text| (name.to_owned(), text)).map_err(|error| error.to_string())
    };
    let (program, diagnostics) = lower_file(language, &mut sources, &source, true, include);
    program.filter(|_| !diagnostics.iter().any(Diagnostic::is_error))
}

/// The ground rules and the instances of the queries, or the code of the error.
fn grounded(mut program: Program) -> Result<(String, Vec<String>), Code> {
    let (engine, budget) = (Engine::new(Mode::Interpret), Budget::default());
    if program.semantics.left_to_right {
        let short_cut = tabling::ShortCut::Predicates;
        let resolved =
            tabling::resolve(&mut program, short_cut, &mut Alone, &budget, &mut Vec::new());
        resolved.map_err(|error| error.code)?;
    }
    let ground = grounding::ground(&mut program, &engine, &budget, &mut Vec::new());
    let ground = ground.map_err(|error| error.code)?;
    ground::instantiate_queries(&mut program, &ground);
    let mut text = Vec::new();
    ground_text::write::<Unwritten>(&program, &ground, &budget, &mut text).unwrap();
    let queries = program.queries.into_iter().map(|query| query.text);
    Ok((String::from_utf8(text).unwrap(), queries.collect()))
}

#[test]
fn datalog_keeps_its_clauses_above_and_below_a_predicate_that_is_not_datalog() {
    let file = crate::harness::root().join("tests/programs/problog/sharing.pl");
    let (mut program, budget) = (lower(&file, Language::Problog).unwrap(), Budget::default());
    let short_cut = tabling::ShortCut::Predicates;
    tabling::resolve(&mut program, short_cut, &mut Alone, &budget, &mut Vec::new()).unwrap();
    let is_joined = |name| {
        let open = program.rules.values().filter(|rule| !rule.variables.is_empty());
        open.filter_map(|rule| rule.head.subject())
            .any(|head| program.symbols.text(program.predicates[head.predicate].name) == name)
    };
    assert_eq!(["path", "hop", "edge", "late"].map(is_joined), [true, true, false, false]);
}

/// Takes every probability that a program asks for to be 1.
struct Alone;

impl tabling::Host for Alone {
    fn ground(&mut self, program: &mut Program) -> Result<ground::GroundProgram, Diagnostic> {
        let (engine, budget) = (Engine::new(Mode::Interpret), Budget::default());
        grounding::ground(program, &engine, &budget, &mut Vec::new())
    }

    fn probabilities(&mut self, program: &mut Program) -> Result<Vec<Fraction>, Diagnostic> {
        Ok(vec![Fraction::ONE; program.queries.len()])
    }

    fn print(&mut self, _: &str) {}
}

#[derive(Debug)]
struct Unwritten;

impl From<std::io::Error> for Unwritten {
    fn from(_: std::io::Error) -> Self {
        Self
    }
}

impl From<Diagnostic> for Unwritten {
    fn from(_: Diagnostic) -> Self {
        Self
    }
}

#[test]
fn every_lowered_program_reads_back_and_grounds_the_same() {
    let mut unseen: Vec<_> = FRONTENDS.iter().map(|frontend| frontend.language).collect();
    for file in [files_in("examples"), files_in("tests/programs")].concat() {
        let Some(language) = Language::from_file_name(file.to_str().unwrap()) else { continue };
        let Some(program) = lower(&file, language) else { continue };
        unseen.retain(|&other| other != language);
        let (_, parsed) = read_back(&program);
        // The others have no ground program of this kind: it may well be infinite.
        let denotation = program.semantics.denotation;
        if !matches!(denotation, Denotation::Intervals | Denotation::JustifiedModels) {
            assert_eq!(grounded(parsed), grounded(program), "{}", file.display());
        }
    }
    assert_eq!(unseen, []);
}

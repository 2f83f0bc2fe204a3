//! Tables of facts: a table means what typing its rows in does, however it was saved, and a bad row
//! is told at its place.

use proptest::collection::vec;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use worldsum::{Facts, Job, JobOptions, Language, Model, Source, Target, Value};

use crate::harness::{Run, shell};

/// A cell as a table has it, and as it is typed with double quotes.
type Spellings = (&'static str, &'static str);

const CELLS: &[Spellings] = &[
    ("a", "a"),
    (" a ", "a"),
    ("\"b\"", "b"),
    ("table", "table"),
    ("café_au_lait", "café_au_lait"),
    ("1", "1"),
    ("1.0", "1"),
    ("-20e-1", "-2"),
    ("Ann", "\"Ann\""),
    ("New York", "\"New York\""),
    ("\"x, y; z\"", "\"x, y; z\""),
    ("\"NA\"", "\"NA\""),
    ("1/2", "\"1/2\""),
    ("c:\\d", "\"c:\\\\d\""),
    ("p). q(", "\"p). q(\""),
    ("Aix – Sud", "\"Aix – Sud\""),
];
const CHANCES: &[Spellings] = &[("0.5", "0.5"), ("30%", "0.3"), ("1/4", "0.25"), ("1", "1")];

fn table(name: &str, text: &str) -> Facts {
    let source = Source::Stream { name: "table.csv", reader: Box::new(text.as_bytes()) };
    Facts::from_source(name, source, &Job::start(JobOptions::default())).unwrap()
}

fn answers(model: &Model) -> Vec<(String, Value)> {
    let report = model.answer().unwrap_or_else(|error| panic!("{error}"));
    let mut answers: Vec<_> = report.answers.into_iter().map(|it| (it.query, it.value)).collect();
    answers.sort_by(|one, other| one.0.cmp(&other.0));
    answers
}

/// Compares random tables of `e/2` with the statements that `fact` makes of an atom and its chance.
/// The queries are about `r/2`.
fn compare(language: Language, has_chances: bool, rules: &str, fact: fn(&str, &str) -> String) {
    let row = (select(CELLS), select(CELLS), select(CHANCES));
    let tables = (vec(row, 1..6), select(&[",", ";", "\t", "|"][..]), select(&["\n", "\r\n"][..]));
    let config = Config { cases: 40, rng_seed: RngSeed::Fixed(1), ..Config::default() };
    let mut runner = TestRunner::new(Config { failure_persistence: None, ..config });
    let check =
        |(mut rows, delimiter, end): (Vec<(Spellings, Spellings, Spellings)>, &str, &str)| {
            // There a repeated atom would be at odds with itself.
            if matches!(language, Language::Plog | Language::Hybrid) {
                rows.sort_by_key(|(from, to, _)| (from.1, to.1));
                rows.dedup_by_key(|(from, to, _)| (from.1, to.1));
            }
            let line =
                |cells: [&str; 3]| cells[..2 + usize::from(has_chances)].join(delimiter) + end;
            let typed = |cell: Spellings| match language {
                Language::Problog => cell.1.replace('"', "'"),
                _ => cell.1.to_owned(),
            };
            let (mut text, mut statements) = (line(["from", "to", "Probability"]), String::new());
            let mut constants = Vec::new();
            for (from, to, chance) in rows {
                text += &line([from.0, to.0, chance.0]);
                statements += &fact(&format!("e({}, {})", typed(from), typed(to)), chance.1);
                constants.extend([typed(from), typed(to)]);
            }
            let mut loaded = Model::from_text(language, rules).with_facts(table("e", &text));
            if language == Language::Plog {
                loaded = loaded.with_facts(table("#node", &text).with_only(["from", "to"]));
                statements += &format!("#node = {{{}}}.", constants.join(", "));
            }
            let queries = constants.windows(2).map(|pair| format!("r({}, {})", pair[0], pair[1]));
            let ask = |model: Model| answers(&model.with_queries(queries.clone()));
            let expected = ask(Model::from_text(language, [rules, &statements].concat()));
            assert!(!expected.is_empty());
            assert_eq!(ask(loaded), expected, "{text}");
            Ok(())
        };
    runner.run(&tables, check).unwrap();
}

const PATHS: &str = "r(X, Y) :- e(X, Y). r(X, Z) :- r(X, Y), e(Y, Z).\n";

fn certain(atom: &str, _: &str) -> String {
    format!("{atom}.\n")
}

#[test]
fn problog_tables_are_their_facts() {
    compare(Language::Problog, false, PATHS, certain);
    compare(Language::Problog, true, PATHS, |atom, chance| format!("{chance}::{atom}.\n"));
}

#[test]
fn plog_tables_are_their_sorts_and_facts() {
    let rules = &format!("e, r : #node, #node -> #boolean.\n{PATHS}");
    compare(Language::Plog, false, rules, certain);
    compare(Language::Plog, true, rules, |atom, chance| {
        format!("random({atom}). pr({atom}) = {chance}.\n")
    });
}

#[test]
fn hybrid_tables_are_their_facts() {
    let rules = "r(X, Y) : [V, 1] :- e(X, Y) : [V, 1].\n";
    compare(Language::Hybrid, false, rules, certain);
    compare(Language::Hybrid, true, rules, |atom, chance| format!("{atom} : {chance}.\n"));
}

#[test]
fn tables_of_answer_set_and_incomplete_programs_are_their_facts() {
    for language in [Language::Asp, Language::Ilp] {
        compare(language, false, "r(X, Y) :- e(X, Y).\n", certain);
    }
}

#[test]
fn the_rows_that_share_a_clause_are_choices_of_their_own() {
    let rows = (0..10_010).map(|row| format!("n{},0.5\n", row % 10_005 / 2));
    let facts = table("e", &rows.fold("node,probability\n".to_owned(), |text, row| text + &row));
    let model = Model::from_text(Language::Problog, "query(e(n1)). query(e(n5001)). query(e(x)).");
    let model = model.with_facts(facts);
    assert_eq!(model.probability("e(n1)").unwrap().fraction().as_deref(), Some("15/16"));
    assert_eq!(answers(&model), answers(&model.without_short_cuts()));
}

#[test]
fn plog_reads_values_and_joins_the_chances_of_equal_rows() {
    let model = Model::from_text(
        Language::Plog,
        r#"#p = {a, "B c"}. #v = {x, "None"}. v : #p -> #v. b, c : #p -> #boolean."#,
    )
    .with_facts(table("v", "who,value\na,None\nB c,x\n"))
    .with_facts(table("b", "who,value\na,FALSE\n"))
    .with_facts(table("c", "who;probability\nB c;0,5\nB c;50%\n"));
    let query = r#"v(a) = "None", -b(a), c("B c")"#;
    assert_eq!(model.probability(query).unwrap().fraction().as_deref(), Some("3/4"));
    let problog = model.with_queries([query]).translate(Target::Problog).unwrap();
    let translated = answers(&Model::from_text(Language::Problog, problog));
    assert_eq!(translated[0].1, answers(&model.with_queries([query]))[0].1);
}

/// Runs a command line beside the table `t.csv` and a program in each language.
fn beside(table: &str, line: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let files = [
        ("t.csv", table),
        ("p.pl", "query(t(_, _))."),
        ("p.lp", "#show t/2."),
        ("p.al", "initially on(B) for B in Block."),
        ("p.hp", "? t(a)."),
        ("p.ilp", "#undefined t/2."),
        ("p.plog", "#s = {a, b}. t : #s -> #s. ? t(a) = b."),
        (
            "p.bif",
            "network n {} variable A { type discrete [1] { x }; } probability (A) { table 1; }",
        ),
    ];
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    shell(line, folder.path(), "")
}

#[test]
fn a_bad_table_is_told_at_its_place() {
    for (text, arguments, code, place) in [
        ("x,y\na,b\n\"c\nd\",\n", "p.pl --facts t.csv", "bad-cell", "4:4"),
        ("x,y\ré, NA\r", "p.pl --facts t.csv", "bad-cell", "2:3"),
        ("x,y\na,b\nc\n", "p.pl --facts t.csv", "bad-table", "3:1"),
        ("x,y\na,b\nc,\"d\n", "p.pl --facts t.csv", "bad-table", "3:1"),
        ("x;y\n0,5;1.200\n", "p.pl --facts t.csv", "bad-cell", "2:5"),
        ("x,probability\na,80\n", "p.pl --facts t.csv", "bad-cell", "2:3"),
        ("x,y\na,b\n", "p.pl --facts t.csv:x,z", "bad-table", "1:1"),
        ("x,y,y\na,b,c\n", "p.pl --facts t.csv:x,y", "bad-table", "1:5"),
        ("x,y\na,b\n", "p.pl --facts T=t.csv", "bad-table", "1:1"),
        ("a,b\nb,c\n", "p.pl --facts t.csv", "doubtful-header", "1:3"),
        ("x,2026\na,b\n", "p.pl --facts t.csv", "doubtful-header", "1:3"),
        (",x,y\n0,a,b\n", "p.pl --facts t.csv", "doubtful-header", "1:1"),
        ("x,y\na,0.5\n", "p.lp --facts t.csv", "bad-cell", "2:3"),
        ("x,probability\na,1\n", "p.lp --facts t.csv", "bad-table", "1:3"),
        ("x,lower,upper\na,1,0\n", "p.hp --facts t.csv", "bad-cell", "2:3"),
        ("x,y\na,b\n", "p.ilp --facts t.csv", "defined-and-undefined", "1:1"),
        ("x,y\na,c\n", "p.plog --facts t.csv", "outside-sort", "2:3"),
        ("x\na\n", "p.plog --facts t.csv", "argument-count", "1:1"),
        ("x,probability\na,1\n", "p.plog --facts t.csv", "not-boolean", "1:1"),
        ("x\na\nB c\n", "p.al --facts Block=t.csv", "bad-member", "3:1"),
        ("x\n", "p.plog --facts '#u=t.csv'", "empty-sort", "1:1"),
    ] {
        let run = beside(text, &format!("worldsum check {arguments} --json"));
        let error = &run.json()["errors"][0];
        let found = format!("{}:{}:{}", error["file"], error["line"], error["column"]);
        let expected = (1, Some(code), format!("\"t.csv\":{place}"));
        assert_eq!((run.status, error["code"].as_str(), found), expected, "{text}\n{run:?}");
    }
}

#[test]
fn a_table_is_read_as_it_was_saved() {
    for (text, command) in [
        ("Title\n\nx;y;\na; 0,5 ;\n;;\n", "worldsum query p.pl --facts t.csv"),
        ("\u{feff}Title,,\ny,note,X\n.5,,a", "worldsum query p.pl --facts t.csv:x,y"),
        ("a\t0.5\n", "worldsum query p.pl --facts t.csv --no-header"),
        ("a,1\na,0.5\n", "worldsum query p.pl --facts t.csv --header"),
        ("x,y\na,0.5\n", "gzip < t.csv | worldsum query p.pl --facts t=-"),
        ("x,y\na,0.5\n", "cp t.csv 'a=b:c' && worldsum query p.pl --facts t=a=b:c:x,y"),
    ] {
        let run = beside(text, command);
        assert!(run.stdout.starts_with("P(t(a,0.5)) = 1") && run.status == 0, "{text}\n{run:?}");
        assert_eq!(run.stdout.lines().count(), 1, "{text}\n{run:?}");
    }
}

#[test]
fn no_output_replaces_a_table() {
    for flag in ["t.csv", "t=- < t.csv"] {
        let line = format!("worldsum ground p.lp -o ./t.csv --facts {flag}; echo $?; cat t.csv");
        let run = beside("x,y\na,b\n", &line);
        assert!(run.stdout.ends_with("\n2\nx,y\na,b\n"), "{run:?}");
    }
}

#[test]
fn a_table_is_a_sort_of_objects() {
    let line = "worldsum query p.al --facts Block=t.csv:y -q 'initially on(c)'";
    let typed = "echo 'sort Block = {b, c}.' > s.al; worldsum query s.al p.al -q 'initially on(c)'";
    let run = beside("x,y\na,b\nb,c\nc,b\n", line);
    assert_eq!((run.status, run), (0, beside("", typed)));
}

#[test]
fn a_network_takes_no_facts() {
    let run = beside("x,y\na,b\n", "worldsum query p.bif --facts t.csv");
    assert!(run.status == 2 && run.stdout.contains("`--facts` does not apply"), "{run:?}");
}

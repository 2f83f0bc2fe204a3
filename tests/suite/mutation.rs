//! Damaged programs never cause a panic, a stack overflow or a hang.
//!
//! Each example and test program is mutated, with a fixed seed. Many mutants go through their
//! frontend in this process, and a share of them through the whole product. For a longer run:
//! `MUTANTS=200000 MUTATION_SEED=7 cargo test --release --test suite mutation`.

use std::sync::mpsc;
use std::time::Duration;

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use worldsum::Language;
use worldsum_frontends::detection::candidate_languages;
use worldsum_frontends::syntax::normalise;
use worldsum_ir::verify::verify;
use worldsum_ir::{Diagnostic, Sources};

use crate::harness::{files_in, worldsum};
use crate::lowering::{lower_file, no_includes};
use crate::programs::programs_in;

/// Mutants of each language, unless `MUTANTS` says otherwise.
const MUTANTS: u64 = 1500;
/// Of the mutants that their frontend accepts, one in this many is run to the end.
const RUN_ONE_IN: usize = 5;
/// A frontend that takes this long over a small program hangs.
const PATIENCE: Duration = Duration::from_secs(120);

/// Pieces that few programs have, and that stress the edges of lexers and of arithmetic.
#[rustfmt::skip]
const STRANGE: &[&str] = &[
    "0", "-1", "1/0", "0/0", "1e400", "1e-400", ".5", "2147483647", "2147483648", "-2147483648",
    "4294967296", "9223372036854775807", "99999999999999999999", "_", "X", "\"", "'", "\\", "%*",
    "*%", "/*", "(", ")", "()", "{", "}", "{}", "[", "]", "..", ".", ",", ";", ":", ":-", "?", "#",
    "-", "**", "not ", "¬", "∅", "⊥", "∀", "é", "硬", "\u{301}", "\u{1}", "\n", "\r", "\u{a0}",
];

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// A text as runs of letters and digits, and single other characters.
fn pieces(text: &str) -> Vec<String> {
    let characters: Vec<_> = text.chars().collect();
    let runs = characters.chunk_by(|one, next| one.is_alphanumeric() && next.is_alphanumeric());
    runs.map(String::from_iter).collect()
}

struct Mutator {
    random: TestRng,
    originals: Vec<Vec<String>>,
}

impl Mutator {
    fn new(language: Language) -> Self {
        let mut files = [files_in("examples"), programs_in("")].concat();
        files.retain(|file| Language::from_file_name(file.to_str().unwrap()) == Some(language));
        let without_comments = |text: String| {
            let lines = text.lines().filter(|line| !line.starts_with(['%', '/']));
            pieces(&lines.collect::<Vec<_>>().join("\n"))
        };
        let texts = files.iter().filter_map(|file| std::fs::read_to_string(file).ok());
        let originals: Vec<_> = texts.map(without_comments).filter(|all| !all.is_empty()).collect();
        assert!(!originals.is_empty(), "there is no program in {language}");
        let seed = [setting("MUTATION_SEED", 1).to_le_bytes(); 4].concat();
        Self { random: TestRng::from_seed(RngAlgorithm::ChaCha, &seed), originals }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.random.next_u32() as usize % bound
    }

    fn original(&mut self) -> Vec<String> {
        let chosen = self.below(self.originals.len());
        self.originals[chosen].clone()
    }

    fn mutant(&mut self) -> String {
        let mut pieces = self.original();
        for _ in 0..=self.below(3) {
            if !pieces.is_empty() {
                self.mutate(&mut pieces);
            }
        }
        pieces.concat()
    }

    fn mutate(&mut self, pieces: &mut Vec<String>) {
        let (here, there) = (self.below(pieces.len()), self.below(pieces.len()));
        let end = pieces.len().min(here + 1 + self.below(12));
        match self.below(12) {
            0 => drop(pieces.remove(here)),
            1 => drop(pieces.drain(here..end)),
            2 => pieces.swap(here, there),
            3 => pieces.truncate(here),
            4 => pieces.insert(here, STRANGE[self.below(STRANGE.len())].to_owned()),
            5 => pieces.insert(there, pieces[here..end].concat()),
            6 => pieces[here] = pieces[here].repeat([2, 40, 2000][self.below(3)]),
            7 => {
                let other = self.original().concat();
                let lines: Vec<_> = other.lines().collect();
                pieces.push(format!("\n{}\n", lines[self.below(lines.len())]));
            }
            // A word for a word keeps to the grammar, and so reaches the checks behind it.
            kind => {
                let is_word = |&at: &usize| pieces[at].starts_with(char::is_alphanumeric);
                let word_from = |start| (start..pieces.len()).find(is_word).unwrap_or(start);
                let (here, there) = (word_from(here), word_from(there));
                pieces[here] = match kind {
                    8 => STRANGE[self.below(15)].to_owned(),
                    _ => pieces[there].clone(),
                };
            }
        }
    }
}

/// Lowers a text, and says whether it is accepted. If not, some error must say where and why.
fn lowers(language: Language, text: String) -> bool {
    let text = normalise(text);
    candidate_languages([text.as_str()]);
    let mut sources = Sources::default();
    let source = sources.add("mutant", text);
    let (program, diagnostics) = lower_file(language, &mut sources, &source, true, no_includes);
    for label in diagnostics.iter().flat_map(|diagnostic| &diagnostic.labels) {
        let (start, end) = (label.span.start as usize, label.span.end as usize);
        assert!(source.text.get(start..end).is_some(), "{label:?} is outside the text");
    }
    let refused = diagnostics.iter().any(Diagnostic::is_error);
    assert!(refused || program.is_some(), "refused without an error");
    program.filter(|_| !refused).map(|program| verify(&program).unwrap()).is_some()
}

fn runs_to_an_end(language: Language, command: &str, mutant: &str) {
    let limits = ["--timeout", "1", "--memory-limit", "500", "--lang", language.name()];
    let run = worldsum(&[&[command, "-"][..], &limits].concat(), mutant);
    assert!(run.status <= 4, "`{command}` crashes: {}\non:\n{mutant:.3000}", run.stderr);
}

fn survives_mutation(language: Language) {
    let ((send_mutant, mutants), (send_verdict, verdicts)) = (mpsc::channel(), mpsc::channel());
    let frontend =
        move || mutants.iter().try_for_each(|text| send_verdict.send(lowers(language, text)));
    // As much stack as a main thread has.
    std::thread::Builder::new().stack_size(8 << 20).spawn(frontend).unwrap();
    let (mut mutator, mut accepted) = (Mutator::new(language), 0);
    for _ in 0..setting("MUTANTS", MUTANTS) {
        let mutant = mutator.mutant();
        send_mutant.send(mutant.clone()).unwrap();
        match verdicts.recv_timeout(PATIENCE) {
            Err(fault) => panic!("the frontend panics or hangs ({fault}) on:\n{mutant:.3000}"),
            Ok(false) => continue,
            Ok(true) => accepted += 1,
        }
        if accepted % RUN_ONE_IN == 0 {
            let command = ["query", "worlds", "check", "explain"][accepted / RUN_ONE_IN % 4];
            runs_to_an_end(language, command, &mutant);
        }
    }
    assert!(accepted > 0, "no mutant got past the frontend");
}

macro_rules! languages {
    ($($test:ident: $language:ident),*) => {
        $(#[test]
        fn $test() {
            survives_mutation(Language::$language);
        })*
    };
}

languages!(plog: Plog, pec: Pec, hybrid: Hybrid, asp: Asp, action: Action, ilp: Ilp, problog: Problog, bif: Bif);

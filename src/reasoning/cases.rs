//! Answers for each row of a table of evidence: an engine that never leaves this process, whose
//! inputs are those that the header names.

use std::io::Read;
use std::path::Path;

use worldsum_backends::native::Runner;
use worldsum_ir::Program;

use super::compile;
use crate::Language;
use crate::driver::table::{Header, Source};
use crate::driver::{Driver, Spellings};
use crate::output::Output;
use crate::session::{Outcome, Session};

pub fn answer(
    session: &mut Session,
    cases: &Path,
    stdin: &mut dyn Read,
    output: &Output,
) -> Outcome {
    compile::require_engines(session, "`--csv`")?;
    let program = session.lower()?;
    let observables = Observables::new(&program, session.language);
    let mut source = Source::open(cases, stdin)?;
    let is_input = |cell: &str| observables.respell(cell).is_some();
    let forms: Vec<_> = observables.all.iter().map(Observable::form).collect();
    let header =
        Header::find(&mut source, is_input, &Vec::from_iter(forms.iter().map(String::as_str)))?;

    let inputs: Vec<_> = header.cells.iter().filter_map(|cell| observables.respell(cell)).collect();
    let bare = observables.all.iter().filter(|it| it.suffix.is_empty()).map(|it| it.name);
    let given: rustc_hash::FxHashSet<_> = inputs.iter().map(String::as_str).collect();
    let missing: Vec<_> = bare.filter(|name| !given.contains(name)).collect();
    session.diagnostics.extend(header.misspellings(is_input, &missing));
    session.additions.inputs = inputs;

    let (evaluator, description) = compile::evaluator(session)?;
    let runner = session.timed("compiling", |session| Runner::new(evaluator, &session.engine));
    Driver::new(description, runner).answer_rows(&header, source, session, output)
}

/// An attribute, a fluent or a predicate of the user's.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Observable<'p> {
    name: &'p str,
    /// The pattern of what must follow the name in a term, if anything must.
    suffix: &'static str,
}

impl Observable<'_> {
    fn form(&self) -> String {
        format!("{}{}", self.name, self.suffix)
    }
}

/// Tells the cells of a header that are terms of a program from those that are not.
struct Observables<'p> {
    program: &'p Program,
    all: Vec<Observable<'p>>,
    /// The forms of all.
    spellings: Spellings,
}

impl<'p> Observables<'p> {
    fn new(program: &'p Program, language: Language) -> Self {
        let own = program.predicates.values().filter(|data| !data.auxiliary);
        let all = own.map(|data| {
            let suffix = match data.arity - usize::from(data.functional) {
                _ if language == Language::Pec => "@INSTANT",
                0 => "",
                _ => "(...)",
            };
            Observable { name: program.symbols.text(data.name), suffix }
        });
        let mut all: Vec<_> = all.filter(|it| !it.name.starts_with(['-', '#'])).collect();
        all.sort_unstable();
        all.dedup();
        let forms: Vec<_> = all.iter().map(Observable::form).collect();
        Self { program, spellings: Spellings::new(forms.iter().map(String::as_str)), all }
    }

    /// The term that a cell names, in the program's own spelling. If its name is the program's and
    /// its arguments are wrong, it is left for the frontend to say so.
    fn respell(&self, cell: &str) -> Option<String> {
        let find = |name: &str, suffix: &str| {
            let found = &self.all[self.spellings.find(&format!("{}{suffix}", name.trim()))?];
            (found.suffix == suffix).then_some(found.name)
        };
        if let Some((name, instant)) = cell.rsplit_once('@') {
            return Some(format!("{}@{}", find(name, "@INSTANT")?, instant.trim()));
        }
        find(cell, "").map(str::to_owned).or_else(|| {
            let (name, arguments) = cell.split_at(cell.find('(')?);
            let words = arguments.split_inclusive(['(', ')', ',', ' ']);
            Some(
                find(name, "(...)")?.to_owned()
                    + &words.map(|it| self.constant(it)).collect::<String>(),
            )
        })
    }

    /// A word with the mark that ends it, in lower case if only so it is a name in the program.
    fn constant(&self, word: &str) -> String {
        let is_known = |word: &str| {
            self.program.symbols.find_name(word.trim_end_matches(['(', ')', ',', ' '])).is_some()
        };
        let is_variable = word.starts_with(char::is_uppercase);
        Some(word.to_lowercase())
            .filter(|lower| is_known(lower) && (is_variable || !is_known(word)))
            .unwrap_or_else(|| word.to_owned())
    }
}

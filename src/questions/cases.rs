//! Answers for each row of a table of evidence: an engine that never leaves this process, whose
//! inputs are those that the header names.

use rustc_hash::FxHashSet;
use worldsum_frontends::language::Offer;
use worldsum_frontends::pec::Goal;

use crate::engine::Spellings;
use crate::pipeline::{Outcome, Program, Run};
use crate::system::decoding::Reader;
use crate::system::header::Header;
use crate::{Engine, Error, Model, Source, Table};

impl Model {
    /// Answers the queries once for each row of a table of evidence, as [`Engine::answer_table`]
    /// does. The inputs are the terms of the program that head a column. One that decides a query by
    /// itself gets a warning; [`Model::compile`] lets you choose them.
    ///
    /// ```
    /// use worldsum::{Language, Model, Source};
    ///
    /// let model = Model::from_text(Language::Problog, "0.5::a. 0.5::b. c :- a, b. query(c).");
    /// let cases = Source::Stream { name: "cases", reader: Box::new(&b"a\nyes\nno\n"[..]) };
    /// let mut table = model.answer_table(cases)?;
    /// assert_eq!(table.columns(), ["a", "c", "error"]);
    /// assert_eq!(table.next().unwrap()?.as_csv(), "yes,0.5,\nno,0,\n");
    /// # Ok::<(), worldsum::Error>(())
    /// ```
    pub fn answer_table<'a>(&self, cases: Source<'a>) -> Result<Table<'a>, Error> {
        let mut run = self.begin();
        let opened = open(&mut run, cases)
            .and_then(|(header, reader)| Ok((run.compiled()?, header, reader)));
        let (compiled, header, reader) = run.settle(opened)?;
        let engine = Engine::new(compiled, &run, self.supervision.clone());
        run.diagnostics.extend(engine.decisive_inputs(&run.job));
        run.settle(Ok(()))?;
        Table::new(engine, header, reader, run.job.clone(), run.warnings())
    }
}

/// Finds the header, and makes the terms that it names the inputs of the run.
fn open<'a>(run: &mut Run, cases: Source<'a>) -> Outcome<(Header, Reader<'a>)> {
    run.require(Offer::Compile, "a table of cases")?;
    let program = run.program(Goal::Answers)?;
    let observables = Observables::new(&program);
    let mut reader = Reader::open(cases, &run.job)?;
    let is_input = |cell: &str| observables.respell(cell).is_some();
    let forms: Vec<_> = observables.all.iter().map(Observable::form).collect();
    let header =
        Header::find(&mut reader, is_input, &Vec::from_iter(forms.iter().map(String::as_str)))?;

    let inputs: Vec<_> = header.cells.iter().filter_map(|cell| observables.respell(cell)).collect();
    let bare = observables.all.iter().filter(|it| it.suffix.is_empty()).map(|it| it.name);
    let given: FxHashSet<_> = inputs.iter().map(String::as_str).collect();
    let missing: Vec<_> = bare.filter(|name| !given.contains(name)).collect();
    run.diagnostics.extend(header.misspellings(is_input, &missing));
    run.request.phrases.inputs = inputs;
    Ok((header, reader))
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
    program: &'p worldsum_ir::Program,
    all: Vec<Observable<'p>>,
    /// The forms of all.
    spellings: Spellings,
}

impl<'p> Observables<'p> {
    fn new(Program { ir: program, legend }: &'p Program) -> Self {
        let own = program.predicates.values().filter(|data| !data.auxiliary);
        let all = own.map(|data| {
            let suffix = match data.arity - usize::from(data.functional) {
                _ if legend.is_some() => "@INSTANT",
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

//! What a user hands to a session: files, whose language must be told, and the flags that add to them.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use clap::Args;
use worldsum_frontends::detection::candidate_languages;
use worldsum_frontends::language::{FRONTENDS, Language};
use worldsum_frontends::syntax::normalise;
use worldsum_ir::{Budget, Diagnostic, Source, Sources};

use super::{not_applicable, source_room};
use crate::codes::{MIXED_LANGUAGES, UNKNOWN_LANGUAGE};
use crate::files;

/// A named text, ready for a lexer.
#[derive(Clone, Debug)]
pub struct File {
    pub name: String,
    pub text: Arc<String>,
}

impl File {
    pub fn new(name: impl Into<String>, text: String) -> Self {
        Self { name: name.into(), text: normalise(text).into() }
    }
}

/// Reads the files of a program. Where there is a `stdin`, the path `-` stands for it.
pub fn read_files(
    paths: impl IntoIterator<Item: AsRef<Path>>,
    mut stdin: Option<&mut dyn Read>,
    budget: &Budget,
) -> Result<Vec<File>, Diagnostic> {
    let (mut read, mut used) = (Vec::new(), 0);
    for path in paths {
        let (path, room) = (path.as_ref(), source_room(budget, used));
        let file = match stdin.as_mut().filter(|_| path == Path::new("-")) {
            Some(stdin) => File::new("<stdin>", files::read_stream("standard input", stdin, room)?),
            None => File::new(path.to_string_lossy(), files::read(path, room)?),
        };
        used += file.text.len();
        read.push(file);
    }
    Ok(read)
}

// Phrases in the program's language that come from outside its files.
#[derive(Args, Clone, Debug, Default)]
pub struct Additions {
    /// Ask this instead of the files' queries, without `?` and `.` (repeatable)
    #[arg(short = 'q', long = "query", value_name = "QUERY", allow_hyphen_values = true)]
    pub queries: Vec<String>,
    /// Condition on this formula (repeatable)
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub given: Vec<String>,
    /// Intervene: set a random attribute, as in 'a = y' (repeatable)
    #[arg(long = "do", value_name = "ATOM", allow_hyphen_values = true)]
    pub interventions: Vec<String>,
    /// Override a #const (repeatable)
    #[arg(short = 'c', long = "const", value_name = "NAME=VALUE", value_parser = constant)]
    pub constants: Vec<String>,
    /// What a compiled engine may be told at run time.
    #[arg(skip)]
    pub inputs: Vec<String>,
}

fn constant(text: &str) -> Result<String, &'static str> {
    match text.split_once('=') {
        Some((name, value)) if !name.trim().is_empty() && !value.trim().is_empty() => {
            Ok(text.to_owned())
        }
        _ => Err("write a name, `=` and a value, as in n=5"),
    }
}

impl Additions {
    /// Refuses a flag that the language would have to ignore.
    pub(super) fn check(&self, language: Language) -> Result<(), Diagnostic> {
        use Language::{Asp, Bif, Pec, Plog, Problog};
        let flags: [(_, _, &[Language]); 3] = [
            ("`--given`", &self.given, &[Plog, Pec, Problog, Bif]),
            ("`--do`", &self.interventions, &[Plog, Problog, Bif]),
            ("`-c`", &self.constants, &[Plog, Asp]),
        ];
        let misplaced = |(_, texts, languages): &(_, &Vec<_>, &[_])| {
            !texts.is_empty() && !languages.contains(&language)
        };
        flags
            .into_iter()
            .find(misplaced)
            .map_or(Ok(()), |(flag, ..)| Err(not_applicable(flag, language)))
    }

    /// Makes each phrase a source named after its flag, in the order of the fields.
    pub(super) fn register(&self, sources: &mut Sources) -> [Vec<Source>; 5] {
        [
            ("-q", &self.queries),
            ("--given", &self.given),
            ("--do", &self.interventions),
            ("-c", &self.constants),
            ("--input", &self.inputs),
        ]
        .map(|(flag, texts)| {
            texts.iter().map(|text| sources.add(flag, normalise(text.clone()))).collect()
        })
    }
}

/// The language that the files' extensions agree on, or else the one that their content shows.
pub fn language_of(files: &[File]) -> Result<Language, Diagnostic> {
    let mut found: Option<(Language, &File)> = None;
    for (place, file) in files.iter().enumerate() {
        let Some(language) = Language::from_file_name(&file.name) else { continue };
        let is_pec = |file: &File| match Language::from_file_name(&file.name) {
            Some(language) => language == Language::Pec,
            None => candidate_languages([file.text.as_str()]) == [Language::Pec],
        };
        // The queries of a PEC domain are customarily kept in a `.lp` file.
        let queries = language == Language::Asp && files[..place].iter().any(is_pec);
        let language = if queries { Language::Pec } else { language };
        let &mut (first, first_file) = found.get_or_insert((language, file));
        if first != language {
            let (one, other) = (&first_file.name, &file.name);
            let message = format!("{one} is in {first}, but {other} is in {language}");
            return Err(Diagnostic::new(MIXED_LANGUAGES, message)
                .hint("the files form one program; if their extensions mislead, give `--lang`"));
        }
    }
    found.map_or_else(|| language_of_content(files), |(language, _)| Ok(language))
}

fn language_of_content(files: &[File]) -> Result<Language, Diagnostic> {
    let mut possible = candidate_languages(files.iter().map(|file| file.text.as_str()));
    if let [language] = possible[..] {
        return Ok(language);
    }
    if possible.is_empty() {
        possible = FRONTENDS.iter().map(|frontend| frontend.language).collect();
    }
    let names: Vec<_> = possible.into_iter().map(Language::name).collect();
    let file = files.first().map_or("an empty list of files", |file| &file.name);
    Err(Diagnostic::new(UNKNOWN_LANGUAGE, format!("cannot tell the language of {file}"))
        .hint(format!("give `--lang` with one of: {}", names.join(", "))))
}

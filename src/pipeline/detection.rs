//! Tells the language of some files.

use worldsum_frontends::detection::candidate_languages;
use worldsum_frontends::language::{FRONTENDS, Language};
use worldsum_ir::{Diagnostic, Setting};

use super::File;
use crate::codes::{MIXED_LANGUAGES, UNKNOWN_LANGUAGE};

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
            return Err(Diagnostic::new(MIXED_LANGUAGES, message).hint(format!(
                "the files form one program; if their extensions mislead, give {}",
                Setting::Language.mark()
            )));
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
        .hint(format!("give {} with one of: {}", Setting::Language.mark(), names.join(", "))))
}

//! The table of languages.

use std::fmt;

use worldsum_ir::Program;

pub use crate::input::{Include, Input};
use crate::{action, asp, bif, hybrid, ilp, pec, plog, problog};

/// A language that programs are written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// P-log.
    Plog,
    /// The Probabilistic Event Calculus.
    Pec,
    /// Hybrid probabilistic programs.
    Hybrid,
    /// Answer set programs.
    Asp,
    /// The action language A.
    Action,
    /// Incomplete logic programs.
    Ilp,
    /// ProbLog.
    Problog,
    /// Bayesian networks in the interchange format.
    Bif,
}

/// One row of the table.
pub struct Frontend {
    pub language: Language,
    /// As in `--lang`.
    pub name: &'static str,
    /// As in a sentence.
    pub title: &'static str,
    pub extensions: &'static [&'static str],
    /// Parses, checks and lowers a program. `None` after errors.
    pub lower: fn(Input<'_>) -> Option<Program>,
}

/// Every language, in the order of [`Language`].
#[rustfmt::skip]
pub const FRONTENDS: [Frontend; 8] = [
    Frontend { language: Language::Plog, name: "plog", title: "P-log", extensions: &["plog", "plg"], lower: plog::lower },
    Frontend { language: Language::Pec, name: "pec", title: "PEC", extensions: &["pec"], lower: pec::lower },
    Frontend { language: Language::Hybrid, name: "hp", title: "hybrid probabilistic programs", extensions: &["hp"], lower: hybrid::lower },
    Frontend { language: Language::Asp, name: "asp", title: "answer set programs", extensions: &["lp", "asp"], lower: asp::lower },
    Frontend { language: Language::Action, name: "action", title: "action language A", extensions: &["al"], lower: action::lower },
    Frontend { language: Language::Ilp, name: "ilp", title: "incomplete logic programs", extensions: &["ilp"], lower: ilp::lower },
    Frontend { language: Language::Problog, name: "problog", title: "ProbLog", extensions: &["pl", "problog"], lower: problog::lower },
    Frontend { language: Language::Bif, name: "bif", title: "Bayesian networks", extensions: &["bif"], lower: bif::lower },
];

impl Language {
    /// The language with this short name, such as `plog`.
    pub fn from_name(name: &str) -> Option<Self> {
        FRONTENDS.iter().find(|row| row.name == name).map(|row| row.language)
    }

    /// The language that a file's extension stands for, in either case and before any `.gz`.
    pub fn from_file_name(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let (_, extension) = name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.')?;
        FRONTENDS.iter().find(|row| row.extensions.contains(&extension)).map(|row| row.language)
    }

    /// Its short name, such as `plog`.
    pub fn name(self) -> &'static str {
        Frontend::of(self).name
    }
}

impl Frontend {
    pub fn of(language: Language) -> &'static Self {
        &FRONTENDS[language as usize]
    }
}

impl fmt::Display for Language {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(Frontend::of(*self).title)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_is_in_the_order_of_the_languages() {
        for row in &FRONTENDS {
            assert_eq!(Language::from_name(row.language.name()), Some(row.language));
        }
    }

    #[test]
    fn extensions_are_read_through_case_and_compression() {
        assert_eq!(Language::from_file_name("nets/Asia.BIF.gz"), Some(Language::Bif));
        assert_eq!(Language::from_file_name("model.txt"), None);
    }
}

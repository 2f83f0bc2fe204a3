//! The table of languages.

use std::fmt;

use worldsum_ir::Program;

use self::Offer::*;
pub use crate::input::{Event, EventKind, Include, Input, OpenTable};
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
    /// Bayesian networks in BIF, XMLBIF, or the formats of Hugin and GeNIe.
    Bif,
}

/// A question or a setting that only some languages have. All have `query`, `check` and `inspect`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Offer {
    Worlds,
    Explain,
    Timeline,
    Plan,
    Ground,
    Compile,
    /// The classes of Balai's dissertation.
    CausalClass,
    Given,
    Interventions,
    Constants,
    Facts,
    /// Tables that are sorts of objects, and no facts.
    ListedSorts,
    Samples,
    ToPlog,
    ToProblog,
    ToAsp,
    ToIlp,
    ToGl,
    ToPec,
}

/// Lowers the part of a narrative that a goal needs, and says how the program speaks of it.
pub type Narrate = fn(pec::Goal, Input<'_>) -> Option<(Program, pec::Legend)>;

/// One row of the table.
pub struct Frontend {
    pub language: Language,
    /// A short name, for people to choose it by.
    pub name: &'static str,
    /// As in a sentence.
    pub title: &'static str,
    pub extensions: &'static [&'static str],
    /// Parses, checks and lowers a program. `None` after errors.
    pub lower: fn(Input<'_>) -> Option<Program>,
    /// What takes the place of `lower` in a language of narratives.
    pub narrate: Option<Narrate>,
    /// Whether its names may start with a capital, which other languages cannot spell.
    pub has_capitals: bool,
    offers: &'static [&'static [Offer]],
}

/// What every language with a measure on its worlds offers.
const OF_A_MEASURE: &[Offer] =
    &[Worlds, Explain, Ground, Compile, Given, Samples, ToPlog, ToProblog];

/// Every language, in the order of [`Language`].
#[rustfmt::skip]
pub const FRONTENDS: [Frontend; 8] = [
    Frontend { language: Language::Plog, name: "plog", title: "P-log", extensions: &["plog", "plg"],
        lower: plog::lower, narrate: None, has_capitals: false,
        offers: &[OF_A_MEASURE, &[Interventions, Constants, Facts, CausalClass, ToAsp]] },
    Frontend { language: Language::Pec, name: "pec", title: "PEC", extensions: &["pec"],
        lower: pec::lower, narrate: Some(pec::lower_for), has_capitals: true,
        offers: &[OF_A_MEASURE, &[Timeline, Facts, ListedSorts, ToAsp]] },
    Frontend { language: Language::Hybrid, name: "hp", title: "hybrid probabilistic programs", extensions: &["hp"],
        lower: hybrid::lower, narrate: None, has_capitals: false,
        offers: &[&[Explain, Compile, Facts]] },
    Frontend { language: Language::Asp, name: "asp", title: "answer set programs", extensions: &["lp", "asp"],
        lower: asp::lower, narrate: None, has_capitals: false,
        offers: &[&[Worlds, Ground, Constants, Facts]] },
    Frontend { language: Language::Action, name: "action", title: "action language A", extensions: &["al"],
        lower: action::lower, narrate: None, has_capitals: false,
        offers: &[&[Worlds, Explain, Plan, Ground, Facts, ListedSorts, ToAsp, ToIlp, ToGl, ToPec]] },
    Frontend { language: Language::Ilp, name: "ilp", title: "incomplete logic programs", extensions: &["ilp"],
        lower: ilp::lower, narrate: None, has_capitals: false,
        offers: &[&[Worlds, Explain, Facts, ToAsp, ToIlp]] },
    Frontend { language: Language::Problog, name: "problog", title: "ProbLog", extensions: &["pl", "problog"],
        lower: problog::lower, narrate: None, has_capitals: false,
        offers: &[OF_A_MEASURE, &[Interventions, Constants, Facts]] },
    Frontend { language: Language::Bif, name: "bif", title: "Bayesian networks", extensions: &["bif", "xml", "xmlbif", "bifxml", "net", "xdsl"],
        lower: bif::lower, narrate: None, has_capitals: true,
        offers: &[OF_A_MEASURE, &[Interventions]] },
];

/// Two columns of the table by themselves. An engine's driver reads them, and must link no parser.
const NAMES: [(Language, &str); FRONTENDS.len()] = {
    let (mut names, mut row) = ([(Language::Plog, ""); _], 0);
    while row < names.len() {
        names[row] = (FRONTENDS[row].language, FRONTENDS[row].name);
        row += 1;
    }
    names
};

impl Language {
    /// Every language.
    pub fn all() -> impl Iterator<Item = Self> {
        FRONTENDS.iter().map(|row| row.language)
    }

    /// The language with this short name, such as `plog`.
    pub fn from_name(name: &str) -> Option<Self> {
        NAMES.iter().find(|row| row.1 == name).map(|row| row.0)
    }

    /// The language that a file's extension stands for, in either case and before any `.gz`.
    pub fn from_file_name(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let (_, extension) = name.strip_suffix(".gz").unwrap_or(&name).rsplit_once('.')?;
        FRONTENDS.iter().find(|row| row.extensions.contains(&extension)).map(|row| row.language)
    }

    /// Its short name, such as `plog`.
    pub fn name(self) -> &'static str {
        NAMES[self as usize].1
    }
}

impl Frontend {
    pub fn of(language: Language) -> &'static Self {
        &FRONTENDS[language as usize]
    }

    pub fn offers(&self, offer: Offer) -> bool {
        self.offers.iter().any(|group| group.contains(&offer))
    }

    /// The names of the questions that its programs can be asked.
    pub fn questions(&self) -> impl Iterator<Item = &'static str> {
        let optional: [(_, &[_]); 7] = [
            ("worlds", &[Worlds]),
            ("explain", &[Explain]),
            ("timeline", &[Timeline]),
            ("plan", &[Plan]),
            ("ground", &[Ground]),
            ("translate", &[ToPlog, ToAsp]),
            ("compile", &[Compile]),
        ];
        let offered = optional.into_iter().filter(|(_, any)| any.iter().any(|&it| self.offers(it)));
        ["query", "check"].into_iter().chain(offered.map(|(name, _)| name))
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

//! The settings that a diagnostic can recommend, without knowing how its reader changes them.

use std::fmt;

/// Something that a user chooses about a question: with a flag, a method or a keyword argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Setting {
    /// The language of the files.
    Language,
    /// The queries that are asked.
    Queries,
    /// The formulas that the answers are conditional on.
    Given,
    /// The interventions.
    Interventions,
    /// The values of constants.
    Constants,
    /// What an engine may be told at run time.
    Inputs,
    /// Floating point instead of exact fractions.
    Floats,
    /// Estimates from samples.
    Samples,
    /// How many worlds or explanations are listed.
    Count,
    /// The depth of a search.
    Depth,
    /// Standard instead of free equality.
    StandardEquality,
    /// The actions that a translation to PEC performs.
    Narrative,
    /// Interpreting every kernel.
    Interpreter,
    /// The tables of facts.
    Facts,
    /// That the first row of a table of facts is its header.
    Header,
    /// That a table of facts has no header.
    NoHeader,
}

/// Unicode reserves the 32 characters from here on for a program's internal use.
const FIRST_MARK: u32 = 0xfdd0;

impl Setting {
    const ALL: [Self; 16] = [
        Self::Language,
        Self::Queries,
        Self::Given,
        Self::Interventions,
        Self::Constants,
        Self::Inputs,
        Self::Floats,
        Self::Samples,
        Self::Count,
        Self::Depth,
        Self::StandardEquality,
        Self::Narrative,
        Self::Interpreter,
        Self::Facts,
        Self::Header,
        Self::NoHeader,
    ];

    /// What stands for it in the text of a diagnostic, until [`spell_settings`] names it.
    #[doc(hidden)]
    pub fn mark(self) -> impl fmt::Display {
        char::from_u32(FIRST_MARK + self as u32).unwrap_or(char::REPLACEMENT_CHARACTER)
    }
}

/// The text with the mark of each setting replaced by its name, in backticks.
pub fn spell_settings(text: &str, name: impl Fn(Setting) -> &'static str) -> String {
    let mut spelt = String::with_capacity(text.len());
    for character in text.chars() {
        match Setting::ALL.get(u32::from(character).wrapping_sub(FIRST_MARK) as usize) {
            Some(&setting) => spelt.extend(["`", name(setting), "`"]),
            None => spelt.push(character),
        }
    }
    spelt
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_mark_is_spelt_as_its_own_setting() {
        for setting in Setting::ALL {
            let name = |found| if found == setting { "this" } else { "another" };
            assert_eq!(spell_settings(&format!("try {}", setting.mark()), name), "try `this`");
        }
    }
}

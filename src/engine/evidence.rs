//! Reads the names and the values of inputs as people write them, into an engine's numbers.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;
use worldsum_backends::native::Evidence;
use worldsum_frontends::syntax::normalise;

use crate::results::description::Description;

/// Up to this many names, comparing with each is faster than hashing.
const FEW: usize = 8;
const UNOBSERVED: i32 = -1;
const UNKNOWN_INTERVAL: [f64; 2] = [0.0, 1.0];
/// What else is read as `true` and as `false`, by an input that has just those values.
const TRUTH_WORDS: [[&str; 4]; 2] = [["yes", "y", "t", "1"], ["no", "n", "f", "0"]];

/// Finds a name in a list: as it is spelt, or else without regard to case, spaces, quotes and
/// the form of a number.
#[derive(Default)]
pub struct Spellings {
    /// The [`packed`] names, if there are few.
    few: Vec<u64>,
    exact: FxHashMap<String, usize>,
    /// `None` where two names differ only in what is disregarded.
    folded: FxHashMap<String, Option<usize>>,
}

impl Spellings {
    pub fn new<'n>(names: impl IntoIterator<Item = &'n str>) -> Self {
        let mut spellings = Self::default();
        for (place, name) in names.into_iter().enumerate() {
            spellings.exact.insert(name.to_owned(), place);
            match spellings.folded.entry(fold(name)) {
                Entry::Vacant(entry) => drop(entry.insert(Some(place))),
                Entry::Occupied(mut entry) => drop(entry.insert(None)),
            }
            spellings.few.push(packed(name).unwrap_or(u64::MAX));
        }
        if spellings.few.len() > FEW {
            spellings.few = Vec::new();
        }
        spellings
    }

    fn of_values(values: &[String]) -> Self {
        let mut spellings = Self::new(values.iter().map(String::as_str));
        if let (2, Some(yes), Some(no)) =
            (values.len(), spellings.find("true"), spellings.find("false"))
        {
            for (words, place) in TRUTH_WORDS.iter().zip([yes, no]) {
                spellings.folded.extend(words.map(|word| (fold(word), Some(place))));
            }
        }
        spellings
    }

    #[inline]
    pub fn find(&self, text: &str) -> Option<usize> {
        let found = match packed(text).filter(|_| !self.few.is_empty()) {
            // Without an early exit, since no branch predictor can foresee a table's values.
            Some(text) => {
                let equal = self.few.iter().map(|name| u32::from(*name == text));
                let mask = equal.rev().fold(0, |mask, bit| mask << 1 | bit);
                (mask != 0).then_some(mask.trailing_zeros() as usize)
            }
            None => self.exact.get(text).copied(),
        };
        found.or_else(|| self.find_loosely(text))
    }

    #[cold]
    fn find_loosely(&self, text: &str) -> Option<usize> {
        let without_spaces = || self.exact.get(&text.replace(char::is_whitespace, "")).copied();
        self.folded.get(&fold(text))?.or_else(without_spaces)
    }
}

/// A text of one to seven bytes as one word: its bytes, and its length in the highest.
#[inline]
fn packed(text: &str) -> Option<u64> {
    let (bytes, length) = (text.as_bytes(), text.len());
    let byte = |at: usize| u64::from(bytes[at]) << (8 * at);
    let word = |four: &[u8; 4]| u64::from(u32::from_le_bytes(*four));
    // The pieces may overlap, so that few lengths need a branch of their own.
    let contents = match length {
        1..4 => byte(0) | byte(length / 2) | byte(length - 1),
        4..8 => word(bytes.first_chunk()?) | word(bytes.last_chunk()?) << (8 * (length - 4)),
        _ => return None,
    };
    Some(contents | (length as u64) << 56)
}

fn fold(text: &str) -> String {
    let folded = if text.is_ascii() { text.to_lowercase() } else { normalise(text.to_lowercase()) };
    let folded = match folded.contains(|it: char| it.is_whitespace() || it == '"') {
        true => folded.replace(|it: char| it.is_whitespace() || it == '"', ""),
        false => folded,
    };
    // Programs save one number as 1, 1.0 or 1e+00. A double tells 15 digits apart.
    let is_short = folded.trim_end_matches('0').bytes().filter(u8::is_ascii_digit).count() <= 15;
    let number = folded.parse::<f64>().ok().filter(|it| is_short && (it.is_normal() || *it == 0.0));
    number.map_or(folded, |number| format!("{:e}", number + 0.0))
}

/// The spellings of an engine's inputs and of their values.
pub struct Inputs {
    names: Spellings,
    /// One for each distinct list of values.
    ranges: Vec<Spellings>,
    range_of: Vec<usize>,
}

impl Inputs {
    pub fn new(description: &Description) -> Self {
        let (mut ranges, mut known) = (Vec::new(), FxHashMap::default());
        let range_of = description.inputs.iter().map(|input| {
            *known.entry(&input.values).or_insert_with(|| {
                ranges.push(Spellings::of_values(&input.values));
                ranges.len() - 1
            })
        });
        let range_of = range_of.collect();
        Self { names: Spellings::new(description.input_names()), ranges, range_of }
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.names.find(name.trim())
    }
}

/// The evidence of some cases, while it is read.
pub struct Cases {
    inputs: usize,
    has_intervals: bool,
    count: usize,
    values: Vec<i32>,
    intervals: Vec<[f64; 2]>,
    /// Where the last case starts.
    start: usize,
}

impl Cases {
    pub fn new(description: &Description) -> Self {
        let (inputs, has_intervals) = (description.inputs.len(), description.has_intervals);
        Self {
            inputs,
            has_intervals,
            count: 0,
            values: Vec::new(),
            intervals: Vec::new(),
            start: 0,
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn clear(&mut self) {
        self.count = 0;
        self.values.clear();
        self.intervals.clear();
    }

    /// Adds a case in which nothing is observed.
    pub fn begin_case(&mut self) {
        self.start = self.values.len() + self.intervals.len();
        self.count += 1;
        let end = self.start + self.inputs;
        match self.has_intervals {
            false => self.values.resize(end, UNOBSERVED),
            true => self.intervals.resize(end, UNKNOWN_INTERVAL),
        }
    }

    /// Gives an input of the last case a value, unless it is empty. False if it cannot take it.
    #[inline]
    pub fn observe(&mut self, inputs: &Inputs, input: usize, text: &str) -> bool {
        let place = self.start + input;
        let observed = match self.has_intervals {
            _ if text.is_empty() => Some(()),
            false => (inputs.ranges[inputs.range_of[input]].find(text))
                .map(|value| self.values[place] = value as i32),
            true => interval(text).map(|interval| self.intervals[place] = interval),
        };
        observed.is_some() || is_missing(text)
    }

    /// As [`Cases::observe`], by the place of the value among the `count` of the input.
    #[inline]
    pub fn observe_place(&mut self, input: usize, place: i32, count: usize) -> bool {
        let fits = (UNOBSERVED..count as i32).contains(&place);
        let slot = self.values.get_mut(self.start + input).filter(|_| fits);
        slot.map(|slot| *slot = place).is_some()
    }

    #[inline]
    pub fn observe_interval(&mut self, input: usize, ends: [f64; 2]) -> bool {
        let slot = self.intervals.get_mut(self.start + input);
        slot.zip(within_bounds(ends)).map(|(slot, ends)| *slot = ends).is_some()
    }

    pub fn evidence(&self) -> Evidence<'_> {
        match self.has_intervals {
            false => Evidence::Values(&self.values),
            true => Evidence::Intervals(&self.intervals),
        }
    }
}

/// Whether a cell is empty, or says so as R, Excel, pandas or Weka do.
#[cold]
pub fn is_missing(cell: &str) -> bool {
    ["", "NA", "N/A", "#N/A", "<NA>", "NaN", "null", "None", "?"]
        .iter()
        .any(|mark| mark.eq_ignore_ascii_case(cell.trim()))
}

/// Reads `0.2..0.6`, `[0.2, 0.6]`, or one number for both bounds.
fn interval(text: &str) -> Option<[f64; 2]> {
    let text = text.trim();
    let bracketed = || text.strip_prefix('[')?.strip_suffix(']')?.split_once(',');
    let (lower, upper) = text.split_once("..").or_else(bracketed).unwrap_or((text, text));
    let [least, most] = within_bounds([number(lower)?, number(upper)?])?;
    // A bound that is too small for a double is rounded outwards.
    let is_positive = upper.split(['e', 'E', '/']).next()?.contains(|it| ('1'..='9').contains(&it));
    let least = if least < f64::MIN_POSITIVE { 0.0 } else { least };
    Some([least, if is_positive { most.max(f64::MIN_POSITIVE) } else { most }])
}

fn within_bounds([lower, upper]: [f64; 2]) -> Option<[f64; 2]> {
    (0.0 <= lower && lower <= upper && upper <= 1.0).then_some([lower.abs(), upper.abs()])
}

/// Reads a decimal or a fraction.
fn number(text: &str) -> Option<f64> {
    let decimal = |text: &str| text.trim().parse::<f64>().ok();
    match text.split_once('/') {
        Some((above, below)) => Some(decimal(above)? / decimal(below)?),
        None => decimal(text),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_is_disregarded_only_where_it_tells_nothing_apart() {
        let spellings = Spellings::new(["aB", "Ab", "link(1,2)", "3"]);
        let found = ["Ab", "ab", "LINK(1, 2)", "3.0", "3.5"].map(|text| spellings.find(text));
        assert_eq!(found, [Some(1), None, Some(2), Some(3), None]);
    }

    #[test]
    fn a_number_is_found_in_any_form() {
        let spellings = Spellings::new(["1.0", "0.50", "100000", "12345678901234567", "nan"]);
        let found = ["1", ".5", "1e+05", "1.5", "12345678901234568", "NaN"]
            .map(|text| spellings.find(text));
        assert_eq!(found, [Some(0), Some(1), Some(2), None, None, Some(4)]);
    }

    #[test]
    fn names_of_every_length_are_told_apart() {
        let names = ["a", "aa", "aba", "aaa", "abcde", "abcXefg", "abcYefg", "abcdefgh"];
        let spellings = Spellings::new(names);
        assert!(names.iter().enumerate().all(|(place, name)| spellings.find(name) == Some(place)));
        assert_eq!([spellings.find("aaaa"), spellings.find("")], [None, None]);
    }

    #[test]
    fn intervals_are_read_in_each_form_and_only_within_bounds() {
        for text in ["0.25..0.5", ".25 .. .5", "1/4..5e-1", "[0.25, 0.5]"] {
            assert_eq!(interval(text), Some([0.25, 0.5]), "{text}");
        }
        assert_eq!(interval("1"), Some([1.0, 1.0]));
        assert_eq!(interval("5e-401..6e-400"), Some([0.0, f64::MIN_POSITIVE]));
        assert_eq!(interval("0e-5..0/7"), Some([0.0, 0.0]));
        for text in ["0.6..0.2", "0..2", "-0.1..1", "nan", "0/0", "..", "0,5"] {
            assert_eq!(interval(text), None, "{text}");
        }
    }
}

//! Finds the name that was probably meant.

/// Longer names are not compared: the distance takes quadratic time.
const LONGEST_NAME: usize = 100;
/// Up to this length, two changes make another word, such as `unstable` of `stable`.
const SHORT_NAME: usize = 8;
/// Bounds the search for [`slips`] in a generated program, which has many names and no slips.
const MOST_COMPARISONS: usize = 100_000;

/// The candidate nearest to `name`, if a slip of the keyboard or of case explains the difference.
/// Of equally near ones it takes the first in alphabetical order, whatever order they come in.
pub fn nearest<'c>(name: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
    let length = name.chars().count();
    if length > LONGEST_NAME {
        return None;
    }
    let tolerance = if length < 2 { 0 } else { (length / 3).max(1) };
    let folded = name.to_lowercase();
    candidates
        .into_iter()
        .filter(|&other| other != name && other.chars().count().abs_diff(length) <= tolerance)
        .map(|other| (strsim::osa_distance(&folded, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= tolerance)
        .min()
        .map(|(_, other)| other)
}

/// The [`nearest`] candidate for each of some names that may be right as they are, and so must be
/// nearer than for a hint. A name that differs only in its digits is one of a series, and no slip.
pub fn slips<'n, 'c, T>(
    names: impl IntoIterator<Item = (T, &'n str)>,
    candidates: &[&'c str],
) -> impl Iterator<Item = (T, Option<&'c str>)> {
    let stem = |name: &str| name.replace(|letter: char| letter.is_ascii_digit(), "");
    let affordable = MOST_COMPARISONS / candidates.len().max(1);
    names.into_iter().take(affordable.max(1)).map(move |(item, name)| {
        let tolerance = if name.chars().count() <= SHORT_NAME { 1 } else { 2 };
        let is_slip = |near: &&str| {
            strsim::osa_distance(&name.to_lowercase(), &near.to_lowercase()) <= tolerance
                && stem(near) != stem(name)
        };
        (item, nearest(name, candidates.iter().copied()).filter(is_slip))
    })
}

/// A hint that offers the [`nearest`] candidate.
pub fn did_you_mean<'c>(
    name: &str,
    candidates: impl IntoIterator<Item = &'c str>,
) -> Option<String> {
    nearest(name, candidates).map(|other| format!("did you mean `{other}`?"))
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn slips_are_found_and_strangers_are_not() {
        let names = ["prize", "selected", "open", "b"];
        assert_eq!(nearest("pirze", names), Some("prize"));
        assert_eq!(nearest("OPEN", names), Some("open"));
        assert_eq!(nearest("door", names), None);
        assert_eq!(nearest("a", names), None);
    }
}

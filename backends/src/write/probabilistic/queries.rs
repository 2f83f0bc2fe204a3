//! Names the hidden predicates that stand for queries after what they ask, since a target such as
//! ProbLog prints its answers under those names.

use cranelift_entity::SecondaryMap;
use worldsum_ir::{Head, Literal, Predicate, Program, Rule, Sign};

use super::names::Names;

/// No further word is added to a name of so many bytes.
const LONGEST_NAME: usize = 60;

/// The signs that are read out, each before those that it starts with.
const WORDS: [(&[&str], &str); 12] = [
    (&["!=", "≠", "\\="], "is_not"),
    (&["->", "→"], "implies"),
    (&["<=", "≤"], "at_most"),
    (&[">=", "≥"], "at_least"),
    (&["\\+", "¬", "~"], "not"),
    (&["|", "∨", ";"], "or"),
    (&["&", "∧"], "and"),
    (&["="], "is"),
    (&["<"], "below"),
    (&[">"], "above"),
    (&["@"], "at"),
    (&["+"], "plus"),
];

/// A query in words: `a_or_b_is_2` for `a | b = 2`.
pub fn in_words(query: &str) -> String {
    let is_letter = |character: char| character.is_alphanumeric() || character == '_';
    let (mut name, mut rest, mut depth, mut follows_word) = (String::new(), query, 0, false);
    while let Some(first) = rest.chars().next().filter(|_| name.len() < LONGEST_NAME) {
        let mut signs =
            WORDS.iter().flat_map(|&(signs, word)| signs.iter().map(move |s| (s, word)));
        let (length, word) = match (signs.find(|(sign, _)| rest.starts_with(**sign)), first) {
            (Some((sign, word)), _) => (sign.len(), word),
            _ if is_letter(first) => {
                let length = rest.find(|next| !is_letter(next)).unwrap_or(rest.len());
                (length, &rest[..length])
            }
            (_, ',') if depth == 0 => (1, "and"),
            (_, '-') if rest[1..].trim_start().starts_with(char::is_numeric) => (1, "minus"),
            (_, '-') if !follows_word => (1, "not"),
            _ => (first.len_utf8(), ""),
        };
        depth += i32::from(first == '(') - i32::from(first == ')');
        (rest, follows_word) = (&rest[length..], is_letter(first));
        if !word.is_empty() {
            name.extend((!name.is_empty()).then_some('_'));
            name += &word.to_lowercase();
        }
    }
    name
}

/// Renames each hidden predicate that a query brought with it.
pub fn name_parts(program: &Program, names: &mut Names) {
    let mut definitions: SecondaryMap<Predicate, Vec<&Rule>> = SecondaryMap::new();
    for rule in program.rules.values() {
        if let Head::Atom(atom) = &rule.head
            && program.predicates[atom.predicate].auxiliary
        {
            definitions[atom.predicate].push(rule);
        }
    }
    for query in &program.queries {
        let is_its =
            |rule: &&Rule| query.span.start <= rule.span.start && rule.span.end <= query.span.end;
        let mut is_whole = matches!(query.goal[..], [Literal::Atom(Sign::Positive, _)]);
        let mut pending: Vec<_> = query.goal.iter().collect();
        while let Some(literal) = pending.pop() {
            let Literal::Atom(_, atom) = literal else { continue };
            let rules = &mut definitions[atom.predicate];
            if !rules.is_empty() && rules.iter().all(is_its) {
                pending.extend(rules.drain(..).flat_map(|rule| &rule.body));
                let start = if std::mem::take(&mut is_whole) { "" } else { "part_of_" };
                let wish = format!("{start}{}", in_words(&query.text));
                names.predicates[atom.predicate] = names.helpers.fresh(&wish);
            }
        }
    }
}

//! Tells a program's language from its content, for files whose extension does not.
//!
//! Each language has marks that no other uses: a keyword, a directive, a punctuation. Text with
//! none of them, such as a list of facts, is valid in several languages and is not guessed at.

use crate::foreign;
use crate::language::Language;

/// How much of a text is looked at, from each end: declarations open a file and queries close it.
const WINDOW: usize = 1 << 18;

/// The languages that the texts of one program could be in: one if it is clear, none if nothing
/// points to any.
pub fn candidate_languages<'t>(texts: impl IntoIterator<Item = &'t str>) -> Vec<Language> {
    let code: String = texts.into_iter().map(|text| excerpt(text) + "\n").collect();
    // These two have comments and names of their own, in which the others' marks may stand.
    if is_network(&code) {
        return vec![Language::Bif];
    }
    if is_pec(&code) {
        return vec![Language::Pec];
    }
    let marked = [
        (Language::Plog, is_plog(&code)),
        (Language::Hybrid, is_hybrid(&code)),
        (Language::Ilp, is_ilp(&code)),
        (Language::Problog, code.contains("::")),
        (Language::Action, is_action(&code)),
    ];
    let marked = marked.into_iter().filter(|&(_, found)| found);
    let marked: Vec<_> = marked.map(|(language, _)| language).collect();
    // The annotations of cplint look like those of a hybrid program.
    match foreign::format_of(&code).map(|(format, _)| format.resembles) {
        Some(language) if marked.is_empty() || language == Language::Problog => vec![language],
        _ if marked.is_empty() => plain_rules(&code),
        _ => marked,
    }
}

fn excerpt(text: &str) -> String {
    if text.len() <= 2 * WINDOW {
        return without_comments(text);
    }
    let head = &text[..text.floor_char_boundary(WINDOW)];
    let tail = &text[text.floor_char_boundary(text.len() - WINDOW)..];
    without_comments(head) + &without_comments(tail.split_once('\n').unwrap_or_default().1)
}

/// Drops comments and the contents of strings.
fn without_comments(text: &str) -> String {
    let mut code = String::with_capacity(text.len());
    let mut rest = text;
    while let Some(at) = rest.find(['%', '/', '"']) {
        code.push_str(&rest[..at]);
        rest = &rest[at..];
        let line_end = rest.find('\n').unwrap_or(rest.len());
        let past = |mark: &str| rest[2..].find(mark).map(|at| at + 2 + mark.len());
        let skipped = match rest.as_bytes() {
            [b'%', b'*', ..] => past("*%").unwrap_or(rest.len()),
            [b'/', b'*', ..] => past("*/").unwrap_or(rest.len()),
            [b'%', ..] | [b'/', b'/', ..] => line_end,
            [b'"', ..] => rest[1..line_end].find('"').map_or(1, |at| at + 2),
            _ => 1,
        };
        code.push(' ');
        rest = &rest[skipped..];
    }
    code + rest
}

fn has_any(code: &str, marks: &[&str]) -> bool {
    marks.iter().any(|mark| code.contains(mark))
}

/// What follows each occurrence of `mark`, without leading blanks.
fn after<'c>(code: &'c str, mark: &'c str) -> impl Iterator<Item = &'c str> {
    code.match_indices(mark).map(move |(at, _)| code[at + mark.len()..].trim_start())
}

fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// XML, BIF, or Hugin's language.
fn is_network(code: &str) -> bool {
    let opens = |words: &[&str]| words.iter().any(|word| code.trim_start().starts_with(word));
    let has = |word, next| after(code, word).any(|rest| rest.starts_with(next));
    opens(&["<?xml", "<!", "<BIF", "<bif", "<smile"])
        || opens(&["network", "variable"]) && has("discrete", '[')
        || opens(&["net", "class", "node", "discrete", "continuous"])
            && code.contains('{')
            && has("states", '=')
            && has("potential", '(')
}

fn is_pec(code: &str) -> bool {
    let keywords = ["takes-values", "-one-of", "performed-at", "holds-with-prob"];
    keywords.iter().any(|keyword| {
        code.match_indices(keyword)
            .any(|(at, _)| !code[at + keyword.len()..].starts_with(is_name_part))
    })
}

/// A sort is defined (`#door = 1..3`), or the predefined one is used.
fn is_plog(code: &str) -> bool {
    code.contains("#boolean")
        || after(code, ":").any(|rest| rest.starts_with("boolean."))
        || after(code, "#").any(|rest| {
            let (name, rest) = rest.split_at(rest.find(|c| !is_name_part(c)).unwrap_or(0));
            !matches!(name, "" | "inf" | "sup") && rest.trim_start().starts_with('=')
        })
}

/// A strategy, or an annotation: `: [` or a colon before a number that no comparison follows.
fn is_hybrid(code: &str) -> bool {
    let annotation = |rest: &str| {
        let past = rest.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.' || c == ' ');
        let number = &rest[..rest.len() - past.len()];
        rest.starts_with('[') || number.starts_with("0.") && !number.starts_with("0..")
    };
    has_any(code, &["#strategy", "&inc", "&igc", "&pcc"])
        || !has_any(code, &["#axiom", "::"]) && after(code, ":").any(annotation)
}

fn is_ilp(code: &str) -> bool {
    let directives = ["#undefined", "#abducible", "#strong", "#linear_order", "#axiom"];
    has_any(code, &directives)
}

/// A keyword stands beside another word, as no atom of a logic program does.
fn is_action(code: &str) -> bool {
    code.lines().any(|line| {
        let words: Vec<_> = line.split_whitespace().collect();
        words.windows(2).any(|pair| {
            let keyword = pair[0].trim_start_matches(['?', '(']).to_lowercase();
            matches!(keyword.as_str(), "initially" | "causes" | "after")
                && pair[1].starts_with(|c: char| c.is_alphabetic() || c == '-' || c == '¬')
        })
    })
}

/// Tells apart programs that have rules and no mark, by their queries and their negation.
fn plain_rules(code: &str) -> Vec<Language> {
    let opens_line = |mark| code.lines().any(|line| line.trim_start().starts_with(mark));
    let gringo = has_any(code, &["#", "{", "..", ":~"]);
    let negation = has_any(code, &["not ", "¬"]) || opens_line(":-");
    if opens_line("?") {
        if negation || has_any(code, &["\\+", "[", "=", "?-"]) {
            vec![Language::Ilp]
        } else {
            vec![Language::Ilp, Language::Hybrid]
        }
    } else if !gringo && (opens_line("query(") || opens_line("evidence(")) {
        vec![Language::Problog]
    } else if code.contains("\\+") {
        vec![Language::Ilp, Language::Problog]
    } else if gringo || negation || has_any(code, &[";", "|"]) {
        vec![Language::Asp]
    } else if code.contains('.') {
        vec![Language::Asp, Language::Ilp, Language::Hybrid]
    } else {
        Vec::new()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_language_is_known_by_its_marks() {
        for (text, language) in [
            ("#d = 1..3. p : #d. random(p).", Language::Plog),
            ("a : #boolean. % rain causes wet", Language::Plog),
            ("-- a::b\nCoin takes-values {H, T}", Language::Pec),
            ("a : [0.5, 1]. ? a.", Language::Hybrid),
            ("a : 0.5.", Language::Hybrid),
            ("#const n = 3. { p(1..n) }.", Language::Asp),
            ("a :- not b. p(\"x::y\").", Language::Asp),
            ("Initially alive.\nshoot causes -alive.", Language::Action),
            ("#undefined p/1. #axiom forall X: [X] = X.", Language::Ilp),
            ("0.3::a. query(a).", Language::Problog),
            ("network n {}\nvariable A { type discrete [2] {a, b}; }", Language::Bif),
            ("% A\nnet {} node A { states = (\"a\"); } potential (A) {}", Language::Bif),
            ("<?xml version=\"1.0\"?>\n<smile>", Language::Bif),
        ] {
            assert_eq!(candidate_languages([text]), [language], "{text}");
        }
    }

    #[test]
    fn a_scenario_takes_the_language_of_its_model() {
        assert_eq!(candidate_languages([":- not a.", "a : #boolean."]), [Language::Plog]);
    }

    #[test]
    fn facts_alone_are_ambiguous() {
        assert!(candidate_languages(["p(a). q :- p(a)."]).len() > 1);
        assert_eq!(candidate_languages(["% nothing"]), []);
    }
}

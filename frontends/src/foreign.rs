//! Formats that are not read, but that look like a language that is. A file in one of them gets a
//! message that names the format, in place of the errors of that language.

use worldsum_ir::{Code, Diagnostic, Source, Span};

use crate::language::Language;

const FOREIGN_FORMAT: Code = Code::input("foreign-format");

pub(crate) struct Format {
    name: &'static str,
    /// The language that it looks like.
    pub resembles: Language,
    /// Whether a line shows it.
    is_mark: fn(&str) -> bool,
    /// Whether only the first line of a statement can show it.
    marks_start: bool,
    hint: &'static str,
}

const FORMATS: [Format; 4] = [
    Format {
        name: "aspif",
        resembles: Language::Asp,
        is_mark: |line| line.starts_with("asp 1 "),
        marks_start: true,
        hint: "this is a ground program for a solver; give the program that it was made from",
    },
    Format {
        name: "plingo",
        resembles: Language::Asp,
        is_mark: has_plingo_atom,
        marks_start: false,
        hint: "write the model in P-log, or in ProbLog as `0.3::a.` and `query(a).`",
    },
    Format {
        name: "cplint",
        resembles: Language::Problog,
        is_mark: is_cplint,
        marks_start: false,
        hint: "in ProbLog, `a:0.3 ; b:0.7.` is `0.3::a; 0.7::b.`, and needs no directives",
    },
    Format {
        name: "LPMLN",
        resembles: Language::Asp,
        is_mark: has_weight,
        marks_start: true,
        hint: "rules have no weights here; state probabilities in P-log or in ProbLog",
    },
];

fn has_plingo_atom(line: &str) -> bool {
    let atoms = ["problog", "weight", "query", "evidence", "random", "pr", "obs", "do"];
    let mut parts = line.match_indices('&').map(|(at, _)| (line[..at].trim_end(), &line[at + 1..]));
    parts.any(|(before, after)| {
        let mut rests = atoms.iter().filter_map(|atom| after.strip_prefix(atom));
        (before.is_empty() || before.ends_with(['-', ',', ';', '.']))
            && rests.any(|rest| rest.trim_start().starts_with(['(', '{']))
    })
}

/// One of its directives, or a head such as `a:0.3 ;`.
fn is_cplint(line: &str) -> bool {
    let directives = ["begin_lpad", "begin_plp", "library(pita)", "library(mcintyre)"];
    let is_annotation = |after: &str| {
        let rest = after.trim_start_matches(|it: char| it.is_ascii_digit() || " ./".contains(it));
        let number = after[..after.len() - rest.len()].trim();
        rest.starts_with(';')
            && (number.starts_with("1/") || number.starts_with("0.") && !number.contains(".."))
    };
    line.starts_with(":-") && directives.iter().any(|directive| line.contains(directive))
        || !line.contains("::") && line.split(':').skip(1).any(is_annotation)
}

/// A number before a rule, as in `2 a :- b.`
fn has_weight(line: &str) -> bool {
    let Some((weight, rule)) = line.split_once([' ', '\t']) else { return false };
    let is_number =
        weight.ends_with(|last: char| last.is_ascii_digit()) && weight.parse::<f64>().is_ok();
    let rule = rule.trim_start();
    (is_number || weight.starts_with("@log("))
        && (rule.starts_with(":-") || rule.starts_with(char::is_lowercase))
        && rule.ends_with('.')
        && !rule.contains(['{', '}'])
}

/// The format of a text, and the first line that shows it.
pub(crate) fn format_of(text: &str) -> Option<(&'static Format, &str)> {
    let lines = text.lines().map(|line| line.split('%').next().unwrap_or_default().trim());
    let mut is_start = true;
    lines.filter(|line| !line.is_empty()).find_map(|line| {
        let is_start = std::mem::replace(&mut is_start, line.ends_with('.'));
        let shows = |format: &&Format| (is_start || !format.marks_start) && (format.is_mark)(line);
        Some((FORMATS.iter().find(shows)?, line))
    })
}

/// Replaces the errors in each file that is in a foreign format by one that names it.
pub fn name_formats(files: &[Source], diagnostics: &mut Vec<Diagnostic>) {
    for file in files {
        let places = file.start..=file.start + file.text.len();
        let is_here = |diagnostic: &Diagnostic| {
            diagnostic.labels.first().is_some_and(|it| places.contains(&(it.span.start as usize)))
        };
        let has_fault = diagnostics.iter().any(|it| it.code.severity == FOREIGN_FORMAT.severity);
        let Some((format, line)) = has_fault.then(|| format_of(&file.text)).flatten() else {
            continue;
        };
        let start = file.start + (line.as_ptr().addr() - file.text.as_ptr().addr());
        let message = format!("this file is in the format of {}, which is not read", format.name);
        diagnostics.retain(|diagnostic| !is_here(diagnostic));
        diagnostics.push(
            Diagnostic::new(FOREIGN_FORMAT, message)
                .label(Span::new(start, start + line.len()), format!("this is {}", format.name))
                .hint(format.hint),
        );
    }
}

#[cfg(test)]
mod tests {
    use super::format_of;

    #[test]
    fn only_the_marks_of_a_format_show_it() {
        for (text, expected) in [
            ("a.\n&random { b(X) : c(X) }.", Some("plingo")),
            ("a.\n-0.5 :- a, b.", Some("LPMLN")),
            ("a:0.25; b:0.75.", Some("cplint")),
            ("% &query(a).\n? a &obs(b).", None),
            ("1 { a; b } 1.\np(X) :- X =\n3 mod 2.", None),
            ("0.5::a; 0.5::b.\n{ p(X) : 0..1; q }.", None),
        ] {
            assert_eq!(format_of(text).map(|(format, _)| format.name), expected, "{text}");
        }
    }
}

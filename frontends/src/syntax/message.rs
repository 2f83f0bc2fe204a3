//! Words a lexer's or a parser's failure for the user.
//!
//! A grammar names each terminal by its spelling (`"."`), or a class of them in capitals (`NAME`).
//! That is all these messages know of a language.

use worldsum_ir::{Diagnostic, Source, Span, limits};

use super::codes::SYNTAX;
use super::{ParseError, did_you_mean};

/// How many alternatives a message lists.
const MOST_ALTERNATIVES: usize = 6;
/// How many characters of a token a message quotes.
const LONGEST_QUOTE: usize = 40;
const CLOSERS: [&str; 3] = [")", "]", "}"];

pub(super) fn describe<T>(source: &Source, error: ParseError<T>) -> Diagnostic {
    match error {
        ParseError::User { error } => error,
        ParseError::InvalidToken { location } => unreadable(source, location, location),
        ParseError::ExtraToken { token: (start, _, end) } => unexpected(source, start, end, &[]),
        ParseError::UnrecognizedToken { token: (start, _, end), expected } => {
            unexpected(source, start, end, &expected)
        }
        // Before the first token, lalrpop knows no location and gives 0.
        ParseError::UnrecognizedEof { location, expected } => {
            unfinished(location.max(source.start), &expected)
        }
    }
}

fn unexpected(source: &Source, start: usize, end: usize, expected: &[String]) -> Diagnostic {
    let (before, found) = split(source, start, end);
    let expected = Expected::new(expected);
    let message = match expected.phrase() {
        Some(phrase) => format!("expected {phrase}, found {}", quote(found)),
        None => format!("unexpected {}", quote(found)),
    };
    let error = Diagnostic::new(SYNTAX, message).label(Span::new(start, end), "not expected here");
    let keywords = expected.spellings().filter(|word| word.contains(char::is_alphabetic));
    if let Some(hint) = did_you_mean(found, keywords) {
        return error.hint(hint);
    }
    let opens_line = before.trim_end_matches([' ', '\t']).ends_with('\n');
    match expected.missing_mark() {
        Some(".") if opens_line => error.hint("is the `.` after the previous statement missing?"),
        Some(".") => error.hint("is a `,`, an operator or a `.` missing before this?"),
        Some(closer) => error.hint(format!("is a `,` or a `{closer}` missing before this?")),
        None => error.hint("look for something missing just before this, or left over"),
    }
}

fn unfinished(at: usize, expected: &[String]) -> Diagnostic {
    let expected = Expected::new(expected);
    let phrase = expected.phrase().unwrap_or_else(|| "more".to_owned());
    let hint = match expected.missing_mark() {
        Some(mark) => format!("add the missing `{mark}`"),
        None => "finish what is begun here, or remove it".to_owned(),
    };
    Diagnostic::new(SYNTAX, format!("expected {phrase}, but the text ends"))
        .label(Span::new(at, at), "it ends here")
        .hint(hint)
}

/// The error for text that is no token.
pub(super) fn unreadable(source: &Source, start: usize, end: usize) -> Diagnostic {
    let (_, found) = split(source, start, end);
    let rest = &source.text[start - source.start..];
    let first = rest.chars().next().unwrap_or(' ');
    let (message, hint) = match first {
        '"' if found.len() > 1 => ("this string is not closed".to_owned(), "end it with `\"`"),
        '%' | '/' if rest[1..].starts_with('*') => {
            ("this comment is not closed".to_owned(), "close it with the same marks, reversed")
        }
        '#' if rest[1..].starts_with(char::is_alphabetic) => {
            let word = rest[1..].split(|c: char| !c.is_alphanumeric() && c != '_').next();
            let word = quote(&rest[..=word.unwrap_or_default().len()]);
            (
                format!("{word} is not part of this language"),
                "check its spelling, and which language the file is read as",
            )
        }
        '“' | '”' | '‘' | '’' => {
            (format!("`{first}` is a typographic quote"), "use the plain quote of the keyboard")
        }
        _ if first.is_control() => (
            format!("unexpected control character U+{:04X}", u32::from(first)),
            "is this a text file?",
        ),
        _ => (format!("`{first}` has no meaning here"), "remove it, or move it into a comment"),
    };
    let end = if rest.is_empty() { start } else { start + first.len_utf8() };
    Diagnostic::new(SYNTAX, message).label(Span::new(start, end), "cannot be read").hint(hint)
}

pub(super) fn too_deep(span: Span) -> Diagnostic {
    let message = format!("this passes the nesting limit of {} levels", limits::NESTING);
    Diagnostic::new(limits::NESTING_LIMIT, message)
        .label(span, "too deep from here on")
        .hint("each bracket and each operator of a chain is a level; name a part of it by a rule")
}

/// The text before a token, and the token.
fn split(source: &Source, start: usize, end: usize) -> (&str, &str) {
    let (start, end) = (start - source.start, end - source.start);
    (&source.text[..start], source.text.get(start..end).unwrap_or_default())
}

fn quote(token: &str) -> String {
    let token = token.lines().next().unwrap_or_default();
    match token.char_indices().nth(LONGEST_QUOTE) {
        _ if token.trim().is_empty() => "the end of the line".to_owned(),
        Some((cut, _)) => format!("`{}…`", &token[..cut]),
        None => format!("`{token}`"),
    }
}

/// The terminals that could have come, the likeliest first.
struct Expected(Vec<Terminal>);

enum Terminal {
    Class(String),
    Spelling(String),
}

impl Expected {
    fn new(names: &[String]) -> Self {
        let terminal = |name: &String| match name.strip_prefix('"') {
            Some(quoted) => {
                let spelling = quoted.strip_suffix('"').unwrap_or(quoted);
                Terminal::Spelling(spelling.replace("\\\\", "\\"))
            }
            None => Terminal::Class(name.to_lowercase().replace('_', " ")),
        };
        let mut terminals: Vec<_> = names.iter().map(terminal).collect();
        terminals.sort_by_key(|terminal| match terminal {
            Terminal::Spelling(mark) if mark == "." || CLOSERS.contains(&mark.as_str()) => 0,
            Terminal::Spelling(mark) if mark == "," || mark == ":-" => 1,
            Terminal::Class(_) => 2,
            Terminal::Spelling(_) => 3,
        });
        Self(terminals)
    }

    fn spellings(&self) -> impl Iterator<Item = &str> {
        self.0.iter().filter_map(|terminal| match terminal {
            Terminal::Spelling(spelling) => Some(spelling.as_str()),
            Terminal::Class(_) => None,
        })
    }

    /// The mark that would end the statement or close the bracket.
    fn missing_mark(&self) -> Option<&str> {
        self.spellings().next().filter(|mark| *mark == "." || CLOSERS.contains(mark))
    }

    fn phrase(&self) -> Option<String> {
        let words = self.0.iter().take(MOST_ALTERNATIVES).map(|terminal| match terminal {
            Terminal::Spelling(spelling) => format!("`{spelling}`"),
            Terminal::Class(class) if class.starts_with(['a', 'e', 'i', 'o']) => {
                format!("an {class}")
            }
            Terminal::Class(class) => format!("a {class}"),
        });
        let mut words: Vec<_> = words.collect();
        if self.0.len() > MOST_ALTERNATIVES {
            words[MOST_ALTERNATIVES - 1] = "the like".to_owned();
        }
        let last = words.pop()?;
        Some(if words.is_empty() { last } else { format!("{} or {last}", words.join(", ")) })
    }
}

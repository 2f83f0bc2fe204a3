//! Text as it comes out of word processors and PDFs: other line ends, odd spaces, ligatures, and
//! mathematical symbols in place of their ASCII spellings.

/// Makes every line end `\n`, and outside of strings replaces the characters that mean the same in
/// every language. Lines keep their numbers.
pub fn normalise(text: String) -> String {
    // No early exit, so that the scan is vectorised.
    let unusual = |byte: u8| !matches!(byte, b' '..=b'~' | b'\n' | b'\t');
    if !text.bytes().fold(false, |any, byte| any | unusual(byte)) {
        return text;
    }
    let mut plain = String::with_capacity(text.len());
    let (mut in_string, mut escaped, mut previous) = (false, false, '\n');
    for character in text.chars() {
        match character {
            '\n' if previous == '\r' => {}
            '\n' | '\r' => {
                in_string = false;
                plain.push('\n');
            }
            '"' => {
                in_string ^= !escaped;
                plain.push('"');
            }
            _ if in_string => plain.push(character),
            _ => push_plain(&mut plain, character),
        }
        escaped = in_string && character == '\\' && !escaped;
        previous = character;
    }
    plain
}

fn push_plain(plain: &mut String, character: char) {
    match character {
        '\u{85}' | '\u{2028}' | '\u{2029}' => plain.push('\n'),
        // Soft hyphens, zero-width spaces, direction marks, and the marks that begin and end a file.
        '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}' | '\u{1a}' => {}
        '−' | '‐' | '‑' | '–' => plain.push('-'),
        'ﬀ' => plain.push_str("ff"),
        'ﬁ' => plain.push_str("fi"),
        'ﬂ' => plain.push_str("fl"),
        'ﬃ' => plain.push_str("ffi"),
        'ﬄ' => plain.push_str("ffl"),
        '\t' => plain.push('\t'),
        _ if character.is_whitespace() => plain.push(' '),
        _ => plain.push(character),
    }
}

/// How to read a symbol for which a language's lexer has no token of its own.
pub(super) fn ascii_spelling(symbol: &str) -> Option<&'static str> {
    Some(match symbol {
        "¬" => "not",
        "∧" => "&",
        "∨" | "∣" => "|",
        "→" | "⟶" | "⇒" => "->",
        "↔" | "⟷" | "⇔" => "<->",
        "←" | "⟵" => ":-",
        "≠" => "!=",
        "≤" | "⩽" => "<=",
        "≥" | "⩾" => ">=",
        "−" => "-",
        "×" | "∗" | "·" => "*",
        "∅" => "{}",
        "⊤" => "true",
        "⊥" => "false",
        "∀" => "forall",
        "∃" => "exists",
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::normalise;

    #[test]
    fn every_line_end_becomes_a_newline() {
        assert_eq!(normalise("a\r\nb\rc\n\r\nd".into()), "a\nb\nc\n\nd");
    }

    #[test]
    fn strings_keep_what_the_rest_loses() {
        assert_eq!(
            normalise("p(\"−\\\"\u{a0}\")\u{a0}:− ﬁre.".into()),
            "p(\"−\\\"\u{a0}\") :- fire."
        );
    }
}

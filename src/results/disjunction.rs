//! Spells out the disjunctions of a query, since `P(a | b)` would read as a conditional probability.

use std::borrow::Cow;

/// The query with `or` for each bar, but for those in quotes and in Prolog's lists.
pub(super) fn with_or(query: &str) -> Cow<'_, str> {
    let bars = disjunctions(query);
    if bars.is_empty() {
        return query.into();
    }
    let (mut parts, mut start) = (Vec::new(), 0);
    for (at, bar) in bars {
        parts.push(query[start..at].trim());
        start = at + bar.len_utf8();
    }
    parts.push(query[start..].trim());
    parts.join(" or ").into()
}

fn disjunctions(query: &str) -> Vec<(usize, char)> {
    // Each open bracket, with the bars directly inside it.
    let (mut open, mut bars) = (Vec::<(char, Vec<_>)>::new(), Vec::new());
    let mut quote_end = 0;
    for (at, character) in query.char_indices() {
        match character {
            _ if at < quote_end => {}
            // After a letter, it is a prime or a mark for inches.
            '"' | '\''
                if !query[..at].ends_with(|last: char| last.is_alphanumeric() || last == '\'') =>
            {
                quote_end = closing_quote(query, at).map_or(0, |end| end + 1);
            }
            '(' | '[' => open.push((character, Vec::new())),
            ')' | ']' => {
                let (opener, mut inside) = open.pop().unwrap_or_default();
                // In PEC, an instant follows the square brackets around a formula.
                if (opener, character) != ('[', ']')
                    || query[at + 1..].trim_start().starts_with('@')
                {
                    bars.append(&mut inside);
                }
            }
            '|' | '∣' => {
                open.last_mut().map_or(&mut bars, |(_, inside)| inside).push((at, character))
            }
            _ => {}
        }
    }
    bars.extend(open.into_iter().flat_map(|(_, inside)| inside));
    bars.sort_unstable();
    bars
}

fn closing_quote(query: &str, opening: usize) -> Option<usize> {
    let (bytes, mut escaped) = (query.as_bytes(), false);
    (opening + 1..bytes.len()).find(|&at| {
        let is_hidden = escaped;
        escaped = bytes[at] == b'\\' && !escaped;
        bytes[at] == bytes[opening] && !is_hidden
    })
}

#[cfg(test)]
mod tests {
    use super::with_or;

    #[test]
    fn only_the_bars_of_disjunctions_are_spelt_out() {
        for (query, expected) in [
            ("a|b' | (c' | d)", "a or b' or (c' or d)"),
            ("[A | B]@1 | [C]@2", "[A or B]@1 or [C]@2"),
            (r#"A = "x\"|y" | B = 8" | p('|')"#, r#"A = "x\"|y" or B = 8" or p('|')"#),
            ("p([H|T])", "p([H|T])"),
            ("A = [0;1[ | B = [1;2]", "A = [0;1[ or B = [1;2]"),
        ] {
            assert_eq!(with_or(query), expected);
        }
    }
}

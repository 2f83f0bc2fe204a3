//! Lists of names: a variable's states, a table's family, and the states of a row.
//!
//! Some tools part the names with commas and some with blanks, and they write a name as it is,
//! with any blanks and commas in it. So a list is cut at all of these, and the pieces are joined
//! again: by the declared count where states are declared, and by the declared names elsewhere.

use smallvec::SmallVec;

use super::tree::Word;

/// The words of a name that is not in quotes.
const MOST_PIECES: usize = 100;

/// The length of the comment that starts at a place, if one does.
#[inline]
pub fn comment_at(text: &str, at: usize) -> Option<usize> {
    let length = |mark: &str| text[at + 2..].find(mark).map(|end| end + 2);
    match text.as_bytes()[at..] {
        [b'/', b'*', ..] => length("*/").map(|end| end + 2).or(Some(text.len() - at)),
        [b'/', b'/', ..] if !text[..at].ends_with(':') => length("\n").or(Some(text.len() - at)),
        _ => None,
    }
}

/// The length of the quoted name that starts at a place. A mark for inches starts none.
#[inline]
pub fn quote_at(text: &str, at: usize) -> Option<usize> {
    if text.as_bytes()[at] != b'"' || text[..at].ends_with(char::is_alphanumeric) {
        return None;
    }
    let end = 1 + text[at + 1..].find(['"', '\n'])?;
    (text.as_bytes()[at + end] == b'"').then_some(end + 1)
}

/// The bytes outside of comments and quotes, with their places.
pub fn bare_bytes(text: &str) -> impl Iterator<Item = (usize, u8)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        loop {
            let byte = *text.as_bytes().get(at)?;
            let hidden = match byte {
                b'/' => comment_at(text, at),
                b'"' => quote_at(text, at),
                _ => None,
            };
            at += hidden.unwrap_or(1);
            if hidden.is_none() {
                return Some((at - 1, byte));
            }
        }
    })
}

/// The heading of a table, without the brackets around it.
pub fn unbracketed(heading: Word<'_>) -> Word<'_> {
    let mut bytes = bare_bytes(heading.text).filter(|(_, byte)| !byte.is_ascii_whitespace());
    match (bytes.next(), bytes.last()) {
        (Some((open, b'(')), Some((close, b')'))) => heading.part(&heading.text[open + 1..close]),
        _ => heading,
    }
}

/// What stands between blanks, commas and bars, or a quoted name.
#[derive(Clone, Copy)]
struct Piece {
    start: usize,
    end: usize,
    /// The comma or the bar that follows.
    separator: Option<u8>,
}

pub struct List<'s> {
    whole: Word<'s>,
    pieces: SmallVec<[Piece; 8]>,
    /// How many pieces have been taken.
    taken: usize,
}

impl<'s> List<'s> {
    pub fn new(whole: Word<'s>) -> Self {
        let (text, mut pieces, mut at) = (whole.text, SmallVec::<[Piece; 8]>::new(), 0);
        let ends_piece = |&at: &usize| match text.as_bytes()[at] {
            b' ' | b'\t' | b'\n' | b',' | b'|' => true,
            b'/' => comment_at(text, at).is_some(),
            _ => false,
        };
        while let Some(&byte) = text.as_bytes().get(at) {
            if ends_piece(&at) {
                if let (b',' | b'|', Some(last)) = (byte, pieces.last_mut()) {
                    last.separator = Some(byte);
                }
                at += comment_at(text, at).unwrap_or(1);
                continue;
            }
            let end = match quote_at(text, at) {
                Some(length) => at + length,
                None => (at..text.len()).find(ends_piece).unwrap_or(text.len()),
            };
            pieces.push(Piece { start: at, end, separator: None });
            at = end;
        }
        Self { whole, pieces, taken: 0 }
    }

    #[inline]
    fn joined(&self, first: usize, last: usize) -> Word<'s> {
        let word =
            self.whole.part(&self.whole.text[self.pieces[first].start..self.pieces[last].end]);
        word.inside('"', '"').filter(|_| first == last).unwrap_or(word)
    }

    /// All of it as one name.
    pub fn single(&self) -> Option<Word<'s>> {
        Some(self.joined(0, self.pieces.len().checked_sub(1)?))
    }

    /// The names that result from a cut after each piece for which `cuts` holds.
    fn cut(&self, mut cuts: impl FnMut(Piece) -> bool) -> Vec<Word<'s>> {
        let (mut names, mut first) = (Vec::new(), 0);
        for (last, &piece) in self.pieces.iter().enumerate() {
            if cuts(piece) || last + 1 == self.pieces.len() {
                names.push(self.joined(first, last));
                first = last + 1;
            }
        }
        names
    }

    /// Parts it into `count` names. If no way gives so many, it is parted in the likeliest.
    pub fn into_names(self, count: Option<usize>) -> Vec<Word<'s>> {
        if count == Some(self.pieces.len()) {
            return self.cut(|_| true);
        }
        let (text, mut in_interval) = (self.whole.text, false);
        let has_comma = |piece: Piece| piece.separator == Some(b',');
        let outside_intervals = self.cut(|piece| {
            let mut bytes = text[piece.start..piece.end].bytes();
            let bracket = bytes.rfind(|byte| b"([)]".contains(byte));
            in_interval = bracket.map_or(in_interval, |last| matches!(last, b'(' | b'['));
            has_comma(piece) && !in_interval
        });
        let before_blanks = self.cut(|piece| text[piece.end..].starts_with(", "));
        let mut ways = vec![outside_intervals, self.cut(has_comma), before_blanks];
        match ways.iter().position(|names| Some(names.len()) == count) {
            Some(way) => ways.swap_remove(way),
            None if ways[1].len() == 1 => self.cut(|_| true),
            None => ways.swap_remove(0),
        }
    }

    /// Takes the next name that `find` knows, of at most `longest` bytes: the first that ends at a
    /// separator, or else the longest. Without one, it gives what stands there. `None` at the end.
    #[inline]
    pub fn take<T>(
        &mut self,
        longest: usize,
        find: impl Fn(&str) -> Option<T>,
    ) -> Option<Result<(T, Word<'s>), Word<'s>>> {
        let (first, count) = (self.taken, self.pieces.len());
        let start = self.pieces.get(first)?.start;
        let ends_name = |&last: &usize| self.pieces[last].separator.is_some() || last + 1 == count;
        let runs = (first..count).take_while(|&last| self.pieces[last].end - start <= longest);
        let runs = runs.take(MOST_PIECES);
        let known = |last| {
            let name = self.joined(first, last);
            Some((last, find(name.text)?, name))
        };
        let found = (runs.clone().filter(ends_name).find_map(known))
            .or_else(|| (first..=runs.last().unwrap_or(first)).rev().find_map(known));
        let Some((last, known, name)) = found else {
            return Some(Err(self.joined(first, (first..count).find(ends_name)?)));
        };
        self.taken = last + 1;
        Some(Ok((known, name)))
    }

    /// How many pieces have not been taken.
    pub fn left_over(&self) -> usize {
        self.pieces.len() - self.taken
    }
}

#[cfg(test)]
mod tests {
    use worldsum_ir::Span;

    use super::*;

    #[test]
    fn the_count_tells_how_states_are_parted() {
        for (text, states) in [
            (r#"a "b c" d/* e */"#, &["a", "b c", "d"][..]),
            ("light breeze, full gale // or more", &["light breeze", "full gale"]),
            ("(0.0, 40.0], (40.0, inf]", &["(0.0, 40.0]", "(40.0, inf]"]),
            ("[0,1),[1,2]", &["[0,1)", "[1,2]"]),
            ("[0;1[, [1;2[, 2 or more", &["[0;1[", "[1;2[", "2 or more"]),
            ("1,000, 2,000", &["1,000", "2,000"]),
            (r#"8" pipe, 9" pipe, a|b, ftp://c"#, &["8\" pipe", "9\" pipe", "a|b", "ftp://c"]),
        ] {
            let list = List::new(Word { text, span: Span::default() });
            let names = list.into_names(Some(states.len()));
            assert_eq!(names.iter().map(|name| name.text).collect::<Vec<_>>(), states);
        }
    }
}

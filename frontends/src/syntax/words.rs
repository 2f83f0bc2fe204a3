//! The callbacks that several lexers share: words in any script, strings, numbers and comments.
//!
//! A lexer's patterns may repeat only one class of ASCII characters. For any other repetition logos
//! generates a function that calls itself, and for a Unicode class thousands of lines. So a pattern
//! takes the ASCII start of a word, or one other character, and a callback reads on.

use logos::{Lexer, Logos};
use unicode_ident::{is_xid_continue, is_xid_start};

/// Extends the token over the letters of any script that follow, if it starts as a word does.
#[inline]
pub fn whole_word<'s, T: Logos<'s, Source = str>>(lexer: &mut Lexer<'s, T>) -> Option<&'s str> {
    if is_complete(lexer) {
        return Some(lexer.slice());
    }
    extend(lexer, char::is_alphabetic, continues_word)
}

/// The same for an identifier of Unicode, in which `·` is no letter, and each of `also` is one.
#[inline]
pub fn identifier<'s, T: Logos<'s, Source = str>>(
    lexer: &mut Lexer<'s, T>,
    also: &[char],
) -> Option<&'s str> {
    if is_complete(lexer) {
        return Some(lexer.slice());
    }
    extend(lexer, is_xid_start, |next| is_xid_continue(next) && next != '·' || also.contains(&next))
}

/// Whether the pattern has taken the whole word: its last byte and the next are ASCII.
#[inline]
fn is_complete<'s, T: Logos<'s, Source = str>>(lexer: &Lexer<'s, T>) -> bool {
    let around = &lexer.source().as_bytes()[lexer.span().end - 1..];
    matches!(around, [0..0x80, 0..0x80, ..] | [0..0x80])
}

#[cold]
fn extend<'s, T: Logos<'s, Source = str>>(
    lexer: &mut Lexer<'s, T>,
    starts: impl Fn(char) -> bool,
    continues: impl Fn(char) -> bool,
) -> Option<&'s str> {
    lexer.slice().ends_with(|last: char| last.is_ascii() || starts(last)).then_some(())?;
    let rest = lexer.remainder();
    lexer.bump(rest.find(|next| !continues(next)).unwrap_or(rest.len()));
    Some(lexer.slice())
}

/// Accents, and the signs that join letters in Indic scripts and in Thai, are no letters.
#[inline]
pub fn continues_word(character: char) -> bool {
    character.is_alphanumeric()
        || matches!(character, '_' | '\u{300}'..='\u{36f}' | '\u{900}'..='\u{e7f}')
}

/// Whether a word starts with `_`, or with a letter in upper case or title case.
#[inline]
pub fn is_capitalised(word: &str) -> bool {
    word.starts_with(|first: char| match first {
        '\0'..='\x7f' => first.is_ascii_uppercase() || first == '_',
        _ => first.is_uppercase() || first.to_lowercase().ne([first]),
    })
}

/// Reads up to the next quote like the first on the same line. A backslash hides the next character.
#[inline]
pub fn string<'s, T: Logos<'s, Source = str>>(lexer: &mut Lexer<'s, T>) -> Option<&'s str> {
    let (quote, rest) = (lexer.slice().as_bytes()[0], lexer.remainder().as_bytes());
    let mut escaped = false;
    let end = rest.iter().position(|&byte| {
        let ends = byte == b'\n' || byte == quote && !escaped;
        escaped = byte == b'\\' && !escaped;
        ends
    });
    let closed = end.is_some_and(|end| rest[end] == quote);
    lexer.bump(end.unwrap_or(rest.len()) + usize::from(closed));
    closed.then(|| lexer.slice())
}

/// Reads the rest of a number. A dot or an `e` belongs to it only if a digit follows.
#[inline]
pub fn number<'s, T: Logos<'s, Source = str>>(lexer: &mut Lexer<'s, T>) -> &'s str {
    let digits = |rest: &[u8]| rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
    let rest = lexer.remainder().as_bytes();
    let mut length = digits(rest);
    if let [b'.', b'0'..=b'9', ..] = rest[length..]
        && !lexer.slice().starts_with('.')
    {
        length += 1 + digits(&rest[length + 1..]);
    }
    if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] =
        rest[length..]
    {
        length += 2 + digits(&rest[length + 2..]);
    }
    lexer.bump(length);
    lexer.slice()
}

/// Reads the rest of a comment up to its closing mark, and says whether it has one.
pub fn block_comment<'s, T: Logos<'s, Source = str>>(lexer: &mut Lexer<'s, T>, mark: &str) -> bool {
    let end = lexer.remainder().find(mark);
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + mark.len()));
    end.is_some()
}

/// Reads the rest of a line.
pub fn line_comment<'s, T: Logos<'s, Source = str>>(lexer: &mut Lexer<'s, T>) {
    lexer.bump(lexer.remainder().find('\n').unwrap_or(lexer.remainder().len()));
}

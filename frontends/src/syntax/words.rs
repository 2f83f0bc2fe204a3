//! The callbacks that several lexers share: words in any script, numbers and comments.

use logos::{Lexer, Logos};

/// Extends the token over the letters of any script that follow, if it starts as a word does.
#[inline]
pub fn whole_word<'s, T: Logos<'s, Source = str>>(lexer: &mut Lexer<'s, T>) -> Option<&'s str> {
    if !lexer.slice().starts_with(|first: char| first.is_alphabetic() || first == '_') {
        return None;
    }
    let rest = lexer.remainder();
    lexer.bump(rest.find(|next| !continues_word(next)).unwrap_or(rest.len()));
    Some(lexer.slice())
}

/// Accents, and the signs that join letters in Indic scripts and in Thai, are no letters.
#[inline]
pub fn continues_word(character: char) -> bool {
    character.is_alphanumeric()
        || matches!(character, '_' | '\u{300}'..='\u{36f}' | '\u{900}'..='\u{e7f}')
}

#[inline]
pub fn is_capitalised(word: &str) -> bool {
    word.starts_with(|first: char| first.is_uppercase() || first == '_')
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

//! Spells numbers, terms and atoms as gringo reads them, without allocating.
//!
//! Other languages allow what gringo does not. A fraction or a constant such as `High` becomes a
//! string, such a name of a predicate or function is escaped, and `f(1)=2` is `f(1,2)`.

use cranelift_entity::PrimaryMap;
use smallvec::{SmallVec, smallvec};
use worldsum_ir::ground::{GroundAtom, GroundProgram};
use worldsum_ir::{Predicate, Program, Symbol, SymbolData, Symbols};

/// The four digits of each number below 10,000, the first in the lowest byte.
static DIGITS: [u32; 10_000] = {
    let (mut table, mut number) = ([0; 10_000], 0);
    while number < 10_000 {
        let digits = [number / 1000, number / 100 % 10, number / 10 % 10, number % 10];
        table[number as usize] = digits[0] | digits[1] << 8 | digits[2] << 16 | digits[3] << 24;
        number += 1;
    }
    table
};

/// Up to eight digits are written as one word, of which the unused part is taken back.
#[inline]
pub fn natural(number: u64, out: &mut Vec<u8>) {
    const EIGHT_DIGITS: u64 = 100_000_000;
    let digits = |number: u64| {
        let [high, low] = [number / 10_000, number % 10_000].map(|part| DIGITS[part as usize]);
        u64::from(high) | u64::from(low) << 32
    };
    let ascii = |digits: u64| (digits | u64::from_le_bytes([b'0'; 8])).to_le_bytes();
    if number >= EIGHT_DIGITS {
        return long_natural(number / EIGHT_DIGITS, ascii(digits(number % EIGHT_DIGITS)), out);
    }
    let digits = digits(number);
    let zeros = (digits | 1 << 56).trailing_zeros() as usize / 8;
    out.extend_from_slice(&ascii(digits >> (8 * zeros)));
    out.truncate(out.len() - zeros);
}

#[cold]
fn long_natural(leading: u64, last: [u8; 8], out: &mut Vec<u8>) {
    natural(leading, out);
    out.extend_from_slice(&last);
}

#[inline]
pub fn integer(number: i64, out: &mut Vec<u8>) {
    if number < 0 {
        out.push(b'-');
    }
    natural(number.unsigned_abs(), out);
}

#[inline]
fn is_name(text: &str) -> bool {
    let mut characters = text.chars().skip_while(|&first| first == '_' || first == '\'');
    characters.next().is_some_and(|first| first.is_alphabetic() && !first.is_uppercase())
        && characters
            .all(|next| next.is_ascii_alphanumeric() || "_'".contains(next) || !next.is_ascii())
        && text != "not"
}

fn name(text: &str, out: &mut Vec<u8>) {
    if is_name(text) {
        return out.extend_from_slice(text.as_bytes());
    }
    out.extend_from_slice(b"'n'");
    for character in text.chars() {
        if character.is_ascii_alphanumeric() || character == '_' {
            out.push(character as u8);
        } else {
            out.push(b'\'');
            natural(u32::from(character).into(), out);
            out.push(b'\'');
        }
    }
}

fn string(text: &str, out: &mut Vec<u8>) {
    out.push(b'"');
    for byte in text.bytes() {
        match byte {
            b'"' | b'\\' => out.extend_from_slice(&[b'\\', byte]),
            b'\n' => out.extend_from_slice(b"\\n"),
            _ => out.push(byte),
        }
    }
    out.push(b'"');
}

pub struct Speller<'a> {
    symbols: &'a Symbols,
    ground: &'a GroundProgram,
    predicates: PrimaryMap<Predicate, Vec<u8>>,
}

impl<'a> Speller<'a> {
    /// Auxiliary predicates are numbered, behind a prefix that none of the user's has.
    pub fn new(program: &'a Program, ground: &'a GroundProgram) -> Self {
        let names = program.predicates.values().map(|data| program.symbols.text(data.name));
        let underscores = |name: &str| name.bytes().take_while(|&byte| byte == b'_').count();
        let prefix = "_".repeat(1 + names.map(underscores).max().unwrap_or(0));
        let spell = |(predicate, data): (Predicate, &worldsum_ir::PredicateData)| {
            let (text, mut spelt) = (program.symbols.text(data.name), Vec::new());
            if data.auxiliary {
                let word =
                    |character: &char| character.is_ascii_alphanumeric() || *character == '_';
                let word: String = text.chars().filter(word).collect();
                let start = if word.starts_with(char::is_lowercase) { "" } else { "aux" };
                return format!("{prefix}{start}{word}_{}", predicate.as_u32()).into_bytes();
            }
            let unsigned = text.strip_prefix('-').inspect(|_| spelt.push(b'-'));
            name(unsigned.unwrap_or(text), &mut spelt);
            spelt
        };
        Self {
            symbols: &program.symbols,
            ground,
            predicates: program.predicates.iter().map(spell).collect(),
        }
    }

    #[inline]
    pub fn predicate(&self, predicate: Predicate, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.predicates[predicate]);
    }

    #[inline]
    pub fn atom(&self, atom: GroundAtom, out: &mut Vec<u8>) {
        self.predicate(self.ground.predicate(atom), out);
        let mut separator = b'(';
        for &argument in self.ground.arguments(atom) {
            out.push(std::mem::replace(&mut separator, b','));
            self.term(argument, out);
        }
        if separator == b',' {
            out.push(b')');
        }
    }

    #[inline]
    pub fn term(&self, term: Symbol, out: &mut Vec<u8>) {
        match term.as_small() {
            Some(number) => integer(number.into(), out),
            None => self.any_term(term, out),
        }
    }

    /// Keeps its own stack, since grounding can build terms of any depth.
    fn any_term(&self, term: Symbol, out: &mut Vec<u8>) {
        let Some(outermost) = self.begin_term(term, out) else { return };
        let mut open: SmallVec<[_; 8]> = smallvec![outermost];
        while let Some((arguments, closer)) = open.last_mut() {
            match arguments.split_off_first() {
                Some(&argument) => {
                    if out.last() != Some(&b'(') {
                        out.push(b',');
                    }
                    open.extend(self.begin_term(argument, out));
                }
                None => {
                    out.extend_from_slice(closer.as_bytes());
                    open.pop();
                }
            }
        }
    }

    /// Writes a term up to its arguments, and gives those with the text that closes them.
    fn begin_term(&self, term: Symbol, out: &mut Vec<u8>) -> Option<(&'a [Symbol], &'static str)> {
        match self.symbols.data(term) {
            SymbolData::Infimum => out.extend_from_slice(b"#inf"),
            SymbolData::Supremum => out.extend_from_slice(b"#sup"),
            SymbolData::Integer(number) => integer(number, out),
            SymbolData::Fraction(number) => string(&number.to_string(), out),
            SymbolData::String(text) => string(self.symbols.text(text), out),
            SymbolData::Function { name: functor, arguments, negated } => {
                let text = self.symbols.text(functor);
                out.extend(negated.then_some(b'-'));
                match (text, arguments) {
                    ("", _) => {
                        out.push(b'(');
                        return Some((arguments, if arguments.len() == 1 { ",)" } else { ")" }));
                    }
                    (_, []) if is_name(text) => out.extend_from_slice(text.as_bytes()),
                    (_, []) if !negated => string(text, out),
                    (_, []) => name(text, out),
                    _ => {
                        name(text, out);
                        out.push(b'(');
                        return Some((arguments, ")"));
                    }
                }
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_of_every_length_are_written_as_by_the_standard_library() {
        let powers = (0..19).map(|exponent| 10i64.pow(exponent));
        for number in powers.flat_map(|power| [power - 1, power, -power - 7]).chain([i64::MIN]) {
            let mut written = b"x".to_vec();
            integer(number, &mut written);
            assert_eq!(String::from_utf8(written).unwrap(), format!("x{number}"));
        }
    }

    #[test]
    fn a_name_that_gringo_cannot_read_is_escaped() {
        let mut written = Vec::new();
        ["_ok'", "Up", "not", "a. b"].iter().for_each(|text| name(text, &mut written));
        assert_eq!(written, b"_ok''n'Up'n'not'n'a'46''32'b");
    }
}

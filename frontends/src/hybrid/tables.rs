//! Reads plain ground facts straight into the program.
//!
//! Large programs are a few clauses and tables of facts such as `link(a, 17) : [0.9, 1].` These
//! need no tokens and no tree. Every other statement, and every faulty one, is left to the parser.

use std::ops::Range;

use rustc_hash::FxHashMap;
use worldsum_ir::interval::{AnnotationId, Interval};
use worldsum_ir::{Fraction, Predicate, Program, Source, Span, Symbol};

use crate::syntax;

/// How many names are looked up together, so that their cache misses overlap.
const BATCH: usize = 256;

/// What has been read once need not be read again.
#[derive(Default)]
pub(super) struct TableReader<'s> {
    annotations: FxHashMap<&'s str, AnnotationId>,
    /// Those of up to sixteen bytes in brackets, packed into numbers.
    short_annotations: FxHashMap<u128, AnnotationId>,
    /// Names of up to eight bytes, packed into words.
    short_constants: FxHashMap<u64, Symbol>,
    last_predicate: Option<(&'s str, usize, Predicate)>,
    arguments: Vec<Symbol>,
    /// The places among `arguments` that stand for short names.
    short_arguments: Vec<(usize, u64)>,
    /// The same for the rows of facts that have been added.
    unresolved: Vec<(Predicate, usize, u64)>,
}

impl<'s> TableReader<'s> {
    /// Adds the plain facts of a file to the program, and returns the stretches between them.
    pub(super) fn read(&mut self, source: &'s Source, program: &mut Program) -> Vec<Source> {
        let mut stretches: Vec<Range<usize>> = Vec::new();
        let mut cursor = Cursor { text: &source.text, at: 0 };
        let mut in_stretch = false;
        while cursor.skip_layout() {
            let start = cursor.at;
            if self.fact(&mut cursor, source.start, program).is_some() {
                in_stretch = false;
                continue;
            }
            cursor.at = start;
            cursor.skip_statement();
            match stretches.last_mut() {
                Some(stretch) if in_stretch => stretch.end = cursor.at,
                _ => stretches.push(start..cursor.at),
            }
            in_stretch = true;
        }
        self.resolve(program);
        stretches.into_iter().map(|stretch| source.excerpt(stretch)).collect()
    }

    fn fact(&mut self, cursor: &mut Cursor<'s>, base: usize, program: &mut Program) -> Option<()> {
        let start = cursor.at;
        let (name, _) = cursor.name()?;
        self.arguments.clear();
        self.short_arguments.clear();
        if cursor.eat(b'(') {
            while self.arguments.is_empty() || cursor.eat(b',') {
                let argument = self.argument(cursor, program)?;
                self.arguments.push(argument);
            }
            cursor.eat(b')').then_some(())?;
        }
        let annotation = match cursor.eat(b':') {
            true => self.annotation(cursor, program)?,
            false => self.intern("1", program)?,
        };
        cursor.is_at_end_mark().then_some(())?;
        cursor.at += 1;
        let predicate = self.predicate(name, program);
        let span = Span::new(base + start, base + cursor.at);
        let first = program.intervals.facts[predicate].atoms.rows.len();
        program.intervals.add_fact(predicate, &self.arguments, annotation, span);
        let short = self.short_arguments.iter();
        self.unresolved.extend(short.map(|&(place, packed)| (predicate, first + place, packed)));
        if self.unresolved.len() >= BATCH {
            self.resolve(program);
        }
        Some(())
    }

    /// Puts their symbols in the places of short names.
    fn resolve(&mut self, program: &mut Program) {
        let look_up = |(_, _, packed): &(_, _, u64)| self.short_constants.get(packed).copied();
        let known: Vec<_> = self.unresolved.iter().map(look_up).collect();
        for ((predicate, place, packed), known) in self.unresolved.drain(..).zip(known) {
            let intern = || {
                let bytes = &packed.to_be_bytes()[packed.leading_zeros() as usize / 8..];
                program.symbols.constant(str::from_utf8(bytes).expect("a name is ASCII"))
            };
            program.intervals.facts[predicate].atoms.rows[place] =
                known.unwrap_or_else(|| *self.short_constants.entry(packed).or_insert_with(intern));
        }
    }

    fn annotation(
        &mut self,
        cursor: &mut Cursor<'s>,
        program: &mut Program,
    ) -> Option<AnnotationId> {
        let short = cursor.up_to_bracket();
        if let Some((packed, length)) = short
            && let Some(&known) = self.short_annotations.get(&packed)
        {
            cursor.at += length;
            cursor.skip_spaces();
            return Some(known);
        }
        let text = cursor.annotation()?;
        let annotation = self.intern(text, program)?;
        let short = short.filter(|&(_, length)| length == text.len());
        self.short_annotations.extend(short.map(|(packed, _)| (packed, annotation)));
        Some(annotation)
    }

    fn intern(&mut self, text: &'s str, program: &mut Program) -> Option<AnnotationId> {
        self.annotations.get(text).copied().or_else(|| {
            let annotation = program.intervals.annotations.push(interval(text)?);
            Some(*self.annotations.entry(text).or_insert(annotation))
        })
    }

    fn argument(&mut self, cursor: &mut Cursor<'s>, program: &mut Program) -> Option<Symbol> {
        if cursor.peek().is_ascii_digit() {
            let digits = cursor.take_while(|byte| byte.is_ascii_digit());
            return Some(program.symbols.integer(digits.parse().ok()?));
        }
        let (name, packed) = cursor.name()?;
        if name.len() > size_of::<u64>() {
            return Some(program.symbols.constant(name));
        }
        self.short_arguments.push((self.arguments.len(), packed));
        Some(Symbol::INFIMUM)
    }

    fn predicate(&mut self, name: &'s str, program: &mut Program) -> Predicate {
        let arity = self.arguments.len();
        match self.last_predicate {
            Some((last, last_arity, predicate)) if last == name && last_arity == arity => predicate,
            _ => {
                let interned = program.symbols.name(name);
                self.last_predicate.insert((name, arity, program.predicate(interned, arity))).2
            }
        }
    }
}

/// `[0.2, 0.3]` or `0.2`, if that is a valid annotation.
fn interval(text: &str) -> Option<Interval> {
    let number = |text: &str| {
        let text = text.trim();
        let is_plain = text.bytes().all(is_in_number) && !text.ends_with('.');
        let value = syntax::fraction(is_plain.then_some(text)?, Span::default());
        value.ok().filter(Fraction::is_probability)
    };
    let Some(inside) = text.strip_prefix('[') else { return number(text).map(Interval::point) };
    let (lower, upper) = inside.strip_suffix(']')?.split_once(',')?;
    Some(Interval { lower: number(lower)?, upper: number(upper)? }).filter(|it| !it.is_empty())
}

fn is_in_number(byte: u8) -> bool {
    byte.is_ascii_digit() || byte == b'.'
}

/// Whether a byte is a letter, a digit or `_`, with no branch on which.
static LETTERS: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0u8);
    while byte.is_ascii() {
        table[byte as usize] = byte.is_ascii_alphanumeric() || byte == b'_';
        byte += 1;
    }
    table
};

struct Cursor<'s> {
    text: &'s str,
    at: usize,
}

impl<'s> Cursor<'s> {
    /// The byte so far ahead, or 0 beyond the end.
    #[inline]
    fn ahead(&self, distance: usize) -> u8 {
        self.text.as_bytes().get(self.at + distance).copied().unwrap_or(0)
    }

    #[inline]
    fn peek(&self) -> u8 {
        self.ahead(0)
    }

    #[inline]
    fn skip_spaces(&mut self) {
        while self.peek() == b' ' {
            self.at += 1;
        }
    }

    /// Steps over this byte and the spaces around it.
    #[inline]
    fn eat(&mut self, byte: u8) -> bool {
        self.skip_spaces();
        let found = self.peek() == byte;
        if found {
            self.at += 1;
            self.skip_spaces();
        }
        found
    }

    /// `accepts` must refuse 0 and all that is not ASCII.
    #[inline]
    fn take_while(&mut self, accepts: impl Fn(u8) -> bool) -> &'s str {
        let start = self.at;
        while accepts(self.peek()) {
            self.at += 1;
        }
        &self.text[start..self.at]
    }

    /// A name in ASCII, and its last eight bytes.
    #[inline]
    fn name(&mut self) -> Option<(&'s str, u64)> {
        let is_letter = |byte: u8| LETTERS[usize::from(byte)];
        self.peek().is_ascii_lowercase().then_some(())?;
        let (start, mut packed) = (self.at, 0);
        while is_letter(self.peek()) || (self.peek() == b'-' && is_letter(self.ahead(1))) {
            packed = packed << 8 | u64::from(self.peek());
            self.at += 1;
        }
        Some((&self.text[start..self.at], packed))
    }

    /// The bytes up to and with a `]` among the next sixteen, as one number, and how many they are.
    #[inline]
    fn up_to_bracket(&self) -> Option<(u128, usize)> {
        const ONES: u128 = u128::MAX / 0xff;
        let bytes = u128::from_le_bytes(*self.text.as_bytes()[self.at..].first_chunk()?);
        let differences = bytes ^ (ONES * u128::from(b']'));
        // The lowest bit that is set here is the top bit of the first byte that is zero.
        let zeros = differences.wrapping_sub(ONES) & !differences & (ONES << 7);
        (zeros != 0)
            .then(|| (bytes & (zeros ^ (zeros - 1)), zeros.trailing_zeros() as usize / 8 + 1))
    }

    /// The text of a number, or of numbers in brackets.
    #[inline]
    fn annotation(&mut self) -> Option<&'s str> {
        let start = self.at;
        if self.peek() == b'[' {
            self.at += 1;
            self.take_while(|byte| is_in_number(byte) | (byte == b',') | (byte == b' '));
            (self.peek() == b']').then(|| self.at += 1)?;
        } else {
            while is_in_number(self.peek()) && !self.is_at_end_mark() {
                self.at += 1;
            }
        }
        let text = &self.text[start..self.at];
        self.skip_spaces();
        Some(text)
    }

    #[inline]
    fn is_at_end_mark(&self) -> bool {
        self.peek() == b'.' && !self.ahead(1).is_ascii_digit()
    }

    /// Steps over a comment, if a whole one starts here.
    fn skip_comment(&mut self) -> bool {
        let length = match (self.peek(), self.ahead(1)) {
            (b'%', _) => self.text[self.at..].lines().next().map(str::len),
            (b'/', b'*') => self.text[self.at + 2..].find("*/").map(|inside| inside + 4),
            _ => None,
        };
        self.at += length.unwrap_or(0);
        length.is_some()
    }

    /// Steps over blanks and comments, and says whether any text is left.
    fn skip_layout(&mut self) -> bool {
        loop {
            self.take_while(|byte| byte.is_ascii_whitespace());
            if !self.skip_comment() {
                return self.at < self.text.len();
            }
        }
    }

    /// Steps past the next end mark that is in no comment and no quotes.
    fn skip_statement(&mut self) {
        while self.at < self.text.len() {
            if self.skip_comment() {
                continue;
            }
            let (byte, is_end) = (self.peek(), self.is_at_end_mark());
            self.at += 1;
            match byte {
                _ if is_end => return,
                // A comment that is never closed.
                b'/' if self.peek() == b'*' => self.at = self.text.len(),
                b'"' | b'\'' => {
                    while ![byte, b'\n', 0].contains(&self.peek()) {
                        self.at += 1 + usize::from(self.peek() == b'\\');
                    }
                    self.at = (self.at + 1).min(self.text.len());
                }
                _ => {}
            }
        }
    }
}

//! Interned names and ground terms.
//!
//! A ground term is one `u32`, so relations are rows of machine words and equality is one
//! comparison. Nothing here recurses: grounding can build terms of any depth.

use std::cmp::Ordering;
use std::fmt;
use std::hash::BuildHasher;

use cranelift_entity::{PrimaryMap, entity_impl};
use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::{SmallVec, smallvec};

use crate::Fraction;

/// An interned string.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(u32);
entity_impl!(Name, "name");

/// A ground term. An odd word holds a 31-bit integer above its low bit; an even one is twice an
/// index into [`Symbols`]. `Ord` is the order of the words: see [`Symbols::compare`] for terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Symbol(u32);

impl Symbol {
    pub const INFIMUM: Self = Self(0);
    pub const SUPREMUM: Self = Self(2);
    /// The constant `true`.
    pub const TRUE: Self = Self(4);
    /// The constant `false`.
    pub const FALSE: Self = Self(6);

    /// The symbol of an integer that needs no table.
    #[inline]
    pub fn small(integer: i64) -> Option<Self> {
        (-(1 << 30)..1 << 30).contains(&integer).then_some(Self((integer as u32) << 1 | 1))
    }

    #[inline]
    pub fn as_small(self) -> Option<i32> {
        (self.0 & 1 == 1).then_some(self.0 as i32 >> 1)
    }

    #[inline]
    pub const fn bits(self) -> u32 {
        self.0
    }

    #[inline]
    pub const fn from_bits(bits: u32) -> Self {
        Self(bits)
    }
}

/// What a [`Symbol`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolData<'a> {
    Infimum,
    Integer(i64),
    /// A number that is no `i64`.
    Fraction(&'a Fraction),
    String(Name),
    /// A constant has no arguments, and a tuple the empty name. `negated` is the sign in `-f(x)`.
    Function {
        name: Name,
        arguments: &'a [Symbol],
        negated: bool,
    },
    Supremum,
}

#[derive(Clone, Debug)]
enum Entry {
    Infimum,
    Supremum,
    Number(Fraction),
    String(Name),
    Function { name: Name, start: u32, arity: u32, depth: u32, negated: bool },
}

/// The table of names and ground terms.
#[derive(Clone, Debug)]
pub struct Symbols {
    text: String,
    names: PrimaryMap<Name, NameEntry>,
    name_index: HashTable<Name>,
    entries: Vec<Entry>,
    arguments: Vec<Symbol>,
    functions: HashTable<Symbol>,
    numbers: FxHashMap<Fraction, Symbol>,
    strings: FxHashMap<Name, Symbol>,
}

#[derive(Clone, Copy, Debug)]
struct NameEntry {
    start: u32,
    end: u32,
    /// The constant of this name, which saves parsers a second look-up.
    constant: Option<Symbol>,
}

impl NameEntry {
    #[inline]
    fn within(self, text: &str) -> &str {
        &text[self.start as usize..self.end as usize]
    }
}

impl Default for Symbols {
    fn default() -> Self {
        let mut symbols = Self {
            text: String::new(),
            names: PrimaryMap::new(),
            name_index: HashTable::new(),
            entries: vec![Entry::Infimum, Entry::Supremum],
            arguments: Vec::new(),
            functions: HashTable::new(),
            numbers: FxHashMap::default(),
            strings: FxHashMap::default(),
        };
        let booleans = [symbols.constant("true"), symbols.constant("false")];
        debug_assert_eq!(booleans, [Symbol::TRUE, Symbol::FALSE]);
        symbols
    }
}

impl Symbols {
    pub fn name(&mut self, text: &str) -> Name {
        if let Some(name) = self.find_name(text) {
            return name;
        }
        let start = self.text.len() as u32;
        self.text.push_str(text);
        let name =
            self.names.push(NameEntry { start, end: self.text.len() as u32, constant: None });
        let hash = |&name: &Name| FxBuildHasher.hash_one(self.names[name].within(&self.text));
        self.name_index.insert_unique(hash(&name), name, hash);
        name
    }

    #[inline]
    pub fn find_name(&self, text: &str) -> Option<Name> {
        self.name_index.find(FxBuildHasher.hash_one(text), |&name| self.text(name) == text).copied()
    }

    #[inline]
    pub fn text(&self, name: Name) -> &str {
        self.names[name].within(&self.text)
    }

    /// How many symbols have an entry: every even [`Symbol::bits`] is below twice this.
    pub fn entry_count(&self) -> usize {
        self.entries.len()
    }

    fn push(&mut self, entry: Entry) -> Symbol {
        self.entries.push(entry);
        Symbol((self.entries.len() as u32 - 1) << 1)
    }

    #[inline]
    pub fn integer(&mut self, integer: i64) -> Symbol {
        Symbol::small(integer).unwrap_or_else(|| self.number(integer.into()))
    }

    pub fn number(&mut self, number: Fraction) -> Symbol {
        let small = number.to_integer().and_then(Symbol::small);
        small.or_else(|| self.numbers.get(&number).copied()).unwrap_or_else(|| {
            let symbol = self.push(Entry::Number(number.clone()));
            self.numbers.insert(number, symbol);
            symbol
        })
    }

    pub fn string(&mut self, text: &str) -> Symbol {
        let name = self.name(text);
        self.strings.get(&name).copied().unwrap_or_else(|| {
            let symbol = self.push(Entry::String(name));
            self.strings.insert(name, symbol);
            symbol
        })
    }

    pub fn constant(&mut self, text: &str) -> Symbol {
        let name = self.name(text);
        self.function(name, &[])
    }

    #[inline]
    pub fn function(&mut self, name: Name, arguments: &[Symbol]) -> Symbol {
        self.signed_function(name, arguments, false)
    }

    pub fn signed_function(&mut self, name: Name, arguments: &[Symbol], negated: bool) -> Symbol {
        if let Some(symbol) = self.find_function(name, arguments, negated) {
            return symbol;
        }
        let depth = arguments.iter().map(|&inner| self.depth(inner) + 1).max().unwrap_or(0);
        let (start, arity) = (self.arguments.len() as u32, arguments.len() as u32);
        self.arguments.extend_from_slice(arguments);
        let symbol = self.push(Entry::Function { name, start, arity, depth, negated });
        if arguments.is_empty() && !negated {
            self.names[name].constant = Some(symbol);
        } else {
            let mut functions = std::mem::take(&mut self.functions);
            let hash = |&symbol: &Symbol| match self.data(symbol) {
                SymbolData::Function { name, arguments, negated } => {
                    FxBuildHasher.hash_one((name, arguments, negated))
                }
                _ => unreachable!("only functions are in this index"),
            };
            functions.insert_unique(hash(&symbol), symbol, hash);
            self.functions = functions;
        }
        symbol
    }

    /// The symbol of a function term, if it has been interned.
    #[inline]
    pub fn find_function(&self, name: Name, arguments: &[Symbol], negated: bool) -> Option<Symbol> {
        if arguments.is_empty() && !negated {
            return self.names[name].constant;
        }
        let wanted = SymbolData::Function { name, arguments, negated };
        let hash = FxBuildHasher.hash_one((name, arguments, negated));
        self.functions.find(hash, |&symbol| self.data(symbol) == wanted).copied()
    }

    #[inline]
    pub fn data(&self, symbol: Symbol) -> SymbolData<'_> {
        if let Some(integer) = symbol.as_small() {
            return SymbolData::Integer(integer.into());
        }
        match &self.entries[symbol.0 as usize >> 1] {
            Entry::Infimum => SymbolData::Infimum,
            Entry::Supremum => SymbolData::Supremum,
            Entry::Number(number) => {
                number.to_integer().map_or(SymbolData::Fraction(number), SymbolData::Integer)
            }
            &Entry::String(name) => SymbolData::String(name),
            &Entry::Function { name, start, arity, negated, .. } => {
                let arguments = &self.arguments[start as usize..][..arity as usize];
                SymbolData::Function { name, arguments, negated }
            }
        }
    }

    #[inline]
    pub fn as_integer(&self, symbol: Symbol) -> Option<i64> {
        match self.data(symbol) {
            SymbolData::Integer(integer) => Some(integer),
            _ => None,
        }
    }

    #[inline]
    pub fn as_number(&self, symbol: Symbol) -> Option<Fraction> {
        match self.data(symbol) {
            SymbolData::Integer(integer) => Some(integer.into()),
            SymbolData::Fraction(number) => Some(number.clone()),
            _ => None,
        }
    }

    /// How many function symbols nest in the term: 0 for a constant or a number.
    pub fn depth(&self, symbol: Symbol) -> u32 {
        match symbol.as_small().map_or_else(|| self.entries.get(symbol.0 as usize >> 1), |_| None) {
            Some(&Entry::Function { depth, .. }) => depth,
            _ => 0,
        }
    }

    /// gringo's order of terms: `#inf`, numbers, constants, strings, functions, `#sup`.
    pub fn compare(&self, mut left: Symbol, mut right: Symbol) -> Ordering {
        use SymbolData::{Fraction, Function, Infimum, Integer, String, Supremum};
        let rank = |data: SymbolData<'_>| match data {
            Infimum => 0,
            Integer(_) | Fraction(_) => 1,
            Function { arguments: [], .. } => 2,
            String(_) => 3,
            Function { .. } => 4,
            Supremum => 5,
        };
        while left != right {
            match (self.data(left), self.data(right)) {
                (a, b) if rank(a) != rank(b) => return rank(a).cmp(&rank(b)),
                (Integer(a), Integer(b)) => return a.cmp(&b),
                (String(a), String(b)) => return self.text(a).cmp(self.text(b)),
                (
                    Function { name: f, arguments: a, negated: minus_f },
                    Function { name: g, arguments: b, negated: minus_g },
                ) => {
                    let heads =
                        (minus_f, a.len(), self.text(f)).cmp(&(minus_g, b.len(), self.text(g)));
                    match a.iter().zip(b).find(|(x, y)| x != y) {
                        Some((&x, &y)) if heads.is_eq() => (left, right) = (x, y),
                        _ => return heads,
                    }
                }
                _ => return self.as_number(left).cmp(&self.as_number(right)),
            }
        }
        Ordering::Equal
    }

    /// The term as gringo writes it, without spaces.
    pub fn display(&self, symbol: Symbol) -> impl fmt::Display {
        fmt::from_fn(move |out| self.write(symbol, out))
    }

    /// Writes what [`Symbols::display`] shows.
    pub fn write(&self, symbol: Symbol, out: &mut impl fmt::Write) -> fmt::Result {
        self.write_with(symbol, out, |name, out| out.write_str(name))
    }

    /// The same, with another way to write the names of constants and functions.
    pub(crate) fn write_with<W: fmt::Write>(
        &self,
        symbol: Symbol,
        out: &mut W,
        write_name: impl Fn(&str, &mut W) -> fmt::Result,
    ) -> fmt::Result {
        let mut pending: SmallVec<[Result<Symbol, &str>; 8]> = smallvec![Ok(symbol)];
        while let Some(next) = pending.pop() {
            match next.map(|symbol| self.data(symbol)) {
                Err(punctuation) => out.write_str(punctuation)?,
                Ok(SymbolData::Infimum) => out.write_str("#inf")?,
                Ok(SymbolData::Supremum) => out.write_str("#sup")?,
                Ok(SymbolData::Integer(integer)) => write!(out, "{integer}")?,
                Ok(SymbolData::Fraction(number)) => write!(out, "{number}")?,
                Ok(SymbolData::String(name)) => write!(out, "{}", quoted(self.text(name), '"'))?,
                Ok(SymbolData::Function { name, arguments, negated }) => {
                    let name = self.text(name);
                    out.write_str(if negated { "-" } else { "" })?;
                    if !name.is_empty() {
                        write_name(name, out)?;
                    }
                    if name.is_empty() || !arguments.is_empty() {
                        out.write_char('(')?;
                        let single = name.is_empty() && arguments.len() == 1;
                        pending.push(Err(if single { ",)" } else { ")" }));
                        let separated = arguments.iter().rev().flat_map(|&a| [Err(","), Ok(a)]);
                        pending.extend(separated.skip(1));
                    }
                }
            }
        }
        Ok(())
    }
}

/// A text between quotes, with gringo's escapes.
pub fn quoted(text: &str, quote: char) -> impl fmt::Display {
    let text = text.replace('\\', "\\\\").replace(quote, &format!("\\{quote}"));
    fmt::from_fn(move |out| write!(out, "{quote}{}{quote}", text.replace('\n', "\\n")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_are_ordered_and_written_as_in_gringo() {
        let mut symbols = Symbols::default();
        let (f, tuple) = (symbols.name("f"), symbols.name(""));
        let (one, a) = (symbols.integer(1), symbols.constant("a"));
        let mut terms = [
            Symbol::SUPREMUM,
            symbols.function(f, &[a, one]),
            symbols.function(f, &[one, a]),
            symbols.function(tuple, &[a]),
            symbols.string("x\"y"),
            a,
            symbols.integer(1 << 40),
            one,
            symbols.integer(-3),
        ];
        terms.sort_by(|&left, &right| symbols.compare(left, right));
        let written = terms.map(|term| symbols.display(term).to_string()).join(" ");
        assert_eq!(written, r#"-3 1 1099511627776 a "x\"y" (a,) f(1,a) f(a,1) #sup"#);
    }
}

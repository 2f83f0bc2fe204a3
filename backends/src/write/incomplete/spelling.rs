//! Gives names that the target cannot read, and the translation's own, spellings that are free.

use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::open::notation;
use worldsum_ir::{Name, Symbol, SymbolData, Symbols};

use super::page::Page;

pub struct Spelling<'p> {
    original: &'p Symbols,
    /// The table of respelt terms, which extends the original one.
    respelt: Symbols,
    names: FxHashMap<Name, Name>,
    taken: FxHashSet<String>,
    /// What was renamed to what, in order.
    changes: Vec<String>,
}

impl<'p> Spelling<'p> {
    pub fn new(original: &'p Symbols) -> Self {
        let (names, taken, changes) = Default::default();
        Self { original, respelt: original.clone(), names, taken, changes }
    }

    /// `stem`, or that with a number, so that it is none of the program's names and not yet given.
    pub fn fresh(&mut self, stem: &str) -> String {
        let numbered = (self.taken.len() + 2..).map(|number| format!("{stem}_{number}"));
        let mut names = [stem.to_owned(), format!("{stem}_")].into_iter().chain(numbered);
        let is_free = |name: &String| {
            self.original.find_name(name).is_none() && self.taken.insert(name.clone())
        };
        names.find(is_free).expect("there is no end of numbers")
    }

    /// A new name for `text`, made of its characters that `keeps` accepts.
    pub fn rename(&mut self, text: &str, keeps: fn(char) -> bool) -> String {
        let parts: Vec<_> = text.split(|c| !keeps(c)).filter(|part| !part.is_empty()).collect();
        let stem = parts.join("_");
        let is_name =
            stem.starts_with(|first: char| first.is_alphabetic() && !first.is_uppercase());
        let name = self.fresh(&if is_name && stem != "not" { stem } else { format!("n_{stem}") });
        self.changes.push(format!("{text} is written {name}."));
        name
    }

    /// The name of a predicate or a functor, as clingo can read it.
    pub fn clingo_name(&mut self, name: Name) -> String {
        let name = self.respell_name(name);
        self.respelt.text(name).to_owned()
    }

    /// A ground term from the source, as clingo can read it.
    pub fn clingo_term(&mut self, term: Symbol) -> String {
        let term = self.respell(term);
        notation::symbol(&self.respelt, term)
    }

    fn respell_name(&mut self, name: Name) -> Name {
        let text = self.original.text(name);
        if text.starts_with(|first: char| first.is_ascii_lowercase()) && text.chars().all(is_plain)
        {
            return name;
        }
        if !self.names.contains_key(&name) {
            let spelling = self.rename(text, is_plain);
            self.names.insert(name, self.respelt.name(&spelling));
        }
        self.names[&name]
    }

    /// clingo's integers have 32 bits, so a longer one is wrapped up as a string.
    fn respell(&mut self, term: Symbol) -> Symbol {
        match self.original.data(term) {
            SymbolData::Integer(integer) if i32::try_from(integer).is_err() => {
                let (digits, tuple) =
                    (self.respelt.string(&integer.to_string()), self.respelt.name(""));
                let kind = self.respelt.constant("integer");
                self.respelt.function(tuple, &[kind, digits])
            }
            SymbolData::Function { name, arguments, .. } => {
                let arguments: Vec<_> =
                    arguments.iter().map(|&inner| self.respell(inner)).collect();
                let name = self.respell_name(name);
                self.respelt.function(name, &arguments)
            }
            _ => term,
        }
    }

    /// Ends the page with the list of what was renamed.
    pub fn finish(self, mut page: Page<'_>) -> String {
        if !self.changes.is_empty() {
            page.heading("These names had to change:");
            self.changes.iter().for_each(|change| page.comment(change));
        }
        page.finish()
    }
}

pub fn is_plain(character: char) -> bool {
    character.is_ascii_alphanumeric() || character == '_'
}

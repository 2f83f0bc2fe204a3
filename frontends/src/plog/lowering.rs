//! What the steps of the lowering share: the names declared so far, the hidden predicates made so
//! far, and the diagnostics. Each step is an `impl` of [`Lowering`] in a file of its own, and
//! returns `None` once it has reported an error.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::sort::SortId;
use worldsum_ir::{
    Atom, Budget, Code, Diagnostic, Label, Name, Predicate, Program, Source, Sources, Span, Symbol,
};

use super::constants::Constant;
use super::scope::Scope;
use super::tree::{NodeId, Spelling, Tree};

/// After so many errors, or so many warnings, the rest are not looked for or not kept.
const MOST_DIAGNOSTICS: usize = 100;

/// The names of the special attributes.
pub struct Keywords {
    pub random: Name,
    pub probability: Name,
    pub observation: Name,
    pub action: Name,
}

/// A hidden predicate that belongs to an attribute.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Companion {
    /// The term has a value.
    Defined,
    /// The term has a value, and not this one.
    Differs,
    /// The record of an observation: a term, a value, and whether it has that value.
    Observed,
    /// The record of an action.
    Done,
    /// A term and a dynamic range: the atom `random(a, p)`, where a `:+` rule may derive it.
    Selected,
}

pub struct Lowering<'a> {
    pub tree: &'a Tree,
    pub program: Program,
    pub budget: &'a Budget,
    pub diagnostics: Vec<Diagnostic>,
    pub keywords: Keywords,
    pub constants: FxHashMap<Name, Constant>,
    /// `None` for a name whose definition is faulty, so that its uses cause no further errors.
    pub sorts: FxHashMap<Name, Option<SortId>>,
    pub attributes: FxHashMap<Name, Option<Predicate>>,
    pub sort_names: Vec<(Name, Span)>,
    /// The constants and records that are members of sorts or parts of them, with their arities.
    pub functors: FxHashSet<(Name, usize)>,
    pub sort_predicates: FxHashMap<SortId, Predicate>,
    pub subsorts: FxHashMap<(SortId, SortId), bool>,
    pub companions: FxHashMap<(Predicate, Companion), Predicate>,
    /// The values, or `None` for all, for which a rule defines [`Companion::Differs`].
    pub differences: FxHashSet<(Predicate, Option<Symbol>)>,
    /// Whether anything reads the records of observations and actions.
    pub keeps_records: bool,
    /// The names of the run-time inputs.
    pub offered: FxHashSet<String>,
    /// The atom of each spelling that was lowered without a diagnostic.
    pub spelt_atoms: SecondaryMap<Spelling, Option<Atom>>,
    pub scope: Scope,
    pub sources: &'a Sources,
    /// The words around syntax errors: their declarations may have been lost.
    damaged: FxHashSet<&'a str>,
    errors: usize,
    stopped: bool,
}

impl<'a> Lowering<'a> {
    pub fn new(
        tree: &'a Tree,
        mut program: Program,
        sources: &'a Sources,
        syntax_errors: &[Span],
        budget: &'a Budget,
    ) -> Self {
        let [random, probability, observation, action] =
            ["random", "pr", "obs", "do"].map(|word| program.symbols.name(word));
        let around = syntax_errors.iter().map(|&span| statement_around(sources.of(span), span));
        let words = |text: &'a str| text.split(|c: char| !c.is_alphanumeric() && c != '_');
        Self {
            tree,
            program,
            budget,
            diagnostics: Vec::new(),
            keywords: Keywords { random, probability, observation, action },
            constants: FxHashMap::default(),
            sorts: FxHashMap::default(),
            attributes: FxHashMap::default(),
            sort_names: Vec::new(),
            functors: FxHashSet::default(),
            sort_predicates: FxHashMap::default(),
            subsorts: FxHashMap::default(),
            companions: FxHashMap::default(),
            differences: FxHashSet::default(),
            keeps_records: false,
            offered: FxHashSet::default(),
            spelt_atoms: SecondaryMap::new(),
            scope: Scope::default(),
            damaged: around.flat_map(words).collect(),
            sources,
            errors: 0,
            stopped: false,
        }
    }

    pub fn text(&self, name: Name) -> &str {
        self.program.symbols.text(name)
    }

    pub fn snippet(&self, span: Span) -> &'a str {
        self.sources.snippet(span)
    }

    /// The text of a node on one line, cut short if it is too long for a message.
    pub fn quote(&self, node: NodeId) -> String {
        let text = self.snippet(self.tree[node].span);
        match text.char_indices().nth(60) {
            Some((cut, _)) => one_line(&text[..cut]) + "…",
            None => one_line(text),
        }
    }

    /// Whether a syntax error may have swallowed the declaration of a name.
    pub fn is_damaged(&self, name: Name) -> bool {
        self.damaged.contains(self.text(name))
    }

    pub fn report<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        if diagnostic.is_error() {
            self.errors += 1;
            if self.errors <= MOST_DIAGNOSTICS {
                self.diagnostics.push(diagnostic);
            }
        } else if self.diagnostics.len() < MOST_DIAGNOSTICS + self.errors {
            self.diagnostics.push(diagnostic);
        }
        None
    }

    /// Lowers nodes for a later place with the same text, to which their diagnostics move.
    #[inline]
    pub fn displaced<T>(&mut self, distance: u32, lower: impl FnOnce(&mut Self) -> T) -> T {
        let (known, was_sound) = (self.diagnostics.len(), self.scope.fault.is_none());
        let lowered = lower(self);
        let fault = self.scope.fault.as_mut().filter(|_| was_sound);
        for diagnostic in self.diagnostics[known..].iter_mut().chain(fault) {
            for Label { span, .. } in &mut diagnostic.labels {
                *span = Span { start: span.start + distance, end: span.end + distance };
            }
        }
        lowered
    }

    /// Reports that a node is not what its place calls for.
    pub fn expected<T>(&mut self, code: Code, node: NodeId, what: &str, hint: &str) -> Option<T> {
        let message = format!("expected {what}, but found `{}`", self.quote(node));
        let label = format!("not {what}");
        self.report(Diagnostic::new(code, message).label(self.tree[node].span, label).hint(hint))
    }

    /// `None` once a limit is reached or there are errors enough.
    pub fn proceed(&mut self, span: Span) -> Option<()> {
        if self.stopped || self.errors >= MOST_DIAGNOSTICS {
            return None;
        }
        let Err(limit) = self.budget.check(|| "reading the program".into()) else {
            return Some(());
        };
        self.stopped = true;
        self.report(limit.label(span, "it had come this far"))
    }
}

/// The text with each run of blanks as one space.
pub fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The statement around a place, and the one before it, which the parser may not have finished.
fn statement_around(source: &Source, place: Span) -> &str {
    let ends = |&(at, _): &(usize, &str)| source.text[at + 1..].starts_with(char::is_whitespace);
    let at = place.start as usize - source.start;
    let start = source.text[..at].rmatch_indices('.').filter(ends).nth(1).map_or(0, |(dot, _)| dot);
    let mut later = source.text[at..].match_indices('.').map(|(dot, found)| (at + dot, found));
    &source.text[start..later.find(ends).map_or(source.text.len(), |(dot, _)| dot)]
}

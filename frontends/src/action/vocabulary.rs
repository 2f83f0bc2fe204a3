//! Tells fluents from actions by their use, since a domain declares neither.

use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::open::notation;
use worldsum_ir::{Diagnostic, Program, Span, Symbol, Symbols};

use super::codes::{FLUENT_AND_ACTION, ONLY_IN_QUERY};
use super::tree::{Instance, Mention, Question, Statement, Value};
use crate::syntax::did_you_mean;

/// After this many unknown names, looking for the nearest known one costs more than it helps.
const MOST_SUGGESTIONS: usize = 20;

/// The fluents in the order of their first mention.
pub struct Fluents {
    pub of_domain: Vec<Symbol>,
    pub only_in_queries: Vec<Symbol>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Fluent,
    Action,
}

pub fn check(
    instances: &[Instance],
    symbols: &Symbols,
    diagnostics: &mut Vec<Diagnostic>,
) -> Fluents {
    let mut vocabulary = Vocabulary::new(symbols, diagnostics);
    for Instance { statement, .. } in instances {
        match statement {
            Statement::Value(value) => vocabulary.value(value),
            Statement::Effect { action, outcomes, conditions, .. } => {
                vocabulary.mention(*action, Kind::Action);
                for literal in outcomes.iter().chain(conditions) {
                    vocabulary.mention(literal.fluent, Kind::Fluent);
                }
            }
            Statement::Query(..) => {}
        }
    }
    let known = vocabulary.terms.len();
    for Instance { statement, .. } in instances {
        if let Statement::Query(question, _) = statement {
            vocabulary.question(question);
        }
    }
    vocabulary.warn_of_terms_after(known);
    let fluents = |terms: &[(Mention, Kind)]| {
        let fluents = terms.iter().filter(|(_, kind)| *kind == Kind::Fluent);
        fluents.map(|(mention, _)| mention.term).collect()
    };
    let (of_domain, later) = vocabulary.terms.split_at(known);
    Fluents { of_domain: fluents(of_domain), only_in_queries: fluents(later) }
}

/// Whether none of the actions is a fluent of the lowered domain.
pub fn check_actions(
    actions: &[Mention],
    program: &Program,
    diagnostics: &mut Vec<Diagnostic>,
) -> bool {
    let theories = program.open.actions.iter();
    let fluents: FxHashSet<_> = theories.flat_map(|theory| &theory.fluents).collect();
    let misused = actions.iter().find(|action| fluents.contains(&action.term));
    diagnostics.extend(misused.map(|action| both_kinds(*action, Kind::Action, &program.symbols)));
    misused.is_none()
}

struct Vocabulary<'a> {
    symbols: &'a Symbols,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// The first mention of each term.
    terms: Vec<(Mention, Kind)>,
    first: FxHashMap<Symbol, (Span, Kind)>,
    reported: FxHashSet<Symbol>,
    /// Where those are first mentioned, which the instances of a proposition share.
    places: FxHashSet<Span>,
}

impl<'a> Vocabulary<'a> {
    fn new(symbols: &'a Symbols, diagnostics: &'a mut Vec<Diagnostic>) -> Self {
        let (first, reported, places) = Default::default();
        Self { symbols, diagnostics, terms: Vec::new(), first, reported, places }
    }

    fn question(&mut self, question: &Question) {
        match question {
            Question::Value(value) => self.value(value),
            Question::Not(part) => self.question(part),
            Question::And(parts) | Question::Or(parts) => {
                parts.iter().for_each(|part| self.question(part));
            }
        }
    }

    fn value(&mut self, value: &Value) {
        self.mention(value.literal.fluent, Kind::Fluent);
        value.actions.iter().for_each(|&action| self.mention(action, Kind::Action));
    }

    fn mention(&mut self, mention: Mention, kind: Kind) {
        let &mut (span, first_kind) = self.first.entry(mention.term).or_insert_with(|| {
            self.terms.push((mention, kind));
            (mention.span, kind)
        });
        if first_kind != kind && self.reported.insert(mention.term) && self.places.insert(span) {
            let error = both_kinds(mention, kind, self.symbols);
            self.diagnostics.push(error.label(span, first_kind.role()));
        }
    }

    fn warn_of_terms_after(&mut self, known: usize) {
        let (known, unknown) = self.terms.split_at(known);
        let text = |mention: &Mention| notation::symbol(self.symbols, mention.term);
        // The instances of one query would all have the same warning.
        let mut places = FxHashSet::default();
        let unknown = unknown.iter().filter(|(mention, _)| places.insert(mention.span));
        for (count, (mention, kind)) in unknown.enumerate() {
            let name = text(mention);
            let (noun, consequence) = match kind {
                Kind::Fluent => ("fluent", "its value is unknown and never changes"),
                Kind::Action => ("action", "it changes nothing"),
            };
            let alike = known.iter().filter(|(_, other)| other == kind);
            let suggestion = (count < MOST_SUGGESTIONS).then(|| {
                let names: Vec<_> = alike.map(|(other, _)| text(other)).collect();
                did_you_mean(&name, names.iter().map(String::as_str))
            });
            let hint = suggestion.flatten().unwrap_or_else(|| "check its spelling".to_owned());
            let message = format!("the {noun} `{name}` appears only in a query");
            let warning = Diagnostic::new(ONLY_IN_QUERY, message).label(mention.span, consequence);
            self.diagnostics.push(warning.hint(hint));
        }
    }
}

impl Kind {
    fn role(self) -> &'static str {
        match self {
            Self::Fluent => "a fluent here",
            Self::Action => "an action here",
        }
    }
}

fn both_kinds(mention: Mention, kind: Kind, symbols: &Symbols) -> Diagnostic {
    let name = notation::symbol(symbols, mention.term);
    Diagnostic::new(FLUENT_AND_ACTION, format!("`{name}` is used as a fluent and as an action"))
        .label(mention.span, kind.role())
        .hint("give the fluent or the action another name")
}

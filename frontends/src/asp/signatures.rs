//! What is said of whole predicates: which are shown, which nothing derives, and that an atom and
//! its classical negation exclude each other.

use rustc_hash::FxHashSet;
use worldsum_ir::{Atom, Diagnostic, Head, Literal, Predicate, Purpose, Span, Term};

use super::codes::UNDERIVED;
use super::lexical;
use super::scope::{Scope, Target};
use super::tree::Signature;
use crate::syntax;

/// More warnings of one kind than this help nobody.
const MOST_WARNINGS: usize = 20;

impl Target<'_> {
    fn predicate(&mut self, Signature { negated, name, arity }: Signature) -> Option<Predicate> {
        let arity = syntax::integer::<u16>(self.sources.snippet(arity), arity);
        let arity = arity.map_err(|error| self.diagnostics.push(error)).ok()?;
        let text =
            lexical::predicate_name(negated, self.sources.snippet(name), &mut self.program.symbols);
        let predicate = self.program.predicate(text, arity.into());
        self.mentions.entry(predicate).or_insert(name);
        Some(predicate)
    }

    pub fn show_only(&mut self, signatures: &[Signature]) {
        let shown: FxHashSet<_> =
            signatures.iter().filter_map(|&each| self.predicate(each)).collect();
        for (predicate, data) in &mut self.program.predicates {
            data.shown = shown.contains(&predicate);
        }
    }

    /// The predicates that have a fact or a rule.
    pub fn derived(&self) -> FxHashSet<Predicate> {
        let with_facts = self.program.facts.iter().filter(|(_, facts)| !facts.spans.is_empty());
        let mut derived: FxHashSet<_> = with_facts.map(|(predicate, _)| predicate).collect();
        for rule in self.program.rules.values() {
            match &rule.head {
                Head::Atom(atom) => derived.extend([atom.predicate]),
                Head::Choice(elements) | Head::Disjunction(elements) => {
                    derived.extend(elements.iter().map(|element| element.atom.predicate));
                }
                _ => {}
            }
        }
        derived
    }

    /// Adds `:- p(X), -p(X).` for each such pair of predicates.
    pub fn forbid_contradictions(&mut self, derived: &FxHashSet<Predicate>) {
        for negative in self.program.predicates.keys().filter(|each| derived.contains(each)) {
            let (data, symbols) = (&self.program.predicates[negative], &self.program.symbols);
            let name =
                symbols.text(data.name).strip_prefix('-').and_then(|name| symbols.find_name(name));
            let positive = name.and_then(|name| self.program.find_predicate(name, data.arity));
            let Some(positive) = positive.filter(|each| derived.contains(each)) else { continue };
            let first_fact = self.program.facts[negative].spans.first();
            let span = self.mentions.get(&negative).or(first_fact).copied().unwrap_or_default();
            let (arity, mut scope) = (data.arity, Scope::new(self, span));
            let arguments: Vec<Term> =
                (1..=arity).map(|n| scope.fresh(&format!("X{n}"), span).into()).collect();
            let both = [positive, negative]
                .map(|each| Literal::positive(Atom::new(each, arguments.clone())));
            scope.emit(Head::Constraint(Purpose::Rule), both.into());
        }
    }

    /// Warns of the predicates that are used but neither derived nor declared with `#defined`.
    pub fn warn_of_underived(&mut self, derived: &FxHashSet<Predicate>, defined: &[Signature]) {
        let defined: FxHashSet<_> =
            defined.iter().filter_map(|&each| self.predicate(each)).collect();
        let is_known = |predicate| derived.contains(predicate) || defined.contains(predicate);
        let unknown = self.mentions.iter().filter(|(predicate, _)| !is_known(predicate));
        let mut unknown: Vec<_> = unknown.map(|(&predicate, &span)| (span, predicate)).collect();
        unknown.sort_unstable();
        for &(span, predicate) in unknown.iter().take(MOST_WARNINGS) {
            self.diagnostics.push(self.underived(predicate, span, derived));
        }
    }

    fn underived(
        &self,
        predicate: Predicate,
        span: Span,
        derived: &FxHashSet<Predicate>,
    ) -> Diagnostic {
        let signature = |predicate: Predicate| {
            let data = &self.program.predicates[predicate];
            (self.program.symbols.text(data.name), data.arity)
        };
        let (name, arity) = signature(predicate);
        let users = self.program.predicates.iter().filter(|(_, data)| !data.auxiliary);
        let others: Vec<_> = users
            .filter(|(each, _)| derived.contains(each))
            .map(|(each, _)| signature(each))
            .collect();
        let namesake = others.iter().find(|other| other.0 == name).copied();
        let similar = || {
            let fitting = others.iter().filter(|other| other.1 == arity).map(|other| other.0);
            syntax::nearest(name, fitting).map(|name| (name, arity))
        };
        let hint = match namesake.or_else(similar) {
            Some((name, arity)) => format!("did you mean `{name}/{arity}`?"),
            None => format!("if it may be empty, say so with `#defined {name}/{arity}.`"),
        };
        Diagnostic::new(UNDERIVED, format!("no rule or fact derives `{name}/{arity}`"))
            .label(span, "always false")
            .hint(hint)
    }
}

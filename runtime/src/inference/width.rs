//! Says why no plan fits: how much must be remembered at once, and which rules tie it together.

use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::ground::{GroundAtom, GroundHead};
use worldsum_ir::{Diagnostic, RuleId};

use super::network::Meaning;
use super::plan::Plan;
use super::{Inference, codes};

const TERMS_NAMED: usize = 4;
const RULES_NAMED: usize = 3;

impl Inference<'_> {
    pub(super) fn too_wide(&self, plan: &Plan<'_>) -> Diagnostic {
        let (widest, entries) = plan.widest();
        let meanings = widest.iter().filter_map(|&var| Some(plan.network.vars.get(var)?.meaning));
        let mut atoms: Vec<GroundAtom> = meanings
            .filter_map(|meaning| match meaning {
                Meaning::Term(atom) | Meaning::Atom(atom) | Meaning::Guess(atom) => Some(atom),
                Meaning::Made(_, atom) => atom,
                Meaning::Auxiliary => None,
            })
            .collect();
        atoms.extend(self.copies(&atoms));
        let named: Vec<String> = (atoms.iter())
            .filter(|&&atom| !self.program.predicates[self.ground.predicate(atom)].auxiliary)
            .take(TERMS_NAMED)
            .map(|&atom| format!("`{}`", self.term_text(atom)))
            .collect();
        let among = if named.is_empty() { "" } else { ", such as " };
        let message = format!(
            "no plan fits: the narrowest must remember {} values at once{among}{}, in up to 2^{:.0} cases",
            widest.len(),
            named.join(", "),
            entries.log2().min(f64::from(f64::MAX_EXP)),
        );
        let error = Diagnostic::new(codes::TOO_MANY_WORLDS, message);
        self.main_readers(&atoms).into_iter().fold(error, |error, rule| {
            error.label(self.program.rules[rule].span, "this ties them to other values")
        })
    }

    /// The atoms that follow from one of these alone. They are how users know a hidden choice.
    fn copies(&self, atoms: &[GroundAtom]) -> Vec<GroundAtom> {
        let terms: FxHashSet<_> = atoms.iter().map(|&atom| self.term_of(atom)).collect();
        let copies = self.ground.rules().filter_map(|rule| match (rule.head, rule.body) {
            (GroundHead::Atom(head), [only]) if terms.contains(&self.term_of(only.atom())) => {
                Some(head)
            }
            _ => None,
        });
        copies.collect()
    }

    fn term_of(&self, atom: GroundAtom) -> impl Eq + std::hash::Hash {
        let (predicate, arguments) = (self.ground.predicate(atom), self.ground.arguments(atom));
        let values = usize::from(self.program.predicates[predicate].functional);
        (predicate, &arguments[..arguments.len() - values])
    }

    /// The rules whose instances most often read the terms of these atoms together with others.
    fn main_readers(&self, atoms: &[GroundAtom]) -> Vec<RuleId> {
        let term = |atom: GroundAtom| self.term_of(atom);
        let terms: FxHashSet<_> = atoms.iter().map(|&atom| term(atom)).collect();
        let mut readings = FxHashMap::<RuleId, usize>::default();
        for rule in self.ground.rules().filter(|rule| rule.body.len() > 1) {
            let read = rule.body.iter().filter(|literal| terms.contains(&term(literal.atom())));
            *readings.entry(rule.origin).or_default() += read.count();
        }
        let mut rules: Vec<_> = readings.into_iter().filter(|&(_, count)| count > 0).collect();
        rules.sort_unstable_by_key(|&(rule, count)| (std::cmp::Reverse(count), rule));
        let mut places = Vec::new();
        let rules = rules.into_iter().map(|(rule, _)| rule).filter(|&rule| {
            let span = self.program.rules[rule].span;
            !places.contains(&span) && {
                places.push(span);
                true
            }
        });
        rules.take(RULES_NAMED).collect()
    }
}

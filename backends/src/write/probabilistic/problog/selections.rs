//! The random terms of a program, each written as one annotated disjunction for each scenario.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use worldsum_ir::ground::{GroundAtom, GroundHead};
use worldsum_ir::{Fraction, Span};

use super::Problog;
use crate::write::probabilistic::notation::{both, clause, probability};
use crate::write::probabilistic::scenarios::{RandomTerm, Scenario, Splitter, TermKey, term_of};
use crate::write::probabilistic::writer::{Writer, Written};

pub fn random_terms<'a>(writer: &Writer<'a>) -> Vec<RandomTerm<'a>> {
    let (mut terms, mut places) = (Vec::new(), FxHashMap::default());
    for rule in writer.ground.rules() {
        let atom = match rule.head {
            GroundHead::Select([first, ..]) => first.atom,
            GroundHead::Weight { atom, .. } | GroundHead::Force(atom) => atom,
            _ => continue,
        };
        let place = *places.entry(term_of(writer.ground, atom)).or_insert(terms.len());
        terms.resize_with(places.len(), RandomTerm::default);
        match rule.head {
            GroundHead::Select(outcomes) => terms[place].selections.push((outcomes, rule)),
            _ => terms[place].others.push(rule),
        }
    }
    terms
}

pub fn span_of(writer: &Writer<'_>, term: &RandomTerm<'_>) -> Span {
    let rule = term.selections.first().map_or_else(|| term.others[0], |selection| selection.1);
    writer.program.rules[rule.origin].span
}

pub fn split(writer: &Writer<'_>, terms: &[RandomTerm<'_>]) -> Written<Vec<Vec<Scenario>>> {
    let (ground, mut total) = (writer.ground, FxHashMap::<TermKey<'_>, usize>::default());
    let always = terms.iter().filter(|term| term.gate().is_some_and(<[_]>::is_empty));
    total.extend(always.map(|term| (term_of(ground, term.selections[0].0[0].atom), 0)));
    for atom in
        (0..ground.atom_count()).map(GroundAtom::new).filter(|&atom| ground.is_possible(atom))
    {
        let term = total.entry(term_of(ground, atom)).and_modify(|values| *values += 1);
        if writer.program.predicates[ground.predicate(atom)].total {
            term.or_insert(1);
        }
    }
    let splitter = Splitter { writer, total: &total };
    terms.iter().map(|term| splitter.scenarios(term, span_of(writer, term))).collect()
}

impl Problog<'_, '_> {
    /// An atom that holds where some selection of a term is made.
    fn selected(&mut self, term: &RandomTerm<'_>) -> Written<String> {
        let atom = self.writer.atom_of(term.selections[0].0[0].atom);
        let name = self.writer.names.helpers.fresh(&format!(
            "selected_{}",
            self.writer.attribute_term(&atom).trim_end_matches(')')
        ));
        for (_, rule) in &term.selections {
            let body = self.ground_body(rule.body);
            self.writer.state(self.writer.program.rules[rule.origin].span, clause(&name, &body))?;
        }
        Ok(name)
    }

    /// Where weights add up to more than 1, every world loses the same share of its weight.
    pub fn random_term(&mut self, term: &RandomTerm<'_>, scenarios: &[Scenario]) -> Written {
        let span = span_of(self.writer, term);
        let totals = scenarios
            .iter()
            .map(|scenario| scenario.weights.iter().map(|(_, weight)| weight).sum());
        let scale = Fraction::ONE
            .checked_div(&totals.fold(Fraction::ONE, Fraction::max))
            .unwrap_or(Fraction::ONE);
        let actions: Vec<_> =
            term.others.iter().filter(|rule| matches!(rule.head, GroundHead::Force(_))).collect();
        let always = term.gate().is_some_and(<[_]>::is_empty);
        let needs_atom = term.gate().is_none() && term.is_uniform()
            || !always && (scale != Fraction::ONE || !actions.is_empty());
        let selected =
            (needs_atom && !term.selections.is_empty()).then(|| self.selected(term)).transpose()?;
        let unselected =
            selected.as_ref().map(|selected| format!("\\+{selected}")).unwrap_or_default();
        for action in actions.into_iter().filter(|_| !always) {
            let body = both(&self.ground_body(action.body), &unselected);
            self.forbid(self.writer.program.rules[action.origin].span, &body)?;
        }
        if scale != Fraction::ONE && !always {
            let head = format!("{}::{}", probability(&(&Fraction::ONE - &scale)), self.impossible);
            self.removes_worlds = true;
            self.writer.state(span, clause(&head, &unselected))?;
        }
        let gate = match term.gate() {
            Some(body) => self.ground_body(body),
            None => selected.filter(|_| term.is_uniform()).unwrap_or_default(),
        };
        for scenario in scenarios {
            let heads = scenario
                .weights
                .iter()
                .map(|(atom, weight)| (self.head(&self.writer.atom_of(*atom)), weight * &scale))
                .collect();
            let body = both(&gate, &self.ground_body(&scenario.path));
            self.disjunction(scenario.span.unwrap_or(span), heads, &body)?;
        }
        Ok(())
    }
}

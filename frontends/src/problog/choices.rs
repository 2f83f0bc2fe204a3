//! A probabilistic clause as rules, with an independent selection for each of its instances.

use worldsum_ir::{Atom, Element, Fraction, Head, Literal, Range, Rule, Span, Symbol, Term};

use super::goals::{Bodies, variables_of};
use super::reader::Reader;

/// A head of a clause.
pub struct Annotated {
    pub atom: Atom,
    /// A number, or a variable that the body binds to one.
    pub probability: Option<Term>,
}

/// The values of a selection among some atoms: their numbers from 1, and 0 for none of them. With
/// one atom they are `true` and `false`.
#[derive(Clone, Copy)]
struct Outcomes {
    atoms: usize,
    may_be_none: bool,
}

impl Outcomes {
    fn value(self, number: usize) -> Term {
        Term::from(match (self.atoms, number) {
            (1, 0) => Symbol::FALSE,
            (1, _) => Symbol::TRUE,
            _ => Symbol::small(number as i64).expect("a file has room for fewer heads"),
        })
    }
}

/// The atom that gives a term a value.
fn valued(term: &Atom, value: Term) -> Atom {
    Atom::new(term.predicate, term.arguments.iter().cloned().chain([value]))
}

impl Reader<'_> {
    /// The selection's rules have no body: magic sets bind their variables to the instances that
    /// are needed.
    pub fn choose(&mut self, heads: &[Annotated], bodies: &Bodies, span: Span) {
        let mut in_heads = Vec::new();
        for term in
            heads.iter().flat_map(|head| head.atom.arguments.iter().chain(&head.probability))
        {
            term.each_variable(&mut |variable| in_heads.push(variable));
        }
        let mut instance = variables_of(bodies);
        instance.retain(|variable| !self.scope.locals.contains(variable));
        instance.extend(&in_heads);
        instance.sort_unstable();
        instance.dedup();

        let name = self.name_of(heads[0].atom.predicate).trim_matches('\'');
        let name = self.hidden_name(&format!("{name}_choice"), span);
        let predicate = self.program.auxiliary(&name, instance.len() + 1);
        self.program.predicates[predicate].functional = true;
        let term = Atom::new(predicate, instance.iter().map(|&variable| variable.into()));
        let known = heads.iter().map(|Annotated { probability, .. }| {
            self.program.symbols.as_number(probability.as_ref()?.as_symbol()?)
        });
        let total = known.collect::<Option<Vec<_>>>().map(|known| known.iter().sum());
        let outcomes = Outcomes { atoms: heads.len(), may_be_none: total != Some(Fraction::ONE) };
        self.select(&term, outcomes, span);

        let unbound = Term::from(self.program.symbols.constant("unbound"));
        for (Annotated { atom: head, probability }, number) in heads.iter().zip(1..) {
            let atom = valued(&term, outcomes.value(number));
            for body in bodies {
                // An alternative may leave a variable of another one without a value.
                let bound = variables_of(std::slice::from_ref(body));
                let mut chosen = atom.clone();
                for (argument, variable) in chosen.arguments.iter_mut().zip(&instance) {
                    if !bound.contains(variable) && !in_heads.contains(variable) {
                        *argument = unbound.clone();
                    }
                }
                let body = body.iter().cloned().chain([Literal::positive(chosen)]).collect();
                self.add_rule(Head::Atom(head.clone()), body, span);
            }
            if let Some(probability) = probability.clone() {
                self.add_rule(Head::Weight { atom, probability }, Vec::new(), span);
            }
        }
    }

    /// Adds the rule that selects a value for a term.
    fn select(&mut self, term: &Atom, outcomes: Outcomes, span: Span) {
        let mut variables = self.scope.variables.clone();
        let value = Term::Variable(variables.push((self.program.symbols.name("_Outcome"), span)));
        let range = if outcomes.atoms == 1 {
            let place = self.libraries.importer.unwrap_or(span);
            let truth_value = *self.truth_values.get_or_insert_with(|| {
                let predicate = self.program.auxiliary("truth_value", 1);
                [Symbol::TRUE, Symbol::FALSE]
                    .into_iter()
                    .for_each(|value| self.program.add_fact(predicate, &[value], place));
                predicate
            });
            Literal::positive(Atom::new(truth_value, [value.clone()]))
        } else {
            let [low, high] = [usize::from(!outcomes.may_be_none), outcomes.atoms]
                .map(|number| outcomes.value(number));
            Literal::Range(Box::new(Range { term: value.clone(), low, high }))
        };
        let element = Element { atom: valued(term, value), condition: vec![range] };
        let head = Head::Select(Box::new(element));
        self.program.rules.push(Rule { head, body: Vec::new(), variables, span });
    }
}

//! Clauses as rules, with an independent selection for each instance of a probabilistic one.

use cranelift_entity::PrimaryMap;
use worldsum_ir::{Atom, Element, Head, Literal, Name, Range, Rule, Span, Symbol, Term, Variable};

use super::goals::variables_of;
use super::reader::{Annotated, Clause, Reader};

/// The values of a selection among some atoms: their numbers from 1, and 0 for none of them. With
/// one atom they are `true` and `false`.
#[derive(Clone, Copy)]
pub struct Outcomes {
    pub atoms: usize,
    pub may_be_none: bool,
}

impl Outcomes {
    pub fn value(self, number: usize) -> Term {
        Term::from(match (self.atoms, number) {
            (1, 0) => Symbol::FALSE,
            (1, _) => Symbol::TRUE,
            _ => Symbol::small(number as i64).expect("a file has room for fewer heads"),
        })
    }
}

/// The atom that gives a term a value.
pub fn valued(term: &Atom, value: Term) -> Atom {
    Atom::new(term.predicate, term.arguments.iter().cloned().chain([value]))
}

impl Reader<'_> {
    pub fn lower_clauses(&mut self) {
        let clauses = std::mem::take(&mut self.clauses);
        for clause in self.tabulate(clauses) {
            let Clause { heads, bodies, variables, span } = &clause;
            match &heads[..] {
                [Annotated { atom: head, probability: None }] => {
                    for body in bodies {
                        self.add_rule(Head::Atom(head.clone()), body.clone(), variables, *span);
                    }
                }
                _ => self.choose(&clause),
            }
        }
    }

    fn add_rule(
        &mut self,
        head: Head,
        body: Vec<Literal>,
        variables: &PrimaryMap<Variable, (Name, Span)>,
        span: Span,
    ) {
        self.program.rules.push(Rule { head, body, variables: variables.clone(), span });
    }

    /// The selection's rules have no body: magic sets bind their variables to the instances whose
    /// bodies are possible.
    fn choose(&mut self, clause: &Clause) {
        let Clause { heads, bodies, variables, span } = clause;
        let mut in_heads = Vec::new();
        for term in
            heads.iter().flat_map(|head| head.atom.arguments.iter().chain(&head.probability))
        {
            term.each_variable(&mut |variable| in_heads.push(variable));
        }
        let mut instance = [&in_heads[..], &variables_of(bodies)].concat();
        instance.sort_unstable();
        instance.dedup();

        let name = self.program.symbols.text(self.program.predicates[heads[0].atom.predicate].name);
        let name =
            format!("{}_choice_{}", name.trim_matches('\''), self.sources.locate(*span).line);
        let predicate = self.program.auxiliary(&name, instance.len() + 1);
        self.program.predicates[predicate].functional = true;
        let term = Atom::new(predicate, instance.iter().map(|&variable| variable.into()));
        let known = heads.iter().map(|Annotated { probability, .. }| {
            self.program.symbols.as_number(probability.as_ref()?.as_symbol()?)
        });
        let total = known.collect::<Option<Vec<_>>>().map(|known| known.iter().sum());
        let outcomes =
            Outcomes { atoms: heads.len(), may_be_none: total != Some(worldsum_ir::Fraction::ONE) };
        self.select(&term, outcomes, variables.clone(), *span);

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
                self.add_rule(Head::Atom(head.clone()), body, variables, *span);
            }
            if let Some(probability) = probability.clone() {
                self.add_rule(Head::Weight { atom, probability }, Vec::new(), variables, *span);
            }
        }
    }

    /// Adds the rule that selects a value for a term.
    pub fn select(
        &mut self,
        term: &Atom,
        outcomes: Outcomes,
        mut variables: PrimaryMap<Variable, (Name, Span)>,
        span: Span,
    ) {
        let value = Term::Variable(variables.push((self.program.symbols.name("_Outcome"), span)));
        let range = if outcomes.atoms == 1 {
            let truth_value = *self.shared.entry("truth_value").or_insert_with(|| {
                let predicate = self.program.auxiliary("truth_value", 1);
                [Symbol::TRUE, Symbol::FALSE]
                    .into_iter()
                    .for_each(|value| self.program.add_fact(predicate, &[value], span));
                predicate
            });
            Literal::positive(Atom::new(truth_value, [value.clone()]))
        } else {
            let [low, high] = [usize::from(!outcomes.may_be_none), outcomes.atoms]
                .map(|number| outcomes.value(number));
            Literal::Range(Box::new(Range { term: value.clone(), low, high }))
        };
        let element = Element { atom: valued(term, value), condition: vec![range] };
        self.program.rules.push(Rule {
            head: Head::Select(Box::new(element)),
            body: Vec::new(),
            variables,
            span,
        });
    }
}

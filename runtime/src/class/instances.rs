//! Instantiates a program over its sorts.
//!
//! Predicates that grounding found to be facts, and that rest on no selection, are looked up and
//! left out. All other atoms stay, whether or not anything can derive them.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use worldsum_ir::analysis::{each_dependency, each_head_atom, global_variables};
use worldsum_ir::ground::{GroundAtom, GroundLiteral, GroundProgram};
use worldsum_ir::{
    Atom, Element, Head, Literal, Predicate, Program, Purpose, Rule, Sign, Symbol, Symbols, Term,
    Variable,
};

use super::bindings::{self, Domains, Loops, Visitor, evaluate, variables_in};
use super::effort::{Bounded, Effort, LOOK_UP, Undecided};
use super::model::{AtomData, Body, Conclusion, Dependency, Instance, Model, TermData, TermId};

type Row = SmallVec<[Symbol; 4]>;

struct Builder<'a> {
    program: &'a mut Program,
    ground: &'a GroundProgram,
    effort: &'a Effort<'a>,
    varies: SecondaryMap<Predicate, bool>,
    model: Model,
    terms: FxHashMap<(Predicate, Row), TermId>,
    atoms: FxHashMap<(TermId, Predicate, Option<Symbol>), GroundAtom>,
    /// The term and the body of each action.
    actions: Vec<(TermId, Body)>,
}

pub fn instantiate(
    program: &mut Program,
    ground: &GroundProgram,
    effort: &Effort<'_>,
) -> Bounded<Model> {
    let varies = varying(program, ground);
    let rules = std::mem::take(&mut program.rules);
    let (model, terms, atoms, actions) = Default::default();
    let mut builder = Builder { program, ground, effort, varies, model, terms, atoms, actions };
    // Selections come first, because they say which terms are random.
    let (selections, others): (Vec<&Rule>, Vec<_>) =
        rules.values().partition(|rule| matches!(rule.head, Head::Select(_)));
    let built = selections
        .into_iter()
        .chain(others)
        .try_for_each(|rule| builder.rule(rule))
        .and_then(|()| builder.facts());
    builder.require_selections();
    builder.program.rules = rules;
    built.map(|()| builder.model)
}

/// The predicates that are not just facts, or rest on one that is not.
fn varying(program: &Program, ground: &GroundProgram) -> SecondaryMap<Predicate, bool> {
    let unsettled =
        |&predicate: &Predicate| ground.atoms_of(predicate).any(|atom| !ground.is_fact(atom));
    let mut pending: Vec<Predicate> = program.predicates.keys().filter(unsettled).collect();
    let mut readers: SecondaryMap<Predicate, Vec<Predicate>> = SecondaryMap::new();
    for rule in program.rules.values() {
        each_head_atom(rule, |head| match rule.head {
            Head::Atom(_) => {
                each_dependency(rule, |atom, _| readers[atom.predicate].push(head.predicate))
            }
            _ => pending.push(head.predicate),
        });
    }
    let mut varies: SecondaryMap<Predicate, bool> = SecondaryMap::new();
    while let Some(predicate) = pending.pop() {
        if !std::mem::replace(&mut varies[predicate], true) {
            pending.append(&mut readers[predicate]);
        }
    }
    varies
}

impl Visitor for Builder<'_> {
    fn symbols(&mut self) -> &mut Symbols {
        &mut self.program.symbols
    }

    fn passes(&mut self, test: &Literal, values: &[Symbol]) -> bool {
        if let Literal::Atom(sign, atom) = test {
            let is_fact = |row: Row| {
                self.ground.find(atom.predicate, &row).is_some_and(|atom| self.ground.is_fact(atom))
            };
            let row =
                atom.arguments.iter().map(|term| evaluate(term, values, &mut self.program.symbols));
            return row.collect::<Option<Row>>().map(is_fact) == Some(*sign != Sign::Not);
        }
        let symbols = &mut self.program.symbols;
        let mut holds = |left: &Term, right: &Term| {
            let (left, right) =
                (evaluate(left, values, symbols)?, evaluate(right, values, symbols)?);
            Some(symbols.compare(left, right))
        };
        match test {
            Literal::Compare(left, relation, right) => {
                holds(left, right).is_some_and(|order| relation.accepts(order))
            }
            Literal::Range(range) => [(&range.low, &range.term), (&range.term, &range.high)]
                .into_iter()
                .all(|(less, more)| holds(less, more).is_some_and(|order| order.is_le())),
            _ => false,
        }
    }
}

impl Builder<'_> {
    /// The values of the first arguments of an atom, if they are within their sorts.
    fn row(&mut self, atom: &Atom, length: usize, values: &[Symbol]) -> Option<Row> {
        let (signature, symbols) = (&self.program.signature, &mut self.program.symbols);
        let row: Row = atom.arguments[..length]
            .iter()
            .map(|term| evaluate(term, values, symbols))
            .collect::<Option<_>>()?;
        let mut places = row.iter().zip(&signature.places[atom.predicate]);
        places.all(|(&value, &sort)| signature.sorts[sort].contains(value, symbols)).then_some(row)
    }

    /// The attribute that a predicate speaks of, and how many arguments its terms have.
    fn attribute(&self, predicate: Predicate) -> (Predicate, usize) {
        let attribute = self.program.signature.restates[predicate].unwrap_or(predicate);
        let data = &self.program.predicates[attribute];
        (attribute, data.arity - usize::from(data.functional))
    }

    fn intern_term(&mut self, attribute: Predicate, arguments: Row) -> TermId {
        *self
            .terms
            .entry((attribute, arguments))
            .or_insert_with(|| self.model.terms.push(TermData::default()))
    }

    fn term(&mut self, atom: &Atom, values: &[Symbol]) -> Option<TermId> {
        let (attribute, length) = self.attribute(atom.predicate);
        let arguments = self.row(atom, length, values)?;
        Some(self.intern_term(attribute, arguments))
    }

    fn intern_atom(&mut self, predicate: Predicate, row: &[Symbol]) -> GroundAtom {
        let (attribute, length) = self.attribute(predicate);
        let term = self.intern_term(attribute, row[..length].into());
        let is_value = self.program.predicates[predicate].functional;
        *self.atoms.entry((term, predicate, row.get(length).copied())).or_insert_with(|| {
            let atom = self.model.atoms.push(AtomData { term, is_value });
            self.model.terms[term].atoms.push(atom);
            atom
        })
    }

    fn atom(&mut self, atom: &Atom, values: &[Symbol]) -> Option<GroundAtom> {
        let row = self.row(atom, atom.arguments.len(), values)?;
        Some(self.intern_atom(atom.predicate, &row))
    }

    fn as_varying<'r>(&self, literal: &'r Literal) -> Option<(Sign, &'r Atom)> {
        match literal {
            Literal::Atom(sign, atom) if self.varies[atom.predicate] => Some((*sign, atom)),
            _ => None,
        }
    }

    fn tests<'r>(&self, literals: &'r [Literal]) -> Vec<&'r Literal> {
        literals.iter().filter(|literal| self.as_varying(literal).is_none()).collect()
    }

    fn body(&mut self, literals: &[Literal], values: &[Symbol]) -> Option<Body> {
        let mut body = Body::new();
        for literal in literals {
            if let Some((sign, atom)) = self.as_varying(literal) {
                body.push(GroundLiteral::new(sign, self.atom(atom, values)?));
            }
        }
        Some(body)
    }

    fn facts(&mut self) -> Bounded {
        for predicate in self.program.predicates.keys() {
            if self.varies[predicate] {
                let facts = self.program.facts[predicate].clone();
                self.effort.spend(facts.spans.len() * LOOK_UP)?;
                for (row, _) in facts.iter() {
                    let head = Conclusion::Atom(self.intern_atom(predicate, row));
                    self.model.rules.push(Instance { head, body: Body::new() });
                }
            } else if self.program.predicates[predicate].functional {
                let mut terms = self
                    .ground
                    .atoms_of(predicate)
                    .map(|atom| self.ground.arguments(atom).split_last().map(|parts| parts.1));
                let mut seen = FxHashSet::default();
                if !terms.all(|term| seen.insert(term)) {
                    self.model
                        .rules
                        .push(Instance { head: Conclusion::Constraint, body: Body::new() });
                }
            }
        }
        Ok(())
    }

    fn rule(&mut self, rule: &Rule) -> Bounded {
        self.model.restores |= matches!(rule.head, Head::Restore(_));
        match &rule.head {
            Head::Constraint(Purpose::Given) | Head::Restore(_) => return Ok(()),
            Head::Atom(atom) | Head::Weight { atom, .. } if !self.varies[atom.predicate] => {
                return Ok(());
            }
            _ => {}
        }
        let (domains, effort) = (bindings::domains(rule, self.program, self.effort)?, self.effort);
        let mut values = vec![Symbol::TRUE; rule.variables.len()];
        if let Some(head) = rule.head.subject().filter(|_| !matches!(rule.head, Head::Force(_))) {
            self.dependencies(rule, head, &domains, &mut values)?;
        }
        let globals: Vec<Variable> = global_variables(rule).iter().collect();
        let outcomes = match &rule.head {
            Head::Select(element) => {
                let value =
                    variables_in(&element.atom.arguments[element.atom.arguments.len() - 1..]);
                Some(Loops::new(&value, &domains, &self.tests(&element.condition))?)
            }
            _ => None,
        };
        Loops::new(&globals, &domains, &self.tests(&rule.body))?.run(
            self,
            &mut values,
            effort,
            |builder, values| {
                effort.spend((rule.body.len() - builder.tests(&rule.body).len() + 1) * LOOK_UP)?;
                let Some(body) = builder.body(&rule.body, values) else { return Ok(()) };
                let head = match (&rule.head, &outcomes) {
                    (Head::Select(element), Some(outcomes)) => {
                        builder.selection(element, outcomes, values)?
                    }
                    (Head::Constraint(Purpose::Rule), _) => Some(Conclusion::Constraint),
                    (Head::Constraint(_), _) => Some(Conclusion::Activity),
                    (Head::Atom(atom), _) => builder.atom(atom, values).map(Conclusion::Atom),
                    (Head::Weight { atom, probability }, _) => {
                        builder.weight(atom, probability, values)
                    }
                    (Head::Force(atom), _) => {
                        builder.action(atom, body, values);
                        return Ok(());
                    }
                    _ => return Err(Undecided),
                };
                builder.model.rules.extend(head.map(|head| Instance { head, body }));
                Ok(())
            },
        )
    }

    fn selection(
        &mut self,
        element: &Element,
        loops: &Loops<'_>,
        values: &mut [Symbol],
    ) -> Bounded<Option<Conclusion>> {
        let (mut outcomes, effort) = (Vec::new(), self.effort);
        loops.run(self, values, effort, |builder, values| {
            outcomes.extend(
                builder.atom(&element.atom, values).zip(builder.body(&element.condition, values)),
            );
            effort.spend(LOOK_UP)
        })?;
        Ok(self.term(&element.atom, values).map(|term| Conclusion::Select(term, outcomes)))
    }

    fn weight(&mut self, atom: &Atom, probability: &Term, values: &[Symbol]) -> Option<Conclusion> {
        let (atom, probability) =
            (self.atom(atom, values)?, evaluate(probability, values, self.symbols())?);
        self.model.terms[self.model.atoms[atom].term]
            .random
            .then_some(Conclusion::Weight(atom, probability))
    }

    /// Axiom (2.9).
    fn action(&mut self, atom: &Atom, mut body: Body, values: &[Symbol]) -> Option<()> {
        let atom = self.atom(atom, values)?;
        self.actions.push((self.model.atoms[atom].term, body.clone()));
        body.push(GroundLiteral::new(Sign::Not, atom));
        self.model.rules.push(Instance { head: Conclusion::Activity, body });
        Some(())
    }

    /// Axiom (2.10), through an atom that says that the term is selected.
    fn require_selections(&mut self) {
        let Model { rules, atoms, terms, .. } = &mut self.model;
        let mut selected = FxHashMap::default();
        for (term, mut body) in self.actions.drain(..) {
            let atom = *selected.entry(term).or_insert_with(|| {
                terms[term].atoms.push(atoms.next_key());
                atoms.push(AtomData { term, is_value: false })
            });
            body.push(GroundLiteral::new(Sign::Not, atom));
            rules.push(Instance { head: Conclusion::Activity, body });
        }
        let witnesses = rules.iter().filter_map(|rule| match &rule.head {
            Conclusion::Select(term, _) => Some(Instance {
                head: Conclusion::Atom(*selected.get(term)?),
                body: rule.body.clone(),
            }),
            _ => None,
        });
        let witnesses: Vec<Instance> = witnesses.collect();
        rules.extend(witnesses);
    }

    /// Each term that an atom has in some instance, with the values of the `shared` variables.
    fn terms_of(
        &mut self,
        atom: &Atom,
        shared: &[Variable],
        domains: &Domains,
        values: &mut [Symbol],
    ) -> Bounded<Vec<(TermId, Row)>> {
        let (mut terms, effort) = (Vec::new(), self.effort);
        Loops::new(&self.parameters(atom), domains, &[])?.run(
            self,
            values,
            effort,
            |builder, values| {
                let key = shared.iter().map(|variable| values[variable.index()]).collect();
                terms.extend(builder.term(atom, values).map(|term| (term, key)));
                effort.spend(LOOK_UP)
            },
        )?;
        Ok(terms)
    }

    fn parameters(&self, atom: &Atom) -> Vec<Variable> {
        variables_in(&atom.arguments[..self.attribute(atom.predicate).1])
    }

    /// Definitions 6 and 12, over all instances. Where many terms depend on many, a term without
    /// atoms stands between them.
    fn dependencies(
        &mut self,
        rule: &Rule,
        head: &Atom,
        domains: &Domains,
        values: &mut [Symbol],
    ) -> Bounded {
        if domains.values().any(|domain| domain.as_ref().is_some_and(Vec::is_empty))
            && !matches!(rule.head, Head::Select(_))
        {
            return Ok(());
        }
        let in_head = self.parameters(head);
        let mut heads = self.terms_of(head, &in_head, domains, values)?;
        match rule.head {
            Head::Select(_) => {
                heads.iter().for_each(|&(term, _)| self.model.terms[term].random = true)
            }
            Head::Weight { .. } => heads.retain(|&(term, _)| self.model.terms[term].random),
            _ => {}
        }
        let strict = !matches!(rule.head, Head::Atom(_));
        let mut read = Vec::new();
        each_dependency(rule, |atom, _| read.extend(self.varies[atom.predicate].then_some(atom)));
        for atom in read {
            let in_body = self.parameters(atom);
            let shared: Vec<Variable> =
                in_head.iter().copied().filter(|variable| in_body.contains(variable)).collect();
            let mut targets: FxHashMap<Row, TermId> = FxHashMap::default();
            for (to, key) in self.terms_of(atom, &shared, domains, values)? {
                let from = *targets.entry(key).or_insert_with(|| match shared == in_body {
                    true => to,
                    false => self.model.terms.push(TermData::default()),
                });
                self.model.dependencies.extend((from != to).then_some(Dependency {
                    from,
                    to,
                    strict: false,
                }));
            }
            self.effort.spend(heads.len() * LOOK_UP / 2)?;
            for &(from, ref row) in &heads {
                let key =
                    row.iter().zip(&in_head).filter(|(_, variable)| shared.contains(variable));
                let to = targets.get(&key.map(|(&value, _)| value).collect::<Row>());
                self.model.dependencies.extend(to.map(|&to| Dependency { from, to, strict }));
            }
        }
        Ok(())
    }
}

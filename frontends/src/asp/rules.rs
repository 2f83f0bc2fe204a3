//! Rewrites a rule without pools to the heads and bodies of the IR.
//!
//! The meaning is that of abstract gringo (Gebser, Harrison, Kaminski, Lifschitz and Schaub). A head
//! aggregate is a choice of its atoms with a constraint on its bounds. Under a condition, the
//! instances of one literal form a disjunction in a body and a conjunction in a head; where there can
//! be none or several, an auxiliary atom stands for them.

use rustc_hash::FxHashMap;
use worldsum_ir::{
    self as ir, AggregateElement, AggregateFunction, Atom, Bound, Purpose, Query, Relation, Sign,
    Span, Variable,
};

use super::inequalities::variables_of;
use super::scope::{Scope, Target, constant};
use super::tree::{Aggregate, Conditional, Element, Head, Item, Literal, Rule};

/// The head of a rule, once what is global in it has been lowered.
enum Begun<'r> {
    Done(ir::Head),
    Disjunction(Vec<ir::Element>, &'r [Item]),
    Aggregate(&'r Aggregate, Vec<Bound>),
    Answer,
}

/// The predicate that stands for a query, and where its variables are named.
pub type Answer = Option<(ir::Predicate, Vec<Span>)>;

/// Adds a rule to the program. The alternatives of one query share their `answer`.
pub fn lower(target: &mut Target<'_>, rule: &Rule, answer: &mut Answer) {
    let mut scope = Scope::new(target, rule.span);
    // Whatever stands outside of elements comes first, since that makes a variable global.
    let head = scope.begin_head(&rule.head);
    let mut body = std::mem::take(&mut scope.ranges);
    scope.body(&rule.body, &mut body);
    match head {
        Begun::Done(head) => scope.emit(head, body),
        Begun::Disjunction(plain, items) => scope.disjunction(plain, items, body),
        Begun::Aggregate(aggregate, bounds) => scope.head_aggregate(aggregate, bounds, body),
        Begun::Answer => scope.answer(answer, body),
    }
}

/// The part of a body that can bind variables, as a guard for auxiliary rules.
fn binders(body: &[ir::Literal]) -> impl Iterator<Item = ir::Literal> {
    let binds = |literal: &&ir::Literal| match literal {
        ir::Literal::Aggregate(aggregate) => {
            let assigns = |bound: &Bound| {
                bound.relation == Relation::Equal && bound.term.as_symbol().is_none()
            };
            aggregate.sign == Sign::Positive && aggregate.bounds.iter().any(assigns)
        }
        ir::Literal::Atom(sign, _) => *sign == Sign::Positive,
        literal => !matches!(literal, ir::Literal::Conditional(_)),
    };
    body.iter().filter(binds).cloned()
}

fn computes(term: &ir::Term) -> bool {
    matches!(term, ir::Term::Unary(..) | ir::Term::Binary(..))
        || term.subterms().iter().any(computes)
}

/// Whether this is one literal, with one instance for any values: undefined arithmetic leaves none.
fn has_one_instance(conjunction: &[ir::Literal]) -> bool {
    match conjunction {
        [ir::Literal::Atom(_, atom)] => !atom.arguments.iter().any(computes),
        [ir::Literal::Compare(left, _, right)] => !computes(left) && !computes(right),
        _ => false,
    }
}

fn conditional(literal: ir::Literal, condition: Vec<ir::Literal>) -> ir::Literal {
    ir::Literal::Conditional(Box::new(ir::Conditional { literal, condition }))
}

impl Scope<'_, '_> {
    fn begin_head<'r>(&mut self, head: &'r Head) -> Begun<'r> {
        match head {
            Head::Disjunction(items) => {
                let plain = items.iter().filter_map(|item| match item {
                    Item::Plain(Literal::Atom(_, atom)) => {
                        Some(ir::Element { atom: self.atom(atom), condition: Vec::new() })
                    }
                    _ => None,
                });
                Begun::Disjunction(plain.collect(), items)
            }
            Head::Aggregate(aggregate) => Begun::Aggregate(aggregate, self.head_bounds(aggregate)),
            Head::Cost(terms) => {
                let (weight, priority) = (self.term(&terms[0]), self.term(&terms[1]));
                let cost = ir::Minimize { weight, priority, terms: self.terms(&terms[2..]) };
                Begun::Done(ir::Head::Minimize(Box::new(cost)))
            }
            Head::Show(term) => Begun::Done(ir::Head::Show(self.term(term))),
            Head::Answer => Begun::Answer,
        }
    }

    fn bounds(&mut self, aggregate: &Aggregate) -> Vec<Bound> {
        let bound =
            |(relation, term): &(Relation, _)| Bound { relation: *relation, term: self.term(term) };
        aggregate.bounds.iter().map(bound).collect()
    }

    /// A bound is computed in the body, so that the choice is dropped too where it is undefined.
    fn head_bounds(&mut self, aggregate: &Aggregate) -> Vec<Bound> {
        let mut bounds = self.bounds(aggregate);
        for bound in bounds.iter_mut().filter(|bound| computes(&bound.term)) {
            let equation = self.named_value(&mut bound.term);
            self.ranges.push(equation);
        }
        bounds
    }

    /// Replaces a term by a fresh variable, and gives the equation between the two.
    fn named_value(&mut self, term: &mut ir::Term) -> ir::Literal {
        let value = ir::Term::from(self.fresh("Value", self.template.span));
        ir::Literal::Compare(value.clone(), Relation::Equal, std::mem::replace(term, value))
    }

    fn body(&mut self, items: &[Item], body: &mut Vec<ir::Literal>) {
        let mut aggregates = Vec::new();
        for item in items {
            match item {
                Item::Plain(literal) => self.literal(literal, body),
                Item::Aggregate(sign, inner) => aggregates.push((*sign, inner, self.bounds(inner))),
                Item::Conditional(_) => {}
            }
        }
        body.append(&mut self.ranges);
        self.project_join(body);
        for (sign, aggregate, bounds) in aggregates {
            let (elements, _) = self.elements(aggregate);
            let function = aggregate.function.unwrap_or(AggregateFunction::Count);
            body.push(ir::Literal::Aggregate(Box::new(ir::Aggregate {
                sign,
                function,
                elements,
                bounds,
            })));
        }
        for item in items {
            if let Item::Conditional(inner) = item {
                let literal = self.element(|scope| scope.body_conditional(inner, body));
                body.push(literal);
            }
        }
    }

    /// The elements of an aggregate, and the atoms that it would choose from as a head.
    fn elements(&mut self, aggregate: &Aggregate) -> (Vec<AggregateElement>, Vec<ir::Element>) {
        let (mut elements, mut choices, mut kinds) = (Vec::new(), Vec::new(), Vec::new());
        for Element { tuple, literal, condition } in &aggregate.elements {
            self.element(|scope| {
                let (mut tuple, mut subject) = (scope.terms(tuple), Vec::new());
                literal.iter().for_each(|literal| scope.literal(literal, &mut subject));
                let kind = match (literal, subject.first()) {
                    (Some(Literal::Atom(..)), Some(ir::Literal::Atom(sign, atom))) => {
                        Some((*sign, atom.clone()))
                    }
                    _ => None,
                };
                if aggregate.function.is_none() {
                    tuple = match &kind {
                        Some((_, atom)) => atom.arguments.to_vec(),
                        None => variables_of(&subject).into_iter().map(ir::Term::from).collect(),
                    };
                    kinds.push(
                        kind.as_ref()
                            .map(|(sign, atom)| (*sign, atom.predicate))
                            .ok_or(kinds.len()),
                    );
                }
                subject.append(&mut scope.ranges);
                subject.extend(scope.literals(condition));
                if let Some((Sign::Positive, atom)) = kind {
                    let weighed = scope.has_weight(aggregate.function, &tuple);
                    let condition = subject[1..].iter().cloned().chain(weighed).collect();
                    choices.push(ir::Element { atom, condition });
                }
                elements.push(AggregateElement { tuple, condition: subject });
            });
        }
        self.tell_apart(&kinds, &mut elements);
        (elements, choices)
    }

    /// A sum ignores a tuple that starts with no integer, and in a head also the atom that it weighs.
    fn has_weight(
        &self,
        function: Option<AggregateFunction>,
        tuple: &[ir::Term],
    ) -> Option<ir::Literal> {
        function.filter(|each| {
            matches!(each, AggregateFunction::Sum | AggregateFunction::SumPositive)
        })?;
        let Some(weight) = tuple.first() else { return Some(constant(false)) };
        let integer =
            weight.as_symbol().and_then(|each| self.target.program.symbols.as_integer(each));
        let [term, low, high] = [(); 3].map(|()| weight.clone());
        integer.is_none().then(|| ir::Literal::Range(Box::new(ir::Range { term, low, high })))
    }

    /// A set counts literals, so equal arguments of different kinds of literal need a tag.
    fn tell_apart<K: std::hash::Hash + Eq>(
        &mut self,
        kinds: &[K],
        elements: &mut [AggregateElement],
    ) {
        if kinds.iter().all(|kind| *kind == kinds[0]) {
            return;
        }
        let mut tags = FxHashMap::default();
        for (kind, element) in kinds.iter().zip(elements) {
            let next = tags.len() as i64;
            let tag = self.target.program.symbols.integer(*tags.entry(kind).or_insert(next));
            element.tuple.insert(0, tag.into());
        }
    }

    fn head_aggregate(
        &mut self,
        aggregate: &Aggregate,
        bounds: Vec<Bound>,
        mut body: Vec<ir::Literal>,
    ) {
        let (elements, choices) = self.elements(aggregate);
        if !choices.is_empty() {
            self.emit(ir::Head::Choice(choices), body.clone());
        }
        if !bounds.is_empty() {
            let function = aggregate.function.unwrap_or(AggregateFunction::Count);
            let violated = ir::Aggregate { sign: Sign::Not, function, elements, bounds };
            body.push(ir::Literal::Aggregate(Box::new(violated)));
            self.emit(ir::Head::Constraint(Purpose::Rule), body);
        }
    }

    fn auxiliary(&mut self, name: &str, variables: Vec<Variable>) -> Atom {
        let predicate = self.target.program.auxiliary(name, variables.len());
        Atom::new(predicate, variables.into_iter().map(ir::Term::from))
    }

    fn alternatives(&mut self, literals: &[Literal]) -> Vec<Vec<ir::Literal>> {
        literals.chunks(1).map(|literal| self.literals(literal)).collect()
    }

    /// For each instance of the condition, some instance of the literal holds.
    fn body_conditional(&mut self, inner: &Conditional, body: &[ir::Literal]) -> ir::Literal {
        let condition = self.literals(&inner.condition);
        let known = self.template.variables.next_key();
        let alternatives = self.alternatives(&inner.literals);
        let mut shared = variables_of(alternatives.iter().flatten());
        let has_own_variables = shared.last().is_some_and(|&last| last >= known);
        match &alternatives[..] {
            [only] if only.is_empty() => return conditional(constant(true), condition),
            [only] if !has_own_variables && has_one_instance(only) => {
                return conditional(only[0].clone(), condition);
            }
            _ => shared.retain(|&variable| variable < known),
        }
        let some = self.auxiliary("some_instance", shared);
        for alternative in alternatives {
            let guard = binders(body).chain(binders(&condition));
            self.emit(ir::Head::Atom(some.clone()), guard.chain(alternative).collect());
        }
        conditional(ir::Literal::positive(some), condition)
    }

    fn disjunction(
        &mut self,
        mut elements: Vec<ir::Element>,
        items: &[Item],
        body: Vec<ir::Literal>,
    ) {
        for item in items {
            if let Item::Conditional(inner) = item {
                elements.push(self.element(|scope| scope.head_conditional(inner, &body)));
            }
        }
        let head = match &elements[..] {
            [] => ir::Head::Constraint(Purpose::Rule),
            [only] if only.condition.is_empty() => ir::Head::Atom(elements.remove(0).atom),
            _ => ir::Head::Disjunction(elements),
        };
        self.emit(head, body);
    }

    /// For some instance of the condition, every instance of the atom holds.
    fn head_conditional(&mut self, inner: &Conditional, body: &[ir::Literal]) -> ir::Element {
        let condition = self.literals(&inner.condition);
        let mut instances = Vec::new();
        for mut lowered in self.alternatives(&inner.literals) {
            if let ir::Literal::Atom(_, mut atom) = lowered.remove(0) {
                let computed = atom.arguments.iter_mut().filter(|argument| computes(argument));
                lowered.extend(computed.map(|argument| self.named_value(argument)));
                instances.push((atom, lowered));
            }
        }
        if matches!(&instances[..], [(_, equations)] if equations.is_empty()) {
            return ir::Element { atom: instances.remove(0).0, condition };
        }
        let wholes: Vec<_> = (instances.iter().cloned())
            .map(|(atom, ranges)| conditional(ir::Literal::positive(atom), ranges))
            .collect();
        let mut shared = variables_of(&wholes);
        shared.retain(|&variable| self.is_named(variable));
        let every = self.auxiliary("every_instance", shared);
        for (atom, mut ranges) in instances {
            ranges.push(ir::Literal::positive(every.clone()));
            self.emit(ir::Head::Atom(atom), ranges);
        }
        let guard = binders(body).chain(binders(&condition));
        self.emit(ir::Head::Atom(every.clone()), guard.chain(wholes).collect());
        ir::Element { atom: every, condition }
    }

    /// A query is an auxiliary atom over its variables, derived wherever the query holds.
    fn answer(&mut self, answer: &mut Answer, body: Vec<ir::Literal>) {
        let is_first = answer.is_none();
        let (predicate, names) = answer.get_or_insert_with(|| {
            let mut names: Vec<_> =
                self.globals.values().map(|&v| self.template.variables[v].1).collect();
            names.sort_unstable();
            (self.target.program.auxiliary("query", names.len()), names)
        });
        let atom = Atom::new(*predicate, names.iter().map(|&name| self.variable(name).into()));
        if is_first {
            let span = self.template.span;
            let text = self.target.sources.snippet(span).to_owned();
            let query = Query::new(text, vec![ir::Literal::positive(atom.clone())], span);
            let variables = self.template.variables.clone();
            self.target.program.queries.push(Query { variables, ..query });
        }
        self.emit(ir::Head::Atom(atom), body);
    }
}

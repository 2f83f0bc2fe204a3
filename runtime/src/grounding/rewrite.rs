//! Rewrites a rule to parts, after the paper's rewriting of aggregates.
//!
//! For `h :- b, #count { t : c } > 1` there are three. The *context* joins `b` and opens a group for
//! each value of the variables that the aggregate shares with the rule. The *element* joins the
//! groups with `c` and collects tuples. The rule itself joins `b` with the groups in which the
//! aggregate can hold. If it cannot hold without tuples, the element opens the groups that it needs
//! itself, and there is no context. Conditional literals, disjunctions and selections are collected the same way.

use std::borrow::Cow;

use worldsum_ir::analysis::{
    Goal, Variables, each_variable, global_variables, interchangeable_variables,
};
use worldsum_ir::{
    Aggregate, Bound, Conditional, Element, Head, Literal, Relation, Rule, RuleId, Sign, Symbols,
    Term,
};

use super::Grounder;
use super::collect::{Collector, Kind};
use super::heads::{each_head_term, has_conditions};
use super::monotonicity::{fails_when_empty, only_gains};
use super::part::{Conjunction, Part, Role, Target};
use super::store::Store;

/// For how many elements it is worth joining the body again, to save the context.
const FEW_ELEMENTS: usize = 4;

/// One element, seen as a tuple and a condition.
struct Piece<'a> {
    terms: &'a [Term],
    condition: &'a [Literal],
    /// For `comparison : condition`, only the instances that break the comparison matter.
    counterexample: Option<(&'a Term, Relation, &'a Term)>,
}

impl<'a> Piece<'a> {
    fn new(terms: &'a [Term], condition: &'a [Literal]) -> Self {
        Self { terms, condition, counterexample: None }
    }

    fn of_element(element: &'a Element) -> Self {
        Self::new(&element.atom.arguments, &element.condition)
    }
}

struct Rewriter<'g, 'a> {
    id: RuleId,
    rule: &'a Rule,
    globals: Variables,
    body: Conjunction<'a>,
    symbols: &'g Symbols,
    store: &'g mut Store,
    collectors: &'g mut Vec<Collector<'a>>,
    parts: &'g mut Vec<Part<'a>>,
}

impl<'a> Grounder<'a> {
    /// Appends the parts of a rule.
    pub(super) fn rewrite(&mut self, id: RuleId, parts: &mut Vec<Part<'a>>) {
        let rule = &self.rules[id];
        let mut body = Conjunction::default();
        body.add_literals(&rule.body, &self.store);
        let (store, collectors) = (&mut self.store, &mut self.collectors);
        let (globals, symbols) = (global_variables(rule), &*self.symbols);
        let mut rewriter = Rewriter { id, rule, globals, body, symbols, store, collectors, parts };
        rewriter.collect_body();
        rewriter.finish_head();
    }
}

impl<'a> Rewriter<'_, 'a> {
    fn add_part(
        &mut self,
        conjunction: Conjunction<'a>,
        terms: Vec<Cow<'a, Term>>,
        target: Target<'a>,
    ) {
        self.parts.push(Part::new(self.id, conjunction, terms, target, self.store));
    }

    /// Assignments come first, since the contexts of the others may need their values.
    fn collect_body(&mut self) {
        let literals = &self.rule.body;
        let aggregates = literals.iter().filter_map(|literal| match literal {
            Literal::Aggregate(aggregate) => Some((&**aggregate, false)),
            _ => None,
        });
        let mut aggregates: Vec<_> = aggregates.collect();
        let mut bound = Variables::none_of(self.rule);
        while !aggregates.is_empty() {
            bound.bind(literals);
            let assignment = aggregates.iter_mut().find_map(|(aggregate, is_collected)| {
                Some((bound.assignment(aggregate, &self.globals)?, *aggregate, is_collected))
            });
            let Some((assignment, aggregate, is_collected)) = assignment else { break };
            if !std::mem::replace(is_collected, true) {
                self.collect_aggregate(aggregate, Some(assignment));
            }
            bound.solve(&assignment.term);
        }
        for (aggregate, _) in aggregates.into_iter().filter(|(_, is_collected)| !is_collected) {
            self.collect_aggregate(aggregate, None);
        }
        for literal in literals {
            if let Literal::Conditional(conditional) = literal {
                self.collect_conditional(conditional);
            }
        }
    }

    fn collect_aggregate(&mut self, aggregate: &'a Aggregate, assignment: Option<&'a Bound>) {
        let pieces: Vec<_> =
            aggregate.elements.iter().map(|e| Piece::new(&e.tuple, &e.condition)).collect();
        let bounds = aggregate.bounds.iter().filter(|_| assignment.is_none());
        let kind = Kind::Aggregate { aggregate, assigns: assignment.is_some() };
        let context = self.body.as_filter();
        let (place, mut terms) =
            self.collect(kind, context, &pieces, bounds.map(|b| &b.term).collect());
        let collector = &mut self.collectors[place];
        collector.is_monotone =
            collector.is_recursive && only_gains(aggregate, self.store, self.symbols);
        if let Some(assignment) = assignment {
            terms.push(assignment.term.clone());
            for other in aggregate.bounds.iter().filter(|other| !std::ptr::eq(*other, assignment)) {
                self.body.add_test(Goal::Compare(&assignment.term, other.relation, &other.term));
            }
        }
        self.body.add_row(self.collectors[place].results, terms, Role::Instance(place));
    }

    fn collect_conditional(&mut self, conditional: &'a Conditional) {
        let mut piece = Piece::new(&[], &conditional.condition);
        let literal = match &conditional.literal {
            Literal::Atom(sign, atom) => {
                piece.terms = &atom.arguments;
                Some((*sign, atom.predicate))
            }
            Literal::Compare(left, relation, right) => {
                piece.counterexample = Some((left, relation.negated(), right));
                None
            }
            _ => unreachable!("a conditional literal is an atom or a comparison"),
        };
        let context = self.body.as_filter();
        let (place, terms) =
            self.collect(Kind::Conditional(literal), context, &[piece], Vec::new());
        if let Some((Sign::Positive, predicate)) = literal {
            self.collectors[place].is_recursive |= !self.store.is_complete(predicate);
        }
        self.body.add_row(self.collectors[place].results, terms, Role::Instance(place));
    }

    /// Adds a collector with its parts. Gives its place, and the variables that name its groups.
    ///
    /// The `bounds` are evaluated once for each group, which does not exist if one is undefined.
    fn collect(
        &mut self,
        kind: Kind<'a>,
        context: Conjunction<'a>,
        pieces: &[Piece<'a>],
        bounds: Vec<&'a Term>,
    ) -> (usize, Vec<Term>) {
        let shared = self.shared_variables(pieces, &bounds);
        let is_recursive = pieces.iter().flat_map(|piece| piece.condition).any(|literal| {
            matches!(literal, Literal::Atom(Sign::Positive, a) if !self.store.is_complete(a.predicate))
        });
        let longest = pieces.iter().map(|piece| piece.terms.len()).max().unwrap_or(0);
        let collector =
            Collector::new(self.id, kind, shared.len(), longest, is_recursive, self.store);
        let (place, groups) = (self.collectors.len(), collector.groups);
        self.collectors.push(collector);

        let key =
            shared.iter().cloned().map(Cow::Owned).chain(bounds.into_iter().map(Cow::Borrowed));
        let key: Vec<_> = key.collect();
        // With no other variable in the rule, a group has one match of the body, so that joining
        // the body with each element repeats no tuple.
        let opens_on_demand = matches!(kind, Kind::Aggregate { aggregate, assigns: false } if fails_when_empty(aggregate, self.symbols))
            && pieces.len() <= FEW_ELEMENTS
            && shared.len() == self.globals.iter().count();
        if !opens_on_demand {
            self.add_part(context.clone(), key.clone(), Target::Context(place));
        }
        for (element, piece) in pieces.iter().enumerate() {
            let (mut conjunction, mut terms, target) = if opens_on_demand {
                (context.clone(), key.clone(), Target::ContextAndElement(place, key.len()))
            } else {
                let mut conjunction = Conjunction::default();
                conjunction.add_row(groups, shared.clone(), Role::Group);
                (conjunction, Vec::new(), Target::Element(place, element))
            };
            conjunction.add_literals(piece.condition, self.store);
            if let Some((left, relation, right)) = piece.counterexample {
                conjunction.add_test(Goal::Compare(left, relation, right));
            }
            terms.extend(piece.terms.iter().map(Cow::Borrowed));
            self.add_part(conjunction, terms, target);
        }
        (place, shared)
    }

    fn shared_variables(&self, pieces: &[Piece<'a>], bounds: &[&Term]) -> Vec<Term> {
        let mut used = Variables::none_of(self.rule);
        bounds.iter().for_each(|term| used.insert_all(term));
        for piece in pieces {
            let compared = piece.counterexample.iter().flat_map(|&(left, _, right)| [left, right]);
            piece.terms.iter().chain(compared).for_each(|term| used.insert_all(term));
            piece
                .condition
                .iter()
                .for_each(|literal| each_variable(literal, &mut |v| used.insert(v)));
        }
        used.iter()
            .filter(|&variable| self.globals.contains(variable))
            .map(Term::Variable)
            .collect()
    }

    fn finish_head(&mut self) {
        let mut body = std::mem::take(&mut self.body);
        match &self.rule.head {
            Head::Choice(elements) => {
                for Element { atom, condition } in elements {
                    let mut conjunction = body.clone();
                    conjunction.add_literals(condition, self.store);
                    let terms = atom.arguments.iter().map(Cow::Borrowed).collect();
                    self.add_part(conjunction, terms, Target::Choice(atom.predicate));
                }
            }
            Head::Select(element) => {
                let term = element.atom.arguments.iter().rev().skip(1).collect();
                let kind = Kind::Selection(element.atom.predicate);
                self.collect(kind, body, &[Piece::of_element(element)], term);
            }
            head @ Head::Disjunction(elements) if has_conditions(head) => {
                let pieces: Vec<_> = elements.iter().map(Piece::of_element).collect();
                self.collect(Kind::Disjunction(elements), body, &pieces, Vec::new());
            }
            head => {
                let mut terms = Vec::new();
                each_head_term(head, |term| terms.push(Cow::Borrowed(term)));
                let (fixed, count) = (terms.iter().map(|term| &**term), self.rule.variables.len());
                for (first, second) in interchangeable_variables(fixed, &self.rule.body, count) {
                    body.add_test(Goal::Ordered(first, second));
                }
                self.add_part(body, terms, Target::Head(head));
            }
        }
    }
}

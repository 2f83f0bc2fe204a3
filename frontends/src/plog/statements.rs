//! Rules, probabilities, observations and actions (section 2.1.2).

use smallvec::SmallVec;
use worldsum_ir::{
    Atom, Diagnostic, Head, Literal, Purpose, Relation, Rule, Sign, Span, Symbol, Term,
};

use super::codes::{self, MALFORMED_STATEMENT};
use super::literals::Special;
use super::lowering::{Companion, Lowering};
use super::selections::Selection;
use super::tree::{Kind, List, NodeId, Statement};

/// What a statement says if its body holds.
enum Conclusion {
    Nothing,
    Atom(Atom),
    Selection(Box<Selection>),
    Weight(Atom, Term),
    Observation(Atom, Term),
    Action(Atom),
}

const PROBABILITY: &str = "write `pr(a = y) = 0.25.` or `pr(a = y | body) = 0.25.`";

impl Lowering<'_> {
    pub fn statements(&mut self) {
        let statements = &self.tree.statements;
        self.keeps_records = self.reads_records();
        self.program.rules.reserve(statements.len());
        // Those with `:+` come first, because the others must say when they derive the same.
        for restores in [true, false] {
            for statement in statements.iter().filter(|statement| statement.restores == restores) {
                if self.proceed(statement.span).is_none() {
                    return;
                }
                self.statement(statement);
            }
        }
    }

    /// Whether `obs` or `do` stands anywhere but at the head of a rule with `:-`.
    fn reads_records(&self) -> bool {
        let names = [self.keywords.observation, self.keywords.action];
        let is_record = |kind: &Kind| matches!(kind, Kind::Call(name, _) if names.contains(name));
        let plain = self.tree.statements.iter().filter(|statement| !statement.restores);
        let heads = plain.filter_map(|statement| statement.head).map(|head| self.tree[head].kind);
        self.tree.nodes().iter().map(|node| node.kind).filter(is_record).count()
            > heads.filter(is_record).count()
    }

    fn statement(&mut self, statement: &Statement) -> Option<()> {
        self.scope.clear();
        let mut literals = statement.body;
        let conclusion = match (statement.head, statement.probability) {
            (Some(head), Some(probability)) => self.weight(head, probability),
            (Some(head), None) => self.conclusion(head, statement, &mut literals),
            (None, _) => Some(Conclusion::Nothing),
        };
        let mut body = Vec::with_capacity(literals.len());
        let mut sound = true;
        self.displaced(statement.displacement, |lowering| {
            for &literal in &lowering.tree[literals] {
                match lowering.known_atom(literal) {
                    Some(atom) => body.push(Literal::positive(atom.clone())),
                    None => sound &= lowering.literal(literal, Sign::Positive, &mut body).is_some(),
                }
            }
        });
        let conclusion = conclusion.filter(|_| sound)?;
        self.check_variables()?;
        if let Some(fault) = self.scope.fault.take() {
            let message = format!("{}, so the statement is dropped", fault.message);
            return self.report(Diagnostic { code: codes::DROPPED_STATEMENT, message, ..fault });
        }
        self.conclude(conclusion, body, statement.restores, statement.span);
        Some(())
    }

    fn weight(&mut self, literal: NodeId, probability: NodeId) -> Option<Conclusion> {
        let atom = self.known_atom(literal).cloned().or_else(|| self.value_atom(literal));
        let probability = self.probability(probability);
        Some(Conclusion::Weight(atom?, probability?))
    }

    /// The body of a probability stands inside its head, and comes back in `body`.
    fn conclusion(
        &mut self,
        head: NodeId,
        statement: &Statement,
        body: &mut List,
    ) -> Option<Conclusion> {
        if let Kind::Compare(left, Relation::Equal, probability) = self.tree[head].kind
            && let Kind::Call(name, arguments) = self.tree[left].kind
            && name == self.keywords.probability
        {
            let (&[mut literal], false) = (&self.tree[arguments], statement.restores) else {
                return self.expected(
                    MALFORMED_STATEMENT,
                    head,
                    "a probability statement",
                    PROBABILITY,
                );
            };
            if let Some(&stray) = self.tree[*body].first() {
                return self.expected(
                    MALFORMED_STATEMENT,
                    stray,
                    "the end of the statement",
                    PROBABILITY,
                );
            }
            if let Kind::Conditioned(conditioned, conditions) = self.tree[literal].kind {
                (literal, *body) = (conditioned, conditions);
            }
            return self.weight(literal, probability);
        }
        let Some(Special { name, call, arguments, negated }) = self.special(head) else {
            return self.value_atom(head).map(Conclusion::Atom);
        };
        if name == self.keywords.observation {
            let (atom, truth) = self.observation(call, arguments, negated)?;
            Some(Conclusion::Observation(atom, truth))
        } else if name == self.keywords.probability {
            self.expected(MALFORMED_STATEMENT, head, "a probability statement", PROBABILITY)
        } else if negated {
            self.expected(MALFORMED_STATEMENT, head, "a head", "remove the `-`")
        } else if name == self.keywords.action {
            self.action(call, arguments).map(Conclusion::Action)
        } else {
            self.selection(call, arguments)
                .map(|selection| Conclusion::Selection(Box::new(selection)))
        }
    }

    /// `--do`.
    pub fn action_flag(&mut self, node: NodeId) {
        self.scope.clear();
        let atom = self.value_atom(node);
        if let Some(atom) = atom.filter(|_| self.check_question().is_some()) {
            self.conclude(Conclusion::Action(atom), Vec::new(), false, self.tree[node].span);
        }
    }

    /// `random(a). pr(a) = probability.`, for a ground boolean term `a`.
    pub fn chance(&mut self, mut atom: Atom, probability: Symbol, span: Span) {
        self.scope.clear();
        let selection = Box::new(self.plain_selection(atom.clone(), span));
        self.conclude(Conclusion::Selection(selection), Vec::new(), false, span);
        self.scope.clear();
        atom.arguments.push(Symbol::TRUE.into());
        self.conclude(Conclusion::Weight(atom, probability.into()), Vec::new(), false, span);
    }

    fn conclude(
        &mut self,
        conclusion: Conclusion,
        mut body: Vec<Literal>,
        restores: bool,
        span: Span,
    ) {
        let mut places = std::mem::take(&mut self.scope.places);
        if let Conclusion::Selection(selection) = &conclusion {
            places.retain(|place| !selection.is_local(&place.term));
        }
        if !places.is_empty() {
            self.guard(places, &mut body);
        }
        match conclusion {
            Conclusion::Nothing => self.add(Head::Constraint(Purpose::Rule), body, span),
            Conclusion::Atom(atom) if restores => self.add(Head::Restore(atom), body, span),
            Conclusion::Atom(atom) => self.add(Head::Atom(atom), body, span),
            Conclusion::Weight(atom, probability) => {
                self.add(Head::Weight { atom, probability }, body, span)
            }
            Conclusion::Selection(selection) => {
                let attribute = selection.element.atom.predicate;
                if restores || self.companions.contains_key(&(attribute, Companion::Selected)) {
                    let record = self.selection_record(&selection);
                    self.keep(record, &mut body, restores, span);
                }
                self.add(Head::Select(Box::new(selection.element)), body, span);
            }
            Conclusion::Observation(atom, truth) => {
                if self.keeps_records {
                    let record =
                        self.record(Companion::Observed, atom.clone(), Some(truth.clone()));
                    self.keep(record, &mut body, restores, span);
                }
                self.check_reality(atom, truth, body, span);
            }
            Conclusion::Action(atom) => {
                if self.keeps_records {
                    let record = self.record(Companion::Done, atom.clone(), None);
                    self.keep(record, &mut body, restores, span);
                }
                self.add(Head::Force(atom), body, span);
            }
        }
    }

    /// Derives the record of a special statement. With `:+`, the statement waits for its record.
    fn keep(&mut self, record: Atom, body: &mut Vec<Literal>, restores: bool, span: Span) {
        if restores {
            self.add(Head::Restore(record.clone()), body.clone(), span);
            body.push(Literal::positive(record));
        } else {
            self.add(Head::Atom(record), body.clone(), span);
        }
    }

    /// The reality check axioms (2.4) and (2.5).
    fn check_reality(&mut self, atom: Atom, truth: Term, mut body: Vec<Literal>, span: Span) {
        let violations: SmallVec<[Literal; 2]> = match truth.as_symbol() {
            Some(Symbol::TRUE) => [Literal::negative(atom)].into_iter().collect(),
            Some(_) => match self.opposite(&atom) {
                Some(opposite) => [Literal::negative(opposite)].into_iter().collect(),
                None => {
                    [Literal::negative(self.defined(&atom, span)), Literal::positive(atom)].into()
                }
            },
            None => {
                for value in [Symbol::TRUE, Symbol::FALSE] {
                    body.push(Literal::Compare(truth.clone(), Relation::Equal, value.into()));
                    self.check_reality(atom.clone(), value.into(), body.clone(), span);
                    body.pop();
                }
                return;
            }
        };
        for violation in violations {
            let body = body.iter().cloned().chain([violation]).collect();
            self.add(Head::Constraint(Purpose::Observation), body, span);
        }
    }

    fn add(&mut self, head: Head, body: Vec<Literal>, span: Span) {
        if let (Head::Atom(atom), []) = (&head, &body[..]) {
            let row: Option<SmallVec<[Symbol; 8]>> =
                atom.arguments.iter().map(Term::as_symbol).collect();
            if let Some(row) = row {
                return self.program.add_fact(atom.predicate, &row, span);
            }
        }
        self.program.rules.push(Rule { head, body, variables: self.scope.variables.clone(), span });
    }
}

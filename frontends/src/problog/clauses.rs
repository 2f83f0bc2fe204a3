//! Facts, clauses and annotated disjunctions, with negated heads and aggregates in heads.

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;
use worldsum_ir::prolog::BuiltIn;
use worldsum_ir::{Atom, Diagnostic, Fraction, Head, Literal, Relation, Rule, Span, Symbol, Term};

use super::choices::Annotated;
use super::codes::BAD_ANNOTATION;
use super::goals::Bodies;
use super::reader::{Read, Reader, malformed, unsupported};
use super::tree::{Clause, Node};

/// `sum<X>` in a head, where a new variable for its result takes its place.
pub struct Aggregation {
    pub function: Term,
    pub operand: Term,
    pub result: Term,
    pub span: Span,
}

fn bad_annotation(span: Span, message: &str) -> Diagnostic {
    let hint =
        "each probability lies between 0 and 1, and those of one disjunction add up to at most 1";
    Diagnostic::new(BAD_ANNOTATION, message).label(span, "here").hint(hint)
}

/// A program may define any other built-in predicate for itself.
fn is_reserved(name: &str, arity: usize) -> bool {
    let is_operator =
        !name.starts_with(char::is_alphabetic) && BuiltIn::named(name, arity).is_some();
    is_operator
        || matches!(
            (name, arity),
            ("true" | "fail" | "false", 0)
                | ("\\+" | "not", 1)
                | ("is", 2)
                | ("between", 3)
                | ("," | ";", _)
        )
}

impl Reader<'_> {
    pub fn clause(&mut self, clause: &Clause<'_>) -> Read {
        self.begin_clause();
        let (body, span) = (clause.body.as_ref(), clause.span);
        let Some(head) = &clause.head else {
            return body.map_or(Ok(()), |body| self.directive(body));
        };
        match head.as_compound() {
            Some(("query", [goal])) if self.input.queries.is_empty() => {
                self.query(goal, body, span)
            }
            Some(("query", [_])) => Ok(()),
            Some(("evidence", [goal])) => self.evidence(goal, None, body, span),
            Some(("evidence", [goal, truth])) => self.evidence(goal, Some(truth), body, span),
            _ => self.definition(head, body, span),
        }?;
        self.scope.aggregations.pop().map_or(Ok(()), |Aggregation { span, .. }| {
            let message = "a clause may have one aggregate, in its head, and then needs a body";
            Err(malformed(span, message, "write `total(Key, sum<X>) :- amount(Key, X).`"))
        })
    }

    fn definition(&mut self, head: &Node<'_>, body: Option<&Node<'_>>, span: Span) -> Read {
        let mut computations = Vec::new();
        let parts = head.parts(";");
        let heads = parts.iter().map(|part| self.head(part, parts.len() > 1, &mut computations));
        let mut heads: SmallVec<[Annotated; 1]> = heads.collect::<Read<_>>()?;
        self.check_sum(&mut heads, head.span)?;
        let is_row =
            body.is_none() && self.scope.variables.is_empty() && !self.libraries.is_being_read();
        if let ([Annotated { atom, probability: None }], true) = (&heads[..], is_row) {
            let row: SmallVec<[Symbol; 8]> =
                atom.arguments.iter().filter_map(Term::as_symbol).collect();
            self.program.add_fact(atom.predicate, &row, span);
            return Ok(());
        }
        let mut bodies = match body {
            None => vec![Vec::new()],
            Some(body) => match self.scope.aggregations.pop() {
                Some(aggregation) => self.aggregate(aggregation, body)?,
                None => self.goal(body)?,
            },
        };
        bodies.iter_mut().for_each(|body| body.extend_from_slice(&computations));
        match &heads[..] {
            [Annotated { atom, probability: None }] => self.define(atom, bodies, span),
            _ => self.choose(&heads, &bodies, span),
        }
        Ok(())
    }

    /// The call of `aggregate/5` that groups the solutions of a body by the head's other variables.
    fn aggregate(&mut self, aggregation: Aggregation, body: &Node<'_>) -> Read<Bodies> {
        let Aggregation { function, operand, result, span } = aggregation;
        let (keys, locals): (Vec<_>, Vec<_>) = (self.scope.variables.keys())
            .filter(|&variable| result != variable.into())
            .partition(|&variable| operand != variable.into());
        let (known, goal) = (self.scope.variables.len(), self.term(body)?);
        self.scope.locals.extend(self.scope.variables.keys().skip(known).chain(locals));
        let group = self.function("group", keys.into_iter().map(Term::from).collect());
        let pair = self.function(",", vec![group.clone(), result]);
        let predicate = self.predicate("aggregate", 5);
        self.note_call(predicate, span);
        Ok(vec![vec![Literal::positive(Atom::new(
            predicate,
            [function, operand, group, goal, pair],
        ))]])
    }

    fn head(
        &mut self,
        node: &Node<'_>,
        disjunctive: bool,
        computations: &mut Vec<Literal>,
    ) -> Read<Annotated> {
        let (written, probability) = match node.as_compound() {
            Some(("::", [probability, atom])) => {
                self.scope.is_probability = true;
                let probability = self.probability(probability, computations);
                self.scope.is_probability = false;
                (atom, Some(probability?))
            }
            _ if disjunctive => {
                return Err(malformed(
                    node.span,
                    "each head of a disjunction needs a probability",
                    "write `0.3::a; 0.7::b.`",
                ));
            }
            _ => (node, None),
        };
        let (written, is_negated) = match written.as_compound() {
            Some(("\\+" | "not", [inner])) if !self.libraries.is_being_read() => (inner, true),
            _ => (written, false),
        };
        match written.as_compound() {
            Some((name, arguments))
                if is_reserved(name, arguments.len()) && !self.libraries.is_being_read() =>
            {
                return Err(malformed(
                    written.span,
                    &format!("the built-in `{name}` cannot be defined"),
                    "give the predicate another name",
                ));
            }
            Some((name @ "query", [_]) | (name @ "evidence", [_] | [_, _])) => {
                return Err(malformed(
                    node.span,
                    &format!("`{name}` cannot have a probability"),
                    "remove it",
                ));
            }
            _ => {}
        }
        let mut atom = self.atom(written)?;
        self.defined[atom.predicate] = true;
        if is_negated {
            let (name, arity) =
                (format!("{}_denied", self.name_of(atom.predicate)), atom.arguments.len());
            let denial = || (self.program.auxiliary(&name, arity), node.span);
            atom.predicate = self.denials[atom.predicate].get_or_insert_with(denial).0;
        }
        Ok(Annotated { atom, probability })
    }

    /// A number, or a new variable that `computations` will give the value of the expression.
    fn probability(&mut self, node: &Node<'_>, computations: &mut Vec<Literal>) -> Read<Term> {
        if let Some(("t", [_, ..])) = node.as_compound() {
            return Err(unsupported(
                node.span,
                "a probability to be learnt, `t(…)`,",
                "put a number in its place",
            ));
        }
        let expression = self.evaluated(node);
        if let Some(Term::Symbol(symbol)) = expression {
            return match self.program.symbols.as_number(symbol).filter(|it| !it.is_probability()) {
                Some(number) => Err(bad_annotation(
                    node.span,
                    &format!("{} is no probability", number.to_f64()),
                )),
                None => Ok(symbol.into()),
            };
        }
        let value = Term::from(self.variable("_", node.span));
        computations.push(match expression {
            Some(expression) => Literal::Compare(value.clone(), Relation::Equal, expression),
            None => Literal::positive(Atom::new(
                self.library_predicate("is", 2),
                [value.clone(), self.term(node)?],
            )),
        });
        Ok(value)
    }

    /// Decimals printed from floating point may add up to a hair over 1. They are scaled down.
    fn check_sum(&mut self, heads: &mut [Annotated], span: Span) -> Read {
        let symbols = &mut self.program.symbols;
        let known = |head: &Annotated| symbols.as_number(head.probability.as_ref()?.as_symbol()?);
        let Some(numbers) = heads.iter().map(known).collect::<Option<SmallVec<[Fraction; 8]>>>()
        else {
            return Ok(());
        };
        let sum: Fraction = numbers.iter().sum();
        if sum <= Fraction::ONE {
            return Ok(());
        }
        if sum.to_f64() > 1.0 + 1e-6 {
            return Err(bad_annotation(
                span,
                &format!("these probabilities add up to {}", sum.to_f64()),
            ));
        }
        for (head, number) in heads.iter_mut().zip(numbers) {
            head.probability = number.checked_div(&sum).map(|share| symbols.number(share).into());
        }
        Ok(())
    }

    /// The IR has the facts of a predicate before its rules. Where solutions are collected their order
    /// shows, so a fact that was written after a rule becomes a rule too.
    pub fn keep_order_of_clauses(&mut self) {
        let mut first_rules = SecondaryMap::<_, Option<u32>>::new();
        for rule in self.program.rules.values() {
            if let Head::Atom(head) = &rule.head {
                first_rules[head.predicate].get_or_insert(rule.span.start);
            }
        }
        let mut rules: Vec<_> =
            std::mem::take(&mut self.program.rules).into_iter().map(|(_, rule)| rule).collect();
        for (predicate, first) in first_rules.iter() {
            let &Some(first) = first else { continue };
            let facts = std::mem::take(&mut self.program.facts[predicate]);
            for (row, span) in facts.iter() {
                if span.start < first {
                    self.program.add_fact(predicate, row, span);
                } else {
                    let head =
                        Head::Atom(Atom::new(predicate, row.iter().copied().map(Term::from)));
                    rules.push(Rule::ground(head, Vec::new(), span));
                }
            }
        }
        rules.sort_by_key(|rule| rule.span.start);
        self.program.rules = rules.into_iter().collect();
    }

    /// An atom with negated heads holds where its other clauses derive it and those do not.
    pub fn apply_denials(&mut self) {
        let mut supports = SecondaryMap::<_, Option<_>>::new();
        let written = self.program.rules.len();
        for (predicate, denial) in std::mem::take(&mut self.denials).iter() {
            let &Some((denial, span)) = denial else { continue };
            let head = self.most_general(predicate, span);
            let support = self
                .program
                .auxiliary(&format!("{}_supported", self.name_of(predicate)), head.arguments.len());
            self.program.facts[support] = std::mem::take(&mut self.program.facts[predicate]);
            supports[predicate] = Some(support);
            let like_head = |predicate| Atom { predicate, ..head.clone() };
            self.define(
                &head,
                vec![vec![
                    Literal::positive(like_head(support)),
                    Literal::negative(like_head(denial)),
                ]],
                span,
            );
        }
        for rule in self.program.rules.values_mut().take(written) {
            if let Head::Atom(head) = &mut rule.head {
                head.predicate = supports[head.predicate].unwrap_or(head.predicate);
            }
        }
    }
}

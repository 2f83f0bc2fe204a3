//! Queries, `--given` and `--input`: formulas as ground conjunctions of literals.

use cranelift_entity::EntityRef;
use worldsum_ir::{
    Atom, Diagnostic, Head, Literal, Purpose, Query, Relation, Rule, RunTimeInput, Sign, Span,
    Symbol, Symbols, Term, Variable,
};

use super::codes;
use super::literals::Condition;
use super::lowering::{Lowering, one_line};
use super::scope::Place;
use super::tree::{Kind, NodeId};
use crate::syntax;

pub enum Formula {
    Condition(Condition),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
}

impl Formula {
    /// The truth of a formula of comparisons. `None` for any other, or for undefined arithmetic.
    pub fn compares(
        &self,
        value_of: &impl Fn(Variable) -> Option<Symbol>,
        symbols: &mut Symbols,
    ) -> Option<bool> {
        match self {
            Self::Condition(Condition::Compare(left, relation, right)) => {
                let (left, right) =
                    (left.evaluate(value_of, symbols)?, right.evaluate(value_of, symbols)?);
                Some(relation.accepts(symbols.compare(left, right)))
            }
            Self::Condition(_) => None,
            Self::Not(inner) => inner.compares(value_of, symbols).map(|holds| !holds),
            Self::And(parts) => parts
                .iter()
                .try_fold(true, |all, part| Some(all & part.compares(value_of, symbols)?)),
            Self::Or(parts) => parts
                .iter()
                .try_fold(false, |any, part| Some(any | part.compares(value_of, symbols)?)),
        }
    }
}

impl Lowering<'_> {
    pub fn formula(&mut self, node: NodeId) -> Option<Formula> {
        match self.tree[node].kind {
            Kind::Not(inner) => Some(Formula::Not(Box::new(self.formula(inner)?))),
            kind @ (Kind::And(parts) | Kind::Or(parts)) => {
                let parts: Vec<_> =
                    self.tree[parts].iter().map(|&part| self.formula(part)).collect();
                let parts = parts.into_iter().collect::<Option<_>>()?;
                Some(if matches!(kind, Kind::And(_)) {
                    Formula::And(parts)
                } else {
                    Formula::Or(parts)
                })
            }
            _ => {
                let condition = self.condition(node)?;
                if let Condition::Compare(left, Relation::Equal, right) = &condition {
                    self.scope.equations.push([left.clone(), right.clone()]);
                }
                Some(Formula::Condition(condition))
            }
        }
    }

    /// What would only drop a statement is an error in a question.
    pub fn check_question(&mut self) -> Option<()> {
        match self.scope.fault.take() {
            Some(fault) => self.report(fault),
            None => self.check_variables(),
        }
    }

    pub fn query(&mut self, node: NodeId) {
        self.scope.clear();
        if let Some(bar) = self.ask(node).and_then(|()| self.only_bar(node)) {
            self.report::<()>(syntax::bar_means_or(bar));
        }
    }

    /// The bar of a formula that is just its two sides, as a conditional probability would be.
    fn only_bar(&self, node: NodeId) -> Option<Span> {
        let (Kind::Or(parts), span) = (self.tree[node].kind, self.tree[node].span) else {
            return None;
        };
        let &[left, right] = &self.tree[parts] else { return None };
        let source = self.sources.of(span);
        let before = source.text[..span.start as usize - source.start].trim_end();
        let between = Span { start: self.tree[left].span.end, end: self.tree[right].span.start };
        let (at, bar) = self.snippet(between).match_indices(['|', '∣']).next()?;
        let start = between.start as usize + at;
        (!before.ends_with('(')).then(|| Span::new(start, start + bar.len()))
    }

    fn ask(&mut self, node: NodeId) -> Option<()> {
        let span = self.tree[node].span;
        self.proceed(span)?;
        let wants_values = matches!(self.tree[node].kind, Kind::Call(name, _)
            if self.attributes.get(&name).copied().flatten().is_some_and(|attribute| !self.is_boolean(attribute)));
        let formula = if wants_values {
            let mut atom = self.attribute_term(node)?;
            self.fill_with_variable(&mut atom, span);
            Formula::Condition(Condition::Holds(atom))
        } else {
            self.formula(node)?
        };
        self.check_question()?;
        let asked = self.program.queries.len();
        for values in self.instances(span)? {
            self.proceed(span)?;
            let Some(goal) = self.conjunction(&formula, &values, span) else { continue };
            let mut text = self.instance_text(node, &values);
            if let Some(&value) = values.last().filter(|_| wants_values) {
                text = format!("{text} = {}", self.program.symbols.display(value));
            }
            let names = self.scope.variables.values().map(|&(name, _)| name);
            let bindings = names.zip(values).filter(|&(name, _)| self.text(name) != "_").collect();
            self.program.queries.push(Query { bindings, ..Query::new(text, goal, span) });
        }
        if self.program.queries.len() == asked {
            let error = Diagnostic::new(codes::OUTSIDE_SORT, "the query has no instance")
                .label(span, "no values of its variables fit all the sorts");
            return self
                .report(error.hint("a variable ranges over what its places have in common"));
        }
        Some(())
    }

    /// Puts a nameless variable in the next place of an atom.
    fn fill_with_variable(&mut self, atom: &mut Atom, span: Span) {
        let name = self.program.symbols.name("_");
        let term = Term::from(self.variable(name, span));
        let sort = self.program.signature.places[atom.predicate][atom.arguments.len()];
        self.scope.places.push(Place { term: term.clone(), sort, guarded: false });
        atom.arguments.push(term);
    }

    /// A query as it was written, with values in place of its variables.
    fn instance_text(&self, node: NodeId, values: &[Symbol]) -> String {
        let Span { mut start, end } = self.tree[node].span;
        let mut text = String::new();
        self.tree.walk(node, &mut |part| {
            let Kind::Variable(name) = part.kind else { return };
            let anonymous = || {
                self.scope
                    .variables
                    .iter()
                    .find(|(_, named)| named.1 == part.span)
                    .map(|found| found.0)
            };
            if let Some(variable) = self.scope.names.get(&name).copied().or_else(anonymous) {
                text += self.snippet(Span { start, end: part.span.start });
                text += &self.program.symbols.display(values[variable.index()]).to_string();
                start = part.span.end;
            }
        });
        one_line(&(text + self.snippet(Span { start, end })))
    }

    pub fn given(&mut self, node: NodeId) {
        self.scope.clear();
        let span = self.tree[node].span;
        let formula = self.formula(node).filter(|_| self.check_question().is_some());
        if formula.is_some() && !self.scope.variables.is_empty() {
            let hint = "put values in their place; `a = 1 | a = 2` allows several";
            self.expected::<()>(
                codes::MALFORMED_STATEMENT,
                node,
                "a formula without variables",
                hint,
            );
        } else if let Some(goal) = formula.and_then(|formula| self.conjunction(&formula, &[], span))
        {
            for literal in goal {
                let violation = self.negation(vec![literal], span);
                self.program.rules.push(Rule::ground(
                    Head::Constraint(Purpose::Given),
                    violation,
                    span,
                ));
            }
        }
    }

    /// Literals that hold together exactly where an instance of the formula does. `None` if its
    /// arithmetic is undefined.
    fn conjunction(
        &mut self,
        formula: &Formula,
        values: &[Symbol],
        span: Span,
    ) -> Option<Vec<Literal>> {
        let value_of = |variable: Variable| Some(values[variable.index()]);
        let mut goal = Vec::new();
        match formula {
            Formula::Condition(Condition::Compare(..)) => {
                if !formula.compares(&value_of, &mut self.program.symbols)? {
                    goal = self.alternatives(Vec::new(), span);
                }
            }
            Formula::Condition(Condition::Holds(atom)) => {
                goal.push(Literal::positive(self.instance(atom, values)?))
            }
            Formula::Condition(Condition::Differs(atom)) => {
                let differs = Condition::Differs(self.instance(atom, values)?);
                self.emit(Sign::Positive, differs, span, &mut goal);
            }
            Formula::Not(inner) => {
                let inner = self.conjunction(inner, values, span)?;
                goal = self.negation(inner, span);
            }
            Formula::And(parts) => {
                for part in parts {
                    goal.append(&mut self.conjunction(part, values, span)?);
                }
            }
            Formula::Or(parts) => {
                let bodies = parts
                    .iter()
                    .map(|part| self.conjunction(part, values, span))
                    .collect::<Option<_>>()?;
                goal = self.alternatives(bodies, span);
            }
        }
        Some(goal)
    }

    fn instance(&mut self, atom: &Atom, values: &[Symbol]) -> Option<Atom> {
        let value_of = |variable: Variable| Some(values[variable.index()]);
        let evaluate =
            |term: &Term| term.evaluate(&value_of, &mut self.program.symbols).map(Term::from);
        Some(Atom {
            predicate: atom.predicate,
            arguments: atom.arguments.iter().map(evaluate).collect::<Option<_>>()?,
        })
    }

    /// A new atom that holds if one of the bodies does.
    fn alternatives(&mut self, bodies: Vec<Vec<Literal>>, span: Span) -> Vec<Literal> {
        let name = format!("formula_{}", self.program.predicates.len());
        let atom = Atom::new(self.program.auxiliary(&name, 0), []);
        for body in bodies {
            self.program.rules.push(Rule::ground(Head::Atom(atom.clone()), body, span));
        }
        vec![Literal::positive(atom)]
    }

    fn negation(&mut self, mut goal: Vec<Literal>, span: Span) -> Vec<Literal> {
        if goal.len() != 1 {
            goal = self.alternatives(vec![goal], span);
        }
        if let [Literal::Atom(sign, _)] = &mut goal[..] {
            *sign = if *sign == Sign::Not { Sign::Positive } else { Sign::Not };
        }
        goal
    }

    /// `--input`: an attribute term, or every term of an attribute.
    pub fn run_time_input(&mut self, node: NodeId) {
        self.scope.clear();
        self.offer(node);
    }

    fn offer(&mut self, node: NodeId) -> Option<()> {
        let span = self.tree[node].span;
        let (attribute, arguments) = self.attribute_call(node)?;
        let mut term = if arguments.is_empty() {
            Atom::new(attribute, [])
        } else {
            self.attribute_term(node)?
        };
        while term.arguments.len() + 1 < self.program.predicates[attribute].arity {
            self.fill_with_variable(&mut term, span);
        }
        self.check_question()?;
        let range = self.program.signature.range(attribute)?.members(&mut self.program.symbols);
        for values in self.instances(span)? {
            self.proceed(span)?;
            let term = self.instance(&term, &values)?;
            let row: Vec<Symbol> = term.arguments.iter().filter_map(Term::as_symbol).collect();
            let name = self.program.display_term(attribute, &row).to_string();
            let entry = |&value: &Symbol| {
                let atom =
                    Atom::new(attribute, row.iter().chain([&value]).map(|&symbol| symbol.into()));
                (self.program.symbols.display(value).to_string(), atom)
            };
            if self.offered.insert(name.clone()) {
                let values = range.iter().map(entry).collect();
                self.program.inputs.push(RunTimeInput { name, values });
            }
        }
        Some(())
    }
}

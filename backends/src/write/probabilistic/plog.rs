//! A P-log program with the same possible worlds and weights.
//!
//! A functional predicate is an attribute, and any other a boolean one that is true or undefined.

use rustc_hash::FxHashMap;
use worldsum_ir::analysis::{each_variable, global_variables};
use worldsum_ir::ground::{GroundHead, GroundLiteral, GroundRule, Outcome};
use worldsum_ir::{
    Atom, Head, Literal, Predicate, Purpose, Relation, Rule, RuleId, Sign, Span, Symbol, Term,
    Variable,
};

use super::notation::{clause, probability};
use super::outline::persistence;
use super::sorts::{Declarations, Sorts, binding_place, bounds};
use super::writer::{Writer, Written};

/// The values that a selection may pick, each with its condition.
type Outcomes = Vec<(Symbol, Option<GroundLiteral>)>;

/// A selection can be written only once the range of its attribute is known.
struct Selection {
    span: Span,
    predicate: Predicate,
    term: String,
    outcomes: Outcomes,
    body: String,
}

struct Plog<'w, 'a> {
    writer: &'w mut Writer<'a>,
    sorts: Sorts,
    selections: Vec<Selection>,
    weights: Vec<(Span, String)>,
}

pub fn write(writer: &mut Writer<'_>) -> Written {
    let program = writer.program;
    let mut plog =
        Plog { writer, sorts: Sorts::default(), selections: Vec::new(), weights: Vec::new() };
    for (id, rule) in &program.rules {
        let outcomes = plog.common_outcomes(id);
        if plog.can_lift(rule) && (outcomes.is_some() || !matches!(rule.head, Head::Select(_))) {
            plog.writer.lift(rule);
            plog.statement(&rule.head, &rule.body, outcomes.unwrap_or_default(), rule.span)?;
        } else {
            plog.writer
                .instantiate(id)
                .into_iter()
                .try_for_each(|instance| plog.instance(instance, rule.span))?;
        }
    }
    for (span, fact) in plog.writer.facts() {
        plog.statement(&Head::Atom(fact), &[], Vec::new(), span)?;
    }
    for query in &program.queries {
        plog.sorts.mention_body(&query.goal, plog.writer);
        let goal = plog.writer.body(&query.goal);
        plog.writer.ask(query, &format!("? {}.", if goal.is_empty() { "1 = 1" } else { &goal }));
    }
    plog.declare()
}

impl Plog<'_, '_> {
    /// Whether a rule's variables range over the same instances when sorts confine them.
    fn can_lift(&self, rule: &Rule) -> bool {
        // An outline has no instances of these, and their times are integers.
        if persistence(rule).is_some_and(|(predicate, _)| self.writer.lifetimes[predicate] > 0) {
            return true;
        }
        let globals = global_variables(rule);
        let in_head = |variable: Variable| {
            rule.head.subject().is_some_and(|atom| atom.arguments.contains(&variable.into()))
        };
        let is_bound = |variable| {
            binding_place(variable, &rule.body).is_some() || bounds(variable, &rule.body).is_some()
        };
        let is_sorted = |variable| {
            binding_place(variable, &rule.body).is_some()
                || in_head(variable) && matches!(rule.head, Head::Atom(_))
        };
        let is_simple =
            |term: &Term| term.as_symbol().is_none_or(|symbol| symbol.as_small().is_some());
        let mut fits = globals.iter().next().is_some()
            && globals
                .iter()
                .all(|variable| is_sorted(variable) || self.is_computed(variable, rule, is_sorted));
        for literal in &rule.body {
            fits &= match literal {
                Literal::Atom(Sign::Positive, _) => true,
                Literal::Atom(_, atom) => atom.arguments.iter().all(|term| match *term {
                    Term::Variable(variable) => is_bound(variable),
                    _ => term.as_symbol().is_some(),
                }),
                Literal::Compare(left, _, right) => is_simple(left) && is_simple(right),
                _ => {
                    !self.writer.has_fractions
                        || matches!(literal, Literal::Range(range) if is_simple(&range.low) && is_simple(&range.high))
                }
            };
        }
        match &rule.head {
            Head::Weight { probability, .. } => fits &= probability.as_symbol().is_some(),
            Head::Select(element) => element.condition.iter().for_each(|literal| {
                each_variable(literal, &mut |variable| fits &= !globals.contains(variable))
            }),
            Head::Force(_) => fits = false,
            _ => {}
        }
        fits && self.writer.can_lift(rule)
    }

    /// Whether an equation gives a variable its value from variables that have sorts.
    fn is_computed(
        &self,
        variable: Variable,
        rule: &Rule,
        is_sorted: impl Fn(Variable) -> bool,
    ) -> bool {
        rule.body.iter().any(|literal| {
            let Literal::Compare(Term::Variable(left), Relation::Equal, right) = literal else {
                return false;
            };
            let mut known = *left == variable;
            right.each_variable(&mut |inner| known &= is_sorted(inner));
            known
        })
    }

    fn outcomes(&self, outcomes: &[Outcome]) -> Outcomes {
        let valued = |outcome: &Outcome| {
            Some((*self.writer.ground.arguments(outcome.atom).last()?, outcome.condition))
        };
        outcomes.iter().filter_map(valued).collect()
    }

    /// The outcomes of a selection, if they are the same in all of its instances.
    fn common_outcomes(&self, id: RuleId) -> Option<Outcomes> {
        matches!(self.writer.program.rules[id].head, Head::Select(_)).then_some(())?;
        let mut all = self.writer.instances(id).into_iter().map(|instance| match instance.head {
            GroundHead::Select(outcomes @ [_, ..]) => Some(self.outcomes(outcomes)),
            _ => None,
        });
        let first = all.next()??;
        all.all(|other| other.as_ref() == Some(&first)).then_some(first)
    }

    fn instance(&mut self, instance: GroundRule<'_>, span: Span) -> Written {
        let atom = |atom| self.writer.atom_of(atom);
        let mut outcomes = Vec::new();
        let head = match instance.head {
            GroundHead::Atom(head) => Head::Atom(atom(head)),
            GroundHead::Restore(head) => Head::Restore(atom(head)),
            GroundHead::Force(head) => Head::Force(atom(head)),
            GroundHead::Weight { atom: head, probability } => {
                Head::Weight { atom: atom(head), probability: probability.into() }
            }
            GroundHead::Select(all @ [first, ..]) => {
                outcomes = self.outcomes(all);
                Head::Select(Box::new(worldsum_ir::Element {
                    atom: atom(first.atom),
                    condition: Vec::new(),
                }))
            }
            GroundHead::Constraint(purpose) => Head::Constraint(purpose),
            _ => Head::Constraint(Purpose::Rule),
        };
        self.statement(&head, &self.writer.literals_of(instance.body), outcomes, span)
    }

    fn mentioned(&mut self, atom: &Atom) -> String {
        self.sorts.mention(atom, self.writer);
        self.writer.atom(atom)
    }

    fn statement(
        &mut self,
        head: &Head,
        literals: &[Literal],
        outcomes: Outcomes,
        span: Span,
    ) -> Written {
        self.sorts.mention_body(literals, self.writer);
        let body = self.writer.body(literals);
        let text = match (head, literals) {
            (Head::Atom(atom), _) => clause(&self.mentioned(atom), &body),
            (Head::Restore(atom), _) => format!("{} :+ {body}.", self.mentioned(atom)),
            (Head::Force(atom), _) => clause(&format!("do({})", self.mentioned(atom)), &body),
            (Head::Weight { atom, probability: weight }, _) => {
                let number = weight
                    .as_symbol()
                    .and_then(|symbol| self.writer.program.symbols.as_number(symbol));
                let weight =
                    number.map_or_else(|| self.writer.term(weight), |number| probability(&number));
                let text = format!(
                    "pr({}{}{body}) = {weight}.",
                    self.mentioned(atom),
                    if body.is_empty() { "" } else { " | " }
                );
                self.weights.push((span, text));
                return Ok(());
            }
            (Head::Select(element), _) => {
                self.sorts.mention(&element.atom, self.writer);
                let conditions: Vec<GroundLiteral> =
                    outcomes.iter().filter_map(|outcome| outcome.1).collect();
                self.sorts.mention_body(&self.writer.literals_of(&conditions), self.writer);
                let (predicate, term) =
                    (element.atom.predicate, self.writer.attribute_term(&element.atom));
                self.selections.push(Selection { span, predicate, term, outcomes, body });
                return Ok(());
            }
            (
                Head::Constraint(Purpose::Observation | Purpose::Given),
                [Literal::Atom(Sign::Not, atom)],
            ) => format!("obs({}).", self.writer.atom(atom)),
            _ => clause("", &body),
        };
        self.writer.state(span, text)
    }

    /// Writes the declarations, and the selections with the dynamic ranges that they need.
    fn declare(self) -> Written {
        let Declarations { sorts: definitions, attributes: mut declarations, ranges } =
            self.sorts.declarations(self.writer);
        let mut named: FxHashMap<(Predicate, Outcomes), String> = FxHashMap::default();
        for Selection { span, predicate, term, outcomes, body } in self.selections {
            let writer = &mut *self.writer;
            if outcomes.len() == self.sorts.range(predicate).len()
                && outcomes.iter().all(|outcome| outcome.1.is_none())
            {
                writer.state(span, clause(&format!("random({term})"), &body))?;
                continue;
            }
            let key = (predicate, outcomes);
            if !named.contains_key(&key) {
                let name = writer
                    .names
                    .helpers
                    .fresh(&format!("{}_may_be", writer.names.predicates[predicate]));
                declarations.push(format!("{name} : {} -> #boolean.", ranges[predicate]));
                for &(value, condition) in &key.1 {
                    let head = format!("{name}({})", writer.value(predicate, value));
                    writer.state(span, clause(&head, &writer.ground_body(condition.as_slice())))?;
                }
                named.insert(key.clone(), name);
            }
            writer.state(span, clause(&format!("random({term}, {})", named[&key]), &body))?;
        }
        self.writer.opening.extend([definitions.join("\n"), declarations.join("\n")]);
        self.weights.into_iter().try_for_each(|(span, text)| self.writer.state(span, text))
    }
}

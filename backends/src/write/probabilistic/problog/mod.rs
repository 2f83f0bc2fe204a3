//! A ProbLog program with the same probabilities.
//!
//! Each scenario of a selection is an annotated disjunction. Whatever removes a world, or some of
//! its weight, derives one atom, and the evidence says that this atom is false.

mod closing;
mod cycles;
mod selections;

use cranelift_entity::{EntityRef, SecondaryMap};
use worldsum_ir::analysis::{Variables, global_variables};
use worldsum_ir::ground::{GroundHead, GroundLiteral, GroundRule};
use worldsum_ir::{Atom, Fraction, Head, Literal, Predicate, Rule, Sign, Span};

use self::cycles::{check_cycles, tangled};
use self::selections::{random_terms, split};
use super::notation::{clause, probability};
use super::writer::{Writer, Written, inexpressible};

/// ProbLog tests a range by counting through it, so a rule with a longer one is instantiated.
const LONGEST_RANGE: u32 = 1000;

struct Problog<'w, 'a> {
    writer: &'w mut Writer<'a>,
    impossible: String,
    removes_worlds: bool,
    /// The predicates that are called, and those that have a clause.
    called: SecondaryMap<Predicate, bool>,
    defined: SecondaryMap<Predicate, bool>,
}

/// Returns whether some scenario breaks a condition of P-log.
pub fn write(writer: &mut Writer<'_>) -> Written<bool> {
    let (program, impossible) = (writer.program, writer.names.helpers.fresh("impossible"));
    if let Some(rule) = program.rules.values().find(|rule| matches!(rule.head, Head::Restore(_))) {
        return Err(inexpressible(
            rule.span,
            "a consistency-restoring rule",
            "ProbLog",
            "there, no rule depends on whether the others have a model",
        ));
    }
    let terms = random_terms(writer);
    let scenarios = split(writer, &terms)?;
    check_cycles(writer, &terms, &scenarios)?;
    let (called, defined) = Default::default();
    let mut problog = Problog { writer, impossible, removes_worlds: false, called, defined };
    for (term, scenarios) in terms.iter().zip(&scenarios) {
        problog.random_term(term, scenarios)?;
    }
    let tangled = tangled(problog.writer);
    for (id, rule) in &program.rules {
        if rule.head.subject().is_none_or(|atom| !tangled[atom.predicate.index()])
            && problog.can_lift(rule)
        {
            problog.lift(rule)?;
        } else {
            problog
                .writer
                .instantiate(id)
                .into_iter()
                .try_for_each(|instance| problog.instance(instance, rule.span))?;
        }
    }
    for (span, fact) in problog.writer.facts() {
        let head = problog.head(&fact);
        problog.writer.state(span, clause(&head, ""))?;
    }
    problog.close();
    Ok(scenarios.iter().flatten().any(|scenario| scenario.faulty))
}

impl Problog<'_, '_> {
    fn head(&mut self, atom: &Atom) -> String {
        self.defined[atom.predicate] = true;
        self.writer.atom(atom)
    }

    fn body<'l>(&mut self, literals: impl IntoIterator<Item = &'l Literal> + Clone) -> String {
        for literal in literals.clone() {
            if let Literal::Atom(_, atom) = literal {
                self.called[atom.predicate] = true;
            }
        }
        self.writer.body(literals)
    }

    fn ground_body(&mut self, body: &[GroundLiteral]) -> String {
        self.body(&self.writer.literals_of(body))
    }

    fn forbid(&mut self, span: Span, body: &str) -> Written {
        self.disjunction(span, Vec::new(), body)
    }

    /// States an annotated disjunction in which the weight that is left removes the world.
    fn disjunction(
        &mut self,
        span: Span,
        mut heads: Vec<(String, Fraction)>,
        body: &str,
    ) -> Written {
        let rest = &Fraction::ONE - &heads.iter().map(|(_, weight)| weight).sum();
        if !rest.is_zero() {
            self.removes_worlds = true;
            heads.push((self.impossible.clone(), rest));
        }
        let annotated = |(head, weight): &(String, Fraction)| match heads.len() {
            1 => head.clone(),
            _ => format!("{}::{head}", probability(weight)),
        };
        let head = heads.iter().map(annotated).collect::<Vec<_>>().join("; ");
        self.writer.state(span, clause(&head, body))
    }

    /// Prolog reads a body from the left, so tests go last, and all they read must be bound by then.
    fn can_lift(&self, rule: &Rule) -> bool {
        let mut bound = Variables::none_of(rule);
        for literal in &rule.body {
            match literal {
                Literal::Range(range) => {
                    let ends = [&range.low, &range.high]
                        .map(|end| end.as_symbol().and_then(|end| end.as_small()));
                    if !matches!(ends, [Some(low), Some(high)] if low.abs_diff(high) <= LONGEST_RANGE)
                    {
                        return false;
                    }
                    bound.solve(&range.term);
                }
                Literal::Atom(Sign::Positive, atom) => {
                    atom.arguments.iter().for_each(|term| bound.solve(term))
                }
                _ => {}
            }
        }
        matches!(rule.head, Head::Atom(_) | Head::Constraint(_))
            && !rule.variables.is_empty()
            && global_variables(rule).iter().all(|variable| bound.contains(variable))
            && self.writer.can_lift(rule)
    }

    fn lift(&mut self, rule: &Rule) -> Written {
        self.writer.lift(rule);
        let mut literals: Vec<&Literal> = rule.body.iter().collect();
        literals.sort_by_key(|literal| match literal {
            Literal::Atom(Sign::Positive, _) => 0,
            Literal::Range(_) => 1,
            Literal::Atom(..) => 3,
            _ => 2,
        });
        if self.writer.within.is_none()
            && literals.iter().any(|literal| matches!(literal, Literal::Range(_)))
        {
            let within = self.writer.names.helpers.fresh("within");
            self.writer
                .opening
                .push(format!("{within}(Low, High, X) :- between(Low, High, N), X = N."));
            self.writer.within = Some(within);
        }
        let body = self.body(literals);
        match &rule.head {
            Head::Atom(atom) => {
                let head = self.head(atom);
                self.writer.state(rule.span, clause(&head, &body))
            }
            _ => self.forbid(rule.span, &body),
        }
    }

    fn instance(&mut self, instance: GroundRule<'_>, span: Span) -> Written {
        match (instance.head, instance.body) {
            (GroundHead::Atom(atom), body) => {
                let (head, body) = (self.head(&self.writer.atom_of(atom)), self.ground_body(body));
                self.writer.state(span, clause(&head, &body))
            }
            (GroundHead::Constraint(_), [only]) => {
                let atom = self.ground_body(&[GroundLiteral::new(Sign::Positive, only.atom())]);
                self.writer.state(span, format!("evidence({atom}, {}).", only.sign() == Sign::Not))
            }
            (GroundHead::Constraint(_) | GroundHead::Select([]), body) => {
                let body = self.ground_body(body);
                self.forbid(span, &body)
            }
            _ => Ok(()),
        }
    }
}

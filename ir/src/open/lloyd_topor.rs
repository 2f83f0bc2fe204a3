//! Turns formulas into normal clauses: the transformation of Lloyd and Topor, with axioms as
//! denials (Denecker, Algorithm 4.9.1).
//!
//! Multiplying out can take exponential space, so a part that would be copied often gets a
//! predicate of its own instead, as a universal quantifier does.

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Formula, Sentence};
use crate::{Atom, Head, Literal, Program, Purpose, Query, Relation, Rule, Term, Variable};

/// How many clauses a conjunction of disjunctions may be multiplied out to.
const MOST_COPIES: usize = 16;

/// A disjunction of conjunctions.
type Bodies = Vec<Vec<Literal>>;

/// Adds the clauses for `head :- body`. The head has its variables from the body's table.
pub fn add_clauses(program: &mut Program, head: &Head, body: &Sentence) {
    let mut transformation = Transformation { program, sentence: body, named: Default::default() };
    let bodies = transformation.bodies(&body.formula, true);
    transformation.define(head, bodies);
}

/// Records an axiom, and adds the denials that forbid its negation.
pub fn add_denials(program: &mut Program, axiom: Sentence) {
    let mut transformation =
        Transformation { program, sentence: &axiom, named: Default::default() };
    let bodies = transformation.bodies(&axiom.formula, false);
    transformation.define(&Head::Constraint(Purpose::Rule), bodies);
    program.open.axioms.push(axiom);
}

/// Adds a query whose goal is one new atom, which has the free variables as its arguments.
pub fn add_query(program: &mut Program, text: String, question: Sentence) {
    let free = question.formula.free_variables();
    let name = format!("query{}", program.queries.len() + 1);
    let predicate = program.auxiliary(&name, free.len());
    let head = Atom::new(predicate, free.iter().copied().map(Term::from));
    add_clauses(program, &Head::Atom(head), &question);

    let variables: PrimaryMap<_, _> = free.iter().map(|&free| question.variables[free]).collect();
    let goal = vec![Literal::positive(Atom::new(predicate, variables.keys().map(Term::from)))];
    program.queries.push(Query { variables, ..Query::new(text, goal, question.span) });
    program.open.questions.push(question);
}

struct Transformation<'a> {
    program: &'a mut Program,
    sentence: &'a Sentence,
    /// The atom that stands for a part of the sentence or for its negation, by the part's address.
    named: FxHashMap<(*const Formula, bool), Atom>,
}

impl Transformation<'_> {
    /// The bodies under which `formula` has the truth value `value`.
    fn bodies(&mut self, formula: &Formula, value: bool) -> Bodies {
        match (formula, value) {
            (Formula::Atom(atom), true) => vec![vec![Literal::positive(atom.clone())]],
            (Formula::Atom(atom), false) => vec![vec![Literal::negative(atom.clone())]],
            (Formula::Equal(left, right), _) => {
                let relation = if value { Relation::Equal } else { Relation::Unequal };
                vec![vec![Literal::Compare(left.clone(), relation, right.clone())]]
            }
            (Formula::Not(part), _) => self.bodies(part, !value),
            (Formula::And(parts), true) | (Formula::Or(parts), false) => {
                self.conjunction(parts.iter().map(|part| (part, value)))
            }
            (Formula::Or(parts), true) | (Formula::And(parts), false) => {
                parts.iter().flat_map(|part| self.bodies(part, value)).collect()
            }
            (Formula::Equivalent(sides), _) => {
                let [left, right] = &**sides;
                let mut bodies = self.conjunction([(left, true), (right, value)]);
                bodies.extend(self.conjunction([(left, false), (right, !value)]));
                bodies
            }
            (Formula::Exists(_, part), true) | (Formula::ForAll(_, part), false) => {
                self.bodies(part, value)
            }
            (Formula::Exists(..), false) | (Formula::ForAll(..), true) => {
                vec![vec![Literal::negative(self.name(formula, !value, None))]]
            }
        }
    }

    fn conjunction<'f>(&mut self, parts: impl IntoIterator<Item = (&'f Formula, bool)>) -> Bodies {
        let mut product = vec![Vec::new()];
        for (part, value) in parts {
            let factor = self.factor(part, value, product.len());
            if let [only] = &factor[..] {
                product.iter_mut().for_each(|body| body.extend_from_slice(only));
            } else {
                let pairs = product.iter().flat_map(|left| factor.iter().map(move |r| (left, r)));
                product = pairs.map(|(left, right)| [&left[..], right].concat()).collect();
            }
        }
        product
    }

    /// The bodies of a part that `copies` others are to be multiplied with.
    fn factor(&mut self, part: &Formula, value: bool, copies: usize) -> Bodies {
        let mut nested_equivalence = false;
        part.each_part(&mut |inner| nested_equivalence |= matches!(inner, Formula::Equivalent(_)));
        if nested_equivalence && !matches!(part, Formula::Exists(..) | Formula::ForAll(..)) {
            return vec![vec![Literal::positive(self.name(part, value, None))]];
        }
        let bodies = self.bodies(part, value);
        if bodies.len() > 1 && bodies.len() * copies > MOST_COPIES {
            return vec![vec![Literal::positive(self.name(part, value, Some(bodies)))]];
        }
        bodies
    }

    /// An atom that holds where `formula` has `value`; its `bodies` may be known already.
    fn name(&mut self, formula: &Formula, value: bool, bodies: Option<Bodies>) -> Atom {
        let key = (std::ptr::from_ref(formula), value);
        if let Some(atom) = self.named.get(&key) {
            return atom.clone();
        }
        let bodies = bodies.unwrap_or_else(|| self.bodies(formula, value));
        let free = formula.free_variables();
        let name = format!("part{}", self.program.predicates.len());
        let predicate = self.program.auxiliary(&name, free.len());
        let atom = Atom::new(predicate, free.into_iter().map(Term::from));
        self.define(&Head::Atom(atom.clone()), bodies);
        self.named.insert(key, atom.clone());
        atom
    }

    fn define(&mut self, head: &Head, bodies: Bodies) {
        for body in bodies {
            let mut rule = Rule::ground(head.clone(), body, self.sentence.span);
            self.renumber(&mut rule);
            self.program.rules.push(rule);
        }
    }

    /// Gives the rule a table of its own variables. Two quantifiers may have used one name.
    fn renumber(&mut self, rule: &mut Rule) {
        let Rule { head, body, variables, .. } = rule;
        let (mut numbers, mut taken) = (FxHashMap::default(), FxHashSet::default());
        let mut renumber = |variable: &mut Variable| {
            *variable = *numbers.entry(*variable).or_insert_with(|| {
                let (written, span) = self.sentence.variables[*variable];
                let symbols = &mut self.program.symbols;
                let (mut name, mut suffix) = (written, taken.len());
                while symbols.text(name) != "_" && !taken.insert(name) {
                    suffix += 1;
                    name = symbols.name(&format!("{}{suffix}", symbols.text(written)));
                }
                variables.push((name, span))
            });
        };
        if let Head::Atom(atom) = head {
            atom.arguments.iter_mut().for_each(|term| each_variable(term, &mut renumber));
        }
        for literal in body {
            match literal {
                Literal::Atom(_, atom) => {
                    atom.arguments.iter_mut().for_each(|term| each_variable(term, &mut renumber));
                }
                Literal::Compare(left, _, right) => {
                    each_variable(left, &mut renumber);
                    each_variable(right, &mut renumber);
                }
                _ => unreachable!("a formula gives only atoms and equations"),
            }
        }
    }
}

fn each_variable(term: &mut Term, visit: &mut impl FnMut(&mut Variable)) {
    match term {
        Term::Variable(variable) => visit(variable),
        Term::Function(compound) => {
            compound.arguments.iter_mut().for_each(|inner| each_variable(inner, visit));
        }
        _ => {}
    }
}

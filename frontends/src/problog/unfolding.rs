//! Unfolds the negation of a predicate that only compares its arguments, like `done(N) :- N > 5`.
//!
//! Such a negation often ends a recursion. Magic sets cannot let it bound what is needed while it
//! is a call, but they can once it is a comparison.

use rustc_hash::FxHashMap;
use worldsum_ir::{Literal, Predicate, Sign, Term};

use super::reader::{Annotated, Clause, Reader};

/// The parameters of a clause, and the comparison in one of its bodies.
type Test = (Vec<Term>, Literal);

/// `None` unless the head has distinct variables and each body is one comparison of them.
fn tests_of(clause: &Clause) -> Option<Vec<Test>> {
    let [Annotated { atom: head, probability: None }] = &clause.heads[..] else { return None };
    let parameters = head.arguments.to_vec();
    let own = clause.variables.keys().map(Term::from);
    parameters.iter().cloned().eq(own).then_some(())?;
    let test = |body: &Vec<Literal>| match &body[..] {
        [comparison @ Literal::Compare(..)] => Some((parameters.clone(), comparison.clone())),
        _ => None,
    };
    clause.bodies.iter().map(test).collect()
}

/// The term with the argument of a call in place of each parameter.
fn applied(term: &Term, parameters: &[Term], arguments: &[Term]) -> Term {
    term.replaced(&|leaf| Some(&arguments[parameters.iter().position(|it| it == leaf)?]))
}

impl Reader<'_> {
    pub fn unfold_negated_tests(&mut self) {
        let mut tests: FxHashMap<Predicate, Option<Vec<Test>>> = FxHashMap::default();
        for clause in &self.clauses {
            for Annotated { atom: head, .. } in &clause.heads {
                let known = tests.entry(head.predicate).or_insert(Some(Vec::new()));
                match (known.as_mut(), tests_of(clause)) {
                    (Some(all), Some(more)) => all.extend(more),
                    _ => *known = None,
                }
            }
        }
        tests.retain(|&predicate, tests| {
            tests.is_some()
                && self.program.facts[predicate].spans.is_empty()
                && !self.is_forced(predicate)
        });
        if tests.is_empty() {
            return;
        }
        for body in self.clauses.iter_mut().flat_map(|clause| &mut clause.bodies) {
            for literal in std::mem::take(body) {
                match &literal {
                    Literal::Atom(Sign::Not, call)
                        if let Some(Some(all)) = tests.get(&call.predicate) =>
                    {
                        for (parameters, test) in all {
                            let Literal::Compare(left, relation, right) = test else { continue };
                            let [left, right] = [left, right]
                                .map(|side| applied(side, parameters, &call.arguments));
                            body.push(Literal::Compare(left, relation.negated(), right));
                        }
                    }
                    _ => body.push(literal.clone()),
                }
            }
        }
    }
}

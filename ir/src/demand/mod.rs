//! Magic sets (Bancilhon, Maier, Sagiv and Ullman): rewrites a program written for top-down
//! evaluation, so that grounding it bottom-up makes only what its questions need.
//!
//! A rule gets a guard `needed_p(bound arguments)`, and each call in its body a rule that derives
//! the callee's guard from the literals before it. Guards must come out as facts, or they would
//! add dependencies and loops of their own. So those literals are *relaxed*: an atom that may vary
//! between worlds gives way to a copy that holds wherever it is possible, and its negation is left out.

mod calls;
mod columns;
mod division;
mod graph;
mod modes;
mod rewrite;

pub use self::division::{Detour, Divider, Division, Question, Table};
pub use self::modes::Obstacle;
use crate::{
    Atom, Budget, Diagnostic, Head, Literal, Predicate, Program, Purpose, Relation, Rule, Sign,
    Span,
};

/// Keeps what the joined questions need, and what the `demanded` atoms do. The arguments of those are
/// values, or variables numbered from 0.
/// The heads must be atoms, selections, weights or none.
pub fn restrict(
    program: &mut Program,
    division: &Division,
    demanded: Vec<Atom>,
    budget: &Budget,
) -> Result<(), Diagnostic> {
    let mut rules = std::mem::take(&mut program.rules);
    let (kept, mut roots, mut whole) = (rules.len(), Vec::new(), Vec::new());
    for &question in &division.joined {
        match question {
            Question::Constraint(id) => roots.push(id),
            Question::Whole(predicate) => whole.push(predicate),
            _ => {
                roots.extend(question_rules(program, question).into_iter().map(|it| rules.push(it)))
            }
        }
    }
    for atom in demanded {
        let open = atom.arguments.iter().filter(|term| term.as_symbol().is_none());
        let variables = open.map(|_| (program.symbols.name("_"), Span::default())).collect();
        roots.push(rules.push(Rule { variables, ..demand_for(atom) }));
    }
    if !division.orders.is_empty() {
        let literals = rules.values_mut().flat_map(|rule| &mut rule.body);
        literals
            .for_each(|it| compare_directly(it, |callee| division.orders.get(&callee).copied()));
    }
    let calls = calls::Calls::find(program, &rules, &roots, &whole, &division.tables, budget)?;
    rewrite::rewrite(program, rules, kept, &calls, &division.tables, budget)?;
    program.semantics.guarded = true;
    Ok(())
}

/// Turns a call of a built-in comparison of terms into the IR's own. `order` tells which
/// predicates are such.
pub fn compare_directly(literal: &mut Literal, order: impl Fn(Predicate) -> Option<Relation>) {
    if let Literal::Atom(sign, atom) = literal
        && let (Some(relation), [left, right]) = (order(atom.predicate), &atom.arguments[..])
    {
        let relation = if *sign == Sign::Not { relation.negated() } else { relation };
        *literal = Literal::Compare(left.clone(), relation, right.clone());
    }
}

fn demand_for(atom: Atom) -> Rule {
    Rule::ground(Head::Constraint(Purpose::Given), vec![Literal::positive(atom)], Span::default())
}

/// Constraints that make the demands of a query or an input, and are then dropped. A conditional
/// literal asks about each instance of its condition.
fn question_rules(program: &Program, question: Question) -> Vec<Rule> {
    match question {
        Question::Query(place) => {
            let query = &program.queries[place];
            let parts = query.goal.iter().flat_map(|literal| match literal {
                Literal::Conditional(each) => {
                    each.condition.iter().chain([&each.literal]).cloned().collect()
                }
                _ => vec![literal.clone()],
            });
            let (head, variables) = (Head::Constraint(Purpose::Given), query.variables.clone());
            vec![Rule { head, body: parts.collect(), variables, span: query.span }]
        }
        Question::Input(place) => {
            program.inputs[place].values.iter().map(|(_, atom)| demand_for(atom.clone())).collect()
        }
        Question::Constraint(_) | Question::Whole(_) => Vec::new(),
    }
}

//! Magic sets (Bancilhon, Maier, Sagiv and Ullman): rewrites a program written for top-down
//! evaluation, so that grounding it bottom-up makes only what its questions need.
//!
//! A rule gets a guard `needed_p(bound arguments)`, and each call in its body a rule that derives
//! the callee's guard from the literals before it. Guards must come out as facts, or they would
//! add dependencies and loops of their own. So those literals are *relaxed*: an atom that may vary
//! between worlds gives way to a copy that holds wherever it is possible, and its negation is left out.

mod calls;
mod rewrite;

use cranelift_entity::{PrimaryMap, SecondaryMap};

use crate::{Budget, Diagnostic, Head, Literal, Predicate, Program, Purpose, Rule, RuleId, Span};

/// Keeps what the constraints, queries and inputs need, and all of the predicates in `whole`.
/// Returns which predicates that involves. The heads must be atoms, selections, weights or none.
pub fn restrict(
    program: &mut Program,
    whole: &[Predicate],
    budget: &Budget,
) -> Result<SecondaryMap<Predicate, bool>, Diagnostic> {
    let mut rules = std::mem::take(&mut program.rules);
    let kept = rules.len();
    add_questions(program, &mut rules);
    let calls = calls::Calls::find(program, &rules, whole, budget)?;
    rewrite::rewrite(program, rules, kept, &calls, budget)?;
    program.semantics.guarded = true;
    let mut reached = SecondaryMap::new();
    calls.callees().for_each(|predicate| reached[predicate] = true);
    Ok(reached)
}

/// Adds a constraint for each question, which makes its demands and is then dropped. A conditional
/// literal asks about each instance of its condition.
fn add_questions(program: &Program, rules: &mut PrimaryMap<RuleId, Rule>) {
    let head = Head::Constraint(Purpose::Given);
    for query in &program.queries {
        let parts = query.goal.iter().flat_map(|literal| match literal {
            Literal::Conditional(each) => {
                each.condition.iter().chain([&each.literal]).cloned().collect()
            }
            _ => vec![literal.clone()],
        });
        rules.push(Rule {
            head: head.clone(),
            body: parts.collect(),
            variables: query.variables.clone(),
            span: query.span,
        });
    }
    for (_, atom) in program.inputs.iter().flat_map(|input| &input.values) {
        rules.push(Rule::ground(
            head.clone(),
            vec![Literal::positive(atom.clone())],
            Span::default(),
        ));
    }
}

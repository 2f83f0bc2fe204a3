//! Deduction by the failure of abduction (Denecker, sections 5.6 and 6.4): a formula is entailed if
//! its negation has no explanation.
//!
//! Where the queries and the denials depend on finitely many ground atoms, the search for an
//! explanation is one for a model of those instances. Otherwise it is SLDNFA's.

use cranelift_entity::SecondaryMap;
use worldsum_ir::{Budget, Diagnostic, Head, Literal, Predicate, Program, Query};

use super::codes::{EMPTY_DEFINITION, FREE_VARIABLE};
use super::finite::{MOST_CULPRITS, inconsistent};
use super::goal::{self, Goal};
use super::instances::GroundTheory;
use super::sldnfa::{goal_of, is_possible};
use super::theory::Theory;
use crate::resolution::Terms;
use crate::search::Verdict;

/// The verdict on each of the program's queries. `depth` bounds SLDNFA.
pub fn verdicts(
    program: &Program,
    depth: Option<u32>,
    budget: &Budget,
) -> Result<Vec<Verdict>, Diagnostic> {
    program.queries.iter().try_for_each(|query| check_is_closed(program, query))?;
    let (theory, mut terms) = Theory::new(program);
    let goals = program.queries.iter().map(|query| goal_of(&theory, &mut terms, query).literals[0]);
    let goals: Vec<_> = goals.collect();
    if let Some(mut ground) = GroundTheory::new(&theory, &mut terms, &goals, budget)? {
        return ground.verdicts(&goals);
    }
    let mut decide = |goal: Goal| is_possible(&theory, &mut terms, &goal, depth, budget);
    let consistent = decide(Goal::default())?;
    if consistent == Ok(false) || (goals.is_empty() && consistent.is_err()) {
        return Err(consistent.err().unwrap_or_else(|| blame_denials(&theory, &terms)));
    }
    let verdict = |goal: goal::Literal| {
        match (decide(Goal::of([goal]))?, decide(Goal::of([goal.negated()]))?, &consistent) {
            (Ok(true), Ok(false), _) | (Err(_), Ok(false), Ok(_)) => Ok(Verdict::Entailed),
            (Ok(false), Ok(true), _) | (Ok(false), Err(_), Ok(_)) => Ok(Verdict::Refuted),
            // Neither can be explained where the formula is undefined in every model.
            (Ok(true), Ok(true), _) | (Ok(false), Ok(false), Ok(_)) => Ok(Verdict::Unknown),
            (Ok(false), Ok(false), Err(_)) => Err(inconsistent([])),
            (Err(obstacle), ..) | (_, Err(obstacle), _) => Err(obstacle),
        }
    };
    goals.into_iter().map(verdict).collect()
}

/// SLDNFA does not tell which denials it failed on, so all are named, if they are few.
fn blame_denials(theory: &Theory<'_>, terms: &Terms) -> Diagnostic {
    let denials = &theory.definitions[theory.violation].clauses.all;
    let few = denials.iter().filter(|_| denials.len() <= MOST_CULPRITS);
    inconsistent(few.map(|denial| theory.denial(terms, denial.head())))
}

fn check_is_closed(program: &Program, query: &Query) -> Result<(), Diagnostic> {
    let Some(&(name, span)) = query.variables.values().next() else { return Ok(()) };
    let name = program.symbols.text(name);
    Err(Diagnostic::new(
        FREE_VARIABLE,
        format!("a verdict needs a closed formula, but `{name}` is free"),
    )
    .label(span, "no quantifier binds this")
    .hint(format!("write `exists {name}:` or `forall {name}:`; `explain` finds its values")))
}

/// A warning for each predicate that is used, has no clause and is not declared undefined.
pub fn empty_definitions(program: &Program) -> Vec<Diagnostic> {
    let mut is_settled: SecondaryMap<Predicate, bool> = SecondaryMap::new();
    let heads = program.rules.values().filter_map(|rule| match &rule.head {
        Head::Atom(atom) => Some(atom.predicate),
        _ => None,
    });
    let stated = program.predicates.keys().filter(|&p| !program.facts[p].spans.is_empty());
    for predicate in heads.chain(stated).chain(program.open.undefined.iter().copied()) {
        is_settled[predicate] = true;
    }
    let in_rules = program.rules.values().flat_map(|rule| {
        rule.body.iter().filter_map(|literal| match literal {
            Literal::Atom(_, atom) => Some((atom.predicate, rule.span)),
            _ => None,
        })
    });
    let mut warnings = Vec::new();
    for (predicate, span) in in_rules.chain(program.open.orders.iter().map(|o| (o.sort, o.span))) {
        let data = &program.predicates[predicate];
        if !std::mem::replace(&mut is_settled[predicate], true) && !data.auxiliary {
            let signature = format!("{}/{}", program.symbols.text(data.name), data.arity);
            let message = format!("`{signature}` has no clause, so it holds of nothing");
            let hint = format!("check its name and arity, or declare `#undefined {signature}.`");
            warnings.push(
                Diagnostic::new(EMPTY_DEFINITION, message).label(span, "used here").hint(hint),
            );
        }
    }
    warnings
}

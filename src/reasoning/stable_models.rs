//! Stable models, and verdicts over all of them. Where a program has costs, only its optimal
//! models count.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::fmt;
use std::ops::ControlFlow;

use serde::Serialize;
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundLiteral, GroundProgram};
use worldsum_ir::{Budget, Diagnostic, Head, Literal, Program, Query, Symbol, Term, analysis};
use worldsum_runtime::search::codes::NO_STABLE_MODEL;
use worldsum_runtime::search::{self, Model, Search};

use crate::answer::{Answer, Answers, Value, Verdict};
use crate::output::Output;
use crate::session::{Outcome, Session};

/// A search through the optimal stable models, and their cost.
fn optimal(
    program: &Program,
    ground: &GroundProgram,
    budget: &Budget,
) -> Result<(Search, Vec<i64>), Diagnostic> {
    let mut search = Search::of(ground, budget)?;
    let cost = search.optimise()?.ok_or_else(|| no_model(program, ground))?;
    Ok((search, cost))
}

fn no_model(program: &Program, ground: &GroundProgram) -> Diagnostic {
    let error = Diagnostic::new(NO_STABLE_MODEL, "the program has no stable model");
    let mut constraints =
        ground.rules().filter(|rule| matches!(rule.head, GroundHead::Constraint(_)));
    match constraints.find(|rule| rule.body.is_empty()) {
        Some(rule) => error
            .label(program.rules[rule.origin].span, "the facts alone violate this")
            .hint("correct the facts, or weaken the constraint"),
        None => error.hint("leave constraints out one by one to find those that conflict"),
    }
}

/// Sorts atoms by name, arity and arguments.
fn sort(atoms: &mut [GroundAtom], program: &Program, ground: &GroundProgram) {
    let signature = |atom| {
        let data = &program.predicates[ground.predicate(atom)];
        (program.symbols.text(data.name), data.arity)
    };
    atoms.sort_by(|&left, &right| {
        if ground.predicate(left) != ground.predicate(right) {
            return signature(left).cmp(&signature(right));
        }
        let mut pairs = ground.arguments(left).iter().zip(ground.arguments(right));
        pairs
            .find(|(a, b)| a != b)
            .map_or(Ordering::Equal, |(&a, &b)| program.symbols.compare(a, b))
    });
}

pub fn query(session: &mut Session) -> Outcome<Answers> {
    let mut program = session.lower()?;
    let ground = session.ground(&mut program)?;
    let instances: Vec<_> =
        program.queries.iter().map(|each| instances(each, &program, &ground)).collect();
    let verdicts = session.timed("solving", |session| {
        optimal(&program, &ground, &session.budget)?.0.verdicts(&[], &instances.concat())
    })?;
    let (mut verdicts, mut answers) = (verdicts.into_iter().flatten(), Vec::new());
    for (query, atoms) in program.queries.iter().zip(instances) {
        let before = answers.len();
        for (atom, verdict) in atoms.into_iter().zip(&mut verdicts) {
            let verdict = match verdict {
                search::Verdict::Entailed => Verdict::Entailed,
                search::Verdict::Unknown => Verdict::Unknown,
                search::Verdict::Refuted => continue,
            };
            let bindings = bindings(query, ground.arguments(atom), &program);
            answers.push(Answer { bindings, ..Answer::new(&query.text, Value::Verdict(verdict)) });
        }
        if answers.len() == before {
            answers.push(Answer::new(&query.text, Value::Verdict(Verdict::Refuted)));
        }
    }
    session.discard((program, ground));
    Ok(answers.into())
}

/// The frontend makes the goal of a query one atom over its variables.
fn goal(query: &Query) -> &worldsum_ir::Atom {
    match &query.goal[..] {
        [Literal::Atom(_, atom)] => atom,
        _ => unreachable!("a query about stable models is lowered to one atom"),
    }
}

fn instances(query: &Query, program: &Program, ground: &GroundProgram) -> Vec<GroundAtom> {
    let mut atoms: Vec<_> = ground.atoms_of(goal(query).predicate).collect();
    sort(&mut atoms, program, ground);
    atoms
}

fn bindings(query: &Query, values: &[Symbol], program: &Program) -> Vec<(String, String)> {
    let binding = |(term, &value): (&Term, &Symbol)| {
        let &Term::Variable(variable) = term else { return None };
        let name = program.symbols.text(query.variables[variable].0);
        Some((name.to_owned(), program.symbols.display(value).to_string()))
    };
    goal(query).arguments.iter().zip(values).filter_map(binding).collect()
}

/// An atom or a term that models may show. It is listed once, for however many reasons.
struct Shown<'g> {
    text: String,
    atom: Option<GroundAtom>,
    conditions: Vec<&'g [GroundLiteral]>,
}

impl<'g> Shown<'g> {
    /// The atoms in order, and then the other terms in order.
    fn all(program: &Program, ground: &'g GroundProgram) -> Vec<Self> {
        let predicates = program.predicates.iter().filter(|(_, data)| data.shown);
        let mut atoms: Vec<_> = predicates.flat_map(|(each, _)| ground.atoms_of(each)).collect();
        sort(&mut atoms, program, ground);
        let shown_atom = |atom| {
            let text = program.display_atom(ground.predicate(atom), ground.arguments(atom));
            Self { text: text.to_string(), atom: Some(atom), conditions: Vec::new() }
        };
        let mut all: Vec<_> = atoms.into_iter().map(shown_atom).collect();
        let terms = ground.rules().filter_map(|rule| match rule.head {
            GroundHead::Show(term) => Some((term, rule.body)),
            _ => None,
        });
        let mut terms: Vec<_> = terms.collect();
        if !terms.is_empty() {
            terms.sort_by(|left, right| program.symbols.compare(left.0, right.0));
            let mut places: HashMap<_, _> =
                all.iter().map(|each| each.text.clone()).zip(0..).collect();
            for (term, condition) in terms {
                let place = places.entry(program.symbols.display(term).to_string());
                let place = *place.or_insert_with_key(|text| {
                    all.push(Self { text: text.clone(), atom: None, conditions: Vec::new() });
                    all.len() - 1
                });
                all[place].conditions.push(condition);
            }
        }
        all
    }

    fn is_in(&self, model: &Model) -> bool {
        self.atom.is_some_and(|atom| model.contains(atom))
            || self.conditions.iter().any(|all| all.iter().all(|&each| model.satisfies(each)))
    }
}

#[derive(Serialize)]
struct World<'a> {
    atoms: Vec<&'a str>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    cost: &'a [i64],
}

impl fmt::Display for World<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{{{}}}", self.atoms.join(", "))?;
        for (place, cost) in self.cost.iter().enumerate() {
            write!(out, "{} {cost}", if place == 0 { "  cost" } else { "," })?;
        }
        Ok(())
    }
}

pub fn worlds(session: &mut Session, limit: usize, output: &Output) -> Outcome {
    let mut program = session.lower()?;
    let ground = session.ground(&mut program)?;
    let listed =
        session.timed("solving", |session| list(&program, &ground, &session.budget, limit, output));
    session.discard((program, ground));
    listed
}

fn list(
    program: &Program,
    ground: &GroundProgram,
    budget: &Budget,
    limit: usize,
    output: &Output,
) -> Outcome {
    let (mut search, cost) = optimal(program, ground, budget)?;
    let shown = Shown::all(program, ground);
    let (mut count, mut complete, mut written) = (0, true, output.begin_list("worlds"));
    search.enumerate(&[], None, |model| {
        complete = count < limit;
        if complete && written.is_ok() {
            let atoms = shown.iter().filter(|each| each.is_in(&model)).map(|each| &*each.text);
            written = output.item(&World { atoms: atoms.collect(), cost: &cost });
            count += 1;
            budget.reach(count as u64);
            return ControlFlow::Continue(());
        }
        ControlFlow::Break(())
    })?;
    written?;
    output.field("complete", &complete)?;
    let kind = if cost.is_empty() { "stable" } else { "optimal" };
    let plural = if count == 1 { "" } else { "s" };
    let more = if complete { "" } else { ", and there are more (-n 0 lists all)" };
    output.line(format_args!("{count} {kind} model{plural}{more}."))
}

/// Grounds the program too, since undefined arithmetic and endless growth show only then.
pub fn check(session: &mut Session, output: &Output) -> Outcome {
    let mut program = session.lower()?;
    let ground = session.ground(&mut program)?;
    let class = if program.rules.values().any(|rule| matches!(rule.head, Head::Disjunction(_))) {
        "disjunctive"
    } else if analysis::instantiation_sequence(&program).iter().all(|each| each.stratified) {
        "stratified"
    } else {
        "normal"
    };
    session.discard((program, ground));
    output.field("class", class)?;
    output.line(format_args!("The program is {class}."))
}

//! An incomplete program with clauses for its axioms (Denecker, Algorithm 4.9.1), in its own syntax
//! or in clingo's.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::open::notation::{Notation, applied};
use worldsum_ir::{Atom, Diagnostic, Head, Literal, Predicate, PredicateData, Program, Rule, Sign};
use worldsum_ir::{Query, Sources, Span, Symbol, Term, Variable};

use super::BEYOND_TARGET;
use super::page::Page;
use super::spelling::{Spelling, is_plain};

/// The facts and the rules in the order of the source: those of the theory, and those of the queries.
fn statements(program: &Program) -> (Vec<Rule>, Vec<Rule>) {
    let queries: FxHashSet<Span> = program.queries.iter().map(|query| query.span).collect();
    let (asked, mut rules): (Vec<_>, Vec<_>) =
        program.rules.values().cloned().partition(|rule| queries.contains(&rule.span));
    for (predicate, facts) in program.facts.iter() {
        let atom = |row: &[Symbol]| Atom::new(predicate, row.iter().copied().map(Term::from));
        rules.extend(
            facts.iter().map(|(row, span)| Rule::ground(Head::Atom(atom(row)), vec![], span)),
        );
    }
    let is_part = |rule: &Rule| matches!(&rule.head, Head::Atom(atom) if program.predicates[atom.predicate].auxiliary);
    rules.sort_by_key(|rule| (rule.span, is_part(rule)));
    (rules, asked)
}

/// The predicate that each query asks for, with the number of the query.
fn goals(program: &Program) -> FxHashMap<Predicate, usize> {
    let goal = |(query, number): (&Query, usize)| match &query.goal[..] {
        [Literal::Atom(_, atom)] => (atom.predicate, number),
        _ => unreachable!("a goal is one atom"),
    };
    program.queries.iter().zip(1..).map(goal).collect()
}

/// What to call each predicate. The parts of axioms are numbered in the order of their clauses.
fn predicate_names(
    program: &Program,
    spelling: &mut Spelling<'_>,
    mut own: impl FnMut(&mut Spelling<'_>, Predicate) -> String,
) -> Vec<String> {
    let (mut parts, goals) = (0, goals(program));
    let name = |(predicate, data): (Predicate, &PredicateData)| {
        if let Some(number) = goals.get(&predicate) {
            format!("query({number})")
        } else if data.auxiliary {
            parts += 1;
            spelling.fresh(&format!("aux{parts}"))
        } else {
            own(spelling, predicate)
        }
    };
    program.predicates.iter().map(name).collect()
}

/// Writes the statements in paragraphs. One that became something else stands under its source.
fn write_statements(
    program: &Program,
    rules: &[Rule],
    page: &mut Page<'_>,
    mut write: impl FnMut(&mut Page<'_>, &Rule),
) {
    let axioms: FxHashSet<Span> = program.open.axioms.iter().map(|axiom| axiom.span).collect();
    let mut last_head = None;
    for group in rules.chunk_by(|left, right| left.span == right.span) {
        let head = match &group[0].head {
            Head::Atom(atom) => Some(Some(atom.predicate)),
            _ => Some(None),
        };
        if group.len() > 1 || axioms.contains(&group[0].span) {
            page.source(group[0].span);
            last_head = None;
        } else if std::mem::replace(&mut last_head, head) != head {
            page.gap();
        }
        group.iter().for_each(|rule| write(page, rule));
    }
}

/// The head and the body of a rule as text. A denial has no head.
fn parts(
    rule: &Rule,
    names: &[String],
    mut term: impl FnMut(&Term) -> String,
) -> (Option<String>, Vec<String>) {
    let mut literal = |literal: &Literal| match literal {
        Literal::Atom(sign, atom) => {
            let arguments: Vec<_> = atom.arguments.iter().map(&mut term).collect();
            let not = if *sign == Sign::Not { "not " } else { "" };
            format!("{not}{}", applied(&names[atom.predicate.as_u32() as usize], &arguments))
        }
        Literal::Compare(left, relation, right) => {
            format!("{} {} {}", term(left), relation.symbol(), term(right))
        }
        _ => unreachable!("an incomplete program has only atoms and equations"),
    };
    let head = match &rule.head {
        Head::Atom(atom) => Some(literal(&Literal::positive(atom.clone()))),
        _ => None,
    };
    (head, rule.body.iter().map(literal).collect())
}

/// The program without axioms: each becomes clauses for `false`.
pub fn normal_program(program: &Program, sources: &Sources) -> String {
    let (mut page, mut spelling) = (Page::new(sources), Spelling::new(&program.symbols));
    let own = |predicate: Predicate| program.symbols.text(program.predicates[predicate].name);
    let names = predicate_names(program, &mut spelling, |_, predicate| own(predicate).to_owned());
    let signature =
        |predicate| format!("{}/{}", own(predicate), program.predicates[predicate].arity);
    page.comment("An incomplete logic program whose axioms have become clauses for false.");
    for &predicate in &program.open.undefined {
        let order = program.open.orders.iter().find(|order| order.order == predicate);
        page.line(&match order {
            Some(order) => {
                format!("#linear_order {} on {}.", signature(predicate), signature(order.sort))
            }
            None if program.open.strong.contains(&predicate) => {
                format!("#strong {}.", signature(predicate))
            }
            None => format!("#undefined {}.", signature(predicate)),
        });
    }
    write_statements(program, &statements(program).0, &mut page, |page, rule| {
        let notation = Notation::new(&program.symbols, &rule.variables);
        let (head, body) = parts(rule, &names, |term| notation.term(term));
        page.clause(head.as_deref().unwrap_or("false"), &body);
    });
    if !program.queries.is_empty() {
        page.gap();
    }
    program
        .queries
        .iter()
        .for_each(|query| page.line(&format!("? {}.", sources.snippet(query.span))));
    page.finish()
}

/// A function-free program for clingo, with a choice for each undefined atom over its constants.
/// `query(N)` holds where the Nth query does, for some values of its free variables.
pub fn answer_set_program(program: &Program, sources: &Sources) -> Result<String, Diagnostic> {
    let ((rules, mut asked), goals) = (statements(program), goals(program));
    let constants = constants(program, rules.iter().chain(&asked))?;
    for rule in &mut asked {
        if let Head::Atom(atom) = &mut rule.head
            && goals.contains_key(&atom.predicate)
        {
            *atom = Atom::new(atom.predicate, []);
        }
    }
    let (mut page, mut spelling) = (Page::new(sources), Spelling::new(&program.symbols));
    let own = |spelling: &mut Spelling<'_>, predicate: Predicate| {
        let PredicateData { name, arity, .. } = program.predicates[predicate];
        match program.symbols.text(name) {
            "query" if arity == 1 && !goals.is_empty() => spelling.rename("query", is_plain),
            _ => spelling.clingo_name(name),
        }
    };
    let names = predicate_names(program, &mut spelling, own);
    let name = |predicate: Predicate| &names[predicate.as_u32() as usize];
    let individual = spelling.fresh("individual");

    page.comment(
        "An incomplete logic program, for clingo. Its constants are all the individuals there are.",
    );
    page.line(&format!("#defined {individual}/1."));
    for constant in constants {
        page.line(&format!("{individual}({}).", spelling.clingo_term(constant)));
    }
    page.heading("Each undefined atom may be true or false.");
    for &predicate in &program.open.undefined {
        let variables: Vec<_> =
            (1..=program.predicates[predicate].arity).map(|n| format!("X{n}")).collect();
        let order = program.open.orders.iter().find(|order| order.order == predicate);
        let range = order.map_or(&individual, |order| name(order.sort));
        let body: Vec<_> =
            variables.iter().map(|variable| format!("{range}({variable})")).collect();
        page.clause(&format!("{{ {} }}", applied(name(predicate), &variables)), &body);
    }
    for order in &program.open.orders {
        let (before, sort) = (name(order.order), name(order.sort));
        page.source(order.span);
        page.line(&format!(":- {before}(X, Y), {before}(Y, X)."));
        page.line(&format!(":- {before}(X, Y), {before}(Y, Z), not {before}(X, Z)."));
        page.line(&format!(
            ":- {sort}(X), {sort}(Y), X != Y, not {before}(X, Y), not {before}(Y, X)."
        ));
    }
    let mut write = |page: &mut Page<'_>, rule: &Rule| {
        let variables = variable_names(program, rule);
        let (head, mut body) = parts(rule, &names, |term| match *term {
            Term::Variable(variable) => variables[&variable].clone(),
            _ => spelling.clingo_term(term.as_symbol().expect("there are no function terms")),
        });
        body.extend(
            unsafe_variables(rule)
                .map(|variable| format!("{individual}({})", variables[&variable])),
        );
        body.extend((head.is_none() && body.is_empty()).then(|| "#true".to_owned()));
        page.clause(&head.unwrap_or_default(), &body);
    };
    write_statements(program, &rules, &mut page, &mut write);
    for group in asked.chunk_by(|left, right| left.span == right.span) {
        page.source(group[0].span);
        group.iter().for_each(|rule| write(&mut page, rule));
    }
    page.gap();
    if !goals.is_empty() {
        page.line("#defined query/1. #show query/1.");
    }
    for (predicate, data) in program.predicates.iter().filter(|(_, data)| data.shown) {
        page.line(&format!("#defined {0}/{1}. #show {0}/{1}.", name(predicate), data.arity));
    }
    Ok(spelling.finish(page))
}

fn terms(rule: &Rule) -> impl Iterator<Item = &Term> {
    let head = match &rule.head {
        Head::Atom(atom) => &atom.arguments[..],
        _ => &[],
    };
    head.iter().chain(rule.body.iter().flat_map(|literal| match literal {
        Literal::Atom(_, atom) => atom.arguments.iter().collect(),
        Literal::Compare(left, _, right) => vec![left, right],
        _ => Vec::new(),
    }))
}

/// The constants in the order of their first use. Fails on any other ground or compound term.
fn constants<'r>(
    program: &Program,
    rules: impl Iterator<Item = &'r Rule>,
) -> Result<Vec<Symbol>, Diagnostic> {
    let (mut constants, mut seen) = (Vec::new(), FxHashSet::default());
    for rule in rules {
        for term in terms(rule).filter(|term| !matches!(term, Term::Variable(_))) {
            let Some(constant) = term.as_symbol().filter(|&s| program.symbols.depth(s) == 0) else {
                let text = Notation::new(&program.symbols, &rule.variables).term(term);
                let text: String = text.chars().take(60).collect();
                return Err(Diagnostic::new(
                    BEYOND_TARGET,
                    "only a function-free program can be written for clingo",
                )
                .label(rule.span, format!("this has the function term `{text}`"))
                .hint(
                    "with function terms there are infinitely many undefined atoms to choose from",
                ));
            };
            constants.extend(seen.insert(constant).then_some(constant));
        }
    }
    Ok(constants)
}

/// Keeps the names that clingo reads as variables, and numbers the others.
fn variable_names(program: &Program, rule: &Rule) -> FxHashMap<Variable, String> {
    let written = |variable| program.symbols.text(rule.variables[variable].0);
    let taken: FxHashSet<&str> = rule.variables.keys().map(written).collect();
    let mut spare =
        (1..).map(|number| format!("V{number}")).filter(|name| !taken.contains(&**name));
    let name = |variable| {
        let text: &str = written(variable);
        let is_readable = text.starts_with(|first: char| first.is_ascii_uppercase())
            && text.chars().all(is_plain);
        (variable, if is_readable { text.to_owned() } else { spare.next().unwrap_or_default() })
    };
    rule.variables.keys().map(name).collect()
}

/// The variables that stand in no positive atom.
fn unsafe_variables(rule: &Rule) -> impl Iterator<Item = Variable> {
    let mut variables: BTreeSet<_> = rule.variables.keys().collect();
    for literal in &rule.body {
        if let Literal::Atom(Sign::Positive, atom) = literal {
            atom.arguments
                .iter()
                .for_each(|term| term.each_variable(&mut |safe| _ = variables.remove(&safe)));
        }
    }
    variables.into_iter()
}

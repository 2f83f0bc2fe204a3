//! Solves the queries, the evidence and the inputs, and restates them in terms of their answers.

use cranelift_entity::EntityRef;
use worldsum_ir::demand::Question;
use worldsum_ir::{Atom, Head, Literal, Program, Rule, RuleId, Sign, Span, Symbol, Term, Variable};

use super::forest::{Node, Premise};
use super::machine::{Done, Machine};
use super::residue::Residue;
use super::vocabulary::freeze;
use crate::resolution::{Image, Scope, Unifier};

/// One solution of `goal` for one solution of a condition.
struct Instance {
    /// Those of the variables.
    values: Vec<Symbol>,
    /// What makes it an instance: the condition, and the goal if that has given values too.
    grounds: Vec<Premise>,
    condition: Option<Node>,
    answer: Node,
}

#[derive(Default)]
pub struct Findings {
    /// For a query, or an input, by its place: the node of each of its atoms.
    queries: Vec<(usize, Vec<Node>)>,
    inputs: Vec<(usize, Vec<Node>)>,
    open_queries: Vec<(usize, Vec<Instance>)>,
    constraints: Vec<(RuleId, Vec<Instance>)>,
    /// The answers that worlds show, or that the joins read.
    pub shown: Vec<Node>,
    rounded_queries: Vec<usize>,
    /// Whether rounding bears on the evidence, and whether on anything.
    is_all_rounded: bool,
    is_any_rounded: bool,
}

/// The goal of a query or of a constraint, and the atom that gives its variables values.
fn parts(literals: &[Literal]) -> (Option<&Atom>, Sign, &Atom) {
    match literals {
        [Literal::Atom(sign, goal)] => (None, *sign, goal),
        [Literal::Atom(_, condition), Literal::Atom(sign, goal)] => (Some(condition), *sign, goal),
        [Literal::Conditional(each)]
            if let ([Literal::Atom(_, condition)], Literal::Atom(sign, goal)) =
                (&each.condition[..], &each.literal) =>
        {
            (Some(condition), *sign, goal)
        }
        _ => unreachable!("a question has one goal, and at most one condition"),
    }
}

impl Machine<'_> {
    pub fn answer(&mut self, questions: &[Question]) -> Done<Findings> {
        let (program, mut findings) = (self.program, Findings::default());
        for &question in questions {
            let mut is_rounded = false;
            match question {
                Question::Constraint(id) => {
                    let Rule { body, variables, span, .. } = &program.rules[id];
                    let instances =
                        self.instances_of(body, variables.len(), *span, &mut is_rounded)?;
                    findings.constraints.push((id, instances));
                    findings.is_all_rounded |= is_rounded;
                }
                Question::Query(place) => {
                    let query = &program.queries[place];
                    let instances = self.instances_of(
                        &query.goal,
                        query.variables.len(),
                        query.span,
                        &mut is_rounded,
                    )?;
                    match parts(&query.goal) {
                        (None, ..) => findings
                            .queries
                            .push((place, instances.iter().map(|it| it.answer).collect())),
                        _ => findings.open_queries.push((place, instances)),
                    }
                    findings.rounded_queries.extend(is_rounded.then_some(place));
                }
                Question::Input(place) => {
                    let mut nodes = Vec::new();
                    for (_, atom) in &program.inputs[place].values {
                        let solutions =
                            self.solutions(atom, &[], Span::default(), true, &mut is_rounded)?;
                        nodes.extend(solutions.into_iter().map(|(_, node)| node));
                    }
                    findings.inputs.push((place, nodes));
                }
                Question::Whole(predicate) => {
                    let variables = (0..program.predicates[predicate].arity).map(Variable::new);
                    let goal = self
                        .procedures
                        .goal(&mut self.terms, &Atom::new(predicate, variables.map(Term::from)));
                    self.solve(goal.callee, goal.atom, Span::default())?;
                }
            }
        }
        for call in self.context.calls.values() {
            findings.is_any_rounded |= call.is_rounded;
            if call.predicate.is_some_and(|it| program.predicates[it].shown) && !call.is_modal {
                findings.shown.extend(&call.nodes);
            }
        }
        Ok(findings)
    }

    fn instances_of(
        &mut self,
        literals: &[Literal],
        variables: usize,
        span: Span,
        is_rounded: &mut bool,
    ) -> Done<Vec<Instance>> {
        let (condition, _, goal) = parts(literals);
        let values: Vec<_> =
            (0..variables as u32).map(|it| self.terms.variable(Scope::Local, it)).collect();
        let conditions = match condition {
            Some(atom) => {
                let solutions = self.solutions(atom, &values, span, false, is_rounded)?.into_iter();
                solutions.map(|(values, node)| (values, Some(node))).collect()
            }
            None => vec![(values, None)],
        };
        let mut instances = Vec::new();
        for (values, condition) in conditions {
            let is_open = !values.iter().all(|&value| self.terms.is_ground(value));
            for (mut values, answer) in self.solutions(goal, &values, span, !is_open, is_rounded)? {
                if !self.forest[answer].is_certain
                    && !values.iter().all(|&it| self.terms.is_ground(it))
                {
                    return Err(self.open_answer(goal, &values, span));
                }
                freeze(&mut self.terms, &mut values);
                let grounds = condition
                    .into_iter()
                    .chain(is_open.then_some(answer))
                    .map(Premise::of)
                    .collect();
                instances.push(Instance { values, grounds, condition, answer });
            }
        }
        Ok(instances)
    }

    /// The values of the variables and the node for each answer to an atom, or for all answers at once.
    fn solutions(
        &mut self,
        atom: &Atom,
        values: &[Symbol],
        span: Span,
        at_once: bool,
        is_rounded: &mut bool,
    ) -> Done<Vec<(Vec<Symbol>, Node)>> {
        let goal = self.procedures.goal(&mut self.terms, atom);
        let call = self
            .terms
            .rewritten(goal.atom, Scope::Local, |_, number| Image::Final(values[number as usize]));
        let table = self.solve(goal.callee, call, span)?;
        *is_rounded |= self.context.calls[table].is_rounded;
        if at_once {
            return Ok(vec![(values.to_vec(), self.existence(table))]);
        }
        let terms = &mut self.terms;
        let unused = values.iter().map(|&value| terms.unused_local(value)).max().unwrap_or(0);
        let answers =
            self.context.tables.answers(table).iter().zip(&self.context.calls[table].nodes);
        let solutions = answers.map(|(answer, &node)| {
            let (mut answer, mut values) = (answer.atom, values.to_vec());
            terms.rename([&mut answer], unused);
            let unifier =
                Unifier::of(terms, call, answer).expect("an answer is an instance of its call");
            unifier.apply(terms, &mut values);
            (values, node)
        });
        Ok(solutions.collect())
    }
}

impl Findings {
    pub fn restate(self, residue: &mut Residue<'_>, program: &mut Program) {
        self.shown.into_iter().for_each(|node| residue.mention(node));
        for (place, nodes) in self.queries {
            let (_, sign, _) = parts(&program.queries[place].goal);
            let goal =
                nodes.into_iter().map(|node| Literal::Atom(sign, residue.atom(node, program)));
            program.queries[place].goal = goal.collect();
        }
        for (place, nodes) in self.inputs {
            for (value, node) in nodes.into_iter().enumerate() {
                program.inputs[place].values[value].1 = residue.atom(node, program);
            }
        }
        for (place, instances) in self.open_queries {
            restate_query(place, instances, residue, program);
        }
        for (id, instances) in self.constraints {
            let Rule { head, body, span, .. } = program.rules[id].clone();
            let ((_, sign, _), Head::Constraint(purpose)) = (parts(&body), head) else { continue };
            for Instance { condition, answer, .. } in instances {
                let condition =
                    condition.filter(|&node| !residue.forest[node].is_certain).map(Premise::of);
                let premises = condition
                    .into_iter()
                    .chain([Premise { node: answer, is_negated: sign == Sign::Not }]);
                let body = premises.map(|premise| residue.literal(premise, program)).collect();
                residue.rules.push(Rule::ground(Head::Constraint(purpose), body, span));
            }
        }
        self.rounded_queries.into_iter().for_each(|place| program.queries[place].is_rounded = true);
        program.queries.iter_mut().for_each(|query| query.is_rounded |= self.is_all_rounded);
        program.semantics.rounded = self.is_any_rounded;
    }
}

/// Gives the query a new predicate for its instances, and another of the same name for its goal
/// unless the answers are the program's own atoms.
fn restate_query(
    place: usize,
    instances: Vec<Instance>,
    residue: &mut Residue<'_>,
    program: &mut Program,
) {
    let query = &program.queries[place];
    let (mut goal, variables, span) =
        (parts(&query.goal).2.clone(), query.variables.clone(), query.span);
    let is_own = |it: &Instance| {
        residue.forest[it.answer].atom.is_some_and(|(own, _)| own == goal.predicate)
    };
    let needs_copy = !instances.iter().all(is_own);
    if needs_copy {
        let name = program.symbols.text(program.predicates[goal.predicate].name).to_owned();
        goal.predicate = program.auxiliary(&name, goal.arguments.len());
    }
    let asked = program.auxiliary("asked", variables.len());
    for Instance { values, grounds, answer, .. } in instances {
        residue.derive(
            Atom::new(asked, values.iter().copied().map(Term::from)),
            &grounds,
            span,
            program,
        );
        residue.mention(answer);
        if needs_copy {
            let value_of = |variable: Variable| Some(values[variable.index()]);
            let arguments = goal
                .arguments
                .iter()
                .filter_map(|term| term.evaluate(&value_of, &mut program.symbols));
            let copy = Atom::new(goal.predicate, arguments.map(Term::from));
            residue.derive(copy, &[Premise::of(answer)], span, program);
        }
    }
    if let [Literal::Conditional(each)] = &mut program.queries[place].goal[..]
        && let Literal::Atom(_, atom) = &mut each.literal
    {
        *atom = goal;
        each.condition =
            vec![Literal::positive(Atom::new(asked, variables.keys().map(Term::from)))];
    }
}

//! Lowers a domain to the rule IR: its vocabulary, initial state, narrative and questions.
//!
//! A fluent is a functional predicate of the state and an action one of the step. The rules do not
//! grow with the narrative, which is a table of facts.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use worldsum_ir::{
    Atom, BinaryOperator, Budget, Diagnostic, Element, Fraction, Head, Literal, Predicate, Program,
    Purpose, Query, Range, Rule, RunTimeInput, Span, Symbol, Symbols, Term, Variable,
};

use super::domain::{Domain, Initial, Outcome, Question};
use super::formula::{Formula, States, Subject, Test};
use super::steps::Steps;
use super::{Goal, Legend, simultaneity};

/// The variable with this number: 0 is the step, and the others stand for values.
pub fn variable(number: u32) -> Term {
    Variable::from_u32(number).into()
}

/// `predicate(T, rest…)`.
pub fn now(predicate: Predicate, rest: impl IntoIterator<Item = Term>) -> Atom {
    Atom::new(predicate, std::iter::once(variable(0)).chain(rest))
}

/// `fluent(T + 1) = value`.
pub fn next(fluent: Predicate, value: Term) -> Atom {
    Atom::new(fluent, [Term::binary(BinaryOperator::Add, variable(0), count(1)), value])
}

/// A step, or the number of an outcome.
pub fn count(number: usize) -> Term {
    step_symbol(number as u32).into()
}

fn step_symbol(step: u32) -> Symbol {
    Symbol::small(step.into()).expect("the limits on sources and steps keep counts small")
}

/// A value, or a member of a sort.
fn object(symbols: &mut Symbols, text: &str) -> Symbol {
    match text.parse() {
        Ok(number) => symbols.integer(number),
        Err(_) => symbols.constant(text),
    }
}

/// `term = 0..end - 1`.
pub fn below(term: Term, end: usize) -> Literal {
    let high = Symbol::small(end as i64 - 1).expect("counts are small").into();
    Literal::Range(Box::new(Range { term, low: count(0), high }))
}

pub struct Lowering<'d> {
    pub domain: &'d Domain,
    pub steps: &'d Steps,
    /// The steps that have effects: all, unless the last is at the instant where the program ends.
    pub transitions: u32,
    pub program: Program,
    pub fluents: Vec<(Predicate, Vec<Symbol>)>,
    actions: Vec<Predicate>,
    disjunctions: usize,
    /// The atom that stands for each disjunction about a step. The instances of a `for` share many.
    named: FxHashMap<Formula, Atom>,
}

pub fn lower(
    mut domain: Domain,
    goal: Goal,
    budget: &Budget,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Program, Legend), Diagnostic> {
    if matches!(goal, Goal::Timeline | Goal::Listing) {
        domain.questions.clear();
    }
    let last = last_instant(&domain, goal);
    if goal == Goal::Worlds {
        domain.maximum = last;
    }
    let steps = Steps::before(last + 1, &domain)?;
    let states = States { fluents: &domain.fluents, budget };
    let mut simultaneity = simultaneity::analyse(&domain, &Steps::before(last, &domain)?, &states)?;
    warnings.extend(simultaneity.witnessed.take());

    let mut lowering = Lowering::new(&domain, &steps, steps.state_at(last));
    domain.initial.iter().zip(1..).for_each(|(it, number)| lowering.initial_state(it, number));
    lowering.narrative();
    let merged = lowering
        .causes(&simultaneity, matches!(goal, Goal::Worlds | Goal::Listing).then_some(&states))?;
    lowering.questions();
    let Lowering { program, fluents, actions, .. } = lowering;
    let worlds_differ =
        merged && (last == domain.maximum || steps.state_at(domain.maximum) == steps.count());
    Ok((program, Legend { domain, steps, fluents, actions, worlds_differ }))
}

/// The last instant whose fluents and actions the program has.
fn last_instant(domain: &Domain, goal: Goal) -> i64 {
    let after_narrative = domain.narrative.last().map_or(domain.minimum, |last| last.instant + 1);
    let mut last = match goal {
        Goal::Answers => after_narrative,
        Goal::Timeline => after_narrative.max(domain.maximum),
        Goal::Worlds | Goal::Listing => domain.maximum,
    };
    let observables = domain.observables.iter().flat_map(|(_, values)| values);
    for question in domain.questions.iter().chain(&domain.evidence).chain(observables) {
        question.formula.each_test(&mut |_, instant| last = last.max(instant));
    }
    last
}

impl<'d> Lowering<'d> {
    fn new(domain: &'d Domain, steps: &'d Steps, transitions: u32) -> Self {
        let mut program = Program::default();
        let declare = |program: &mut Program, name: &str, total: bool| {
            let name = program.symbols.name(name);
            let predicate = program.predicate(name, 2);
            program.predicates[predicate].functional = true;
            program.predicates[predicate].total = total;
            predicate
        };
        let fluents = domain.fluents.iter().map(|fluent| {
            let values =
                fluent.values.iter().map(|value| object(&mut program.symbols, value)).collect();
            (declare(&mut program, &fluent.name, true), values)
        });
        let fluents = fluents.collect();
        let actions =
            domain.actions.iter().map(|name| declare(&mut program, name, false)).collect();
        Self {
            domain,
            steps,
            transitions,
            program,
            fluents,
            actions,
            disjunctions: 0,
            named: FxHashMap::default(),
        }
    }

    /// Adds a rule over the step and `values` more variables.
    pub fn rule(&mut self, head: Head, body: Vec<Literal>, values: u32, span: Span) {
        let mut variables = PrimaryMap::new();
        for number in 0..=values {
            let name = match number {
                0 => self.program.symbols.name("T"),
                1 => self.program.symbols.name("V"),
                _ => self.program.symbols.name(&format!("V{number}")),
            };
            variables.push((name, span));
        }
        self.program.rules.push(Rule { head, body, variables, span });
    }

    fn ground_rule(&mut self, head: Head, body: Vec<Literal>, span: Span) {
        self.program.rules.push(Rule::ground(head, body, span));
    }

    /// A hidden functional predicate of the step, whose values are the numbers of outcomes.
    pub fn outcome_predicate(&mut self, name: &str) -> Predicate {
        let predicate = self.program.auxiliary(name, 2);
        self.program.predicates[predicate].functional = true;
        predicate
    }

    /// Selects one of `outcomes` for `chosen(T)` where `body` holds.
    pub fn select(
        &mut self,
        chosen: Predicate,
        outcomes: &[Outcome],
        body: &[Literal],
        span: Span,
    ) {
        let condition = vec![below(variable(1), outcomes.len())];
        let element = Element { atom: now(chosen, [variable(1)]), condition };
        self.rule(Head::Select(Box::new(element)), body.to_vec(), 1, span);
        for (number, outcome) in outcomes.iter().enumerate() {
            let probability = self.program.symbols.number(outcome.weight.clone()).into();
            let head = Head::Weight { atom: now(chosen, [count(number)]), probability };
            self.rule(head, body.to_vec(), 0, span);
        }
    }

    /// A fluent on which all initial outcomes agree is a fact, which keeps it independent.
    fn initial_state(&mut self, &Initial { ref outcomes, span }: &Initial, number: usize) {
        let name = match self.domain.initial.len() {
            1 => "initial_outcome".to_owned(),
            _ => format!("initial_outcome{number}"),
        };
        let chosen = (outcomes.len() > 1).then(|| self.outcome_predicate(&name));
        if let Some(chosen) = chosen {
            self.select(chosen, outcomes, &[below(variable(0), 1)], span);
        }
        for (place, first) in outcomes[0].changes.iter().enumerate() {
            let (fluent, values) = self.fluents[first.0 as usize].clone();
            let varies = outcomes.iter().any(|outcome| outcome.changes[place] != *first);
            let Some(chosen) = chosen.filter(|_| varies) else {
                self.program.add_fact(fluent, &[step_symbol(0), values[first.1 as usize]], span);
                continue;
            };
            for (number, outcome) in outcomes.iter().enumerate() {
                let value = values[outcome.changes[place].1 as usize];
                let body = vec![Literal::positive(Atom::new(chosen, [count(0), count(number)]))];
                self.ground_rule(
                    Head::Atom(Atom::new(fluent, [count(0), value.into()])),
                    body,
                    span,
                );
            }
        }
    }

    /// A certain occurrence is a fact of its action. Any other is an attempt, which rules read.
    fn narrative(&mut self) {
        let (domain, steps) = (self.domain, self.steps);
        let probabilities = domain.probabilities.iter().map(|probability| {
            (*probability != Fraction::ONE)
                .then(|| self.program.symbols.number(probability.clone()))
        });
        let probabilities: Vec<_> = probabilities.collect();
        let mut attempts = FxHashMap::default();
        let mut numbered = (0..).zip(steps.instants()).peekable();
        for occurrence in &domain.narrative {
            while numbered.next_if(|&(_, instant)| instant < occurrence.instant).is_some() {}
            let Some(&(step, _)) = numbered.peek() else { break };
            let (step, span) = (step_symbol(step), occurrence.span);
            let probability = probabilities[occurrence.probability as usize];
            if probability.is_none() && occurrence.condition.is_none() {
                let action = self.actions[occurrence.action as usize];
                self.program.add_fact(action, &[step, Symbol::TRUE], span);
                continue;
            }
            let (kind, number) =
                ((occurrence.action, occurrence.condition, probability.is_some()), attempts.len());
            let attempt = *attempts.entry(kind).or_insert_with(|| self.attempt(kind, number, span));
            match probability {
                Some(probability) => self.program.add_fact(attempt, &[step, probability], span),
                None => self.program.add_fact(attempt, &[step], span),
            }
        }
    }

    /// The predicate and the rules for attempts of one action under one condition.
    fn attempt(&mut self, kind: (u32, Option<u32>, bool), number: usize, span: Span) -> Predicate {
        let ((action, condition, uncertain), domain) = (kind, self.domain);
        let name = format!("attempt{}_{}", number + 1, domain.actions[action as usize]);
        let attempt = self.program.auxiliary(&name, 1 + usize::from(uncertain));
        let mut body = vec![Literal::positive(now(attempt, uncertain.then(|| variable(1))))];
        if let Some(condition) = condition {
            body.extend(self.body(&domain.conditions[condition as usize], span));
        }
        let action = self.actions[action as usize];
        let occurs = now(action, [Symbol::TRUE.into()]);
        if !uncertain {
            self.rule(Head::Atom(occurs), body, 0, span);
            return attempt;
        }
        let condition = vec![Literal::positive(Atom::new(self.booleans(span), [variable(2)]))];
        let element = Element { atom: now(action, [variable(2)]), condition };
        self.rule(Head::Select(Box::new(element)), body.clone(), 2, span);
        self.rule(Head::Weight { atom: occurs, probability: variable(1) }, body, 1, span);
        attempt
    }

    fn booleans(&mut self, span: Span) -> Predicate {
        let name = self.program.symbols.name("boolean");
        self.program.find_predicate(name, 1).unwrap_or_else(|| {
            let booleans = self.program.predicate(name, 1);
            let data = &mut self.program.predicates[booleans];
            (data.shown, data.auxiliary) = (false, true);
            self.program.add_fact(booleans, &[Symbol::TRUE], span);
            self.program.add_fact(booleans, &[Symbol::FALSE], span);
            booleans
        })
    }

    /// `test` in a state or at a step. With two values, not to have one is to have the other.
    fn literal(&self, test: Test, when: Term) -> Literal {
        let (predicate, value, holds) = match test.subject {
            Subject::Action(action) => (self.actions[action as usize], Symbol::TRUE, test.holds),
            Subject::Fluent(fluent) => {
                let (predicate, values) = &self.fluents[fluent as usize];
                match values.len() {
                    2 if !test.holds => (*predicate, values[1 - test.value as usize], true),
                    _ => (*predicate, values[test.value as usize], test.holds),
                }
            }
        };
        let atom = Atom::new(predicate, [when, value.into()]);
        if holds { Literal::positive(atom) } else { Literal::negative(atom) }
    }

    fn disjunction(&mut self, arity: usize) -> Predicate {
        self.disjunctions += 1;
        self.program.auxiliary(&format!("either{}", self.disjunctions), arity)
    }

    /// Literals that hold at the step `T` exactly if `formula` does.
    pub fn body(&mut self, formula: &Formula, span: Span) -> Vec<Literal> {
        match formula {
            Formula::Test(test, ()) => vec![self.literal(*test, variable(0))],
            Formula::All(parts) => parts.iter().flat_map(|part| self.body(part, span)).collect(),
            Formula::Any(parts) => {
                if let Some(either) = self.named.get(formula) {
                    return vec![Literal::positive(either.clone())];
                }
                let either = now(self.disjunction(1), []);
                self.named.insert(formula.clone(), either.clone());
                for part in parts {
                    let mut body = self.body(part, span);
                    body.push(below(variable(0), self.steps.count() as usize));
                    self.rule(Head::Atom(either.clone()), body, 0, span);
                }
                vec![Literal::positive(either)]
            }
        }
    }

    /// Ground literals that hold exactly if an i-formula does.
    fn goal(&mut self, formula: &Formula<i64>, span: Span) -> Vec<Literal> {
        match formula {
            &Formula::Test(test, instant) => {
                let step = match test.subject {
                    Subject::Fluent(_) => Some(self.steps.state_at(instant)),
                    Subject::Action(_) => self.steps.step_at(instant),
                };
                match step {
                    Some(step) => vec![self.literal(test, step_symbol(step).into())],
                    None if test.holds => self.goal(&Formula::Any(Vec::new()), span),
                    None => Vec::new(),
                }
            }
            Formula::All(parts) => parts.iter().flat_map(|part| self.goal(part, span)).collect(),
            Formula::Any(parts) => vec![Literal::positive(self.name_any(parts, span))],
        }
    }

    /// A new ground atom that holds exactly if one of `parts` does.
    fn name_any(&mut self, parts: &[Formula<i64>], span: Span) -> Atom {
        let either = Atom::new(self.disjunction(0), []);
        for part in parts {
            let body = self.goal(part, span);
            self.ground_rule(Head::Atom(either.clone()), body, span);
        }
        either
    }

    fn questions(&mut self) {
        let domain = self.domain;
        for Question { formula, text, claim, bindings, span } in &domain.questions {
            let query = Query::new(text.clone(), self.goal(formula, *span), *span);
            let symbols = &mut self.program.symbols;
            let bindings =
                bindings.iter().map(|(name, it)| (symbols.name(name), object(symbols, it)));
            let bindings = bindings.collect();
            self.program.queries.push(Query { claim: claim.clone(), bindings, ..query });
        }
        for given in &domain.evidence {
            for conjunct in given.formula.conjuncts() {
                let body = self.goal(&conjunct.negated(), given.span);
                self.ground_rule(Head::Constraint(Purpose::Given), body, given.span);
            }
        }
        for (name, values) in &domain.observables {
            let values = values.iter().map(|value| {
                let atom = match &self.goal(&value.formula, value.span)[..] {
                    [Literal::Atom(worldsum_ir::Sign::Positive, atom)] => atom.clone(),
                    _ => self.name_any(std::slice::from_ref(&value.formula), value.span),
                };
                (value.text.clone(), atom)
            });
            let values = values.collect();
            self.program.inputs.push(RunTimeInput { name: name.clone(), values });
        }
    }
}

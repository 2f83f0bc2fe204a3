//! `subquery`: the probability of a goal, as a number that the program goes on with.
//!
//! The goal and its evidence are solved in a context of their own. What supports their answers makes
//! a program, which the host answers.

use worldsum_ir::analysis::each_dependency;
use worldsum_ir::demand::Division;
use worldsum_ir::{Head, Program, Purpose, Query, Rule, Span, Symbol};

use super::derivation::Values;
use super::forest::{Node, Premise};
use super::machine::{Caller, Done, Machine};
use super::residue::Residue;

impl Machine<'_> {
    /// The goal, and then each piece of evidence.
    pub fn subquery_goals(&mut self, caller: &Caller) -> Done<Vec<Symbol>> {
        let arguments = self.terms.arguments(caller.goal);
        let evidence = arguments
            .get(2)
            .map_or(Some(Vec::new()), |&list| self.vocabulary.closed(&self.terms, list));
        match evidence {
            Some(evidence) => Ok([arguments[0]].into_iter().chain(evidence).collect()),
            None => Err(self.bad_call(&caller.derivation, caller.goal, "a list of evidence")),
        }
    }

    /// A pair of the goal and the probability, and its value for each answer.
    pub fn subquery(&mut self, caller: &Caller, span: Span) -> Done<(Symbol, Values)> {
        let (goals, probability) =
            (self.subquery_goals(caller)?, self.terms.arguments(caller.goal)[1]);
        let mut existence = |goal| {
            let (_, table) = self.entered(goal);
            self.existence(table)
        };
        let existences: Vec<Node> = goals.iter().map(|&goal| existence(goal)).collect();
        let answers = match self.terms.is_ground(goals[0]) {
            true => vec![(goals[0], existences[0])],
            false => self.instances(&caller.derivation, goals[0], goals[0]),
        };

        let mut program = Program::new(self.program.semantics);
        program.predicates = self.program.predicates.clone();
        std::mem::swap(&mut program.symbols, &mut self.terms.symbols);
        let mut residue = Residue::new(&self.forest);
        for &(_, node) in &answers {
            let goal = vec![residue.literal(Premise::of(node), &mut program)];
            program.queries.push(Query::new(String::new(), goal, span));
        }
        for &node in &existences[1..] {
            let body = vec![residue.literal(Premise::of(node).negated(), &mut program)];
            residue.rules.push(Rule::ground(Head::Constraint(Purpose::Observation), body, span));
        }
        let chosen = residue.chosen_predicates(&mut program);
        let is_chosen =
            |rule: &&Rule| rule.head.subject().is_some_and(|it| chosen.contains(&it.predicate));
        for rule in self.program.rules.values().filter(is_chosen) {
            each_dependency(rule, |range, _| {
                program.facts[range.predicate] = self.program.facts[range.predicate].clone();
            });
            program.rules.push(rule.clone());
        }
        residue.install(&mut program, &Division::default(), self.budget)?;
        let found = self.host.probabilities(&mut program)?;
        self.terms.symbols = program.symbols;

        let (terms, comma) = (&mut self.terms, self.vocabulary.comma);
        let pairs = answers.into_iter().zip(found).map(|((goal, _), number)| {
            let number = terms.symbols.number(number);
            terms.build(comma, &[goal, number])
        });
        let pairs = pairs.collect::<Vec<_>>().into_iter();
        Ok((terms.build(comma, &[goals[0], probability]), Values::Listed(pairs)))
    }
}

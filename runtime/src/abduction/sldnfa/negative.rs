//! The operators on negative goals: negative resolution, waiting for abduced atoms, and the cases
//! for a negative literal (Denecker, Definitions 5.3.5 to 5.3.8) and for an equation (5.7.2).
//!
//! A recursive call is treated as an undefined atom is: the goal waits for the answers in the
//! call's table, which further negative goals fill. An atom that only a loop supports gets none.

use super::agenda::{Context, Queue, Task, Work};
use super::branch::{Channel, Consumer};
use super::choice::{Alternative, Case, Reason};
use super::derivation::{Derivation, Halt, Step};
use crate::abduction::goal::{Goal, Literal};
use crate::abduction::theory::Kind;
use crate::resolution::{Scope, Terms, Unifier, Variant, may_unify};

/// Counts of clauses beyond this all rank alike.
const MANY_CLAUSES: usize = 16;

/// How attractive it is to select a literal, the best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    /// No clause fits it, or one does.
    Determinate(usize),
    /// An undefined atom with so many variables: the goal can rest until one is abduced.
    Undefined(usize),
    Clauses(usize),
    /// A negative literal whose value does not depend on what is abduced.
    ClosedNegation,
    Order,
    /// A recursive call or a negative literal. These keep the order they are written in.
    Deep,
    /// An atom of an order, whose variables its sort can bind.
    UnboundOrder,
}

impl Derivation<'_> {
    pub fn refute(&mut self, mut goal: Goal, mut context: Context, may_branch: bool) -> Step {
        if !self.solve_equations(&mut goal) || !self.simplify(&mut goal, &mut context)? {
            return Ok(());
        }
        let Some(&first) = goal.literals.first() else { return self.succeed(goal, context) };
        if self.is_equation(&first) {
            return self.keep_apart(goal, context, may_branch);
        }
        let definition = &self.theory.definitions[first.predicate];
        let is_atom = goal.head.is_none() && goal.literals.len() == 1 && first.positive;
        if is_atom && goal.locals == 0 && !matches!(definition.kind, Kind::Order { .. }) {
            let Some(context) = self.claim(first, false, context)? else { return Ok(()) };
            return self.resolve_negatively(goal, 0, context);
        }
        let ranks = goal.literals.iter().map(|&literal| self.rank(literal));
        let ranked = ranks.enumerate().filter_map(|(place, rank)| Some((rank?, place)));
        match ranked.min() {
            Some((rank, place)) => self.select(goal, rank, place, context, may_branch),
            None => {
                // It flounders, unless the branch fails or a binding makes the goal fail.
                let unknowns = self.terms.variables_of(first.atom, Scope::Unknown);
                self.branch.suspend(Task { work: Work::Refute(goal), context }, unknowns);
                Ok(())
            }
        }
    }

    /// Leaves only irreducible equations, at the front. Gives `false` if the goal fails.
    pub fn solve_equations(&mut self, goal: &mut Goal) -> bool {
        let mut unifier = Unifier::default();
        for literal in &goal.literals {
            if self.is_equation(literal) {
                let [left, right] = self.terms.sides(literal.atom);
                if !unifier.unify(self.terms, left, right) {
                    return false;
                }
            }
        }
        goal.literals.retain(|literal| !self.is_equation(literal));
        goal.apply_with_residue(self.terms, self.theory.equality, &unifier);
        true
    }

    /// Drops the literals that are known to hold. Gives `false` if one is known not to.
    fn simplify(&mut self, goal: &mut Goal, context: &mut Context) -> Result<bool, Halt> {
        let mut kept = Vec::with_capacity(goal.literals.len());
        for &literal in &goal.literals {
            match self.known_value(literal)? {
                Some((value, reason)) if value == literal.positive => context.reason |= reason,
                Some(_) => return Ok(false),
                None => kept.push(literal),
            }
        }
        goal.literals = kept;
        Ok(true)
    }

    /// The value of the literal's atom. A claim on a recursive atom is not used before the literal
    /// is selected, since resting on it without need could close a loop.
    pub fn known_value(&mut self, literal: Literal) -> Result<Option<(bool, Reason)>, Halt> {
        let definition = &self.theory.definitions[literal.predicate];
        let certainly = |value| Some((value, Reason::default()));
        Ok(match definition.kind {
            Kind::Equality if literal.positive => None,
            Kind::Equality if self.is_never_equal(literal) => certainly(false),
            Kind::Equality => {
                let [left, right] = self.terms.sides(literal.atom);
                certainly(true).filter(|_| left == right)
            }
            _ if self.terms.has(literal.atom, Scope::Local) => None,
            Kind::Order { .. } => self.known_order(literal),
            Kind::Defined if definition.is_definite && self.terms.is_ground(literal.atom) => {
                if definition.has_rules {
                    self.true_instances(literal)?.and_then(|facts| certainly(!facts.is_empty()))
                } else {
                    let numbers =
                        definition.clauses.candidates(self.terms, literal.atom, usize::MAX);
                    let mut heads =
                        numbers.iter().map(|&n| definition.clauses.all[n as usize].head());
                    certainly(
                        heads.any(|head| Unifier::of(self.terms, literal.atom, head).is_some()),
                    )
                }
            }
            _ if definition.is_cyclic => None,
            _ => self.branch.claim_on(literal.atom).map(|claim| (claim.value, claim.reason)),
        })
    }

    /// The goal has no literal left: that is an answer to a table, or else a contradiction.
    fn succeed(&mut self, goal: Goal, context: Context) -> Step {
        let (Some(head), Some(table)) = (goal.head, context.owner) else {
            return Err(Halt::Backtrack(context.reason));
        };
        let answer = Goal::from(Variant::of(self.terms, head));
        if self.branch.is_new_answer(table, answer.head()) {
            self.publish(Channel::Table(table), answer, context);
        }
        Ok(())
    }

    /// The goal starts with an irreducible equation, which is false unless a binding makes it true.
    fn keep_apart(&mut self, goal: Goal, context: Context, may_branch: bool) -> Step {
        let equation = Goal { locals: goal.locals, ..Goal::of([goal.literals[0]]) };
        if !self.options.plus || (goal.literals.len() == 1 && goal.head.is_none()) {
            let sides = self.terms.sides(goal.literals[0].atom);
            let watched = sides.map(|side| self.terms.as_variable(side)).into_iter().flatten();
            let unknowns: Vec<_> = watched.map(|(_, number)| number).collect();
            self.branch.suspend(Task { work: Work::Refute(goal), context }, unknowns);
            return Ok(());
        }
        let cases = vec![
            Case { refute: Some(equation.clone()), ..Case::default() },
            Case { prove: equation, refute: None, rest: Some(goal.clone()) },
        ];
        self.split(goal, cases, context, may_branch)
    }

    fn rank(&mut self, literal: Literal) -> Option<Rank> {
        let definition = &self.theory.definitions[literal.predicate];
        let is_bound = !self.terms.has(literal.atom, Scope::Local);
        if !literal.positive {
            let is_closed = definition.is_closed && !definition.is_cyclic;
            let is_decided = is_closed && self.terms.is_ground(literal.atom);
            return is_bound.then_some(if is_decided { Rank::ClosedNegation } else { Rank::Deep });
        }
        match definition.kind {
            Kind::Order { .. } if is_bound => Some(Rank::Order),
            Kind::Order { .. } => (!literal.is_sorted).then_some(Rank::UnboundOrder),
            Kind::Defined => Some(
                match definition.clauses.candidates(self.terms, literal.atom, MANY_CLAUSES).len() {
                    1.. if definition.is_tabled => Rank::Deep,
                    count @ (0 | 1) => Rank::Determinate(count),
                    count => Rank::Clauses(count),
                },
            ),
            _ => Some(Rank::Undefined(self.terms.variables_of(literal.atom, Scope::Local).len())),
        }
    }

    fn select(
        &mut self,
        mut goal: Goal,
        rank: Rank,
        place: usize,
        mut context: Context,
        may_branch: bool,
    ) -> Step {
        let literal = goal.literals[place];
        if let Some(claim) = self.branch.claim_on(literal.atom).filter(|_| rank == Rank::Deep) {
            if claim.value == literal.positive {
                context.reason |= claim.reason;
                self.refute_later(goal.without(place), context);
            } else {
                self.branch.depend(context, claim.node, literal);
            }
            return Ok(());
        }
        match rank {
            Rank::Order => {
                let cases = self.order_cases(&goal, place, &mut context)?;
                self.split(goal, cases, context, may_branch)
            }
            Rank::UnboundOrder => {
                goal.literals[place].is_sorted = true;
                goal.literals.extend(self.theory.sorts(self.terms, literal).into_iter().flatten());
                self.refute_later(goal, context);
                Ok(())
            }
            _ if !literal.positive => {
                let atom = Goal::of([literal.negated()]);
                let otherwise = rest_of(&goal, place).map(|rest| Case {
                    refute: Some(atom.clone()),
                    rest: Some(rest),
                    ..Case::default()
                });
                let cases = otherwise.into_iter().chain([Case { prove: atom, ..Case::default() }]);
                self.split(goal, cases.collect(), context, may_branch)
            }
            Rank::Deep => self.consult_table(goal, place, context),
            _ => self.resolve_negatively(goal, place, context),
        }
    }

    fn split(&mut self, goal: Goal, cases: Vec<Case>, context: Context, may_branch: bool) -> Step {
        if cases.len() > 1 && !may_branch {
            self.branch.agenda.add(Queue::Split, Work::Refute(goal), context);
            return Ok(());
        }
        let alternatives = cases.into_iter().map(|case| Alternative::Case(Box::new(case)));
        self.branch_on(alternatives.collect(), context)
    }

    /// Replaces the goal by all its resolvents on an atom, those with atoms yet to be abduced too.
    fn resolve_negatively(&mut self, goal: Goal, place: usize, context: Context) -> Step {
        let literal = goal.literals[place];
        let definition = &self.theory.definitions[literal.predicate];
        if definition.kind != Kind::Defined {
            let channels: &[_] = match self.terms.is_ground(literal.atom) {
                true => &[Channel::Ground(literal.atom), Channel::WithSkolems(literal.predicate)],
                false => &[Channel::Abduced(literal.predicate)],
            };
            self.subscribe(channels, goal, place, context);
            return Ok(());
        }
        let context = self.descend(literal, context);
        let numbers = definition.clauses.candidates(self.terms, literal.atom, usize::MAX);
        let clauses = numbers.iter().map(|&number| &definition.clauses.all[number as usize]);
        self.add_resolvents(&goal, place, clauses, context);
        Ok(())
    }

    fn add_resolvents<'c>(
        &mut self,
        goal: &Goal,
        place: usize,
        clauses: impl IntoIterator<Item = &'c Goal>,
        context: Context,
    ) {
        for clause in clauses {
            if let Some(resolvent) = goal.resolve(self.terms, self.theory.equality, place, clause) {
                self.refute_later(resolvent, context);
            }
        }
    }

    fn consult_table(&mut self, goal: Goal, place: usize, context: Context) -> Step {
        let literal = goal.literals[place];
        if let Some(facts) = self.true_instances(literal)? {
            self.add_resolvents(&goal, place, &facts, context);
            return Ok(());
        }
        let call = Goal::from(Variant::of(self.terms, literal.atom));
        let (table, is_new) = self.branch.table(call.head());
        self.branch.depend(context, Some(table), literal);
        self.subscribe(&[Channel::Table(table)], goal, place, context);
        if !is_new {
            return Ok(());
        }
        let generator = Goal { literals: vec![Literal { atom: call.head(), ..literal }], ..call };
        self.resolve_negatively(generator, 0, Context { owner: Some(table), ..context })
    }

    fn subscribe(&mut self, channels: &[Channel], goal: Goal, place: usize, context: Context) {
        let id = self.branch.agenda.tasks.push(Task { work: Work::Refute(goal), context });
        for &channel in channels {
            self.branch.add_consumer(channel, id, place);
            let count = self.branch.stream(channel).map_or(0, |stream| stream.atoms.len());
            (0..count).for_each(|atom| self.deliver(channel, atom, None));
        }
    }

    /// Adds an atom to a stream, and wakes the negative goals that wait on it.
    pub fn publish(&mut self, channel: Channel, fact: Goal, context: Context) {
        self.branch.add_atom(channel, fact, context);
        let Some(stream) = self.branch.stream(channel) else { return };
        let (atom, count) = (stream.atoms.len() - 1, stream.consumers.len());
        (0..count).for_each(|consumer| self.deliver(channel, atom, Some(consumer)));
    }

    /// Resolves one atom of a stream with one of its consumers, or with the last.
    fn deliver(&mut self, channel: Channel, atom: usize, consumer: Option<usize>) {
        let Some(stream) = self.branch.stream(channel) else { return };
        let Consumer { task, place } =
            stream.consumers[consumer.unwrap_or(stream.consumers.len() - 1)];
        let (fact, source) = &stream.atoms[atom];
        let Task { work: Work::Refute(goal), context } = &self.branch.agenda.tasks[task] else {
            unreachable!("only negative goals wait for atoms")
        };
        let call = goal.literals[place];
        self.terms.effort += 1;
        if may_unify(self.terms, call.atom, fact.head())
            && let Some(resolvent) = goal.resolve(self.terms, self.theory.equality, place, fact)
        {
            let grows = is_deeper(self.terms, fact, call);
            let context = Context {
                reason: context.reason | source.reason,
                depth: context.depth.max(source.depth) + 1,
                growth: context.growth.max(source.growth + u32::from(grows)),
                call: call.origin.or(context.call),
                ..*context
            };
            self.refute_later(resolvent, context);
        }
    }
}

fn is_deeper(terms: &Terms, fact: &Goal, call: Literal) -> bool {
    terms.symbols.depth(fact.head()) > terms.symbols.depth(call.atom)
}

/// What has to fail if the literal at `place` holds, unless that is a contradiction outright.
pub fn rest_of(goal: &Goal, place: usize) -> Option<Goal> {
    (goal.head.is_some() || goal.literals.len() > 1).then(|| goal.without(place))
}

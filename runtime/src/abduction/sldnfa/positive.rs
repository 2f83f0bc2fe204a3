//! The operators on positive goals: positive resolution, abduction and the switch to a negative goal
//! (Denecker, Definitions 5.3.2 to 5.3.4), and strong abduction (Definition 5.7.1).

use worldsum_ir::Symbol;

use super::agenda::{Context, Queue, Task, Work};
use super::branch::Channel;
use super::choice::{Alternative, Case, Reason};
use super::derivation::{Derivation, Halt, Step};
use crate::abduction::goal::{Goal, Literal};
use crate::abduction::theory::Kind;
use crate::resolution::{Unifier, may_unify};

impl Derivation<'_> {
    pub fn prove(&mut self, literal: Literal, context: Context, may_branch: bool) -> Step {
        if !literal.positive {
            self.prove_negation(literal, context);
            return Ok(());
        }
        if let Some(members) = self.members(literal)? {
            if !may_branch && members.len() > 1 {
                return self.postpone(Queue::Choice, literal, context);
            }
            let cases = members.into_iter().map(|fact| Alternative::Instance(literal, fact));
            return self.branch_on(cases.collect(), context);
        }
        let kind = self.theory.definitions[literal.predicate].kind;
        match kind {
            Kind::Equality => self.equate(self.terms.sides(literal.atom), context),
            Kind::Defined => self.prove_defined(literal, context, may_branch),
            _ if !may_branch && self.should_wait(literal, kind) => {
                self.postpone(Queue::Assumption, literal, context)
            }
            Kind::Abducible => self.abduce(literal, context),
            Kind::Strong => self.abduce_strongly(literal, context),
            Kind::Order { .. } => self.assume_order(literal, context),
        }
    }

    /// The instances of an undefined atom, if an axiom lists them. A Skolem constant would have to
    /// become one of those in the end, and all that follows from the atom would be derived in vain.
    fn members(&mut self, literal: Literal) -> Result<Option<Vec<Goal>>, Halt> {
        if self.terms.is_ground(literal.atom) || !self.theory.is_enumerated(literal.predicate) {
            return Ok(None);
        }
        let instances = self.possible_instances(literal)?;
        Ok(instances.filter(|facts| facts.iter().all(|fact| fact.locals == 0)))
    }

    /// Other literals may yet bind the variables of an undefined atom.
    fn should_wait(&mut self, literal: Literal, kind: Kind) -> bool {
        self.branch.first_variable(self.terms, literal.atom).is_some()
            || (kind == Kind::Strong && !self.terms.is_ground(literal.atom))
    }

    fn postpone(&mut self, queue: Queue, literal: Literal, context: Context) -> Step {
        self.branch.agenda.add(queue, Work::Prove(literal), context);
        Ok(())
    }

    /// A negative literal may be selected once it has no variable, or if it holds for all values.
    fn prove_negation(&mut self, literal: Literal, context: Context) {
        match self.branch.first_variable(self.terms, literal.atom) {
            None => self.refute_later(Goal::of([literal.negated()]), context),
            Some(_) if self.is_never_equal(literal) => {}
            Some(variable) => {
                self.branch.suspend(Task { work: Work::Prove(literal), context }, [variable]);
            }
        }
    }

    /// Whether the literal's atom is an equation that no values satisfy.
    pub fn is_never_equal(&mut self, literal: Literal) -> bool {
        literal.predicate == self.theory.equality.predicate && {
            let [left, right] = self.terms.sides(literal.atom);
            Unifier::of(self.terms, left, right).is_none()
        }
    }

    /// Unifies two updated terms without local variables.
    fn equate(&mut self, [left, right]: [Symbol; 2], context: Context) -> Step {
        let unifier =
            Unifier::of(self.terms, left, right).ok_or(Halt::Backtrack(context.reason))?;
        for binding in unifier.residue {
            self.branch.bind(self.terms, binding, context.reason);
        }
        Ok(())
    }

    fn prove_defined(&mut self, literal: Literal, context: Context, may_branch: bool) -> Step {
        if self.branch.claim_on(literal.atom).is_some() {
            return self.claim(literal, true, context).map(drop);
        }
        let definition = &self.theory.definitions[literal.predicate];
        let is_ground = self.terms.is_ground(literal.atom);
        let is_open_recursion = definition.is_cyclic && !is_ground;
        if !may_branch && (is_open_recursion || !(is_ground && definition.is_definite)) {
            let count = definition.clauses.candidates(self.terms, literal.atom, 2).len();
            if count > 1 || (count == 1 && definition.is_tabled && !is_ground) {
                let is_recursion = definition.is_cyclic && !definition.is_definite;
                let queue = if is_recursion { Queue::Recursion } else { Queue::Choice };
                return self.postpone(queue, literal, context);
            }
        }
        if let Some(instances) = self.ground_instances(literal)? {
            let cases = instances.into_iter().map(|fact| Alternative::Instance(literal, fact));
            return self.branch_on(cases.collect(), context);
        }
        let alternatives = self.resolutions(literal)?;
        let Some(context) = self.claim(literal, true, context)? else { return Ok(()) };
        let context = self.descend(literal, context);
        self.branch_on(alternatives, context)
    }

    /// A recursive call with variables can repeat without ever being the same call. If it has
    /// finitely many possible instances, proving one of those instead makes the search end.
    fn ground_instances(&mut self, literal: Literal) -> Result<Option<Vec<Goal>>, Halt> {
        let definition = &self.theory.definitions[literal.predicate];
        let is_listed = definition.is_definite && self.options.depth.is_none();
        if !definition.is_tabled || is_listed || self.terms.is_ground(literal.atom) {
            return Ok(None);
        }
        let instances = self.possible_instances(literal)?;
        Ok(instances.filter(|facts| facts.iter().all(|fact| fact.locals == 0)))
    }

    fn resolutions(&mut self, literal: Literal) -> Result<Vec<Alternative>, Halt> {
        if let Some(facts) = self.true_instances(literal)? {
            return Ok(facts.into_iter().map(|fact| Alternative::Fact(literal, fact)).collect());
        }
        let clauses = &self.theory.definitions[literal.predicate].clauses;
        let mut numbers = clauses.candidates(self.terms, literal.atom, usize::MAX);
        let is_stated = |&number: &u32| {
            let clause = &clauses.all[number as usize];
            clause.literals.is_empty() && clause.head() == literal.atom
        };
        if let Some(fact) = numbers.iter().copied().find(is_stated) {
            numbers = [fact].into_iter().collect();
        }
        Ok(numbers.into_iter().map(|number| Alternative::Clause(literal, number)).collect())
    }

    pub fn take(&mut self, alternative: Alternative, context: Context) -> Step {
        match alternative {
            Alternative::Clause(literal, number) => {
                let clauses = &self.theory.definitions[literal.predicate].clauses;
                self.resolve_positively(literal, &clauses.all[number as usize], context)
            }
            Alternative::Fact(literal, fact) => self.resolve_positively(literal, &fact, context),
            Alternative::Instance(literal, fact) => {
                self.equate([literal.atom, fact.head()], context)?;
                self.prove_later(literal, context);
                Ok(())
            }
            Alternative::Distinct(literal) => self.abduce_distinct(literal, context),
            Alternative::Case(case) => {
                let Case { prove, refute, rest } = *case;
                // An assumption that only lets the goal go on is no part of its justification.
                let aside = Context { owner: None, ..context };
                self.assert(prove, if rest.is_some() { aside } else { context })?;
                refute.into_iter().for_each(|goal| self.refute_later(goal, aside));
                rest.into_iter().for_each(|goal| self.refute_later(goal, context));
                Ok(())
            }
        }
    }

    fn resolve_positively(&mut self, literal: Literal, clause: &Goal, context: Context) -> Step {
        let resolvent = Goal::of([literal]).resolve(self.terms, self.theory.equality, 0, clause);
        self.assert(resolvent.ok_or(Halt::Backtrack(context.reason))?, context)
    }

    /// Adds a positive goal. Its equations are solved at once.
    fn assert(&mut self, mut goal: Goal, context: Context) -> Step {
        self.branch.instantiate(self.terms, &mut goal);
        for mut literal in goal.literals {
            if self.is_equation(&literal) {
                let reason = context.reason | self.branch.update(self.terms, [&mut literal.atom]);
                self.equate(self.terms.sides(literal.atom), Context { reason, ..context })?;
            } else {
                self.prove_later(literal, context);
            }
        }
        Ok(())
    }

    /// Turns the variables of an atom into Skolem constants, within the bound on doing so.
    pub fn skolemise(&mut self, literal: Literal, context: Context) -> Step {
        if self.branch.first_variable(self.terms, literal.atom).is_some() {
            let so_far = &mut self.branch.skolemisations;
            so_far.count += 1;
            so_far.reason |= context.reason;
            if so_far.count > self.most_skolemisations {
                self.cuts.skolemisations = Some(literal.origin.or(context.call));
                return Err(Halt::Backtrack(so_far.reason));
            }
            self.branch.skolemise(self.terms, literal.atom);
        }
        Ok(())
    }

    fn abduce(&mut self, literal: Literal, context: Context) -> Step {
        if self.claim(literal, true, context)?.is_none() {
            return Ok(());
        }
        self.skolemise(literal, context)?;
        self.branch.add_abduced(literal);
        let narrow = match self.terms.is_ground(literal.atom) {
            true => Channel::Ground(literal.atom),
            false => Channel::WithSkolems(literal.predicate),
        };
        for channel in [narrow, Channel::Abduced(literal.predicate)] {
            self.publish(channel, Goal::fact(literal.atom), context);
        }
        Ok(())
    }

    fn abduce_strongly(&mut self, literal: Literal, mut context: Context) -> Step {
        let earlier = self.earlier_alike(literal);
        if earlier.iter().any(|&(atom, _)| atom == literal.atom) {
            return Ok(());
        }
        let mut alternatives = Vec::new();
        for (atom, reason) in earlier {
            context.reason |= reason;
            alternatives.push(Alternative::Fact(literal, Goal::fact(atom)));
        }
        alternatives.push(Alternative::Distinct(literal));
        self.branch_on(alternatives, context)
    }

    fn abduce_distinct(&mut self, literal: Literal, context: Context) -> Step {
        for (atom, _) in self.earlier_alike(literal) {
            let equation = self.theory.equality.literal(self.terms, [literal.atom, atom]);
            self.refute_later(Goal::of([equation]), context);
        }
        self.abduce(literal, context)
    }

    /// The abduced atoms that may be this one, updated, each with the reason for the update.
    fn earlier_alike(&mut self, literal: Literal) -> Vec<(Symbol, Reason)> {
        let stream = self.branch.stream(Channel::Abduced(literal.predicate));
        let updated =
            stream.into_iter().flat_map(|stream| &stream.atoms).filter_map(|(fact, _)| {
                let mut atom = fact.head();
                let reason = self.branch.update(self.terms, [&mut atom]);
                may_unify(self.terms, literal.atom, atom).then_some((atom, reason))
            });
        updated.collect()
    }
}

//! Lowers c-propositions and persistence: the justified change condition (Definition 23 of the PEC
//! paper).
//!
//! ```text
//! activated(T) :- condition.
//! select outcome(T) :- activated(T).
//! F(T + 1) = v :- outcome(T) = n.          set_F(T) :- outcome(T) = n.
//! F(T + 1) = V :- F(T) = V, not set_F(T).
//! ```

use worldsum_ir::{Atom, Diagnostic, Head, Literal, Predicate, Span};

use super::domain::{Cause, Outcome};
use super::formula::{Formula, States, Subject};
use super::lowering::{Lowering, below, count, next, now, variable};
use super::outcomes::{self, Case};
use super::simultaneity::Simultaneity;

impl Lowering<'_> {
    /// With `merging`, outcomes that lead to the same state are made one. Says whether all were.
    pub(super) fn causes(
        &mut self,
        simultaneity: &Simultaneity,
        merging: Option<&States<'_>>,
    ) -> Result<bool, Diagnostic> {
        let causes = &self.domain.causes;
        let activated: Vec<_> =
            causes.iter().zip(1..).map(|(it, n)| self.activation(it, n)).collect();
        let remaining = self.unless("remaining", &activated, &simultaneity.stronger);
        self.alert_simultaneous(&simultaneity.undecided, &activated);
        self.alert_conflicts(&simultaneity.conflicts, &remaining);
        // A conflict is an error. Until it is found, the later side yields, so that no fluent has
        // two values.
        let mut rivals = vec![Vec::new(); causes.len()];
        simultaneity.conflicts.iter().for_each(|it| rivals[it.causes[1]].push(it.causes[0]));
        let effective = self.unless("effective", &remaining, &rivals);

        let mut set = vec![None; self.fluents.len()];
        let mut merged = merging.is_some();
        for (number, cause) in causes.iter().enumerate() {
            let cases =
                merging.map(|states| outcomes::cases(&cause.condition, &cause.outcomes, states));
            let cases = cases.transpose()?.flatten().unwrap_or_else(|| {
                merged = false;
                vec![Case { states: Formula::All(Vec::new()), outcomes: cause.outcomes.clone() }]
            });
            for (place, case) in cases.iter().enumerate() {
                let mut body = vec![Literal::positive(effective[number].clone())];
                body.extend(self.body(&case.states, cause.span));
                let name = match cases.len() {
                    1 => format!("outcome{}", number + 1),
                    _ => format!("outcome{}_{}", number + 1, place + 1),
                };
                self.effects(&name, &case.outcomes, body, &mut set, cause.span);
            }
        }
        self.persistence(&set);
        Ok(merged)
    }

    fn activation(&mut self, cause: &Cause, number: usize) -> Atom {
        let activated = now(self.program.auxiliary(&format!("activated{number}"), 1), []);
        let mut body = self.body(&cause.condition, cause.span);
        // An action that must occur already confines the rule to the steps.
        let confined = self.transitions == self.steps.count()
            && cause
                .condition
                .units()
                .any(|it| it.holds && matches!(it.subject, Subject::Action(_)));
        if !confined {
            body.push(below(variable(0), self.transitions as usize));
        }
        self.rule(Head::Atom(activated.clone()), body, 0, cause.span);
        activated
    }

    /// For each c-proposition, an atom that holds if its own does and none of its `blockers`.
    fn unless(&mut self, name: &str, atoms: &[Atom], blockers: &[Vec<usize>]) -> Vec<Atom> {
        let mut unblocked = atoms.to_vec();
        for (cause, blockers) in blockers.iter().enumerate().filter(|(_, it)| !it.is_empty()) {
            unblocked[cause] = now(self.program.auxiliary(&format!("{name}{}", cause + 1), 1), []);
            let mut body = vec![Literal::positive(atoms[cause].clone())];
            body.extend(blockers.iter().map(|&other| Literal::negative(atoms[other].clone())));
            self.rule(
                Head::Atom(unblocked[cause].clone()),
                body,
                0,
                self.domain.causes[cause].span,
            );
        }
        unblocked
    }

    /// `set` has, for each fluent, the predicate that says that an outcome sets it.
    fn effects(
        &mut self,
        name: &str,
        outcomes: &[Outcome],
        body: Vec<Literal>,
        set: &mut [Option<Predicate>],
        span: Span,
    ) {
        let chosen = (outcomes.len() > 1).then(|| self.outcome_predicate(name));
        if let Some(chosen) = chosen {
            self.select(chosen, outcomes, &body, span);
        }
        for (number, outcome) in outcomes.iter().enumerate() {
            let happens =
                chosen.map(|chosen| vec![Literal::positive(now(chosen, [count(number)]))]);
            let happens = happens.as_ref().unwrap_or(&body);
            for &(fluent, value) in &outcome.changes {
                let (predicate, values) = &self.fluents[fluent as usize];
                let effect = next(*predicate, values[value as usize].into());
                self.rule(Head::Atom(effect), happens.clone(), 0, span);
                let name = &self.domain.fluents[fluent as usize].name;
                let set = set[fluent as usize]
                    .get_or_insert_with(|| self.program.auxiliary(&format!("set_{name}"), 1));
                self.rule(Head::Atom(now(*set, [])), happens.clone(), 0, span);
            }
        }
    }

    fn persistence(&mut self, set: &[Option<Predicate>]) {
        for (number, fluent) in self.domain.fluents.iter().enumerate() {
            let predicate = self.fluents[number].0;
            let mut body = vec![Literal::positive(now(predicate, [variable(1)]))];
            body.extend(set[number].map(|set| Literal::negative(now(set, []))));
            body.push(below(variable(0), self.transitions as usize));
            self.rule(Head::Atom(next(predicate, variable(1))), body, 1, fluent.span);
        }
    }
}

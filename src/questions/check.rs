//! The errors, the warnings and the class of a whole program.

use worldsum_frontends::language::Offer;
use worldsum_frontends::pec::Goal;
use worldsum_ir::{Denotation, Head, Program, analysis};
use worldsum_runtime::{abduction, class};

use super::situations::{Domain, theory};
use crate::pipeline::{Form, Outcome, Run, intervals};
use crate::{Class, Error, Findings, Message, Model};

impl Model {
    /// Looks for errors in the whole program, and returns the warnings if there are none.
    ///
    /// ```
    /// use worldsum::{ErrorKind, Language, Model};
    ///
    /// let model = Model::from_text(Language::Plog, "rain : #boolean.\nrandom(rian).");
    /// let error = model.check().unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::Input);
    /// assert_eq!(error.messages()[0].line, Some(2));
    /// ```
    pub fn check(&self) -> Result<Vec<Message>, Error> {
        let Findings { warnings, error, .. } = self.examine();
        error.map_or(Ok(warnings), Err)
    }

    /// As [`Model::check`], with the class of the program, and the warnings beside the errors.
    ///
    /// ```
    /// use worldsum::{Class, Language, Model};
    ///
    /// let findings = Model::from_text(Language::Asp, "a ; b.").examine();
    /// assert_eq!((findings.class, findings.error), (Some(Class::Disjunctive), None));
    /// ```
    pub fn examine(&self) -> Findings {
        let (mut run, mut class) = (self.begin(), None);
        let outcome = examine(&mut run, &mut class);
        Findings { class, error: run.settle(outcome).err(), warnings: run.warnings() }
    }
}

/// A program may have a class and errors too.
fn examine(run: &mut Run, class: &mut Option<Class>) -> Outcome {
    *class = Some(match run.denotation()? {
        Denotation::Measure => return examine_worlds(run, class),
        Denotation::Intervals => {
            let (solution, _) = intervals::solve(run)?;
            let recursive = solution.recursive_components > 0;
            Class::Consistent { recursive, converged: solution.converged }
        }
        // Undefined arithmetic and endless growth show only in grounding.
        Denotation::StableModels => {
            stable_class(&run.ground(Goal::Answers, Form::Streamlined)?.program)
        }
        // Only a model shows that the v-propositions agree.
        Denotation::Situations => {
            let domain = Domain::of(run)?;
            domain.solve(run, |_| Ok(()))?;
            match theory(&domain.0.program).effects.iter().any(|effect| effect.needs_luck) {
                true => Class::Nondeterministic,
                false => Class::Deterministic,
            }
        }
        Denotation::JustifiedModels => open_class(run)?,
    });
    Ok(())
}

fn examine_worlds(run: &mut Run, class: &mut Option<Class>) -> Outcome {
    let (verdict, has_class) = (run.check_worlds()?, run.frontend().offers(Offer::CausalClass));
    let found = has_class.then(|| causal_class(run)).transpose();
    verdict.and(found.map(|found| *class = found))
}

fn causal_class(run: &mut Run) -> Outcome<Class> {
    let written = run.ground(Goal::Answers, Form::AsWritten)?;
    let class::Class { causally_ordered, dynamically_causally_ordered, unitary } = run
        .timed("class", |run| {
            class::classify(&mut written.program.clone(), &written.ground, &run.budget)
        })?;
    Ok(Class::Sorted { causally_ordered, dynamically_causally_ordered, unitary })
}

fn stable_class(program: &Program) -> Class {
    if program.rules.values().any(|rule| matches!(rule.head, Head::Disjunction(_))) {
        Class::Disjunctive
    } else if analysis::instantiation_sequence(program).iter().all(|each| each.stratified) {
        Class::Stratified
    } else {
        Class::Normal
    }
}

fn open_class(run: &mut Run) -> Outcome<Class> {
    let program = &run.program(Goal::Answers)?.ir;
    // A theory of axioms alone is meant for `worlds`, where its predicates are open.
    let has_clauses = program.open.clause_count > 0
        || program.facts.values().any(|facts| !facts.spans.is_empty());
    if has_clauses || !program.open.undefined.is_empty() {
        run.diagnostics.extend(abduction::empty_definitions(program));
    }
    Ok(match (has_clauses, program.open.undefined.is_empty()) {
        (false, _) if !program.open.axioms.is_empty() => Class::FirstOrder,
        (_, true) => Class::Complete,
        (_, false) => Class::Incomplete,
    })
}

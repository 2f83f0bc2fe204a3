//! The translations of a theory of actions.

use std::collections::HashSet;
use std::sync::Arc;

use worldsum_backends::write::incomplete::{self, BEYOND_TARGET};
use worldsum_frontends::action::read_actions;
use worldsum_frontends::pec::Goal;
use worldsum_frontends::syntax::normalise;
use worldsum_ir::{Diagnostic, Setting, Severity, Symbol};

use crate::Target;
use crate::codes::USAGE;
use crate::pipeline::{Failure, Form, Outcome, Run};
use crate::questions::situations::{Domain, theory};

pub fn translate(run: &mut Run, target: Target) -> Outcome<String> {
    let write = match target {
        Target::Pec => return narrative(run),
        Target::Gl => return extended_program(run),
        Target::Ilp => incomplete::incomplete_calculus,
        _ => incomplete::stable_calculus,
    };
    let program = &run.program(Goal::Answers)?.ir;
    Ok(write(program, theory(program), &run.sources))
}

fn extended_program(run: &mut Run) -> Outcome<String> {
    let domain = Domain::of(run)?;
    let has_model = match domain.solve(run, |_| Ok(())) {
        Err(Failure::Error(error)) if error.code.severity == Severity::NoModel => false,
        other => other.map(|()| true)?,
    };
    let program = &domain.0.program;
    Ok(incomplete::extended_program(program, theory(program), has_model, &run.sources))
}

fn narrative(run: &mut Run) -> Outcome<String> {
    let Some(actions) = run.request.narrative.clone() else {
        let hint = format!("give them with {}, as in `load; shoot`", Setting::Narrative.mark());
        let error = Diagnostic::new(USAGE, "a translation to PEC needs the actions to perform");
        return Err(error.hint(hint).into());
    };
    let mut program = run.take_program(Goal::Answers)?;
    let source = Arc::make_mut(&mut run.sources).add("--actions", normalise(actions));
    let actions = read_actions(&source, &mut program.ir, &mut run.diagnostics);
    let actions = actions.ok_or(Failure::Reported)?;
    if let Some(effect) = theory(&program.ir).effects.iter().find(|effect| effect.needs_luck) {
        let error = Diagnostic::new(BEYOND_TARGET, "PEC needs a probability for a possible effect")
            .label(effect.span, "this has none")
            .hint("translate the domain without it, and give the c-proposition its weights");
        return Err(error.into());
    }
    let domain = Domain(Arc::new(run.run_passes(program, Form::AsWritten)?));
    let (initial, program) = (only_initial_state(run, &domain)?, &domain.0.program);
    Ok(incomplete::narrative(program, theory(program), &initial, &actions, &run.sources))
}

/// The fluents that are initially true, if all models agree on them.
fn only_initial_state(run: &mut Run, domain: &Domain) -> Outcome<Vec<Symbol>> {
    let atoms = domain.state_atoms();
    let [first, second] = domain.solve(run, |theory| {
        let mut search = theory.into_search();
        let mut states = search.enumeration(&[], Some(&atoms));
        Ok([search.next_model(&mut states)?, search.next_model(&mut states)?])
    })?;
    let holding = |state: &Option<worldsum_runtime::search::Model>| -> HashSet<_> {
        atoms.iter().filter(|&&it| state.as_ref().is_some_and(|model| model.contains(it))).collect()
    };
    let (initial, other) = (holding(&first), holding(&second.or(first.clone())));
    let Some(&atom) = atoms.iter().find(|it| initial.contains(it) != other.contains(it)) else {
        let holds = atoms.iter().filter(|it| initial.contains(it));
        return Ok(holds.map(|&atom| domain.fluent(atom)).collect());
    };
    let name = domain.name(atom);
    let message = format!("PEC needs one initial state, but `{name}` may start true or false");
    let error = Diagnostic::new(BEYOND_TARGET, message)
        .hint(format!("add `initially {name}` or `initially -{name}`"));
    let facts = domain.0.program.facts.values().flat_map(|facts| facts.iter());
    let mentions =
        facts.filter(|(row, span)| row.contains(&domain.fluent(atom)) && span.start < span.end);
    Err(match mentions.map(|(_, span)| span).min() {
        Some(span) => error.label(span, "it is used here").into(),
        None => error.into(),
    })
}

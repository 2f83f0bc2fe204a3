//! Reasoning about actions in language A, by grounding and model search.

use std::collections::HashSet;
use std::ops::ControlFlow;

use worldsum_backends::write::incomplete::{self, BEYOND_TARGET};
use worldsum_frontends::action::read_actions;
use worldsum_frontends::syntax::normalise;
use worldsum_ir::ground::{GroundAtom, GroundLiteral, GroundProgram};
use worldsum_ir::open::{ActionTheory, notation};
use worldsum_ir::{Diagnostic, Program, Severity, Sign, Symbol};
use worldsum_runtime::abduction::{Explanation, FiniteTheory, Listing};

use super::abduction::{Explanations, World, answers, summary};
use crate::Target;
use crate::answer::Answers;
use crate::codes::USAGE;
use crate::output::Output;
use crate::session::{Failure, Outcome, Session};

/// A lowered domain and its ground form.
struct Domain {
    program: Program,
    ground: GroundProgram,
}

impl Domain {
    fn new(session: &mut Session, mut program: Program) -> Outcome<Self> {
        Ok(Self { ground: session.ground(&mut program)?, program })
    }

    fn read(session: &mut Session) -> Outcome<Self> {
        let program = session.lower()?;
        Self::new(session, program)
    }

    /// Runs a search through the models. Fails if there are none.
    fn solve<T>(
        &self,
        session: &mut Session,
        search: impl FnOnce(&mut FiniteTheory<'_>) -> Result<T, Diagnostic>,
    ) -> Outcome<T> {
        Ok(session.timed("solving", |session| {
            search(&mut FiniteTheory::new(&self.program, &self.ground, &session.budget)?)
        })?)
    }

    /// The atoms `initially(F)`, in the order of their fluents.
    fn initial_atoms(&self) -> Vec<GroundAtom> {
        let shown = self.program.predicates.iter().filter(|(_, data)| data.shown);
        let mut atoms: Vec<_> =
            shown.flat_map(|(predicate, _)| self.ground.atoms_of(predicate)).collect();
        atoms.sort_by(|&a, &b| self.program.symbols.compare(self.fluent(a), self.fluent(b)));
        atoms
    }

    /// As [`Domain::initial_atoms`], without the fluents that only queries mention.
    fn state_atoms(&self) -> Vec<GroundAtom> {
        let fluents: HashSet<_> = theory(&self.program).fluents.iter().copied().collect();
        self.initial_atoms()
            .into_iter()
            .filter(|&atom| fluents.contains(&self.fluent(atom)))
            .collect()
    }

    fn fluent(&self, atom: GroundAtom) -> Symbol {
        self.ground.arguments(atom)[0]
    }

    fn name(&self, atom: GroundAtom) -> String {
        notation::symbol(&self.program.symbols, self.fluent(atom))
    }

    fn literal(&self, literal: &GroundLiteral) -> String {
        format!(
            "{}{}",
            if literal.sign() == Sign::Not { "-" } else { "" },
            self.name(literal.atom())
        )
    }
}

fn theory(program: &Program) -> &ActionTheory {
    program.open.actions.as_ref().expect("a domain is lowered to a theory of actions")
}

pub fn query(session: &mut Session) -> Outcome<Answers> {
    let domain = Domain::read(session)?;
    let verdicts = domain.solve(session, |theory| theory.verdicts(&domain.program.queries))?;
    let answers = answers(&domain.program.queries, verdicts);
    session.discard(domain);
    Ok(answers)
}

pub fn worlds(session: &mut Session, limit: usize, output: &Output) -> Outcome {
    let domain = Domain::read(session)?;
    let (mut count, mut complete, mut written) = (0, true, Ok(()));
    domain.solve(session, |theory| {
        written = output.begin_list("worlds");
        theory.worlds(&domain.state_atoms(), |state| {
            complete = count < limit;
            if !complete || written.is_err() {
                return ControlFlow::Break(());
            }
            let atoms = state.into_iter().map(|atom| domain.name(atom)).collect();
            written = output.item(&World { atoms, equalities: Vec::new() });
            count += 1;
            ControlFlow::Continue(())
        })
    })?;
    written?;
    output.field("complete", &complete)?;
    output.line(summary(count, "initial state", complete, false))
}

/// Searches for a model too, since nothing else shows that the v-propositions agree.
pub fn check(session: &mut Session, output: &Output) -> Outcome {
    let domain = Domain::read(session)?;
    domain.solve(session, |_| Ok(()))?;
    let needs_luck = theory(&domain.program).effects.iter().any(|effect| effect.needs_luck);
    let class = if needs_luck { "nondeterministic" } else { "deterministic" };
    output.field("class", class)?;
    output.line(format_args!("The domain is {class}, and has a model."))
}

pub fn explain(session: &mut Session, limit: usize, output: &Output) -> Outcome {
    let domain = Domain::read(session)?;
    let (queries, atoms) = (&domain.program.queries, domain.initial_atoms());
    let listings = domain.solve(session, |theory| {
        queries
            .iter()
            .map(|query| theory.assumptions(&atoms, query, limit))
            .collect::<Result<Vec<_>, _>>()
    })?;
    if queries.is_empty() {
        let error = Diagnostic::new(USAGE, "there is no query to explain");
        return Err(error.hint("give one with `-q`, as in -q 'open after push'").into());
    }
    let explanation = |mut set: Vec<GroundLiteral>| {
        let fluent = |literal: &GroundLiteral| domain.fluent(literal.atom());
        set.sort_by(|a, b| domain.program.symbols.compare(fluent(a), fluent(b)));
        Explanation {
            abduced: set.iter().map(|l| domain.literal(l)).collect(),
            ..Explanation::default()
        }
    };
    let all = queries.iter().zip(listings).map(|(query, Listing { items, complete, stopped })| {
        let items = items.into_iter().map(explanation).collect();
        Explanations::new(session, Some(query), Listing { items, complete, stopped })
    });
    Explanations::report(&all.collect::<Vec<_>>(), output)
}

pub fn translate(session: &mut Session, target: Target, actions: Option<&str>) -> Outcome<String> {
    let write = match (target, actions) {
        (Target::Pec, Some(actions)) => return narrative(session, actions),
        (Target::Pec, None) => {
            let error = Diagnostic::new(USAGE, "`--to pec` needs the actions to perform");
            return Err(error.hint("add them, as in --actions 'load; shoot'").into());
        }
        (_, Some(_)) => return Err(session.not_applicable("`--actions`, without `--to pec`,")),
        (Target::Gl, None) => return extended_program(session),
        (Target::Ilp, None) => incomplete::incomplete_calculus,
        (Target::Asp, None) => incomplete::stable_calculus,
        _ => return Err(session.not_applicable(&format!("`--to {}`", target.name()))),
    };
    let program = session.lower()?;
    Ok(write(&program, theory(&program), &session.sources))
}

fn extended_program(session: &mut Session) -> Outcome<String> {
    let domain = Domain::read(session)?;
    let has_model = match domain.solve(session, |_| Ok(())) {
        Err(Failure::Error(error)) if error.code.severity == Severity::NoModel => false,
        other => other.map(|()| true)?,
    };
    let program = &domain.program;
    Ok(incomplete::extended_program(program, theory(program), has_model, &session.sources))
}

fn narrative(session: &mut Session, actions: &str) -> Outcome<String> {
    let mut program = session.lower()?;
    let source = session.sources.add("--actions", normalise(actions.to_owned()));
    let actions =
        read_actions(&source, &mut program, &mut session.diagnostics).ok_or(Failure::Reported)?;
    if let Some(effect) = theory(&program).effects.iter().find(|effect| effect.needs_luck) {
        return Err(Diagnostic::new(
            BEYOND_TARGET,
            "PEC needs a probability for a possible effect",
        )
        .label(effect.span, "this has none")
        .hint("translate the domain without it, and give the c-proposition its weights")
        .into());
    }
    let domain = Domain::new(session, program)?;
    let initial = only_initial_state(session, &domain)?;
    let program = &domain.program;
    Ok(incomplete::narrative(program, theory(program), &initial, &actions, &session.sources))
}

/// The fluents that are initially true, if all models agree on them.
fn only_initial_state(session: &mut Session, domain: &Domain) -> Outcome<Vec<Symbol>> {
    let (atoms, mut states) = (domain.state_atoms(), Vec::new());
    domain.solve(session, |theory| {
        theory.worlds(&atoms, |state| {
            states.push(state.into_iter().collect::<HashSet<_>>());
            if states.len() > 1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
    })?;
    let varies =
        |atom: &&GroundAtom| states.iter().any(|s| s.contains(atom) != states[0].contains(atom));
    if let Some(&atom) = atoms.iter().find(varies) {
        let name = domain.name(atom);
        let message = format!("PEC needs one initial state, but `{name}` may start true or false");
        let hint = format!("add `initially {name}` or `initially -{name}`");
        let facts = domain.program.facts.values().flat_map(|facts| facts.iter());
        let mention =
            facts.filter(|(row, span)| row.contains(&domain.fluent(atom)) && span.start < span.end);
        let error = Diagnostic::new(BEYOND_TARGET, message).hint(hint);
        return Err(mention
            .map(|(_, span)| span)
            .min()
            .into_iter()
            .fold(error, |e, span| e.label(span, "it is used here"))
            .into());
    }
    Ok(atoms
        .into_iter()
        .filter(|atom| states[0].contains(atom))
        .map(|atom| domain.fluent(atom))
        .collect())
}

//! Why something holds: the likeliest worlds, a proof, or what must be assumed.

use worldsum_frontends::language::Offer;
use worldsum_frontends::pec::Goal;
use worldsum_ir::ground::GroundLiteral;
use worldsum_ir::{Denotation, Diagnostic, Setting, Sign};
use worldsum_runtime::abduction::{self, Explainer, Listing, Options};
use worldsum_runtime::interval::proof::{self, Policy, Update};

use super::open::closed_program;
use super::situations::Domain;
use super::worlds::{Producer, histories, likeliest};
use crate::codes::USAGE;
use crate::pipeline::{Outcome, Run, intervals};
use crate::results::proof::steps;
use crate::{Abduction, CacheUpdate, Error, Histories, Message, Model, Proof, Worlds};

/// What [`Model::explain`] gives.
#[derive(Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// The reasons, whose kind depends on the language.
    pub reasons: Reasons,
    /// What is doubtful about the program.
    pub warnings: Vec<Message>,
}

/// The reasons of an [`Explanation`].
#[derive(Debug)]
#[non_exhaustive]
pub enum Reasons {
    /// The likeliest worlds given the evidence.
    Worlds(Box<Worlds>),
    /// For each query that a PEC domain was [given](Model::with_queries), the likeliest histories
    /// in which it holds.
    Histories(Vec<Histories>),
    /// The proofs of the queries of a hybrid program.
    #[non_exhaustive]
    Proofs {
        /// One for each instance of each query.
        proofs: Vec<Proof>,
        /// Whether no instance was left out.
        complete: bool,
        /// If not, a recursion was stopped short of its limit, and a no may be a yes.
        converged: bool,
    },
    /// For each query of an incomplete program or of a domain in language A, what must be assumed.
    Abductions(Vec<Abduction>),
}

/// Reasons that are complete, or worlds that the rest of the run will find.
enum Found {
    Reasons(Reasons),
    Worlds(Producer),
}

impl Model {
    /// Shows why, with at most `limit` worlds, proofs or explanations for each query, or with all.
    ///
    /// ```
    /// use worldsum::{Language, Model, Reasons};
    ///
    /// let lawn = Model::from_text(Language::Ilp, "#undefined rain/0. wet :- rain. ? wet.");
    /// let Reasons::Abductions(each) = lawn.explain(None)?.reasons else { unreachable!() };
    /// assert_eq!(each[0].explanations[0].abduced, ["rain"]);
    /// # Ok::<(), worldsum::Error>(())
    /// ```
    pub fn explain(&self, limit: Option<usize>) -> Result<Explanation, Error> {
        let (mut run, limit) = (self.begin(), limit.unwrap_or(usize::MAX));
        let found = explain(&mut run, limit);
        let (found, warnings) = (run.settle(found)?, run.warnings());
        let reasons = match found {
            Found::Reasons(reasons) => reasons,
            Found::Worlds(producer) => Reasons::Worlds(Worlds::new(producer, limit, run).into()),
        };
        Ok(Explanation { reasons, warnings })
    }
}

fn explain(run: &mut Run, limit: usize) -> Outcome<Found> {
    run.require(Offer::Explain, "`explain`")?;
    if run.frontend().narrate.is_some() {
        return Ok(match run.request.phrases.queries.is_empty() {
            true => Found::Worlds(histories::all(run, limit)?),
            false => Found::Reasons(Reasons::Histories(histories::of_each_query(run, limit)?)),
        });
    }
    Ok(Found::Reasons(match run.denotation()? {
        Denotation::Measure => {
            return likeliest::possible_worlds(run, limit, false).map(Found::Worlds);
        }
        Denotation::Intervals => proofs(run, limit)?,
        Denotation::Situations => Reasons::Abductions(initial_assumptions(run, limit)?),
        Denotation::JustifiedModels => Reasons::Abductions(abductions(run, limit)?),
        Denotation::StableModels => return Err(run.not_applicable("`explain`")),
    }))
}

fn proofs(run: &mut Run, limit: usize) -> Outcome<Reasons> {
    let (program, method) = (&run.program(Goal::Answers)?.ir, run.request.method);
    let update = match method.cache_update {
        CacheUpdate::Atomic => Update::Atomic,
        CacheUpdate::Propagated => Update::Propagated,
        CacheUpdate::Elementary => Update::Elementary,
        CacheUpdate::Full => Update::Full,
    };
    let policy = (method.cached_atoms > 0).then_some(Policy { atoms: method.cached_atoms, update });
    let found = run.timed("proving", |run| {
        proof::explain(program, policy, limit, &run.backend, &run.budget, &mut run.diagnostics)
    });
    let found = found.map_err(|failure| intervals::failed(failure, run))?;
    run.job.note("resolutions", found.resolutions);
    run.job.note("cache_hits", found.cache_hits);
    run.job.note("cache_entries", found.cache_entries);
    let proofs = found.all.into_iter().map(|each| Proof {
        answer: intervals::answer(&each.answer, program),
        steps: steps(&each.proof, &run.sources),
        goals: each.proof.goals,
    });
    let (complete, converged) = (found.complete, found.converged);
    Ok(Reasons::Proofs { proofs: proofs.collect(), complete, converged })
}

/// Without a query, it explains the axioms: that is how observations are stated.
fn abductions(run: &mut Run, limit: usize) -> Outcome<Vec<Abduction>> {
    let (program, method) = (&closed_program(run)?.ir, run.request.method);
    let options = Options { plus: method.plus, depth: method.depth };
    let axioms = program.queries.is_empty().then_some(None);
    let mut explainer = run.timed("abduction", |_| Explainer::new(program));
    let explain = |query| {
        let listing =
            run.timed("abduction", |run| explainer.explain(query, limit, options, &run.budget))?;
        run.diagnostics.extend(listing.stopped.clone());
        Ok(Abduction::new(query, listing))
    };
    program.queries.iter().map(Some).chain(axioms).map(explain).collect()
}

fn initial_assumptions(run: &mut Run, limit: usize) -> Outcome<Vec<Abduction>> {
    let domain = Domain::of(run)?;
    let (program, atoms) = (&domain.0.program, domain.initial_atoms());
    let listings =
        domain.solve(run, |mut theory| theory.assumptions(&atoms, &program.queries, limit))?;
    if listings.is_empty() {
        let hint = format!("give one with {}, such as `open after push`", Setting::Queries.mark());
        return Err(Diagnostic::new(USAGE, "there is no query to explain").hint(hint).into());
    }
    let spell = |mut set: Vec<GroundLiteral>| {
        let fluent = |literal: &GroundLiteral| domain.fluent(literal.atom());
        set.sort_by(|a, b| program.symbols.compare(fluent(a), fluent(b)));
        let minus = |literal: GroundLiteral| if literal.sign() == Sign::Not { "-" } else { "" };
        let abduced = set.into_iter().map(|it| format!("{}{}", minus(it), domain.name(it.atom())));
        abduction::Explanation { abduced: abduced.collect(), ..Default::default() }
    };
    let all = program.queries.iter().zip(listings).map(|(query, listing)| {
        let Listing { items, complete, stopped } = listing;
        run.diagnostics.extend(stopped.clone());
        let items = items.into_iter().map(spell).collect();
        Abduction::new(Some(query), Listing { items, complete, stopped })
    });
    Ok(all.collect())
}

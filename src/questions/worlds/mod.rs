//! Lists the models of a program, as they are found.

pub(super) mod histories;
mod history;
pub(super) mod likeliest;
mod stable;
mod story;

use std::fmt;

use worldsum_frontends::language::Offer;
use worldsum_frontends::pec::Goal;
use worldsum_ir::Denotation;
use worldsum_runtime::abduction::{self, EqualityTheory, Listing, MinimalModel};

use super::situations::Domain;
use crate::pipeline::{Outcome, Run};
use crate::{Equality, Error, Message, Model, World, WorldKind};

/// Finds the next world, if there is one.
type Next = Box<dyn FnMut(&mut Run) -> Outcome<Option<World>> + Send>;

/// A search that is ready to give its first world.
pub(super) struct Producer {
    kind: WorldKind,
    next: Next,
    /// The stage that the time of the search counts towards.
    stage: &'static str,
    /// Whether there may be worlds that it will not give, and whether a limit is the reason.
    is_partial: bool,
    is_cut_short: bool,
}

impl Producer {
    fn new(
        kind: WorldKind,
        stage: &'static str,
        next: impl FnMut(&mut Run) -> Outcome<Option<World>> + Send + 'static,
    ) -> Self {
        Self { kind, next: Box::new(next), stage, is_partial: false, is_cut_short: false }
    }
}

/// The worlds of a program, each found when it is asked for. After an error there are no more.
///
/// The limits of the model hold until it is dropped.
pub struct Worlds {
    run: Run,
    producer: Producer,
    limit: usize,
    listed: usize,
    /// Once the list has ended: whether none was left out.
    complete: Option<bool>,
}

impl Model {
    /// At most `limit` of the program's possible worlds, histories, stable models, initial states
    /// or minimal models, or all of them. Those with a measure come likeliest first.
    ///
    /// ```
    /// use worldsum::{Language, Model};
    ///
    /// let model = Model::from_text(Language::Asp, "{ lit(1..100) }.");
    /// let first: Vec<_> = model.worlds(None)?.take(3).collect::<Result<_, _>>()?;
    /// assert!(first[0].atoms != first[1].atoms && first[1].atoms != first[2].atoms);
    /// # Ok::<(), worldsum::Error>(())
    /// ```
    pub fn worlds(&self, limit: Option<usize>) -> Result<Worlds, Error> {
        let (mut run, limit) = (self.begin(), limit.unwrap_or(usize::MAX));
        let producer = produce(&mut run, limit);
        Ok(Worlds::new(run.settle(producer)?, limit, run))
    }
}

fn produce(run: &mut Run, limit: usize) -> Outcome<Producer> {
    run.require(Offer::Worlds, "`worlds`")?;
    if run.frontend().narrate.is_some() {
        return histories::all(run, limit);
    }
    match run.denotation()? {
        Denotation::Measure => likeliest::possible_worlds(run, limit, true),
        Denotation::StableModels => stable::models(run),
        Denotation::Situations => initial_states(run),
        Denotation::JustifiedModels => minimal_models(run, limit),
        Denotation::Intervals => Err(run.not_applicable("`worlds`")),
    }
}

fn initial_states(run: &mut Run) -> Outcome<Producer> {
    let domain = Domain::of(run)?;
    let (mut search, atoms) = (domain.solve(run, |it| Ok(it.into_search()))?, domain.state_atoms());
    let mut listing = search.enumeration(&[], Some(&atoms));
    Ok(Producer::new(WorldKind::InitialState, "solving", move |_| {
        Ok(search.next_model(&mut listing)?.map(|model| {
            let holding = atoms.iter().filter(|&&atom| model.contains(atom));
            World { atoms: holding.map(|&atom| domain.name(atom)).collect(), ..World::default() }
        }))
    }))
}

/// A model is known to be minimal only once the search is over, so these are found together.
fn minimal_models(run: &mut Run, limit: usize) -> Outcome<Producer> {
    let (program, method) = (run.program(Goal::Answers)?, run.request.method);
    let equality = match method.equality {
        Equality::Free => EqualityTheory::Free,
        Equality::Standard => EqualityTheory::Standard,
    };
    let Listing { items, complete, stopped } = run.timed("generating", |run| {
        abduction::minimal_models(&program.ir, equality, method.depth, limit, &run.budget)
    })?;
    let is_cut_short = stopped.is_some();
    run.diagnostics.extend(stopped);
    let mut worlds = (items.into_iter()).map(|MinimalModel { atoms, equalities }| World {
        atoms,
        equalities,
        ..World::default()
    });
    let producer = Producer::new(WorldKind::MinimalModel, "generating", move |_| Ok(worlds.next()));
    Ok(Producer { is_partial: !complete, is_cut_short, ..producer })
}

impl Worlds {
    pub(super) fn new(producer: Producer, limit: usize, run: Run) -> Self {
        Self { run, producer, limit, listed: 0, complete: None }
    }

    /// What they are.
    pub fn kind(&self) -> WorldKind {
        self.producer.kind
    }

    /// Whether the list has ended, and none was left out.
    pub fn is_complete(&self) -> bool {
        self.complete == Some(true)
    }

    /// Whether a limit on time or depth has ended the search before it had enough.
    pub fn is_cut_short(&self) -> bool {
        self.producer.is_cut_short
    }

    /// What is doubtful about the program.
    pub fn warnings(&self) -> Vec<Message> {
        self.run.warnings()
    }
}

impl Iterator for Worlds {
    type Item = Result<World, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.complete.is_some() {
            return None;
        }
        let start = self.run.budget.now();
        let found = (self.producer.next)(&mut self.run);
        self.run.job.spent(self.producer.stage, start);
        match found {
            Ok(Some(world)) if self.listed < self.limit => {
                self.listed += 1;
                self.run.budget.reach(self.listed as u64);
                Some(Ok(world))
            }
            // The search has gone one past the limit, to tell whether there are more.
            last => {
                self.complete = Some(matches!(last, Ok(None)) && !self.producer.is_partial);
                self.run.settle(last).err().map(Err)
            }
        }
    }
}

impl fmt::Debug for Worlds {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Worlds").field("kind", &self.kind()).finish_non_exhaustive()
    }
}

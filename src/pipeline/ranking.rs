//! The possible worlds of a program in order of measure, however the inference finds them.

use std::sync::Arc;

use worldsum_frontends::pec::Goal;
use worldsum_ir::{Predicate, Symbol};
use worldsum_runtime::inference::repeat::{Aim, Histories, History};
use worldsum_runtime::inference::{Probability, Ranking, World};

use super::inference::Repeated;
use super::twins::{Merged, may_have_twins};
use super::{Form, Ground, Outcome, Program, Run};

/// Which worlds to list.
#[derive(Clone, Copy)]
pub struct Listing {
    /// How many will be wanted.
    pub limit: usize,
    /// Whether those of measure 0 count.
    pub weightless: bool,
}

impl Listing {
    /// One more tells whether the list is complete.
    pub(super) fn wanted(self) -> usize {
        self.limit.saturating_add(1)
    }
}

pub struct Ranked(Search);

enum Search {
    Ground(Arc<Ground>, Box<Ranking>),
    Merged(Arc<Ground>, Box<Merged>),
    Chain(Arc<Program>, Arc<Repeated>, Box<Histories>),
}

pub struct PossibleWorld<'a> {
    /// Every atom that holds, hidden or not.
    pub atoms: Vec<(Predicate, &'a [Symbol])>,
    /// What knows their names.
    pub spelling: &'a worldsum_ir::Program,
    pub probability: Probability,
}

impl Ranked {
    /// Those of the program for a goal.
    pub fn new(run: &mut Run, goal: Goal, listing: Listing) -> Outcome<Self> {
        let program = run.program(goal)?;
        if program.ir.semantics.left_to_right {
            return Self::of_demanded(run, goal, program, listing);
        }
        let (_, chain) = run.chain(goal, Aim::Worlds)?;
        if let Some(ranked) = Self::of_chain(run, program, chain, listing)? {
            return Ok(ranked);
        }
        let stage = run.ground(goal, Form::Streamlined)?;
        Self::of_ground(run, stage, listing)
    }

    /// Those of a program that is run top-down, which show the atoms of its grounding and no choices.
    fn of_demanded(
        run: &mut Run,
        goal: Goal,
        program: Arc<Program>,
        listing: Listing,
    ) -> Outcome<Self> {
        let stage = Arc::new(run.ground_afresh(goal, Form::Listed)?);
        let mut program = Arc::unwrap_or_clone(program);
        // Grounding has warned of them.
        program.ir.missing.clear();
        program.ir.symbols = stage.program.symbols.clone();
        let chain = run.find_chain(&program, Aim::Listed(&stage.ground))?;
        if let Some(ranked) = Self::of_chain(run, program.into(), chain.into(), listing)? {
            return Ok(ranked);
        }
        if may_have_twins(&stage) {
            let merged = Merged::new(run, &stage, listing)?;
            return Ok(Self(Search::Merged(stage, merged.into())));
        }
        Self::of_ground(run, stage, listing)
    }

    /// Those of a program that the model does not keep.
    pub fn of_program(run: &mut Run, program: Program, listing: Listing) -> Outcome<Self> {
        let (chain, program) = (run.find_chain(&program, Aim::Worlds)?, Arc::new(program));
        if let Some(ranked) = Self::of_chain(run, Arc::clone(&program), chain.into(), listing)? {
            return Ok(ranked);
        }
        let stage = run.run_passes(Arc::unwrap_or_clone(program), Form::Streamlined)?;
        Self::of_ground(run, stage.into(), listing)
    }

    fn of_chain(
        run: &mut Run,
        program: Arc<Program>,
        chain: Arc<Repeated>,
        listing: Listing,
    ) -> Outcome<Option<Self>> {
        let list = run.follow(&program, &chain, |repeat, diagnostics| {
            repeat.histories(listing.wanted(), listing.weightless, diagnostics)
        })?;
        Ok(list.ok().map(|list| Self(Search::Chain(program, chain, list.into()))))
    }

    fn of_ground(run: &mut Run, stage: Arc<Ground>, listing: Listing) -> Outcome<Self> {
        let ranking = run.infer(&stage, |inference, diagnostics| {
            inference.ranking(listing.wanted(), listing.weightless, diagnostics)
        })?;
        Ok(Self(Search::Ground(stage, ranking.into())))
    }

    /// Hands `read` the next world, if there is one.
    pub fn next<T>(
        &mut self,
        run: &Run,
        read: impl FnOnce(PossibleWorld<'_>) -> T,
    ) -> Outcome<Option<T>> {
        Ok(match &mut self.0 {
            Search::Ground(stage, ranking) => {
                run.inference(stage).next_world(ranking)?.map(|world| read(spelt(world, stage)))
            }
            Search::Merged(stage, merged) => {
                merged.next(run, stage)?.map(|world| read(spelt(world, stage)))
            }
            Search::Chain(program, chain, list) => {
                let Ok(chain) = &**chain else { unreachable!("only a chain has histories") };
                run.repeat(program, chain).next_history(list)?.map(
                    |History { atoms, probability }| {
                        let atoms =
                            atoms.iter().map(|(predicate, row)| (*predicate, &row[..])).collect();
                        read(PossibleWorld { atoms, spelling: chain.spelling(), probability })
                    },
                )
            }
        })
    }
}

fn spelt(world: World, Ground { program: spelling, ground, .. }: &Ground) -> PossibleWorld<'_> {
    let atoms = world.atoms.iter().map(|&it| (ground.predicate(it), ground.arguments(it)));
    PossibleWorld { atoms: atoms.collect(), spelling, probability: world.probability }
}

//! Draws worlds in causal order with likelihood weighting, a block of samples at a time.
//!
//! Evidence has already removed the outcomes that it excludes, so a sample takes the weight of those
//! that remain instead of being rejected. Only what a constraint rules out is rejected. Where that
//! would leave few samples with all the weight, pilots first fit a [`Proposal`] to the evidence.
//!
//! A part needs no plan: its nodes become the rows of a sample kernel's table, one after the other.
//! Each block has a random stream of its own, and sums are taken in an order that the program
//! fixes, so threads change nothing.

mod choices;
mod lookup;
mod offers;
mod pilots;
mod program;
mod proposal;
mod weights;
mod writer;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use worldsum_ir::{Budget, Diagnostic};

pub use self::weights::Tally;

use self::lookup::Lookups;
use self::offers::Offers;
use self::program::{Program, Step};
use self::proposal::{Proposal, greater};
use self::weights::Weights;
use self::writer::Writer;
use super::network::{Network, Var};
use super::weight::Wide;
use crate::kernel::sample::{Block, Counter, LANES, SampleBackend, SampleRunner};

pub const BLOCK_SAMPLES: u64 = LANES as u64;
/// A thread takes as many blocks at a time as go through so many words of the table.
const BATCH_WORDS: usize = 1 << 16;
/// The fewest and the most blocks of a batch that has lookups, whose blocks share their cases.
const BATCH_BLOCKS: [usize; 2] = [8, 32];

/// The results that wait to be added up have room for about so many variables for each thread.
const WAITING_VARS: usize = 1 << 17;

/// What the samplers of all parts share.
pub struct Workspace<'a> {
    backend: &'a dyn SampleBackend,
    budget: &'a Budget,
    spares: Mutex<Vec<Block>>,
}

impl<'a> Workspace<'a> {
    pub fn new(backend: &'a dyn SampleBackend, budget: &'a Budget) -> Self {
        Self { backend, budget, spares: Mutex::default() }
    }

    fn spares(&self) -> MutexGuard<'_, Vec<Block>> {
        self.spares.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The samples of one independent part.
pub struct Sampler<'a> {
    network: &'a Network,
    marks: &'a [Var],
    workspace: &'a Workspace<'a>,
    /// `None` where the prior serves.
    proposal: Option<Proposal>,
    /// The part under that proposal.
    program: Program,
    runner: Arc<dyn SampleRunner + 'a>,
    seed: u64,
    /// The first stream that no block has had, and the first of those that count.
    unused: u64,
    counted: u64,
    pub drawn: Tallies,
}

#[derive(Default)]
pub struct Tallies {
    pub samples: u64,
    pub total: Tally,
    /// For each mark, the tally of each value of its domain.
    pub marks: Vec<Vec<Tally>>,
    /// The greatest likelihood of a sample.
    likeliest: Wide,
}

impl Tallies {
    fn absorb(&mut self, more: Self) {
        (self.samples, self.total) = (self.samples + more.samples, self.total + more.total);
        self.likeliest = greater(self.likeliest, more.likeliest);
        let sums = self.marks.iter_mut().flatten();
        sums.zip(more.marks.into_iter().flatten()).for_each(|(sum, tally)| *sum = *sum + tally);
    }
}

/// So many samples, in the blocks of one stream after the other.
#[derive(Clone, Copy)]
struct Streams {
    first: u64,
    samples: u64,
}

impl Streams {
    fn blocks(self) -> u64 {
        self.samples.div_ceil(BLOCK_SAMPLES)
    }

    fn pieces(self, blocks: usize) -> impl Iterator<Item = Self> {
        (0..self.blocks()).step_by(blocks).map(move |block| Self {
            first: self.first + block,
            samples: (self.samples - block * BLOCK_SAMPLES).min(blocks as u64 * BLOCK_SAMPLES),
        })
    }
}

impl<'a> Sampler<'a> {
    /// A sampler that expects to be asked for so many samples.
    pub fn new(
        network: &'a Network,
        marks: &'a [Var],
        workspace: &'a Workspace<'a>,
        samples: u64,
        seed: u64,
    ) -> Result<Self, Diagnostic> {
        let program = Writer::write(network, None, workspace.budget)?;
        let runner = workspace.backend.prepare_samples(program.table.kernel());
        let (proposal, unused, counted, drawn) = Default::default();
        let mut sampler = Self {
            network,
            marks,
            workspace,
            proposal,
            program,
            runner,
            seed,
            unused,
            counted,
            drawn,
        };
        if !network.nodes.iter().all(|node| node.is_neutral()) {
            sampler.adapt(samples)?;
        }
        (sampler.drawn, sampler.counted) = (sampler.no_tallies(), sampler.unused);
        sampler.expect(samples);
        Ok(sampler)
    }

    /// Draws more samples, which fill their blocks unless they are the last. At a limit, those of
    /// the batches that were finished still count.
    pub fn draw(&mut self, samples: u64) -> Result<(), Diagnostic> {
        let (streams, mut drawn) = (self.fresh(samples), std::mem::take(&mut self.drawn));
        let outcome = self.run(
            streams,
            |samples| Tallies { samples, ..self.no_tallies() },
            |tallies, block| self.count(tallies, block),
            |tallies| drawn.absorb(tallies),
        );
        self.drawn = drawn;
        outcome
    }

    fn expect(&self, samples: u64) {
        self.runner.expect(&self.program.table, samples.div_ceil(BLOCK_SAMPLES));
    }

    /// Writes the program again, since the proposal has changed.
    fn follow_proposal(&mut self) -> Result<(), Diagnostic> {
        self.program = Writer::write(self.network, self.proposal.as_ref(), self.workspace.budget)?;
        self.runner = self.workspace.backend.prepare_samples(self.program.table.kernel());
        Ok(())
    }

    fn fresh(&mut self, samples: u64) -> Streams {
        let streams = Streams { first: self.unused, samples };
        self.unused += streams.blocks();
        streams
    }

    fn no_tallies(&self) -> Tallies {
        let none = |&var| vec![Tally::default(); self.network.domain(var).len()];
        Tallies { marks: self.marks.iter().map(none).collect(), ..Tallies::default() }
    }

    fn count(&self, tallies: &mut Tallies, block: &Block) {
        let weights = Weights::of(&self.program, block);
        tallies.total = tallies.total + weights.tally(&weights.living);
        tallies.likeliest = greater(tallies.likeliest, weights.likeliest);
        for (&var, tallies) in self.marks.iter().zip(&mut tallies.marks) {
            for (first, lanes) in self.program.groups(block, &[var]) {
                let tally = &mut tallies[self.program.place(block, var, first)];
                *tally = *tally + weights.tally(&lanes);
            }
        }
    }

    /// Draws blocks in batches, on all threads. Each batch has a result, which `begin` makes from
    /// the number of its samples, and to which `add` adds each block. `absorb` gets them in order.
    fn run<T: Send>(
        &self,
        streams: Streams,
        begin: impl Fn(u64) -> T + Sync,
        add: impl Fn(&mut T, &Block) + Sync,
        mut absorb: impl FnMut(T),
    ) -> Result<(), Diagnostic> {
        let has_lookups = self.program.steps.iter().any(|step| matches!(step, Step::Lookup(_)));
        let fewest = if has_lookups { BATCH_BLOCKS[0] } else { 1 };
        let blocks = (BATCH_WORDS / (self.program.table.size() + 1)).clamp(fewest, BATCH_BLOCKS[1]);
        let waiting = (WAITING_VARS / self.network.vars.len()).clamp(2, 64);
        for round in streams.pieces(blocks * waiting * rayon::current_num_threads()) {
            let batches: Vec<Streams> = round.pieces(blocks).collect();
            let results = batches.into_par_iter().with_max_len(1).map(|batch| {
                let (mut result, mut lookups) = (begin(batch.samples), Lookups::default());
                let mut block = self.workspace.spares().pop().unwrap_or_default();
                for Streams { first, samples } in batch.pieces(1) {
                    let counter = Counter::of_stream(self.seed, first);
                    self.program.reset(&mut block, samples as usize, counter);
                    self.fill(&mut block, &mut lookups)?;
                    add(&mut result, &block);
                }
                self.workspace.spares().push(block);
                Ok(result)
            });
            let mut outcome = Ok(());
            for result in results.collect::<Vec<Result<T, Diagnostic>>>() {
                outcome = outcome.and(result.map(&mut absorb));
            }
            outcome?;
        }
        Ok(())
    }

    fn fill<'s>(&'s self, block: &mut Block, lookups: &mut Lookups<'s>) -> Result<(), Diagnostic> {
        let budget = self.workspace.budget;
        let check = || budget.check(|| "sampling".into());
        check()?;
        for &step in &self.program.steps {
            match step {
                Step::Stage(stage) => {
                    while !self.runner.run(&self.program.table, stage, block) {
                        check()?;
                    }
                }
                Step::Lookup(number) => {
                    check()?;
                    lookups.choose(number, || self.offers(number), &self.program, block, budget)?;
                }
            }
        }
        Ok(())
    }

    fn offers(&self, node: usize) -> Offers<'_> {
        Offers::new(self.network, node, self.proposal.as_ref())
    }
}

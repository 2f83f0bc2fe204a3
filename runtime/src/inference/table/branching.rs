//! Finds, for each row of a table, the outcomes that a branching node offers it.

use std::borrow::Cow;
use std::ops::Range;

use smallvec::SmallVec;
use worldsum_ir::{Budget, Diagnostic};

use super::merging::RowSet;
use super::searching::LoopSearch;
use crate::inference::network::{Assignment, Cases, Choice, Contexts, Network, Node, Var};
use crate::inference::plan::Sweep;

pub struct Branching<'a> {
    pub cases: Cow<'a, Cases>,
    /// The outcomes of each row, unless every row has them all.
    offers: Option<Vec<Range<u32>>>,
    /// What each outcome adds to a row.
    patterns: Vec<u64>,
    words: usize,
}

impl<'a> Branching<'a> {
    /// One outcome that changes nothing.
    pub fn none(words: usize) -> Self {
        Self { cases: Cow::Owned(Cases::free(&[0])), offers: None, patterns: vec![0; words], words }
    }

    pub fn new(
        network: &'a Network,
        node: &'a Node,
        sweep: &Sweep<'_>,
        rows: &[u64],
        budget: &Budget,
    ) -> Result<Self, Diagnostic> {
        let table = Rows { sweep, rows };
        let (cases, offers) = match node {
            Node::Assume(var) | Node::Indicate(var, _) => {
                (Cow::Owned(Cases::free(network.domain(*var))), None)
            }
            Node::Select(choice) | Node::Weigh(choice) => table.select(network, choice, budget)?,
            Node::Search(cycle) => {
                let (inputs, mut world) = (node.inputs(), Assignment::new());
                let mut search = LoopSearch::new(cycle, budget)?;
                table.by_case(&inputs, budget, |values, cases| {
                    inputs.iter().zip(values).for_each(|(&var, &value)| world[var] = value);
                    search.add_case(network, &world, cases)
                })?
            }
            _ => unreachable!("this node runs in a kernel"),
        };
        let mut patterns = vec![0; cases.outcomes.len() * sweep.words];
        for (outcome, pattern) in cases.outcomes.iter().zip(patterns.chunks_exact_mut(sweep.words))
        {
            match node {
                Node::Search(_) => cases.models[outcome.value as usize]
                    .iter()
                    .for_each(|&atom| sweep.fields[atom].write(pattern, 1)),
                _ => node
                    .outputs()
                    .iter()
                    .for_each(|&var| sweep.fields[var].write(pattern, outcome.value)),
            }
        }

        let mut branching = Self { cases, offers, patterns, words: sweep.words };
        if let Node::Weigh(Choice { var, .. }) | Node::Indicate(var, _) = *node {
            let own = table
                .iter()
                .enumerate()
                .map(|(number, row)| branching.only(number, sweep.fields[var].read(row)));
            branching.offers = Some(own.collect());
        }
        Ok(branching)
    }

    /// The outcome of a row that has this value, if it is offered one.
    fn only(&self, row: usize, value: u32) -> Range<u32> {
        let offered = self.offered(row);
        let found = self.cases.outcomes[offered.clone()]
            .binary_search_by_key(&value, |outcome| outcome.value);
        found.map_or(0..0, |place| narrow(offered.start + place..offered.start + place + 1))
    }

    #[inline]
    pub fn offered(&self, row: usize) -> Range<usize> {
        match &self.offers {
            Some(offers) => offers[row].start as usize..offers[row].end as usize,
            None if self.words == 1 => 0..self.patterns.len(),
            None => 0..self.patterns.len() / self.words,
        }
    }

    /// What each of some outcomes adds to a row.
    #[inline]
    pub fn patterns(&self, outcomes: Range<usize>) -> &[u64] {
        &self.patterns[outcomes.start * self.words..outcomes.end * self.words]
    }

    /// Keeps the outcomes whose weights are wanted, and those weights. Outcomes are then numbered
    /// by the weights, and no longer by the cases.
    pub fn retain<W>(&mut self, weights: &mut Vec<W>, wanted: impl Fn(&W) -> bool) {
        if weights.iter().all(&wanted) {
            return;
        }
        let mut kept_before = vec![0];
        for (outcome, weight) in weights.iter().enumerate() {
            let place = kept_before[outcome];
            self.patterns.copy_within(
                outcome * self.words..(outcome + 1) * self.words,
                place as usize * self.words,
            );
            kept_before.push(place + u32::from(wanted(weight)));
        }
        weights.retain(wanted);
        self.patterns.truncate(weights.len() * self.words);
        for offer in self.offers.iter_mut().flatten() {
            *offer = kept_before[offer.start as usize]..kept_before[offer.end as usize];
        }
    }
}

type Offers<'a> = (Cow<'a, Cases>, Option<Vec<Range<u32>>>);

#[derive(Clone, Copy)]
struct Rows<'a, 'k> {
    sweep: &'a Sweep<'k>,
    rows: &'a [u64],
}

fn narrow(range: Range<usize>) -> Range<u32> {
    range.start as u32..range.end as u32
}

impl<'r> Rows<'r, '_> {
    fn iter(self) -> std::slice::ChunksExact<'r, u64> {
        self.rows.chunks_exact(self.sweep.words)
    }

    fn select<'a>(
        self,
        network: &'a Network,
        choice: &'a Choice,
        budget: &Budget,
    ) -> Result<Offers<'a>, Diagnostic> {
        let Some((cases, contexts)) =
            choice.selection.table().zip(Contexts::new(network, &choice.inputs, usize::MAX))
        else {
            return self.by_case(&choice.inputs, budget, |values, cases| {
                choice.selection.add_case(
                    values,
                    &network.lists,
                    network.domain(choice.var),
                    cases,
                );
                Ok(())
            });
        };
        let fields: SmallVec<[_; 8]> =
            choice.inputs.iter().map(|&var| self.sweep.fields[var]).collect();
        // A row with a value outside its domain breaks a constraint that is yet to be checked.
        let offer = |row| {
            contexts
                .index(fields.iter().map(|field| field.read(row)))
                .map_or(0..0, |case| narrow(cases.range(case)))
        };
        Ok((Cow::Borrowed(cases), (!fields.is_empty()).then(|| self.iter().map(offer).collect())))
    }

    /// Works out each case of the inputs that some row has, once.
    fn by_case(
        self,
        inputs: &[Var],
        budget: &Budget,
        mut add_case: impl FnMut(&[u32], &mut Cases) -> Result<(), Diagnostic>,
    ) -> Result<Offers<'static>, Diagnostic> {
        let fields: Vec<_> = inputs.iter().map(|&var| self.sweep.fields[var]).collect();
        let mut read = vec![0; self.sweep.words];
        fields.iter().for_each(|field| read[field.word()] |= field.mask());
        let (mut seen, mut key) = (RowSet::new(read.len(), 0), read.clone());
        let (mut cases, mut offers) = (Cases::default(), Vec::new());
        for row in self.iter() {
            key.iter_mut()
                .zip(row.iter().zip(&read))
                .for_each(|(key, (word, read))| *key = word & read);
            let case = seen.insert(&key) as usize;
            if case == cases.count() {
                let bytes = 4 * size_of_val(&cases.outcomes[..]);
                budget.reserve(bytes, || format!("a choice had {case} different cases"))?;
                add_case(
                    &fields.iter().map(|field| field.read(row)).collect::<Vec<_>>(),
                    &mut cases,
                )?;
            }
            offers.push(narrow(cases.range(case)));
        }
        Ok((Cow::Owned(cases), Some(offers)))
    }
}

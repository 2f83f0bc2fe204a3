//! The backward pass, for a reader who goes forwards: it keeps the weights at one boundary in so
//! many, and works out those between them again when they are asked for.

use super::itinerary::Itinerary;
use super::obstacle::Halt;
use super::pass::Pass;
use crate::inference::Semiring;

const BLOCK: usize = 256;

pub struct Futures<'a, W> {
    itinerary: &'a Itinerary,
    /// From this boundary on, the future weighs the same from every state.
    horizon: usize,
    /// The weight of the future at the horizon, and at every [`BLOCK`] boundaries before it.
    checkpoints: Vec<Vec<W>>,
    /// The number of one checkpoint, and the same at each boundary that leads up to it, latest first.
    block: (usize, Vec<Vec<W>>),
}

impl<'a, W: Clone> Futures<'a, W> {
    pub fn new(itinerary: &'a Itinerary, horizon: usize, ones: Vec<W>) -> Self {
        Self { itinerary, horizon, checkpoints: vec![ones], block: (usize::MAX, Vec::new()) }
    }

    /// The weight of the future from each state at a boundary, unless that is the same from all.
    pub fn at<S: Semiring<Weight = W>>(
        &mut self,
        boundary: usize,
        pass: &mut Pass<'_, '_, S>,
    ) -> Result<Option<&[W]>, Halt> {
        let Some(distance) = self.horizon.checked_sub(boundary).filter(|&it| it > 0) else {
            return Ok(None);
        };
        // The future at `end`, so many slices earlier.
        let mut earlier = |future: &[W], end: usize, slices: usize| {
            let mut future = future.to_vec();
            for (instant, stretch) in self.itinerary.within(end - slices..end).rev() {
                pass.retreat(&mut future, instant, stretch.len())?;
            }
            Ok::<_, Halt>(future)
        };
        let (number, place) = (distance / BLOCK, distance % BLOCK);
        for last in self.checkpoints.len() - 1..number {
            let future = earlier(&self.checkpoints[last], self.horizon - last * BLOCK, BLOCK)?;
            self.checkpoints.push(future);
        }
        if self.block.0 != number {
            self.block = (number, vec![self.checkpoints[number].clone()]);
        }
        for last in self.block.1.len() - 1..place {
            let future = earlier(&self.block.1[last], self.horizon - number * BLOCK - last, 1)?;
            self.block.1.push(future);
        }
        Ok(Some(&self.block.1[place]))
    }
}

//! Runs a world kernel on a block of rows.
//!
//! Tables are stored by row, which suits branching and merging. A kernel wants planes, so the bits
//! that it reads and writes are transposed, 64 rows at a time.

use smallvec::SmallVec;

use crate::inference::plan::Derive;
use crate::kernel::world::{PLANE_WORDS, Plane};

/// Moving this many bits one by one costs about as much as a transposition.
const BITS_MOVED_SINGLY: usize = 200;

/// Memory for running kernels, which a thread keeps from block to block.
#[derive(Default)]
pub struct Planes {
    inputs: Vec<Plane>,
    outputs: Vec<Plane>,
    scratch: Vec<Plane>,
}

impl Planes {
    /// Adds what the kernel derives to the rows of a block, and returns which rows it rules out.
    pub fn derive(
        &mut self,
        derive: &Derive<'_>,
        rows: &mut [u64],
        words: usize,
    ) -> [u64; PLANE_WORDS] {
        self.inputs.resize(derive.reads.len(), Plane::default());
        self.outputs.resize(derive.writes.len() + 1, Plane::default());
        let (reads, writes) = (Bits::new(&derive.reads, words), Bits::new(&derive.writes, words));
        for (lane, rows) in rows.chunks(64 * words).enumerate() {
            reads.gather(rows, &mut self.inputs, lane);
        }
        derive.runner.run(&self.inputs, &mut self.outputs, rows.len() / words, &mut self.scratch);
        let dead = self.outputs[0].0;
        for (lane, rows) in
            rows.chunks_mut(64 * words).enumerate().filter(|&(lane, _)| dead[lane] != u64::MAX)
        {
            writes.scatter(rows, &self.outputs[1..], lane);
        }
        dead
    }
}

/// Some bits of a row, each of which has a plane.
struct Bits<'a> {
    bits: &'a [u32],
    /// The words that hold any of them.
    holders: SmallVec<[usize; 4]>,
    words: usize,
}

impl<'a> Bits<'a> {
    fn new(bits: &'a [u32], words: usize) -> Self {
        let mut holders = SmallVec::new();
        for word in bits.iter().map(|&bit| bit as usize / 64) {
            if !holders.contains(&word) {
                holders.push(word);
            }
        }
        Self { bits, holders, words }
    }

    fn are_few(&self, rows: &[u64]) -> bool {
        rows.len() * self.bits.len() <= BITS_MOVED_SINGLY * self.holders.len() * self.words
    }

    fn gather(&self, rows: &[u64], planes: &mut [Plane], lane: usize) {
        if self.are_few(rows) {
            for (&bit, plane) in self.bits.iter().zip(planes) {
                let column = rows[bit as usize / 64..].iter().step_by(self.words);
                plane.0[lane] = column
                    .zip(0..)
                    .fold(0, |all, (word, row)| all | (word >> (bit % 64) & 1) << row);
            }
            return;
        }
        for &word in &self.holders {
            let mut square = [0; 64];
            square
                .iter_mut()
                .zip(rows.chunks_exact(self.words))
                .for_each(|(entry, row)| *entry = row[word]);
            transpose(&mut square);
            for (&bit, plane) in
                self.bits.iter().zip(&mut *planes).filter(|(bit, _)| **bit as usize / 64 == word)
            {
                plane.0[lane] = square[bit as usize % 64];
            }
        }
    }

    fn scatter(&self, rows: &mut [u64], planes: &[Plane], lane: usize) {
        if self.are_few(rows) {
            for (&bit, plane) in self.bits.iter().zip(planes) {
                let column = rows[bit as usize / 64..].iter_mut().step_by(self.words);
                column
                    .zip(0..)
                    .for_each(|(word, row)| *word |= (plane.0[lane] >> row & 1) << (bit % 64));
            }
            return;
        }
        for &word in &self.holders {
            let mut square = [0; 64];
            for (&bit, plane) in
                self.bits.iter().zip(planes).filter(|(bit, _)| **bit as usize / 64 == word)
            {
                square[bit as usize % 64] = plane.0[lane];
            }
            transpose(&mut square);
            rows.chunks_exact_mut(self.words)
                .zip(square)
                .for_each(|(row, entry)| row[word] |= entry);
        }
    }
}

/// Exchanges bit `i` of word `j` with bit `j` of word `i`, by swapping ever smaller quadrants.
fn transpose(square: &mut [u64; 64]) {
    #[inline(always)]
    fn swap_quadrants<const SIDE: usize>(square: &mut [u64; 64]) {
        let low_halves = u64::MAX / ((1 << SIDE) + 1);
        for band in square.chunks_exact_mut(2 * SIDE) {
            let (upper, lower) = band.split_at_mut(SIDE);
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let differences = (*upper >> SIDE ^ *lower) & low_halves;
                *upper ^= differences << SIDE;
                *lower ^= differences;
            }
        }
    }
    swap_quadrants::<32>(square);
    swap_quadrants::<16>(square);
    swap_quadrants::<8>(square);
    swap_quadrants::<4>(square);
    swap_quadrants::<2>(square);
    swap_quadrants::<1>(square);
}

#[cfg(test)]
mod tests {
    #[test]
    fn transposing_exchanges_rows_and_columns() {
        let before: [u64; 64] =
            std::array::from_fn(|row| (row as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let mut after = before;
        super::transpose(&mut after);
        assert!((0..64).all(|i| (0..64).all(|j| before[i] >> j & 1 == after[j] >> i & 1)));
    }
}

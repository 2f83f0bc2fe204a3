//! Sample kernels: a whole model's choices, rules, fixpoints and weights, for a block of samples.
//!
//! A kernel is bit-sliced: a [`Plane`] holds one bit of each sample. It lists only the [`Shape`]s
//! of a model's statements. Their instances are the rows of a [`Table`], which it loops over, so
//! its size follows the rules of a program and not its data.

use std::ops::{BitAnd, BitOr, BitXor, Not, Range};
use std::sync::Arc;

/// The words of a plane.
pub const WORDS: usize = 8;
/// The samples of a block.
pub const LANES: usize = 64 * WORDS;
/// The sums that each sample has.
pub const SUMS: usize = 3;
/// The bits of a threshold that all lanes draw against together. Few are undecided after that.
pub const DEPTH: u8 = 11;
/// A kernel returns after so many sweeps of a loop, so that a limit can end it.
pub const SWEEPS: usize = 32;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(64))]
pub struct Plane(pub [u64; WORDS]);

impl Plane {
    pub const NONE: Self = Self([0; WORDS]);
    pub const ALL: Self = Self([u64::MAX; WORDS]);

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    #[inline]
    pub fn has(&self, lane: usize) -> bool {
        self.0[lane / 64] >> (lane % 64) & 1 == 1
    }

    #[inline]
    pub fn insert(&mut self, lane: usize) {
        self.0[lane / 64] |= 1 << (lane % 64);
    }

    pub fn count(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    /// The lanes that are set, in order.
    #[inline]
    pub fn lanes(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(number, &word)| {
            let mut left = word;
            std::iter::from_fn(move || {
                let lane = (left != 0).then(|| 64 * number + left.trailing_zeros() as usize);
                left &= left.wrapping_sub(1);
                lane
            })
        })
    }
}

macro_rules! bitwise {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Plane {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(std::array::from_fn(|word| self.0[word].$method(other.0[word])))
            }
        }
    )*};
}
bitwise!(BitAnd bitand, BitOr bitor, BitXor bitxor);

impl Not for Plane {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self::ALL
    }
}

/// Random bits as a function of a counter (Wang Yi's wyrand), so a block needs none before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counter(pub u64);

impl Counter {
    pub const STEP: u64 = 0xa076_1d64_78bd_642f;
    pub const MASK: u64 = 0xe703_7ed1_a0b4_28db;

    /// The start of the stream with this number, among those of a seed.
    pub fn of_stream(seed: u64, stream: u64) -> Self {
        Self(Self(Self(seed).word().wrapping_add(stream.wrapping_mul(Self::STEP))).word())
    }

    #[inline(always)]
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(Self::STEP);
        let product = u128::from(self.0) * u128::from(self.0 ^ Self::MASK);
        (product >> 64) as u64 ^ product as u64
    }
}

/// What rules do to their head.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Update {
    Set,
    Add,
    /// Adds to it, and has the stage run again if that changes it.
    Grow,
}

/// The form of a row. A row is the number of its shape, a head, a count, and so many items.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// The head is a plane. An item is a body: planes that must be set, of which there is at least
    /// one, and then planes that must not.
    Rules { positive: u8, negative: u8, update: Update },
    /// The head is a plane. An item is a plane and a 64-bit threshold, low half first: its lanes
    /// are set with that chance in 2^64. The planes share no lane that matters.
    ///
    /// Each lane tosses coins until one shows 0, and takes the bit of its threshold with that
    /// number (Knuth and Yao). Each word in turn takes `depth` random words for this. Where that is
    /// [`DEPTH`], each lane that is left then takes one, to compare with the rest of its threshold.
    Draw { depth: u8 },
    /// The head is the number of a sum. An item is a plane, and an `f64` to add in its lanes.
    Weigh,
}

impl Shape {
    /// The words of an item.
    #[inline]
    pub fn item_words(self) -> usize {
        match self {
            Self::Rules { positive, negative, .. } => usize::from(positive) + usize::from(negative),
            Self::Draw { .. } | Self::Weigh => 3,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct SampleKernel {
    pub shapes: Vec<Shape>,
}

/// Rows in stages. Compiled code relies on what its methods check: each row is whole and of a shape
/// of the kernel, and names only planes and sums that exist.
#[derive(Debug, Default)]
pub struct Table {
    kernel: SampleKernel,
    words: Vec<u32>,
    planes: u32,
    /// Where each stage ends.
    ends: Vec<usize>,
}

impl Table {
    pub fn kernel(&self) -> &SampleKernel {
        &self.kernel
    }

    pub fn planes(&self) -> usize {
        self.planes as usize
    }

    /// The words of all its rows, which is a measure of the work for a block.
    pub fn size(&self) -> usize {
        self.words.len()
    }

    pub fn rows(&self, stage: usize) -> &[u32] {
        &self.words[stage.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[stage]]
    }

    pub fn add_planes(&mut self, count: u32) -> Range<u32> {
        let first = self.planes;
        self.planes = first.checked_add(count).expect("memory ends before the planes do");
        first..self.planes
    }

    /// Makes a stage of the rows added since the last one, if there are any.
    pub fn end_stage(&mut self) -> Option<usize> {
        (self.ends.last().copied().unwrap_or(0) < self.words.len()).then(|| {
            self.ends.push(self.words.len());
            self.ends.len() - 1
        })
    }

    /// `bodies` has the planes of one body after the other, so many positive and negative in each.
    pub fn add_rules(&mut self, head: u32, update: Update, signs: [u8; 2], bodies: &[u32]) {
        let shape = Shape::Rules { positive: signs[0], negative: signs[1], update };
        assert!(signs[0] > 0 && bodies.len().is_multiple_of(shape.item_words()));
        assert!(bodies.iter().chain([&head]).all(|&plane| plane < self.planes));
        self.begin_row(shape, head, bodies.len() / shape.item_words());
        self.words.extend_from_slice(bodies);
    }

    pub fn add_draw(&mut self, head: u32, thresholds: &[(u32, u64)]) {
        assert!(head < self.planes);
        let bits = thresholds.iter().fold(1 << 63, |bits, (_, threshold)| bits | threshold);
        let depth = DEPTH.min((64 - bits.trailing_zeros()) as u8);
        self.begin_row(Shape::Draw { depth }, head, thresholds.len());
        thresholds.iter().for_each(|&(plane, threshold)| self.add_item(plane, threshold));
    }

    pub fn add_weights(&mut self, sum: usize, terms: &[(u32, f64)]) {
        assert!(sum < SUMS);
        self.begin_row(Shape::Weigh, sum as u32, terms.len());
        terms.iter().for_each(|&(plane, term)| self.add_item(plane, term.to_bits()));
    }

    fn begin_row(&mut self, shape: Shape, head: u32, items: usize) {
        let shapes = &mut self.kernel.shapes;
        let number = shapes.iter().position(|&known| known == shape).unwrap_or_else(|| {
            shapes.push(shape);
            shapes.len() - 1
        });
        let items = u32::try_from(items).expect("memory ends before a row does");
        self.words.extend([number as u32, head, items]);
    }

    fn add_item(&mut self, plane: u32, number: u64) {
        assert!(plane < self.planes);
        self.words.extend([plane, number as u32, (number >> 32) as u32]);
    }
}

/// The samples that a kernel works on. What no row writes is an input, and may differ by lane.
#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    pub planes: Vec<Plane>,
    pub sums: Box<[[f64; LANES]; SUMS]>,
    pub counter: Counter,
}

impl Default for Block {
    fn default() -> Self {
        Self { planes: Vec::new(), sums: Box::new([[0.0; LANES]; SUMS]), counter: Counter(0) }
    }
}

/// A kernel that is ready to run.
pub trait SampleRunner: Send + Sync {
    /// Says that it is about to run a table on so many blocks, which may make it worth compiling.
    fn expect(&self, table: &Table, blocks: u64);

    /// Runs the rows of a stage until no head grows, or [`SWEEPS`] times. Says whether they are done.
    fn run(&self, table: &Table, stage: usize, block: &mut Block) -> bool;
}

/// Runs sample kernels.
pub trait SampleBackend: Sync {
    fn prepare_samples<'a>(&'a self, kernel: &SampleKernel) -> Arc<dyn SampleRunner + 'a>;
}

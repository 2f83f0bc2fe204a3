//! The hash index of rows that are stored elsewhere, in a layout that generated code can probe.

/// An open-addressed table of row numbers, at most half full. See [`TableView::slots`](super::TableView::slots).
#[derive(Clone, Debug, Default)]
pub struct Slots {
    pub(super) words: Vec<u64>,
    pub(super) used: usize,
}

/// The slot of the row that `matches` and that row, or else the empty slot where it belongs.
#[inline(always)]
pub(super) fn search(
    words: &[u64],
    hash: u32,
    matches: impl Fn(u32) -> bool,
) -> (usize, Option<u32>) {
    let mut place = home(words, hash);
    loop {
        let word = words[place];
        if word == 0 {
            return (place, None);
        }
        let row = (word as u32).wrapping_sub(1);
        if (word >> 32) as u32 == hash && matches(row) {
            return (place, Some(row));
        }
        place = (place + 1) & (words.len() - 1);
    }
}

#[inline(always)]
fn home(words: &[u64], hash: u32) -> usize {
    ((u64::from(hash) * words.len() as u64) >> 32) as usize
}

impl Slots {
    #[inline]
    pub(super) fn words(&self) -> &[u64] {
        if self.words.is_empty() { &[0] } else { &self.words }
    }

    #[inline]
    pub fn reserve(&mut self, more: usize) {
        if (self.used + more) * 2 > self.words.len() {
            self.grow(self.used + more);
        }
    }

    /// The number of the row that `matches`, or else the next number, and whether that is new.
    #[inline(always)]
    pub fn number(&mut self, hash: u32, matches: impl Fn(u32) -> bool) -> (u32, bool) {
        self.reserve(1);
        match search(&self.words, hash, matches) {
            (_, Some(row)) => (row, false),
            (place, None) => {
                self.set(place, hash, self.used as u32);
                self.used += 1;
                (self.used as u32 - 1, true)
            }
        }
    }

    /// Reads the slots of many hashes at once, so that their cache misses overlap.
    #[inline(always)]
    pub fn warm(&self, hashes: impl Iterator<Item = u32>) {
        const FITS_IN_CACHE: usize = 1 << 15;
        if self.words.len() > FITS_IN_CACHE {
            let slots = hashes.map(|hash| self.words[home(&self.words, hash)]);
            std::hint::black_box(slots.fold(0, |all, word| all ^ word));
        }
    }

    /// Slots are in the order of their hashes, so this walks both tables from left to right.
    #[cold]
    fn grow(&mut self, entries: usize) {
        let mut words = vec![0; (entries * 2).next_power_of_two().max(8)];
        for &word in self.words.iter().filter(|&&word| word != 0) {
            let (place, _) = search(&words, (word >> 32) as u32, |_| false);
            words[place] = word;
        }
        self.words = words;
    }

    #[inline]
    pub(super) fn set(&mut self, place: usize, hash: u32, row: u32) {
        self.words[place] = u64::from(hash) << 32 | u64::from(row + 1);
    }
}

//! The instances that are due, as a set that is taken in sweeps from the first to the last.
//!
//! A sweep reads the rows of a network in the order in which they lie in memory, and an instance is
//! in it once however many of its cells have moved. The set is a tree of bit words, so finding the
//! next member is quick even where there are few.

const BITS: usize = u64::BITS as usize;

pub struct Worklist {
    /// The members, and then for each level which words of the level before are not zero.
    levels: Vec<Vec<u64>>,
    /// The word of members at which the sweep goes on.
    cursor: usize,
}

impl Worklist {
    /// An empty set of numbers below `bound`. It has at least two levels.
    pub fn new(bound: usize) -> Self {
        let lengths = std::iter::successors(Some(bound / BITS + 2), |&words| {
            (words > 1).then(|| words.div_ceil(BITS))
        });
        Self { levels: lengths.map(|words| vec![0; words]).collect(), cursor: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.levels.last().is_none_or(|top| top[0] == 0)
    }

    pub fn insert(&mut self, member: u32) {
        self.extend(&[member]);
    }

    /// Whether a word of members was zero is hard to predict, so the level above is always set.
    pub fn extend(&mut self, added: &[u32]) {
        let [members, words, higher @ ..] = &mut self.levels[..] else { return };
        let set = |level: &mut [u64], place: usize| {
            let word = &mut level[place / BITS];
            std::mem::replace(word, *word | 1 << (place % BITS))
        };
        for &member in added {
            set(members, member as usize);
            let mut place = member as usize / BITS;
            if set(words, place) == 0 {
                for level in &mut *higher {
                    place /= BITS;
                    set(level, place);
                }
            }
        }
    }

    /// Moves the next members of the sweep, about `most` of them, to `batch` in place of its own.
    pub fn take(&mut self, most: usize, batch: &mut Vec<u32>) {
        batch.clear();
        while batch.len() < most && !self.is_empty() {
            let Some(place) = self.next_word() else {
                self.cursor = 0;
                if batch.is_empty() {
                    continue;
                }
                break;
            };
            let mut word = self.remove_word(place);
            while word != 0 {
                batch.push((place * BITS) as u32 + word.trailing_zeros());
                word &= word - 1;
            }
            self.cursor = place + 1;
        }
    }

    pub fn clear(&mut self) {
        self.take(usize::MAX, &mut Vec::new());
        self.take(usize::MAX, &mut Vec::new());
    }

    /// The first word of members from the cursor on that is not zero.
    fn next_word(&self) -> Option<usize> {
        let mut place = self.cursor;
        for (height, level) in self.levels.iter().enumerate().skip(1) {
            let rest = level.get(place / BITS)? >> (place % BITS);
            if rest != 0 {
                let descend = |place: usize, level: &Vec<u64>| {
                    place * BITS + level[place].trailing_zeros() as usize
                };
                let first = place + rest.trailing_zeros() as usize;
                return Some(self.levels[1..height].iter().rfold(first, descend));
            }
            place = place / BITS + 1;
        }
        None
    }

    fn remove_word(&mut self, mut place: usize) -> u64 {
        let members = std::mem::take(&mut self.levels[0][place]);
        for level in &mut self.levels[1..] {
            level[place / BITS] &= !(1 << (place % BITS));
            place /= BITS;
            if level[place] != 0 {
                break;
            }
        }
        members
    }
}

#[cfg(test)]
mod tests {
    use super::Worklist;

    #[test]
    fn a_member_behind_the_sweep_waits_for_the_next() {
        let (mut worklist, mut batch) = (Worklist::new(1 << 20), Vec::new());
        [900_000, 5, 70, 5, 4096].into_iter().for_each(|member| worklist.insert(member));
        worklist.take(2, &mut batch);
        assert_eq!(batch, [5, 70]);
        [3, (1 << 20) - 1].into_iter().for_each(|member| worklist.insert(member));
        worklist.take(10, &mut batch);
        assert_eq!(batch, [4096, 900_000, (1 << 20) - 1]);
        worklist.take(10, &mut batch);
        assert_eq!(batch, [3]);
        assert!(worklist.is_empty());
    }
}

//! The ways to split a compound formula that can matter (Definitions 26 and 34 of the paper).
//!
//! A formula of n atoms has 2^n splits. Composition is associative, so they all agree unless a
//! *block*, a compound head of the same strategy, shares two atoms with the formula. So:
//!
//! - atoms that no blocks connect are composed in one way only;
//! - among connected atoms, a pivot either stands alone or goes with a block that holds it, and
//!   then with all that the block holds of the formula, because parts inherit only the bound that
//!   fewer parts leave tighter;
//! - atoms that are in the same blocks as the pivot stand alone when it does.

use cranelift_entity::{PrimaryMap, entity_impl};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use worldsum_ir::interval::StrategyId;
use worldsum_ir::{Budget, Diagnostic, Span, limits};

use super::cells::{Cell, GroundFormula};

/// The parts that one formula may need. Finding its best split is NP-hard.
const MOST_PARTS: usize = 1 << 19;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Block(u32);
entity_impl!(Block, "block");

/// The compound formulas that something is said about directly.
#[derive(Default)]
pub struct Blocks {
    pub formulas: PrimaryMap<Block, GroundFormula>,
    numbers: FxHashMap<GroundFormula, Block>,
    holding: FxHashMap<(Option<StrategyId>, Cell), SmallVec<[Block; 2]>>,
    strategies: FxHashSet<StrategyId>,
}

impl Blocks {
    pub fn find(&self, formula: &GroundFormula) -> Option<Block> {
        self.numbers.get(formula).copied()
    }

    pub fn uses(&self, strategy: StrategyId) -> bool {
        self.strategies.contains(&strategy)
    }

    pub fn insert(&mut self, formula: &GroundFormula) -> Block {
        self.find(formula).unwrap_or_else(|| {
            let block = self.formulas.push(formula.clone());
            self.numbers.insert(formula.clone(), block);
            self.strategies.extend(formula.strategy);
            for &atom in &formula.atoms {
                self.holding.entry((formula.strategy, atom)).or_default().push(block);
            }
            block
        })
    }

    /// The blocks that share at least two atoms with a formula, with the places of those atoms.
    pub fn overlapping(&self, formula: &GroundFormula) -> Vec<(Block, Vec<usize>)> {
        let mut lists: Vec<_> = (formula.atoms.iter())
            .filter_map(|&atom| self.holding.get(&(formula.strategy, atom)))
            .collect();
        // Each such block is in two lists, so the longest need not be read.
        lists.sort_by_key(|list| list.len());
        lists.pop();
        let mut blocks: Vec<_> = lists.into_iter().flatten().copied().collect();
        blocks.sort_unstable();
        blocks.dedup();
        let with_places = |block| {
            let atoms = self.formulas[block].atoms.iter();
            (block, atoms.filter_map(|atom| formula.atoms.binary_search(atom).ok()).collect())
        };
        blocks.into_iter().map(with_places).filter(|(_, at): &(_, Vec<_>)| at.len() > 1).collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Part(u32);
entity_impl!(Part, "part");

#[derive(Clone, Copy, Debug)]
pub enum Factor<P = Part> {
    Atom(Cell),
    /// A block that lies within the formula.
    Block(Block),
    /// What the formula holds of a block that does not. It comes first in its split.
    Within(Block),
    Part(P),
}

/// A compound formula. Its interval is the intersection, over its splits, of their compositions.
pub struct Splitting {
    pub formula: GroundFormula,
    pub splits: Vec<Vec<Factor>>,
}

/// Formulas with their splits, each after the parts that it needs.
#[derive(Default)]
pub struct Splits {
    pub parts: PrimaryMap<Part, Splitting>,
    numbers: FxHashMap<GroundFormula, Part>,
}

/// How a formula is to be split.
pub struct Splitter<'a> {
    pub blocks: &'a Blocks,
    /// Whether blocks that reach beyond the formula count.
    pub decompose: bool,
    pub most_parts: usize,
    pub budget: &'a Budget,
    /// Where the formula stands.
    pub span: Span,
}

impl<'a> Splitter<'a> {
    pub fn new(blocks: &'a Blocks, budget: &'a Budget, span: Span) -> Self {
        Self { blocks, decompose: true, most_parts: MOST_PARTS, budget, span }
    }

    /// Adds a compound formula to `splits`, with all the parts that it needs.
    pub fn split(&self, formula: &GroundFormula, splits: &mut Splits) -> Result<Part, Diagnostic> {
        let most = splits.parts.len() + self.most_parts;
        let mut pending = vec![(formula.clone(), None)];
        while let Some((part, drafts)) = pending.pop() {
            if splits.numbers.contains_key(&part) {
                continue;
            }
            self.check(splits.parts.len() < most)?;
            let Some(drafts) = drafts else {
                let drafts = self.splits_of(&part);
                let needed = drafts.iter().flatten().filter_map(|factor| match factor {
                    Factor::Part(needed) => Some((needed.clone(), None)),
                    _ => None,
                });
                let needed: Vec<_> = needed.collect();
                pending.push((part, Some(drafts)));
                pending.extend(needed);
                continue;
            };
            let number = |factor: &Factor<GroundFormula>| match *factor {
                Factor::Atom(atom) => Factor::Atom(atom),
                Factor::Block(block) => Factor::Block(block),
                Factor::Within(block) => Factor::Within(block),
                Factor::Part(ref needed) => Factor::Part(splits.numbers[needed]),
            };
            let numbered = drafts.iter().map(|split| split.iter().map(number).collect()).collect();
            let added = splits.parts.push(Splitting { formula: part.clone(), splits: numbered });
            splits.numbers.insert(part, added);
        }
        Ok(splits.numbers[formula])
    }

    fn check(&self, has_room: bool) -> Result<(), Diagnostic> {
        let label = |error: Diagnostic| error.label(self.span, "has such a formula");
        self.budget.check(|| "splitting a compound formula".to_owned()).map_err(label)?;
        if has_room {
            return Ok(());
        }
        let message = format!("a compound formula has more than {} parts to try", self.most_parts);
        Err(label(Diagnostic::new(limits::SIZE_LIMIT, message))
            .hint("many heads with its strategy overlap in it; ask about fewer of its atoms"))
    }

    fn splits_of(&self, formula: &GroundFormula) -> Vec<Vec<Factor<GroundFormula>>> {
        let is_inside =
            |block, places: &[usize]| places.len() == self.blocks.formulas[block].atoms.len();
        let mut overlaps = self.blocks.overlapping(formula);
        overlaps.retain(|(block, places)| self.decompose || is_inside(*block, places));
        if let Some(pieces) = pieces(formula, &overlaps) {
            return vec![pieces.into_iter().filter_map(as_factor).collect()];
        }
        let mut memberships = vec![Vec::new(); formula.atoms.len()];
        for (number, (_, places)) in overlaps.iter().enumerate() {
            places.iter().for_each(|&place| memberships[place].push(number));
        }
        let pivot =
            memberships.iter().min_by_key(|blocks| blocks.len()).cloned().unwrap_or_default();
        let twins: Vec<_> = (0..memberships.len()).filter(|&it| memberships[it] == pivot).collect();
        let rest = |taken: &[usize]| {
            let places = (0..formula.atoms.len()).filter(|it| taken.binary_search(it).is_err());
            as_factor(GroundFormula::new(formula.strategy, places.map(|it| formula.atoms[it])))
        };
        let alone = twins.iter().map(|&place| Factor::Atom(formula.atoms[place]));
        let with_block = pivot.iter().map(|&number| {
            let (block, ref places) = overlaps[number];
            let factor = if is_inside(block, places) { Factor::Block } else { Factor::Within };
            std::iter::once(factor(block)).chain(rest(places)).collect()
        });
        with_block.chain([alone.chain(rest(&twins)).collect()]).collect()
    }
}

fn as_factor(formula: GroundFormula) -> Option<Factor<GroundFormula>> {
    match formula.atoms[..] {
        [] => None,
        [atom] => Some(Factor::Atom(atom)),
        _ => Some(Factor::Part(formula)),
    }
}

/// The sets of atoms that the blocks connect, if there are several.
fn pieces(formula: &GroundFormula, overlaps: &[(Block, Vec<usize>)]) -> Option<Vec<GroundFormula>> {
    let mut sets = UnionFind::new(formula.atoms.len());
    for pair in overlaps.iter().flat_map(|(_, places)| places.windows(2)) {
        sets.union(pair[0], pair[1]);
    }
    let mut labelled: Vec<(usize, Cell)> =
        sets.into_labeling().into_iter().zip(formula.atoms.iter().copied()).collect();
    labelled.sort_unstable();
    let pieces: Vec<_> = (labelled.chunk_by(|a, b| a.0 == b.0))
        .map(|piece| GroundFormula::new(formula.strategy, piece.iter().map(|&(_, atom)| atom)))
        .collect();
    (pieces.len() > 1).then_some(pieces)
}

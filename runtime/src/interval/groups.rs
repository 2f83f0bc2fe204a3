//! Which formulas to look at for an empty interval.
//!
//! A smallest empty formula lies within a *group*: the atoms of heads that have one strategy and
//! overlap, directly or through others. Every formula within a small group is checked, and of a
//! large group only the heads.

use cranelift_entity::EntityRef;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use worldsum_ir::{Diagnostic, Span};

use super::cells::GroundFormula;
use super::codes::UNCHECKED_GROUP;
use super::splits::{Block, Blocks};

/// Every formula within a group of this many atoms is checked.
const LARGEST_GROUP: usize = 10;

pub struct Group {
    /// Where one of its heads stands.
    pub span: Span,
    heads: Vec<GroundFormula>,
    whole: GroundFormula,
}

impl Group {
    fn is_too_large(&self) -> bool {
        self.heads.len() > 1 && self.whole.atoms.len() > LARGEST_GROUP
    }

    /// The compound formulas to check, the shortest first.
    pub fn formulas(self) -> Vec<GroundFormula> {
        // If a part of a lone head is empty, so is the head.
        if self.heads.len() == 1 || self.is_too_large() {
            return self.heads;
        }
        let subset = |set: u32| {
            let atoms = (0..).zip(&self.whole.atoms).filter(|(place, _)| set >> place & 1 == 1);
            GroundFormula::new(self.whole.strategy, atoms.map(|(_, &atom)| atom))
        };
        let sets = (1..1_u32 << self.whole.atoms.len()).filter(|set| set.count_ones() > 1);
        let mut formulas: Vec<_> = sets.map(subset).collect();
        formulas.sort_by_key(|formula| formula.atoms.len());
        formulas
    }
}

/// The groups of some heads, and a warning if any is too large to check in full.
pub fn groups(
    blocks: &Blocks,
    span_of: impl Fn(Block) -> Span,
) -> (Vec<Group>, Option<Diagnostic>) {
    let (mut sets, mut first) = (UnionFind::new(blocks.formulas.len()), FxHashMap::default());
    for (block, formula) in &blocks.formulas {
        for &atom in &formula.atoms {
            sets.union(
                *first.entry((formula.strategy, atom)).or_insert(block.index()),
                block.index(),
            );
        }
    }
    let mut members = vec![Vec::new(); blocks.formulas.len()];
    blocks.formulas.keys().for_each(|block| members[sets.find_mut(block.index())].push(block));
    let group = |members: Vec<Block>| {
        let heads: Vec<_> = members.iter().map(|&block| blocks.formulas[block].clone()).collect();
        let atoms = heads.iter().flat_map(|head| head.atoms.iter().copied());
        let whole = GroundFormula::new(heads.first()?.strategy, atoms);
        Some(Group { span: span_of(members[0]), heads, whole })
    };
    let groups: Vec<_> = members.into_iter().filter_map(group).collect();
    let warning = warning(&groups);
    (groups, warning)
}

fn warning(groups: &[Group]) -> Option<Diagnostic> {
    let mut large = groups.iter().filter(|group| group.is_too_large());
    let Group { span, heads, whole } = large.next()?;
    let others = match large.count() {
        0 => String::new(),
        count => format!(", nor are {count} more groups"),
    };
    let message = format!("{} overlapping heads are not checked in full{others}", heads.len());
    let label = format!("together they have {} atoms, over {LARGEST_GROUP}", whole.atoms.len());
    let hint = "a formula that no clause or query mentions may have an empty interval";
    Some(Diagnostic::new(UNCHECKED_GROUP, message).label(*span, label).hint(hint))
}

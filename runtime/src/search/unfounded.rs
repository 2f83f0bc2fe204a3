//! Falsifies unfounded sets during search, with source pointers (Simons; Gebser, Kaufmann, Schaub).
//!
//! Each atom on a loop that is not false points at a rule that could still derive it without a
//! circle. When such a rule fails, the atom first looks for another that rests only on atoms older
//! than itself, which leaves all else as it is. Failing that, the atoms that rested on it lose their
//! sources too, and those that find no new ones are unfounded. Backtracking only makes more rules
//! possible, so the pointers are never restored.

use std::collections::VecDeque;

use batsat::Lit;
use smallvec::SmallVec;

use super::loops::Needs;
use super::propagation::{Assignment, Reason};

/// One body as a way to derive some atoms of one component.
struct Support {
    heads: SmallVec<[u32; 1]>,
    /// Holds where the rule applies.
    applies: Lit,
    needs: Needs,
    /// The weight of the inner atoms that have a source.
    sourced: i128,
}

/// An atom on a loop.
struct Node {
    literal: Lit,
    source: Option<u32>,
    /// When it last went from having no source to having one: later than all that it rests on.
    birth: u64,
    supports: Vec<u32>,
    /// The supports that need it, with the weight that it has there.
    uses: Vec<(u32, i128)>,
    /// Whether it is among the atoms that are `waiting` or `parked`.
    listed: bool,
    in_set: bool,
}

#[derive(Default)]
pub struct Sources {
    nodes: Vec<Node>,
    supports: Vec<Support>,
    /// The supports that a literal may break by becoming true.
    watches: Vec<SmallVec<[u32; 4]>>,
    /// Supports that can no longer be trusted as sources.
    broken: VecDeque<u32>,
    births: u64,
    /// Atoms that may lack a source.
    waiting: Vec<u32>,
    /// Atoms that need no source as long as they are false.
    parked: Vec<u32>,
    /// The true literals that explain each unfounded set on the trail.
    reasons: Vec<Lit>,
    /// The lengths of `parked` and `reasons` at the start of each decision level.
    levels: Vec<(usize, usize)>,
}

impl Sources {
    /// From the literals of the atoms on loops, by their number.
    pub fn new(literals: impl Iterator<Item = Lit>) -> Self {
        let node = |literal| Node {
            literal,
            source: None,
            birth: 0,
            supports: Vec::new(),
            uses: Vec::new(),
            listed: true,
            in_set: false,
        };
        let nodes: Vec<_> = literals.map(node).collect();
        Self { waiting: (0..nodes.len() as u32).collect(), nodes, ..Self::default() }
    }

    pub fn add_support(&mut self, heads: &[u32], applies: Lit, needs: Needs) {
        let index = self.supports.len() as u32;
        for &head in heads {
            self.nodes[head as usize].supports.push(index);
        }
        for &(inner, weight) in &needs.inner {
            self.nodes[inner as usize].uses.push((index, weight));
        }
        // A conjunction fails with any of its literals, but a threshold may hold and still weaken.
        let inner = needs.inner.iter().map(|&(inner, _)| self.nodes[inner as usize].literal);
        let terms = inner.chain(needs.outer.iter().map(|&(literal, _)| literal));
        for literal in terms.filter(|_| needs.is_threshold).chain([applies]) {
            let place = (!literal).idx() as usize;
            self.watches.resize_with(self.watches.len().max(place + 1), SmallVec::new);
            self.watches[place].push(index);
        }
        self.supports.push(Support { heads: heads.into(), applies, needs, sourced: 0 });
    }

    /// The literal that says of each support whether it applies.
    pub fn conditions(&self) -> impl Iterator<Item = Lit> {
        self.supports.iter().map(|support| support.applies)
    }

    /// The literals on whose values it depends whether an atom is founded.
    pub fn literals(&self) -> impl Iterator<Item = Lit> {
        let outer = self.supports.iter().flat_map(|it| &it.needs.outer).map(|term| term.0);
        self.nodes.iter().map(|node| node.literal).chain(self.conditions()).chain(outer)
    }

    #[inline]
    pub fn assign(&mut self, literal: Lit) {
        if let Some(supports) = self.watches.get(literal.idx() as usize) {
            self.broken.extend(supports);
        }
    }

    pub fn open_level(&mut self) {
        self.levels.push((self.parked.len(), self.reasons.len()));
    }

    pub fn backtrack(&mut self, level: usize) {
        let (parked, reasons) = self.levels[level];
        self.waiting.extend(self.parked.drain(parked..));
        self.reasons.truncate(reasons);
        self.levels.truncate(level);
        self.broken.clear();
    }

    pub fn explain(&self, start: u32, end: u32) -> &[Lit] {
        &self.reasons[start as usize..end as usize]
    }

    pub fn propagate(&mut self, assignment: &mut Assignment<'_, '_>) {
        self.withdraw_sources(assignment);
        if self.waiting.is_empty() {
            return;
        }
        self.find_sources(assignment);
        for place in 0..self.waiting.len() {
            let atom = self.waiting[place];
            if !assignment.is_false(self.nodes[atom as usize].literal) {
                self.falsify_set_of(atom, assignment);
                if !assignment.is_consistent() {
                    return;
                }
            }
        }
    }

    /// Replaces each source that is broken, or else withdraws it, which breaks those resting on it.
    fn withdraw_sources(&mut self, assignment: &Assignment<'_, '_>) {
        while let Some(support) = self.broken.pop_front() {
            for place in 0..self.supports[support as usize].heads.len() {
                let head = self.supports[support as usize].heads[place];
                if self.nodes[head as usize].source != Some(support) {
                    continue;
                }
                let substitute = self.substitute(&self.nodes[head as usize], assignment);
                let node = &mut self.nodes[head as usize];
                node.source = substitute;
                if substitute.is_some() {
                    continue;
                }
                if !std::mem::replace(&mut node.listed, true) {
                    self.waiting.push(head);
                }
                for &(user, weight) in &node.uses {
                    self.supports[user as usize].sourced -= weight;
                    self.broken.push_back(user);
                }
            }
        }
    }

    /// A conjunction that derives the atom from older ones, and so not from itself.
    fn substitute(&self, node: &Node, assignment: &Assignment<'_, '_>) -> Option<u32> {
        let is_older = |&(inner, _): &(u32, i128)| self.nodes[inner as usize].birth < node.birth;
        node.supports.iter().copied().find(|&support| {
            let needs = &self.supports[support as usize].needs;
            !needs.is_threshold
                && self.is_usable(support, assignment)
                && needs.inner.iter().all(is_older)
        })
    }

    fn is_usable(&self, support: u32, assignment: &Assignment<'_, '_>) -> bool {
        let Support { applies, ref needs, sourced, .. } = self.supports[support as usize];
        if assignment.is_false(applies) {
            return false;
        }
        if !needs.is_threshold {
            return sourced >= needs.bound;
        }
        let inner = needs.inner.iter().filter_map(|&(inner, weight)| {
            let node = &self.nodes[inner as usize];
            node.source.map(|_| (node.literal, weight))
        });
        let terms = inner.chain(needs.outer.iter().copied());
        let possible = terms.filter(|&(literal, _)| !assignment.is_false(literal));
        possible.map(|(_, weight)| weight).sum::<i128>() >= needs.bound
    }

    /// Gives a source to every waiting atom that can have one, and leaves the unfounded waiting.
    fn find_sources(&mut self, assignment: &Assignment<'_, '_>) {
        let lacks = |node: &Node| node.source.is_none() && !assignment.is_false(node.literal);
        let waiting = self.waiting.iter().map(|&atom| &self.nodes[atom as usize]);
        let mut untried: Vec<u32> =
            waiting.filter(|node| lacks(node)).flat_map(|node| &node.supports).copied().collect();
        // First in, first out keeps the chains of sources short.
        let mut next = 0;
        while let Some(&support) = untried.get(next) {
            next += 1;
            let heads = &self.supports[support as usize].heads;
            let wanted = heads.iter().any(|&head| lacks(&self.nodes[head as usize]));
            if !wanted || !self.is_usable(support, assignment) {
                continue;
            }
            for head in heads.clone() {
                let node = &mut self.nodes[head as usize];
                if lacks(node) {
                    self.births += 1;
                    (node.source, node.birth) = (Some(support), self.births);
                    for &(user, weight) in &node.uses {
                        self.supports[user as usize].sourced += weight;
                        untried.push(user);
                    }
                }
            }
        }
        self.waiting.retain(|&atom| {
            let node = &mut self.nodes[atom as usize];
            node.listed = node.source.is_none();
            if node.listed && !lacks(node) {
                self.parked.push(atom);
            }
            lacks(node)
        });
    }

    /// Grows a small unfounded set around an atom without a source, and makes it false.
    fn falsify_set_of(&mut self, atom: u32, assignment: &mut Assignment<'_, '_>) {
        let set = self.unfounded_set(atom, assignment);
        let mut reasons = Vec::new();
        for &member in &set {
            for &support in &self.nodes[member as usize].supports {
                self.explain_failure(&self.supports[support as usize], assignment, &mut reasons);
            }
        }
        reasons.sort_unstable();
        reasons.dedup();
        for &member in &set {
            self.nodes[member as usize].in_set = false;
        }
        let literals = set.iter().map(|&member| self.nodes[member as usize].literal);
        if let Some(violated) = literals.clone().find(|&literal| assignment.is_true(literal)) {
            return assignment.conflict(reasons.into_iter().chain([violated]));
        }
        let start = self.reasons.len() as u32;
        self.reasons.extend(reasons);
        let reason = Reason::Unfounded { start, end: self.reasons.len() as u32 };
        literals.for_each(|literal| assignment.imply(!literal, reason));
    }

    /// Marks and lists atoms without a source until no rule derives one of them from outside.
    fn unfounded_set(&mut self, atom: u32, assignment: &Assignment<'_, '_>) -> Vec<u32> {
        let mut set = vec![atom];
        self.nodes[atom as usize].in_set = true;
        let mut next = 0;
        while let Some(&member) = set.get(next) {
            next += 1;
            for place in 0..self.nodes[member as usize].supports.len() {
                let support = &self.supports[self.nodes[member as usize].supports[place] as usize];
                let Needs { inner, is_threshold, .. } = &support.needs;
                let blocks = |&(inner, _): &(u32, i128)| {
                    let node = &self.nodes[inner as usize];
                    node.in_set || assignment.is_false(node.literal)
                };
                if assignment.is_false(support.applies) || !is_threshold && inner.iter().any(blocks)
                {
                    continue;
                }
                for &(inner, _) in inner {
                    let node = &mut self.nodes[inner as usize];
                    if node.source.is_none() && !node.in_set && !assignment.is_false(node.literal) {
                        node.in_set = true;
                        set.push(inner);
                        if !is_threshold {
                            break;
                        }
                    }
                }
            }
        }
        set
    }

    /// Adds the true literals that keep a support from deriving anything without the marked set.
    fn explain_failure(&self, support: &Support, values: &Assignment<'_, '_>, out: &mut Vec<Lit>) {
        let needs = &support.needs;
        let inner = needs.inner.iter().map(|&(inner, _)| &self.nodes[inner as usize]);
        if !needs.is_threshold && inner.clone().any(|node| node.in_set) {
            return;
        }
        if values.is_false(support.applies) {
            return out.push(!support.applies);
        }
        let terms = inner.map(|node| node.literal).chain(needs.outer.iter().map(|term| term.0));
        out.extend(terms.filter(|&literal| values.is_false(literal)).map(|literal| !literal));
    }
}

//! A leveling under construction (Definitions 7 and 16). Random terms are placed one by one, and
//! any other term is placed as soon as all the random terms that it depends on are.

use cranelift_entity::{EntityRef, SecondaryMap};
use smallvec::SmallVec;
use worldsum_ir::cycles;

use super::model::{Model, TermId};

#[derive(Clone, Default)]
struct Component {
    /// Its terms that are not random.
    followers: SmallVec<[TermId; 2]>,
    dependants: SmallVec<[u32; 4]>,
    /// How many of its random terms, and of its edges to other components, are not settled yet.
    waiting: u32,
}

pub struct Leveling {
    pub placed: SecondaryMap<TermId, bool>,
    /// Each after those that it depends on, where there is no cycle.
    pub random: Vec<TermId>,
    component: Vec<u32>,
    components: Vec<Component>,
    /// The terms in the order of their placing, and each decrement of `waiting`, to undo them.
    order: Vec<TermId>,
    released: Vec<u32>,
}

/// A state to go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    pub terms: usize,
    releases: usize,
}

impl Leveling {
    /// Level 0 by the dependencies of every instance.
    pub fn of_all_instances(model: &Model) -> Self {
        Self::new(
            model,
            model.dependencies.iter().map(|edge| (edge.from.index(), edge.to.index())).collect(),
        )
    }

    /// Level 0 by the dependencies of the rules that are left.
    pub fn of_rules(model: &Model) -> Self {
        let ruled = model.rules.iter().filter_map(|rule| Some((model.subject(rule)?, rule)));
        let edges = ruled.flat_map(|(term, rule)| {
            rule.literals().map(move |literal| (term.index(), model.term_of(literal).index()))
        });
        Self::new(model, edges.collect())
    }

    fn new(model: &Model, mut edges: Vec<(usize, usize)>) -> Self {
        edges.sort_unstable();
        edges.dedup();
        let component = cycles::components(model.terms.len(), edges.iter().copied());
        let mut components =
            vec![Component::default(); component.iter().max().map_or(0, |&last| last as usize + 1)];
        for (from, to) in edges
            .into_iter()
            .map(|(from, to)| (component[from], component[to]))
            .filter(|(from, to)| from != to)
        {
            components[from as usize].waiting += 1;
            components[to as usize].dependants.push(from);
        }
        let mut random = Vec::new();
        for (term, data) in &model.terms {
            let own = &mut components[component[term.index()] as usize];
            if data.random {
                own.waiting += 1;
                random.push(term);
            } else {
                own.followers.push(term);
            }
        }
        random.sort_by_key(|term| component[term.index()]);
        let free: Vec<u32> = (0..)
            .zip(&components)
            .filter(|(_, own)| own.waiting == 0)
            .map(|(number, _)| number)
            .collect();
        free.iter().for_each(|&number| components[number as usize].waiting = 1);
        let (placed, order, released) = Default::default();
        let mut leveling = Self { placed, random, component, components, order, released };
        leveling.release(free);
        leveling
    }

    /// Definition 9: whether there is a strict probabilistic leveling.
    pub fn is_reasonable(&self, model: &Model) -> bool {
        let together =
            |a: TermId, b: TermId| self.component[a.index()] == self.component[b.index()];
        !self.random.windows(2).any(|pair| together(pair[0], pair[1]))
            && !model.dependencies.iter().any(|edge| edge.strict && together(edge.from, edge.to))
    }

    /// Whether all the other random terms that a random term depends on are placed.
    pub fn is_ready(&self, term: TermId) -> bool {
        self.components[self.component[term.index()] as usize].waiting == 1
    }

    pub fn mark(&self) -> Mark {
        Mark { terms: self.order.len(), releases: self.released.len() }
    }

    /// The terms placed after the first so many.
    pub fn newly_placed(&self, first: usize) -> &[TermId] {
        &self.order[first..]
    }

    pub fn place(&mut self, term: TermId) {
        self.placed[term] = true;
        self.order.push(term);
        self.release(vec![self.component[term.index()]]);
    }

    fn release(&mut self, mut pending: Vec<u32>) {
        while let Some(number) = pending.pop() {
            let component = &mut self.components[number as usize];
            self.released.push(number);
            component.waiting -= 1;
            if component.waiting == 0 {
                component.followers.iter().for_each(|&term| self.placed[term] = true);
                self.order.extend(&component.followers);
                pending.extend(&component.dependants);
            }
        }
    }

    pub fn undo(&mut self, mark: Mark) {
        self.order.drain(mark.terms..).for_each(|term| self.placed[term] = false);
        self.released
            .drain(mark.releases..)
            .for_each(|number| self.components[number as usize].waiting += 1);
    }
}

//! What a node that branches offers a sample, in each case of its inputs.

use smallvec::SmallVec;

use super::proposal::{Adaptation, Chances, EXPLORER, PRIOR, Proposal, TILTED};
use super::weights::logarithm;
use crate::inference::network::{Cases, Network, Node, Outcome, Var};

use crate::inference::weight::Wide;

/// With more cases or outcomes than this, it costs less to look up each sample than to go through
/// them all for each block.
const MOST_SLICED: usize = 4096;

/// For each of some variables, the place of its value in its domain.
pub type Places = SmallVec<[usize; 4]>;

#[derive(Default)]
pub struct Offer {
    /// What the outcomes weigh together, which is the sample's likelihood here.
    pub mass: Wide,
    /// Those that have weight, in order.
    pub outcomes: SmallVec<[Offered; 2]>,
}

pub struct Offered {
    pub place: usize,
    pub chances: Chances,
    /// For each component, the logarithm of its chance there over that in the prior.
    pub ratios: [f64; 3],
}

pub struct Offers<'a> {
    pub network: &'a Network,
    pub node: &'a Node,
    /// What a case is made of. For a guess that is weighed, this ends with the guess.
    pub inputs: SmallVec<[Var; 8]>,
    adaptation: Option<(&'a Proposal, &'a Adaptation)>,
}

impl<'a> Offers<'a> {
    pub fn new(network: &'a Network, number: usize, proposal: Option<&'a Proposal>) -> Self {
        let node = &network.nodes[number];
        let inputs = match node {
            Node::Select(choice) => SmallVec::from_slice(&choice.inputs),
            Node::Weigh(choice) => choice.inputs.iter().copied().chain([choice.var]).collect(),
            _ => node.inputs(),
        };
        let adaptation = proposal.and_then(|all| Some((all, all.nodes[number].as_ref()?)));
        Self { network, node, inputs, adaptation }
    }

    /// Whether its cases are known beforehand, and few enough to be rows of a kernel.
    pub fn can_be_sliced(&self) -> bool {
        let outcomes = match self.node {
            Node::Assume(var) => Some(self.network.domain(*var).len()),
            node => node.choice().and_then(|it| Some(it.selection.table()?.outcomes.len())),
        };
        outcomes.is_some_and(|count| count <= MOST_SLICED)
            && self.network.size(&self.inputs) <= MOST_SLICED as f64
    }

    /// The offer where the inputs have these places.
    pub fn of(&self, places: &[usize]) -> Offer {
        let network = self.network;
        let domains = self.inputs.iter().map(|&var| network.domain(var));

        let mut cases = Cases::default();
        let choice = match self.node {
            Node::Select(choice) | Node::Weigh(choice) => choice,
            Node::Assume(var) => return self.of_any(network.domain(*var).len()),
            _ => unreachable!("only a search has other outcomes, which its lookup finds"),
        };
        let outcomes = if let Some(table) = choice.selection.table() {
            let read = domains.zip(places).take(choice.inputs.len());
            let case = read.fold(0, |case, (domain, place)| case * domain.len() + place);
            &table.outcomes[table.range(case)]
        } else {
            let values: Vec<u32> = domains.zip(places).map(|(all, &place)| all[place]).collect();
            let domain = network.domain(choice.var);
            choice.selection.add_case(&values, &network.lists, domain, &mut cases);
            &cases.outcomes[..]
        };
        let weighed = |outcome: &Outcome| {
            Some((network.place(choice.var, outcome.value)?, Wide::from(&outcome.probability)))
        };
        let Some(&guess) = places.get(choice.inputs.len()) else {
            return self.offer(outcomes.iter().filter_map(weighed));
        };
        let value = network.domain(choice.var)[guess];
        let own = outcomes.binary_search_by_key(&value, |outcome| outcome.value).ok();
        self.offer(own.and_then(|own| weighed(&outcomes[own])).into_iter())
    }

    /// The offer of so many outcomes, each with weight 1.
    pub fn of_any(&self, count: usize) -> Offer {
        self.offer((0..count).map(|place| (place, Wide::ONE)))
    }

    fn offer(&self, weights: impl Iterator<Item = (usize, Wide)>) -> Offer {
        let weights: SmallVec<[_; 4]> = weights.filter(|(_, weight)| !weight.is_zero()).collect();
        let mass = weights.iter().fold(Wide::ZERO, |sum, &(_, weight)| sum + weight);
        let shares = weights.iter().map(|&(place, weight)| (place, (weight / mass).to_f64()));
        let outcomes = match self.adaptation {
            None => shares
                .map(|(place, share)| Offered { place, chances: [share; 4], ratios: [0.0; 3] })
                .collect(),
            Some((proposal, own)) => (proposal.chances(own, shares).zip(&weights))
                .map(|(chances, &(place, weight))| {
                    let mut ratios = [0.0; 3];
                    for component in [EXPLORER, TILTED] {
                        if chances[component] != chances[PRIOR] {
                            ratios[component] =
                                logarithm(Wide::new(chances[component], 0) * mass / weight);
                        }
                    }
                    Offered { place, chances, ratios }
                })
                .collect(),
        };
        // Rounding must not give weights to samples that need none.
        let mass = if self.node.is_neutral() && !mass.is_zero() { Wide::ONE } else { mass };
        Offer { mass, outcomes }
    }
}

//! A tree as steps for people to read.

use super::leaves::Leaf;
use super::{Candidate, Standing, Tree};
use crate::inference::network::{Network, Var};
use crate::inference::plan::{PlanListing, PlanStep};

impl Candidate {
    /// The steps of the tree if it is expected to do the work, and else those of its `rival`.
    pub fn listing(
        &self,
        name: &dyn Fn(&Network, Var) -> String,
        rival: impl FnOnce() -> PlanListing,
    ) -> PlanListing {
        let (mut listing, reason) = match (&self.tree, self.standing) {
            (Ok(tree), Standing::Unrivalled) => {
                (tree.listing(name), "Its tables are small, so nothing else is tried.".to_owned())
            }
            (Ok(tree), Standing::Favourite) => (
                tree.listing(name),
                "The other methods look slower, and get short turns.".to_owned(),
            ),
            (Ok(_), Standing::Outsider) => {
                (rival(), "A tree of sparse joins is no narrower, and gets short turns.".to_owned())
            }
            (Err(obstacle), _) => {
                (rival(), format!("There is no tree of sparse joins: {obstacle}."))
            }
        };
        listing.reasons.push(reason);
        listing
    }
}

impl Tree {
    fn listing(&self, name: &dyn Fn(&Network, Var) -> String) -> PlanListing {
        let network = &self.leaves.network;
        let names = |vars: &[Var]| {
            vars.iter().map(|&var| name(network, var)).collect::<Vec<_>>().join(", ")
        };
        let leaves =
            self.leaves.tables.iter().zip(&self.leaves.scopes).skip(1).map(|(leaf, scope)| {
                let (action, subject) = match leaf {
                    Leaf::Rules(rules) => {
                        let mut heads: Vec<Var> =
                            rules.iter().filter_map(|rule| Some(rule.head?.0)).collect();
                        heads.sort_unstable();
                        heads.dedup();
                        match heads.is_empty() {
                            true => ("derive", format!("constraints on {}", names(scope))),
                            false => {
                                ("support", format!("{} among {}", names(&heads), names(scope)))
                            }
                        }
                    }
                    &Leaf::Weights(node) => match network.nodes[node].outputs() {
                        [] => ("weigh", names(scope)),
                        outputs => ("select", names(outputs)),
                    },
                    Leaf::Outcomes { .. } => ("select", names(&scope[scope.len() - 1..])),
                    Leaf::Mark(_) => ("mark", names(scope)),
                };
                PlanStep { action, subject, sources: Vec::new() }
            });
        let shapes = &self.joins.shapes[self.leaves.tables.len()..];
        let joins = self.joins.joins.iter().zip(shapes).map(|(join, shape)| {
            let sources: Vec<usize> =
                join.tables.iter().filter_map(|table| table.checked_sub(1)).collect();
            let subject = match &shape.scope[..] {
                [] => "leaving a number".to_owned(),
                scope => format!("leaving {} (about {:.0} rows)", names(scope), shape.rows),
            };
            PlanStep {
                action: if sources.len() == 2 { "join" } else { "forget" },
                subject,
                sources,
            }
        });
        PlanListing {
            method: "a tree of sparse joins",
            reasons: Vec::new(),
            steps: leaves.chain(joins).collect(),
        }
    }
}

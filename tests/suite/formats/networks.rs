//! Random Bayesian networks against the sum over all of their joint states.

use num_rational::BigRational;
use num_traits::Zero;

use super::{query, translate};
use crate::plog::agreement::assert_verdict;
use crate::plog::generator::Dice;
use crate::plog::oracle::Verdict;

/// Names that need care in a query or in a translation.
const NODES: [&str; 5] = ["Rain", "rain", "not", "X-Ray", "2nd"];
const STATES: [[&str; 3]; 3] =
    [["Yes", "yes", "TRUE"], ["<5", ">=5", "Asy/Patch"], ["0", "1", "table"]];

struct Node {
    states: &'static [&'static str],
    parents: Vec<usize>,
    /// Tenths, with the last parent changing fastest.
    rows: Vec<Vec<usize>>,
}

fn network(dice: &mut Dice) -> Vec<Node> {
    let mut nodes: Vec<Node> = Vec::new();
    for node in 0..2 + dice.below(4) {
        let states = &STATES[dice.below(3)][..2 + dice.below(2)];
        let parents: Vec<usize> = (0..node).rev().filter(|_| dice.percent(50)).collect();
        let row = |_| {
            let mut row = vec![0; states.len()];
            (0..5).for_each(|_| row[dice.below(states.len())] += 2);
            row
        };
        let rows = (0..parents.iter().map(|&parent| nodes[parent].states.len()).product())
            .map(row)
            .collect();
        nodes.push(Node { states, parents, rows });
    }
    nodes
}

/// Every way to give states to some nodes, with the last changing fastest.
fn joint_states(nodes: &[Node], among: &[usize]) -> Vec<Vec<usize>> {
    among.iter().fold(vec![Vec::new()], |partial, &node| {
        partial
            .iter()
            .flat_map(|start| {
                (0..nodes[node].states.len()).map(|state| [&start[..], &[state]].concat())
            })
            .collect()
    })
}

fn text(nodes: &[Node], dice: &mut Dice) -> String {
    let mut text = "network \"a test\" { property author = \"no; one\" ; }\n".to_owned();
    for (name, node) in NODES.iter().zip(nodes) {
        text += &format!(
            "variable {name} {{ type discrete[{}] {{ {} }}; }} // {name}\n",
            node.states.len(),
            node.states.join(", ")
        );
        let parents: Vec<&str> = node.parents.iter().map(|&parent| NODES[parent]).collect();
        text += &format!("probability ( {name} | {} ) {{\n", parents.join(", "));
        let number = |tenths: usize| format!("{}.{} ", tenths / 10, tenths % 10);
        if parents.is_empty() || dice.percent(30) {
            let numbers = (0..node.states.len())
                .flat_map(|state| node.rows.iter().map(move |row| number(row[state])));
            text += &format!("  table {};\n", numbers.collect::<String>());
        } else {
            for (key, row) in joint_states(nodes, &node.parents).iter().zip(&node.rows).rev() {
                let key: Vec<&str> = key
                    .iter()
                    .zip(&node.parents)
                    .map(|(&state, &parent)| nodes[parent].states[state])
                    .collect();
                text += &format!(
                    "  ({}) {};\n",
                    key.join(", "),
                    row.iter().map(|&tenths| number(tenths)).collect::<String>()
                );
            }
        }
        text += "}\n";
    }
    text
}

/// Every posterior, given the first state of the last node.
fn posteriors(nodes: &[Node]) -> Verdict {
    let mut masses: Vec<Vec<BigRational>> =
        nodes.iter().map(|node| vec![BigRational::zero(); node.states.len()]).collect();
    for joint in joint_states(nodes, &(0..nodes.len()).collect::<Vec<_>>())
        .into_iter()
        .filter(|joint| joint.last() == Some(&0))
    {
        let tenths = nodes.iter().zip(&joint).map(|(node, &state)| {
            node.rows[node
                .parents
                .iter()
                .fold(0, |row, &parent| row * nodes[parent].states.len() + joint[parent])][state]
        });
        let weight = BigRational::from_integer(tenths.product::<usize>().into());
        masses.iter_mut().zip(joint).for_each(|(mass, state)| mass[state] += &weight);
    }
    let total: BigRational = masses[0].iter().sum();
    match total.is_zero() {
        true => Verdict::NoModel,
        false => Verdict::Answers {
            probabilities: masses.concat().iter().map(|mass| mass / &total).collect(),
            worlds: Vec::new(),
        },
    }
}

#[test]
fn networks_and_their_translations_have_the_right_posteriors() {
    for seed in 0..30 {
        let mut dice = Dice(seed);
        let nodes = network(&mut dice);
        let (bif, verdict) = (text(&nodes, &mut dice), posteriors(&nodes));
        let given =
            format!("--given={} = {}", NODES[nodes.len() - 1], nodes[nodes.len() - 1].states[0]);
        println!("{bif}{given}");
        assert_verdict(&query(&bif, "bif", &[&given]), &verdict);
        for target in ["plog", "problog"] {
            assert_verdict(
                &query(&translate(&bif, "bif", target, &[&given]).stdout, target, &[]),
                &verdict,
            );
        }
    }
}

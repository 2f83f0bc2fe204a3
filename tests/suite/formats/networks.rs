//! Random Bayesian networks against the sum over all of their joint states.

use num_rational::BigRational;
use num_traits::Zero;

use super::{query, translate};
use crate::harness::worldsum;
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

/// The network as XMLBIF, in Hugin's language, and as GeNIe and aGrUM write XDSL.
fn other_formats(nodes: &[Node]) -> [String; 4] {
    let [mut xmlbif, mut hugin, mut genie, mut agrum]: [String; 4] = Default::default();
    for (name, node) in NODES.iter().zip(nodes) {
        let each = |names: &[&str], before: &str, after: &str| -> String {
            let escaped = |name: &str| name.replace('<', if before == "\"" { "<" } else { "&lt;" });
            names.iter().flat_map(|name| [before.into(), escaped(name), after.into()]).collect()
        };
        let mut parents: Vec<&str> = node.parents.iter().map(|&parent| NODES[parent]).collect();
        let numbers = node.rows.concat().into_iter().map(|tenths| format!("{tenths}e-1"));
        let numbers = numbers.collect::<Vec<_>>().join(" ");
        xmlbif += &format!(
            "<VARIABLE><NAME>{name}</NAME>{}</VARIABLE>\n\
            <DEFINITION><FOR>{name}</FOR>{}<TABLE>{numbers}</TABLE></DEFINITION>\n",
            each(node.states, "<OUTCOME>", "</OUTCOME>"),
            each(&parents, "<GIVEN>", "</GIVEN>"),
        );
        hugin += &format!(
            "node {name} {{ states = ({}); }}\npotential ({name} | {}) {{ data = ({numbers}); }}\n",
            each(node.states, "\"", "\" "),
            parents.join(" "),
        );
        for xdsl in [&mut genie, &mut agrum] {
            *xdsl += &format!(
                "<cpt id='{name}'>{}<parents>{}</parents>\
                <probabilities>{numbers}</probabilities></cpt>\n",
                each(node.states, "<state id='", "'/>"),
                parents.join(" "),
            );
            parents.reverse();
        }
    }
    let xdsl = |nodes, application| {
        format!(
            "<smile><nodes>{nodes}</nodes><extensions><genie app='{application}'/></extensions></smile>"
        )
    };
    let xmlbif = format!("<BIF VERSION='0.3'><NETWORK>{xmlbif}</NETWORK></BIF>");
    [xmlbif, hugin, xdsl(genie, "GeNIe 4"), xdsl(agrum, "aGrUM 3")]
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
        for other in other_formats(&nodes) {
            assert_verdict(&worldsum(&["query", "-", "--json", &given], other), &verdict);
        }
        for target in ["plog", "problog"] {
            assert_verdict(
                &query(&translate(&bif, "bif", target, &[&given]).stdout, target, &[]),
                &verdict,
            );
        }
    }
}

#[test]
fn learnt_tables_keep_denominators_that_are_powers_of_ten() {
    let mut bif = "variable A { type discrete[2] {a, b}; } variable B { type discrete[2] {a, b}; }"
        .to_owned();
    bif += "probability (A) { table 0.8999999761581421 0.10000000149011612; }
        probability (B | A) { (a) 0.1234567890123457 0.8765432109876544; (b) 0.30000001192092896 0.699999988079071; }";
    let json = query(&bif, "bif", &["-q", "B = a"]).json();
    let fraction: BigRational =
        json["answers"][0]["probability"].as_str().unwrap().parse().unwrap();
    assert!((fraction * num_bigint::BigInt::from(10).pow(34)).is_integer(), "{json}");
    assert!((json["answers"][0]["decimal"].as_f64().unwrap() - 0.141_111_112).abs() < 1e-8);
    assert_eq!(json["warnings"], serde_json::json!([]));
}

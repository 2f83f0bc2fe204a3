//! Generated P-log models of any size, for tests and benchmarks.

use std::fmt::Write;

/// A small generator of numbers that look random, so that models are the same everywhere.
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound
    }
}

/// A Bayesian network whose nodes have the values 1 to 3 and up to three parents among the `span`
/// nodes before them. Every fifth node is observed, and the first `asked` of the others are asked.
pub fn bayesian_network(nodes: usize, span: usize, asked: usize, seed: u64) -> String {
    let (mut dice, mut text) = (Dice(seed), String::from("#value = 1..3.\n"));
    (0..nodes).for_each(|node| writeln!(text, "n{node} : #value.").unwrap());
    for node in 0..nodes {
        let mut parents: Vec<usize> =
            (0..node.min(3)).map(|_| node - 1 - dice.below(node.min(span))).collect();
        parents.sort_unstable();
        parents.dedup();
        writeln!(text, "random(n{node}).").unwrap();
        for case in 0..3usize.pow(parents.len() as u32) {
            let tests = parents
                .iter()
                .zip(0..)
                .map(|(parent, place)| format!("n{parent} = {}", 1 + case / 3usize.pow(place) % 3));
            let condition = if parents.is_empty() {
                String::new()
            } else {
                format!(" | {}", tests.collect::<Vec<_>>().join(", "))
            };
            (1..=2).for_each(|value| {
                writeln!(text, "pr(n{node} = {value}{condition}) = 0.{}.", 1 + dice.below(4))
                    .unwrap()
            });
        }
    }
    (4..nodes)
        .step_by(5)
        .for_each(|node| writeln!(text, "obs(n{node} = {}).", 1 + dice.below(3)).unwrap());
    (0..nodes)
        .filter(|node| node % 5 != 4)
        .take(asked)
        .for_each(|node| writeln!(text, "? n{node} = 1.").unwrap());
    text
}

/// Reachability from node 1 over links that work both ways, each with probability 3/4.
pub fn links(nodes: usize, links: &[(usize, usize)], queries: &str) -> String {
    let facts: String = links.iter().map(|(from, to)| format!("link({from}, {to}). ")).collect();
    format!(
        "#node = 1..{nodes}.
         link, up : #node, #node -> #boolean.
         reach : #node -> #boolean.
         {facts}
         random(up(X, Y)) :- link(X, Y).
         pr(up(X, Y)) = 3/4.
         reach(1).
         reach(Y) :- reach(X), up(X, Y).
         reach(Y) :- reach(X), up(Y, X).
         {queries}"
    )
}

/// The links of a square grid, and the question whether its corners are connected.
pub fn grid(side: usize) -> String {
    let last = side * side;
    let across = (1..last).filter(|node| node % side != 0).map(|node| (node, node + 1));
    let all: Vec<_> = across.chain((1..=last - side).map(|node| (node, node + side))).collect();
    links(last, &all, &format!("? reach({last})."))
}

/// A hand of cards in rising order, and the question whether two of them are neighbours.
pub fn hand(cards: usize, draws: usize) -> String {
    format!(
        "#card = 1..{cards}.  #draw = 1..{draws}.
         drawn : #draw -> #card.
         neighbours : #boolean.
         random(drawn(D)).
         :- drawn(D) = C, drawn(E) = B, D < E, B <= C.
         neighbours :- drawn(D) = C, drawn(D + 1) = C + 1.
         ? neighbours."
    )
}

/// Stations of which each works or not, with the transitive closure of a ring of chords over them.
pub fn closure(stations: usize) -> String {
    format!(
        "#station = 1..{stations}.
         works : #station -> #boolean.
         joined : #station, #station -> #boolean.
         random(works(S)).
         joined(S, T) :- works(S), works(T), T = S mod {stations} + 1.
         joined(S, T) :- works(S), works(T), T = (S + 3) mod {stations} + 1.
         joined(S, U) :- joined(S, T), joined(T, U).
         ? joined(1, {}).",
        stations / 2
    )
}

/// A switch that says how some coins are paired, and the question whether a pair shows two heads.
pub fn switch(coins: usize, positions: usize) -> String {
    let (mut dice, mut order) = (Dice(1), (1..=coins).collect::<Vec<_>>());
    let mut text = format!(
        "#coin = 1..{coins}.  #position = 1..{positions}.
         heads : #coin -> #boolean.  switch : #position.  pair : #boolean.
         random(heads(C)).  random(switch).  ? pair.\n"
    );
    for position in 1..=positions {
        (1..coins).for_each(|place| order.swap(place, dice.below(place + 1)));
        for pair in order.chunks_exact(2) {
            let (first, second) = (pair[0], pair[1]);
            writeln!(text, "pair :- switch = {position}, heads({first}), heads({second}).")
                .unwrap();
        }
    }
    text
}

//! Models beyond the random programs: loops that are opened or searched, selections with too many
//! cases to tabulate, wide rules and numbers that would underflow. Each is checked by counting.

use num_rational::BigRational;

use super::models::{self, Dice};
use super::plans::{Cramped, assert_all_ways, assert_sparse_ways};
use crate::harness::worldsum;

const CRAMPED: Cramped = (20_000, 1 << 24);

fn ratio(numerator: usize, denominator: usize) -> BigRational {
    BigRational::new(numerator.into(), denominator.into())
}

fn random_links(nodes: usize, count: usize, seed: u64) -> Vec<(usize, usize)> {
    let (mut dice, mut links) = (Dice(seed), Vec::new());
    while links.len() < count {
        let link = (1 + dice.below(nodes), 1 + dice.below(nodes));
        links.extend((link.0 != link.1 && !links.contains(&link)).then_some(link));
    }
    links
}

/// The links that are up in each of their cases.
fn cases(links: &[(usize, usize)]) -> impl Iterator<Item = Vec<(usize, usize)>> {
    (0..1 << links.len()).map(|case| {
        (0..links.len()).filter(|link| case >> link & 1 == 1).map(|link| links[link]).collect()
    })
}

/// The probability of reaching each node from node 1 over links that work both ways.
fn reliability(nodes: usize, links: &[(usize, usize)]) -> Vec<BigRational> {
    let mut weights = vec![0; nodes];
    for up in cases(links) {
        let spread = |reached: u32| {
            up.iter()
                .map(|&(a, b)| 1 << a | 1 << b)
                .filter(|ends| ends & reached != 0)
                .fold(reached, |all, ends| all | ends)
        };
        let reached = (0..nodes).fold(1 << 1, |reached, _| spread(reached));
        (0..nodes)
            .filter(|node| reached >> (node + 1) & 1 == 1)
            .for_each(|node| weights[node] += 3usize.pow(up.len() as u32));
    }
    weights.into_iter().map(|weight| ratio(weight, 4usize.pow(links.len() as u32))).collect()
}

#[test]
fn an_opened_loop_gives_its_least_fixpoint() {
    for seed in 0..6 {
        let links = random_links(8, 12, seed);
        let expected = reliability(8, &links);
        assert_all_ways(&models::links(8, &links, "? reach(8)."), &expected[7..], CRAMPED);
        let all: String = (1..=8).map(|node| format!("? reach({node}). ")).collect();
        assert_all_ways(&models::links(8, &links, &all), &expected, (200_000, 1 << 24));
    }
}

#[test]
fn reachability_written_as_a_transitive_closure_is_the_same() {
    let links = random_links(6, 11, 7);
    let closure = "path(X, Y) :- up(X, Y).  path(X, Y) :- path(Y, X).  path(X, Z) :- path(X, Y), path(Y, Z).  ? path(1, 6).";
    let text = models::links(6, &links, closure).replace("link, up", "link, up, path");
    assert_all_ways(&text, &reliability(6, &links)[5..], CRAMPED);
}

#[test]
fn a_selection_that_a_loop_triggers_is_a_choice_like_any_other() {
    let links = random_links(7, 11, 3);
    let facts: String = links.iter().map(|(from, to)| format!("link({from}, {to}). ")).collect();
    let text = format!(
        "#node = 1..7.  link, up : #node, #node -> #boolean.  reach : #node -> #boolean.  {facts}
         random(up(X, Y)) :- link(X, Y), reach(X).  random(up(X, Y)) :- link(X, Y), reach(Y).
         pr(up(X, Y)) = 3/4.
         reach(1).  reach(X) :- up(X, Y).  reach(Y) :- up(X, Y).
         ? reach(7)."
    );
    assert_sparse_ways(&text, &reliability(7, &links)[6..], CRAMPED);
}

#[test]
fn each_stable_model_of_a_searched_loop_is_a_world() {
    for seed in 0..4 {
        let ring = (1..=10).map(|node| (node, node % 10 + 1));
        let (fixed, open): (Vec<_>, _) = (ring.collect(), random_links(10, 4, seed));
        let facts = |name: &str, moves: &[(usize, usize)]| -> String {
            moves.iter().map(|(a, b)| format!("{name}({a}, {b}). ")).collect()
        };
        let text = format!(
            "#node = 1..10.  fixed, open, up : #node, #node -> #boolean.  wins : #node -> #boolean.  {} {}
             random(up(X, Y)) :- open(X, Y).
             wins(X) :- fixed(X, Y), not wins(Y).  wins(X) :- up(X, Y), not wins(Y).
             ? wins(1).",
            facts("fixed", &fixed),
            facts("open", &open)
        );
        let (mut winning, mut all) = (0, 0);
        for moves in cases(&open).map(|up| [up, fixed.clone()].concat()) {
            let consequences = |wins: usize| {
                moves
                    .iter()
                    .filter(|(_, to)| wins >> to & 1 == 0)
                    .fold(0, |all, (from, _)| all | 1 << from)
            };
            for wins in (0..1 << 11).filter(|&wins| consequences(wins) == wins) {
                (winning, all) = (winning + (wins >> 1 & 1), all + 1);
            }
        }
        assert_all_ways(&text, &[ratio(winning, all)], CRAMPED);
    }
}

#[test]
fn a_dynamic_range_may_have_too_many_cases_to_list() {
    let text = "#card = 1..14.  #draw = 1..3.
        drawn : #draw -> #card.  gone, left : #draw, #card -> #boolean.  ace : #boolean.
        gone(E, C) :- drawn(D) = C, D < E.
        left(D, C) :- not gone(D, C).
        random(drawn(D) : {C : left(D, C)}).
        ace :- drawn(D) = 1.
        ? ace.  ? drawn(3) = 5.";
    assert_sparse_ways(text, &[ratio(3, 14), ratio(1, 14)], (3000, 1 << 24));
}

#[test]
fn the_inputs_of_a_wide_rule_or_selection_are_not_alive_together() {
    let every: Vec<String> = (1..=60).map(|coin| format!("heads({coin})")).collect();
    let text = format!(
        "#coin = 1..60.  heads : #coin -> #boolean.  some, all, bell : #boolean.
         random(heads(C)).
         some :- heads(C).
         all :- {}.
         random(bell) :- -heads(C).
         ? some.  ? all.  ? bell.",
        every.join(", ")
    );
    assert_all_ways(
        &text,
        &[ratio((1 << 60) - 1, 1 << 60), ratio(1, 1 << 60), ratio((1 << 60) - 1, 1 << 61)],
        CRAMPED,
    );
}

#[test]
fn constraints_prune_a_hand_of_cards() {
    // Of the 1,820 hands of 4 from 16, those without neighbours are as many as the hands of 4 from 13.
    assert_all_ways(&models::hand(16, 4), &[ratio(1820 - 715, 1820)], CRAMPED);
}

#[test]
fn a_closure_in_a_kernel_finds_what_a_walk_finds() {
    let joined = |works: usize| {
        let step = |at: usize| {
            (0..12).filter(|from| at >> from & 1 == 1).fold(at, |all, from| {
                all | (1 << ((from + 1) % 12) | 1 << ((from + 4) % 12)) & works
            })
        };
        (0..12).fold(works & 1, |at, _| step(at)) >> 5 & 1
    };
    assert_all_ways(
        &models::closure(12),
        &[ratio((0..1 << 12).map(joined).sum(), 1 << 12)],
        CRAMPED,
    );
}

#[test]
fn floating_point_keeps_a_hypothesis_that_the_evidence_all_but_rules_out() {
    let facts: String = (1..=2500).map(|test| format!("obs(fails({test})). ")).collect();
    let text = format!(
        "#test = 1..2500.  sound : #boolean.  fails : #test -> #boolean.
         random(sound).  random(fails(T)).
         pr(fails(T) | sound) = 0.001.  pr(fails(T) | -sound) = 0.1.
         {facts} ? sound.  ? -sound."
    );
    let answers =
        worldsum(&["query", "-", "--lang", "plog", "--float", "--json"], text).json()["answers"]
            .take();
    assert!((answers[0]["log10"].as_f64().unwrap() + 5000.0).abs() < 1e-6, "{answers}");
    assert_eq!(answers[1]["decimal"], 1.0);
}

#[test]
fn a_model_too_wide_for_memory_is_pointed_to_sampling() {
    let text = models::bayesian_network(400, 200, 1, 5);
    let run = worldsum(
        &["query", "-", "--lang", "plog", "--float", "--memory-limit", "100", "--timeout", "20"],
        &text,
    );
    assert!(
        run.status == 4
            && run.stderr.contains("--samples")
            && run.stderr.contains("values at once"),
        "{run:#?}"
    );
}

#[test]
fn a_selection_in_a_loop_through_negation_must_be_stable() {
    let declared = "a, b : #boolean.  random(a).";
    let overruled = format!("{declared} random(b).  -b :- not a.  a :- not -b.  ? b.");
    assert_all_ways(&overruled, &[ratio(1, 3)], CRAMPED);
    let self_defeating = format!("{declared} random(b) :- not -b.  -b :- not b, a.  ? b.");
    assert_all_ways(&self_defeating, &[ratio(1, 2)], CRAMPED);
}

#[test]
fn rewriting_a_closure_or_a_weight_changes_no_world() {
    let links = random_links(4, 6, 1);
    let closures = [
        "path(X, Z) :- path(X, Y), path(Y, Z).",
        "path(X, Z) :- path(Y, Z), path(X, Y), X != Z.  path(X, Y) :- path(Y, X).",
        "path(X, Z) :- path(X, Y), path(Y, Z), Z != X.  path(4, 1).  -path(X, Y) :- not path(X, Y).",
        "path(X, Z) :- path(X, Y), path(Y, Z).  path(X, X) :- path(X, 2), not path(3, 1).",
    ];
    for closure in closures {
        let rules = format!("path(X, Y) :- up(X, Y).  {closure}");
        let text = models::links(4, &links, &rules).replace("link, up", "link, up, path");
        // These say the same, in a form that neither rewriting knows.
        let disguised = text
            .replace("path(Y, Z)", "path(Y, Z), Y = Y")
            .replace("pr(up(X, Y))", "pr(up(X, Y) | link(X, Y))");
        let [rewritten, plain] = [text, disguised].map(|text| {
            let worlds =
                worldsum(&["worlds", "-", "--lang", "plog", "-n", "0", "--json"], text).json();
            let mut worlds: Vec<String> =
                worlds["worlds"].as_array().unwrap().iter().map(ToString::to_string).collect();
            worlds.sort();
            worlds
        });
        assert_eq!(rewritten, plain, "{closure}");
    }
}

#[test]
fn a_transitive_closure_over_forty_links_is_as_easy_as_reachability() {
    let closure = "path(X, Y) :- up(X, Y).  path(X, Y) :- path(Y, X).  path(X, Z) :- path(X, Y), path(Y, Z).  ? path(1, 25).";
    let text = models::grid(5).replace("link, up", "link, up, path") + closure;
    let answers =
        worldsum(&["query", "-", "--lang", "plog", "--json"], text).json()["answers"].take();
    assert!(answers[0]["probability"].is_string(), "{answers}");
    assert_eq!(answers[0]["probability"], answers[1]["probability"]);
}

//! Bodies whose atoms form cycles, against every substitution.

use std::collections::BTreeSet;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{ground, models};
use crate::harness::worldsum;

const VARIABLES: [&str; 4] = ["W", "X", "Y", "Z"];
const VALUES: usize = 4;

/// Of `p/2` or `p/3`, with values or with the numbers of variables.
type Atom = Vec<usize>;

fn atom() -> impl Strategy<Value = Atom> {
    prop_oneof![3 => vec(0..VALUES, 2), 1 => vec(0..VALUES, 3)]
}

fn text(atom: &Atom, spell: impl Fn(usize) -> String) -> String {
    format!("p({})", atom.iter().map(|&it| spell(it)).collect::<Vec<_>>().join(","))
}

fn fact(atom: &Atom) -> String {
    text(atom, |value| value.to_string())
}

/// The head takes its variables from the first and the last atom, so the rule is safe.
fn head(body: &[Atom]) -> Atom {
    vec![body[0][0], body[body.len() - 1][1]]
}

fn rule(body: &[Atom]) -> String {
    let spell = |atom: &Atom| text(atom, |variable| VARIABLES[variable].to_owned());
    format!(
        "{} :- {}.\n",
        spell(&head(body)),
        body.iter().map(spell).collect::<Vec<_>>().join(", ")
    )
}

fn closure(mut model: BTreeSet<Atom>, body: &[Atom]) -> BTreeSet<Atom> {
    let mut known = None;
    while known.replace(model.len()) != Some(model.len()) {
        for values in 0..VALUES.pow(VARIABLES.len() as u32) {
            let instance = |atom: &Atom| -> Atom {
                atom.iter().map(|&it| values / VALUES.pow(it as u32) % VALUES).collect()
            };
            if body.iter().all(|atom| model.contains(&instance(atom))) {
                model.insert(instance(&head(body)));
            }
        }
    }
    model
}

proptest! {
    #![proptest_config(Config {
        cases: 120,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn a_recursive_body_derives_what_its_instances_do(
        facts in vec(atom(), 4..24),
        body in vec(atom(), 3..6),
    ) {
        let program = facts.iter().map(|it| fact(it) + ".\n").collect::<String>() + &rule(&body);
        let model = closure(facts.into_iter().collect(), &body);
        let expected: BTreeSet<_> = model.iter().map(|it| fact(it) + ".").collect();
        prop_assert_eq!(BTreeSet::from_iter(ground(&program)), expected, "{}", program);
    }

    #[test]
    fn a_body_of_choices_keeps_its_literals(facts in vec(atom(), 4..14), body in vec(atom(), 3..5)) {
        let (open, fixed) = facts.split_at(3);
        let choices: String = open.iter().map(|it| format!("{{ {} }}.\n", fact(it))).collect();
        let given: String = fixed.iter().map(|it| fact(it) + ".\n").collect();
        let program = choices + &given + &rule(&body);
        let model = |chosen: usize| {
            let picked = open.iter().enumerate().filter(|(place, _)| chosen >> place & 1 == 1);
            let atoms = picked.map(|(_, atom)| atom).chain(fixed).cloned().collect();
            let atoms: BTreeSet<_> = closure(atoms, &body).iter().map(fact).collect();
            Vec::from_iter(atoms).join(" ")
        };
        let expected: BTreeSet<_> = (0..1 << open.len()).map(model).collect();
        prop_assert_eq!(models(&program), Vec::from_iter(expected), "{}", program);
    }
}

/// Any fixed order of the atoms would take ten thousand million steps.
#[test]
fn triangles_around_a_hub_are_each_found_once() {
    let program = "e(0, 1..100000, a). e(1..100000, 0, a). e(1, 2, a; 1, 2, b).
        t(X, Y, Z, K, L, M) :- e(X, Y, K), e(Y, Z, L), e(Z, X, M), K != c.
        #show t/6.";
    for engine in ["jit", "interpret"] {
        let flags = ["worlds", "-", "--lang", "asp", "--json", "--stats", "--engine", engine];
        let report = worldsum(&flags, program).json();
        assert_eq!(report["worlds"][0]["atoms"].as_array().unwrap().len(), 6);
        let costs = report["stats"]["costliest_rules"].as_array().unwrap();
        assert_eq!(costs.iter().find(|cost| cost["line"] == 2).unwrap()["instances"], 6);
    }
}

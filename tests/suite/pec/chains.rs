//! Long chains are answered from one ground step, in any language, and as if ground in full.

use serde_json::Value;

use crate::harness::{on_both_engines, worldsum};

fn query(language: &str, program: &str, flags: &[&str]) -> Value {
    let arguments = [&["query", "-", "--lang", language, "--json", "--stats"], flags].concat();
    worldsum(&arguments, program).json()
}

fn is_chain(run: &Value) -> bool {
    run["stats"]["chain_slices"].is_number()
}

const WEATHER: &str = "
    #time = 0..79.  #sky = {sun, cloud, rain}.
    sky : #time -> #sky.  umbrella : #time -> #boolean.
    random(sky(T)).  random(umbrella(T)).
    pr(sky(0) = sun) = 1/2.
    pr(sky(T + 1) = S | sky(T) = S) = 2/3.
    pr(umbrella(T) | sky(T) = rain) = 9/10.
    pr(umbrella(T) | sky(T) = sun) = 1/10.
    ? sky(0) = sun.  ? sky(40) = rain, not umbrella(41), sky(70) != sun.  ? umbrella(79).
";

/// Answers `program` as a chain, and again with a constraint that spoils it and changes nothing.
fn assert_same_as_in_full(program: &str, attribute: &str, flags: &[&str]) {
    let spoilt = format!("{program} :- {attribute}(T), {attribute}(T * T + 1000).");
    let (chain, full) = (query("plog", program, flags), query("plog", &spoilt, flags));
    assert!(is_chain(&chain) && !is_chain(&full), "{chain}\n{full}");
    assert!(chain["answers"].is_array() && chain["answers"] == full["answers"], "{chain}\n{full}");
    let on_both = on_both_engines("plog", program, &[&["query", "--json"], flags].concat());
    assert_eq!(on_both.json()["answers"], full["answers"]);
}

#[test]
fn an_observation_at_each_step() {
    let observations = (0..79).map(|time| format!("obs(umbrella({time}), {}).\n", time % 5 < 2));
    assert_same_as_in_full(
        &(WEATHER.to_owned() + &observations.collect::<String>()),
        "umbrella",
        &[],
    );
}

#[test]
fn formulas_and_evidence_across_steps() {
    let flags = [
        "-q",
        "sky(3) = sun | umbrella(60) & sky(61) = rain",
        "--given",
        "umbrella(10) | sky(65) = cloud",
    ];
    assert_same_as_in_full(WEATHER, "umbrella", &flags);
}

#[test]
fn interventions_and_constraints() {
    let more = "do(sky(39) = rain). obs(sky(50) != sun). :- sky(T) = sun, sky(S) = rain, T = S + 1, T > 45.";
    assert_same_as_in_full(&format!("{WEATHER}{more}"), "umbrella", &[]);
}

#[test]
fn a_hidden_parameter_and_a_summary_of_all_steps() {
    let program = "
        #time = 0..69.  bent, ever : #boolean.  heads : #time -> #boolean.
        random(bent).  random(heads(T)).
        pr(heads(T) | bent, heads(T - 1)) = 3/4.
        ever :- heads(T), heads(T + 1), T mod 20 = 0.
        obs(heads(5)). obs(heads(6)). obs(-heads(30)).
        ? bent.  ? ever.  ? not ever, heads(69).";
    assert_same_as_in_full(program, "heads", &[]);
}

#[test]
fn inertia_by_default_a_dynamic_range_and_a_counter() {
    let program = "
        #time = 0..69.  #place = 0..3.  #lamp = {a, b}.
        at : #time -> #place.  near : #time, #place -> #boolean.
        lit, press : #lamp, #time -> #boolean.
        at(0) = 0.
        near(T, Y) :- at(T) = X, Y = X + 1.  near(T, Y) :- at(T) = X, Y = X - 1.
        random(at(T + 1) : {Y : near(T, Y)}).
        -lit(L, 0).  random(press(L, T)) :- at(T) = 3.
        lit(L, T + 1) :- press(L, T), -lit(L, T).  -lit(L, T + 1) :- press(L, T), lit(L, T).
        lit(L, T + 1) :- lit(L, T), not press(L, T).  -lit(L, T + 1) :- -lit(L, T), not lit(L, T + 1).
        ? lit(a, 69), -lit(b, 8).  ? at(68) = X.
        home : #time -> #boolean.  home(T) :- at(T) = 0.";
    assert_same_as_in_full(program, "home", &[]);
}

#[test]
fn faults_and_impossible_evidence_are_still_reported() {
    let run = |more| worldsum(&["query", "-", "--lang", "plog"], format!("{WEATHER}{more}")).status;
    assert_eq!(run("pr(sky(30) = sun) = 1/5."), 1);
    assert_eq!(run("obs(umbrella(7)). :- umbrella(T), T > 5."), 3);
}

fn narrative(action: &str, instants: impl Iterator<Item = u64>) -> String {
    instants.map(|instant| format!("{action} performed-at {instant}\n")).collect()
}

#[test]
fn a_state_far_less_likely_than_the_smallest_double_is_kept() {
    let domain = "Alive takes-values {true, false} initially-one-of {({Alive}, 1)}
                  Hit causes-one-of {({-Alive}, 0.9)} ";
    let program = domain.to_owned() + &narrative("Hit", (0..2000).map(|step| step * 1_000_000));
    let run = query("pec", &program, &["--float", "-q", "[Alive]@9000000000"]);
    assert!(
        is_chain(&run) && (run["answers"][0]["log10"].as_f64().unwrap() + 2000.0).abs() < 1e-9,
        "{run}"
    );
    let run = query(
        "pec",
        &program,
        &["--float", "-q", "[Alive]@9000000000", "--given", "[Alive]@1998000000"],
    );
    assert!((run["answers"][0]["decimal"].as_f64().unwrap() - 0.01).abs() < 1e-12, "{run}");
}

#[test]
fn independent_fluents_are_chains_of_their_own() {
    let initial: Vec<_> = (0..200).map(|lamp| format!("Ok{lamp}")).collect();
    let mut program = format!("initially-one-of {{({{{}}}, 1)}}", initial.join(", "));
    for ok in &initial {
        program += &format!(
            "{ok} takes-values {{true, false}} Tick & {ok} causes-one-of {{({{-{ok}}}, 1/2)}}\n"
        );
    }
    let run =
        query("pec", &(program + &narrative("Tick", 0..100)), &["-q", "[Ok3]@60 & [-Ok199]@1"]);
    assert_eq!(run["answers"][0]["probability"], format!("1/{}", 1u64 << 61));
    assert_eq!([&run["stats"]["chain_groups"], &run["stats"]["chain_states"]], [200, 3]);
}

#[test]
fn a_conflict_late_in_a_long_narrative_names_its_instant() {
    let domain = "Door takes-values {Open, Shut} initially-one-of {({Door = Shut}, 1)}
                  Push causes-one-of {({Door = Open}, 0.5)} Pull & Door = Open causes-one-of {({Door = Shut}, 1)}
                  Pull performed-at 2500 with-prob 0.001 ";
    let program = domain.to_owned() + &narrative("Push", (0..300).map(|step| step * 10));
    let run = query("pec", &program, &["-q", "[Door = Open]@10", "--given", "[-Pull]@2500"]);
    let message =
        "two c-propositions can both set `Door` at instant 2500, in a state with Door = Open";
    assert_eq!(run["errors"][0]["message"], message);
}

#[test]
fn events_with_confidences_of_their_own_share_a_matrix() {
    let mut program = "On takes-values {true, false} initially-one-of {({-On}, 1)}
        Up causes-one-of {({On}, 1/2)} Down & not Up causes-one-of {({-On}, 1)} "
        .to_owned();
    let (mut chance, mut expected) = (0.0, 0.0);
    for instant in 0..200 {
        let [up, down] = [7, 13].map(|step| f64::from(1 + instant * step % 97) / 100.0);
        program += &format!("Up performed-at {instant} with-prob {up}\n");
        program += &format!("Down performed-at {instant} with-prob {down}\n");
        expected = chance;
        chance = up * (1.0 + chance) / 2.0 + (1.0 - up) * (1.0 - down) * chance;
    }
    for numbers in [&["--float"][..], &[]] {
        let run = query("pec", &program, &[&["-q", "[On]@199"], numbers].concat());
        assert!((run["answers"][0]["decimal"].as_f64().unwrap() - expected).abs() < 1e-12, "{run}");
        assert!(run["stats"]["chain_matrices"].as_u64().unwrap() < 6, "{run}");
    }
}

#[test]
fn impossible_evidence_is_named_where_it_first_fails() {
    let domain = "Alive takes-values {true, false} initially-one-of {({Alive}, 1)}
                  Hit causes-one-of {({-Alive}, 0.1)} ";
    let program = domain.to_owned() + &narrative("Hit", 0..100);
    let run = query("pec", &program, &["--given", "[Alive]@90 & [Alive]@70 & [-Alive]@40"]);
    let message =
        "the condition `not Alive(70) = false` leaves no possible world of positive weight";
    assert!(is_chain(&run) && run["errors"][0]["message"] == message, "{run}");
}

#[test]
fn an_odd_rule_costs_only_what_it_is_tied_to() {
    let odd = "odd, idle : #time -> #boolean. random(odd(T)).\n:- odd(T), odd(79 - T).
               idle(T) :- umbrella(T), idle(T + 9). ? odd(3), sky(0) = sun.";
    let program = WEATHER.to_owned() + odd;
    let run = query("plog", &program, &[]);
    assert!(is_chain(&run) && run["answers"][3]["probability"] == "1/6", "{run}");
    let plan = worldsum(&["inspect", "-", "--lang", "plog", "--stage", "plan"], &program).stdout;
    assert!(plan.starts_with("Not repeated, since a rule uses the time as a value"), "{plan}");
    assert!(
        plan.contains("repeat 83 times, carrying sky") && plan.contains("select odd(3)"),
        "{plan}"
    );
}

#[test]
fn rules_that_are_written_out_for_each_instant_are_a_chain_too() {
    let mut program = "#time = 0..99. up : #time -> #boolean. random(up(T)). ? up(99).".to_owned();
    program.extend((0..99).map(|time| format!("pr(up({}) | up({time})) = 1.\n", time + 1)));
    let run = query("plog", &program, &[]);
    let expected = format!("{}/{}", (1u128 << 100) - 1, 1u128 << 100);
    assert!(is_chain(&run) && run["answers"][0]["probability"] == expected, "{run}");
}

/// Many fluents that persist for long are translated without grounding each at each instant.
#[test]
fn a_wide_and_long_narrative_keeps_its_answers_in_plog() {
    const LAMPS: usize = 150;
    let off: Vec<_> = (0..LAMPS).map(|lamp| format!("-F{lamp}")).collect();
    let mut text = format!("initially-one-of {{({{{}}}, 1)}}\n", off.join(", "));
    for lamp in 0..LAMPS {
        let condition = ["", "& F0", "& (-F2 | F1)"][if lamp % 50 > 2 { 0 } else { lamp % 50 }];
        text += &format!(
            "F{lamp} takes-values {{true, false}}
             A{lamp} {condition} causes-one-of {{({{F{lamp}}}, 0.3)}}
             A{lamp} performed-at {lamp} with-prob 0.{}\n",
            1 + lamp % 9
        );
    }
    text += "? [F1]@150\n? [F52]@53 & [-F9]@77\n? [F149]@149";
    let given = "[F101]@140 | [-F0]@20";
    let translation =
        worldsum(&["translate", "-", "--lang", "pec", "--to", "plog", "--given", given], &text);
    let probabilities = |run: Value| -> Vec<_> {
        run["answers"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| it["decimal"].as_f64().unwrap())
            .collect()
    };
    let found = probabilities(query("plog", &translation.stdout, &[]));
    assert!(found[0] > 0.0 && translation.stdout.contains("f7(T + 1) = V"));
    assert_eq!(found, probabilities(query("pec", &text, &["--given", given])));
}

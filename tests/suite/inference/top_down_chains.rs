//! The `repeat` step on random ProbLog programs, against their whole grounding.

use worldsum::{Language, Model};
use worldsum_backends::Mode;
use worldsum_frontends::problog;
use worldsum_runtime::inference::repeat::{Aim, Chain, Repeat};

use super::repeat::{Dice, exact, repeat};
use super::stages;
use crate::harness::worldsum;

const LAST: usize = 4;
const PREDICATES: usize = 3;

/// Ways to say that `S` is the instant before `T`, each with the clauses that it needs.
const STEPS: [(&str, &str); 5] = [
    ("T > 0, S is T - 1", ""),
    ("next(S, T)", "next(0, 1). next(2, 3). next(1, 2). next(3, 4)."),
    ("between(1, 4, T), S is T - 1", ""),
    ("next(S, T)", "time(T) :- between(0, 3, T). next(S, T) :- time(S), T is S + 1."),
    ("T > 1, S is T - 2", ""),
];

const QUESTIONS: [&str; 8] = [
    "query(a0(T)) :- between(1, 3, T).",
    "0.3::s(T, x); 0.5::s(T, y) :- a1(T). query(s(2, _)).",
    "both :- a0(1), \\+ a2(3). query(both).",
    "seen(1, true). seen(3, false). evidence(a1(T), V) :- seen(T, V).",
    "k(x). k(y). 0.2::a1(T) :- a0(T), k(X), k(Y), X \\== Y, X @< Y.",
    "0.4::g. 0.5::a1(T) :- g, a0(T).",
    "0.5::a1(T) :- a2(T). 0.5::a2(T) :- a1(T).",
    "sure(1, 0.2). sure(2, 0.7). P::a2(T) :- sure(T, P).",
];

fn program(dice: &mut Dice, extra: &str) -> String {
    let (step, definitions) = STEPS[dice.below(STEPS.len())];
    let mut clauses = vec![definitions.to_owned(), extra.to_owned()];
    for own in 0..PREDICATES {
        clauses.push(format!("0.{}::a{own}(0).", 1 + dice.below(9)));
        for number in 0..=dice.below(3) {
            let chance = ["", "0.3::", "0.8::", "0.5::"][dice.below(4)];
            let sign = ["", "\\+ "][dice.below(2)];
            let body = match dice.below(3) {
                0 if own > 0 && number > 0 => format!("{sign}a0(T)"),
                _ => format!("{step}, {sign}a{}(S)", dice.below(PREDICATES)),
            };
            clauses.push(format!("{chance}a{own}(T) :- {body}."));
        }
    }
    for _ in 0..dice.below(3) {
        let (own, time, truth) = (dice.below(PREDICATES), dice.below(LAST + 1), dice.below(2) == 0);
        clauses.push(format!("evidence(a{own}({time}), {truth})."));
    }
    clauses.extend((0..PREDICATES).map(|own| format!("query(a{own}({})).", LAST - dice.below(3))));
    for place in 1..clauses.len() {
        clauses.swap(place, dice.below(place + 1));
    }
    clauses.join("\n")
}

#[test]
fn it_changes_neither_queries_nor_answers() {
    let mut compared = [0; QUESTIONS.len()];
    for seed in 0..240 {
        let kind = seed as usize % QUESTIONS.len();
        let text = program(&mut Dice::new(seed), QUESTIONS[kind]);
        let program = stages::lower_with(&text, None, &[], problog::lower);
        let ask = |repeat: &Repeat<'_>, _: &Chain| {
            let found = repeat.probabilities(&mut Vec::new())?.queries.into_iter().map(exact);
            Ok(repeat.queries().iter().map(|it| it.text.clone()).zip(found).collect::<Vec<_>>())
        };
        let Some(found) = repeat(&program, (Aim::Queries, Mode::Auto, false), ask) else {
            continue;
        };
        // It is too short for the step to be chosen.
        let expected = Model::from_text(Language::Problog, &text).answer();
        assert_eq!(found.is_ok(), expected.is_ok(), "{text}");
        let (Ok(found), Ok(expected)) = (found, expected) else { continue };
        assert_eq!(found.len(), expected.answers.len(), "{text}");
        for ((query, found), expected) in found.iter().zip(&expected.answers) {
            let found = num_traits::ToPrimitive::to_f64(found).unwrap();
            let error = found - expected.probability().unwrap().to_f64();
            assert!(*query == expected.query && error.abs() < 1e-14, "{query} in {text}");
        }
        compared[kind] += 1;
    }
    assert!(compared.iter().all(|&count| count >= 10), "{compared:?}");
}

/// The step is chosen from 64 instants on, where the worlds of the whole grounding cannot be listed.
/// So few instants are uncertain here, and a clause with a built-in goal keeps the twin from the step.
#[test]
fn it_changes_no_world() {
    let mut repeated = 0;
    for seed in 0..60 {
        let text = program(&mut Dice::new(500 + seed), QUESTIONS[seed as usize % QUESTIONS.len()])
            + "\nlong(0). long(T) :- T > 0, S is T - 1, long(S). query(long(70)).";
        let text = text.replace("(4)", "(2)").replace("(3)", "(1)");
        let twin = text.replace("long(0).", "long(0) :- atom(a).");
        let [found, expected] = [&text, &twin].map(|text| {
            let run = worldsum(
                &["explain", "-", "--lang", "problog", "-n", "0", "--json", "--stats"],
                text,
            )
            .json();
            let mut worlds: Vec<_> =
                run["worlds"].as_array().into_iter().flatten().map(|it| it.to_string()).collect();
            worlds.sort();
            (worlds, run["stats"]["chain_slices"].is_number())
        });
        assert!(
            found.0 == expected.0 && !expected.1,
            "{text}\n{:?}\n{:?}",
            found.0.first(),
            expected.0.first()
        );
        repeated += usize::from(found.1);
    }
    assert!(repeated > 25, "{repeated}");
}

/// A dense hidden Markov model has rules of its own for each state.
#[test]
fn many_states_give_what_the_forward_algorithm_does() {
    const STATES: usize = 20;
    const TIMES: usize = 70;
    let moves = |from: usize, to: usize| (1 + (3 * from + to) % STATES) as f64 / 250.0;
    let rings = |state: usize| (1 + state) as f64 / 25.0;
    let (mut text, mut belief) = ("at(0, 0).\n".to_owned(), [0.0; STATES]);
    for from in 0..STATES {
        let heads: Vec<_> =
            (0..STATES).map(|to| format!("{}::at(U, {to})", moves(from, to))).collect();
        text += &format!("{} :- next(T, U), at(T, {from}).\n", heads.join("; "));
        text += &format!("{}::rings(T) :- at(T, {from}).\n", rings(from));
    }
    belief[0] = 1.0;
    for time in 1..=TIMES {
        text += &format!("next({}, {time}). evidence(rings({time})).\n", time - 1);
        belief = std::array::from_fn(|to| {
            (0..STATES).map(|from| belief[from] * moves(from, to) * rings(to)).sum()
        });
    }
    let model = Model::from_text(Language::Problog, text + &format!("query(at({TIMES}, _))."));
    let answers = model.answer().unwrap().answers;
    assert_eq!(answers.len(), STATES);
    for (answer, weight) in answers.iter().zip(belief) {
        let expected = weight / belief.iter().sum::<f64>();
        assert!((answer.probability().unwrap().to_f64() - expected).abs() < 1e-12);
    }
}

#[test]
fn what_no_question_needs_is_no_part_of_the_state() {
    let links: String = (0..30).map(|place| format!("link(p{place}, p{}). ", place + 1)).collect();
    let text = links
        + "ill(p0, 0).
        0.8::ill(X, T) :- T > 0, S is T - 1, ill(X, S).
        0.3::ill(X, T) :- T > 0, S is T - 1, link(Y, X), ill(Y, S).
        query(ill(p1, 100)).";
    let run = worldsum(&["query", "-", "--lang", "problog", "--json", "--stats"], &text).json();
    assert_eq!(run["stats"]["chain_states"], 4, "{run}");
}

#[test]
fn an_engine_answers_as_the_program_with_that_evidence_does() {
    let text = "0.5::rain(0).
        0.7::rain(T) :- T > 0, S is T - 1, rain(S).
        0.2::rain(T) :- T > 0, S is T - 1, \\+ rain(S).
        0.9::wet(T) :- rain(T).
        0.1::wet(T) :- \\+ rain(T).
        evidence(wet(97)). query(rain(99)). query(rain(1)).";
    let model = Model::from_text(Language::Problog, text);
    let engine = model.compile(["wet(0)", "wet(98)", "wet(100)"]).unwrap();
    let found = engine.answer([("wet(0)", "true"), ("wet(100)", "false")]).unwrap();
    let observed = format!("{text} evidence(wet(0)). evidence(wet(100), false).");
    let expected = Model::from_text(Language::Problog, observed).answer().unwrap();
    assert_eq!(found.answers.len(), 2);
    for (found, expected) in found.answers.iter().zip(&expected.answers) {
        let [found, expected] = [found, expected].map(|it| it.probability().unwrap().to_f64());
        assert!((found - expected).abs() < 1e-12, "{found} {expected}");
    }
}

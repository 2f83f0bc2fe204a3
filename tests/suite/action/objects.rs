//! Random domains with sorts and `for`, against the same domains written out.

use proptest::prelude::*;
use proptest::sample::select;
use worldsum::{Language, Model};

use crate::abduction::seeded;

const TERMS: [&str; 4] = ["X", "Y", "1", "X + 1"];

/// A comparison, and what it means.
type Condition = (&'static str, fn(usize, usize) -> bool);
const CONDITIONS: [Condition; 5] = [
    ("", |_, _| true),
    (" where X != Y", |x, y| x != y),
    (" where X < Y", |x, y| x < y),
    (" where X = Y-1", |x, y| x + 1 == y),
    ("\n where X >= Y & Y <= 2", |x, y| x >= y && y <= 2),
];

/// Its names are the words of `for` itself.
fn literal() -> impl Strategy<Value = String> {
    let parts = (select(&["", "-"][..]), select(&["in", "where"][..]), select(&TERMS[..]));
    parts.prop_map(|(sign, name, argument)| format!("{sign}{name}({argument})"))
}

fn action() -> impl Strategy<Value = String> {
    select(&["sort", "for(X)", "for(X, Y)"][..]).prop_map(str::to_owned)
}

/// A statement in `X` and `Y`, and the plain statements that it abbreviates.
fn statement() -> impl Strategy<Value = (String, String)> {
    let verbs = select(&["causes", "causes", "possibly causes"][..]);
    let effect =
        (action(), verbs, literal(), literal(), literal()).prop_map(|(a, verb, f, g, p)| {
            (
                format!("{a} {verb} {f}, {g} if {p}"),
                format!("{a} {verb} {f} if {p}. {a} {verb} {g} if {p}"),
            )
        });
    let plain = prop_oneof![
        1 => literal().prop_map(|literal| format!("initially {literal}")),
        3 => (literal(), action(), action()).prop_map(|(f, a, b)| format!("? {f} after {a}; {b}")),
    ];
    prop_oneof![effect, plain.prop_map(|text| (text.clone(), text))]
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn a_domain_means_its_expansion(
        size in 0..4usize,
        statements in prop::collection::vec((statement(), select(&CONDITIONS[..])), 1..6),
    ) {
        let (mut short, mut long) = (format!("sort Few = 1..{size}\n"), String::new());
        for ((text, plain), (condition, holds)) in statements {
            short += &format!("{text} for X in Few, Y in Two{condition}\n");
            for (x, y) in (1..=size).flat_map(|x| [(x, 3), (x, 2)]).filter(|&(x, y)| holds(x, y)) {
                let values = [("X + 1", x + 1), ("X", x), ("Y", y)];
                long += &values.iter().fold(format!("{plain}\n"), |it, (name, value)| it.replace(name, &value.to_string()));
            }
        }
        short += "sort Two = {3, 2, 3}";
        let [found, expected] = [&short, &long].map(|text| {
            let model = Model::from_text(Language::Action, text);
            let values = model.answer().map(|it| Vec::from_iter(it.answers.into_iter().map(|it| it.value)));
            let length = model.plan(["in(2) | -where(1)"]).map(|it| it.actions.map(|it| it.len()));
            (values.map_err(|it| it.kind()), length.map_err(|it| it.kind()))
        });
        prop_assert_eq!(found, expected, "{}", short);
    }
}

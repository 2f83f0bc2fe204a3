//! Random axioms with quantifiers over two individuals, against their truth tables.

use std::collections::BTreeSet;

use proptest::prelude::*;

use super::{ask, items, seeded, sets, verdict_of, verdicts};
use crate::harness::on_both_engines;

/// A model is a set of these, a bit each.
const ATOMS: [&str; 5] = ["p(a)", "p(b)", "q(a)", "q(b)", "r"];
const TERMS: [&str; 4] = ["X", "Y", "a", "b"];
const SORT: &str = "d(a). d(b).\n";
/// Other ways to say as much.
const CLOSURES: [&str; 4] = [
    "#axiom d(X) <-> X = a | b = X.",
    ":- d(X), X != a, X != b. #axiom d(a) & d(b).",
    "#axiom e(X, Y) <-> X = a & Y = b | X = b & Y = a. #axiom e(X, Y) -> d(X). #axiom d(X) -> e(X, a) | e(X, b).",
    "#axiom e(X, Y) -> d(X) & d(Y). #axiom d(X) -> e(X, X). #axiom d(X) <-> X = a | X = b.",
];

#[derive(Clone, Debug)]
enum Formula {
    /// `p`, `q` or `r`, with a term.
    Atom(usize, usize),
    Equal(usize, usize),
    Not(Box<Formula>),
    Binary(&'static str, Box<[Formula; 2]>),
    Quantified {
        is_universal: bool,
        variable: usize,
        part: Box<Formula>,
    },
}

fn formula() -> impl Strategy<Value = Formula> {
    let leaf = prop_oneof![
        6 => (0..3usize, 0..4usize).prop_map(|(predicate, term)| Formula::Atom(predicate, term)),
        1 => (0..4usize, 0..4usize).prop_map(|(left, right)| Formula::Equal(left, right)),
    ];
    let open = leaf.prop_recursive(4, 12, 2, |part| {
        let operator = prop::sample::select(&["&", "|", "|", "->", "<->"][..]);
        prop_oneof![
            1 => part.clone().prop_map(|part| Formula::Not(Box::new(part))),
            4 => (operator, [part.clone(), part.clone()]).prop_map(|(o, parts)| Formula::Binary(o, Box::new(parts))),
            2 => (any::<bool>(), 0..2usize, part).prop_map(|(all, variable, part)| part.quantified(all, variable)),
        ]
    });
    (open, any::<[bool; 2]>()).prop_map(|(open, [x, y])| open.quantified(x, 0).quantified(y, 1))
}

impl Formula {
    fn quantified(self, is_universal: bool, variable: usize) -> Self {
        Self::Quantified { is_universal, variable, part: Box::new(self) }
    }

    fn text(&self) -> String {
        match self {
            Self::Atom(2, _) => "r".to_owned(),
            Self::Atom(predicate, term) => format!("{}({})", ["p", "q"][*predicate], TERMS[*term]),
            Self::Equal(left, right) => format!("{} = {}", TERMS[*left], TERMS[*right]),
            Self::Not(part) => format!("not {}", part.text()),
            Self::Binary(operator, parts) => {
                format!("({} {operator} {})", parts[0].text(), parts[1].text())
            }
            Self::Quantified { is_universal, variable, part } => {
                let (word, operator) =
                    if *is_universal { ("forall", "->") } else { ("exists", "&") };
                format!("({word} {0}: d({0}) {operator} {1})", TERMS[*variable], part.text())
            }
        }
    }

    fn value(&self, model: u32, mut values: [usize; 4]) -> bool {
        match self {
            Self::Atom(predicate, term) => model >> (2 * predicate + values[*term]).min(4) & 1 == 1,
            Self::Equal(left, right) => values[*left] == values[*right],
            Self::Not(part) => !part.value(model, values),
            Self::Binary(operator, parts) => {
                match (*operator, parts.each_ref().map(|p| p.value(model, values))) {
                    ("&", [left, right]) => left && right,
                    ("|", [left, right]) => left || right,
                    ("->", [left, right]) => !left || right,
                    (_, [left, right]) => left == right,
                }
            }
            Self::Quantified { is_universal, variable, part } => {
                let differs = (0..2).any(|value| {
                    values[*variable] = value;
                    part.value(model, values) != *is_universal
                });
                differs != *is_universal
            }
        }
    }

    fn holds(&self, model: u32) -> bool {
        self.value(model, [0, 0, 0, 1])
    }
}

/// The text of the axioms, and their models.
fn theory() -> impl Strategy<Value = (String, Vec<u32>)> {
    prop::collection::vec(formula(), 1..4).prop_map(|axioms| {
        let text: String =
            axioms.iter().map(|axiom| format!("#axiom {}.\n", axiom.text())).collect();
        let models = (0..1 << ATOMS.len()).filter(|&model| axioms.iter().all(|a| a.holds(model)));
        (SORT.to_owned() + &text, models.collect())
    })
}

fn atoms(model: u32) -> BTreeSet<String> {
    let chosen = (0..ATOMS.len()).filter(|n| model >> n & 1 == 1).map(|n| ATOMS[n]);
    chosen.chain(["d(a)", "d(b)"]).map(str::to_owned).collect()
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn generated_models_are_the_minimal_ones((text, models) in theory()) {
        let run = ask(&text, &["worlds", "-n", "0"], &[]);
        prop_assert_eq!(run.status, if models.is_empty() { 3 } else { 0 }, "{:#?}", run);
        if run.status == 0 {
            let is_minimal = |&&model: &&u32| models.iter().all(|&m| m == model || m & !model != 0);
            let minimal: BTreeSet<_> = models.iter().filter(is_minimal).map(|&model| atoms(model)).collect();
            prop_assert_eq!(sets(&run.json()["worlds"], "atoms"), minimal);
        }
    }

    #[test]
    fn a_sort_that_axioms_close_is_as_good_as_facts((text, models) in theory(), question in formula(), form in 0..CLOSURES.len()) {
        let text = format!("#undefined p/1, q/1, r/0, d/1, e/2.\n{}\n{}", CLOSURES[form], &text[SORT.len()..]);
        let run = ask(&text, &["query"], &[question.text()]);
        prop_assert_eq!(run.status, if models.is_empty() { 3 } else { 0 }, "{:#?}", run);
        if run.status == 0 {
            prop_assert_eq!(verdicts(&run), [verdict_of(models.iter().map(|&model| question.holds(model)))]);
        }
    }

    #[test]
    fn axioms_mean_the_same_as_clauses((text, models) in theory(), question in formula()) {
        let text = format!("#undefined p/1, q/1, r/0.\n{text}? {}.", question.text());
        let translated = |target| ask(&text, &["translate", "--to", target], &[]).json()["text"].as_str().unwrap().to_owned();
        let stable = on_both_engines("asp", &translated("asp"), &["worlds", "-n", "0", "--json"]);
        let [direct, normal] = [&text, &translated("ilp")].map(|text| ask(text, &["query"], &[]));
        if models.is_empty() {
            prop_assert_eq!([direct.status, normal.status, stable.status], [3; 3]);
            return Ok(());
        }
        let expected = [verdict_of(models.iter().map(|&model| question.holds(model)))];
        prop_assert_eq!(verdicts(&direct), expected);
        prop_assert_eq!(verdicts(&normal), expected);
        let shown = |&model: &u32| atoms(model).into_iter().chain(question.holds(model).then(|| "query(1)".to_owned())).collect();
        prop_assert_eq!(sets(&stable.json()["worlds"], "atoms"), models.iter().map(shown).collect());
        let explained = ask(&text, &["explain", "-n", "1"], &[]).json();
        prop_assert_eq!(items(&explained["explanations"]).is_empty(), expected == ["refuted"]);
    }
}

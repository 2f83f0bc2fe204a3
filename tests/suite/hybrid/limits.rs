//! Recursions that reach their fixpoint only in the limit.

use num_rational::BigRational;
use num_traits::ToPrimitive;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::{answers, for_all, run};
use crate::harness::on_both_engines;

const ATOMS: usize = 4;

/// `head >= join(weights * reads) + offset`, if `gate` has passed a level that no limit meets.
#[derive(Clone, Debug)]
struct Rule {
    head: usize,
    reads: [usize; 2],
    /// In tenths.
    weights: [u32; 2],
    /// In hundredths, and may be negative.
    offset: i32,
    join: &'static str,
    gate: Option<usize>,
}

const LEVEL: f64 = 0.314_159;

impl Rule {
    /// Odd atoms carry their value in the upper bound, as its distance from 1.
    fn text(&self) -> String {
        let carry = |atom: usize, value: &str| match atom % 2 {
            0 => format!("x({atom}) : [{value}, 1]"),
            _ => format!("x({atom}) : [0, 1 - ({value})]"),
        };
        let [v, w] = [0, 1].map(|it| format!("{}/10 * {}", self.weights[it], ["V", "W"][it]));
        let joined = if self.join == "+" {
            format!("{v} + {w}")
        } else {
            format!("{}({v}, {w})", self.join)
        };
        let gate =
            self.gate.map_or(String::new(), |it| format!(", {}", carry(it, &LEVEL.to_string())));
        let head = carry(self.head, &format!("{joined} + {}/100", self.offset));
        format!("{head} :- {}, {}{gate}.\n", carry(self.reads[0], "V"), carry(self.reads[1], "W"))
    }

    fn apply(&self, values: &mut [f64]) {
        let [v, w] = [0, 1].map(|it| f64::from(self.weights[it]) / 10.0 * values[self.reads[it]]);
        let joined = match self.join {
            "+" => v + w,
            "min" => v.min(w),
            _ => v.max(w),
        };
        // Without this margin, rounding could start a growth that exact numbers never do.
        let value = (joined + f64::from(self.offset) / 100.0 - 1e-13).min(1.0);
        if self.gate.is_none_or(|gate| values[gate] >= LEVEL) {
            values[self.head] = values[self.head].max(value);
        }
    }
}

fn rules() -> impl Strategy<Value = Rule> {
    let (weight, join) = (|| 1..=10_u32, select(vec!["+", "+", "min", "max"]));
    let gate = prop::option::weighted(0.2, 0..ATOMS);
    (0..ATOMS, [0..ATOMS, 0..ATOMS], [weight(), weight()], -3..12, join, gate).prop_map(
        |(head, reads, weights, offset, join, gate)| Rule {
            head,
            reads,
            weights,
            offset,
            join,
            gate,
        },
    )
}

#[test]
fn piecewise_linear_systems_reach_the_limit_of_their_iteration() {
    for_all(80, vec(rules(), 3..9), |rules| {
        let mut values = [0.0; ATOMS];
        (0..5_000).for_each(|_| rules.iter().for_each(|rule| rule.apply(&mut values)));
        let mut text: String = rules.iter().map(Rule::text).collect();
        text.extend((0..ATOMS).map(|atom| format!("? x({atom}).\n")));
        let solved = on_both_engines("hp", &text, &["query", "--json"]);
        assert_eq!(solved.json()["converged"], true, "{text}");
        for (atom, value) in values.into_iter().enumerate() {
            let bound = &solved.json()["answers"][atom][["lower", "upper"][atom % 2]];
            let bound = bound.as_str().unwrap().parse::<BigRational>().unwrap().to_f64().unwrap();
            let found = if atom % 2 == 0 { bound } else { 1.0 - bound };
            assert!((found - value).abs() < 1e-7, "x({atom}) is {found}, not {value}, in\n{text}");
        }
        assert_eq!(answers(&run(&["explain"], &text)), answers(&solved), "{text}");
    });
}

/// Checks the answer to `? a.`, by the fixpoint and by a proof.
fn assert_exact(clauses: &str, expected: &str) {
    for command in ["query", "explain"] {
        let solved = run(&[command, "-q", "a", "--timeout", "60"], clauses);
        assert_eq!(answers(&solved), [format!("a in {expected}")], "{command} on {clauses}");
        assert_eq!(solved.json()["converged"], true, "{command} on {clauses}");
    }
}

#[test]
fn tiny_steps_are_not_taken_one_by_one() {
    assert_exact("a : [V + 1e-15, 1] :- a : [V, 1].", "1..1");
    assert_exact("a : [min(V + 1e-30, 0.7), 1] :- a : [V, 1].", "7/10..1");
    assert_exact("a : [0, V - 1e-12] :- a : [0, V].", "0..0");
}

#[test]
fn a_tie_in_a_minimum_starts_no_growth() {
    assert_exact(
        "a : [min(V, W), 1] :- a : [V, 1], b : [W, 1]. b : [W / 2 + 0.3, 1] :- b : [W, 1], a : [0, 1].",
        "0..1",
    );
}

#[test]
fn a_recursion_through_compound_formulas_reaches_its_limit() {
    assert_exact("b : 0.5. a : [V + 0.1, 1] :- (a &inc b) : [V, 1].", "1/5..1");
    assert_exact("(a &igc b) : [V / 2 + 0.1, 1] :- (b &igc a) : [V, 1].", "1/5..1");
}

#[test]
fn a_nonlinear_recursion_that_ends_is_exact() {
    assert_exact("a : [min(V * V + 0.251, 2/3), 1] :- a : [V, 1].", "2/3..1");
}

#[test]
fn a_long_circle_reaches_its_limit() {
    let links: String =
        (0..300).map(|node| format!("next({node}, {}).\n", (node + 1) % 300)).collect();
    let rules =
        "x(Y) : [0.9 * V + 0.03, 1] :- next(X, Y), x(X) : [V, 1].\na : [V, W] :- x(7) : [V, W].";
    assert_exact(&(links + rules), "3/10..1");
}

#[test]
fn a_nonlinear_limit_is_approached_from_the_sound_side() {
    // The limits are 1, which is approached ever more slowly, and 0.
    let clauses = "a : [V * V / 2 + 0.5, 1] :- a : [V, 1].\nb : [0, V / (1 + V)] :- b : [0, V].";
    let asked = ["-q", "a : [0.999, 1]", "-q", "a : 1", "-q", "b : [0, 0.001]", "-q", "b : 0"];
    let solved = run(&[&["query"], &asked[..]].concat(), clauses);
    let holds: Vec<_> = answers(&solved).iter().map(|answer| answer.ends_with("true")).collect();
    assert_eq!(holds, [true, false, true, false]);
    assert_eq!(solved.json()["converged"], false);
    assert_eq!(solved.json()["warnings"][0]["code"], "not-converged");
}

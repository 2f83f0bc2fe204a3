//! Random programs against a grounder that tries every substitution.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{ground, models};

const VARIABLES: [&str; 3] = ["X", "Y", "Z"];
const PREDICATES: [(&str, usize); 5] = [("e", 2), ("s", 1), ("p", 2), ("q", 1), ("r", 2)];
const RELATIONS: [&str; 6] = ["=", "!=", "<", "<=", ">", ">="];

type Values = [i64; 3];

#[derive(Clone, Copy, Debug)]
enum Term {
    Constant(i64),
    Variable(usize),
    /// `factor * variable + offset`.
    Linear(i64, usize, i64),
    Product(usize, usize),
    Sum(usize, usize),
}

impl Term {
    fn value(self, values: Values) -> i64 {
        match self {
            Self::Constant(constant) => constant,
            Self::Variable(variable) => values[variable],
            Self::Linear(factor, variable, offset) => factor * values[variable] + offset,
            Self::Product(left, right) => values[left] * values[right],
            Self::Sum(left, right) => values[left] + values[right],
        }
    }

    fn text(self, values: Option<Values>) -> String {
        match (self, values) {
            (_, Some(values)) => self.value(values).to_string(),
            (Self::Constant(constant), _) => constant.to_string(),
            (Self::Variable(variable), _) => VARIABLES[variable].to_owned(),
            (Self::Linear(1, variable, offset), _) => {
                format!("{} - {}", VARIABLES[variable], -offset)
            }
            (Self::Linear(factor, variable, offset), _) => {
                format!("{offset} + {factor} * {}", VARIABLES[variable])
            }
            (Self::Product(left, right), _) => {
                format!("{} * {}", VARIABLES[left], VARIABLES[right])
            }
            (Self::Sum(left, right), _) => format!("{} + {}", VARIABLES[left], VARIABLES[right]),
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Atom(usize, [Term; 2]);

impl Atom {
    /// The first argument of `r` stands inside a function term.
    fn text(self, values: Option<Values>) -> String {
        let [first, second] = self.1.map(|term| term.text(values));
        match PREDICATES[self.0] {
            (name, 1) => format!("{name}({first})"),
            ("r", _) => format!("r(f({first}),{second})"),
            (name, _) => format!("{name}({first},{second})"),
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Literal {
    Positive(Atom),
    Negative(Atom),
    Compare(Term, usize, Term),
}

impl Literal {
    fn text(self, values: Option<Values>) -> String {
        match self {
            Self::Positive(atom) => atom.text(values),
            Self::Negative(atom) => format!("not {}", atom.text(values)),
            Self::Compare(left, relation, right) => {
                format!("{} {} {}", left.text(values), RELATIONS[relation], right.text(values))
            }
        }
    }

    fn holds(self, values: Values, model: &BTreeSet<String>) -> bool {
        match self {
            Self::Positive(atom) => model.contains(&atom.text(Some(values))),
            Self::Negative(atom) => !model.contains(&atom.text(Some(values))),
            Self::Compare(left, relation, right) => {
                let (a, b) = (left.value(values), right.value(values));
                [a == b, a != b, a < b, a <= b, a > b, a >= b][relation]
            }
        }
    }
}

#[derive(Clone, Debug)]
struct Rule {
    head: Atom,
    body: Vec<Literal>,
    uses_ranges: bool,
}

impl Rule {
    /// Each variable is confined to the domain, by a range or by a sort.
    fn text(&self, size: i64, values: Option<Values>) -> String {
        let confine = |name| match self.uses_ranges {
            _ if values.is_some() => "1 = 1".to_owned(),
            true => format!("{name} = 0..{}", size - 1),
            false => format!("d({name})"),
        };
        let body = self.body.iter().map(|literal| literal.text(values));
        let body: Vec<_> = VARIABLES.map(confine).into_iter().chain(body).collect();
        format!("{} :- {}.\n", self.head.text(values), body.join(", "))
    }
}

fn substitutions(size: i64) -> impl Iterator<Item = Values> {
    (0..size.pow(3)).map(move |n| [n % size, n / size % size, n / size / size])
}

fn term() -> impl Strategy<Value = Term> {
    prop_oneof![
        8 => (0..3usize).prop_map(Term::Variable),
        1 => (0..3i64).prop_map(Term::Constant),
        2 => (prop_oneof![Just(1), Just(2), Just(-1)], 0..3usize, -1..3i64)
            .prop_map(|(factor, variable, offset)| Term::Linear(factor, variable, offset)),
        1 => (any::<bool>(), 0..3usize, 0..3usize)
            .prop_map(|(adds, a, b)| if adds { Term::Sum(a, b) } else { Term::Product(a, b) }),
    ]
}

fn rule() -> impl Strategy<Value = Rule> {
    let atom = |first| (first..5usize, [term(), term()]).prop_map(|(p, terms)| Atom(p, terms));
    let literal = prop_oneof![
        5 => atom(0).prop_map(Literal::Positive),
        2 => atom(0).prop_map(Literal::Negative),
        2 => (term(), 0..6usize, term()).prop_map(|(a, relation, b)| Literal::Compare(a, relation, b)),
    ];
    (atom(2), prop::collection::vec(literal, 1..5), any::<bool>())
        .prop_map(|(head, body, uses_ranges)| Rule { head, body, uses_ranges })
}

fn facts(size: i64) -> impl Strategy<Value = BTreeSet<String>> {
    let fact = (0..5usize, 0..size, 0..size)
        .prop_map(|(p, a, b)| Atom(p, [Term::Constant(a), Term::Constant(b)]).text(None));
    prop::collection::vec(fact, 0..(size * size) as usize).prop_map(move |facts| {
        facts.into_iter().chain((0..size).map(|n| format!("d({n})"))).collect()
    })
}

/// `e` and `s` are given, `p` and `q` depend on each other, and `r` comes last.
fn stratum(atom: Atom) -> usize {
    atom.0 / 2
}

fn stratify(rule: &mut Rule) {
    let level = stratum(rule.head);
    rule.body.retain(|literal| match *literal {
        Literal::Positive(atom) => stratum(atom) <= level,
        Literal::Negative(atom) => stratum(atom) < level,
        Literal::Compare(..) => true,
    });
}

fn perfect_model(mut model: BTreeSet<String>, rules: &[Rule], size: i64) -> BTreeSet<String> {
    for level in 1..=2 {
        let mut known = None;
        while known.replace(model.len()) != Some(model.len()) {
            for rule in rules.iter().filter(|rule| stratum(rule.head) == level) {
                for values in substitutions(size) {
                    if rule.body.iter().all(|literal| literal.holds(values, &model)) {
                        model.insert(rule.head.text(Some(values)));
                    }
                }
            }
        }
    }
    model
}

fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(config(60))]

    #[test]
    fn a_stratified_program_grounds_to_its_perfect_model(
        facts in facts(5),
        mut rules in prop::collection::vec(rule(), 2..7),
    ) {
        rules.iter_mut().for_each(stratify);
        let statements = facts.iter().map(|fact| format!("{fact}.\n"));
        let program: String = statements.chain(rules.iter().map(|rule| rule.text(5, None))).collect();
        let mut expected: Vec<_> = perfect_model(facts, &rules, 5).iter().map(|a| format!("{a}.")).collect();
        expected.sort();
        let found: Vec<_> = ground(&program).into_iter().filter(|line| !line.starts_with('#')).collect();
        prop_assert_eq!(found, expected, "{}", program);
    }

    #[test]
    fn a_program_has_the_stable_models_of_all_its_instances(
        facts in facts(3),
        rules in prop::collection::vec(rule(), 2..6),
    ) {
        let mut program: String = facts.iter().map(|fact| format!("{fact}.\n")).collect();
        program += "{ s(0); s(1); e(1,2); q(2) }.\n";
        let mut instances = program.clone();
        for rule in &rules {
            program += &rule.text(3, None);
            instances.extend(substitutions(3).map(|values| rule.text(3, Some(values))));
        }
        prop_assert_eq!(models(&program), models(&instances), "{}", program);
    }
}

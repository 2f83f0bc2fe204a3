//! Random function-free programs, against their models found by trying every set of undefined atoms.

use std::collections::BTreeSet;

use proptest::prelude::*;
use serde_json::Value;

use super::{ask, items, seeded, sets, strings, verdict_of, verdicts};

/// Each predicate with its arity and its stratum. Those of stratum 0 have no clauses.
const PREDICATES: [(&str, usize, usize); 10] = [
    ("u", 1, 0),
    ("t", 1, 0),
    ("v", 0, 0),
    ("=", 2, 0),
    ("before", 2, 0),
    ("p", 1, 1),
    ("r", 2, 1),
    ("q", 1, 2),
    ("s", 0, 2),
    ("false", 0, 3),
];
const EQUAL: usize = 3;
const BEFORE: usize = 4;
const FALSE: usize = 9;
/// Three variables, and then the two constants that rules mention.
const TERMS: [&str; 5] = ["X", "Y", "Z", "a", "b"];
const INDIVIDUALS: [&str; 3] = ["a", "b", "c"];

/// A predicate and its arguments, which are terms in a rule and individuals in a model.
type Atom = (usize, Vec<usize>);
type Model = BTreeSet<Atom>;

#[derive(Clone, Debug)]
struct Rule {
    head: Atom,
    body: Vec<(bool, Atom)>,
}

#[derive(Clone, Debug)]
struct Program {
    rules: Vec<Rule>,
    /// The variables range over three named individuals, which `before` orders. Otherwise they
    /// range over everything, and `c` stands for an individual without a name.
    is_finite: bool,
    is_strong: bool,
}

fn atom(
    predicates: std::ops::Range<usize>,
    terms: std::ops::Range<usize>,
) -> impl Strategy<Value = Atom> {
    (predicates, [terms.clone(), terms])
        .prop_map(|(p, terms)| (p, terms[..PREDICATES[p].1].to_vec()))
}

fn program(is_finite: bool) -> impl Strategy<Value = Program> {
    let body = prop::collection::vec((prop::bool::weighted(0.65), atom(0..FALSE, 0..5)), 0..4);
    let rule = (atom(5..FALSE + 1, 0..5), body).prop_map(move |(head, mut body)| {
        let stratum = |atom: &Atom| PREDICATES[atom.0].2;
        body.retain(|(positive, atom)| stratum(atom) < stratum(&head) + usize::from(*positive));
        body.retain(|(_, atom)| is_finite || atom.0 != BEFORE);
        let mut rule = Rule { head, body };
        if !is_finite {
            rule.body.extend(
                rule.loose_variables().into_iter().map(|variable| (true, (1, vec![variable]))),
            );
        }
        rule
    });
    let rule = rule
        .prop_filter("a denial has a body", |rule| rule.head.0 != FALSE || !rule.body.is_empty());
    (prop::collection::vec(rule, 2..10), any::<bool>())
        .prop_map(move |(rules, is_strong)| Program { rules, is_finite, is_strong })
}

fn text((predicate, arguments): &Atom, names: &[&str]) -> String {
    let arguments: Vec<_> = arguments.iter().map(|&term| names[term]).collect();
    match (PREDICATES[*predicate].0, &arguments[..]) {
        ("=", [left, right]) => format!("{left} = {right}"),
        (name, []) => name.to_owned(),
        (name, _) => format!("{name}({})", arguments.join(", ")),
    }
}

fn conjunction(literals: &[(bool, Atom)]) -> Vec<String> {
    let sign = |positive: bool| if positive { "" } else { "not " };
    literals
        .iter()
        .map(|(positive, atom)| format!("{}{}", sign(*positive), text(atom, &TERMS)))
        .collect()
}

impl Rule {
    fn variables(&self) -> BTreeSet<usize> {
        let atoms = self.body.iter().map(|(_, atom)| atom).chain([&self.head]);
        atoms.flat_map(|atom| atom.1.clone()).filter(|&term| term < 3).collect()
    }

    fn loose_variables(&self) -> BTreeSet<usize> {
        let binding = self.body.iter().filter(|(positive, atom)| *positive && atom.0 != EQUAL);
        &self.variables() - &binding.flat_map(|(_, atom)| atom.1.clone()).collect()
    }
}

fn holds(literals: &[(bool, Atom)], values: &[usize], model: &Model) -> bool {
    literals.iter().all(|(positive, (predicate, terms))| {
        let row: Vec<_> = terms.iter().map(|&term| values[term]).collect();
        *positive
            == if *predicate == EQUAL {
                row[0] == row[1]
            } else {
                model.contains(&(*predicate, row))
            }
    })
}

fn satisfies(model: &Model, goal: &[(bool, Atom)]) -> bool {
    holds(goal, &[0, 0, 0, 0, 1], model)
}

impl Program {
    fn text(&self) -> String {
        let declaration = if self.is_strong { "#strong" } else { "#undefined" };
        let mut lines = vec![format!("{declaration} u/1, t/1.\n#undefined v/0.")];
        if self.is_finite {
            lines.push("#linear_order before/2 on d/1.\nd(a). d(b). d(c).".to_owned());
        }
        for rule in &self.rules {
            let mut body = conjunction(&rule.body);
            let guarded = rule.variables().into_iter().filter(|_| self.is_finite);
            body.extend(guarded.map(|variable| format!("d({})", TERMS[variable])));
            lines.push(format!("{} :- {}.", text(&rule.head, &TERMS), body.join(", ")));
        }
        lines.join("\n")
    }

    /// The perfect model for these undefined atoms, unless it violates a denial.
    fn model(&self, mut model: Model, individuals: usize) -> Option<Model> {
        for stratum in 1..=3 {
            let mut known = usize::MAX;
            while std::mem::replace(&mut known, model.len()) != model.len() {
                for rule in self.rules.iter().filter(|rule| PREDICATES[rule.head.0].2 == stratum) {
                    let used = rule.variables();
                    let range =
                        |variable| 0..if used.contains(&variable) { individuals } else { 1 };
                    let rows = range(0).flat_map(|x| {
                        range(1).flat_map(move |y| range(2).map(move |z| [x, y, z, 0, 1]))
                    });
                    for values in rows {
                        if holds(&rule.body, &values, &model) {
                            model.insert((
                                rule.head.0,
                                rule.head.1.iter().map(|&t| values[t]).collect(),
                            ));
                        }
                    }
                }
            }
        }
        (!model.contains(&(FALSE, vec![]))).then_some(model)
    }

    /// The atoms of each linear order, or of none if the program has no use for them.
    fn orders(&self) -> Vec<Model> {
        if !self.is_finite {
            return vec![Model::new()];
        }
        let order = |[x, y, z]: [usize; 3]| {
            [[x, y], [y, z], [x, z]].map(|pair| (BEFORE, pair.to_vec())).into()
        };
        [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]].map(order).into()
    }

    fn models(&self) -> Vec<Model> {
        let atoms: Vec<Atom> = (0..6).map(|n| (n / 3, vec![n % 3])).chain([(2, vec![])]).collect();
        let chosen = |bits: u32| {
            atoms.iter().zip(0..).filter(move |(_, n)| bits >> n & 1 == 1).map(|(a, _)| a.clone())
        };
        let orders = self.orders();
        let all =
            (0..1 << atoms.len()).flat_map(|bits| orders.iter().map(move |order| (bits, order)));
        all.filter_map(|(bits, order)| self.model(chosen(bits).chain(order.clone()).collect(), 3))
            .collect()
    }
}

/// The abduced atoms, with the Skolem constants numbered after the individuals, and how many of
/// both there are.
fn assumed(explanation: &Value) -> (Model, usize) {
    let individual = |name: &str| match name.strip_prefix("sk") {
        Some(number) => 2 + number.parse::<usize>().unwrap(),
        None => INDIVIDUALS.iter().position(|&known| known == name).unwrap(),
    };
    let atom = |text: String| {
        let mut words = text.split(['(', ',', ' ', ')']).filter(|word| !word.is_empty());
        let name = words.next().unwrap();
        (PREDICATES.iter().position(|p| p.0 == name).unwrap(), words.map(individual).collect())
    };
    let atoms: Model = strings(&explanation["abduced"]).into_iter().map(atom).collect();
    let count = atoms.iter().flat_map(|atom| &atom.1).map(|last| last + 1).fold(3, usize::max);
    (atoms, count)
}

/// Whether some values for the Skolem constants put all the atoms into the model.
fn maps_into((atoms, count): &(Model, usize), model: &Model) -> bool {
    (0..3usize.pow(*count as u32 - 3)).any(|code| {
        let value = |n: usize| if n < 3 { n } else { code / 3usize.pow(n as u32 - 3) % 3 };
        atoms.iter().all(|(p, row)| model.contains(&(*p, row.iter().map(|&n| value(n)).collect())))
    })
}

fn check_explanations(program: &Program, goal: &[(bool, Atom)], models: &[Model], flags: &[&str]) {
    let (text, query) = (program.text(), conjunction(goal).join(", "));
    let run = ask(&text, &[&["explain"], flags].concat(), std::slice::from_ref(&query));
    let context = format!("{text}\n? {query}.\n{flags:?}\n{run:#?}");
    if run.status == 4 && !program.is_finite {
        return;
    }
    assert_eq!(run.status, 0, "{context}");
    let answer = run.json();
    let explanations: Vec<_> = items(&answer["explanations"]).iter().map(assumed).collect();
    for (atoms, count) in &explanations {
        let stated: Model = atoms.iter().filter(|atom| atom.0 == BEFORE).cloned().collect();
        let orders: Vec<_> =
            program.orders().into_iter().filter(|order| stated.is_subset(order)).collect();
        assert!(!orders.is_empty(), "{atoms:?} has a cycle in {context}");
        for order in orders {
            let model = program.model(atoms | &order, *count);
            assert!(
                model.is_some_and(|model| satisfies(&model, goal)),
                "{atoms:?} fails in {context}"
            );
        }
    }
    assert!(answer["complete"] == true || !program.is_finite, "{context}");
    for model in models.iter().filter(|model| answer["complete"] == true && satisfies(model, goal))
    {
        assert!(
            explanations.iter().any(|one| maps_into(one, model)),
            "{model:?} is missed in {context}"
        );
    }
}

fn goal() -> impl Strategy<Value = Vec<(bool, Atom)>> {
    prop::collection::vec((prop::bool::weighted(0.6), atom(5..FALSE, 3..5)), 1..3)
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn finite_programs_get_every_explanation_and_verdict(program in program(true), goal in goal()) {
        let models = program.models();
        check_explanations(&program, &goal, &models, &["-n", "0"]);
        check_explanations(&program, &goal, &models, &["-n", "0", "--plus"]);
        let run = ask(&program.text(), &["query"], &[conjunction(&goal).join(", ")]);
        if models.is_empty() {
            prop_assert_eq!(run.status, 3);
        } else {
            prop_assert_eq!(verdicts(&run), [verdict_of(models.iter().map(|m| satisfies(m, &goal)))]);
        }
    }

    #[test]
    fn generated_models_are_justified_and_minimal(mut program in program(true), goal in goal()) {
        let denials = goal.iter().map(|(positive, atom)| vec![(!positive, atom.clone())]);
        program.rules.extend(denials.map(|body| Rule { head: (FALSE, vec![]), body }));
        let never = "\np(a) :- a = b. q(a) :- a = b. r(a, a) :- a = b. s :- a = b.";
        let (models, run) = (program.models(), ask(&(program.text() + never), &["worlds", "-n", "0"], &[]));
        prop_assert_eq!(run.status, if models.is_empty() { 3 } else { 0 }, "{}", program.text());
        let minimal = models.iter().filter(|&model| models.iter().all(|m| m == model || !m.is_subset(model)));
        let sort = INDIVIDUALS.map(|name| format!("d({name})"));
        let written = |model: &Model| model.iter().map(|atom| text(atom, &INDIVIDUALS)).chain(sort.clone()).collect();
        if run.status == 0 {
            let worlds = sets(&run.json()["worlds"], "atoms");
            prop_assert_eq!(worlds, minimal.map(written).collect(), "{}", program.text());
        }
    }

    #[test]
    fn open_programs_get_true_explanations_and_verdicts(program in program(false), goal in goal()) {
        let models = program.models();
        check_explanations(&program, &goal, &models, &["-n", "12", "--depth", "7"]);
        check_explanations(&program, &goal, &models, &["-n", "12", "--depth", "7", "--plus"]);
        let run = ask(&program.text(), &["query", "--depth", "7"], &[conjunction(&goal).join(", ")]);
        match run.status {
            3 => prop_assert!(models.is_empty()),
            4 => {}
            // Three individuals may be too few to show that a formula can vary.
            _ => if let [verdict] = &verdicts(&run)[..] && verdict != "unknown" {
                prop_assert!(models.iter().all(|model| satisfies(model, &goal) == (verdict == "entailed")));
            },
        }
    }
}

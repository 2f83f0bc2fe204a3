//! Random domains in language A, against their models found by trying every initial state and luck.

mod objects;
mod plans;

use std::collections::BTreeSet;

use proptest::prelude::*;

use crate::abduction::{ask, items, seeded, sets, strings, verdict_of, verdicts};
use crate::harness::{Run, on_both_engines, worldsum};

const FLUENTS: [&str; 4] = ["f", "g", "s0", "on(1)"];
const ACTIONS: [&str; 3] = ["a", "b", "result"];

/// A fluent and its value.
type Literal = (usize, bool);

#[derive(Clone, Debug)]
struct Effect {
    action: usize,
    outcome: Literal,
    conditions: Vec<Literal>,
    needs_luck: bool,
}

/// A v-proposition.
#[derive(Clone, Debug)]
struct Value(Literal, Vec<usize>);

#[derive(Clone, Debug)]
struct Domain {
    effects: Vec<Effect>,
    observations: Vec<Value>,
    /// The queries are each of these, and the first or not the second.
    asked: [Value; 2],
}

/// The initial state, a bit for each fluent, and the histories whose last action is lucky.
type Model<'d> = (u32, BTreeSet<&'d [usize]>);

fn domain(luck: f64) -> impl Strategy<Value = Domain> {
    let literal = || (0..FLUENTS.len(), any::<bool>());
    let value = move || {
        (literal(), prop::collection::vec(0..ACTIONS.len(), 0..4)).prop_map(|(l, a)| Value(l, a))
    };
    let effect = (
        0..ACTIONS.len(),
        literal(),
        prop::collection::vec(literal(), 0..3),
        prop::bool::weighted(luck),
    )
        .prop_map(|(action, outcome, conditions, needs_luck)| Effect {
            action,
            outcome,
            conditions,
            needs_luck,
        });
    let parts = (
        prop::collection::vec(effect, 1..10),
        prop::collection::vec(value(), 0..4),
        [value(), value()],
    );
    (parts, prop::bool::weighted(0.1)).prop_map(|((all, observations, asked), may_conflict)| {
        let mut domain = Domain { effects: Vec::new(), observations, asked };
        for effect in all {
            domain.effects.push(effect);
            if !may_conflict && !domain.is_e_consistent() {
                domain.effects.pop();
            }
        }
        domain
    })
}

fn written((fluent, value): Literal) -> String {
    format!("{}{}", if value { "" } else { "-" }, FLUENTS[fluent])
}

fn is_in(state: u32, (fluent, value): Literal) -> bool {
    (state >> fluent & 1 == 1) == value
}

impl Value {
    fn text(&self) -> String {
        let actions: Vec<_> = self.1.iter().map(|&action| ACTIONS[action]).collect();
        match actions.is_empty() {
            true => format!("initially {}", written(self.0)),
            false => format!("{} after {}", written(self.0), actions.join("; ")),
        }
    }

    /// As an atom of the situation calculus, whose negation is written `not`.
    fn translated(&self, not: &str) -> String {
        let situation =
            self.1.iter().fold("s0".to_owned(), |s, &a| format!("result({},{s})", ACTIONS[a]));
        format!("{}holds({},{situation})", if self.0.1 { "" } else { not }, FLUENTS[self.0.0])
    }
}

impl Domain {
    fn text(&self) -> String {
        let effects = self.effects.iter().map(|effect| {
            let conditions: Vec<_> = effect.conditions.iter().map(|&c| written(c)).collect();
            let verb = if effect.needs_luck { "possibly causes" } else { "causes" };
            let tail = if conditions.is_empty() {
                String::new()
            } else {
                format!(" if {}", conditions.join(", "))
            };
            format!("{} {verb} {}{tail}", ACTIONS[effect.action], written(effect.outcome))
        });
        let [first, second] = self.asked.each_ref().map(Value::text);
        let queries =
            [format!("? {first}"), format!("? {second}"), format!("? ({first}) | not ({second})")];
        effects
            .chain(self.observations.iter().map(Value::text))
            .chain(queries)
            .collect::<Vec<_>>()
            .join("\n")
    }

    fn run(&self, arguments: &[&str]) -> Run {
        on_both_engines("action", &self.text(), &[arguments, &["--json"]].concat())
    }

    fn translation(&self, flags: &[&str]) -> String {
        let run = worldsum(
            &[&["translate", "-", "--lang", "action", "--to"], flags].concat(),
            self.text(),
        );
        assert_eq!(run.status, 0, "{run:#?}");
        run.stdout
    }

    fn outcomes(&self, action: usize, state: u32, is_lucky: bool) -> impl Iterator<Item = Literal> {
        let tried =
            self.effects.iter().filter(move |e| e.action == action && (is_lucky || !e.needs_luck));
        tried
            .filter(move |e| e.conditions.iter().all(|&c| is_in(state, c)))
            .map(|effect| effect.outcome)
    }

    fn is_e_consistent(&self) -> bool {
        (0..ACTIONS.len()).all(|action| {
            (0..1 << FLUENTS.len()).all(|state| {
                let outcomes: BTreeSet<_> = self.outcomes(action, state, true).collect();
                outcomes.iter().all(|&(fluent, value)| !outcomes.contains(&(fluent, !value)))
            })
        })
    }

    fn holds(&self, (initial, luck): &Model<'_>, Value(literal, actions): &Value) -> bool {
        let step = |state, k: usize| {
            let outcomes = self.outcomes(actions[k], state, luck.contains(&actions[..=k]));
            outcomes.fold(state, |next, (fluent, value)| {
                next & !(1 << fluent) | u32::from(value) << fluent
            })
        };
        is_in((0..actions.len()).fold(*initial, step), *literal)
    }

    fn answers(&self, model: &Model<'_>) -> [bool; 3] {
        let [first, second] = self.asked.each_ref().map(|value| self.holds(model, value));
        [first, second, first || !second]
    }

    fn models(&self) -> Vec<Model<'_>> {
        let histories = self.observations.iter().chain(&self.asked).map(|value| &value.1);
        let prefixes = histories.flat_map(|all| (1..=all.len()).map(|length| &all[..length]));
        let is_uncertain = |history: &&[usize]| {
            self.effects.iter().any(|e| e.needs_luck && history.ends_with(&[e.action]))
        };
        let uncertain: BTreeSet<_> = prefixes.filter(is_uncertain).collect();
        let luck = |bits: u32| {
            uncertain.iter().zip(0..).filter(|(_, n)| bits >> n & 1 == 1).map(|(h, _)| *h).collect()
        };
        let all = (0..1 << uncertain.len())
            .flat_map(|bits| (0..1 << FLUENTS.len()).map(move |state| (state, bits)));
        let is_model =
            |model: &Model<'_>| self.observations.iter().all(|value| self.holds(model, value));
        all.map(|(state, bits)| (state, luck(bits))).filter(is_model).collect()
    }

    /// The true fluents of each initial state, among those that the domain mentions.
    fn worlds(&self, models: &[Model<'_>]) -> BTreeSet<BTreeSet<String>> {
        let literals = self
            .effects
            .iter()
            .flat_map(|effect| effect.conditions.iter().chain([&effect.outcome]));
        let known: BTreeSet<_> =
            literals.chain(self.observations.iter().map(|o| &o.0)).map(|l| l.0).collect();
        let world = |state| {
            known
                .iter()
                .filter(|&&f| is_in(state, (f, true)))
                .map(|&f| FLUENTS[f].to_owned())
                .collect()
        };
        models.iter().map(|model| world(model.0)).collect()
    }

    /// The minimal sets of literals that leave a model and make a query entailed.
    fn explanations(&self, models: &[Model<'_>], query: usize) -> BTreeSet<BTreeSet<String>> {
        let values: BTreeSet<_> =
            models.iter().map(|model| (model.0, self.answers(model)[query])).collect();
        let set = |code: u32| -> BTreeSet<Literal> {
            let digits =
                (0..FLUENTS.len()).map(|fluent| (fluent, code / 3u32.pow(fluent as u32) % 3));
            digits
                .filter(|&(_, digit)| digit < 2)
                .map(|(fluent, digit)| (fluent, digit == 1))
                .collect()
        };
        let suffices = |set: &BTreeSet<Literal>| {
            let fitting = values
                .iter()
                .filter(|(state, _)| set.iter().all(|&literal| is_in(*state, literal)));
            verdict_of(fitting.map(|&(_, value)| value)) == "entailed"
        };
        let all: Vec<_> = (0..3u32.pow(FLUENTS.len() as u32)).map(set).filter(suffices).collect();
        let minimal =
            all.iter().filter(|set| all.iter().all(|other| other == *set || !other.is_subset(set)));
        minimal.map(|set| set.iter().map(|&literal| written(literal)).collect()).collect()
    }
}

/// The verdict on a formula of the translation, from whether SLDNFA explains it and its negation.
fn verdict_by_abduction(program: &str, formula: &str) -> &'static str {
    let run =
        ask(program, &["explain", "-n", "1"], &[formula.to_owned(), format!("not ({formula})")]);
    assert_eq!(run.status, 0, "{run:#?}");
    let answers = &run.json()["answers"];
    let explained = [true, false].into_iter().zip(items(answers));
    verdict_of(
        explained
            .filter(|(_, answer)| !items(&answer["explanations"]).is_empty())
            .map(|(value, _)| value),
    )
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn three_routes_give_one_verdict(domain in domain(0.25)) {
        let (models, run) = (domain.models(), domain.run(&["query"]));
        if !domain.is_e_consistent() {
            prop_assert_eq!((run.status, &run.json()["errors"][0]["code"]), (3, &"conflicting-effects".into()));
            return Ok(());
        }
        let program = domain.translation(&["ilp"]);
        let deduced = ask(&program, &["query"], &[]);
        if models.is_empty() {
            prop_assert_eq!([run.status, deduced.status], [3, 3]);
            let explained = ask(&program, &["explain"], &["true".to_owned()]).json();
            prop_assert!(items(&explained["explanations"]).is_empty() && explained["complete"] == true);
            return Ok(());
        }
        let expected = [0, 1, 2].map(|query| verdict_of(models.iter().map(|m| domain.answers(m)[query])));
        prop_assert_eq!(verdicts(&run), expected);
        prop_assert_eq!(verdicts(&deduced), expected);
        let [first, second] = domain.asked.each_ref().map(|value| value.translated("not "));
        let formulas = [&first, &second, &format!("{first} | not {second}")];
        prop_assert_eq!(formulas.map(|formula| verdict_by_abduction(&program, formula)), expected);
    }

    #[test]
    fn worlds_and_explanations_are_those_of_the_models(domain in domain(0.25)) {
        let models = domain.models();
        prop_assume!(domain.is_e_consistent() && !models.is_empty());
        prop_assert_eq!(sets(&domain.run(&["worlds", "-n", "0"]).json()["worlds"], "atoms"), domain.worlds(&models));
        for (query, answer) in items(&domain.run(&["explain", "-n", "0"]).json()["answers"]).iter().enumerate() {
            prop_assert_eq!(sets(&answer["explanations"], "abduced"), domain.explanations(&models, query));
        }
    }

    #[test]
    fn the_extended_program_is_sound(domain in domain(0.15)) {
        prop_assume!(domain.is_e_consistent());
        let models = domain.models();
        let run = worldsum(&["worlds", "-", "--lang", "asp", "-n", "0", "--json"], domain.translation(&["gl"]));
        prop_assert_eq!(run.status, if models.is_empty() { 3 } else { 0 });
        for value in domain.asked.iter().filter(|_| run.status == 0) {
            let is_derived = items(&run.json()["worlds"]).iter().all(|w| strings(&w["atoms"]).contains(&value.translated("-")));
            prop_assert!(!is_derived || models.iter().all(|model| domain.holds(model, value)));
        }
        for query in (0..3).filter(|_| run.status == 0) {
            let is_derived = items(&run.json()["worlds"]).iter().all(|w| strings(&w["atoms"]).contains(&format!("query({})", query + 1)));
            prop_assert!(!is_derived || models.iter().all(|model| domain.answers(model)[query]));
        }
    }

    #[test]
    fn stable_models_and_narratives_follow_the_domain(mut domain in domain(0.0), state in 0..16u32) {
        prop_assume!(domain.is_e_consistent());
        let run = worldsum(&["worlds", "-", "--lang", "asp", "-n", "0", "--json"], domain.translation(&["asp"]));
        let count = run.json()["worlds"].as_array().map_or(0, Vec::len);
        prop_assert_eq!(count, domain.worlds(&domain.models()).len());
        let translation = domain.translation(&["asp"]);
        if count > 0 && !translation.contains("only queries mention") {
            let asked = ["query", "-", "--lang", "asp", "--json", "-q", "query(1)", "-q", "query(2)", "-q", "query(3)"];
            prop_assert_eq!(verdicts(&worldsum(&asked, translation)), verdicts(&domain.run(&["query"])));
        }

        domain.observations = (0..FLUENTS.len()).map(|f| Value((f, is_in(state, (f, true))), vec![])).collect();
        let Value((fluent, _), actions) = &domain.asked[0];
        let names: Vec<_> = actions.iter().map(|&action| ACTIONS[action]).collect();
        let narrative = domain.translation(&["pec", "--actions", &names.join("; ")]);
        let kept = worldsum(&["query", "-", "--lang", "pec", "--json"], &narrative).json();
        let is_so = domain.holds(&(state, BTreeSet::new()), &domain.asked[0]);
        prop_assert_eq!(&kept["answers"][0]["probability"], if is_so { "1" } else { "0" }, "{}", narrative);
        let query = format!("[{}]@{}", FLUENTS[*fluent].replace("(1)", "_1"), actions.len());
        let answer = worldsum(&["query", "-", "--lang", "pec", "--json", "-q", &query], narrative).json();
        let holds = domain.holds(&(state, BTreeSet::new()), &Value((*fluent, true), actions.clone()));
        prop_assert_eq!(&answer["answers"][0]["probability"], if holds { "1" } else { "0" }, "{}", answer);
    }
}

/// A ring of lamps in an unknown state, none lit beside another. `turn` passes each state on.
fn ring(lamps: usize) -> String {
    let laws = (0..lamps).map(|n| {
        let next = (n + 1) % lamps;
        format!("turn causes lit({next}) if lit({n}).\nturn causes -lit({next}) if -lit({n}).\nscan causes alarm if lit({n}), lit({next}).\n")
    });
    laws.collect::<String>() + "initially -alarm.\n-alarm after scan.\n"
}

#[test]
fn explanations_ignore_hundreds_of_unknown_fluents() {
    let run =
        on_both_engines("action", &ring(200), &["explain", "--json", "-q", "-lit(7) after turn"])
            .json();
    let expected = ["lit(5)", "-lit(6)", "lit(7)"].map(|literal| [literal.to_owned()].into());
    assert_eq!(
        (sets(&run["explanations"], "abduced"), &run["complete"]),
        (expected.into(), &true.into())
    );
}

#[test]
fn a_history_too_long_for_one_term_translates_in_stages() {
    let history = vec!["turn"; 1_001].join("; ");
    let domain = format!(
        "{}lit(1) after {history}.\n? initially lit(0).\n? lit(2) after {history}.",
        ring(5)
    );
    let direct = on_both_engines("action", &domain, &["query", "--json"]);
    assert_eq!(verdicts(&direct), ["entailed", "refuted"]);
    let program = worldsum(&["translate", "-", "--lang", "action", "--to", "ilp"], &domain).stdout;
    assert_eq!(verdicts(&ask(&program, &["query"], &[])), ["entailed", "refuted"]);
}

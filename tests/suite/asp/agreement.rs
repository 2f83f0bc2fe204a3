//! Random programs have the models of the definition: solved on both engines, and read back from
//! each format of the ground program.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::{ALL_WORLDS, definition, generator, models_of, run};
use crate::harness::{on_both_engines, worldsum};

fn config(cases: u32, seed: u64) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(seed), failure_persistence: None, ..Config::default() }
}

/// The numbers of one statement of aspif.
struct Numbers<'a>(std::str::SplitWhitespace<'a>);

impl Numbers<'_> {
    fn number(&mut self) -> i64 {
        self.0.next().unwrap().parse().unwrap()
    }

    fn literal(&mut self) -> String {
        let literal = self.number();
        format!("{}x({})", if literal < 0 { "not " } else { "" }, literal.abs())
    }

    fn literals(&mut self) -> String {
        (0..self.number()).map(|_| self.literal()).collect::<Vec<_>>().join("; ")
    }

    /// The elements of a sum, told apart by their line and place.
    fn weighted(&mut self, priority: &str, line: usize) -> String {
        let count = self.number();
        let element = |place| {
            let literal = self.literal();
            format!("{}{priority}, {line}, {place} : {literal}", self.number())
        };
        (0..count).map(element).collect::<Vec<_>>().join("; ")
    }

    fn rule(&mut self, line: usize) -> String {
        let (open, close) = if self.number() == 1 { ("{", "}") } else { ("", "") };
        let head = self.literals();
        if self.number() == 0 {
            return format!("{open}{head}{close} :- {}.\n", self.literals());
        }
        let bound = self.number();
        format!("{open}{head}{close} :- #sum {{ {} }} >= {bound}.\n", self.weighted("", line))
    }
}

/// A program with the meaning that the format's specification gives the statements.
fn text_of_aspif(aspif: &str) -> String {
    let statements = aspif.strip_prefix("asp 1 0 0\n").and_then(|rest| rest.strip_suffix("\n0\n"));
    let statement = |(line, text): (usize, &str)| {
        let mut numbers = Numbers(text.split_whitespace());
        let text = match numbers.number() {
            1 => numbers.rule(line),
            2 => {
                let priority = format!("@{}", numbers.number());
                format!("#minimize {{ {} }}.\n", numbers.weighted(&priority, line))
            }
            kind => {
                let (length, name) = (numbers.number(), numbers.0.next().unwrap());
                assert_eq!((kind, length), (4, name.len() as i64));
                format!("#show {name} : {}.\n", numbers.literals())
            }
        };
        assert_eq!(numbers.0.next(), None);
        text
    };
    statements.unwrap().lines().enumerate().map(statement).collect::<String>() + "#show."
}

proptest! {
    #![proptest_config(config(250, 1))]

    #[test]
    fn both_engines_find_the_models_of_the_definition(rules in generator::program()) {
        let text = generator::text(&rules);
        let found = models_of(&on_both_engines("asp", &text, &ALL_WORLDS));
        prop_assert_eq!(found, definition::optimal_models(&rules), "{}", text);
    }
}

proptest! {
    #![proptest_config(config(80, 2))]

    #[test]
    fn the_ground_program_has_them_as_text_and_as_aspif(rules in generator::program()) {
        let text = generator::text(&rules);
        let aspif = text_of_aspif(&run(&text, &["ground", "--aspif"]).stdout);
        for ground in [run(&text, &["ground"]).stdout, aspif] {
            let found = models_of(&run(&ground, &ALL_WORLDS));
            prop_assert_eq!(found, definition::optimal_models(&rules), "{}\n{}", text, ground);
        }
    }

    #[test]
    fn components_grounded_side_by_side_have_the_same_models(
        first in generator::program(),
        second in generator::program(),
    ) {
        let second = generator::text(&second).replace("p(", "s(").replace("q(", "t(");
        let text = generator::text(&first) + &second.replace("r(", "u(");
        // Each rule now looks as if it had a million instances.
        let large = text.replace(":- ", ":- A = 1..1000; B = 1..1000; A = 1; B = 1; ");
        let [expected, found] = [&text, &large].map(|text| models_of(&run(text, &ALL_WORLDS)));
        prop_assert_eq!(found, expected, "{}", large);
    }
}

#[test]
fn the_stable_models_of_a_ground_plog_program_are_its_possible_worlds() {
    let program = "sorts #side = {1, 2, 3}.
        attributes first, second, third: #side. free: #side -> #boolean.
        statements random(first). random(third). random(second: {X: free(X)}).
        free(X) :- first != X. pr(first = 1) = 1/2. obs(first != 3). do(third, 2).";
    let ground = |flags: &[&str]| {
        worldsum(&[&["ground", "-", "--lang", "plog"], flags].concat(), program).stdout
    };
    for ground in [ground(&[]), text_of_aspif(&ground(&["--aspif"]))] {
        let worlds = models_of(&run(&ground, &ALL_WORLDS)).into_iter().map(|(mut atoms, _)| {
            atoms.retain(|atom| !atom.starts_with("free"));
            atoms.join(" ")
        });
        let expected = [(1, 2), (1, 3), (2, 1), (2, 3)]
            .map(|(first, second)| format!("first({first}) second({second}) third(2)"));
        assert_eq!(worlds.collect::<Vec<_>>(), expected, "{ground}");
    }
}

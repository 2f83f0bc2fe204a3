//! Random ProbLog programs against the distribution semantics: one independent choice for each
//! ground instance of a probabilistic clause, and the perfect model of each total choice.

use num_rational::BigRational;
use num_traits::Zero;

use super::{query, translate};
use crate::plog::agreement::assert_verdict;
use crate::plog::generator::Dice;
use crate::plog::oracle::Verdict;

const PREDICATES: usize = 4;
/// The constants are 0 and 1. The arguments 2 and 3 stand for the variables `X` and `Y`.
const ARGUMENTS: [&str; 4] = ["0", "1", "X", "Y"];

/// A predicate and its argument.
type Atom = (usize, usize);

#[derive(Clone)]
struct Clause {
    /// Each with its probability in quarters. There is one predicate a clause.
    heads: Vec<(Atom, usize)>,
    /// Whether the literal is negated, and its atom. A negated one is of an earlier predicate.
    body: Vec<(bool, Atom)>,
}

fn written((predicate, argument): Atom) -> String {
    format!("p{predicate}({})", ARGUMENTS[argument])
}

impl Clause {
    fn random(predicate: usize, dice: &mut Dice) -> Self {
        let arguments = if dice.percent(50) { 2 } else { 4 };
        let mut heads = vec![((predicate, dice.below(arguments.min(3))), 1 + dice.below(4))];
        if heads[0].1 < 4 && dice.percent(30) {
            heads.push(((predicate, dice.below(2)), 1 + dice.below(4 - heads[0].1)));
        }
        let literal = |_| match predicate > 0 && dice.percent(70) {
            true => (dice.percent(40), (dice.below(predicate), dice.below(arguments))),
            false => (false, (predicate, dice.below(arguments))),
        };
        let body = (0..predicate.min(1) + usize::from(heads[0].1 % 2 == 0)).map(literal).collect();
        Self { heads, body }
    }

    /// A clause for the opposite case, as the rows of a table have one.
    fn opposite(&self) -> Option<Self> {
        let mut opposite = self.clone();
        let (negated, _) =
            opposite.body.first_mut().filter(|(_, atom)| atom.0 < self.heads[0].0.0)?;
        *negated = !*negated;
        opposite.heads = vec![(self.heads[0].0, 1 + self.heads[0].1 % 4)];
        Some(opposite)
    }

    fn mentions(&self, variable: usize) -> bool {
        self.heads
            .iter()
            .map(|head| head.0)
            .chain(self.body.iter().map(|literal| literal.1))
            .any(|atom| atom.1 == variable)
    }

    /// A variable that no positive literal binds is bound by `between/3`.
    fn text(&self) -> String {
        let heads: Vec<String> = self
            .heads
            .iter()
            .map(|&(atom, quarters)| match quarters {
                4 => written(atom),
                _ => format!("{quarters}/4::{}", written(atom)),
            })
            .collect();
        let is_free = |&variable: &usize| {
            self.mentions(variable)
                && !self.body.iter().any(|&(negated, atom)| !negated && atom.1 == variable)
        };
        let mut body: Vec<String> = (2..4)
            .filter(is_free)
            .map(|variable| format!("between(0, 1, {})", ARGUMENTS[variable]))
            .collect();
        for sign in [false, true] {
            let literals = self.body.iter().filter(|literal| literal.0 == sign);
            body.extend(
                literals.map(|&(_, atom)| {
                    format!("{}{}", if sign { "\\+ " } else { "" }, written(atom))
                }),
            );
        }
        format!(
            "{} :- {}.\n",
            heads.join("; "),
            if body.is_empty() { "true".into() } else { body.join(", ") }
        )
    }

    fn instances(&self) -> Vec<Self> {
        let values = |variable| 0..1 + usize::from(self.mentions(variable));
        let instance = |x: usize, y: usize| {
            let ground = |(predicate, argument): Atom| (predicate, [0, 1, x, y][argument]);
            let heads =
                self.heads.iter().map(|&(atom, quarters)| (ground(atom), quarters)).collect();
            Self {
                heads,
                body: self.body.iter().map(|&(negated, atom)| (negated, ground(atom))).collect(),
            }
        };
        values(2).flat_map(|x| values(3).map(move |y| instance(x, y))).collect()
    }

    /// Each outcome with its quarters.
    fn choices(&self) -> Vec<(Option<Atom>, usize)> {
        let rest = 4 - self.heads.iter().map(|head| head.1).sum::<usize>();
        self.heads
            .iter()
            .map(|&(atom, quarters)| (Some(atom), quarters))
            .chain([(None, rest)])
            .filter(|choice| choice.1 > 0)
            .collect()
    }
}

/// `None` if there are too many total choices.
fn judge(clauses: &[Clause], queries: &[Atom], evidence: Option<(Atom, bool)>) -> Option<Verdict> {
    let ground: Vec<(Clause, Vec<_>)> = clauses
        .iter()
        .flat_map(Clause::instances)
        .map(|clause| (clause.clone(), clause.choices()))
        .collect();
    let count = ground
        .iter()
        .map(|(_, choices)| choices.len())
        .try_fold(1, |count, size| Some(count * size).filter(|&count| count <= 5000))?;
    let (mut masses, mut total) = (vec![0u128; queries.len()], 0);
    for mut number in 0..count {
        let mut chosen = Vec::new();
        for (_, choices) in &ground {
            chosen.push(choices[number % choices.len()]);
            number /= choices.len();
        }
        let mut holds = [[false; 2]; PREDICATES];
        for stratum in (0..PREDICATES).flat_map(|predicate| [predicate; 2]) {
            for ((clause, _), &(head, _)) in ground.iter().zip(&chosen) {
                let Some((predicate, argument)) = head.filter(|head| head.0 == stratum) else {
                    continue;
                };
                holds[predicate][argument] |=
                    clause.body.iter().all(|&(negated, atom)| holds[atom.0][atom.1] != negated);
            }
        }
        if evidence.is_none_or(|(atom, truth)| holds[atom.0][atom.1] == truth) {
            let weight: u128 = chosen.iter().map(|choice| choice.1 as u128).product();
            total += weight;
            masses
                .iter_mut()
                .zip(queries)
                .filter(|(_, atom)| holds[atom.0][atom.1])
                .for_each(|(mass, _)| *mass += weight);
        }
    }
    let probability = |mass: u128| BigRational::new(mass.into(), total.into());
    Some(if total.is_zero() {
        Verdict::NoModel
    } else {
        Verdict::Answers {
            probabilities: masses.into_iter().map(probability).collect(),
            worlds: Vec::new(),
        }
    })
}

#[test]
fn problog_and_its_translation_agree_with_the_distribution_semantics() {
    let cases = std::env::var("PROPTEST_CASES").map_or(120, |cases| cases.parse().unwrap());
    for seed in 0..cases {
        let mut dice = Dice(seed);
        let mut clauses = Vec::new();
        for predicate in 0..PREDICATES {
            let first = Clause::random(predicate, &mut dice);
            let second = if dice.percent(50) {
                first.opposite()
            } else {
                dice.percent(60).then(|| Clause::random(predicate, &mut dice))
            };
            clauses.extend([first].into_iter().chain(second));
        }
        let mut atom = || (dice.below(PREDICATES), dice.below(2));
        let (queries, evidence) = (
            [atom(), (PREDICATES - 1, 0), atom()],
            (seed % 2 == 0).then(|| (atom(), seed % 4 == 0)),
        );
        let Some(verdict) = judge(&clauses, &queries, evidence) else { continue };
        let mut text: String = clauses.iter().map(Clause::text).collect();
        text.extend(
            evidence.map(|(atom, truth)| format!("evidence({}, {truth}).\n", written(atom))),
        );
        text.extend(queries.map(|atom| format!("query({}).\n", written(atom))));
        println!("% seed {seed}\n{text}");
        assert_verdict(&query(&text, "problog", &[]), &verdict);
        assert_verdict(
            &query(&translate(&text, "problog", "plog", &[]).stdout, "plog", &[]),
            &verdict,
        );
    }
}

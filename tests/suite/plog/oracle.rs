//! Definitions 1 to 5 of Balai's dissertation, read as literally as can be: try every
//! interpretation, keep those that are the least model of their own reduct, and weigh them.

use std::collections::BTreeSet;

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::model::{Claim, Formula, Head, INDICES, Literal, Model, Operand, Statement, Term, Verb};

/// What the definitions say of a program.
#[derive(Debug)]
pub enum Verdict {
    /// Condition 1 or 2 fails, or a default probability is negative, in some possible world.
    Faulty,
    /// No possible world of positive weight satisfies the evidence.
    NoModel,
    Answers {
        /// One for each query.
        probabilities: Vec<BigRational>,
        /// The sorted regular atoms of each world that satisfies the evidence, and its measure.
        worlds: Vec<(Vec<String>, BigRational)>,
    },
}

/// A partial function on the regular attribute terms, and the special atoms that hold.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Interpretation {
    /// By [`slot`]; 0 is undefined.
    pub values: [usize; 8 * INDICES],
    records: BTreeSet<Claim>,
    selections: BTreeSet<(Term, Option<usize>)>,
}

pub fn fixed(operand: Operand) -> usize {
    let Operand::Fixed(number) = operand else { panic!("the program is ground") };
    number
}

pub fn slot(term: Term) -> usize {
    term.attribute * INDICES + term.index.map_or(0, |index| fixed(index) - 1)
}

impl Interpretation {
    fn holds(&self, claim: Claim) -> bool {
        let value = self.values[slot(claim.term)];
        match claim.verb {
            Verb::Is => value == fixed(claim.value),
            Verb::Differs => value != 0 && value != fixed(claim.value),
            _ => self.records.contains(&claim),
        }
    }

    pub fn satisfies(&self, body: &[Literal]) -> bool {
        body.iter().all(|literal| self.holds(literal.claim) != literal.not)
    }

    fn answers(&self, formula: &Formula) -> bool {
        formula.iter().any(|conjunction| self.satisfies(conjunction))
    }

    pub fn allows(&self, range: Option<usize>, value: usize) -> bool {
        range.is_none_or(|range| value <= INDICES && self.values[range * INDICES + value - 1] == 1)
    }
}

pub fn judge(model: &Model) -> Verdict {
    let program = ground(model);
    let mut weighed = Vec::new();
    for world in possible_worlds(model, &program) {
        match weight(model, &program, &world) {
            Ok(weight) => weighed.push((world, weight)),
            Err(verdict) => return verdict,
        }
    }
    weighed.retain(|(world, _)| model.given.iter().all(|given| world.answers(given)));
    let total: BigRational = weighed.iter().map(|(_, weight)| weight).sum();
    if total.is_zero() {
        return Verdict::NoModel;
    }
    let probability = |query| {
        let favourable = weighed.iter().filter(|(world, _)| world.answers(query));
        favourable.map(|(_, weight)| weight).sum::<BigRational>() / &total
    };
    let listed =
        |(world, weight): &(Interpretation, BigRational)| (atoms(model, world), weight / &total);
    let mut worlds: Vec<_> = weighed.iter().map(listed).collect();
    worlds.sort();
    Verdict::Answers { probabilities: model.queries.iter().map(probability).collect(), worlds }
}

pub fn terms(model: &Model) -> Vec<Term> {
    let of = |attribute: usize| match model.attributes[attribute].indexed {
        true => (1..=INDICES)
            .map(|index| Term { attribute, index: Some(Operand::Fixed(index)) })
            .collect(),
        false => vec![Term { attribute, index: None }],
    };
    (0..model.attributes.len()).flat_map(of).collect()
}

fn atoms(model: &Model, world: &Interpretation) -> Vec<String> {
    let defined = terms(model).into_iter().filter(|&term| world.values[slot(term)] != 0);
    let value =
        |term: Term| model.value_text(term.attribute, Operand::Fixed(world.values[slot(term)]));
    defined.map(|term| format!("{}={}", model.term_text(term), value(term))).collect()
}

/// The well-sorted instances of the statements.
pub fn ground(model: &Model) -> Vec<Statement> {
    let mut program = Vec::new();
    for statement in &model.statements {
        for (x, y) in (1..=INDICES).flat_map(|x| (1..=3).map(move |y| (x, y))) {
            let replace = |operand: &mut Operand, variable: usize, bound: usize| {
                *operand = match *operand {
                    Operand::Variable => Operand::Fixed(variable),
                    Operand::Next => Operand::Fixed(variable + 1),
                    known => known,
                };
                fixed(*operand) <= bound
            };
            let mut instance = statement.clone();
            let sorted = instance.places().all(|(term, value)| {
                let values = model.attributes[term.attribute].values;
                term.index.as_mut().is_none_or(|index| replace(index, x, INDICES))
                    && value.is_none_or(|value| replace(value, y, values))
            });
            if sorted && !program.contains(&instance) {
                program.push(instance);
            }
        }
    }
    program
}

/// The worlds of the program with as few of its `:+` rules as give it any.
pub fn possible_worlds(model: &Model, program: &[Statement]) -> BTreeSet<Interpretation> {
    let (spare, regular): (Vec<_>, Vec<_>) =
        program.iter().partition(|statement| statement.restores);
    let mut worlds = BTreeSet::new();
    for count in 0..=spare.len() as u32 {
        for subset in (0..1u32 << spare.len()).filter(|subset| subset.count_ones() == count) {
            let chosen =
                (0..spare.len()).filter(|place| subset >> place & 1 == 1).map(|place| spare[place]);
            let rules: Vec<&Statement> = regular.iter().copied().chain(chosen).collect();
            each_interpretation(model, &rules, |candidate| {
                worlds.extend(as_world(&rules, candidate))
            });
        }
        if !worlds.is_empty() {
            break;
        }
    }
    worlds
}

/// Tries every value for every term, and every set of the records that some rule can derive.
fn each_interpretation(
    model: &Model,
    rules: &[&Statement],
    mut visit: impl FnMut(&Interpretation),
) {
    let (mut certain, mut possible) = (BTreeSet::new(), BTreeSet::new());
    for rule in rules {
        match rule.head {
            Head::Claim(claim) if claim.verb == Verb::Is => false,
            Head::Claim(claim) if rule.body.is_empty() => certain.insert(claim),
            Head::Claim(claim) => possible.insert(claim),
            _ => false,
        };
    }
    let terms = terms(model);
    let choices = |term: &Term| model.attributes[term.attribute].values + 1;
    for subset in 0..1usize << possible.len() {
        let chosen = possible.iter().enumerate().filter(|(place, _)| subset >> place & 1 == 1);
        let records = certain.iter().copied().chain(chosen.map(|(_, &claim)| claim)).collect();
        let mut candidate = Interpretation { records, ..Interpretation::default() };
        for mut number in 0..terms.iter().map(choices).product() {
            for term in &terms {
                candidate.values[slot(*term)] = number % choices(term);
                number /= choices(term);
            }
            visit(&candidate);
        }
    }
}

/// The candidate with its selections, if it is a possible world.
fn as_world(rules: &[&Statement], candidate: &Interpretation) -> Option<Interpretation> {
    let satisfied = |rule: &&Statement| match rule.head {
        Head::Probability(..) => true,
        _ if !candidate.satisfies(&rule.body) => true,
        Head::Constraint => false,
        Head::Claim(claim) => candidate.holds(claim),
        // Axioms (2.6) and (2.8).
        Head::Random(term, range) => {
            let value = candidate.values[slot(term)];
            value != 0 && candidate.allows(range, value)
        }
    };
    rules.iter().all(satisfied).then_some(())?;

    let mut least = Interpretation::default();
    let mut before = None;
    while before.as_ref() != Some(&least) {
        before = Some(least.clone());
        for rule in rules {
            let reduced =
                |l: &Literal| if l.not { !candidate.holds(l.claim) } else { least.holds(l.claim) };
            match rule.head {
                _ if !rule.body.iter().all(reduced) => {}
                Head::Claim(claim) if claim.verb == Verb::Is => {
                    least.values[slot(claim.term)] = fixed(claim.value)
                }
                Head::Claim(claim) => _ = least.records.insert(claim),
                Head::Random(term, range) => {
                    least.selections.insert((term, range));
                    least.values[slot(term)] = candidate.values[slot(term)];
                }
                Head::Constraint | Head::Probability(..) => {}
            }
        }
    }
    // Axioms (2.4), (2.5), (2.9) and (2.10).
    let real = |&record: &Claim| match record.verb {
        Verb::ObservedDiffers => least.holds(Claim { verb: Verb::Differs, ..record }),
        Verb::Done if least.selections.iter().all(|&(term, _)| term != record.term) => false,
        _ => least.holds(Claim { verb: Verb::Is, ..record }),
    };
    let stable = least.values == candidate.values && least.records == candidate.records;
    (stable && least.records.iter().all(real)).then_some(least)
}

/// Definition 3: the product of the causal probabilities of what is truly random.
fn weight(
    model: &Model,
    program: &[Statement],
    world: &Interpretation,
) -> Result<BigRational, Verdict> {
    let mut product = BigRational::one();
    for term in terms(model) {
        let values = 1..=model.attributes[term.attribute].values;
        let ranges = world.selections.iter().filter(|&&(selected, _)| selected == term);
        let mut outcomes: BTreeSet<Vec<usize>> = ranges
            .map(|&(_, range)| values.clone().filter(|&value| world.allows(range, value)).collect())
            .collect();
        let done =
            world.records.iter().any(|record| record.verb == Verb::Done && record.term == term);
        let Some(possible) = outcomes.pop_first().filter(|_| !done) else { continue };
        let assigned: BTreeSet<(usize, &BigRational)> = (program.iter())
            .filter_map(|statement| match &statement.head {
                Head::Probability(claim, probability)
                    if claim.term == term && world.satisfies(&statement.body) =>
                {
                    Some((fixed(claim.value), probability))
                }
                _ => None,
            })
            .collect();
        let given_to =
            |value: usize| assigned.iter().filter(move |pair| pair.0 == value).map(|pair| pair.1);
        let rest = BigRational::one()
            - possible.iter().flat_map(|&value| given_to(value)).sum::<BigRational>();
        let sharers = possible.iter().filter(|&&value| given_to(value).count() == 0).count();
        let clash = |value: usize| given_to(value).count() > 1;
        if !outcomes.is_empty()
            || values.into_iter().any(clash)
            || (sharers > 0 && rest.is_negative())
        {
            return Err(Verdict::Faulty);
        }
        let share = || &rest / BigRational::from_integer(sharers.into());
        product *= given_to(world.values[slot(term)]).next().cloned().unwrap_or_else(share);
    }
    Ok(product)
}

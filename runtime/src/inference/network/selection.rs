//! What the statements about one selected term make of it, given what they read.
//!
//! This is section 2.2.3 of Balai's dissertation (assigned and default probabilities, Conditions 1
//! to 3) together with the general axioms 2.6 to 2.10.

use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use smallvec::SmallVec;
use worldsum_ir::ground::GroundAtom;
use worldsum_ir::{Fraction, RuleId};

use super::{Body, Cases, Contexts, Fault, FaultKind, Network, Outcome, Test, ValueLists, Var};
use crate::inference::groups::Groups;

/// A selection is tabulated if it has at most this many cases, or a few for each statement.
const CASES_ALWAYS_TABULATED: usize = 1024;
/// The outcomes, and the pairs of a case and a statement, that one table may have.
const TABLE_ENTRIES: usize = 1 << 23;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Effect {
    /// Selects from the range with this number.
    Pick(usize),
    Weight(u32, Fraction),
    Force(u32),
    /// A regular rule gives the term this value.
    Derive(u32),
    Alert(usize),
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub effect: Effect,
    pub body: Body,
    pub origin: Option<RuleId>,
}

/// Every statement about one term.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// The atom of each value, from value 1.
    pub atoms: Vec<GroundAtom>,
    pub statements: Vec<Statement>,
    /// The dynamic ranges: values in order, each with its condition.
    pub ranges: Vec<Vec<(u32, Test)>>,
    /// The variables that these read, sorted, and numbered as in the whole model.
    inputs: SmallVec<[Var; 4]>,
    /// The outcomes for every case of the inputs, unless those are too many.
    table: Option<Arc<Cases>>,
    /// How many values its variable had when that was made.
    values: usize,
    neutral: bool,
}

impl Selection {
    pub fn new(atoms: Vec<GroundAtom>) -> Self {
        Self { atoms, ..Self::default() }
    }

    pub fn table(&self) -> Option<&Cases> {
        self.table.as_deref()
    }

    /// Whether it has a table, and no domain has shrunk since that was made.
    pub fn is_current(&self, network: &Network, var: Var) -> bool {
        self.values == network.domain(var).len()
            && self.table().is_some_and(|it| it.count() as f64 == network.size(&self.inputs))
    }

    /// Whether the probabilities of its outcomes are known to add up to 1 in every case.
    pub fn is_neutral(&self) -> bool {
        self.neutral
    }

    /// Whether some case may break a condition.
    pub fn may_fault(&self) -> bool {
        let harmless =
            |statement: &Statement| matches!(statement.effect, Effect::Pick(0) | Effect::Force(_));
        self.table()
            .map_or_else(|| !self.statements.iter().all(harmless), |cases| !cases.faults.is_empty())
    }

    pub fn is_alert(&self) -> bool {
        self.statements
            .first()
            .is_some_and(|statement| matches!(statement.effect, Effect::Alert(_)))
    }

    /// The variables that are read, sorted.
    pub fn read_vars(&self) -> SmallVec<[Var; 4]> {
        let conditions = self.ranges.iter().flatten().map(|(_, condition)| condition);
        let mut vars = SmallVec::<[Var; 4]>::new();
        for test in self.statements.iter().flat_map(|statement| &statement.body).chain(conditions) {
            if test.var != Var::CONSTANT && !vars.iter().rev().take(8).any(|&var| var == test.var) {
                vars.push(test.var);
            }
        }
        vars.sort_unstable();
        vars.dedup();
        vars
    }

    /// How many cases are worth a table.
    pub fn case_limit(&self) -> usize {
        CASES_ALWAYS_TABULATED
            .max(8 * self.statements.len())
            .min(TABLE_ENTRIES / self.atoms.len().max(1))
    }

    /// Settles the outcomes within `domain` of every case, if the `inputs` that it reads allow.
    pub fn tabulate(&mut self, network: &Network, domain: &[u32], inputs: &[Var]) {
        (self.inputs, self.values) = (inputs.into(), domain.len());
        let tabulated = self.every_case(network, domain);
        self.neutral = match &tabulated {
            Some((_, neutral)) => *neutral,
            None => self.always_leaves_a_default(domain),
        };
        self.table = tabulated.map(|(cases, _)| Arc::new(cases));
    }

    fn every_case(&self, network: &Network, domain: &[u32]) -> Option<(Cases, bool)> {
        let contexts = Contexts::new(network, &self.inputs, self.case_limit())?;
        let (mut firings, mut matching) = (Vec::with_capacity(self.statements.len()), Vec::new());
        for (number, statement) in self.statements.iter().enumerate() {
            contexts.matching(&statement.body, &mut matching);
            firings.extend(matching.iter().map(|&case| (case, number as u32)));
            if firings.len() > TABLE_ENTRIES {
                return None;
            }
        }
        let fired = Groups::new(contexts.count(), &firings);
        let (mut cases, mut neutral) = (Cases::default(), true);
        for case in 0..contexts.count() {
            let holds = self.tester(&network.lists, |position| contexts.value(case, position));
            let statements = fired.of(case).iter().map(|&number| &self.statements[number as usize]);
            neutral &= self.decide(statements, holds, domain, &mut cases);
        }
        Some((cases, neutral))
    }

    /// Adds the case in which the inputs have these values.
    pub fn add_case(&self, values: &[u32], lists: &ValueLists, domain: &[u32], cases: &mut Cases) {
        let holds = self.tester(lists, |position| values[position]);
        let fired = self
            .statements
            .iter()
            .filter(|statement| statement.body.iter().all(|&test| holds(test)));
        self.decide(fired, &holds, domain, cases);
    }

    fn tester(&self, lists: &ValueLists, value: impl Fn(usize) -> u32) -> impl Fn(Test) -> bool {
        move |test| {
            lists.contains(test.values, self.inputs.binary_search(&test.var).map_or(0, &value))
        }
    }

    /// Whether some value is always on offer and never assigned a probability, so takes the rest.
    fn always_leaves_a_default(&self, domain: &[u32]) -> bool {
        let [range] = &self.ranges[..] else { return false };
        let (mut assigned, mut always_picked) = (vec![false; self.atoms.len() + 1], false);
        for statement in &self.statements {
            match statement.effect {
                Effect::Pick(_) => always_picked |= statement.body.is_empty(),
                Effect::Weight(value, _) => assigned[value as usize] = true,
                _ => return false,
            }
        }
        let allowed = |value: u32| domain.binary_search(&value).is_ok();
        (always_picked || allowed(0))
            && range.iter().all(|&(value, _)| allowed(value))
            && range.iter().any(|&(value, test)| test == Test::ALWAYS && !assigned[value as usize])
    }

    /// A number that makes a whole number of every probability in every case.
    pub fn common_denominator(&self) -> BigInt {
        let shares =
            (1..=self.atoms.len()).fold(BigInt::from(1), |all, count| all.lcm(&count.into()));
        let assigned = self.statements.iter().fold(BigInt::from(1), |all, statement| {
            match &statement.effect {
                Effect::Weight(_, probability) => all.lcm(probability.to_big().denom()),
                _ => all,
            }
        });
        shares * assigned
    }

    /// Adds the case in which these statements fire, and says whether its outcomes add up to 1.
    fn decide<'a>(
        &self,
        fired: impl Iterator<Item = &'a Statement> + Clone,
        holds: impl Fn(Test) -> bool,
        domain: &[u32],
        cases: &mut Cases,
    ) -> bool {
        let mut case = Case { start: cases.outcomes.len(), cases, pick: None };
        let (mut forced, mut fixed) = (false, SmallVec::<[(u32, &Statement); 2]>::new());
        let faults_before = case.cases.faults.len();
        for statement in fired.clone() {
            match statement.effect {
                Effect::Pick(range) => {
                    let offered = self.ranges[range].iter().filter(|&&(_, test)| holds(test));
                    case.offer(offered.map(|&(value, _)| value), statement);
                }
                Effect::Force(value) | Effect::Derive(value) => {
                    forced |= matches!(statement.effect, Effect::Force(_));
                    fixed.push((value, statement));
                }
                Effect::Alert(alert) => {
                    case.fault(FaultKind::Alert(alert), [statement; 2], 0, Fraction::ZERO)
                }
                Effect::Weight(..) => {}
            }
        }
        let normalised = match case.pick {
            // An action needs a selection to interfere with, and leaves no condition to check.
            _ if forced => {
                case.cases.faults.truncate(faults_before);
                case.outcomes().len() == 1
            }
            Some(pick) => {
                if let Some(&(value, rule)) = fixed.first() {
                    case.fault(FaultKind::SelectedAndDerived, [rule, pick], value, Fraction::ZERO);
                }
                case.weigh(fired, pick)
            }
            None => {
                let value = fixed.first().map_or(0, |&(value, _)| value);
                case.cases.outcomes.push(Outcome { value, probability: Fraction::ONE });
                true
            }
        };
        let complete = case.keep(|value| {
            fixed.iter().all(|&(only, _)| only == value) && domain.binary_search(&value).is_ok()
        });
        let neutral = if complete { normalised } else { case.total() == Fraction::ONE };
        cases.close();
        neutral
    }
}

/// The case being decided: the outcomes of `cases` from `start` on.
struct Case<'a, 's> {
    cases: &'a mut Cases,
    start: usize,
    pick: Option<&'s Statement>,
}

impl<'s> Case<'_, 's> {
    fn outcomes(&mut self) -> &mut [Outcome] {
        &mut self.cases.outcomes[self.start..]
    }

    fn total(&mut self) -> Fraction {
        sum(self.outcomes().iter().map(|outcome| &outcome.probability))
    }

    fn fault(&mut self, kind: FaultKind, statements: [&Statement; 2], value: u32, sum: Fraction) {
        let (origins, case) = (statements.map(|statement| statement.origin), self.cases.count());
        self.cases.faults.push(Fault { kind, origins, value, sum, case });
    }

    /// Drops the other outcomes, and says whether there were none.
    fn keep(&mut self, wanted: impl Fn(u32) -> bool) -> bool {
        let unwanted = |outcome: &mut Outcome| !wanted(outcome.value);
        self.cases.outcomes.extract_if(self.start.., unwanted).count() == 0
    }

    /// The value must be among those that each selection offers.
    fn offer(&mut self, values: impl Iterator<Item = u32>, pick: &'s Statement) {
        let Some(first) = self.pick else {
            self.pick = Some(pick);
            let outcomes = values.map(|value| Outcome { value, probability: Fraction::ONE });
            return self.cases.outcomes.extend(outcomes);
        };
        let offered: Vec<u32> = values.collect();
        let covers = self.keep(|value| offered.binary_search(&value).is_ok());
        if !covers || self.outcomes().len() != offered.len() {
            self.fault(FaultKind::TwoSelections, [pick, first], 0, Fraction::ZERO);
        }
    }

    /// Gives each outcome its probability, and says whether they add up to 1.
    fn weigh<'a>(&mut self, fired: impl Iterator<Item = &'a Statement>, pick: &Statement) -> bool {
        let mut weights: SmallVec<[_; 16]> = fired
            .filter_map(|statement| match &statement.effect {
                Effect::Weight(value, probability) => Some((*value, probability, statement)),
                _ => None,
            })
            .collect();
        weights.sort_by_key(|&(value, ..)| value);
        let mut undefined = false;
        weights.dedup_by(|later, first| {
            if later.0 == first.0 && later.1 != first.1 {
                undefined = true;
                self.fault(
                    FaultKind::TwoProbabilities,
                    [later.2, first.2],
                    first.0,
                    Fraction::ZERO,
                );
            }
            later.0 == first.0
        });
        weights.retain(|&mut (value, _, statement)| {
            let offered =
                self.outcomes().binary_search_by_key(&value, |outcome| outcome.value).is_ok();
            if !offered {
                self.fault(FaultKind::OutsideRange, [statement, pick], value, Fraction::ZERO);
            }
            offered
        });

        let assigned = sum(weights.iter().map(|&(_, probability, _)| probability));
        let wrong_sum = match self.outcomes().len() - weights.len() {
            0 => (assigned != Fraction::ONE).then_some(FaultKind::NotNormalised),
            _ => (assigned > Fraction::ONE).then_some(FaultKind::NegativeRest),
        };
        if let Some((kind, &(_, _, last))) = wrong_sum.zip(weights.last()) {
            undefined |= kind.is_error();
            self.fault(kind, [last, pick], 0, assigned.clone());
        }
        if weights.len() == self.outcomes().len() && !undefined {
            for (outcome, (_, probability, _)) in self.outcomes().iter_mut().zip(weights) {
                outcome.probability = probability.clone();
            }
            return wrong_sum.is_none();
        }
        // A case without a measure must not weigh on the answers that do not depend on it.
        let rest = if undefined {
            weights.clear();
            Fraction::ONE
        } else {
            &Fraction::ONE - &assigned
        };
        let defaults = Fraction::from((self.outcomes().len() - weights.len()) as i64);
        let share = rest.checked_div(&defaults);
        let mut weights = weights.iter().peekable();
        for outcome in self.outcomes() {
            let own = weights.next_if(|weight| weight.0 == outcome.value).map(|weight| weight.1);
            outcome.probability = own.or(share.as_ref()).cloned().unwrap_or(Fraction::ZERO);
        }
        share.is_some() || rest.is_zero()
    }
}

/// Adds decimals as multiples of 10^-18, which saves reducing each partial sum.
fn sum<'a>(terms: impl Iterator<Item = &'a Fraction> + Clone) -> Fraction {
    const UNIT: i64 = 1_000_000_000_000_000_000;
    let units = terms.clone().try_fold(0i64, |total, term| {
        let (numerator, denominator) = term.to_parts().filter(|parts| UNIT % parts.1 == 0)?;
        total.checked_add(numerator.checked_mul(UNIT / denominator)?)
    });
    match units {
        Some(UNIT) => Fraction::ONE,
        _ => terms.sum(),
    }
}

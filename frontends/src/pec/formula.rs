//! Formulas and i-formulas in negation normal form (Definition 3 of the PEC paper), and the
//! question whether some state satisfies them.

use worldsum_ir::{Budget, Diagnostic};

use super::domain::Fluent;

/// What a literal speaks of, by its number in the domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Subject {
    Fluent(u32),
    Action(u32),
}

/// A subject has the value with this number, or has not. The value 0 of an action is "occurs".
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Test {
    pub subject: Subject,
    pub value: u32,
    pub holds: bool,
}

impl Test {
    pub fn fluent(fluent: u32, value: u32) -> Self {
        Self { subject: Subject::Fluent(fluent), value, holds: true }
    }

    pub fn occurs(action: u32) -> Self {
        Self { subject: Subject::Action(action), value: 0, holds: true }
    }

    #[must_use]
    pub fn negated(self) -> Self {
        Self { holds: !self.holds, ..self }
    }
}

/// `When` is `()` in a formula and the instant in an i-formula. `true` is an empty `All`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula<When = ()> {
    Test(Test, When),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl<When: Copy> Formula<When> {
    /// A conjunction, with no conjunction directly inside it.
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::flatten(parts, Self::All, |part| match part {
            Self::All(inner) => inner,
            other => vec![other],
        })
    }

    /// A disjunction, with no disjunction directly inside it.
    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::flatten(parts, Self::Any, |part| match part {
            Self::Any(inner) => inner,
            other => vec![other],
        })
    }

    fn flatten(
        parts: impl IntoIterator<Item = Self>,
        connective: fn(Vec<Self>) -> Self,
        open: fn(Self) -> Vec<Self>,
    ) -> Self {
        let mut flat: Vec<_> = parts.into_iter().flat_map(open).collect();
        if flat.len() == 1 { flat.remove(0) } else { connective(flat) }
    }

    #[must_use]
    pub fn negated(&self) -> Self {
        match self {
            &Self::Test(test, when) => Self::Test(test.negated(), when),
            Self::All(parts) => Self::Any(parts.iter().map(Self::negated).collect()),
            Self::Any(parts) => Self::All(parts.iter().map(Self::negated).collect()),
        }
    }

    pub fn conjuncts(&self) -> &[Self] {
        match self {
            Self::All(parts) => parts,
            _ => std::slice::from_ref(self),
        }
    }

    /// The literals that are conjuncts.
    pub fn units(&self) -> impl Iterator<Item = Test> {
        self.conjuncts().iter().filter_map(|part| match part {
            Self::Test(test, _) => Some(*test),
            _ => None,
        })
    }

    pub fn each_test(&self, visit: &mut impl FnMut(Test, When)) {
        match self {
            &Self::Test(test, when) => visit(test, when),
            Self::All(parts) | Self::Any(parts) => parts.iter().for_each(|it| it.each_test(visit)),
        }
    }

    /// Every subject that it names, in order and once.
    pub fn subjects(&self) -> Vec<Subject> {
        let mut subjects = Vec::new();
        self.each_test(&mut |test, _| subjects.push(test.subject));
        subjects.sort_unstable();
        subjects.dedup();
        subjects
    }

    /// Its truth where `has` says whether a subject has a value.
    pub fn holds(&self, has: &impl Fn(Subject, u32) -> bool) -> bool {
        match self {
            Self::Test(test, _) => has(test.subject, test.value) == test.holds,
            Self::All(parts) => parts.iter().all(|part| part.holds(has)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(has)),
        }
    }
}

/// The truth of a formula under some assumptions, or a literal on which it depends.
type Verdict = Result<bool, Test>;

/// Decides satisfiability by splitting cases. Conditions are small, and mostly conjunctions.
pub struct States<'d> {
    pub fluents: &'d [Fluent],
    pub budget: &'d Budget,
}

impl States<'_> {
    /// Whether some state, reachable or not, satisfies all of `formulas`.
    pub fn satisfy(&self, formulas: &[&Formula]) -> Result<bool, Diagnostic> {
        let mut assumed = Vec::new();
        for unit in formulas.iter().flat_map(|formula| formula.units()) {
            match self.decide(unit, &assumed) {
                Ok(true) => {}
                Ok(false) => return Ok(false),
                Err(_) => assumed.push(unit),
            }
        }
        // The places in `assumed` whose opposite has yet to be tried.
        let mut splits: Vec<usize> = Vec::new();
        loop {
            self.budget.check(|| "comparing the conditions of propositions".into())?;
            match self.combine(formulas.iter().copied(), false, &assumed) {
                Ok(true) => return Ok(true),
                Ok(false) => {
                    let Some(place) = splits.pop() else { return Ok(false) };
                    assumed.truncate(place + 1);
                    assumed[place] = assumed[place].negated();
                }
                Err(open) => {
                    splits.push(assumed.len());
                    assumed.push(open);
                }
            }
        }
    }

    fn evaluate(&self, formula: &Formula, assumed: &[Test]) -> Verdict {
        match formula {
            Formula::Test(test, ()) => self.decide(*test, assumed),
            Formula::All(parts) => self.combine(parts.iter(), false, assumed),
            Formula::Any(parts) => self.combine(parts.iter(), true, assumed),
        }
    }

    /// A connective that one part of the truth `decisive` decides.
    fn combine<'f>(
        &self,
        parts: impl Iterator<Item = &'f Formula>,
        decisive: bool,
        assumed: &[Test],
    ) -> Verdict {
        let mut verdict = Ok(!decisive);
        for part in parts {
            match self.evaluate(part, assumed) {
                Ok(truth) if truth == decisive => return Ok(decisive),
                open @ Err(_) if verdict.is_ok() => verdict = open,
                _ => {}
            }
        }
        verdict
    }

    fn decide(&self, test: Test, assumed: &[Test]) -> Verdict {
        let mut left = match test.subject {
            Subject::Fluent(fluent) => self.fluents[fluent as usize].values.len(),
            Subject::Action(_) => 2,
        };
        for known in assumed.iter().filter(|known| known.subject == test.subject) {
            match (known.holds, known.value == test.value) {
                (true, same) => return Ok(same == test.holds),
                (false, true) => return Ok(!test.holds),
                (false, false) => left -= 1,
            }
        }
        if left == 1 { Ok(test.holds) } else { Err(test) }
    }
}

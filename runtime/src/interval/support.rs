//! Which atoms of a body something must be known about, for the clause to say anything.
//!
//! Object variables range over all constants, and `p(X) : [V, 1]` holds of each. But most such
//! instances conclude [0, 1]. An atom is *informed* if it is in the head of an instance that
//! concludes more. A consequence is monotone, so one evaluation shows whether it can do without
//! some atoms: give them [0, 1], and give all others the tightest bounds there are.

use worldsum_ir::interval::{Connective, Interval, Intervals, Side};
use worldsum_ir::{Budget, Diagnostic, Fraction};

use super::clause::{Clause, Test};
use super::consequence::{self, Slots};
use crate::kernel::interval::Consequence;

/// Beyond this many cases, variables range over all constants instead.
const MOST_SUPPORTS: usize = 256;

/// Places among the [`Clause::body_atoms`].
pub type Support = Vec<usize>;

/// Sets of atoms such that, in each instance that says anything, all those of one are informed.
pub fn supports(
    clause: &Clause<'_>,
    intervals: &Intervals,
    budget: &Budget,
) -> Result<Vec<Support>, Diagnostic> {
    if clause.is_ground() {
        return Ok(vec![Support::new()]);
    }
    let consequence = consequence::of_clause(clause, intervals, Slots::Formulas);
    let may_inform = |uninformed: &[bool]| may_inform(clause, intervals, &consequence, uninformed);
    let count = clause.body_atoms().count();
    let (mut found, mut cases) = (Vec::new(), vec![(vec![false; count], vec![false; count])]);
    while let Some((mut informed, mut uninformed)) = cases.pop() {
        if !may_inform(&uninformed) {
            continue;
        }
        let mut open: Vec<_> = (0..count).filter(|&it| !informed[it] && !uninformed[it]).collect();
        for &atom in &open {
            budget.check(|| "analysing a clause".to_owned())?;
            uninformed[atom] = true;
            informed[atom] = !may_inform(&uninformed);
            uninformed[atom] = false;
        }
        open.retain(|&atom| !informed[atom]);
        let all_others: Vec<_> = informed.iter().map(|is_informed| !is_informed).collect();
        if binds_body(clause, &informed)
            || may_inform(&all_others)
            || found.len() + cases.len() + open.len() > MOST_SUPPORTS
        {
            found.push((0..count).filter(|&atom| informed[atom]).collect());
            continue;
        }
        // Some open atom is informed: there is one case for each being the first.
        for atom in open {
            let mut informed = informed.clone();
            informed[atom] = true;
            cases.push((informed, uninformed.clone()));
            uninformed[atom] = true;
        }
    }
    Ok(found)
}

/// Whether these atoms hold every variable of the body.
fn binds_body(clause: &Clause<'_>, informed: &[bool]) -> bool {
    let mut bound = vec![false; clause.objects.len()];
    let binding = clause.body_atoms().zip(informed).filter(|&(_, &is_informed)| is_informed);
    binding.flat_map(|(atom, _)| atom.columns()).for_each(|column| bound[column] = true);
    clause.body_atoms().flat_map(|atom| atom.columns()).all(|column| bound[column])
}

fn may_inform(
    clause: &Clause<'_>,
    intervals: &Intervals,
    consequence: &Consequence,
    mut uninformed: &[bool],
) -> bool {
    let tightest = clause.tests.iter().map(|Test { pattern, .. }| {
        let (here, later) = uninformed.split_at(pattern.atoms.len());
        uninformed = later;
        match pattern.strategy.map(|strategy| intervals.strategies[strategy].connective) {
            _ if !here.contains(&true) => Interval { lower: Fraction::ONE, upper: Fraction::ZERO },
            // One part that may be impossible leaves a conjunction no lower bound, and dually.
            Some(Connective::And) if here.contains(&false) => Interval::point(Fraction::ZERO),
            Some(Connective::Or) if here.contains(&false) => Interval::point(Fraction::ONE),
            _ => Interval::UNKNOWN,
        }
    });
    let tightest: Vec<_> = tightest.collect();
    match consequence.evaluate(|slot, side: Side| tightest[slot][side].clone()) {
        Ok(Some(values)) => consequence.conclusion(&values) != Interval::UNKNOWN,
        Ok(None) => false,
        Err(_) => true,
    }
}

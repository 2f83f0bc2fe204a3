//! Solves a system in which each unknown is the minimum of 1 and of monotone affine forms.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use worldsum_ir::{Budget, Diagnostic, Fraction};

use super::affine::Affine;

/// Policy iteration from above: pick the least form of each unknown, solve, and repeat. `None` if
/// some choice has no single solution, which strict progress in each equation rules out.
pub fn greatest_fixpoint(
    system: &[Vec<Affine>],
    budget: &Budget,
) -> Result<Option<Vec<Fraction>>, Diagnostic> {
    let mut policy = vec![Affine::constant(Fraction::ONE); system.len()];
    let mut point = vec![Fraction::ONE; system.len()];
    loop {
        let mut has_changed = false;
        for (unknown, forms) in system.iter().enumerate() {
            let least =
                forms.iter().map(|form| (form.at(&point), form)).min_by(|a, b| a.0.cmp(&b.0));
            if let Some((_, form)) = least.filter(|(value, _)| *value < point[unknown]) {
                policy[unknown] = form.clone();
                has_changed = true;
            }
        }
        if !has_changed {
            return Ok(Some(point));
        }
        match solve(policy.clone(), budget)? {
            Some(solution) => point = solution,
            None => return Ok(None),
        }
    }
}

/// Sparse Gaussian elimination, taking first the unknown that adds the fewest terms.
fn solve(mut forms: Vec<Affine>, budget: &Budget) -> Result<Option<Vec<Fraction>>, Diagnostic> {
    let mut users = vec![BTreeSet::new(); forms.len()];
    for (user, form) in forms.iter().enumerate() {
        form.terms.keys().for_each(|&unknown| _ = users[unknown].insert(user));
    }
    let fill = |forms: &[Affine], users: &[BTreeSet<usize>], unknown: usize| {
        Reverse((forms[unknown].terms.len() * users[unknown].len(), unknown))
    };
    let mut candidates: BinaryHeap<_> =
        (0..forms.len()).map(|it| fill(&forms, &users, it)).collect();
    let mut order = Vec::new();
    while let Some(candidate @ Reverse((_, unknown))) = candidates.pop() {
        if fill(&forms, &users, unknown) < candidate {
            candidates.push(fill(&forms, &users, unknown));
            continue;
        }
        let own = forms[unknown].terms.remove(&unknown).unwrap_or(Fraction::ZERO);
        let gain = Fraction::ONE.checked_div(&(&Fraction::ONE - &own));
        let Some(gain) = gain.filter(|gain| !gain.is_negative()) else { return Ok(None) };
        let solved = forms[unknown].times(&gain);
        solved.terms.keys().for_each(|&other| _ = users[other].remove(&unknown));
        for user in std::mem::take(&mut users[unknown]) {
            budget.check(|| "solving a linear recursion".to_owned())?;
            let Some(factor) = forms[user].terms.remove(&unknown) else { continue };
            forms[user].add(&factor, &solved);
            solved.terms.keys().for_each(|&other| _ = users[other].insert(user));
        }
        forms[unknown] = solved;
        order.push(unknown);
    }
    let mut point = vec![Fraction::ZERO; forms.len()];
    for unknown in order.into_iter().rev() {
        budget.check(|| "solving a linear recursion".to_owned())?;
        point[unknown] = forms[unknown].at(&point);
    }
    Ok(Some(point))
}

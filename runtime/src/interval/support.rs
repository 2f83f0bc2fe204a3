//! Which atoms of a body something must be known about, for the clause to say anything.
//!
//! Object variables range over all constants, and `p(X) : [V, 1]` holds of each. But most such
//! instances conclude [0, 1]. An atom is *informed* if it is in the head of an instance that
//! concludes more. A consequence is monotone, so one evaluation shows whether it can do without
//! some atoms: give them [0, 1], and give all others the tightest bounds there are. A bound
//! that nothing in the program can tighten for a predicate stays loose in that evaluation.

use cranelift_entity::SecondaryMap;
use worldsum_ir::interval::{Connective, Ends, Expression, Interval, Intervals, Side};
use worldsum_ir::{Budget, Diagnostic, Fraction, Predicate, Program};

use super::clause::{Clause, Test};
use super::consequence::{self, Slots};
use crate::kernel::interval::Consequence;

/// Beyond this many cases, variables range over all constants instead.
const MOST_SUPPORTS: usize = 256;

/// Places among the [`Clause::body_atoms`].
pub type Support = Vec<usize>;

/// For each predicate, which bounds may be tightened, of its atoms or of heads that contain them.
#[derive(Default)]
pub struct Tightened(SecondaryMap<Predicate, Ends<bool>>);

impl Tightened {
    pub fn new(program: &Program, clauses: &[Clause<'_>]) -> Self {
        let (intervals, mut tightened) = (&program.intervals, Self::default());
        let mut of_annotation = SecondaryMap::new();
        intervals.annotations.iter().for_each(|(id, it)| of_annotation[id] = telling_sides(it));
        for (predicate, facts) in intervals.facts.iter() {
            let is_told = |side| facts.annotations.iter().any(|&id| of_annotation[id][side]);
            tightened.add(predicate, Ends::from_fn(is_told));
        }
        for (_, atom) in program.inputs.iter().flat_map(|input| &input.values) {
            tightened.add(atom.predicate, Ends::from_fn(|_| true));
        }
        let (mut readers, mut pending) = (SecondaryMap::<_, Vec<_>>::new(), Vec::new());
        for clause in clauses {
            let Some(head) = &clause.head else { continue };
            if clause.is_ground() {
                // These may be very many, and are taken at their word.
                let sides = Ends::from_fn(|side| {
                    head.bounds[side].expression != Expression::Number(side.loosest())
                });
                head.pattern.atoms.iter().for_each(|atom| _ = tightened.add(atom.predicate, sides));
            } else {
                clause.body_atoms().for_each(|atom| readers[atom.predicate].push(clause));
                pending.push(clause);
            }
        }
        while let Some(clause) = pending.pop() {
            let consequence = consequence::of_clause(clause, intervals, Slots::Formulas);
            let uninformed = vec![false; clause.body_atoms().count()];
            let sides = tightened.by(clause, intervals, &consequence, &uninformed);
            for atom in clause.head_atoms() {
                if tightened.add(atom.predicate, sides) {
                    pending.extend(&readers[atom.predicate]);
                }
            }
        }
        tightened
    }

    /// Says whether any of the sides is new.
    fn add(&mut self, predicate: Predicate, sides: Ends<bool>) -> bool {
        let old = self.0[predicate];
        self.0[predicate] = Ends::from_fn(|side| old[side] || sides[side]);
        self.0[predicate] != old
    }

    /// The bounds that a clause may tighten, if nothing is known of some atoms of its body.
    fn by(
        &self,
        clause: &Clause<'_>,
        intervals: &Intervals,
        consequence: &Consequence,
        mut uninformed: &[bool],
    ) -> Ends<bool> {
        let tightest = clause.tests.iter().map(|Test { pattern, .. }| {
            let (here, later) = uninformed.split_at(pattern.atoms.len());
            uninformed = later;
            let connective = pattern.strategy.map(|it| intervals.strategies[it].connective);
            let informed = pattern.atoms.iter().zip(here).filter(|&(_, &is_unknown)| !is_unknown);
            Interval::from_fn(|side| {
                // One part that may be impossible leaves a conjunction no lower bound, and dually.
                let needs_all = connective.map(Connective::inherited) == Some(side);
                let moves = informed.clone().any(|(atom, _)| self.0[atom.predicate][side])
                    && !(needs_all && here.contains(&true));
                if moves { &Fraction::ONE - &side.loosest() } else { side.loosest() }
            })
        });
        let tightest: Vec<_> = tightest.collect();
        match consequence.evaluate(|slot, side: Side| tightest[slot][side].clone()) {
            Ok(Some(values)) => telling_sides(&consequence.conclusion(&values)),
            Ok(None) => Ends::from_fn(|_| false),
            Err(_) => Ends::from_fn(|_| true),
        }
    }
}

fn telling_sides(interval: &Interval) -> Ends<bool> {
    Ends::from_fn(|side| interval[side] != side.loosest())
}

/// Sets of atoms such that, in each instance that says anything, all those of one are informed.
pub fn supports(
    clause: &Clause<'_>,
    intervals: &Intervals,
    tightened: &Tightened,
    budget: &Budget,
) -> Result<Vec<Support>, Diagnostic> {
    if clause.is_ground() {
        return Ok(vec![Support::new()]);
    }
    let consequence = consequence::of_clause(clause, intervals, Slots::Formulas);
    let may_inform = |uninformed: &[bool]| {
        tightened.by(clause, intervals, &consequence, uninformed) != Ends::from_fn(|_| false)
    };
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

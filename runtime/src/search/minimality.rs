//! The minimality check for a loop that runs through two atoms of one disjunction.
//!
//! There, finding an unfounded set is itself a satisfiability problem (Koch, Leone and Pfeifer): is
//! there a smaller model of the reduct that differs from the candidate only on this component?

use batsat::Lit;
use rustc_hash::FxHashMap;
use worldsum_ir::Diagnostic;

use super::formula::Formula;
use super::loops::Needs;

/// A rule as it bears on one component.
pub struct Derivation {
    /// The atoms in the component that it derives, by their number.
    pub heads: Vec<u32>,
    /// Whether one true head satisfies it, or it supports each of them.
    pub is_disjunction: bool,
    /// Holds where the body does, and no disjunct outside the component.
    pub applies: Lit,
    pub needs: Needs,
}

/// A component with a head cycle.
#[derive(Default)]
pub struct HeadCycle {
    /// The number and the literal of each atom.
    pub atoms: Vec<(u32, Lit)>,
    pub derivations: Vec<Derivation>,
}

impl HeadCycle {
    /// A clause that all stable models satisfy and the formula's model does not, if it is not minimal.
    pub fn loop_clause(&self, candidate: &Formula) -> Result<Option<Vec<Lit>>, Diagnostic> {
        if !self.derivations.iter().any(|each| self.is_ambiguous(each, candidate)) {
            return Ok(None);
        }
        let mut reduct = Formula::new(candidate.budget());
        let true_atoms = self.atoms.iter().filter(|&&(_, literal)| candidate.holds(literal));
        let kept: FxHashMap<u32, Lit> =
            true_atoms.clone().map(|&(atom, _)| (atom, reduct.variable())).collect();
        reduct.clause(true_atoms.clone().map(|(atom, _)| !kept[atom]));
        for derivation in self.derivations.iter().filter(|each| candidate.holds(each.applies)) {
            derivation.add_to_reduct(&mut reduct, &kept, candidate);
        }
        if !reduct.solve(&[])? {
            return Ok(None);
        }
        let is_unfounded = |atom: u32| kept.get(&atom).is_some_and(|&kept| !reduct.holds(kept));
        let witness = true_atoms.filter(|&&(atom, _)| is_unfounded(atom)).take(1);
        let mut clause: Vec<_> = witness.map(|&(_, literal)| !literal).collect();
        for derivation in &self.derivations {
            if derivation.heads.iter().any(|&head| is_unfounded(head)) {
                self.add_remedies(derivation, &is_unfounded, candidate, &mut clause);
            }
        }
        Ok(Some(clause))
    }

    /// Without a disjunction that has two true heads, the check during search has been complete.
    fn is_ambiguous(&self, derivation: &Derivation, candidate: &Formula) -> bool {
        let mut held = derivation.heads.iter().filter(|&&head| candidate.holds(self.literal(head)));
        derivation.is_disjunction && candidate.holds(derivation.applies) && held.nth(1).is_some()
    }

    fn literal(&self, atom: u32) -> Lit {
        self.atoms[(atom - self.atoms[0].0) as usize].1
    }

    /// Adds false literals, one of which must hold for this rule to support the unfounded set.
    fn add_remedies(
        &self,
        derivation: &Derivation,
        is_unfounded: &impl Fn(u32) -> bool,
        candidate: &Formula,
        clause: &mut Vec<Lit>,
    ) {
        let Derivation { heads, is_disjunction, applies, needs } = derivation;
        if !needs.is_threshold && needs.inner.iter().any(|&(inner, _)| is_unfounded(inner)) {
            return;
        }
        if !candidate.holds(*applies) {
            clause.push(*applies);
        } else if *is_disjunction {
            let founded = heads.iter().filter(|&&head| !is_unfounded(head));
            let mut rivals = founded.map(|&head| self.literal(head));
            clause.extend(rivals.find(|&rival| candidate.holds(rival)).map(|rival| !rival));
        } else {
            let inner = needs.inner.iter().map(|&(inner, _)| self.literal(inner));
            let terms = inner.chain(needs.outer.iter().map(|&(literal, _)| literal));
            clause.extend(terms.filter(|&literal| !candidate.holds(literal)));
        }
    }
}

impl Derivation {
    /// Adds the rule over `kept`, the variables that say which true atoms the smaller model has.
    fn add_to_reduct(&self, reduct: &mut Formula, kept: &FxHashMap<u32, Lit>, candidate: &Formula) {
        let inner = self.needs.inner.iter();
        let inner = inner.filter_map(|(atom, weight)| Some((*kept.get(atom)?, *weight)));
        let body = if self.needs.is_threshold {
            let outer = self.needs.outer.iter().filter(|&&(literal, _)| candidate.holds(literal));
            let given: i128 = outer.map(|&(_, weight)| weight).sum();
            reduct.threshold(&inner.collect::<Vec<_>>(), self.needs.bound - given)
        } else {
            reduct.conjunction(&inner.map(|(literal, _)| literal).collect::<Vec<_>>())
        };
        let heads = self.heads.iter().filter_map(|head| kept.get(head).copied());
        if self.is_disjunction {
            reduct.clause(heads.chain([!body]));
        } else {
            heads.for_each(|head| reduct.clause([head, !body]));
        }
    }
}

//! Hands one loop to the model search, with its inputs fixed row after row.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundLiteral, GroundRule};
use worldsum_ir::{Budget, Diagnostic, Fraction, Purpose, RuleId, Sign};

use crate::inference::network::{Assignment, Cases, Loop, Network, Outcome, Test, Var};
use crate::search::Search;

/// The search's atoms are those of the loop, then one for each test of an input, then one that
/// holds where too many repairs are made.
pub struct LoopSearch<'a> {
    cycle: &'a Loop,
    tests: Vec<Test>,
    search: Search,
    budget: &'a Budget,
}

impl<'a> LoopSearch<'a> {
    pub fn new(cycle: &'a Loop, budget: &'a Budget) -> Result<Self, Diagnostic> {
        let mut tests: Vec<Test> =
            cycle.rules.iter().flat_map(|rule| rule.outside.iter().copied()).collect();
        tests.sort_unstable();
        tests.dedup();
        let atoms: FxHashMap<Var, GroundAtom> =
            cycle.atoms.iter().copied().zip((0..).map(GroundAtom::new)).collect();
        let input = |number: usize| GroundAtom::new(atoms.len() + number);
        let holds = |atom| GroundLiteral::new(Sign::Positive, atom);
        let bodies = cycle.rules.iter().map(|rule| {
            let inside =
                rule.inside.iter().map(|(sign, var)| GroundLiteral::new(*sign, atoms[var]));
            inside
                .chain(
                    rule.outside
                        .iter()
                        .map(|test| holds(input(tests.partition_point(|other| other < test)))),
                )
                .collect()
        });
        let bodies: Vec<Vec<GroundLiteral>> = bodies.collect();

        let repairs = cycle.repairs.iter().map(|repair| atoms[repair]);
        let free: Vec<GroundAtom> = repairs.clone().chain((0..tests.len()).map(input)).collect();
        let (repaired, weights): (Vec<_>, Vec<_>) = repairs.map(|atom| (holds(atom), 1)).unzip();
        let (excess, bound) =
            (input(tests.len()), cycle.most_repairs.min(repaired.len()) as i64 + 1);
        let too_many = [holds(excess)];
        let own = cycle
            .rules
            .iter()
            .zip(&bodies)
            .map(|(rule, body)| (GroundHead::Atom(atoms[&rule.head]), &body[..]));
        let rules = own.chain([
            (GroundHead::Choice(&free), &[][..]),
            (GroundHead::Threshold { atom: excess, bound, weights: &weights }, &repaired[..]),
            (GroundHead::Constraint(Purpose::Rule), &too_many[..]),
        ]);
        let rules = rules.map(|(head, body)| GroundRule { head, body, origin: RuleId::new(0) });
        let search = Search::new(excess.index() + 1, [], rules, budget)?;
        Ok(Self { cycle, tests, search, budget })
    }

    /// Adds the stable models that the loop has in this world. Of those that differ only in their
    /// repairs, one with the fewest stands for all.
    pub fn add_case(
        &mut self,
        network: &Network,
        world: &Assignment,
        cases: &mut Cases,
    ) -> Result<(), Diagnostic> {
        let (cycle, budget) = (self.cycle, self.budget);
        let inputs = self.tests.iter().zip(cycle.atoms.len()..).map(|(&test, atom)| {
            GroundLiteral::new(
                if network.holds(&[test], world) { Sign::Positive } else { Sign::Not },
                GroundAtom::new(atom),
            )
        });
        let mut models = BTreeMap::<Vec<Var>, Vec<Var>>::new();
        self.search.enumerate(&inputs.collect::<Vec<_>>(), None, |model| {
            let holding = model.atoms().filter_map(|atom| cycle.atoms.get(atom.index()).copied());
            let (repairs, atoms): (Vec<Var>, Vec<Var>) =
                holding.partition(|atom| cycle.repairs.contains(atom));
            let fewest = models.entry(atoms).or_insert_with(|| repairs.clone());
            if (repairs.len(), &repairs) < (fewest.len(), fewest) {
                *fewest = repairs;
            }
            if budget.is_interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })?;
        budget.check(|| format!("a loop had over {} stable models", models.len()))?;
        for (atoms, repairs) in models {
            cases
                .outcomes
                .push(Outcome { value: cases.models.len() as u32, probability: Fraction::ONE });
            cases.models.push([atoms, repairs].concat());
        }
        cases.close();
        Ok(())
    }
}

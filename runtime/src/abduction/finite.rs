//! Questions about a ground open theory: an acyclic program over choices, with observations. Any
//! other constraint must follow from the rules, and only helps the search.

use cranelift_entity::EntityRef;
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundLiteral, GroundProgram, GroundRule};
use worldsum_ir::{Budget, Diagnostic, Literal, Program, Purpose, Query, Sign, Span};

use super::Listing;
use super::codes::INCONSISTENT_THEORY;
use super::parts::Parts;
use crate::search::{Search, Verdict};

/// How many statements the message for a theory without a model points at.
pub const MOST_CULPRITS: usize = 6;

/// A ground theory that has a model.
pub struct FiniteTheory<'a> {
    ground: &'a GroundProgram,
    budget: &'a Budget,
    search: Search,
}

impl<'a> FiniteTheory<'a> {
    /// Fails if there is no model, and names constraints that are to blame.
    pub fn new(
        program: &Program,
        ground: &'a GroundProgram,
        budget: &'a Budget,
    ) -> Result<Self, Diagnostic> {
        let mut search = Search::of(ground, budget)?;
        if search.is_possible(&[])? {
            return Ok(Self { ground, budget, search });
        }
        let mut constraints = Vec::new();
        let rules = ground.rules().map(|rule| {
            let GroundHead::Constraint(Purpose::Observation) = rule.head else { return rule };
            let violated = GroundAtom::new(ground.atom_count() + constraints.len());
            constraints.push((violated, program.rules[rule.origin].span));
            GroundRule { head: GroundHead::Atom(violated), ..rule }
        });
        let rules: Vec<_> = rules.collect();
        let facts = (0..ground.atom_count()).map(GroundAtom::new).filter(|&a| ground.is_fact(a));
        let count = ground.atom_count() + constraints.len();
        Err(blame(&mut Search::new(count, facts, rules, budget)?, &constraints))
    }

    /// The atom of a query, unless it has no way to hold.
    fn goal(&self, query: &Query) -> Option<GroundAtom> {
        let [Literal::Atom(_, atom)] = &query.goal[..] else { unreachable!("a goal is one atom") };
        self.ground.find(atom.predicate, &[])
    }

    pub fn verdicts(&mut self, queries: &[Query]) -> Result<Vec<Verdict>, Diagnostic> {
        let goals: Vec<_> = queries.iter().map(|query| self.goal(query)).collect();
        let atoms: Vec<_> = goals.iter().flatten().copied().collect();
        let mut verdicts = self.search.verdicts(&[], &atoms)?.into_iter().flatten();
        let verdict = |goal: &Option<_>| goal.and_then(|_| verdicts.next());
        Ok(goals.iter().map(verdict).map(|verdict| verdict.unwrap_or(Verdict::Refuted)).collect())
    }

    /// The search through its models.
    pub fn into_search(self) -> Search {
        self.search
    }

    /// For each query, up to `most` minimal sets of literals of the `assumable` choices that leave a
    /// model and make it entailed, the smaller first.
    pub fn assumptions(
        &mut self,
        assumable: &[GroundAtom],
        queries: &[Query],
        most: usize,
    ) -> Result<Vec<Listing<Vec<GroundLiteral>>>, Diagnostic> {
        let (verdicts, parts) = (self.verdicts(queries)?, Parts::new(self.ground, assumable));
        let listing = |(query, verdict)| {
            let mut sets = match (verdict, self.goal(query)) {
                (Verdict::Entailed, _) => vec![Vec::new()],
                (Verdict::Unknown, Some(goal)) => {
                    parts.around(goal).minimal_sets(goal, most.saturating_add(1), self.budget)?
                }
                _ => Vec::new(),
            };
            sets.sort_by(|left, right| (left.len(), left).cmp(&(right.len(), right)));
            Listing::new(sets, most, None)
        };
        queries.iter().zip(verdicts).map(listing).collect()
    }
}

pub fn holds(atom: GroundAtom) -> GroundLiteral {
    GroundLiteral::new(Sign::Positive, atom)
}

pub fn fails(atom: GroundAtom) -> GroundLiteral {
    GroundLiteral::new(Sign::Not, atom)
}

/// The error for a program in which one of the `violations` always holds. Names a few that suffice.
pub fn blame(search: &mut Search, violations: &[(GroundAtom, Span)]) -> Diagnostic {
    let demands: Vec<_> = violations.iter().map(|&(atom, _)| fails(atom)).collect();
    match search.is_possible(&demands) {
        Ok(possible) => {
            let blamed =
                violations.iter().filter(|&&(a, _)| possible || search.is_blamed(fails(a)));
            inconsistent(blamed.map(|&(_, span)| span))
        }
        Err(limit) => limit,
    }
}

/// The error for a theory without a model, given the statements that cannot hold together.
pub fn inconsistent(culprits: impl IntoIterator<Item = Span>) -> Diagnostic {
    let mut culprits: Vec<_> = culprits.into_iter().collect();
    culprits.sort_unstable_by_key(|&span| std::cmp::Reverse(span));
    culprits.dedup();
    let (first, hint) = match culprits.len() {
        1 => ("this cannot hold with the rest", "weaken it, or change what it depends on"),
        _ => ("this cannot hold with the others", "leave one out, and see if a model remains"),
    };
    let labels = std::iter::once(first).chain(std::iter::repeat("one of the others"));
    let error = Diagnostic::new(INCONSISTENT_THEORY, "the theory has no model").hint(hint);
    let labelled = culprits.into_iter().take(MOST_CULPRITS).zip(labels);
    labelled.fold(error, |error, (span, label)| error.label(span, label))
}

//! Reads an explanation off a refutation.

use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::{Diagnostic, Predicate, Query, Symbol};

use super::agenda::Work;
use super::derivation::Derivation;
use crate::abduction::goal::{Goal, Literal};
use crate::abduction::naming::Naming;
use crate::abduction::theory::Kind;

/// What may be assumed so that a goal holds, as text. No other undefined atom is true.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Explanation {
    pub abduced: Vec<String>,
    /// What the Skolem constants must differ from, in order.
    pub constraints: Vec<String>,
    /// Each variable of the goal with its value.
    pub bindings: Vec<(String, String)>,
}

impl Derivation<'_> {
    /// `goal` is the atom of the query, whose arguments are its variables.
    pub fn explanation(
        &mut self,
        query: Option<(&Query, Symbol)>,
    ) -> Result<Explanation, Diagnostic> {
        let abduced = self.abduced();
        let constraints = self.constraints();
        let mut naming = Naming::new(self.theory.program);
        for member in self.chronology(&abduced) {
            naming.named(self.terms, member);
        }
        let abduced = naming.atoms(self.terms, abduced)?;
        let mut bindings = Vec::new();
        if let Some((query, mut goal)) = query {
            self.branch.update(self.terms, [&mut goal]);
            naming.name_variables(self.terms, goal, |number| !self.branch.is_skolem(number));
            for (place, &(name, _)) in query.variables.values().enumerate() {
                let value = naming.term(self.terms, self.terms.arguments(goal)[place])?;
                bindings.push((self.terms.symbols.text(name).to_owned(), value));
            }
        }
        let constraints = constraints.iter().map(|pairs| naming.disequality(self.terms, pairs));
        let mut constraints: Vec<_> = constraints.collect::<Result<_, _>>()?;
        constraints.sort();
        constraints.dedup();
        Ok(Explanation { abduced, constraints, bindings })
    }

    fn precedence(&self, literal: &Literal) -> Option<(Predicate, [Symbol; 2])> {
        let is_order =
            matches!(self.theory.definitions[literal.predicate].kind, Kind::Order { .. });
        is_order.then(|| (literal.predicate, self.terms.sides(literal.atom)))
    }

    /// The ordered terms, the earlier first, so that the Skolem constants of a plan count its steps.
    fn chronology(&self, abduced: &[Literal]) -> Vec<Symbol> {
        let (mut graph, mut nodes) = (DiGraph::new(), FxHashMap::default());
        for (order, members) in abduced.iter().filter_map(|literal| self.precedence(literal)) {
            let [earlier, later] = members.map(|member| {
                *nodes.entry((order, member)).or_insert_with(|| graph.add_node(member))
            });
            graph.add_edge(earlier, later, ());
        }
        let sorted = petgraph::algo::toposort(&graph, None).unwrap_or_default();
        sorted.into_iter().map(|node| graph[node]).collect()
    }

    /// Each abduced atom once, without those of an order that follow from the others.
    fn abduced(&mut self) -> Vec<Literal> {
        let mut abduced = self.branch.abduced().to_vec();
        self.branch.update(self.terms, abduced.iter_mut().map(|literal| &mut literal.atom));
        let mut seen = FxHashSet::default();
        abduced.retain(|literal| seen.insert(literal.atom));

        let precedence = |literal: &Literal| self.precedence(literal);
        let mut successors: Successors = FxHashMap::default();
        for (order, [earlier, later]) in abduced.iter().filter_map(precedence) {
            successors.entry((order, earlier)).or_default().push(later);
        }
        abduced.retain(|literal| {
            precedence(literal).is_none_or(|(order, pair)| !has_detour(&successors, order, pair))
        });
        abduced
    }

    /// For each suspended negative goal, the equations that must not all hold, unless that follows
    /// from the abduced orders or from another of these.
    fn constraints(&mut self) -> Vec<Vec<[Symbol; 2]>> {
        let suspended = self.branch.suspended().filter_map(|task| match &task.work {
            Work::Refute(goal) => Some(goal.clone()),
            Work::Prove(_) => None,
        });
        let mut goals: Vec<Goal> = suspended.collect();
        goals.retain_mut(|goal| {
            goal.head = None;
            goal.literals.retain(|literal| self.is_equation(literal));
            self.branch.update(self.terms, goal.atoms_mut());
            self.solve_equations(goal)
        });
        let sides = |literal: &Literal| self.terms.sides(literal.atom);
        let mut constraints: Vec<Vec<_>> =
            goals.iter().map(|goal| goal.literals.iter().map(sides).collect()).collect();
        constraints.retain(|pairs| !pairs.iter().any(|&pair| self.are_ordered(pair)));
        let single: FxHashSet<_> =
            constraints.iter().filter(|pairs| pairs.len() == 1).map(|pairs| pairs[0]).collect();
        constraints.retain(|pairs| pairs.len() == 1 || !pairs.iter().any(|p| single.contains(p)));
        constraints
    }
}

type Successors = FxHashMap<(Predicate, Symbol), Vec<Symbol>>;

/// Whether `later` can be reached from `earlier` in more than one step.
fn has_detour(successors: &Successors, order: Predicate, [earlier, later]: [Symbol; 2]) -> bool {
    let after = |member| successors.get(&(order, member)).into_iter().flatten().copied();
    let mut pending: Vec<_> = after(earlier).filter(|&next| next != later).collect();
    let mut seen = FxHashSet::default();
    while let Some(member) = pending.pop() {
        if member == later {
            return true;
        }
        pending.extend(after(member).filter(|&next| seen.insert(next)));
    }
    false
}

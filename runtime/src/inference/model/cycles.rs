//! Turns terms that depend on one another into nodes in causal order.
//!
//! A stable model is the least model of its own reduct. So whatever needs no support (a literal
//! under `not`, the condition of an outcome or of a weight) can read a *guess*, which is checked
//! once its causes are known. That leaves positive loops alone, and lets the planner order the
//! guesses like any other choice. A loop that would need many guesses goes to the model search.

use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundLiteral, GroundRule};
use worldsum_ir::{Diagnostic, Sign};

use super::build::{Builder, choice};
use crate::inference::groups::strong_components;
use crate::inference::network::{Body, Clause, Effect, Loop, LoopRule, Meaning, Node, Test, Var};

/// A loop is searched if it needs more guesses than this, and than it has inputs.
const FEW_GUESSES: usize = 6;

/// The terms of one cycle, as a boolean variable for each atom. These are numbered from `first`.
struct Cycle<'a> {
    terms: &'a [usize],
    first: usize,
    rules: Vec<LoopRule>,
    /// The variable that says whether an atom's variable is restored.
    repairs: FxHashMap<Var, Var>,
}

impl Builder<'_> {
    pub(super) fn add_cycle(&mut self, terms: &[usize]) -> Result<(), Diagnostic> {
        let all = self.terms;
        let (mut draws, mut weighed) = (FxHashMap::default(), Vec::new());
        for &term in terms.iter().filter(|&&term| all.is_selected(term)) {
            let atoms = all.atoms.of(term);
            let draw = self.model.network.add_var(atoms.len() as u32, Meaning::Guess(atoms[0]));
            if !self.draw_ahead(term, draw, terms)? {
                self.model.network.nodes.push(Node::Assume(draw));
                self.guessed.extend(
                    atoms.iter().zip(1..).map(|(&atom, value)| (atom, Test::is(draw, value))),
                );
                weighed.push((term, draw));
            }
            draws.insert(term, draw);
        }

        let first = self.model.network.vars.len();
        let mut cycle = Cycle { terms, first, rules: Vec::new(), repairs: FxHashMap::default() };
        for &atom in terms.iter().flat_map(|&term| all.atoms.of(term)) {
            self.model.atoms[atom.index()] =
                Test::is(self.model.network.add_var(1, Meaning::Atom(atom)), 1);
        }
        terms.iter().for_each(|&term| self.add_rules(term, draws.get(&term).copied(), &mut cycle));
        self.add_components(std::mem::take(&mut cycle.rules), &cycle);

        for (term, draw) in weighed {
            let selection = self.selection(term)?;
            self.model.network.nodes.push(Node::Weigh(choice(draw, selection)));
        }
        // Only now is a guess as good as its atom: the selections had to read what has support.
        for (atom, test) in std::mem::take(&mut self.guessed) {
            self.model.atoms[atom.index()] = test;
        }
        for &term in terms.iter().filter(|term| !draws.contains_key(term)) {
            self.forbid_two_values(all.atoms.of(term));
        }
        Ok(())
    }

    /// Where the cycle decides only *whether* a term is selected, its value can be drawn before:
    /// a draw that goes unused adds up to weight 1. Says whether it was.
    fn draw_ahead(&mut self, term: usize, draw: Var, cycle: &[usize]) -> Result<bool, Diagnostic> {
        let outside = |literal: &GroundLiteral| {
            self.terms
                .place(literal.atom())
                .is_none_or(|(read, _)| cycle.binary_search(&read).is_err())
        };
        let independent = |rule: &GroundRule<'_>| match rule.head {
            GroundHead::Select(outcomes) => {
                outcomes.iter().all(|outcome| outcome.condition.is_none())
            }
            GroundHead::Weight { .. } => rule.body.iter().all(outside),
            _ => false,
        };
        if self.options.distinct_worlds
            || !self.terms.rules_of(term).all(|(_, rule)| independent(rule))
        {
            return Ok(false);
        }
        let mut selection = self.selection(term)?;
        selection.statements.retain_mut(|statement| {
            if matches!(statement.effect, Effect::Pick(_)) {
                statement.body.clear();
            }
            self.model.resolve_body(&mut statement.body)
        });
        selection.tabulate(
            &self.model.network,
            self.model.network.domain(draw),
            &selection.read_vars(),
        );
        let derived = selection
            .statements
            .iter()
            .any(|statement| matches!(statement.effect, Effect::Derive(_)));
        let sound = selection.is_neutral() && !selection.may_fault() && !derived;
        if sound {
            self.model.network.nodes.push(Node::Select(choice(draw, selection)));
        }
        Ok(sound)
    }

    fn var_of(&self, atom: GroundAtom) -> Var {
        self.model.atoms[atom.index()].var
    }

    fn loop_rule(&self, head: Var, body: &[GroundLiteral], cycle: &Cycle<'_>) -> LoopRule {
        let mut rule = LoopRule { head, inside: smallvec![], outside: Body::new() };
        for &literal in body {
            let (atom, sign) = (literal.atom(), literal.sign());
            let inside = self
                .terms
                .place(atom)
                .is_some_and(|(term, _)| cycle.terms.binary_search(&term).is_ok());
            if inside && (sign == Sign::Positive || !self.guessed.contains_key(&atom)) {
                rule.inside.push((sign, self.var_of(atom)));
            } else {
                rule.outside.push(self.test(literal));
            }
        }
        rule
    }

    fn add_rules(&mut self, term: usize, draw: Option<Var>, cycle: &mut Cycle<'_>) {
        let all = self.terms;
        let selected = draw.map(|draw| (draw, self.model.network.add_var(1, Meaning::Auxiliary)));
        for (&atom, value) in all.atoms.of(term).iter().zip(1..) {
            let head = self.var_of(atom);
            if self.ground.is_fact(atom) {
                cycle.rules.push(self.loop_rule(head, &[], cycle));
            } else if let Some((draw, selected)) = selected {
                let (inside, outside) =
                    (smallvec![(Sign::Positive, selected)], smallvec![Test::is(draw, value)]);
                cycle.rules.push(LoopRule { head, inside, outside });
            }
        }
        for (_, rule) in all.rules_of(term) {
            let head = match (rule.head, selected) {
                (GroundHead::Atom(atom), _) => self.var_of(atom),
                (GroundHead::Restore(atom), _) if self.options.most_repairs > 0 => {
                    self.var_of(atom)
                }
                (GroundHead::Select(_), Some((_, selected))) => selected,
                _ => continue,
            };
            let mut made = self.loop_rule(head, rule.body, cycle);
            if let GroundHead::Restore(atom) = rule.head {
                let network = &mut self.model.network;
                let repair = *self
                    .repairs
                    .entry(atom)
                    .or_insert_with(|| network.add_var(1, Meaning::Auxiliary));
                cycle.repairs.insert(head, repair);
                made.inside.push((Sign::Positive, repair));
            }
            cycle.rules.push(made);
        }
    }

    /// Adds the atoms of a cycle, each set that depends on itself in turn.
    fn add_components(&mut self, rules: Vec<LoopRule>, cycle: &Cycle<'_>) {
        let local = |var: Var| var.index() - cycle.first;
        let mut by_head = vec![Vec::new(); self.model.network.vars.len() - cycle.first];
        rules.into_iter().for_each(|rule| by_head[local(rule.head)].push(rule));
        let reads = |head: usize| {
            by_head[head]
                .iter()
                .flat_map(|rule: &LoopRule| &rule.inside)
                .map(|&(_, read)| local(read))
        };
        let repairs: FxHashSet<Var> = cycle.repairs.values().copied().collect();
        let mut component_of = vec![usize::MAX; by_head.len()];
        for (number, members) in strong_components(by_head.len(), reads).into_iter().enumerate() {
            let atoms: Vec<Var> =
                members.iter().map(|member| Var::new(member + cycle.first)).collect();
            if repairs.contains(&atoms[0]) {
                continue;
            }
            let repairs: Vec<Var> =
                atoms.iter().filter_map(|atom| cycle.repairs.get(atom).copied()).collect();
            self.repair_order.extend(&repairs);
            atoms.iter().chain(&repairs).for_each(|&own| component_of[local(own)] = number);
            let mut rules: Vec<LoopRule> =
                members.iter().flat_map(|&member| std::mem::take(&mut by_head[member])).collect();
            for rule in &mut rules {
                move_outside(rule, |_, var| {
                    (component_of[local(var)] != number).then(|| Test::is(var, 1))
                });
            }
            self.add_component(Loop {
                atoms,
                rules,
                repairs,
                most_repairs: self.options.most_repairs,
            });
        }
    }

    fn add_component(&mut self, mut component: Loop) {
        let inside = component.rules.iter().flat_map(|rule| &rule.inside);
        let guesses: FxHashSet<_> = inside
            .filter(|(sign, _)| *sign != Sign::Positive)
            .map(|&(_, var)| self.term_of(var))
            .collect();
        if guesses.is_empty() && component.repairs.is_empty() {
            return self.model.network.nodes.push(least_fixpoint(component.atoms, component.rules));
        }
        let inputs: FxHashSet<Var> =
            component.rules.iter().flat_map(|rule| &rule.outside).map(|test| test.var).collect();
        // Two repairs in one loop may lead to the same world, which must count once.
        if component.repairs.len() > 1 || guesses.len() > FEW_GUESSES.max(inputs.len()) {
            component.atoms.extend(&component.repairs);
            self.model.network.nodes.push(Node::Search(Box::new(component)));
        } else {
            self.model.network.nodes.extend(component.repairs.drain(..).map(Node::Assume));
            self.add_with_guesses(component);
        }
    }

    /// The term that a variable of a cycle stands for, unless it is auxiliary.
    fn term_of(&self, var: Var) -> Option<usize> {
        match self.model.network.vars[var].meaning {
            Meaning::Atom(atom) => self.terms.place(atom).map(|(term, _)| term),
            _ => None,
        }
    }

    /// Adds the positive loops in order. A term that is read before it is derived is guessed.
    fn add_with_guesses(&mut self, mut component: Loop) {
        let mut by_head = vec![Vec::new(); component.atoms.len()];
        for rule in component.rules.drain(..) {
            by_head[component.atoms.partition_point(|&atom| atom < rule.head)].push(rule);
        }
        let (component, number) = (&component, |var: Var| component.atoms.binary_search(&var).ok());
        let supports = |head: usize| {
            let inside = by_head[head].iter().flat_map(|rule: &LoopRule| &rule.inside);
            inside.filter(|(sign, _)| *sign == Sign::Positive).filter_map(|&(_, read)| number(read))
        };
        let mut derived = vec![false; component.atoms.len()];
        let (mut guesses, mut checks) = (FxHashMap::default(), Vec::new());
        for members in strong_components(component.atoms.len(), supports) {
            let mut rules: Vec<LoopRule> =
                members.iter().flat_map(|&member| std::mem::take(&mut by_head[member])).collect();
            for rule in &mut rules {
                move_outside(rule, |sign, var| match sign {
                    _ if number(var).is_none_or(|read| derived[read]) => Some(Test::is(var, 1)),
                    Sign::Positive => None,
                    _ => Some(self.guess(var, component, &mut guesses, &mut checks)),
                });
            }
            members.iter().for_each(|&member| derived[member] = true);
            let atoms = members.iter().map(|&member| component.atoms[member]).collect();
            self.model.network.nodes.push(least_fixpoint(atoms, rules));
        }
        self.model.network.nodes.extend(checks.into_iter().map(Node::Forbid));
    }

    /// The test of a guess for an atom. One guess covers all the atoms of its term in the loop.
    fn guess(
        &mut self,
        var: Var,
        component: &Loop,
        known: &mut FxHashMap<Var, Test>,
        checks: &mut Vec<Body>,
    ) -> Test {
        if let Some(atoms) = self
            .term_of(var)
            .filter(|_| !known.contains_key(&var))
            .map(|term| self.terms.atoms.of(term))
        {
            let vars = atoms.iter().map(|&atom| self.var_of(atom));
            let vars: Vec<Var> =
                vars.filter(|var| component.atoms.binary_search(var).is_ok()).collect();
            let guess = self.model.network.add_var(vars.len() as u32, Meaning::Guess(atoms[0]));
            self.model.network.nodes.push(Node::Assume(guess));
            for (var, value) in vars.into_iter().zip(1..) {
                let (guessed, derived) = (Test::is(guess, value), Test::is(var, 1));
                checks.extend([
                    smallvec![guessed, derived.negated()],
                    smallvec![guessed.negated(), derived],
                ]);
                known.insert(var, guessed);
            }
        }
        known[&var]
    }

    fn forbid_two_values(&mut self, atoms: &[GroundAtom]) {
        if atoms.len() > 1 {
            let clause = |(&atom, value): (&GroundAtom, u32)| Clause {
                value,
                body: smallvec![self.model.atoms[atom.index()]],
            };
            let clauses = atoms.iter().zip(1..).map(clause).collect();
            let var = self.model.network.add_var(atoms.len() as u32, Meaning::Term(atoms[0]));
            self.model.network.nodes.push(Node::define(var, clauses));
        }
    }
}

/// Moves the literals for whose atom `test` has a test to the outside of the rule.
fn move_outside(rule: &mut LoopRule, mut test: impl FnMut(Sign, Var) -> Option<Test>) {
    rule.inside.retain(|&mut (sign, var)| {
        let moved =
            test(sign, var).map(|test| if sign == Sign::Not { test.negated() } else { test });
        rule.outside.extend(moved);
        moved.is_none()
    });
}

fn least_fixpoint(atoms: Vec<Var>, rules: Vec<LoopRule>) -> Node {
    let [only] = atoms[..] else {
        return Node::Fixpoint(Box::new(Loop { atoms, rules, ..Loop::default() }));
    };
    let founded = rules.into_iter().filter(|rule| rule.inside.is_empty());
    Node::define(only, founded.map(|rule| Clause { value: 1, body: rule.outside }).collect())
}

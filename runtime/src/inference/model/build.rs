//! Turns a ground program into a network, term by term in causal order.

use std::sync::Arc;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::smallvec;
use worldsum_ir::ground::{GroundAtom, GroundHead, GroundLiteral, GroundProgram, GroundRule};
use worldsum_ir::{Diagnostic, Fraction, Program, Purpose, Sign, Symbol};

use super::Model;
use super::terms::Terms;
use crate::inference::network::{
    Body, Choice, Clause, Effect, Meaning, Network, Node, Selection, Statement, Test, Var,
};
use crate::inference::{Goal, Inference, Strategy, Use, codes};

/// Which model of a program to build.
#[derive(Clone, Copy, Default)]
pub struct ModelOptions<'a> {
    pub goals: &'a [Goal],
    /// Sets of atoms that exclude one another. Each set gets a variable whose values count from 1.
    pub exposed: &'a [Vec<Option<GroundAtom>>],
    /// How many consistency-restoring rules may be used.
    pub most_repairs: usize,
    /// Whether each world must be one assignment, as opposed to several of the same total weight.
    pub distinct_worlds: bool,
    /// Whether it is for drawing samples, which gain nothing from a narrower network.
    pub sampled: bool,
    /// The constraints and actions to leave out, by their numbers among the ground rules, sorted.
    pub ignored: &'a [usize],
}

pub(super) struct Builder<'a> {
    pub program: &'a Program,
    pub ground: &'a GroundProgram,
    pub terms: &'a Terms<'a>,
    pub options: ModelOptions<'a>,
    pub model: Model,
    /// The variable that says whether an atom is restored.
    pub repairs: FxHashMap<GroundAtom, Var>,
    /// Those variables, in causal order.
    pub repair_order: Vec<Var>,
    /// While a cycle is added: for an atom whose selection is guessed, the test of that guess.
    /// Every literal that needs no support reads it.
    pub guessed: FxHashMap<GroundAtom, Test>,
}

impl Model {
    pub fn build(inference: &Inference<'_>, options: ModelOptions<'_>) -> Result<Self, Diagnostic> {
        let Inference { program, ground, budget, .. } = *inference;
        let terms = &Terms::new(program, ground);
        let mut network = Network::default();
        network.add_var(0, Meaning::Auxiliary);
        let facts = (0..ground.atom_count())
            .map(|atom| Test::constant(ground.is_fact(GroundAtom::new(atom))));
        let mut techniques = inference.techniques;
        if inference.strategy != Strategy::Cheapest && techniques.trees == Use::WhereItPays {
            techniques.trees = Use::Never;
        }
        let model = Self {
            network,
            goals: Vec::new(),
            exposed: Vec::new(),
            given: Vec::new(),
            contradictory: false,
            techniques,
            atoms: facts.collect(),
            aliases: SecondaryMap::new(),
        };
        let (repairs, repair_order, guessed) = Default::default();
        let mut builder =
            Builder { program, ground, terms, options, model, repairs, repair_order, guessed };
        for (members, cyclic) in terms.components() {
            budget.check(|| "arranging the ground program".into())?;
            if cyclic { builder.add_cycle(&members)? } else { builder.add_term(members[0])? }
        }
        builder.add_constraints()?;
        builder.count_repairs();
        builder.add_alerts();
        builder.add_questions();
        builder.merge_tables();
        builder.model.simplify();
        Ok(builder.model)
    }
}

impl Builder<'_> {
    pub fn test(&self, literal: GroundLiteral) -> Test {
        let guess = self.guessed.get(&literal.atom()).filter(|_| literal.sign() != Sign::Positive);
        let test = *guess.unwrap_or(&self.model.atoms[literal.atom().index()]);
        if literal.sign() == Sign::Not { test.negated() } else { test }
    }

    pub fn body(&self, literals: &[GroundLiteral]) -> Body {
        literals.iter().map(|&literal| self.test(literal)).collect()
    }

    fn is_ignored(&self, rule: usize) -> bool {
        self.options.ignored.binary_search(&rule).is_ok()
    }

    /// Adds a term that does not depend on itself.
    fn add_term(&mut self, term: usize) -> Result<(), Diagnostic> {
        let atoms = self.terms.atoms.of(term);
        let selected = self.terms.is_selected(term);
        if !selected && matches!(*atoms, [only] if self.ground.is_fact(only)) {
            return Ok(());
        }
        let selection = self.selection(term)?;
        let var = self.model.network.add_var(atoms.len() as u32, Meaning::Term(atoms[0]));
        let node = if selected {
            Node::Select(choice(var, selection))
        } else {
            let clauses =
                selection.statements.into_iter().filter_map(|statement| match statement.effect {
                    Effect::Derive(value) => Some(Clause { value, body: statement.body }),
                    _ => None,
                });
            let mut node = Node::define(var, clauses.collect());
            let total = self.program.predicates[self.ground.predicate(atoms[0])].total;
            if let (Node::Define(definition), true) = (&mut node, total) {
                definition.exclusive = true;
                self.model.network.vars[var].domain.remove(0);
            }
            node
        };
        self.model.network.nodes.push(node);
        for (&atom, value) in atoms.iter().zip(1..) {
            self.model.atoms[atom.index()] = Test::is(var, value);
        }
        Ok(())
    }

    /// The statements about a term.
    pub fn selection(&mut self, term: usize) -> Result<Selection, Diagnostic> {
        let terms = self.terms;
        let mut selection = Selection::new(terms.atoms.of(term).to_vec());
        selection.statements.reserve(terms.numbers.of(term).len());
        for &fact in terms.atoms.of(term).iter().filter(|&&atom| self.ground.is_fact(atom)) {
            let effect = Effect::Derive(terms.value(fact));
            selection.statements.push(Statement { effect, body: Body::new(), origin: None });
        }
        let mut ranges = FxHashMap::default();
        for (number, rule) in terms.rules_of(term) {
            let mut body = self.body(rule.body);
            let effect = match rule.head {
                GroundHead::Atom(atom) => Effect::Derive(terms.value(atom)),
                GroundHead::Restore(atom) if self.options.most_repairs > 0 => {
                    body.push(Test::is(self.assumed_repair(atom), 1));
                    Effect::Derive(terms.value(atom))
                }
                GroundHead::Force(atom) if !self.is_ignored(number) => {
                    Effect::Force(terms.value(atom))
                }
                GroundHead::Weight { atom, probability } => {
                    Effect::Weight(terms.value(atom), self.probability(probability, rule)?)
                }
                GroundHead::Select(outcomes) => {
                    Effect::Pick(*ranges.entry(outcomes).or_insert_with(|| {
                        let condition = |literal: Option<_>| {
                            literal.map_or(Test::ALWAYS, |literal| self.test(literal))
                        };
                        let range = outcomes.iter().map(|outcome| {
                            (terms.value(outcome.atom), condition(outcome.condition))
                        });
                        let mut range: Vec<_> = range.collect();
                        range.sort_unstable();
                        selection.ranges.push(range);
                        selection.ranges.len() - 1
                    }))
                }
                _ => continue,
            };
            selection.statements.push(Statement { effect, body, origin: Some(rule.origin) });
        }
        Ok(selection)
    }

    fn probability(&self, symbol: Symbol, rule: &GroundRule<'_>) -> Result<Fraction, Diagnostic> {
        self.program.symbols.as_number(symbol).filter(Fraction::is_probability).ok_or_else(|| {
            let message = format!("{} is not a probability", self.program.symbols.display(symbol));
            Diagnostic::new(codes::COMPUTED_PROBABILITY, message)
                .label(self.program.rules[rule.origin].span, "an instance of this computes it")
                .hint("a probability is a number from 0 to 1")
        })
    }

    /// The variable that says whether the atom is restored, which is assumed here if it is new.
    fn assumed_repair(&mut self, atom: GroundAtom) -> Var {
        *self.repairs.entry(atom).or_insert_with(|| {
            let var = self.model.network.add_var(1, Meaning::Auxiliary);
            self.model.network.nodes.push(Node::Assume(var));
            self.repair_order.push(var);
            var
        })
    }

    fn add_constraints(&mut self) -> Result<(), Diagnostic> {
        for (number, rule) in self.terms.rules_of(self.terms.atoms.count()) {
            let body = self.body(rule.body);
            match rule.head {
                _ if self.is_ignored(number) => {}
                GroundHead::Constraint(Purpose::Given) => self.model.given.push(body),
                GroundHead::Constraint(_) | GroundHead::Select(_) => {
                    self.model.network.nodes.push(Node::Forbid(body))
                }
                // These are about a fact, and add nothing to it.
                GroundHead::Atom(_) | GroundHead::Restore(_) | GroundHead::Weight { .. } => {}
                _ => {
                    return Err(Diagnostic::new(
                        codes::NO_MEASURE,
                        "this rule gives worlds no probability",
                    )
                    .label(
                        self.program.rules[rule.origin].span,
                        "not a rule of a probabilistic program",
                    ));
                }
            }
        }
        Ok(())
    }

    /// Counts the repairs one after the other, and forbids one too many.
    fn count_repairs(&mut self) {
        let (network, most) = (&mut self.model.network, self.options.most_repairs as u32);
        if self.repair_order.len() <= self.options.most_repairs {
            return;
        }
        let mut count = Var::CONSTANT;
        for &repair in &self.repair_order {
            let mut clauses = Vec::new();
            for before in network.vars[count].domain.clone() {
                for used in 0..2 {
                    let body = smallvec![Test::is(count, before), Test::is(repair, used)];
                    match before + used {
                        0 => {}
                        value if value > most => network.nodes.push(Node::Forbid(body)),
                        value => clauses.push(Clause { value, body }),
                    }
                }
            }
            count =
                network.add_var(most.min(network.domain(count).len() as u32), Meaning::Auxiliary);
            network.nodes.push(Node::define(count, clauses));
        }
    }

    /// An alert is a selection that selects nothing, and is at fault where its atom holds.
    fn add_alerts(&mut self) {
        for (number, alert) in self.program.alerts.iter().enumerate() {
            for atom in self.ground.atoms_of(alert.predicate) {
                let mut selection = Selection::new(vec![atom]);
                let body = smallvec![self.model.atoms[atom.index()]];
                selection.statements.push(Statement {
                    effect: Effect::Alert(number),
                    body,
                    origin: None,
                });
                let var = self.model.network.add_var(0, Meaning::Atom(atom));
                self.model.network.nodes.push(Node::Select(choice(var, selection)));
            }
        }
    }

    /// A choice is merged into a table only if it is hidden, since a world then no longer has it.
    fn merge_tables(&mut self) {
        let is_hidden = |atom| self.program.predicates[self.ground.predicate(atom)].auxiliary;
        let hidden = self
            .model
            .free_choices(|meaning| matches!(meaning, Meaning::Term(atom) if is_hidden(atom)));
        if hidden.is_empty() || self.model.techniques.tables == Use::Never {
            return;
        }
        // An atom that only copies a choice then hides it no longer, unless worlds show that atom.
        if !self.options.distinct_worlds {
            self.model.remove_copies();
        }
        if !self.model.contradictory {
            self.model.merge_tables(&hidden);
        }
    }

    fn add_questions(&mut self) {
        for goal in self.options.goals {
            let test = match goal.literals() {
                None => Test::NEVER,
                Some(&[only]) => self.test(only),
                Some(literals) => {
                    let body = self.body(literals);
                    self.model.network.add_disjunction([body])
                }
            };
            self.model.goals.push(test);
        }
        for atoms in self.options.exposed {
            let clauses = atoms.iter().zip(1..).filter_map(|(atom, value)| {
                Some(Clause { value, body: smallvec![self.model.atoms[(*atom)?.index()]] })
            });
            let clauses = clauses.collect();
            let meaning = atoms
                .iter()
                .flatten()
                .next()
                .map_or(Meaning::Auxiliary, |&atom| Meaning::Term(atom));
            let var = self.model.network.add_var(atoms.len() as u32, meaning);
            self.model.network.nodes.push(Node::define(var, clauses));
            self.model.exposed.push(var);
        }
    }
}

pub(super) fn choice(var: Var, selection: Selection) -> Choice {
    Choice { var, inputs: smallvec![], selection: Arc::new(selection) }
}

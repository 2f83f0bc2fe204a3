//! Splits the nodes of a network into the smallest tables that say the same.

use std::collections::BTreeMap;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Obstacle;
use crate::inference::network::{Body, Meaning, Network, Node, Test, Var};

/// The most bodies to evaluate while the tables of the rules are filled.
const MOST_EVALUATIONS: f64 = 1e8;
/// A choice with more values is split into its outcomes, unless those are read over and over.
const FEW_VALUES: usize = 3;

/// The variables of a table, sorted.
pub type Scope = SmallVec<[Var; 8]>;

/// What a row keeps of a variable.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Role {
    /// Its value.
    #[default]
    Chosen,
    /// Its value, and whether a clause has derived that.
    Derived,
    /// Whether it holds, and what supports it: a rule from outside its loop, or other atoms.
    Looped,
    /// Only whether one of its outcomes has been taken. Each outcome that is read is a variable.
    Split,
}

#[derive(Clone)]
pub struct Rule {
    pub body: Body,
    /// A constraint has none.
    pub head: Option<(Var, u32)>,
    /// The atoms in the body that are of the loop of the head.
    pub through: SmallVec<[Var; 2]>,
}

pub enum Leaf {
    /// Rules over the same variables.
    Rules(Vec<Rule>),
    /// The weights of the node with this number.
    Weights(usize),
    /// That a split choice has one of these values, and the variable that says so, if any does.
    Outcomes { node: usize, values: Vec<u32>, flag: Option<Var> },
    /// Ones over the mark with this number. The backward pass gives its marginal.
    Mark(usize),
}

pub struct Leaves {
    /// With a variable for each outcome of a split choice.
    pub network: Network,
    pub roles: SecondaryMap<Var, Role>,
    /// The first is the number one, to forget variables against.
    pub tables: Vec<Leaf>,
    pub scopes: Vec<Scope>,
    /// No rule has two atoms of its own loop in its body.
    pub linear: bool,
    of_rules: FxHashMap<Scope, usize>,
    flags: BTreeMap<(Var, u32), Var>,
}

impl Leaves {
    pub fn new(network: &Network, marks: &[Var]) -> Result<Self, Obstacle> {
        let mut leaves = Self {
            network: network.clone(),
            roles: split_choices(network, marks),
            tables: vec![Leaf::Rules(Vec::new())],
            scopes: vec![Scope::new()],
            linear: true,
            of_rules: FxHashMap::default(),
            flags: BTreeMap::new(),
        };
        network.nodes.iter().for_each(|node| leaves.add_rules(node));
        for (number, node) in network.nodes.iter().enumerate().filter(|(_, node)| node.is_branch())
        {
            leaves.add_weights(number, node)?;
        }
        marks.iter().zip(0..).for_each(|(&var, mark)| leaves.add(Leaf::Mark(mark), smallvec![var]));

        let evaluations =
            leaves.tables.iter().zip(&leaves.scopes).map(|(leaf, scope)| match leaf {
                Leaf::Rules(rules) => leaves.network.size(scope) * (rules.len() + 16) as f64,
                _ => 0.0,
            });
        if evaluations.sum::<f64>() > MOST_EVALUATIONS {
            return Err("the body of a rule has too many cases");
        }
        Ok(leaves)
    }

    /// How many states a variable has in a row, apart from who would support whom.
    pub fn states(&self, var: Var) -> usize {
        let domain = self.network.domain(var);
        match self.roles[var] {
            Role::Chosen => domain.len(),
            Role::Derived | Role::Looped => 2 * domain.len() - usize::from(domain[0] == 0),
            Role::Split => 2,
        }
    }

    /// How many values it has in a row.
    pub fn values(&self, var: Var) -> usize {
        if self.roles[var] == Role::Split { 1 } else { self.network.domain(var).len() }
    }

    fn add(&mut self, leaf: Leaf, scope: Scope) {
        self.tables.push(leaf);
        self.scopes.push(scope);
    }

    fn add_rules(&mut self, node: &Node) {
        match node {
            Node::Forbid(body) => self.add_rule(body, None, smallvec![]),
            Node::Define(definition) => {
                self.roles[definition.var] = Role::Derived;
                for clause in &definition.clauses {
                    self.add_rule(&clause.body, Some((definition.var, clause.value)), smallvec![]);
                }
            }
            Node::Fixpoint(cycle) => {
                cycle.atoms.iter().for_each(|&atom| self.roles[atom] = Role::Looped);
                for rule in &cycle.rules {
                    let mut through: SmallVec<_> =
                        rule.inside.iter().map(|&(_, atom)| atom).collect();
                    through.sort_unstable();
                    through.dedup();
                    if !through.contains(&rule.head) {
                        self.linear &= through.len() < 2;
                        self.add_rule(&rule.outside, Some((rule.head, 1)), through);
                    }
                }
            }
            _ => {}
        }
    }

    fn add_rule(&mut self, body: &Body, head: Option<(Var, u32)>, through: SmallVec<[Var; 2]>) {
        let mut body: Body = body.iter().map(|&test| self.on_flag(test)).collect();
        body.extend(through.iter().map(|&atom| Test::is(atom, 1)));
        let mut scope: Scope =
            body.iter().map(|test| test.var).chain(head.map(|(var, _)| var)).collect();
        scope.sort_unstable();
        scope.dedup();
        let table = *self.of_rules.entry(scope.clone()).or_insert(self.tables.len());
        if table == self.tables.len() {
            self.add(Leaf::Rules(Vec::new()), scope);
        }
        if let Leaf::Rules(rules) = &mut self.tables[table] {
            rules.push(Rule { body, head, through });
        }
    }

    /// The test, or if it is of a split choice, that of the variable of its outcome.
    fn on_flag(&mut self, test: Test) -> Test {
        let value = test.values.as_one().or(test.values.complement().as_one());
        let Some(value) = value.filter(|_| self.roles[test.var] == Role::Split) else {
            return test;
        };
        let meaning = Meaning::Made("an outcome of", self.network.vars[test.var].meaning.atom());
        let flag = *self
            .flags
            .entry((test.var, value))
            .or_insert_with(|| self.network.add_var(1, meaning));
        Test::is(flag, test.values.as_one().is_some().into())
    }

    fn add_weights(&mut self, number: usize, node: &Node) -> Result<(), Obstacle> {
        match (node, node.outputs()) {
            (Node::Search(_), _) => return Err("a loop through negation has to be searched"),
            _ if node.choice().is_some_and(|choice| choice.selection.table().is_none()) => {
                return Err("a selection has too many cases to list");
            }
            (_, &[var]) if self.roles[var] == Role::Split => {
                let mut unread = Vec::new();
                for value in self.network.vars[var].domain.clone() {
                    match self.flags.get(&(var, value)) {
                        Some(&flag) => self.add(
                            Leaf::Outcomes { node: number, values: vec![value], flag: Some(flag) },
                            smallvec![var, flag],
                        ),
                        None => unread.push(value),
                    }
                }
                self.add(
                    Leaf::Outcomes { node: number, values: unread, flag: None },
                    smallvec![var],
                );
            }
            (_, outputs) => {
                let mut scope = node.inputs();
                scope.extend_from_slice(outputs);
                scope.sort_unstable();
                self.add(Leaf::Weights(number), scope);
            }
        }
        Ok(())
    }
}

/// A node that picks one of many successors would otherwise multiply every table by their number.
fn split_choices(network: &Network, marks: &[Var]) -> SecondaryMap<Var, Role> {
    let mut reads = SecondaryMap::<Var, usize>::new();
    marks.iter().for_each(|&var| reads[var] = usize::MAX);
    for node in &network.nodes {
        let mut read = |body: &Body| {
            for test in body {
                let value = test.values.as_one().or(test.values.complement().as_one());
                let is_single = value.and_then(|value| network.place(test.var, value)).is_some();
                reads[test.var] =
                    if is_single { reads[test.var].saturating_add(1) } else { usize::MAX };
            }
        };
        match node {
            Node::Forbid(body) => read(body),
            Node::Define(definition) => definition.clauses.iter().for_each(|it| read(&it.body)),
            Node::Fixpoint(cycle) => cycle.rules.iter().for_each(|rule| read(&rule.outside)),
            _ => node.each_input(|var| reads[var] = usize::MAX),
        }
    }
    let mut roles = SecondaryMap::new();
    for node in &network.nodes {
        if let Node::Select(choice) = node {
            let values = network.domain(choice.var).len();
            if choice.inputs.is_empty() && values > FEW_VALUES && reads[choice.var] <= values {
                roles[choice.var] = Role::Split;
            }
        }
    }
    roles
}

//! A network as the search sees it: a literal for each value and each test, clauses that propagate
//! among them, and the items that tie variables together.
//!
//! An item is one body of a rule or constraint, so that a wide definition falls apart as its bodies
//! fail. Every other node is a dense table, whose zeros become clauses.

use std::ops::Range;

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use worldsum_ir::Budget;

use super::propagation::{Literal, Propagator};
use crate::inference::network::{Contexts, Definition, Network, Node, Test, Var};
use crate::inference::plan::{Scope, read_vars, table_scope};
use crate::inference::table::Stop;

/// A test of a variable, as a literal.
#[derive(Clone, Copy)]
pub struct Condition {
    pub literal: Literal,
    pub var: Var,
}

/// One clause of a definition.
#[derive(Clone, Copy)]
pub struct Rule {
    pub var: Var,
    pub value: u32,
    /// That the variable has the value.
    pub head: Literal,
    /// Unless this is false, some value of the variable suits whatever the bodies do.
    pub neutral: Literal,
}

#[derive(Clone, Copy)]
pub enum Kind {
    Constraint,
    Rule(Rule),
    /// The table with this number.
    Table(u32),
    /// The mark with this number.
    Mark(u32),
}

pub struct Item {
    pub kind: Kind,
    body: Range<u32>,
}

/// The layout of a node's weights, which the search keeps.
pub struct Table {
    pub scope: Scope,
    /// How many variables at the start of the scope are inputs.
    pub inputs: usize,
    /// If the outputs add up to the same in every case of the inputs: the entry, after all others,
    /// that has that sum.
    pub whole: Option<usize>,
}

/// Makes the weights of the table of the node with this number, and says which are 0.
pub type Fill<'a> = &'a mut dyn FnMut(usize, &Table) -> Result<Vec<bool>, Stop>;

pub struct Formula<'a> {
    pub network: &'a Network,
    pub marks: &'a [Var],
    /// The literal of each value in the domain of each variable.
    pub values: SecondaryMap<Var, Vec<Literal>>,
    /// In causal order, the rules with one head together, and the marks last.
    pub items: Vec<Item>,
    pub tables: Vec<Table>,
    conditions: Vec<Condition>,
    tests: Vec<Test>,
    /// The literals of the tests of several values.
    sets: FxHashMap<Test, Literal>,
}

impl<'a> Formula<'a> {
    /// `is_additive` says that of the semiring.
    pub fn new(
        (network, marks): (&'a Network, &'a [Var]),
        is_additive: bool,
        fill: Fill<'_>,
        propagator: &mut Propagator,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let (values, items, tables, conditions, tests, sets) = Default::default();
        let mut formula = Self { network, marks, values, items, tables, conditions, tests, sets };
        for (var, data) in &network.vars {
            formula.values[var] = propagator.add_alternatives(data.domain.len());
        }
        let read = read_vars(network, marks);
        for (number, node) in network.nodes.iter().enumerate() {
            budget.check(|| "turning rules into clauses".into())?;
            match node {
                Node::Forbid(body) => {
                    let (body, literals) = formula.add_body(body, propagator);
                    propagator.add_clause(literals.into_iter().map(|literal| !literal));
                    formula.items.push(Item { kind: Kind::Constraint, body });
                }
                Node::Define(definition) => {
                    formula.add_definition(definition, node.is_neutral(), propagator)
                }
                _ => {
                    let (scope, inputs) = (table_scope(node, &read), node.inputs().len());
                    let faultless = node.choice().is_none_or(|it| !it.selection.may_fault());
                    let has_whole = is_additive && node.is_neutral() && faultless;
                    let whole = has_whole.then(|| network.size(&scope) as usize);
                    let table = Table { scope, inputs, whole };
                    formula.forbid_zeros(&table.scope, &fill(number, &table)?, propagator);
                    let kind = Kind::Table(formula.tables.len() as u32);
                    formula.items.push(Item { kind, body: 0..0 });
                    formula.tables.push(table);
                }
            }
        }
        let marks = (0..marks.len() as u32).map(|mark| Item { kind: Kind::Mark(mark), body: 0..0 });
        formula.items.extend(marks);
        Ok(formula)
    }

    #[inline]
    pub fn conditions(&self, item: &Item) -> &[Condition] {
        &self.conditions[item.body.start as usize..item.body.end as usize]
    }

    /// The tests that its conditions stand for.
    pub fn tests(&self, item: &Item) -> &[Test] {
        &self.tests[item.body.start as usize..item.body.end as usize]
    }

    /// The place of the value that a variable has been given.
    #[inline]
    pub fn settled(&self, var: Var, propagator: &Propagator) -> Option<usize> {
        self.values[var].iter().position(|&literal| propagator.holds(literal))
    }

    /// The places of the values that a variable may still take.
    pub fn open_places(&self, var: Var, propagator: &Propagator) -> impl Iterator<Item = usize> {
        let literals = &self.values[var];
        (0..literals.len()).filter(move |&place| !propagator.holds(!literals[place]))
    }

    fn value(&self, var: Var, value: u32) -> Literal {
        self.network.place(var, value).map_or(Literal::FALSE, |place| self.values[var][place])
    }

    fn literal(&mut self, test: Test, propagator: &mut Propagator) -> Literal {
        match (test.values.as_one(), test.values.complement().as_one(), self.sets.get(&test)) {
            (Some(value), ..) => self.value(test.var, value),
            (_, Some(value), _) => !self.value(test.var, value),
            (.., Some(&known)) => known,
            _ => {
                let passes = propagator.add_boolean();
                for (side, test) in [(passes, test), (!passes, test.negated())] {
                    let members = self.network.members(test);
                    let members = members.iter().map(|&value| self.value(test.var, value));
                    members.clone().for_each(|member| propagator.add_clause([!member, side]));
                    propagator.add_clause(members.chain([!side]));
                    self.sets.insert(test, side);
                }
                passes
            }
        }
    }

    fn add_body(
        &mut self,
        body: &[Test],
        propagator: &mut Propagator,
    ) -> (Range<u32>, Vec<Literal>) {
        let literals: Vec<_> = body.iter().map(|&test| self.literal(test, propagator)).collect();
        let start = self.tests.len() as u32;
        self.tests.extend(body);
        let conditions = body.iter().zip(&literals);
        self.conditions
            .extend(conditions.map(|(test, &literal)| Condition { literal, var: test.var }));
        (start..self.tests.len() as u32, literals)
    }

    /// Clark's completion: a variable has a value exactly where a body for that value holds.
    fn add_definition(
        &mut self,
        definition: &Definition,
        neutral: bool,
        propagator: &mut Propagator,
    ) {
        let (var, domain) = (definition.var, self.network.domain(definition.var));
        let neutral = match domain {
            _ if !neutral => Literal::FALSE,
            [0, ..] => self.values[var][0],
            _ => Literal::TRUE,
        };
        let mut supports = vec![Vec::new(); domain.len()];
        let mut clauses: Vec<_> = definition.clauses.iter().collect();
        clauses.sort_by_key(|clause| clause.value);
        for clause in clauses {
            let (body, literals) = self.add_body(&clause.body, propagator);
            let (value, head) = (clause.value, self.value(var, clause.value));
            let fires = match literals[..] {
                [] => Literal::TRUE,
                [only] => only,
                _ if definition.clauses.len() == 1 => head,
                _ => propagator.add_boolean(),
            };
            literals.iter().for_each(|&literal| propagator.add_clause([!fires, literal]));
            propagator.add_clause(literals.iter().map(|&literal| !literal).chain([fires]));
            propagator.add_clause([!fires, head]);
            if let Some(place) = self.network.place(var, value) {
                supports[place].push(fires);
            }
            let kind = Kind::Rule(Rule { var, value, head, neutral });
            self.items.push(Item { kind, body });
        }
        for (&value, bodies) in domain.iter().zip(supports).filter(|(value, _)| **value != 0) {
            propagator.add_clause(bodies.into_iter().chain([!self.value(var, value)]));
        }
    }

    /// In each case of the other variables, the last must have a value with some weight.
    fn forbid_zeros(&self, scope: &[Var], zeros: &[bool], propagator: &mut Propagator) {
        let (others, last) = match scope.split_last() {
            Some((&last, others)) => (others, &self.values[last][..]),
            None => (scope, &[Literal::TRUE][..]),
        };
        let cases = Contexts::new(self.network, others, usize::MAX).expect("the table exists");
        for (case, row) in zeros.chunks(last.len()).enumerate() {
            if row.contains(&true) {
                let elsewhere = others
                    .iter()
                    .zip(0..)
                    .map(|(&var, at)| !self.value(var, cases.value(case, at)));
                let allowed = last.iter().zip(row).filter(|(_, is_zero)| !**is_zero);
                propagator.add_clause(elsewhere.chain(allowed.map(|(&literal, _)| literal)));
            }
        }
    }

    /// Calls `visit` on each variable of an item that has no value yet, perhaps several times.
    #[inline]
    pub fn each_open(&self, item: &Item, propagator: &Propagator, mut visit: impl FnMut(Var)) {
        let open = self.conditions(item).iter().filter(|it| !propagator.holds(it.literal));
        open.for_each(|condition| visit(condition.var));
        let vars = match &item.kind {
            Kind::Constraint => &[][..],
            Kind::Rule(rule) if propagator.holds(rule.head) || propagator.holds(!rule.head) => &[],
            Kind::Rule(rule) => return visit(rule.var),
            Kind::Table(table) => &self.tables[*table as usize].scope,
            Kind::Mark(mark) => &self.marks[*mark as usize..][..1],
        };
        vars.iter().filter(|&&var| self.settled(var, propagator).is_none()).for_each(|&v| visit(v));
    }

    /// The entry of a table at the settled values, and at the first of each other variable.
    #[inline]
    pub fn offset(&self, table: &Table, propagator: &Propagator) -> usize {
        table.scope.iter().fold(0, |offset, &var| {
            offset * self.values[var].len() + self.settled(var, propagator).unwrap_or(0)
        })
    }
}

//! A part of a rule: one conjunction to join, and where its matches go.

use std::borrow::Cow;

use cranelift_entity::EntityRef;
use smallvec::SmallVec;
use worldsum_ir::analysis::Goal;
use worldsum_ir::analysis::plan::Presence;
use worldsum_ir::ground::RuleCost;
use worldsum_ir::{Atom, Head, Literal, Predicate, RuleId, Sign, Term};

use super::join::Planned;
use super::store::{Store, TableId};

/// What is done with the values of a part's terms and with its ground body.
#[derive(Clone, Copy, Debug)]
pub(super) enum Target<'a> {
    /// They are an instance of this head, which has no conditions.
    Head(&'a Head),
    /// They are an element of a choice.
    Choice(Predicate),
    /// They open a group of this collector.
    Context(usize),
    /// They are an instance of one element of this collector.
    Element(usize, usize),
    /// The first so many values open a group, and the others are an element in it.
    ContextAndElement(usize, usize),
}

/// What the row that matches a goal stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Atom(Sign),
    /// The group that an element belongs to.
    Group,
    /// An instance of this collector's aggregate or conditional literal.
    Instance(usize),
    /// It only has to exist.
    Filter,
}

/// The table that a goal reads.
#[derive(Clone, Copy, Debug)]
pub(super) struct Read {
    pub table: TableId,
    pub presence: Presence,
    pub role: Role,
}

impl Read {
    /// Whether the ground body depends on which row matched.
    #[inline]
    pub fn wants_payload(self, store: &Store) -> bool {
        match self.role {
            Role::Atom(_) => !store.atoms.is_certain(Predicate::new(self.table)),
            Role::Group | Role::Instance(_) => true,
            Role::Filter => false,
        }
    }
}

/// The goals of a join.
#[derive(Clone, Debug, Default)]
pub(super) struct Conjunction<'a> {
    pub goals: Vec<Goal<'a>>,
    /// For each goal.
    pub reads: Vec<Option<Read>>,
    /// Atoms under `not` whose predicates are incomplete, which each match must name.
    pub pending: Vec<(Sign, &'a Atom)>,
}

impl<'a> Conjunction<'a> {
    pub fn add_test(&mut self, goal: Goal<'a>) {
        self.goals.push(goal);
        self.reads.push(None);
    }

    pub fn add_row(&mut self, table: TableId, terms: impl Into<Cow<'a, [Term]>>, role: Role) {
        self.goals.push(Goal::Atom(terms.into()));
        self.reads.push(Some(Read { table, presence: Presence::Present, role }));
    }

    /// Adds the atoms, comparisons and ranges among the literals.
    pub fn add_literals(&mut self, literals: &'a [Literal], store: &Store) {
        for literal in literals {
            match literal {
                Literal::Atom(sign, atom) => self.add_atom(*sign, atom, store),
                Literal::Compare(left, relation, right) => {
                    self.add_test(Goal::Compare(left, *relation, right));
                }
                Literal::Range(range) => self.add_test(Goal::Range(range)),
                Literal::Conditional(_) | Literal::Aggregate(_) | Literal::Interval(_) => {}
            }
        }
    }

    fn add_atom(&mut self, sign: Sign, atom: &'a Atom, store: &Store) {
        let presence = match sign {
            Sign::Not | Sign::NotNot if !store.is_complete(atom.predicate) => {
                return self.pending.push((sign, atom));
            }
            Sign::Positive | Sign::NotNot => Presence::Present,
            Sign::Not if store.atoms.is_certain(atom.predicate) => Presence::Absent,
            Sign::Not => Presence::Either,
        };
        self.goals.push(Goal::Atom(Cow::Borrowed(&atom.arguments)));
        self.reads.push(Some(Read {
            table: atom.predicate.index(),
            presence,
            role: Role::Atom(sign),
        }));
    }

    /// A conjunction with at least the same matches, which gives them no ground body.
    pub fn as_filter(&self) -> Self {
        let mut filter = Self::default();
        for (goal, read) in self.goals.iter().zip(&self.reads) {
            if read.is_none_or(|read| read.presence != Presence::Either) {
                filter.goals.push(goal.clone());
                filter.reads.push(read.map(|read| Read { role: Role::Filter, ..read }));
            }
        }
        filter
    }

    /// The goals that need a row, with their tables.
    pub fn positive(&self) -> impl Iterator<Item = (usize, Read)> {
        let reads = self.reads.iter().enumerate().filter_map(|(goal, read)| Some((goal, (*read)?)));
        reads.filter(|(_, read)| read.presence == Presence::Present)
    }

    fn repeats_functional_predicate(&self, store: &Store) -> bool {
        let atoms = self.positive().filter(|(_, read)| read.role == Role::Atom(Sign::Positive));
        let mut tables: SmallVec<[TableId; 8]> = atoms.map(|(_, read)| read.table).collect();
        tables.sort_unstable();
        tables.windows(2).any(|t| t[0] == t[1] && store.is_functional(Predicate::new(t[0])))
    }
}

pub(super) struct Part<'a> {
    pub conjunction: Conjunction<'a>,
    /// The terms for the target, and then the arguments of the pending atoms.
    pub outputs: Vec<Cow<'a, Term>>,
    /// How many of the outputs are for the target.
    pub target_width: usize,
    pub target: Target<'a>,
    /// Whether a match might give a functional term two values.
    pub may_clash: bool,
    /// The plan for each goal that has been read for its latest rows.
    pub plans: Vec<Option<Box<Planned<'a>>>>,
    pub cost: RuleCost,
}

impl<'a> Part<'a> {
    pub fn new(
        rule: RuleId,
        conjunction: Conjunction<'a>,
        mut outputs: Vec<Cow<'a, Term>>,
        target: Target<'a>,
        store: &Store,
    ) -> Self {
        let target_width = outputs.len();
        let pending = conjunction.pending.iter().flat_map(|(_, atom)| &atom.arguments);
        outputs.extend(pending.map(Cow::Borrowed));
        let may_clash = conjunction.repeats_functional_predicate(store);
        let cost = RuleCost { rule, instances: 0, time: Default::default() };
        Self { conjunction, outputs, target_width, target, may_clash, plans: Vec::new(), cost }
    }

    pub fn rule(&self) -> RuleId {
        self.cost.rule
    }
}

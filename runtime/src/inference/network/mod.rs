//! What inference works on: variables with finite domains, and nodes in causal order that select,
//! derive or constrain them.
//!
//! A functional term is one variable. Value 0 means that it has no value, or that an atom is false.
//! A world is an assignment that every node accepts, and its weight is the product of theirs.

mod cases;
mod contexts;
mod narrowing;
mod opening;
mod parts;
mod replay;
mod selection;
mod shape;
mod values;

use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};
use smallvec::SmallVec;
use worldsum_ir::Sign;
use worldsum_ir::ground::GroundAtom;

pub use cases::{Cases, Fault, FaultKind, Outcome};
pub use contexts::Contexts;
pub use replay::Assignment;
pub use selection::{Effect, Selection, Statement};
pub use values::{Body, Test, ValueLists, Values};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u32);
entity_impl!(Var, "v");

impl Var {
    /// The first variable of a whole model. It is always 0, which makes tests of it constants.
    pub const CONSTANT: Self = Self(0);
}

/// A sorted list of values.
pub type Domain = SmallVec<[u32; 4]>;

/// What a variable stands for, for people.
#[derive(Clone, Copy, Debug)]
pub enum Meaning {
    /// The functional term of this atom.
    Term(GroundAtom),
    Atom(GroundAtom),
    /// A guess at the term of this atom, made before its causes are known.
    Guess(GroundAtom),
    /// What a short cut has made, such as the `table of` the term of an atom.
    Made(&'static str, Option<GroundAtom>),
    Auxiliary,
}

impl Meaning {
    /// The atom, if the variable stands for it or for its term.
    pub fn atom(self) -> Option<GroundAtom> {
        match self {
            Self::Term(atom) | Self::Atom(atom) => Some(atom),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct VarData {
    /// The values that it may have in a world.
    pub domain: Domain,
    pub meaning: Meaning,
    /// Its number in the whole model, which a part numbers anew.
    pub original: Var,
}

/// `variable = value :- body`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Clause {
    pub value: u32,
    pub body: Body,
}

/// A variable that takes the value of the clauses that fire. There is no world where they differ.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Definition {
    pub var: Var,
    pub clauses: Vec<Clause>,
    /// Clauses with different values are known never to fire together.
    pub exclusive: bool,
    /// Evidence says that some clause fires.
    pub required: bool,
}

impl Definition {
    /// The tests of all its clauses.
    pub fn tests(&self) -> impl Iterator<Item = Test> {
        self.clauses.iter().flat_map(|clause| &clause.body).copied()
    }
}

/// A rule among the atoms of a [`Loop`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct LoopRule {
    pub head: Var,
    pub inside: SmallVec<[(Sign, Var); 2]>,
    pub outside: Body,
}

/// Boolean variables that depend on one another.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Loop {
    pub atoms: Vec<Var>,
    pub rules: Vec<LoopRule>,
    /// Those of the atoms that say a consistency-restoring rule is used. They are free to hold.
    pub repairs: Vec<Var>,
    pub most_repairs: usize,
}

/// A selection, with the variables that it reads in the order that it knows them.
#[derive(Clone, Debug)]
pub struct Choice {
    pub var: Var,
    pub inputs: SmallVec<[Var; 4]>,
    pub selection: Arc<Selection>,
}

#[derive(Clone, Debug)]
pub enum Node {
    /// Takes any value, with weight 1.
    Assume(Var),
    Select(Choice),
    /// Gives an assumed variable the weight that its selection gives its value.
    Weigh(Choice),
    /// Gives a variable the weights of the run-time input with this number.
    Indicate(Var, usize),
    Define(Definition),
    /// A loop without negation: its least fixpoint.
    Fixpoint(Box<Loop>),
    /// Any loop: each of its stable models, with weight 1.
    Search(Box<Loop>),
    /// There is no world where the body holds.
    Forbid(Body),
}

impl Node {
    pub fn define(var: Var, clauses: Vec<Clause>) -> Self {
        let exclusive = clauses.iter().all(|clause| clause.value == clauses[0].value);
        Self::Define(Definition { var, clauses, exclusive, required: false })
    }

    /// The variables that get their values here.
    pub fn outputs(&self) -> &[Var] {
        match self {
            Self::Assume(var) | Self::Select(Choice { var, .. }) => std::slice::from_ref(var),
            Self::Define(definition) => std::slice::from_ref(&definition.var),
            Self::Fixpoint(cycle) | Self::Search(cycle) => &cycle.atoms,
            Self::Weigh(_) | Self::Indicate(..) | Self::Forbid(_) => &[],
        }
    }

    /// Calls `visit` on each variable that is read here, perhaps several times.
    pub fn each_input(&self, mut visit: impl FnMut(Var)) {
        let mut tests = |body: &Body| body.iter().for_each(|test| visit(test.var));
        match self {
            Self::Assume(_) => {}
            Self::Forbid(body) => tests(body),
            Self::Define(definition) => definition.clauses.iter().for_each(|c| tests(&c.body)),
            Self::Fixpoint(cycle) | Self::Search(cycle) => {
                cycle.rules.iter().for_each(|rule| tests(&rule.outside));
            }
            Self::Select(choice) => choice.inputs.iter().copied().for_each(visit),
            Self::Weigh(choice) => {
                choice.inputs.iter().copied().chain([choice.var]).for_each(visit)
            }
            Self::Indicate(var, _) => visit(*var),
        }
    }

    /// The variables that are read here, sorted and each once.
    pub fn inputs(&self) -> SmallVec<[Var; 8]> {
        let mut inputs = SmallVec::<[Var; 8]>::new();
        self.each_input(|var| {
            if !inputs.iter().rev().take(8).any(|&recent| recent == var) {
                inputs.push(var);
            }
        });
        inputs.sort_unstable();
        inputs.dedup();
        inputs
    }

    /// Whether it multiplies the weight of every world by exactly 1, once its outputs are summed
    /// out. Only such a node may be dropped when nothing reads them.
    pub fn is_neutral(&self) -> bool {
        match self {
            Self::Select(choice) => choice.selection.is_neutral(),
            Self::Define(definition) => definition.exclusive && !definition.required,
            Self::Fixpoint(_) => true,
            _ => false,
        }
    }

    /// Whether it branches or weighs rows, as opposed to running in a kernel.
    pub fn is_branch(&self) -> bool {
        !matches!(self, Self::Define(_) | Self::Fixpoint(_) | Self::Forbid(_))
    }

    pub fn choice(&self) -> Option<&Choice> {
        match self {
            Self::Select(choice) | Self::Weigh(choice) => Some(choice),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Network {
    pub vars: PrimaryMap<Var, VarData>,
    /// Each after those whose outputs it reads.
    pub nodes: Vec<Node>,
    pub lists: Arc<ValueLists>,
}

impl Network {
    /// A new variable with the values 0 to `last`.
    pub fn add_var(&mut self, last: u32, meaning: Meaning) -> Var {
        let original = match meaning {
            Meaning::Auxiliary if self.is_part() => Var::CONSTANT,
            _ => self.vars.next_key(),
        };
        self.vars.push(VarData { domain: (0..=last).collect(), meaning, original })
    }

    /// A part has no constant, and what is added to it has no number in the whole model.
    fn is_part(&self) -> bool {
        self.vars.get(Var::CONSTANT).is_some_and(|first| first.original != Var::CONSTANT)
    }

    /// Appends a boolean variable that holds where one of the bodies does.
    pub fn add_disjunction(&mut self, bodies: impl IntoIterator<Item = Body>) -> Test {
        let var = self.add_var(1, Meaning::Auxiliary);
        let clauses = bodies.into_iter().map(|body| Clause { value: 1, body }).collect();
        self.nodes.push(Node::define(var, clauses));
        Test::is(var, 1)
    }

    #[inline]
    pub fn domain(&self, var: Var) -> &[u32] {
        &self.vars[var].domain
    }

    /// The place of a value in the domain.
    #[inline]
    pub fn place(&self, var: Var, value: u32) -> Option<usize> {
        match self.domain(var) {
            // Most domains have no gaps.
            &[first, .., last] if (last - first) as usize == self.domain(var).len() - 1 => {
                (first..=last).contains(&value).then(|| (value - first) as usize)
            }
            domain => domain.binary_search(&value).ok(),
        }
    }

    /// The values of the domain that pass the test.
    pub fn members(&self, test: Test) -> Domain {
        match test.values.as_one() {
            Some(value) => self.place(test.var, value).map(|_| value).into_iter().collect(),
            None => {
                let passes = |&value: &u32| self.lists.contains(test.values, value);
                self.domain(test.var).iter().copied().filter(passes).collect()
            }
        }
    }

    /// How many assignments the variables have. It may be infinite.
    pub fn size(&self, vars: &[Var]) -> f64 {
        vars.iter().map(|&var| self.domain(var).len() as f64).product()
    }
}

//! Rules and queries in the one form that grounding and proof search work on.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use worldsum_ir::interval::{
    Ends, Formula, HeadBound, IntervalHead, IntervalTest, Names, StrategyId,
};
use worldsum_ir::{
    Head, Literal, Predicate, Program, Relation, Span, Symbol, Symbols, Term, Variable,
};

use super::cells::{Cell, Cells, GroundFormula};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    Constant(Symbol),
    /// An *instance* is a row of constants, with a column for each object variable.
    Column(usize),
}

impl Argument {
    /// Its constant, if it has one where only some columns are known.
    pub fn value(self, columns: &[Option<Symbol>]) -> Option<Symbol> {
        match self {
            Self::Constant(symbol) => Some(symbol),
            Self::Column(column) => columns.get(column).copied().flatten(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct AtomPattern {
    pub predicate: Predicate,
    pub arguments: SmallVec<[Argument; 2]>,
}

impl AtomPattern {
    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.arguments.iter().filter_map(|&argument| match argument {
            Argument::Column(column) => Some(column),
            Argument::Constant(_) => None,
        })
    }

    #[inline]
    pub fn arguments_in(&self, instance: &[Symbol]) -> SmallVec<[Symbol; 4]> {
        let value = |&argument: &Argument| match argument {
            Argument::Constant(symbol) => symbol,
            Argument::Column(column) => instance[column],
        };
        self.arguments.iter().map(value).collect()
    }

    pub fn cell(&self, instance: &[Symbol], cells: &mut Cells) -> Cell {
        cells.of_atom(self.predicate, &self.arguments_in(instance))
    }
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub strategy: Option<StrategyId>,
    pub atoms: Vec<AtomPattern>,
}

impl Pattern {
    pub fn ground(&self, instance: &[Symbol], cells: &mut Cells) -> GroundFormula {
        GroundFormula::new(self.strategy, self.atoms.iter().map(|atom| atom.cell(instance, cells)))
    }

    /// The instance as the user would write it, with its atoms in their order.
    pub fn display(&self, instance: &[Symbol], program: &Program) -> String {
        let atoms = self.atoms.iter().map(|atom| {
            program.display_atom(atom.predicate, &atom.arguments_in(instance)).to_string()
        });
        program.intervals.join(program, self.strategy, atoms)
    }
}

#[derive(Clone)]
pub struct HeadPattern<'p> {
    pub pattern: Pattern,
    pub bounds: &'p Ends<HeadBound>,
}

#[derive(Clone)]
pub struct Test<'p> {
    pub pattern: Pattern,
    pub source: &'p IntervalTest,
}

/// A condition on the constants of an instance.
#[derive(Clone, Copy)]
pub struct Comparison {
    pub sides: [Argument; 2],
    pub relation: Relation,
}

impl Comparison {
    /// Whether both sides are known, and are not so related.
    pub fn fails(self, columns: &[Option<Symbol>], symbols: &Symbols) -> bool {
        let [Some(left), Some(right)] = self.sides.map(|side| side.value(columns)) else {
            return false;
        };
        !self.relation.accepts(symbols.compare(left, right))
    }
}

/// A rule, or with no head a query.
#[derive(Clone)]
pub struct Clause<'p> {
    pub head: Option<HeadPattern<'p>>,
    pub tests: Vec<Test<'p>>,
    pub comparisons: Vec<Comparison>,
    /// The variable of each column.
    pub objects: Vec<Variable>,
    pub names: &'p Names,
    pub span: Span,
}

impl<'p> Clause<'p> {
    /// The rules of a program that have interval heads, and then its queries.
    pub fn all(program: &'p Program) -> Vec<Self> {
        let rules = program.rules.values().filter_map(|rule| {
            let Head::Interval(head) = &rule.head else { return None };
            Some(Self::new(Some(head), &rule.body, &rule.variables, rule.span))
        });
        let queries = program.queries.iter();
        rules.chain(queries.map(|it| Self::new(None, &it.goal, &it.variables, it.span))).collect()
    }

    fn new(
        head: Option<&'p IntervalHead>,
        body: &'p [Literal],
        names: &'p Names,
        span: Span,
    ) -> Self {
        let (mut objects, mut columns) = (Vec::new(), FxHashMap::default());
        let mut argument = |term: &Term| match *term {
            Term::Symbol(symbol) => Argument::Constant(symbol),
            Term::Variable(variable) => {
                Argument::Column(*columns.entry(variable).or_insert_with(|| {
                    objects.push(variable);
                    objects.len() - 1
                }))
            }
            _ => unreachable!("formulas have no function terms"),
        };
        let mut pattern = |formula: &Formula| {
            let atoms = formula.atoms.iter().map(|atom| AtomPattern {
                predicate: atom.predicate,
                arguments: atom.arguments.iter().map(&mut argument).collect(),
            });
            Pattern { strategy: formula.strategy, atoms: atoms.collect() }
        };
        let head =
            head.map(|head| HeadPattern { pattern: pattern(&head.formula), bounds: &head.bounds });
        let tests = body.iter().filter_map(|literal| match literal {
            Literal::Interval(test) => Some(Test { pattern: pattern(&test.formula), source: test }),
            Literal::Compare(..) => None,
            _ => unreachable!("an interval follows from intervals and comparisons only"),
        });
        let tests = tests.collect();
        let comparisons = body.iter().filter_map(|literal| match literal {
            Literal::Compare(left, relation, right) => {
                Some(Comparison { sides: [argument(left), argument(right)], relation: *relation })
            }
            _ => None,
        });
        let comparisons = comparisons.collect();
        Self { head, tests, comparisons, objects, names, span }
    }

    /// Whether a comparison excludes every instance with these columns.
    pub fn excludes(&self, columns: &[Option<Symbol>], symbols: &Symbols) -> bool {
        self.comparisons.iter().any(|comparison| comparison.fails(columns, symbols))
    }

    pub fn is_ground(&self) -> bool {
        self.objects.is_empty()
    }

    /// Whether it is a query for the tightest interval of one formula.
    pub fn asks_for_interval(&self) -> bool {
        self.head.is_none() && self.tests.iter().any(|test| test.source.threshold().is_none())
    }

    pub fn head_atoms(&self) -> &[AtomPattern] {
        self.head.as_ref().map_or(&[], |it| &it.pattern.atoms)
    }

    pub fn body_atoms(&self) -> impl Iterator<Item = &AtomPattern> {
        self.tests.iter().flat_map(|it| &it.pattern.atoms)
    }

    /// Puts the columns in this order.
    pub fn reorder(&mut self, columns: &[usize]) {
        let mut places = vec![0; columns.len()];
        columns.iter().enumerate().for_each(|(place, &column)| places[column] = place);
        self.objects = columns.iter().map(|&column| self.objects[column]).collect();
        let tests = self.tests.iter_mut().map(|it| &mut it.pattern);
        let patterns = self.head.iter_mut().map(|it| &mut it.pattern).chain(tests);
        for argument in patterns.flat_map(|it| &mut it.atoms).flat_map(|it| &mut it.arguments) {
            if let Argument::Column(column) = argument {
                *column = places[*column];
            }
        }
    }

    /// The clause that is left once its tests with constant bounds have been passed.
    pub fn without_thresholds(&self) -> Self {
        let mut clause = self.clone();
        clause.tests.retain(|test| test.source.threshold().is_none());
        clause
    }
}

/// The constants that object variables range over, in the order of their first use.
pub fn constants(program: &Program, clauses: &[Clause<'_>]) -> Vec<Symbol> {
    let atoms = clauses.iter().flat_map(|it| it.head_atoms().iter().chain(it.body_atoms()));
    let compared = clauses.iter().flat_map(|it| &it.comparisons).flat_map(|it| &it.sides);
    let arguments = atoms.flat_map(|atom| &atom.arguments).chain(compared);
    let in_clauses = arguments.filter_map(|it| it.value(&[]));
    let in_facts = program.intervals.facts.values().flat_map(|facts| &facts.atoms.rows).copied();
    let inputs = program.inputs.iter().flat_map(|input| &input.values);
    let in_inputs = inputs.flat_map(|(_, atom)| &atom.arguments).filter_map(Term::as_symbol);
    let mut seen = FxHashSet::default();
    in_facts.chain(in_clauses).chain(in_inputs).filter(|&symbol| seen.insert(symbol)).collect()
}

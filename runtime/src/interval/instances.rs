//! Finds the instances of each clause that may say anything, by the shared grounder.
//!
//! It grounds a plain positive program: for each support of a clause a rule that derives its
//! instances from the atoms that may be informed, and for each atom of its head a rule that
//! derives from an instance that the atom may be informed. A clause with a [guard](super::guard)
//! needs no join.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use worldsum_ir::ground::GroundProgram;
use worldsum_ir::{
    Atom, Budget, Diagnostic, Head, Literal, Predicate, Program, Rule, Span, Symbol, Term,
    Variable, limits,
};

use super::cells::Cells;
use super::clause::{self, Argument, AtomPattern, Clause, Comparison};
use super::guard::guards;
use super::support::{Support, Tightened, supports};
use crate::grounding;
use crate::kernel::join::JoinBackend;

/// The instances of one clause.
pub struct Relation<I> {
    pub rows: I,
    pub count: usize,
    /// Body atoms whose cells the rows carry in further columns, which saves looking them up.
    pub carried: Vec<usize>,
}

/// Where the instances of a clause are.
enum Source {
    /// It has no variables, and so one.
    Itself,
    /// It has no variables, and a comparison that fails.
    Nowhere,
    /// They are the atoms of the predicate of its guard, which is at this place in the body.
    Guard { predicate: Predicate, place: usize, width: usize },
    /// They are the atoms of this predicate of the positive program.
    Join { predicate: Predicate, carried: Vec<usize> },
}

pub struct Instances {
    sources: Vec<Source>,
    /// For the predicate of each guard, its [`Cells::rows`].
    tables: FxHashMap<Predicate, Vec<Symbol>>,
    ground: GroundProgram,
}

impl Instances {
    /// `cells` must hold just the atoms of the facts, the inputs and the ground heads. The columns
    /// of a clause with a guard are put in the guard's order.
    pub fn find(
        program: &Program,
        clauses: &mut [Clause<'_>],
        cells: &Cells,
        backend: &dyn JoinBackend,
        budget: &Budget,
    ) -> Result<Self, Diagnostic> {
        let tightened = Tightened::new(program, clauses);
        let supports =
            clauses.iter().map(|it| supports(it, &program.intervals, &tightened, budget));
        let supports: Vec<_> = supports.collect::<Result<_, _>>()?;
        let mut is_derived = SecondaryMap::new();
        for atom in clauses.iter().filter(|it| !it.is_ground()).flat_map(Clause::head_atoms) {
            is_derived[atom.predicate] = true;
        }
        let (mut sources, mut tables) = (Vec::new(), FxHashMap::default());
        let guards = guards(clauses, &supports, &is_derived);
        for (clause, guard) in clauses.iter_mut().zip(guards) {
            sources.push(guard.map_or(Source::Itself, |(place, atom)| {
                let predicate = atom.predicate;
                tables.entry(predicate).or_insert_with(|| cells.rows(predicate).to_vec());
                clause.reorder(&Vec::from_iter(atom.columns()));
                Source::Guard { predicate, place, width: atom.arguments.len() + 1 }
            }));
        }

        let mut pass = Pass::new(program, clauses, is_derived);
        for ((clause, supports), source) in clauses.iter().zip(&supports).zip(&mut sources) {
            if matches!(source, Source::Itself) && !clause.is_ground() {
                *source = pass.instance_rules(clause, supports)?;
            } else if clause.excludes(&[], &program.symbols) {
                *source = Source::Nowhere;
            }
        }
        for (clause, source) in clauses.iter().zip(&sources) {
            if let Source::Join { predicate, carried } = source {
                pass.head_rules(clause, *predicate, carried.len());
            }
        }
        pass.add_facts(cells);
        let ground = grounding::ground(&mut pass.positive, backend, budget, &mut Vec::new())?;
        Ok(Self { sources, tables, ground })
    }

    pub fn of(&self, clause: usize) -> Relation<Box<dyn Iterator<Item = &[Symbol]> + '_>> {
        match self.sources[clause] {
            Source::Itself => {
                Relation { rows: Box::new([&[][..]].into_iter()), count: 1, carried: Vec::new() }
            }
            Source::Nowhere => {
                Relation { rows: Box::new(std::iter::empty()), count: 0, carried: Vec::new() }
            }
            Source::Guard { predicate, place, width } => {
                let rows = self.tables[&predicate].chunks_exact(width);
                Relation { count: rows.len(), rows: Box::new(rows), carried: vec![place] }
            }
            Source::Join { predicate, ref carried } => {
                let atoms = || self.ground.atoms_of(predicate);
                let rows = Box::new(atoms().map(|atom| self.ground.arguments(atom)));
                Relation { rows, count: atoms().count(), carried: carried.clone() }
            }
        }
    }
}

struct Pass<'a> {
    program: &'a Program,
    clauses: &'a [Clause<'a>],
    positive: Program,
    /// The predicate that says which atoms of this one may be informed, if a body needs it.
    informed: SecondaryMap<Predicate, Option<Predicate>>,
    /// Whether it is in the head of a clause with variables.
    is_derived: SecondaryMap<Predicate, bool>,
    universe: Option<Universe>,
}

/// The predicate that holds of all constants.
#[derive(Clone, Copy)]
struct Universe {
    predicate: Predicate,
    size: usize,
}

fn column(column: usize) -> Term {
    Variable::new(column).into()
}

fn term(argument: Argument) -> Term {
    match argument {
        Argument::Constant(symbol) => symbol.into(),
        Argument::Column(place) => column(place),
    }
}

fn terms(atom: &AtomPattern) -> impl Iterator<Item = Term> {
    atom.arguments.iter().copied().map(term)
}

impl<'a> Pass<'a> {
    fn new(
        program: &'a Program,
        clauses: &'a [Clause<'a>],
        is_derived: SecondaryMap<Predicate, bool>,
    ) -> Self {
        let (positive, informed) = (Program::default(), SecondaryMap::new());
        Self { program, clauses, positive, informed, is_derived, universe: None }
    }

    /// The cell of an atom with one argument is found quickly enough without.
    fn carries_cell(&self, predicate: Predicate) -> bool {
        !self.is_derived[predicate] && self.program.predicates[predicate].arity > 1
    }

    fn informed(&mut self, predicate: Predicate) -> Predicate {
        let data = &self.program.predicates[predicate];
        let arity = data.arity + usize::from(self.carries_cell(predicate));
        let name = self.program.symbols.text(data.name);
        *self.informed[predicate].get_or_insert_with(|| self.positive.auxiliary(name, arity))
    }

    fn universe(&mut self) -> Universe {
        *self.universe.get_or_insert_with(|| {
            let predicate = self.positive.auxiliary("constant", 1);
            let constants = clause::constants(self.program, self.clauses);
            constants
                .iter()
                .for_each(|&it| self.positive.add_fact(predicate, &[it], Span::default()));
            Universe { predicate, size: constants.len() }
        })
    }

    /// A rule over the columns of a clause and `extra` variables for cells.
    fn add_rule(&mut self, clause: &Clause<'_>, extra: usize, head: Atom, body: Vec<Literal>) {
        let cell = (self.positive.symbols.name("Cell"), clause.span);
        let objects = clause.objects.iter().map(|&variable| clause.names[variable]);
        let variables: PrimaryMap<_, _> = objects.chain(std::iter::repeat_n(cell, extra)).collect();
        self.positive.rules.push(Rule {
            head: Head::Atom(head),
            body,
            variables,
            span: clause.span,
        });
    }

    fn instance_rules(
        &mut self,
        clause: &Clause<'_>,
        supports: &[Support],
    ) -> Result<Source, Diagnostic> {
        if self.positive.predicates.is_empty() {
            self.positive.symbols = self.program.symbols.clone();
        }
        let (atoms, objects): (Vec<_>, _) = (clause.body_atoms().collect(), clause.objects.len());
        let mut carried = if let [only] = supports { only.clone() } else { Vec::new() };
        carried.retain(|&place| self.carries_cell(atoms[place].predicate));
        let predicate = self.positive.auxiliary("instance", objects + carried.len());
        for support in supports {
            let (mut body, mut is_bound, mut extra) = (Vec::new(), vec![false; objects], 0);
            for atom in support.iter().map(|&place| atoms[place]) {
                atom.columns().for_each(|place| is_bound[place] = true);
                let cell = self.carries_cell(atom.predicate).then(|| column(objects + extra));
                extra += usize::from(cell.is_some());
                let informed = Atom::new(self.informed(atom.predicate), terms(atom).chain(cell));
                body.push(Literal::positive(informed));
            }
            for place in (0..objects).filter(|&place| !is_bound[place]) {
                body.push(Literal::positive(Atom::new(self.universe().predicate, [column(place)])));
            }
            for &Comparison { sides: [left, right], relation } in &clause.comparisons {
                body.push(Literal::Compare(term(left), relation, term(right)));
            }
            if support.is_empty() {
                check_size(clause, self.universe().size)?;
            }
            let head = Atom::new(predicate, (0..objects + carried.len()).map(column));
            self.add_rule(clause, extra, head, body);
        }
        Ok(Source::Join { predicate, carried })
    }

    fn head_rules(&mut self, clause: &Clause<'_>, instances: Predicate, carried: usize) {
        for atom in clause.head_atoms() {
            let Some(informed) = self.informed[atom.predicate] else { continue };
            let instance = Atom::new(instances, (0..clause.objects.len() + carried).map(column));
            let head = Atom::new(informed, terms(atom));
            self.add_rule(clause, carried, head, vec![Literal::positive(instance)]);
        }
    }

    fn add_facts(&mut self, cells: &Cells) {
        for (predicate, data) in &self.program.predicates {
            let Some(informed) = self.informed[predicate] else { continue };
            let rows = cells.rows(predicate).chunks_exact(data.arity + 1);
            let (arity, facts) =
                (self.positive.predicates[informed].arity, &mut self.positive.facts[informed]);
            facts.spans = vec![Span::default(); rows.len()];
            facts.rows = rows.flat_map(|row| &row[..arity]).copied().collect();
        }
    }
}

/// Refuses at once a clause whose variables all range over all constants, if that is too many.
fn check_size(clause: &Clause<'_>, constants: usize) -> Result<(), Diagnostic> {
    let variables = clause.objects.len();
    if constants.checked_pow(variables as u32).is_some_and(|count| count <= limits::GROUND_ATOMS) {
        return Ok(());
    }
    let message = format!("this has more than {} ground instances", limits::GROUND_ATOMS);
    Err(Diagnostic::new(limits::SIZE_LIMIT, message)
        .label(clause.span, format!("{variables} variables range over {constants} constants each"))
        .hint(
            "bind them by a test in the body, or use `explain`, which grounds only what it needs",
        ))
}

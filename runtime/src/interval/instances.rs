//! Finds the instances of each clause that may say anything, by the shared grounder.
//!
//! It grounds a plain positive program: for each support of a clause a rule that derives its
//! instances from the atoms that may be informed, and for each atom of its head a rule that
//! derives from an instance that the atom may be informed.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use worldsum_ir::ground::GroundProgram;
use worldsum_ir::{
    Atom, Budget, Diagnostic, Head, Literal, Predicate, Program, Rule, Span, Symbol, Term,
    Variable, limits,
};

use super::cells::{Cell, Cells};
use super::clause::{self, Argument, AtomPattern, Clause};
use super::support::{Support, supports};
use crate::grounding;
use crate::kernel::join::JoinBackend;

/// The instances of one clause.
pub struct Relation<I> {
    pub rows: I,
    pub count: usize,
    /// Body atoms whose cells the rows carry in further columns, which saves looking them up.
    pub carried: Vec<usize>,
}

pub struct Instances {
    ground: Option<GroundProgram>,
    /// For each clause with variables, its predicate and the atoms whose cells it carries.
    relations: Vec<Option<(Predicate, Vec<usize>)>>,
}

impl Instances {
    /// `cells` must hold just the atoms of the facts, the inputs and the ground heads.
    pub fn find(
        program: &Program,
        clauses: &[Clause<'_>],
        cells: &Cells,
        backend: &dyn JoinBackend,
        budget: &Budget,
    ) -> Result<Self, Diagnostic> {
        if clauses.iter().all(Clause::is_ground) {
            return Ok(Self { ground: None, relations: vec![None; clauses.len()] });
        }
        let (mut positive, relations) = positive_program(program, clauses, cells, budget)?;
        let ground = grounding::ground(&mut positive, backend, budget, &mut Vec::new())?;
        Ok(Self { ground: Some(ground), relations })
    }

    pub fn of(&self, clause: usize) -> Relation<impl Iterator<Item = &[Symbol]>> {
        let relation = self.ground.as_ref().zip(self.relations[clause].as_ref());
        let atoms = || {
            relation.into_iter().flat_map(|(ground, &(predicate, _))| {
                ground.atoms_of(predicate).map(|atom| ground.arguments(atom))
            })
        };
        let only = relation.is_none().then_some(&[][..]);
        let count =
            relation.map_or(1, |(ground, &(predicate, _))| ground.atoms_of(predicate).count());
        let carried = relation.map(|(_, (_, carried))| carried.clone()).unwrap_or_default();
        Relation { rows: atoms().chain(only), count, carried }
    }
}

type Relations = Vec<Option<(Predicate, Vec<usize>)>>;

fn positive_program(
    program: &Program,
    clauses: &[Clause<'_>],
    cells: &Cells,
    budget: &Budget,
) -> Result<(Program, Relations), Diagnostic> {
    let mut pass = Pass::new(program, clauses);
    let mut relations = Relations::new();
    for clause in clauses {
        relations.push(if clause.is_ground() {
            None
        } else {
            Some(pass.instance_rules(clause, &supports(clause, &program.intervals, budget)?)?)
        });
    }
    for (clause, relation) in clauses.iter().zip(&relations) {
        if let Some((predicate, carried)) = relation {
            pass.head_rules(clause, *predicate, carried.len());
        }
    }
    pass.add_facts(cells);
    Ok((pass.positive, relations))
}

struct Pass<'a> {
    program: &'a Program,
    clauses: &'a [Clause<'a>],
    positive: Program,
    /// The predicate that says which atoms of this one may be informed, if a body needs it.
    informed: SecondaryMap<Predicate, Option<Predicate>>,
    /// Whether it is in the head of a clause with variables.
    is_derived: SecondaryMap<Predicate, bool>,
    /// The predicate of all constants, and their number.
    universe: Option<(Predicate, usize)>,
}

fn column(column: usize) -> Term {
    Variable::new(column).into()
}

fn terms(atom: &AtomPattern) -> impl Iterator<Item = Term> {
    atom.arguments.iter().map(|&argument| match argument {
        Argument::Constant(symbol) => symbol.into(),
        Argument::Column(place) => column(place),
    })
}

impl<'a> Pass<'a> {
    fn new(program: &'a Program, clauses: &'a [Clause<'a>]) -> Self {
        let mut positive = Program::default();
        positive.symbols = program.symbols.clone();
        let mut is_derived = SecondaryMap::new();
        for atom in clauses.iter().filter(|it| !it.is_ground()).flat_map(Clause::head_atoms) {
            is_derived[atom.predicate] = true;
        }
        let informed = SecondaryMap::new();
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

    fn universe(&mut self) -> (Predicate, usize) {
        *self.universe.get_or_insert_with(|| {
            let predicate = self.positive.auxiliary("constant", 1);
            let constants = clause::constants(self.program, self.clauses);
            constants
                .iter()
                .for_each(|&it| self.positive.add_fact(predicate, &[it], Span::default()));
            (predicate, constants.len())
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
    ) -> Result<(Predicate, Vec<usize>), Diagnostic> {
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
                body.push(Literal::positive(Atom::new(self.universe().0, [column(place)])));
            }
            if support.is_empty() {
                check_size(clause, self.universe().1)?;
            }
            let head = Atom::new(predicate, (0..objects + carried.len()).map(column));
            self.add_rule(clause, extra, head, body);
        }
        Ok((predicate, carried))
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
        for cell in (0..cells.count()).map(Cell::new) {
            let Some((predicate, arguments)) = cells.atom(cell) else { continue };
            let Some(informed) = self.informed[predicate] else { continue };
            let carried =
                Symbol::small(cell.index() as i64).filter(|_| self.carries_cell(predicate));
            let facts = &mut self.positive.facts[informed];
            facts.rows.extend(arguments.iter().copied().chain(carried));
            facts.spans.push(Span::default());
        }
    }
}

/// The cell that a row carries in this column.
#[inline]
pub fn carried_cell(symbol: Symbol) -> Cell {
    Cell::from_u32(symbol.bits() >> 1)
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

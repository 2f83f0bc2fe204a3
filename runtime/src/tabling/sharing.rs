//! Shares the work with the joins, so that a predicate that is not Datalog costs only itself.
//!
//! Below Datalog, such a predicate is solved once with all its arguments open, as a *trial*. If that
//! ends soon and shows that any other call has just the instances of these answers, they are a table
//! for the joins. Above Datalog, resolution hands a plain call to the joins and goes on with the atoms
//! that they find. That takes a copy of the program, so it is done only while it pays.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use worldsum_ir::demand::{Detour, Divider, Division, Obstacle, Table};
use worldsum_ir::limits::SIZE_LIMIT;
use worldsum_ir::prolog::BuiltIn;
use worldsum_ir::{Atom, Diagnostic, Predicate, Program, Span, Symbol, Term, Variable};

use super::forest::Node;
use super::machine::{Call, Done, Machine, Origin};
use super::procedures::Callee;
use super::residue::Residue;
use crate::resolution::{TableId, Variant};

/// Work is counted in facts and rules to copy. Starting the joins costs as much as so many.
const START: u64 = 2000;
/// The steps that one trial may take for each unit of the program's size.
const TRIAL_STEPS: u64 = 16;
/// So many full trials are allowed, and so many calls go to the joins before they have to pay.
const ATTEMPTS: u64 = 3;
/// What the joins save by each atom that they derive.
const SAVED_BY_AN_ATOM: u64 = 8;

pub struct Sharing<'p> {
    /// Present once calls may go to the joins.
    divider: Option<Divider<'p>>,
    /// What keeps every call from them.
    barrier: Option<Obstacle>,
    /// The first call of a predicate that each obstacle has kept from them is looked into.
    examined: FxHashSet<(Predicate, Obstacle)>,
    /// The clauses that made those calls, if they were plain.
    pub detours: Vec<Detour>,
    /// What it costs to hand them one.
    size: u64,
    /// What may still be spent on that. Each call that resolution answers itself adds to it.
    credit: u64,
    /// The steps that are left to the trial under way.
    trial: Option<u64>,
    /// The calls that the joins have answered, and must answer again in the end.
    pub demands: Vec<Atom>,
    /// The answers in the tables.
    pub tabulated: Vec<Node>,
}

impl Sharing<'_> {
    pub fn new(program: &Program) -> Self {
        let facts: usize = program.facts.values().map(|facts| facts.spans.len()).sum();
        let size = START + (facts + program.rules.len()) as u64;
        let (divider, barrier, examined, detours, trial, demands, tabulated) = Default::default();
        let credit = ATTEMPTS * size;
        Self { divider, barrier, examined, detours, size, credit, trial, demands, tabulated }
    }
}

impl<'p> Machine<'p> {
    /// Makes the tables that leave more to the joins, and has later calls go to them too.
    pub fn share_work(&mut self, mut divider: Divider<'p>) -> Division {
        let most = TRIAL_STEPS * (self.sharing.size + self.terms.symbols.entry_count() as u64);
        let mut left = ATTEMPTS * most;
        let (tables, detours) = divider.tabulate(|predicate| {
            let allowed = most.min(left);
            self.sharing.trial = Some(allowed);
            let table = self.table_of(predicate);
            left -= allowed - self.sharing.trial.take().unwrap_or(0);
            table
        });
        let symbols = &self.terms.symbols;
        if !tables.is_empty() || !detours.is_empty() {
            divider = Divider::with_tables(self.program, symbols, tables, detours);
        }
        let division = divider.division();
        let is_observed = BuiltIn::OBSERVERS.iter().any(|name| symbols.find_name(name).is_some());
        self.sharing.barrier = is_observed.then_some(Obstacle::Observed);
        self.sharing.divider = Some(divider);
        division
    }

    /// The trial of a predicate. Whatever stops it is met again if a question really needs it.
    fn table_of(&mut self, predicate: Predicate) -> Option<Table> {
        let variables = (0..self.program.predicates[predicate].arity).map(Variable::new);
        let goal =
            self.procedures.goal(&mut self.terms, &Atom::new(predicate, variables.map(Term::from)));
        if goal.callee != Callee::Clauses(predicate) {
            return None;
        }
        let solved = self.solve(goal.callee, goal.atom, Span::default());
        let context = std::mem::take(&mut self.context);
        (self.tasks, self.outer, self.inquiries, self.entries, self.bulk) = Default::default();
        let table = solved.ok()?;
        let call = Some(&context.calls[table]).filter(|it| !it.is_modal && !it.is_rounded)?;
        self.sharing.tabulated.extend(&call.nodes);
        let rows = context.tables.answers(table).iter();
        Some(Table {
            predicate,
            rows: rows.map(|answer| self.terms.arguments(answer.atom).to_vec()).collect(),
            is_certain: call.nodes.iter().all(|&node| self.forest[node].is_certain),
        })
    }

    /// Counts a step of the trial under way, if there is one, and ends a trial that is in vain.
    #[inline]
    pub fn check_trial(&mut self, depends_on_the_call: bool) -> Done {
        let Some(left) = &mut self.sharing.trial else { return Ok(()) };
        let outermost = self.outer.first().map_or(&self.context, |(context, _)| context);
        let is_modal = outermost.calls.values().next().is_some_and(|call| call.is_modal);
        if *left == 0 || depends_on_the_call || is_modal {
            return Err(Diagnostic::new(SIZE_LIMIT, "the answers cannot be found in advance"));
        }
        *left -= 1;
        Ok(())
    }

    /// Says whether the joins have filled a new table.
    pub fn hand_to_joins(&mut self, predicate: Predicate, table: TableId) -> Done<bool> {
        self.sharing.credit += 1;
        if self.sharing.divider.is_none() {
            return Ok(false);
        }
        let Call { variant: call, origin: Origin { span, .. }, .. } = self.context.calls[table];
        if let Some(reason) = self.obstacle(call) {
            if self.sharing.examined.insert((predicate, reason)) && self.is_plain(predicate, call) {
                self.note_detour(span, reason);
            }
            return Ok(false);
        }
        if !self.is_plain(predicate, call) {
            return Ok(false);
        }
        let demand = self.demand(predicate, call);
        self.sharing.credit -= self.sharing.size;
        let rows = match self.joined_rows(&demand) {
            Ok(rows) => rows,
            Err(limit) if self.budget.is_interrupted() => return Err(limit),
            // The fault may lie in what is not needed.
            Err(_) => {
                self.sharing.barrier = Some(Obstacle::Failed);
                self.note_detour(span, Obstacle::Failed);
                return Ok(false);
            }
        };
        let functor = self.terms.functor(call.atom).expect("a call has a functor");
        for (row, is_certain) in rows {
            let (atom, call) = (self.terms.build(functor, &row), &mut self.context.calls[table]);
            let node = self.forest.add(Some((predicate, atom)), call.origin.span);
            (self.forest[node].is_joined, self.forest[node].is_certain) = (true, is_certain);
            self.context.tables.record(table, Variant { atom, locals: 0 });
            call.nodes.push(node);
        }
        self.sharing.demands.push(demand);
        Ok(true)
    }

    /// What keeps a call from the joins, however plain it is.
    fn obstacle(&self, call: Variant) -> Option<Obstacle> {
        let (Sharing { barrier, credit, size, .. }, terms) = (&self.sharing, &self.terms);
        let open = terms.arguments(call.atom).iter().filter(|&&it| !terms.is_ground(it));
        let is_flat = || {
            open.clone().all(|&it| terms.as_variable(it).is_some())
                && open.clone().count() == call.locals as usize
        };
        barrier
            .or((!self.outer.is_empty()).then_some(Obstacle::Collecting))
            .or((credit < size).then_some(Obstacle::Unpaid))
            .or_else(|| (!is_flat()).then_some(Obstacle::PartlyBound))
    }

    fn note_detour(&mut self, span: Span, reason: Obstacle) {
        self.sharing.detours.extend((span.start < span.end).then_some(Detour { span, reason }));
    }

    /// Whether the call is Datalog, with relations to join.
    fn is_plain(&mut self, predicate: Predicate, call: Variant) -> bool {
        let (terms, arguments) = (&self.terms, self.terms.arguments(call.atom));
        let known: SmallVec<[_; 8]> =
            arguments.iter().map(|&it| terms.is_ground(it).then_some(it)).collect();
        let suits = |it: &mut Divider<'_>| it.suits_joins(predicate, &known, &terms.symbols);
        !self.procedures.is_asked(predicate) && self.sharing.divider.as_mut().is_some_and(suits)
    }

    /// The call as an atom for the joins.
    fn demand(&self, predicate: Predicate, call: Variant) -> Atom {
        let term = |&argument: &Symbol| match self.terms.as_variable(argument) {
            Some((_, number)) => Term::from(Variable::new(number as usize)),
            None => Term::from(argument),
        };
        Atom::new(predicate, self.terms.arguments(call.atom).iter().map(term))
    }

    /// The instances of an atom that may hold, each with whether it must.
    fn joined_rows(&mut self, demand: &Atom) -> Done<Vec<(Vec<Symbol>, bool)>> {
        let division = self.sharing.divider.as_ref().map(Divider::without_questions);
        let mut program = self.program.clone();
        (program.queries, program.inputs) = Default::default();
        std::mem::swap(&mut program.symbols, &mut self.terms.symbols);
        let mut residue = Residue::new(&self.forest);
        self.sharing.tabulated.iter().for_each(|&node| residue.mention(node));
        residue.demands.push(demand.clone());
        let ground = (residue.install(&mut program, &division.unwrap_or_default(), self.budget))
            .and_then(|()| self.host.ground(&mut program));
        self.terms.symbols = program.symbols;
        let ground = ground?;
        self.budget.begin("resolving", 0);
        let derived = ground.atom_count() as u64;
        self.sharing.credit += SAVED_BY_AN_ATOM * derived.saturating_sub(self.sharing.size);
        let fits = |(term, &value): (&Term, &Symbol)| term.as_symbol().is_none_or(|it| it == value);
        let atoms = ground.atoms_of(demand.predicate).filter(|&atom| {
            ground.is_possible(atom)
                && demand.arguments.iter().zip(ground.arguments(atom)).all(fits)
        });
        Ok(atoms.map(|atom| (ground.arguments(atom).to_vec(), ground.is_fact(atom))).collect())
    }
}

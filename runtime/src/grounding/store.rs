//! The ground program as it grows: atoms, rules kept once each, and the tables that joins read.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use worldsum_ir::ground::{
    Atoms, GroundAtom, GroundHead, GroundLiteral, GroundProgram, GroundRule, Renaming, RuleCost,
    Rules, Status, Table, hash_key,
};
use worldsum_ir::{Predicate, Program, RuleId, Sign, Symbol, limits};

use super::distinct::DistinctRules;
use super::faults::Reason;

/// The table of the predicate with this number or, beyond those, one of the current stage's own.
pub(super) type TableId = usize;

/// What a literal comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Truth {
    True,
    False,
    Open(GroundLiteral),
}

impl Truth {
    pub fn of(atom: GroundAtom) -> Self {
        Self::Open(GroundLiteral::new(Sign::Positive, atom))
    }

    pub fn negated(self) -> Self {
        match self {
            Self::True => Self::False,
            Self::False => Self::True,
            Self::Open(literal) => Self::Open(literal.negated()),
        }
    }

    #[inline]
    pub fn signed(self, sign: Sign) -> Self {
        match sign {
            Sign::Positive => self,
            Sign::Not => self.negated(),
            Sign::NotNot => self.negated().negated(),
        }
    }

    /// Adds it to a conjunction, and says whether that can still hold.
    #[inline]
    pub fn conjoin(self, body: &mut Vec<GroundLiteral>) -> bool {
        if let Self::Open(literal) = self {
            body.push(literal);
        }
        self != Self::False
    }
}

/// The generations of a table: rows before `old`, the latest ones before `end`, and unseen ones.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Progress {
    pub old: u32,
    pub end: u32,
    pub has_grown: bool,
    pub is_complete: bool,
}

/// Who goes on once an atom is derived.
#[derive(Clone, Copy, Debug)]
pub(super) enum Watcher {
    /// A rule without variables, whose body is possible before this literal.
    Rule(RuleId, u32),
    /// A group of the collector of a conditional literal.
    Group(u32, u32),
}

/// How far the ground program had come at some time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Checkpoint {
    pub atoms: usize,
    pub rules: usize,
}

pub(super) struct Store {
    pub atoms: Atoms,
    pub rules: Rules,
    pub progress: Vec<Progress>,
    /// The tables with unseen rows.
    pub grown: Vec<TableId>,
    pub woken: Vec<Watcher>,
    /// Whether rules were made about an atom that has been decided since, or may be by now.
    pub is_unsettled: bool,
    /// The rows of the stage's own tables and the conditions of its collectors.
    pub elements: usize,
    /// The rules since the latest checkpoint.
    distinct: DistinctRules,
    watchers: FxHashMap<GroundAtom, SmallVec<[Watcher; 1]>>,
    scratch: Vec<Table>,
    functional: Vec<bool>,
    /// The predicate of auxiliary atoms, which follows those of the program.
    auxiliary: Predicate,
}

impl Store {
    /// Starts with the program's facts.
    pub fn new(program: &Program) -> Self {
        let predicates = program.predicates.values();
        let mut atoms = Atoms::new(predicates.clone().map(|data| data.arity).chain([1]));
        for (predicate, facts) in program.facts.iter().filter(|(_, f)| !f.spans.is_empty()) {
            atoms.table_mut(predicate).reserve(facts.spans.len());
            for (arguments, _) in facts.iter() {
                atoms.derive(predicate, arguments, true);
            }
        }
        let mut progress = vec![Progress::default(); program.predicates.len()];
        progress.push(Progress { is_complete: true, ..Progress::default() });
        Self::of(atoms, progress, predicates.map(|data| data.functional).chain([false]).collect())
    }

    /// Between two stages, the tables are those of the predicates and that of the auxiliary atoms.
    fn of(atoms: Atoms, progress: Vec<Progress>, functional: Vec<bool>) -> Self {
        Self {
            auxiliary: Predicate::new(progress.len() - 1),
            atoms,
            rules: Rules::default(),
            progress,
            grown: Vec::new(),
            woken: Vec::new(),
            is_unsettled: false,
            elements: 0,
            distinct: DistinctRules::default(),
            watchers: FxHashMap::default(),
            scratch: Vec::new(),
            functional,
        }
    }

    /// A store without rules, with a copy of the `visible` predicates.
    pub fn branch(&self, visible: &[Predicate]) -> Self {
        Self::of(self.atoms.branch(visible), self.progress.clone(), self.functional.clone())
    }

    pub fn merge(&mut self, branch: Self, written: &[Predicate], renaming: &Renaming) {
        self.atoms.merge(branch.atoms, written, self.auxiliary, renaming);
        self.rules.merge(branch.rules, renaming);
        for predicate in written {
            self.progress[predicate.index()] = branch.progress[predicate.index()];
        }
    }

    pub fn finish(mut self, program: &mut Program, costs: Vec<RuleCost>) -> GroundProgram {
        if !self.atoms.table(self.auxiliary).is_empty() {
            let declared = program.auxiliary("aux", 1);
            debug_assert_eq!(declared, self.auxiliary);
        }
        self.atoms.drop_indexes();
        GroundProgram::new(self.atoms, self.rules, costs)
    }

    /// Later rules are not compared with earlier ones, since they have other heads.
    pub fn checkpoint(&mut self) -> Checkpoint {
        self.distinct.forget();
        self.is_unsettled = false;
        Checkpoint { atoms: self.atoms.count(), rules: self.rules.count() }
    }

    /// The limit that has been passed, if any.
    #[inline]
    pub fn excess(&self) -> Option<Reason> {
        /// Keeps places in the rules' arrays within 32 bits.
        const LITERALS: usize = 1 << 30;
        if self.atoms.count() > limits::GROUND_ATOMS {
            Some(Reason::TooManyAtoms)
        } else if self.rules.count() > limits::GROUND_RULES || self.rules.size() > LITERALS {
            Some(Reason::TooManyRules)
        } else {
            (self.elements > limits::GROUND_RULES).then_some(Reason::TooManyElements)
        }
    }

    #[inline]
    fn scratch_place(&self, table: TableId) -> Option<usize> {
        table.checked_sub(self.auxiliary.index() + 1)
    }

    #[inline]
    pub fn table(&self, table: TableId) -> &Table {
        match self.scratch_place(table) {
            Some(place) => &self.scratch[place],
            None => self.atoms.table(Predicate::new(table)),
        }
    }

    #[inline]
    pub fn table_mut(&mut self, table: TableId) -> &mut Table {
        match self.scratch_place(table) {
            Some(place) => &mut self.scratch[place],
            None => self.atoms.table_mut(Predicate::new(table)),
        }
    }

    /// A table that lasts until the end of the stage. Its payload is the row number.
    pub fn add_table(&mut self, arity: usize) -> TableId {
        self.scratch.push(Table::new(arity));
        self.progress.push(Progress::default());
        self.progress.len() - 1
    }

    /// Adds a row to a table of the stage. Gives its number, and whether it is new.
    #[inline]
    pub fn add_row(&mut self, table: TableId, row: &[Symbol]) -> (u32, bool) {
        let next = self.table(table).len();
        let (row, is_new) = self.table_mut(table).insert(row, || next);
        if is_new {
            self.elements += 1;
            self.note_growth(table);
        }
        (row, is_new)
    }

    pub fn end_stage(&mut self) {
        self.scratch.clear();
        self.progress.truncate(self.auxiliary.index() + 1);
        self.elements = 0;
        if !self.watchers.is_empty() {
            self.watchers = FxHashMap::default();
        }
    }

    #[inline]
    fn note_growth(&mut self, table: TableId) {
        if !std::mem::replace(&mut self.progress[table].has_grown, true) {
            self.grown.push(table);
        }
    }

    #[inline]
    pub fn is_complete(&self, predicate: Predicate) -> bool {
        self.progress[predicate.index()].is_complete
    }

    pub fn is_functional(&self, predicate: Predicate) -> bool {
        self.functional[predicate.index()]
    }

    pub fn is_auxiliary(&self, atom: GroundAtom) -> bool {
        self.atoms.predicate(atom) == self.auxiliary
    }

    /// Makes an atom possible, or a fact if it is `certain`.
    #[inline]
    pub fn derive(
        &mut self,
        predicate: Predicate,
        arguments: &[Symbol],
        certain: bool,
    ) -> GroundAtom {
        let (atom, before) = self.atoms.derive(predicate, arguments, certain);
        match before {
            Some(Status::Fact) => return atom,
            None => self.note_growth(predicate.index()),
            Some(Status::Named) => {
                self.note_growth(predicate.index());
                self.woken.extend(self.watchers.remove(&atom).into_iter().flatten());
            }
            Some(Status::Possible | Status::Refuted) => {}
        }
        self.is_unsettled |= certain && before.is_some();
        atom
    }

    /// Makes facts of so many rows that lie end to end.
    pub fn derive_facts(&mut self, predicate: Predicate, rows: &[Symbol], count: usize) {
        let arity = self.atoms.table(predicate).arity();
        if arity == 0 || !self.atoms.has_only_facts(predicate) {
            (0..count)
                .for_each(|it| _ = self.derive(predicate, &rows[it * arity..][..arity], true));
        } else if self.atoms.add_facts(predicate, rows) {
            self.note_growth(predicate.index());
        }
    }

    pub fn wait_for(&mut self, atom: GroundAtom, watcher: Watcher) {
        self.watchers.entry(atom).or_default().push(watcher);
    }

    /// A new possible atom that the program does not know.
    pub fn auxiliary_atom(&mut self) -> GroundAtom {
        self.atoms.derive_next(self.auxiliary)
    }

    #[inline]
    pub fn truth(&self, atom: GroundAtom) -> Truth {
        match self.atoms.status(atom) {
            Status::Fact => Truth::True,
            Status::Refuted => Truth::False,
            Status::Named if self.is_complete(self.atoms.predicate(atom)) => Truth::False,
            Status::Named | Status::Possible => Truth::of(atom),
        }
    }

    #[inline]
    pub fn literal_truth(&self, literal: GroundLiteral) -> Truth {
        self.truth(literal.atom()).signed(literal.sign())
    }

    /// What is known of an atom. One that may still be derived is given a number.
    #[inline]
    pub fn look_up(&mut self, predicate: Predicate, arguments: &[Symbol]) -> Truth {
        if self.is_complete(predicate) {
            self.atoms.find_derived(predicate, arguments).map_or(Truth::False, |a| self.truth(a))
        } else {
            let atom = self.atoms.name(predicate, arguments);
            self.truth(atom)
        }
    }

    /// Whether the positive literals of a normalised body give a functional term two values.
    pub fn gives_two_values(&self, body: &[GroundLiteral]) -> bool {
        let term = |atom| {
            let arguments = self.atoms.arguments(atom);
            (self.atoms.predicate(atom), &arguments[..arguments.len().saturating_sub(1)])
        };
        let positive = body.iter().filter(|literal| literal.sign() == Sign::Positive);
        let mut values: SmallVec<[(u32, GroundAtom); 16]> = SmallVec::new();
        for atom in positive.map(|literal| literal.atom()) {
            if self.is_functional(self.atoms.predicate(atom)) {
                let (predicate, key) = term(atom);
                let words = key.iter().copied().chain([Symbol::from_bits(predicate.as_u32())]);
                values.push((hash_key(words), atom));
            }
        }
        values.sort_unstable();
        values.windows(2).any(|pair| pair[0].0 == pair[1].0 && term(pair[0].1) == term(pair[1].1))
    }

    /// Adds a rule, unless an equal one is there. The body must be normalised.
    #[inline]
    pub fn add_rule(&mut self, head: GroundHead<'_>, body: &[GroundLiteral], origin: RuleId) {
        self.distinct.add(&mut self.rules, GroundRule { head, body, origin });
    }

    /// Adds a rule that is known to be new, or that counts each time.
    #[inline]
    pub fn push_rule(&mut self, head: GroundHead<'_>, body: &[GroundLiteral], origin: RuleId) {
        self.rules.push(GroundRule { head, body, origin });
    }

    /// Adds a rule with any conjunction as its body.
    pub fn add_implication(
        &mut self,
        head: GroundHead<'_>,
        body: impl IntoIterator<Item = Truth>,
        origin: RuleId,
    ) {
        let mut literals = Vec::new();
        if body.into_iter().all(|truth| truth.conjoin(&mut literals)) && normalise(&mut literals) {
            self.add_rule(head, &literals, origin);
        }
    }
}

/// Sorts a body and removes repetitions. Says whether it can hold.
#[inline]
pub(super) fn normalise(body: &mut Vec<GroundLiteral>) -> bool {
    body.sort_unstable();
    if body.windows(2).all(|pair| pair[0].atom() != pair[1].atom()) {
        return true;
    }
    body.dedup();
    let denies = |literal: GroundLiteral| literal.sign() == Sign::Not;
    !body
        .windows(2)
        .any(|pair| pair[0].atom() == pair[1].atom() && denies(pair[0]) != denies(pair[1]))
}

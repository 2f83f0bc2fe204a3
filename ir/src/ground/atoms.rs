//! The numbered atoms of a ground program, with what is known of each.
//!
//! Joins must see only the atoms that can be derived, but a rule may mention others, under `not` or
//! in a weight. So each predicate has two tables, whose payload is the number of the atom.

use cranelift_entity::{EntityRef, PrimaryMap};

use super::{GroundAtom, Renaming, Table};
use crate::{Predicate, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Mentioned, but not derived so far.
    Named,
    /// The head of a rule whose body may hold.
    Possible,
    Fact,
    /// Once possible, but all its rules have fallen away.
    Refuted,
}

impl Status {
    #[inline]
    pub fn is_possible(self) -> bool {
        matches!(self, Self::Possible | Self::Fact)
    }
}

#[derive(Clone, Debug)]
struct Extension {
    derived: Table,
    named: Table,
    /// How many rows of `derived` are no facts.
    uncertain: u32,
}

impl Extension {
    fn new(arity: usize) -> Self {
        Self { derived: Table::new(arity), named: Table::new(arity), uncertain: 0 }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Atoms {
    extensions: PrimaryMap<Predicate, Extension>,
    /// The row is in `named` if that is the status, and else in `derived`.
    places: PrimaryMap<GroundAtom, (Predicate, u32)>,
    statuses: Vec<Status>,
}

impl Atoms {
    /// No atoms yet, for predicates of these arities.
    pub fn new(arities: impl IntoIterator<Item = usize>) -> Self {
        Self { extensions: arities.into_iter().map(Extension::new).collect(), ..Self::default() }
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.statuses.len()
    }

    #[inline]
    pub fn predicate(&self, atom: GroundAtom) -> Predicate {
        self.places[atom].0
    }

    #[inline]
    pub fn arguments(&self, atom: GroundAtom) -> &[Symbol] {
        let (predicate, row) = self.places[atom];
        let Extension { derived, named, .. } = &self.extensions[predicate];
        if self.status(atom) == Status::Named { named.row(row) } else { derived.row(row) }
    }

    #[inline]
    pub fn status(&self, atom: GroundAtom) -> Status {
        self.statuses[atom.index()]
    }

    /// The atoms that have been derived, as joins read them.
    #[inline]
    pub fn table(&self, predicate: Predicate) -> &Table {
        &self.extensions[predicate].derived
    }

    /// For indexing and reserving. Rows come through [`Atoms::derive`].
    #[inline]
    pub fn table_mut(&mut self, predicate: Predicate) -> &mut Table {
        &mut self.extensions[predicate].derived
    }

    /// Whether every derived atom of the predicate is a fact.
    #[inline]
    pub fn is_certain(&self, predicate: Predicate) -> bool {
        self.extensions[predicate].uncertain == 0
    }

    pub fn derived(&self, predicate: Predicate) -> impl DoubleEndedIterator<Item = GroundAtom> {
        let table = self.extensions.get(predicate).map(|extension| &extension.derived);
        let atoms = |table: &'_ Table| 0..table.len();
        table
            .into_iter()
            .flat_map(move |table| atoms(table).map(|row| GroundAtom(table.payload(row))))
    }

    #[inline]
    pub fn find_derived(&self, predicate: Predicate, arguments: &[Symbol]) -> Option<GroundAtom> {
        find(&self.extensions[predicate].derived, arguments)
    }

    #[inline]
    pub fn find(&self, predicate: Predicate, arguments: &[Symbol]) -> Option<GroundAtom> {
        let extension = self.extensions.get(predicate)?;
        find(&extension.derived, arguments).or_else(|| find(&extension.named, arguments))
    }

    /// Gives the atom a number, without making it possible.
    #[inline]
    pub fn name(&mut self, predicate: Predicate, arguments: &[Symbol]) -> GroundAtom {
        self.find_derived(predicate, arguments).unwrap_or_else(|| {
            let named = &mut self.extensions[predicate].named;
            let (row, new) = named.insert(arguments, || self.statuses.len() as u32);
            if new {
                self.places.push((predicate, row));
                self.statuses.push(Status::Named);
            }
            GroundAtom(named.payload(row))
        })
    }

    /// Makes the atom possible, or a fact if it is `certain`. Also gives its earlier status.
    #[inline]
    pub fn derive(
        &mut self,
        predicate: Predicate,
        arguments: &[Symbol],
        certain: bool,
    ) -> (GroundAtom, Option<Status>) {
        let Extension { derived, named, uncertain } = &mut self.extensions[predicate];
        let next = self.places.next_key();
        let known = || if named.is_empty() { None } else { find(named, arguments) };
        let (row, new) = derived.insert(arguments, || known().unwrap_or(next).0);
        let atom = GroundAtom(derived.payload(row));
        if !new {
            let before = if *uncertain == 0 { Status::Fact } else { self.statuses[atom.index()] };
            if certain && before != Status::Fact {
                self.settle(atom, Status::Fact);
            }
            return (atom, Some(before));
        }
        *uncertain += u32::from(!certain);
        let status = if certain { Status::Fact } else { Status::Possible };
        if atom == next {
            self.places.push((predicate, row));
            self.statuses.push(status);
            return (atom, None);
        }
        (self.places[atom].1, self.statuses[atom.index()]) = (row, status);
        (atom, Some(Status::Named))
    }

    /// Whether all that is known of the predicate is facts: no atom of it is uncertain or only named.
    #[inline]
    pub fn has_only_facts(&self, predicate: Predicate) -> bool {
        self.is_certain(predicate) && self.extensions[predicate].named.is_empty()
    }

    /// Adds rows that lie end to end to a predicate that [has only facts](Self::has_only_facts), and
    /// some arguments. Says whether any was new.
    pub fn add_facts(&mut self, predicate: Predicate, rows: &[Symbol]) -> bool {
        debug_assert!(self.has_only_facts(predicate));
        let table = &mut self.extensions[predicate].derived;
        let before = table.len();
        table.insert_all(rows, self.statuses.len() as u32);
        (before..table.len()).for_each(|row| _ = self.places.push((predicate, row)));
        self.statuses.resize(self.places.len(), Status::Fact);
        table.len() > before
    }

    /// Changes the status of a derived atom.
    pub fn settle(&mut self, atom: GroundAtom, status: Status) {
        let before = std::mem::replace(&mut self.statuses[atom.index()], status);
        debug_assert!(before != Status::Named && status != Status::Named);
        let uncertain = &mut self.extensions[self.places[atom].0].uncertain;
        *uncertain += u32::from(before == Status::Fact);
        *uncertain -= u32::from(status == Status::Fact);
    }

    /// A new possible atom of a predicate whose one argument counts its atoms.
    pub fn derive_next(&mut self, counting: Predicate) -> GroundAtom {
        let number = Symbol::from_bits(self.table(counting).len() << 1 | 1);
        self.derive(counting, &[number], false).0
    }

    /// A copy in which only the `visible` predicates have their tables.
    #[must_use]
    pub fn branch(&self, visible: &[Predicate]) -> Self {
        let arities = self.extensions.values().map(|extension| extension.derived.arity());
        let mut extensions: PrimaryMap<_, _> = arities.map(Extension::new).collect();
        for &predicate in visible {
            extensions[predicate] = self.extensions[predicate].clone();
        }
        Self { extensions, places: self.places.clone(), statuses: self.statuses.clone() }
    }

    /// Takes over the predicates that a branch has `written`, which must be unchanged here, and adds
    /// its atoms of the `counting` predicate to those here.
    pub fn merge(
        &mut self,
        mut branch: Self,
        written: &[Predicate],
        counting: Predicate,
        renaming: &Renaming,
    ) {
        let first = renaming.first_new_atom();
        for (atom, &place) in branch.places.iter().skip(first) {
            if place.0 == counting {
                let twin = self.derive_next(counting);
                self.settle(twin, branch.status(atom));
            } else {
                debug_assert!(written.contains(&place.0));
                self.places.push(place);
                self.statuses.push(branch.status(atom));
            }
        }
        for &predicate in written {
            for atom in branch.derived(predicate).filter(|atom| atom.index() < first) {
                self.places[atom] = branch.places[atom];
                self.statuses[atom.index()] = branch.status(atom);
            }
            let extension = &mut self.extensions[predicate];
            std::mem::swap(extension, &mut branch.extensions[predicate]);
            extension.derived.rename(renaming);
            extension.named.rename(renaming);
        }
    }

    /// Frees what only joins need.
    pub fn drop_indexes(&mut self) {
        self.extensions.values_mut().for_each(|extension| extension.derived.drop_indexes());
    }
}

#[inline]
fn find(table: &Table, arguments: &[Symbol]) -> Option<GroundAtom> {
    table.find(arguments).map(|row| GroundAtom(table.payload(row)))
}

//! Simplifies the rules of a component once its predicates are complete.
//!
//! While a cycle is grounded, an atom under `not` may still be derived and a possible atom may still
//! become a fact. Afterwards this pass draws the consequences in linear time: an atom with a true
//! body is a fact, one whose bodies are all false is false, and both leave the rules.

use cranelift_entity::EntityRef;
use smallvec::SmallVec;
use worldsum_ir::RuleId;
use worldsum_ir::ground::{
    GroundAtom, GroundHead, GroundLiteral, GroundRule, NO_ROW, Outcome, Rules, Status,
};

use super::store::{Checkpoint, Store, Truth};

/// Simplifies the rules made since `start`.
pub(super) fn simplify(store: &mut Store, start: Checkpoint) {
    let atoms = (start.atoms..store.atoms.count()).map(GroundAtom::new);
    let is_needed = store.rules.count() > start.rules
        && (store.is_unsettled || atoms.clone().any(|a| store.atoms.status(a) == Status::Named));
    if !is_needed {
        return;
    }
    let rules = store.rules.split_off(start.rules);
    Propagation::new(store, &rules, start.atoms).run();
    store.checkpoint();
    let mut body = Vec::new();
    (0..rules.count()).for_each(|place| restate(store, rules.get(place), &mut body));
    // No rule mentions an auxiliary fact any more, and nobody is to see it.
    for atom in atoms {
        if store.atoms.status(atom) == Status::Fact && store.is_auxiliary(atom) {
            store.atoms.settle(atom, Status::Refuted);
        }
    }
}

fn each_supported(head: GroundHead<'_>, mut visit: impl FnMut(GroundAtom)) {
    match head {
        GroundHead::Atom(atom) | GroundHead::Threshold { atom, .. } | GroundHead::Restore(atom) => {
            visit(atom);
        }
        GroundHead::Choice(atoms) | GroundHead::Disjunction(atoms) => {
            atoms.iter().copied().for_each(visit);
        }
        GroundHead::Select(outcomes) => outcomes.iter().for_each(|outcome| visit(outcome.atom)),
        _ => {}
    }
}

fn weight(rule: GroundRule<'_>, literal: usize) -> i128 {
    match rule.head {
        GroundHead::Threshold { weights, .. } => weights[literal].into(),
        _ => 1,
    }
}

/// How much weight a body must still gain to hold, and how much it can lose before it cannot.
#[derive(Clone, Copy)]
struct Balance {
    missing: i128,
    spare: i128,
}

#[derive(Clone, Copy)]
struct Occurrence {
    rule: u32,
    literal: u32,
    earlier: u32,
}

struct Propagation<'s> {
    store: &'s mut Store,
    rules: &'s Rules,
    /// Atoms from here on have all their rules among these.
    first_own: usize,
    /// The lowest atom that these rules can decide, where `support` and `latest` start.
    base: usize,
    support: Vec<u32>,
    latest: Vec<u32>,
    occurrences: Vec<Occurrence>,
    balances: Vec<Balance>,
    decided: Vec<GroundAtom>,
}

impl<'s> Propagation<'s> {
    fn new(store: &'s mut Store, rules: &'s Rules, first_own: usize) -> Self {
        let mut base = first_own;
        for place in 0..rules.count() {
            each_supported(rules.get(place).head, |atom| {
                if atom.index() < base && store.atoms.status(atom) == Status::Possible {
                    base = atom.index();
                }
            });
        }
        let count = store.atoms.count() - base;
        let mut propagation = Self {
            store,
            rules,
            first_own,
            base,
            support: vec![0; count],
            latest: vec![NO_ROW; count],
            occurrences: Vec::new(),
            balances: Vec::with_capacity(rules.count()),
            decided: Vec::new(),
        };
        (0..rules.count()).for_each(|place| propagation.register(place));
        propagation
    }

    fn register(&mut self, place: usize) {
        let rule = self.rules.get(place);
        let total: i128 = (0..rule.body.len()).map(|literal| weight(rule, literal)).sum();
        let mut balance = match rule.head {
            GroundHead::Threshold { bound, .. } => {
                Balance { missing: bound.into(), spare: total - i128::from(bound) }
            }
            _ => Balance { missing: total, spare: 0 },
        };
        for (position, &literal) in rule.body.iter().enumerate() {
            match (self.store.literal_truth(literal), literal.atom().index().checked_sub(self.base))
            {
                (Truth::True, _) => balance.missing -= weight(rule, position),
                (Truth::False, _) => balance.spare -= weight(rule, position),
                (Truth::Open(_), Some(atom)) => {
                    let next = self.occurrences.len() as u32;
                    let earlier = std::mem::replace(&mut self.latest[atom], next);
                    let (rule, literal) = (place as u32, position as u32);
                    self.occurrences.push(Occurrence { rule, literal, earlier });
                }
                (Truth::Open(_), None) => {}
            }
        }
        if balance.spare >= 0 {
            each_supported(rule.head, |atom| {
                if let Some(atom) = atom.index().checked_sub(self.base) {
                    self.support[atom] += 1;
                }
            });
        }
        self.balances.push(balance);
    }

    fn run(mut self) {
        for place in 0..self.rules.count() {
            if self.balances[place].missing <= 0 {
                self.fire(self.rules.get(place).head);
            }
        }
        for atom in (self.first_own..self.store.atoms.count()).map(GroundAtom::new) {
            self.refute_if_unsupported(atom);
        }
        while let Some(atom) = self.decided.pop() {
            let mut next = self.latest[atom.index() - self.base];
            while let Some(&occurrence) = self.occurrences.get(next as usize) {
                self.account(occurrence);
                next = occurrence.earlier;
            }
        }
    }

    /// Books a literal whose atom has just been decided.
    fn account(&mut self, Occurrence { rule: place, literal, .. }: Occurrence) {
        let (rule, literal) = (self.rules.get(place as usize), literal as usize);
        let balance = &mut self.balances[place as usize];
        if balance.spare < 0 || balance.missing <= 0 {
            return;
        }
        if self.store.literal_truth(rule.body[literal]) == Truth::True {
            balance.missing -= weight(rule, literal);
            if balance.missing <= 0 {
                self.fire(rule.head);
            }
        } else {
            balance.spare -= weight(rule, literal);
            if balance.spare < 0 {
                each_supported(rule.head, |atom| {
                    if let Some(local) = atom.index().checked_sub(self.base) {
                        self.support[local] -= 1;
                        self.refute_if_unsupported(atom);
                    }
                });
            }
        }
    }

    fn fire(&mut self, head: GroundHead<'_>) {
        if let GroundHead::Atom(atom) | GroundHead::Threshold { atom, .. } = head {
            self.decide(atom, Status::Fact);
        }
    }

    fn refute_if_unsupported(&mut self, atom: GroundAtom) {
        if self.support[atom.index() - self.base] == 0
            && atom.index() >= self.first_own
            && self.store.is_complete(self.store.atoms.predicate(atom))
        {
            self.decide(atom, Status::Refuted);
        }
    }

    fn decide(&mut self, atom: GroundAtom, status: Status) {
        if self.store.atoms.status(atom) == Status::Possible {
            self.store.atoms.settle(atom, status);
            self.decided.push(atom);
        }
    }
}

/// Adds what is left of a rule without the decided atoms.
fn restate(store: &mut Store, rule: GroundRule<'_>, body: &mut Vec<GroundLiteral>) {
    let GroundRule { head, origin, .. } = rule;
    let is_open = |atom: &GroundAtom| store.atoms.status(*atom) == Status::Possible;
    if let GroundHead::Atom(atom) | GroundHead::Threshold { atom, .. } | GroundHead::Restore(atom) =
        head
        && !is_open(&atom)
    {
        return;
    }
    if let GroundHead::Threshold { atom, bound, weights } = head {
        return restate_threshold(store, atom, bound, rule.body.iter().zip(weights), origin);
    }
    body.clear();
    if !rule.body.iter().all(|&literal| store.literal_truth(literal).conjoin(body)) {
        return;
    }
    match head {
        GroundHead::Choice(atoms) => {
            let open: SmallVec<[GroundAtom; 4]> = atoms.iter().copied().filter(is_open).collect();
            if !open.is_empty() {
                store.add_rule(GroundHead::Choice(&open), body, origin);
            }
        }
        GroundHead::Disjunction(atoms) if !atoms.iter().all(is_open) => {}
        GroundHead::Select(outcomes) => {
            let outcomes =
                outcomes.iter().filter_map(|&Outcome { atom, condition }| {
                    match condition.map_or(Truth::True, |literal| store.literal_truth(literal)) {
                        Truth::False => None,
                        Truth::True => Some(Outcome { atom, condition: None }),
                        Truth::Open(_) => Some(Outcome { atom, condition }),
                    }
                });
            let outcomes: SmallVec<[Outcome; 8]> = outcomes.collect();
            store.add_rule(GroundHead::Select(&outcomes), body, origin);
        }
        head => store.add_rule(head, body, origin),
    }
}

fn restate_threshold<'r>(
    store: &mut Store,
    atom: GroundAtom,
    mut bound: i64,
    literals: impl Iterator<Item = (&'r GroundLiteral, &'r i64)>,
    origin: RuleId,
) {
    let (mut body, mut weights) = (Vec::new(), Vec::new());
    for (&literal, &weight) in literals {
        match store.literal_truth(literal) {
            Truth::True => bound -= weight,
            Truth::False => {}
            Truth::Open(_) => {
                body.push(literal);
                weights.push(weight);
            }
        }
    }
    if weights.iter().copied().fold(0, i64::saturating_add) >= bound {
        store.push_rule(GroundHead::Threshold { atom, bound, weights: &weights }, &body, origin);
    }
}

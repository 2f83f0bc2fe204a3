//! One slice as a ground program of its own: the rules of a group that some inputs leave alive.
//!
//! The states that it may start from are the values of one selected term, so the ordinary model and
//! plan of this program give their successors all at once. What merely persists is left out, and so
//! a slice costs what happens in it, however large the state is.

use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use worldsum_ir::ground::{
    Atoms, GroundAtom, GroundHead, GroundLiteral, GroundProgram, GroundRule, Outcome, Rules,
};
use worldsum_ir::{Head, Predicate, Program, Purpose, Rule, RuleId, Sign, Span, Symbol, Symbols};

use super::chain::Chain;
use super::group::{Group, Source, reads, subjects};

/// What tells one kind of slice from another.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Inputs {
    /// The numbers of the inputs that hold, sorted. One that has a chance only may.
    pub holding: Vec<u32>,
    pub heed: Heed,
}

/// Which constraints, observations and actions count.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Heed {
    #[default]
    All,
    /// All but what is given.
    Program,
    /// The ground rules with these numbers.
    Only(Vec<u32>),
}

/// Whether a rule does nothing but remove worlds.
pub fn is_requirement(rule: GroundRule<'_>) -> bool {
    matches!(rule.head, GroundHead::Constraint(_) | GroundHead::Force(_) | GroundHead::Select([]))
}

/// The program that all slices are groundings of. It has the atoms `atom(N)` and `term(M) = N`,
/// where the numbers are those of atoms of the step, and one rule to be the origin of all.
pub fn vocabulary(symbols: &Symbols) -> Program {
    let mut program = Program::default();
    program.symbols = symbols.clone();
    // They are not hidden, since a model may merge hidden choices away.
    let [atom, term] = ["atom", "term"].map(|name| program.symbols.name(name));
    program.predicate(atom, 1);
    let term = program.predicate(term, 2);
    program.predicates[term].functional = true;
    program.rules.push(Rule::ground(Head::Constraint(Purpose::Rule), Vec::new(), Span::default()));
    program
}

pub struct Slice<'a> {
    chain: &'a Chain,
    /// The atoms that may hold, and those of them that do.
    possible: FxHashSet<GroundAtom>,
    certain: FxHashSet<GroundAtom>,
    /// The numbers of the ground rules that may fire, sorted.
    pub rules: Vec<u32>,
    /// The bits of the state that stay as they were.
    pub persisting: Vec<u32>,
    /// The bits of the state before that the rules read, sorted.
    pub read: Vec<u32>,
    /// Of each input with a chance, its two atoms.
    pub coins: Vec<[GroundAtom; 2]>,
}

/// A slice as the inference takes it.
pub struct Written {
    pub ground: GroundProgram,
    /// The atom that says which case it starts from.
    pub cases: Vec<GroundAtom>,
    /// The atoms that it may derive or select: in the step, and here.
    pub heads: Vec<(GroundAtom, GroundAtom)>,
}

impl<'a> Slice<'a> {
    /// `bits` are those that hold in some state that it starts from.
    pub fn new(
        chain: &'a Chain,
        group: &Group,
        inputs: &Inputs,
        bits: impl Iterator<Item = u32>,
    ) -> Self {
        let (possible, certain, rules, persisting, read, coins) = Default::default();
        let mut slice = Self { chain, possible, certain, rules, persisting, read, coins };
        let mut seeds: Vec<_> = bits.filter_map(|bit| group.state[bit as usize].before).collect();
        for &input in &inputs.holding {
            let (atom, otherwise) = chain.groups.inputs[input as usize];
            match otherwise {
                Some(otherwise) => slice.coins.push([otherwise, atom]),
                None => drop(slice.certain.insert(atom)),
            }
            seeds.extend(otherwise.into_iter().chain([atom]));
        }
        slice.awaken(group, &inputs.heed, seeds);
        slice.separate_persistence();
        slice
    }

    /// Finds the rules whose positive literals may all hold, working forwards from the `seeds`.
    fn awaken(&mut self, group: &Group, heed: &Heed, seeds: Vec<GroundAtom>) {
        let Chain { ground, groups, .. } = self.chain;
        let triggered = |atom| group.triggered.get(&atom).into_iter().flatten().copied();
        let mut pending: Vec<u32> =
            seeds.iter().copied().map(Some).chain([None]).flat_map(triggered).collect();
        self.possible.extend(seeds);
        let mut waiting = FxHashMap::<GroundAtom, SmallVec<[u32; 4]>>::default();
        while let Some(number) = pending.pop() {
            let rule = ground.rule(number as usize);
            let mut needed = rule.body.iter().filter(|it| it.sign() == Sign::Positive);
            if let Some(missing) = needed.find(|&&it| self.truth(it) == Some(false)) {
                if groups.atoms[missing.atom()].source == Source::Rules {
                    waiting.entry(missing.atom()).or_default().push(number);
                }
                continue;
            }
            let is_heeded = match heed {
                Heed::All => true,
                Heed::Program => rule.head != GroundHead::Constraint(Purpose::Given),
                Heed::Only(numbers) => !is_requirement(rule) || numbers.contains(&number),
            };
            let is_blocked =
                |it: &GroundLiteral| it.sign() == Sign::Not && self.certain.contains(&it.atom());
            if !is_heeded || rule.body.iter().any(is_blocked) {
                continue;
            }
            self.rules.push(number);
            for atom in derived(rule) {
                if self.possible.insert(atom) {
                    pending.extend(triggered(Some(atom)));
                    pending.extend(waiting.remove(&atom).unwrap_or_default());
                }
            }
        }
        let mut rules = std::mem::take(&mut self.rules);
        let may_hold = |&literal: &GroundLiteral| self.truth(literal) != Some(false);
        rules.retain(|&number| ground.rule(number as usize).body.iter().all(may_hold));
        rules.sort_unstable();
        self.rules = rules;
    }

    /// `None` if it differs between worlds.
    fn truth(&self, literal: GroundLiteral) -> Option<bool> {
        let atom = literal.atom();
        let holds = match self.chain.groups.atoms[atom].source {
            Source::Input(_) if self.certain.contains(&atom) => true,
            _ if self.possible.contains(&atom) => return None,
            _ => self.chain.ground.is_fact(atom),
        };
        Some(holds != (literal.sign() == Sign::Not))
    }

    /// The bit of the state that a rule only takes over from the state before.
    fn copied_bit(&self, rule: GroundRule<'_>) -> Option<u32> {
        let (GroundHead::Atom(head), atoms) = (rule.head, &self.chain.groups.atoms) else {
            return None;
        };
        let mut open = rule.body.iter().filter(|&&it| self.truth(it).is_none());
        let (bit, only) = (atoms[head].bit?, open.next()?);
        let is_before =
            only.sign() == Sign::Positive && atoms[only.atom()].source == Source::State(bit);
        (is_before && open.next().is_none()).then_some(bit)
    }

    /// Takes out the rules that copy a term which no other rule concerns.
    fn separate_persistence(&mut self) {
        let Chain { ground, groups, .. } = self.chain;
        let term = |atom: GroundAtom| groups.atoms[atom].term.unwrap_or(atom);
        let (mut copies, mut busy) = (Vec::new(), FxHashSet::default());
        let mut rules = std::mem::take(&mut self.rules);
        rules.retain(|&number| {
            let rule = ground.rule(number as usize);
            let bit = self.copied_bit(rule);
            match bit {
                Some(bit) => copies.push((number, bit)),
                None => busy.extend(subjects(rule).chain(reads(rule)).map(term)),
            }
            bit.is_none()
        });
        for (number, bit) in copies {
            match subjects(ground.rule(number as usize)).any(|atom| busy.contains(&term(atom))) {
                true => rules.push(number),
                false => self.persisting.push(bit),
            }
        }
        rules.sort_unstable();
        for atom in rules.iter().flat_map(|&number| reads(ground.rule(number as usize))) {
            if let Source::State(bit) = groups.atoms[atom].source {
                self.read.push(bit);
            }
        }
        self.read.sort_unstable();
        self.read.dedup();
        self.rules = rules;
    }

    /// Each of the `cases` lists the atoms of the state before and of the coins that hold in it.
    /// They are equally likely.
    pub fn write(&self, cases: &[Vec<GroundAtom>]) -> Written {
        let (atoms, rules, names) = (Atoms::new([1, 2]), Rules::default(), FxHashMap::default());
        let mut writer = Writer { slice: self, atoms, rules, names };
        let cases = writer.start_from(cases);
        let mut heads = Vec::new();
        for &number in &self.rules {
            writer.add(self.chain.ground.rule(number as usize), &mut heads);
        }
        heads.sort_unstable();
        heads.dedup();
        Written { ground: GroundProgram::new(writer.atoms, writer.rules, Vec::new()), cases, heads }
    }
}

/// The atoms that a rule can make true.
fn derived(rule: GroundRule<'_>) -> impl Iterator<Item = GroundAtom> {
    let derives = matches!(rule.head, GroundHead::Atom(_) | GroundHead::Select(_));
    derives.then(|| subjects(rule)).into_iter().flatten()
}

struct Writer<'a> {
    slice: &'a Slice<'a>,
    atoms: Atoms,
    rules: Rules,
    /// What each atom of the step is called here.
    names: FxHashMap<GroundAtom, GroundAtom>,
}

fn numeral(number: i64) -> Symbol {
    Symbol::small(number).expect("the limit on ground atoms keeps their numbers small")
}

impl Writer<'_> {
    fn name(&mut self, atom: GroundAtom) -> GroundAtom {
        let number = |atom: GroundAtom| numeral(atom.index() as i64);
        *self.names.entry(atom).or_insert_with(|| match self.slice.chain.groups.atoms[atom].term {
            None => self.atoms.derive(Predicate::new(0), &[number(atom)], false).0,
            Some(term) => self.atoms.derive(Predicate::new(1), &[term, atom].map(number), false).0,
        })
    }

    fn push(&mut self, head: GroundHead<'_>, body: &[GroundLiteral]) {
        self.rules.push(GroundRule { head, body, origin: RuleId::new(0) });
    }

    fn start_from(&mut self, cases: &[Vec<GroundAtom>]) -> Vec<GroundAtom> {
        let value = |case| self.atoms.derive(Predicate::new(1), &[-1, case].map(numeral), false).0;
        let values: Vec<_> = (0..cases.len() as i64).map(value).collect();
        let outcomes: Vec<_> =
            values.iter().map(|&atom| Outcome { atom, condition: None }).collect();
        self.push(GroundHead::Select(&outcomes), &[]);
        let holding = cases.iter().zip(&values);
        let mut holding: Vec<_> =
            holding.flat_map(|(atoms, &value)| atoms.iter().map(move |&it| (it, value))).collect();
        holding.sort_unstable();
        for same_atom in holding.chunk_by(|a, b| a.0 == b.0) {
            if let &[(atom, value)] = same_atom {
                self.names.insert(atom, value);
                continue;
            }
            for &(atom, value) in same_atom {
                let head = GroundHead::Atom(self.name(atom));
                self.push(head, &[GroundLiteral::new(Sign::Positive, value)]);
            }
        }
        values
    }

    fn literal(&mut self, literal: GroundLiteral) -> Option<GroundLiteral> {
        let is_open = self.slice.truth(literal).is_none();
        is_open.then(|| GroundLiteral::new(literal.sign(), self.name(literal.atom())))
    }

    fn add(&mut self, rule: GroundRule<'_>, heads: &mut Vec<(GroundAtom, GroundAtom)>) {
        let body: SmallVec<[_; 8]> = rule.body.iter().filter_map(|&it| self.literal(it)).collect();
        let mut offered = Vec::new();
        let head = match rule.head {
            GroundHead::Atom(atom) => {
                heads.push((atom, self.name(atom)));
                GroundHead::Atom(self.name(atom))
            }
            GroundHead::Force(atom) => GroundHead::Force(self.name(atom)),
            GroundHead::Weight { atom, probability } => {
                GroundHead::Weight { atom: self.name(atom), probability }
            }
            GroundHead::Select(outcomes) => {
                for &Outcome { atom, condition } in outcomes {
                    if condition.is_none_or(|it| self.slice.truth(it) != Some(false)) {
                        heads.push((atom, self.name(atom)));
                        let condition = condition.and_then(|it| self.literal(it));
                        offered.push(Outcome { atom: self.name(atom), condition });
                    }
                }
                GroundHead::Select(&offered)
            }
            GroundHead::Constraint(_) => GroundHead::Constraint(Purpose::Rule),
            other => other,
        };
        self.push(head, &body);
    }
}

//! Unit propagation by watched literals, and clauses learnt at the first unique implication point.
//!
//! A counter must see both branches of every decision, so there is no jumping back. A learnt clause
//! is instead asserted anew after each decision, for as long as its other literals stay false.

use std::ops::{Not, Range};

/// So many learnt clauses are kept at first, and at most.
const FIRST_LEARNT: usize = 2000;
const MOST_LEARNT: usize = 30_000;
/// Activities halve after so many conflicts.
const HALF_LIFE: u64 = 128;

/// A boolean, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Literal(u32);

impl Literal {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    fn boolean(self) -> usize {
        self.index() / 2
    }
}

impl Not for Literal {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy)]
enum Reason {
    Decision,
    Clause(u32),
    /// This literal of the same exclusive set holds.
    Rival(Literal),
}

#[derive(Clone)]
struct Boolean {
    level: u32,
    reason: Reason,
    /// The booleans, itself among them, of which at most one holds.
    exclusive: Range<u32>,
    activity: f32,
    seen: bool,
}

#[derive(Clone, Copy)]
struct Watch {
    clause: u32,
    /// Another literal of the clause. If it holds, the clause need not be looked at.
    blocker: Literal,
}

#[derive(Default)]
struct Clause {
    /// The first two are watched. There are none once the clause is forgotten.
    literals: Box<[Literal]>,
    /// The last conflict that it took part in.
    used: u64,
}

#[derive(Default)]
pub struct Propagator {
    /// Whether each literal holds.
    holding: Vec<bool>,
    booleans: Vec<Boolean>,
    clauses: Vec<Clause>,
    watches: Vec<Vec<Watch>>,
    trail: Vec<Literal>,
    propagated: usize,
    /// Where each level starts in the trail.
    levels: Vec<usize>,
    learnt: Vec<u32>,
    forgotten: Vec<u32>,
    /// The learnt clauses that may be unit without a watch having noticed.
    asserting: Vec<u32>,
    conflicts: u64,
    /// How many watches and literals have been visited.
    pub steps: u64,
}

impl Propagator {
    pub fn new() -> Self {
        let mut propagator = Self::default();
        let constant = propagator.add_boolean();
        propagator.assign(constant, Reason::Decision);
        propagator
    }

    pub fn add_boolean(&mut self) -> Literal {
        self.holding.extend([false; 2]);
        self.watches.extend([Vec::new(), Vec::new()]);
        let reason = Reason::Decision;
        self.booleans.push(Boolean {
            level: 0,
            reason,
            exclusive: 0..0,
            activity: 0.0,
            seen: false,
        });
        Literal(self.holding.len() as u32 - 2)
    }

    /// So many literals, of which exactly one holds.
    pub fn add_alternatives(&mut self, count: usize) -> Vec<Literal> {
        match count {
            1 => vec![Literal::TRUE],
            2 => {
                let second = self.add_boolean();
                vec![!second, second]
            }
            _ => {
                let first = self.booleans.len();
                let all: Vec<Literal> = (0..count).map(|_| self.add_boolean()).collect();
                let set = first as u32..(first + count) as u32;
                self.booleans[first..].iter_mut().for_each(|it| it.exclusive = set.clone());
                self.add_clause(all.iter().copied());
                all
            }
        }
    }

    /// Adds a clause of the problem, before [`Propagator::start`].
    pub fn add_clause(&mut self, literals: impl IntoIterator<Item = Literal>) {
        let mut literals: Vec<Literal> = literals.into_iter().collect();
        literals.sort_unstable();
        literals.dedup();
        let always = literals.first() == Some(&Literal::TRUE)
            || literals.windows(2).any(|pair| pair[0] == !pair[1]);
        if !always {
            literals.retain(|&literal| literal != Literal::FALSE);
            self.attach(literals);
        }
    }

    /// A short clause is padded with the false literal, so that it too has two to watch.
    fn attach(&mut self, mut literals: Vec<Literal>) -> u32 {
        literals.resize(literals.len().max(2), Literal::FALSE);
        let clause = self.forgotten.pop().unwrap_or_else(|| {
            self.clauses.push(Clause::default());
            self.clauses.len() as u32 - 1
        });
        for (watched, blocker) in [(literals[0], literals[1]), (literals[1], literals[0])] {
            self.watches[watched.index()].push(Watch { clause, blocker });
        }
        self.clauses[clause as usize] = Clause { literals: literals.into(), used: self.conflicts };
        clause
    }

    /// Draws the consequences of the problem alone, and says whether they are consistent.
    pub fn start(&mut self) -> bool {
        self.propagate().is_ok()
    }

    #[inline]
    pub fn holds(&self, literal: Literal) -> bool {
        self.holding[literal.index()]
    }

    /// How often its boolean has been in a conflict of late.
    pub fn activity(&self, literal: Literal) -> f32 {
        self.booleans[literal.boolean()].activity
    }

    /// Opens a level in which the literal holds, and says whether that is consistent.
    pub fn decide(&mut self, literal: Literal) -> bool {
        self.levels.push(self.trail.len());
        if !self.holds(literal) {
            self.assign(literal, Reason::Decision);
        }
        let mut asserting = std::mem::take(&mut self.asserting);
        self.steps += 2 * asserting.len() as u64;
        asserting.retain(|&clause| {
            let literals = self.clauses[clause as usize].literals.iter();
            let mut open = literals.copied().filter(|&literal| !self.holds(!literal));
            let (Some(only), None) = (open.next(), open.next()) else { return false };
            if !self.holds(only) {
                self.assign(only, Reason::Clause(clause));
            }
            true
        });
        self.asserting = asserting;
        self.propagate().map_err(|conflict| self.learn(conflict)).is_ok()
    }

    /// Undoes the last level.
    pub fn retract(&mut self) {
        let start = self.levels.pop().unwrap_or(self.trail.len());
        self.trail.drain(start..).for_each(|literal| self.holding[literal.index()] = false);
        self.propagated = start;
    }

    #[inline]
    fn assign(&mut self, literal: Literal, reason: Reason) {
        let boolean = &mut self.booleans[literal.boolean()];
        (boolean.level, boolean.reason) = (self.levels.len() as u32, reason);
        self.holding[literal.index()] = true;
        self.trail.push(literal);
    }

    /// Fails with a clause whose literals are all false.
    fn propagate(&mut self) -> Result<(), Vec<Literal>> {
        while let Some(&literal) = self.trail.get(self.propagated) {
            self.propagated += 1;
            if literal.0.is_multiple_of(2) {
                self.exclude_rivals(literal)?;
            }
            let mut watches = std::mem::take(&mut self.watches[(!literal).index()]);
            self.steps += 2 + watches.len() as u64;
            let mut conflict = None;
            watches.retain_mut(|watch| {
                conflict.is_some()
                    || self.holds(watch.blocker)
                    || self.visit(watch, !literal, &mut conflict)
            });
            self.watches[(!literal).index()] = watches;
            if let Some(clause) = conflict {
                return Err(self.clauses[clause as usize].literals.to_vec());
            }
        }
        Ok(())
    }

    fn exclude_rivals(&mut self, literal: Literal) -> Result<(), Vec<Literal>> {
        let set = self.booleans[literal.boolean()].exclusive.clone();
        for rival in set.map(|boolean| Literal(2 * boolean)).filter(|&rival| rival != literal) {
            if self.holds(rival) {
                return Err(vec![!literal, !rival]);
            }
            if !self.holds(!rival) {
                self.assign(!rival, Reason::Rival(literal));
            }
        }
        Ok(())
    }

    /// Looks at a clause whose watched literal has become false. Says whether the watch stays.
    #[inline]
    fn visit(&mut self, watch: &mut Watch, failed: Literal, conflict: &mut Option<u32>) -> bool {
        let (literals, holding) =
            (&mut self.clauses[watch.clause as usize].literals, &self.holding);
        if literals[0] == failed {
            literals.swap(0, 1);
        }
        let other = literals[0];
        watch.blocker = other;
        if holding[other.index()] {
            return true;
        }
        if let Some(place) = (2..literals.len()).find(|&at| !holding[(!literals[at]).index()]) {
            literals.swap(1, place);
            self.watches[literals[1].index()].push(*watch);
            return false;
        }
        if self.holds(!other) {
            *conflict = Some(watch.clause);
        } else {
            self.assign(other, Reason::Clause(watch.clause));
        }
        true
    }

    /// The false literals that forced the boolean of this one.
    fn causes(&self, literal: Literal) -> impl Iterator<Item = Literal> {
        let (clause, rival) = match self.booleans[literal.boolean()].reason {
            Reason::Decision => (&[][..], None),
            Reason::Clause(clause) => (&self.clauses[clause as usize].literals[..], None),
            Reason::Rival(rival) => (&[][..], Some(!rival)),
        };
        clause.iter().copied().filter(move |it| it.boolean() != literal.boolean()).chain(rival)
    }

    fn learn(&mut self, mut causes: Vec<Literal>) {
        self.conflicts += 1;
        let level = self.levels.len() as u32;
        let (mut earlier, mut open, mut place) = (Vec::new(), 0, self.trail.len());
        let implication_point = loop {
            self.steps += 4 * causes.len() as u64;
            for cause in causes.drain(..) {
                let boolean = &mut self.booleans[cause.boolean()];
                if boolean.level > 0 && !std::mem::replace(&mut boolean.seen, true) {
                    boolean.activity += 1.0;
                    if boolean.level == level { open += 1 } else { earlier.push(cause) }
                }
            }
            place = (self.trail[..place].iter())
                .rposition(|literal| self.booleans[literal.boolean()].seen)
                .expect("a conflict has a literal of its own level");
            let (literal, boolean) =
                (self.trail[place], &mut self.booleans[self.trail[place].boolean()]);
            boolean.seen = false;
            open -= 1;
            if open == 0 {
                break literal;
            }
            if let Reason::Clause(clause) = boolean.reason {
                self.clauses[clause as usize].used = self.conflicts;
            }
            causes.extend(self.causes(literal));
        };

        let is_known = |literal: Literal| {
            let boolean = &self.booleans[literal.boolean()];
            boolean.seen || boolean.level == 0
        };
        let is_needed = |&literal: &Literal| {
            matches!(self.booleans[literal.boolean()].reason, Reason::Decision)
                || !self.causes(literal).all(is_known)
        };
        let mut clause = vec![!implication_point];
        clause.extend(earlier.iter().copied().filter(is_needed));
        clause[1..].sort_by_key(|it| std::cmp::Reverse(self.booleans[it.boolean()].level));
        earlier.iter().for_each(|literal| self.booleans[literal.boolean()].seen = false);
        self.tidy();
        let clause = self.attach(clause);
        self.learnt.push(clause);
        self.asserting.push(clause);
    }

    /// Lets activities decay, and forgets half of the learnt clauses when there are too many.
    fn tidy(&mut self) {
        if self.conflicts.is_multiple_of(HALF_LIFE) {
            self.booleans.iter_mut().for_each(|boolean| boolean.activity /= 2.0);
        }
        if self.learnt.len() < MOST_LEARNT.min(FIRST_LEARNT + (self.conflicts / 100) as usize) {
            return;
        }
        let mut is_reason = vec![false; self.clauses.len()];
        for literal in &self.trail {
            if let Reason::Clause(clause) = self.booleans[literal.boolean()].reason {
                is_reason[clause as usize] = true;
            }
        }
        self.learnt.sort_by_key(|&clause| {
            let Clause { literals, used } = &self.clauses[clause as usize];
            (literals.len() > 2, std::cmp::Reverse(*used))
        });
        let half = self.learnt.len() / 2;
        for clause in self.learnt.extract_if(half.., |&mut clause| !is_reason[clause as usize]) {
            self.clauses[clause as usize] = Clause::default();
            self.forgotten.push(clause);
        }
        for watches in &mut self.watches {
            watches.retain(|watch| !self.clauses[watch.clause as usize].literals.is_empty());
        }
    }
}

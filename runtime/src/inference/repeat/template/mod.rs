//! Takes the time out of a program. What is left is one step, which stands for every slice.
//!
//! In the step, the atoms of the slice before are free, and so are its *inputs*: the facts that
//! hold in a slice, and an atom `when(n)` for each set of slices to which some rule is confined.

mod chances;
mod confinement;
mod pinning;
mod rules;
mod schedule;
mod scope;
mod slicing;
mod terms;
mod time;
mod unfolding;
mod visibility;

use std::ops::Range;

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use worldsum_ir::{
    Atom, Element, Head, Literal, Predicate, Program, Rule, RuleId, Span, Symbol, Term, Variable,
};

pub use chances::{ChanceColumns, find_chances};
pub use confinement::confine;
pub use pinning::pin;
pub use scope::{Scope, atoms};
pub use slicing::{Role, Slicing};
pub use time::{Clue, Columns, find_columns};
pub use unfolding::unfold;
pub use visibility::{keep_listed, require_visible};

use schedule::Schedule;
use slicing::Moment;

pub type Row = SmallVec<[Symbol; 4]>;

/// A ground atom of the step.
pub type StepAtom = (Predicate, Row);

/// The step as a program, ready for the grounder.
pub struct Template {
    /// It has the symbols of the original, and its first predicates are those of the original.
    pub step: Program,
    pub inputs: Vec<Input>,
    /// For each predicate that is read in the next slice, what it is called there.
    pub before: SecondaryMap<Predicate, Option<Predicate>>,
    /// For each predicate that is read further back, the copy that is one slice late.
    pub late: SecondaryMap<Predicate, Option<Predicate>>,
    /// The rules of the original that each rule of the step stands for.
    pub origins: SecondaryMap<RuleId, Vec<Origin>>,
}

/// An atom of the step whose truth comes from outside, and the slices in which the program has it.
pub struct Input {
    pub atom: StepAtom,
    pub schedule: Schedule,
    pub chance: Option<Chance>,
    pub cause: Cause,
}

/// What makes an input hold.
#[derive(Clone, Copy)]
pub enum Cause {
    /// Rules with a variable for time apply.
    Rules,
    /// Statements about single instants apply.
    Statements,
    /// There is a fact of a predicate whose time is the slice less `shift`.
    Fact { of: Predicate, shift: i64 },
}

/// An input holds only with some probability, and else another atom does.
pub struct Chance {
    pub otherwise: StepAtom,
    /// One for each slice of the schedule, in order.
    pub probabilities: Vec<Symbol>,
}

/// A rule of the original, and its slice if it applies only once.
#[derive(Clone, Copy)]
pub struct Origin {
    pub slice: u32,
    pub rule: RuleId,
}

pub struct Builder<'a> {
    pub program: &'a Program,
    pub slicing: &'a Slicing,
    pub template: Template,
    chances: ChanceColumns,
    when: Predicate,
    /// The schedule of each `when(n)`, and the number of each that is complete.
    pub schedules: Vec<Schedule>,
    shared: FxHashMap<Schedule, usize>,
    /// The facts of a predicate as they are seen some slices later.
    lagged: FxHashMap<(Predicate, i64), Predicate>,
    /// The copy of an atom of one slice that is kept for later slices.
    kept: FxHashMap<(Atom, Option<i64>), (Predicate, usize)>,
    /// The slices in which each global predicate and each copy must be taken over from the last.
    carried: SecondaryMap<Predicate, Range<i64>>,
}

impl<'a> Builder<'a> {
    pub fn new(program: &'a Program, slicing: &'a Slicing, chances: ChanceColumns) -> Self {
        let mut step = Program::default();
        step.symbols = program.symbols.clone();
        for (predicate, data) in &program.predicates {
            let mut data = data.clone();
            data.arity -= usize::from(slicing.columns[predicate].is_some());
            step.predicates.push(data);
        }
        Self {
            program,
            slicing,
            when: step.auxiliary("when", 1),
            template: Template {
                step,
                inputs: Vec::new(),
                before: SecondaryMap::new(),
                late: SecondaryMap::new(),
                origins: SecondaryMap::new(),
            },
            chances,
            schedules: Vec::new(),
            shared: FxHashMap::default(),
            lagged: FxHashMap::default(),
            kept: FxHashMap::default(),
            carried: SecondaryMap::with_default(0..0),
        }
    }

    /// A hidden predicate with the arguments that `like` has in the step.
    fn companion(&mut self, role: &str, like: Predicate) -> Predicate {
        let step = &mut self.template.step;
        let name = format!("{role}_{}", step.symbols.text(step.predicates[like].name));
        step.auxiliary(&name, step.predicates[like].arity)
    }

    /// Adds the rule that `make` builds from the most general atom of each of two predicates.
    fn relate(
        &mut self,
        pair: [Predicate; 2],
        make: impl FnOnce(Atom, Atom) -> (Head, Vec<Literal>),
    ) {
        let step = &mut self.template.step;
        let (name, span) = (step.symbols.name("X"), Span::default());
        let arity = step.predicates[pair[0]].arity;
        let variables: PrimaryMap<Variable, _> = std::iter::repeat_n((name, span), arity).collect();
        let [first, second] = pair.map(|it| Atom::new(it, variables.keys().map(Term::from)));
        let (head, body) = make(first, second);
        step.rules.push(Rule { head, body, variables, span });
    }

    /// Leaves it open which atoms of `free` hold, among those that `possible` has.
    fn leave_open(&mut self, free: Predicate, possible: Predicate) {
        self.relate([free, possible], |atom, possible| {
            let choice = Head::Choice(vec![Element { atom, condition: Vec::new() }]);
            (choice, vec![Literal::positive(possible)])
        });
    }

    /// The predicate for what held of `predicate` in the slice before.
    pub fn before(&mut self, predicate: Predicate) -> Predicate {
        self.template.before[predicate].unwrap_or_else(|| {
            let before = self.companion("before", predicate);
            self.leave_open(before, predicate);
            *self.template.before[predicate].insert(before)
        })
    }

    /// The predicate for what held of `predicate` so many slices before.
    fn earlier(&mut self, mut predicate: Predicate, lag: i64) -> Predicate {
        for _ in 1..lag {
            predicate = self.template.late[predicate].unwrap_or_else(|| {
                let pair = [self.companion("late", predicate), self.before(predicate)];
                self.relate(pair, |late, before| {
                    (Head::Atom(late), vec![Literal::positive(before)])
                });
                *self.template.late[predicate].insert(pair[0])
            });
        }
        self.before(predicate)
    }

    /// The literal that holds in the slices of the schedule with this number.
    pub fn when(&self, number: usize) -> Literal {
        Literal::positive(Atom::new(self.when, [numeral(number).into()]))
    }

    /// A new schedule, to which slices may still be added.
    pub fn open_schedule(&mut self) -> usize {
        self.schedules.push(Schedule::default());
        self.schedules.len() - 1
    }

    pub fn during(&mut self, schedule: Schedule) -> Literal {
        let number = *self.shared.entry(schedule).or_insert_with_key(|schedule| {
            self.schedules.push(schedule.clone());
            self.schedules.len() - 1
        });
        self.when(number)
    }

    fn add_inputs(&mut self, free: Predicate, inputs: impl IntoIterator<Item = Input>) {
        let possible = self.companion("possible", free);
        self.leave_open(free, possible);
        for input in inputs {
            for (_, row) in input.chance.iter().map(|it| &it.otherwise).chain([&input.atom]) {
                self.template.step.add_fact(possible, row, Span::default());
            }
            self.template.inputs.push(Input { schedule: input.schedule.normalised(), ..input });
        }
    }

    /// The inputs that say which facts of `predicate` held `lag` slices earlier.
    pub fn facts(&mut self, predicate: Predicate, lag: i64) -> Predicate {
        if let Some(&known) = self.lagged.get(&(predicate, lag)) {
            return known;
        }
        let (column, chain) = (self.slicing.columns[predicate], &self.slicing.slices);
        let shift = self.slicing.delays[predicate] + lag;
        let (free, chance) = (self.companion("fact", predicate), self.chances[predicate]);
        let mut numbers: FxHashMap<Row, usize> = FxHashMap::default();
        let (mut inputs, mut probabilities) = (Vec::<Input>::new(), Vec::new());
        let (mut row, mut number) = (Row::new(), 0);
        let [never, always] = [0, 1].map(numeral);
        for (arguments, _) in self.program.facts[predicate].iter() {
            let time = column.and_then(|column| arguments[column].as_small());
            let slice = time.map_or(chain.start, |time| i64::from(time) + shift);
            let cells = |probability| {
                let kept = (0..arguments.len()).filter(|&it| Some(it) != column);
                kept.map(move |it| if Some(it) == chance { probability } else { arguments[it] })
            };
            row.clear();
            cells(always).for_each(|cell| row.push(cell));
            if inputs.get(number).is_none_or(|latest| !latest.atom.1.iter().eq(&row)) {
                number = numbers.get(&row[..]).copied().unwrap_or_else(|| {
                    let otherwise = (free, cells(never).collect());
                    let chance = chance.map(|_| Chance { otherwise, probabilities: Vec::new() });
                    numbers.insert(row.clone(), inputs.len());
                    let (atom, schedule) = ((free, row.clone()), Schedule::default());
                    let cause = Cause::Fact { of: predicate, shift };
                    inputs.push(Input { atom, schedule, chance, cause });
                    inputs.len() - 1
                });
            }
            inputs[number].schedule.add(slice..slice + 1, chain);
            if let Some(chance) = chance.filter(|_| chain.contains(&slice)) {
                probabilities.push((slice, number, arguments[chance]));
            }
        }
        probabilities.sort_by_key(|&(slice, ..)| slice);
        for (_, number, probability) in probabilities {
            inputs[number].chance.iter_mut().for_each(|it| it.probabilities.push(probability));
        }
        self.add_inputs(free, inputs);
        self.lagged.insert((predicate, lag), free);
        free
    }

    /// An atom as one of `predicate`, without its time.
    pub fn timeless(&self, predicate: Predicate, atom: &Atom) -> Atom {
        let column = self.slicing.columns[atom.predicate];
        let kept = atom.arguments.iter().enumerate().filter(|&(place, _)| Some(place) != column);
        Atom::new(predicate, kept.map(|(_, term)| term.clone()))
    }

    /// Takes a predicate without time from slice to slice, up to the slice before `end`.
    pub fn carry(&mut self, predicate: Predicate, slices: Range<i64>) {
        let known = &mut self.carried[predicate];
        if Range::is_empty(known) {
            *known = slices;
        } else if !slices.is_empty() {
            *known = known.start.min(slices.start)..known.end.max(slices.end);
        }
    }

    /// What stands for an atom that does not move, in a rule that applies in `slices`.
    pub fn recall(&mut self, atom: &Atom, slices: Range<i64>) -> Option<Atom> {
        let (predicate, known) = (atom.predicate, self.slicing.known_from(atom)?);
        let role = self.slicing.roles[predicate];
        if role == Role::Constant {
            return Some(atom.clone());
        }
        (known <= slices.start || slices.is_empty()).then_some(())?;
        let lag = (slices.end == slices.start + 1).then(|| slices.start - known);
        let stand_in = match (role, lag) {
            (Role::Global, _) => {
                self.carry(predicate, self.slicing.slices.start + 1..slices.end);
                predicate
            }
            (Role::Input, Some(lag @ (0 | 1))) => self.facts(predicate, lag),
            (_, Some(0)) => predicate,
            (_, Some(1)) if self.template.before[predicate].is_some() => self.before(predicate),
            (_, Some(1)) => {
                let copy = self.copy(atom, known, None)?;
                return Some(Atom::new(self.before(copy.predicate), []));
            }
            _ => {
                let copy = self.copy(atom, known, Some(known))?;
                self.carry(copy.predicate, known + 1..slices.end);
                return Some(copy);
            }
        };
        Some(self.timeless(stand_in, atom))
    }

    /// A ground atom's copy, made in `slice`. Copies with equal `key` share one predicate.
    fn copy(&mut self, atom: &Atom, slice: i64, key: Option<i64>) -> Option<Atom> {
        atom.arguments.iter().all(|term| term.as_symbol().is_some()).then_some(())?;
        let original = self.recall(atom, slice..slice + 1)?;
        let key = (original, key);
        let (copy, schedule) = match self.kept.get(&key) {
            Some(&known) => known,
            None => {
                let (copy, schedule) =
                    (self.template.step.auxiliary("copy", 0), self.open_schedule());
                let body = vec![Literal::positive(key.0.clone()), self.when(schedule)];
                let rule = Rule::ground(Head::Atom(Atom::new(copy, [])), body, Span::default());
                self.template.step.rules.push(rule);
                *self.kept.entry(key).or_insert((copy, schedule))
            }
        };
        self.schedules[schedule].add(slice..slice + 1, &self.slicing.slices);
        Some(Atom::new(copy, []))
    }

    /// An atom of the state that has the truth of a ground atom, and the slice after which it does.
    pub fn watch(&mut self, atom: &Atom) -> Option<(StepAtom, i64)> {
        let slice = self.slicing.known_from(atom)?;
        let in_state = matches!(self.slicing.moment(atom, None)?, Moment::Fixed(_))
            && self.template.before[atom.predicate].is_some();
        let watched = if in_state {
            self.timeless(atom.predicate, atom)
        } else {
            self.copy(atom, slice, None)?
        };
        let row = watched.arguments.iter().map(Term::as_symbol).collect::<Option<_>>()?;
        Some(((watched.predicate, row), slice))
    }

    /// Adds the facts, and the rules that carry predicates along.
    pub fn complete(&mut self) -> Option<()> {
        let (program, slicing) = (self.program, self.slicing);
        for predicate in program.predicates.keys() {
            let (role, facts) = (slicing.roles[predicate], &program.facts[predicate]);
            if role == Role::Global {
                let complete = slicing.known_from(&Atom::new(predicate, []))?;
                self.carry(predicate, slicing.slices.start + 1..complete + 1);
            }
            match role {
                Role::Constant => self.template.step.facts[predicate] = facts.clone(),
                Role::Input => has_one_value(program, predicate).then_some(())?,
                _ if facts.spans.is_empty() => {}
                _ => {
                    let stated = self.facts(predicate, 0);
                    self.relate([predicate, stated], |head, fact| {
                        (Head::Atom(head), vec![Literal::positive(fact)])
                    });
                }
            }
        }
        for predicate in (0..self.template.step.predicates.len()).map(Predicate::new) {
            let mut schedule = Schedule::default();
            schedule.add(self.carried[predicate].clone(), &slicing.slices);
            if !schedule.is_empty() {
                let (before, guard) = (self.before(predicate), self.during(schedule));
                self.relate([predicate, before], |now, before| {
                    (Head::Atom(now), vec![Literal::positive(before), guard])
                });
            }
        }
        let schedules = std::mem::take(&mut self.schedules).into_iter().enumerate();
        let (when, mut causes) = (self.when, vec![Cause::Statements; schedules.len()]);
        self.shared.values().for_each(|&number| causes[number] = Cause::Rules);
        let inputs = schedules.map(|(number, schedule)| {
            let atom = (when, Row::from_slice(&[numeral(number)]));
            Input { atom, schedule, chance: None, cause: causes[number] }
        });
        self.add_inputs(when, inputs);
        Some(())
    }
}

fn numeral(number: usize) -> Symbol {
    Symbol::small(number as i64).expect("there are fewer of them than bytes of source")
}

/// Whether the facts of a predicate give no term two values.
fn has_one_value(program: &Program, predicate: Predicate) -> bool {
    let rows = || program.facts[predicate].iter().filter_map(|(row, _)| row.split_last());
    let (first, mut values) = (rows().next().map(|it| it.0), FxHashMap::default());
    !program.predicates[predicate].functional
        || rows().all(|(value, _)| Some(value) == first)
        || rows().all(|(value, term)| *values.entry(term).or_insert(value) == value)
}

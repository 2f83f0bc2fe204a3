//! A program as a chain: its one step ground, and the rest of it ground as usual.

use worldsum_ir::ground::{GroundAtom, GroundProgram};
use worldsum_ir::rewriting::streamline;
use worldsum_ir::{Atom, Budget, Diagnostic, Literal, Predicate, Program, Sign, Symbol, Term};

use super::group::{Groups, Place};
use super::obstacle::{Obstacle, Reason};
use super::slice::vocabulary;
use super::template::{
    Builder, ChanceColumns, Clue, Role, Row, Scope, Slicing, StepAtom, Template, atoms,
    find_chances, find_columns,
};
use crate::grounding;
use crate::kernel::join::JoinBackend;

/// A chain of fewer slices is left to the other plans, which also drop what no answer depends on.
const FEWEST_SLICES: usize = 64;
const MOST_SLICES: usize = 1 << 25;
/// Each group passes over every slice.
const MOST_SLICES_OF_ALL_GROUPS: usize = 1 << 31;
/// With fewer probabilities than this, a matrix for each is faster than mixing two at each slice.
const FEWEST_CHANCES: usize = 4;
/// Each odd component costs another attempt at the template.
const MOST_ATTEMPTS: usize = 8;

/// What a chain is made for.
#[derive(Clone, Copy)]
pub enum Aim<'a> {
    /// The queries of the program.
    Queries,
    /// The atoms `predicate(T, value)`, each for every `T` below `times`.
    Series {
        values: &'a [(Predicate, Symbol)],
        times: u32,
    },
    Worlds,
}

/// When to make a chain.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Repetition {
    #[default]
    WhereCheaper,
    /// Wherever one is possible.
    Always,
}

/// An atom of the state after some slices, which has the truth of one of the program. An atom that
/// no rule derives has no place.
#[derive(Clone, Copy)]
pub(super) struct Watched {
    pub place: Option<Place>,
    pub boundary: usize,
}

/// What all questions about a chain share. It is owned and immutable.
pub struct Chain {
    pub(super) slicing: Slicing,
    pub(super) template: Template,
    pub(super) ground: GroundProgram,
    pub(super) groups: Groups,
    pub(super) vocabulary: Program,
    /// The literals of each query that are not about the rest.
    pub(super) queries: Vec<Vec<(Watched, bool)>>,
    /// Each at time 0.
    pub(super) series: Vec<Watched>,
    pub(super) times: usize,
    pub(super) rest: Option<(Program, GroundProgram)>,
    /// The odd rules that are in the rest.
    pub avoided: Vec<Obstacle>,
}

/// A template that is yet to be ground, with the atoms and the slices that answer the questions.
struct Draft {
    slicing: Slicing,
    template: Template,
    queries: Vec<Vec<((StepAtom, i64), bool)>>,
    series: Vec<(StepAtom, i64)>,
}

impl Chain {
    /// It fails only at a limit: any other error is for the whole grounding to report.
    pub fn new(
        program: &Program,
        aim: Aim<'_>,
        repetition: Repetition,
        backend: &dyn JoinBackend,
        budget: &Budget,
    ) -> Result<Result<Self, Obstacle>, Diagnostic> {
        let ground = |program: &mut Program| {
            let mut remarks = Vec::new();
            let ground = grounding::ground(program, backend, budget, &mut remarks);
            ground.ok().filter(|_| remarks.is_empty()).ok_or(Reason::Fault)
        };
        let chain = Self::find(program, aim, repetition, ground);
        budget.check(|| "grounding the step of a chain".into())?;
        Ok(chain)
    }

    fn find(
        program: &Program,
        aim: Aim<'_>,
        repetition: Repetition,
        ground: impl Fn(&mut Program) -> Result<GroundProgram, Reason>,
    ) -> Result<Self, Obstacle> {
        let columns = |clue| Some((find_columns(program, clue, FEWEST_SLICES)?, clue));
        let found = columns(Clue::Variables).or_else(|| columns(Clue::Numbers));
        let (columns, clue) = found.ok_or(Reason::Timeless)?;
        if program.semantics.stratified {
            return Err(Reason::TopDown.into());
        }
        let (mut scope, mut avoided) = (Scope::whole(program, columns), Vec::new());
        let (values, times) = aim.series();
        let is_divisible = !matches!(aim, Aim::Worlds);
        if is_divisible {
            scope.narrow(values.iter().map(|&(predicate, _)| predicate));
        }
        let Draft { slicing, mut template, queries, series } = loop {
            match Draft::new(&scope, aim, repetition) {
                Err(odd) if is_divisible && avoided.len() < MOST_ATTEMPTS && scope.avoid(&odd) => {
                    avoided.push(odd);
                }
                draft => break draft.map_err(|last| avoided.first().cloned().unwrap_or(last))?,
            }
        };
        let is_cheaper =
            clue == Clue::Variables || 4 * template.step.rules.len() < program.rules.len();
        if !is_cheaper && repetition == Repetition::WhereCheaper {
            return Err(Reason::Unrepeated.into());
        }

        let step = ground(&mut template.step)?;
        let mut groups = Groups::new(&template, &step, &slicing)?;
        if groups.all.len() * slicing.count() > MOST_SLICES_OF_ALL_GROUPS {
            return Err(Reason::Long.into());
        }
        for alert in program.alerts.iter().filter(|alert| !scope.is_in_rest(alert.predicate)) {
            scope.is_own(alert.predicate).then_some(()).ok_or(Reason::Fault)?;
            step.atoms_of(alert.predicate).for_each(|atom| groups.add_alert(atom));
        }
        let mut locate = |((predicate, row), slice): (StepAtom, i64)| Watched {
            place: step.find(predicate, &row).and_then(|atom| groups.watch(atom)),
            boundary: (slice - slicing.slices.start) as usize + 1,
        };
        let queries = queries
            .into_iter()
            .map(|query| query.into_iter().map(|(atom, truth)| (locate(atom), truth)).collect());
        let queries = queries.collect();
        let series = series.into_iter().map(locate).collect();
        let rest = scope.rest().map(|mut rest| {
            streamline(&mut rest);
            ground(&mut rest).map(|ground| (rest, ground))
        });
        let (rest, vocabulary) = (rest.transpose()?, vocabulary(&template.step.symbols));
        let (ground, times) = (step, times as usize);
        Ok(Self {
            slicing,
            template,
            ground,
            groups,
            vocabulary,
            queries,
            series,
            times,
            rest,
            avoided,
        })
    }

    /// What spells the atoms of the program, with the symbols that only grounding has made.
    pub fn spelling(&self) -> &Program {
        &self.template.step
    }

    /// The arguments that an atom of the step has in the program, in one slice.
    pub(super) fn arguments(&self, atom: GroundAtom, slice: usize) -> Row {
        let (predicate, slicing) = (self.ground.predicate(atom), &self.slicing);
        let mut arguments = Row::from_slice(self.ground.arguments(atom));
        let time = slicing.slices.start + slice as i64 - slicing.delays[predicate];
        if let Some((column, time)) = slicing.columns[predicate].zip(Symbol::small(time)) {
            arguments.insert(column, time);
        }
        arguments
    }
}

impl<'a> Aim<'a> {
    fn series(self) -> (&'a [(Predicate, Symbol)], u32) {
        if let Self::Series { values, times } = self { (values, times) } else { (&[], 0) }
    }
}

impl Draft {
    fn new(scope: &Scope<'_>, aim: Aim<'_>, repetition: Repetition) -> Result<Self, Obstacle> {
        let (program, (values, times)) = (scope.program, aim.series());
        let at = |&(predicate, value): &(Predicate, Symbol), time: u32| {
            Some(Atom::new(predicate, [Symbol::small(time.into())?, value].map(Term::from)))
        };
        let ends = values.iter().flat_map(|it| [0, times.max(1) - 1].map(|time| at(it, time)));
        let ends: Vec<_> = ends.collect::<Option<_>>().ok_or(Reason::Long)?;
        let queries = if matches!(aim, Aim::Queries) { &program.queries[..] } else { &[] };
        let asked = queries.iter().flat_map(atoms).chain(&ends);
        let slicing = Slicing::new(scope, asked.clone())?;
        let is_forced = repetition == Repetition::Always;
        match slicing.count() {
            0..FEWEST_SLICES if !is_forced => return Err(Reason::Short.into()),
            0..=MOST_SLICES => {}
            _ => return Err(Reason::Long.into()),
        }
        let chances = match aim {
            // Where the selection is not made, the two halves of a mixture are one world.
            Aim::Worlds => ChanceColumns::new(),
            _ => find_chances(scope, &slicing, asked, if is_forced { 1 } else { FEWEST_CHANCES }),
        };

        let mut builder = Builder::new(program, &slicing, chances);
        builder.add_rules(scope)?;
        let series = ends.iter().step_by(2).map(|first| {
            let predicate = first.predicate;
            (slicing.columns[predicate] == Some(0) && slicing.roles[predicate] == Role::Dynamic)
                .then(|| builder.before(predicate))?;
            builder.watch(first)
        });
        let series = series.collect::<Option<_>>().ok_or(Reason::Question)?;
        let mut watch = |literal: &Literal| match literal {
            Literal::Atom(_, atom) if scope.is_in_rest(atom.predicate) => None,
            Literal::Atom(sign, atom) => {
                Some(builder.watch(atom).map(|it| (it, *sign != Sign::Not)))
            }
            _ => Some(None),
        };
        let queries = queries.iter().map(|it| it.goal.iter().filter_map(&mut watch).collect());
        let queries = queries.collect::<Option<_>>().ok_or(Reason::Question)?;
        builder.complete().ok_or(Reason::Fault)?;
        let template = builder.template;
        Ok(Self { slicing, template, queries, series })
    }
}

//! A program as a chain: its one step ground, and the rest of it ground as usual.

use cranelift_entity::SecondaryMap;
use worldsum_ir::demand;
use worldsum_ir::ground::{GroundAtom, GroundProgram};
use worldsum_ir::rewriting::streamline;
use worldsum_ir::{
    Atom, Budget, Diagnostic, Head, Literal, Predicate, Program, Query, Rule, Sign, Span, Symbol,
    Term,
};

use super::group::{Groups, Place};
use super::obstacle::{Obstacle, Reason};
use super::slice::vocabulary;
use super::template::{
    Builder, ChanceColumns, Clue, Columns, Role, Row, Scope, Slicing, StepAtom, Template, atoms,
    confine, find_chances, find_columns, keep_listed, pin, require_visible, unfold,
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
    /// Those, under any values of its run-time inputs.
    Engine,
    /// The atoms `predicate(T, value)`, each for every `T` below `times`.
    Series {
        values: &'a [(Predicate, Symbol)],
        times: u32,
    },
    Worlds,
    /// The worlds of a program that is run top-down. It must have the symbols of this, its grounding.
    Listed(&'a GroundProgram),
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
    /// What stands for the program, if that had to be rewritten.
    pub(super) rewritten: Option<Program>,
    /// How many values each run-time input has. The last queries are those values.
    pub(super) value_counts: Vec<usize>,
    /// Whether worlds that show the same atoms are one.
    pub(super) hides_choices: bool,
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

/// What an attempt at a template has led to.
enum Attempt<'p> {
    /// With the odd rules that are in the rest.
    Drafted(Box<(Scope<'p>, Draft, Vec<Obstacle>)>),
    /// Another program to try, in which this odd rule is written out.
    Pinned(Box<Program>, Obstacle),
}

/// Whether the order of goals makes no difference. That a count ends is for the chain to show.
fn is_datalog(program: &Program) -> bool {
    let detours = demand::Divider::new(program, &program.symbols).division().detours;
    detours.iter().all(|detour| detour.reason == demand::Obstacle::Negation)
}

/// The program with a query for each value of each run-time input. A hidden atom that only stands
/// for one literal gives way to that.
fn with_inputs_asked(program: &Program) -> Program {
    let mut definitions = SecondaryMap::<Predicate, Vec<&Rule>>::new();
    for rule in program.rules.values() {
        rule.head.subject().into_iter().for_each(|head| definitions[head.predicate].push(rule));
    }
    let mut asking = program.clone();
    for (_, atom) in program.inputs.iter().flat_map(|input| &input.values) {
        let is_name = atom.arguments.is_empty() && program.facts[atom.predicate].spans.is_empty();
        let goal = match definitions[atom.predicate][..] {
            [Rule { head: Head::Atom(_), body, variables, .. }]
                if is_name && variables.is_empty() && matches!(body[..], [Literal::Atom(..)]) =>
            {
                body.clone()
            }
            _ => vec![Literal::positive(atom.clone())],
        };
        asking.queries.push(Query::new(String::new(), goal, Span::default()));
    }
    asking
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

    /// Rewrites the program for as long as that brings it nearer to a chain.
    fn find(
        program: &Program,
        aim: Aim<'_>,
        repetition: Repetition,
        ground: impl Fn(&mut Program) -> Result<GroundProgram, Reason>,
    ) -> Result<Self, Obstacle> {
        let inputs = if matches!(aim, Aim::Engine) { &program.inputs[..] } else { &[] };
        let mut rewritten = (!inputs.is_empty()).then(|| with_inputs_asked(program));
        let is_top_down = program.semantics.left_to_right;
        if is_top_down {
            rewritten = Some(unfold(rewritten.as_ref().unwrap_or(program))?);
        }
        let columns = |clue| {
            Some((find_columns(rewritten.as_ref().unwrap_or(program), clue, FEWEST_SLICES)?, clue))
        };
        let found = columns(Clue::Variables).or_else(|| columns(Clue::Numbers));
        let (mut columns, clue) = found.ok_or(Reason::Timeless)?;
        let listed = if let Aim::Listed(listed) = aim { Some(listed) } else { None };
        match &mut rewritten {
            Some(unfolded) if is_top_down && !matches!(aim, Aim::Worlds) && is_datalog(program) => {
                let fewest = if repetition == Repetition::Always { 1 } else { FEWEST_SLICES };
                confine(unfolded, &columns, (fewest, listed), &ground)?;
                listed.map_or(Ok(()), |listed| keep_listed(unfolded, &mut columns, listed))?;
            }
            _ if is_top_down || program.semantics.stratified => return Err(Reason::TopDown.into()),
            _ => {}
        }

        let (mut first, mut attempts) = (None, 0..MOST_ATTEMPTS);
        loop {
            let current = rewritten.as_ref().unwrap_or(program);
            let may_pin = !aim.lists_worlds() && attempts.next().is_some();
            match Self::draft(current, &columns, aim, repetition, may_pin) {
                Ok(Attempt::Pinned(pinned, odd)) => {
                    rewritten = Some(*pinned);
                    first.get_or_insert(odd);
                }
                Ok(Attempt::Drafted(drafted)) => {
                    let (scope, draft, avoided) = *drafted;
                    let chain = Self::build(&scope, draft, (aim, clue, repetition), &ground)?;
                    let value_counts = inputs.iter().map(|input| input.values.len()).collect();
                    let chain = Self { value_counts, avoided, ..chain };
                    return chain.require_inputs().map(|chain| Self { rewritten, ..chain });
                }
                Err(last) => return Err(first.unwrap_or(last)),
            }
        }
    }

    /// An odd rule is written out for the times that matter, or else given to the rest.
    fn draft<'p>(
        program: &'p Program,
        columns: &Columns,
        aim: Aim<'_>,
        repetition: Repetition,
        may_pin: bool,
    ) -> Result<Attempt<'p>, Obstacle> {
        let (mut scope, mut avoided) = (Scope::whole(program, columns.clone()), Vec::new());
        let is_divisible = !aim.lists_worlds();
        if is_divisible {
            scope.narrow(aim.series().0.iter().map(|&(predicate, _)| predicate));
        }
        loop {
            let odd = match Draft::new(&scope, aim, repetition) {
                Ok(draft) => return Ok(Attempt::Drafted(Box::new((scope, draft, avoided)))),
                Err(odd) => odd,
            };
            let head = odd.predicates.first().filter(|_| may_pin && aim.series().0.is_empty());
            if let Some(pinned) = head.and_then(|&head| pin(program, columns, head)) {
                return Ok(Attempt::Pinned(Box::new(pinned), odd));
            }
            if !is_divisible || avoided.len() == MOST_ATTEMPTS || !scope.avoid(&odd) {
                return Err(avoided.into_iter().next().unwrap_or(odd));
            }
            avoided.push(odd);
        }
    }

    /// Fails if a run-time input is about the rest.
    fn require_inputs(self) -> Result<Self, Obstacle> {
        let values = self.queries.iter().rev().take(self.value_counts.iter().sum());
        if values.clone().any(Vec::is_empty) { Err(Reason::Question.into()) } else { Ok(self) }
    }

    fn build(
        scope: &Scope<'_>,
        Draft { slicing, mut template, queries, series }: Draft,
        (aim, clue, repetition): (Aim<'_>, Clue, Repetition),
        ground: &impl Fn(&mut Program) -> Result<GroundProgram, Reason>,
    ) -> Result<Self, Obstacle> {
        let (program, (_, times)) = (scope.program, aim.series());
        let is_cheaper =
            clue == Clue::Variables || 4 * template.step.rules.len() < program.rules.len();
        if !is_cheaper && repetition == Repetition::WhereCheaper {
            return Err(Reason::Unrepeated.into());
        }

        let hides_choices = matches!(aim, Aim::Listed(_));
        if hides_choices {
            require_visible(scope, &slicing, &template)?;
        }
        let step = ground(&mut template.step)?;
        // It also spells atoms.
        template.step.semantics.left_to_right = program.semantics.left_to_right;
        // A program that is run top-down has only what its questions need.
        let asked = queries.iter().flatten().filter_map(|(((it, row), _), _)| step.find(*it, row));
        let asked = (program.semantics.left_to_right && !hides_choices).then(|| asked.collect());
        let mut groups = Groups::new(&template, &step, &slicing, asked)?;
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
            rewritten: None,
            hides_choices,
            value_counts: Vec::new(),
            slicing,
            template,
            ground,
            groups,
            vocabulary,
            queries,
            series,
            times,
            rest,
            avoided: Vec::new(),
        })
    }

    /// What stands for the `written` program. Each query with variables has given way to its instances.
    pub fn program<'a>(&'a self, written: &'a Program) -> &'a Program {
        self.rewritten.as_ref().unwrap_or(written)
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
    fn lists_worlds(self) -> bool {
        matches!(self, Self::Worlds | Self::Listed(_))
    }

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
        let queries =
            if matches!(aim, Aim::Queries | Aim::Engine) { &program.queries[..] } else { &[] };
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
            Aim::Worlds | Aim::Listed(_) => ChanceColumns::new(),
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

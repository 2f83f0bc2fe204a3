//! Resolves the p-propositions, written or given as data, into one narrative, and checks it.

use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::{Diagnostic, Span, limits};

use super::codes;
use super::domain::{Occurrence, Question};
use super::formula::{Formula, Subject};
use super::instances::Fault;
use super::resolve::{MOST_ERRORS, Resolver};
use super::tree::{CERTAIN, Expression, Form, Instant, Moment, Performance, Tree, When};
use crate::input::{Event, EventKind};
use crate::objects::{self, Bindings, Case, Term};

/// Ranges and `for` may bring a narrative up to so many occurrences.
const MOST_OCCURRENCES: usize = 20_000_000;

/// The occurrences, and the formulas after `if-holds` to which they refer.
#[derive(Default)]
pub struct Narrative {
    pub occurrences: Vec<Occurrence>,
    pub conditions: Vec<Formula>,
    /// The instances of a `for` that have equal conditions share one number.
    numbers: FxHashMap<Formula, u32>,
}

impl Resolver<'_> {
    /// Declares the actions of the plain p-propositions, and takes over their occurrences.
    pub(super) fn plain_narrative(&mut self, tree: &mut Tree<'_>) -> Narrative {
        let actions = tree.performed.items.iter().map(|term| {
            let symbol = self.names.objects.value(term, &[]);
            let action = symbol.and_then(|it| self.names.declare_performed(it, term.span));
            self.report(action)
        });
        let actions: Vec<_> = actions.collect();
        let mut occurrences = std::mem::take(&mut tree.occurrences);
        if actions.iter().zip(0..).any(|(&action, number)| action != Some(number)) {
            occurrences
                .retain_mut(|it| actions[it.action as usize].map(|new| it.action = new).is_some());
        }
        Narrative { occurrences, ..Narrative::default() }
    }

    /// Adds the other p-propositions, sorts all by instant and action, and checks them.
    pub(super) fn complete(
        &mut self,
        narrative: &mut Narrative,
        tree: &Tree<'_>,
        events: &[Event],
    ) {
        let conditions = self
            .each(&tree.conditions.items, |it, formula| it.single(|it| it.if_holds(formula, &[])));
        let is_whole = conditions.len() == tree.conditions.items.len();
        narrative.conditions = conditions;
        self.each(&tree.performances, |it, written| {
            it.instances(&written.repetition, |it, bindings| {
                it.perform(written, bindings, narrative)
            })
        });
        let mut numbers = FxHashMap::default();
        self.each(events, |it, event| {
            let EventKind::Performed { probability } = &event.kind else { return Ok(()) };
            let (term, span) = (it.term_of(event)?, event.span);
            let symbol = it.names.objects.value(&term, &[])?;
            let action = it.names.declare_performed(symbol, span)?;
            let instant = it.names.instant(Instant { value: event.instant, span })?;
            if !probability.is_probability() {
                let error = Diagnostic::new(codes::PROBABILITY, "this is not a probability");
                return Err(error.label(span, "outside [0, 1]"));
            }
            let probability = *numbers.entry(probability.clone()).or_insert_with(|| {
                it.probabilities.push(probability.clone());
                it.probabilities.len() as u32 - 1
            });
            narrative.occurrences.push(Occurrence {
                instant,
                action,
                probability,
                condition: None,
                span,
            });
            Ok(())
        });
        narrative.occurrences.sort_unstable_by_key(|it| (it.instant, it.action, it.span));
        if is_whole {
            self.check_narrative(&narrative.occurrences, &narrative.conditions);
        }
    }

    fn perform(
        &mut self,
        written: &Performance,
        bindings: &Bindings,
        narrative: &mut Narrative,
    ) -> Result<(), Fault> {
        let condition = written.condition.as_ref().map(|it| self.if_holds(it, bindings));
        let condition = condition.transpose()?.map(|formula| {
            *narrative.numbers.entry(formula).or_insert_with_key(|formula| {
                narrative.conditions.push(formula.clone());
                narrative.conditions.len() as u32 - 1
            })
        });
        let symbol = self.names.objects.value(&written.action, bindings)?;
        let action = self.names.declare_performed(symbol, written.action.span)?;
        let [first, last] = match written.when {
            When::At(ref moment) => [self.names.moment(moment, bindings)?; 2],
            When::Throughout { first, last } => [first, last],
        };
        let (instants, span) =
            (self.names.instant(first)?..=last.value, written.action.span.to(last.span));
        if instants.is_empty() {
            let error = Diagnostic::new(codes::INSTANT, "this range ends before it begins");
            return Err(error.label(first.span.to(last.span), "it has no instant").into());
        }
        if last.value - first.value >= MOST_OCCURRENCES as i64 - narrative.occurrences.len() as i64
        {
            let message = format!("the narrative has more than {MOST_OCCURRENCES} occurrences");
            return Err(Diagnostic::new(limits::SIZE_LIMIT, message)
                .label(span, "with these")
                .into());
        }
        let probability = written.probability.unwrap_or(CERTAIN);
        narrative.occurrences.extend(instants.map(|instant| Occurrence {
            instant,
            action,
            probability,
            condition,
            span,
        }));
        Ok(())
    }

    /// The evidence that an event is, unless it is an action.
    pub(super) fn observation(&mut self, event: &Event) -> Result<Option<Question>, Diagnostic> {
        let (EventKind::Observed { value }, span) = (&event.kind, event.span) else {
            return Ok(None);
        };
        let (fluent, value_term) = (self.term_of(event)?, self.object(value, span)?);
        let symbol = self.names.objects.value(&fluent, &[])?;
        let literal = Box::new(Expression { form: Form::Equal(fluent, value_term), span });
        let at = Moment::Fixed(Instant { value: event.instant, span });
        let written = Expression { form: Form::At(literal, at), span };
        let formula = self.single(|it| it.names.i_formula(&written, &[]))?;
        let instant = self.names.notation.display(event.instant);
        let text = format!("[{} = {value}]@{instant}", self.names.spell(symbol));
        Ok(Some(Question { formula, text, claim: None, bindings: Vec::new(), span }))
    }

    fn term_of(&mut self, Event { name, arguments, span, .. }: &Event) -> Result<Term, Diagnostic> {
        self.object(name, *span)?;
        let arguments = arguments.iter().map(|argument| self.object(argument, *span));
        let arguments = arguments.collect::<Result<_, _>>()?;
        let form = objects::Form::Applied(self.names.objects.symbols.name(name), arguments);
        Ok(Term { form, span: *span })
    }

    fn object(&mut self, text: &str, span: Span) -> Result<Term, Diagnostic> {
        let objects = &mut self.names.objects;
        let symbol = objects.member(text, span, Case::Either)?;
        Ok(match objects.symbols.as_integer(symbol) {
            Some(number) => Term { form: objects::Form::Number(number), span },
            None => objects.word(text, span).into(),
        })
    }

    fn if_holds(&mut self, expression: &Expression, bindings: &Bindings) -> Result<Formula, Fault> {
        let formula = self.names.formula(expression, bindings)?;
        let Some(&Subject::Action(action)) = formula.subjects().last() else { return Ok(formula) };
        let name = &self.names.actions[action as usize];
        Err(Diagnostic::new(codes::CONDITION, format!("`if-holds` names the action `{name}`"))
            .label(expression.span, "only fluents may stand here")
            .into())
    }

    /// `narrative` is sorted.
    fn check_narrative(&mut self, narrative: &[Occurrence], conditions: &[Formula]) {
        let early = &narrative[..narrative.partition_point(|it| it.instant < self.names.minimum)];
        self.each(early, |resolver, it| {
            resolver.names.instant(Instant { value: it.instant, span: it.span })
        });
        let mut exclusive = FxHashSet::default();
        for rivals in narrative.chunk_by(|a, b| (a.instant, a.action) == (b.instant, b.action)) {
            if rivals.len() > 1 && self.errors < MOST_ERRORS {
                self.report(self.check_rivals(rivals, conditions, &mut exclusive));
            }
        }
    }

    /// `rivals` have one action and one instant. `exclusive` remembers pairs of conditions.
    fn check_rivals(
        &self,
        rivals: &[Occurrence],
        conditions: &[Formula],
        exclusive: &mut FxHashSet<[Option<u32>; 2]>,
    ) -> Result<(), Diagnostic> {
        for (place, later) in rivals.iter().enumerate() {
            for earlier in &rivals[..place] {
                let pair = [earlier.condition, later.condition];
                if exclusive.contains(&pair) {
                    continue;
                }
                let both: Vec<_> =
                    pair.iter().flatten().map(|&it| &conditions[it as usize]).collect();
                if self.states().satisfy(&both)? {
                    let action = &self.names.actions[later.action as usize];
                    let instant = self.names.notation.display(later.instant);
                    let message = format!("two p-propositions for `{action}` apply at {instant}");
                    return Err(Diagnostic::new(codes::PERFORMED_TWICE, message)
                        .label(later.span, "the second")
                        .label(earlier.span, "the first")
                        .hint(
                            "keep one, or give them `if-holds` conditions that exclude each other",
                        ));
                }
                exclusive.insert(pair);
            }
        }
        Ok(())
    }
}

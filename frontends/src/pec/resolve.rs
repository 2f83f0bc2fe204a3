//! From the syntax tree to a [`Domain`], with every check that needs no probabilities computed.

use rustc_hash::FxHashSet;
use worldsum_ir::{Budget, Diagnostic, Fraction, Sources, Span};

use super::codes;
use super::domain::{Cause, Domain, Notation, Occurrence, Outcome, Question};
use super::formula::{Formula, States, Subject, Test};
use super::names::Names;
use super::outcomes::{self, Owner};
use super::tree::{self, Expression, Form, Instant, Tree};

/// A fault that a generated narrative repeats on every line is reported this often.
const MOST_ERRORS: usize = 20;

/// What the command line adds to the files.
#[derive(Default)]
pub struct Flags {
    pub questions: Vec<tree::Question>,
    #[expect(clippy::vec_box, reason = "the parser gives expressions in boxes")]
    pub evidence: Vec<Box<Expression>>,
    pub observables: Vec<(Span, Instant)>,
}

struct Resolver<'a> {
    names: Names<'a>,
    probabilities: &'a [Fraction],
    budget: &'a Budget,
    diagnostics: &'a mut Vec<Diagnostic>,
    errors: usize,
}

/// `None` after errors. `start` is where the first file begins.
pub fn resolve(
    mut tree: Tree<'_>,
    flags: Flags,
    (sources, start): (&Sources, Span),
    budget: &Budget,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Domain> {
    let probabilities = std::mem::take(&mut tree.probabilities.items);
    let names = Names::new(sources);
    let mut resolver =
        Resolver { names, probabilities: &probabilities, budget, diagnostics, errors: 0 };
    resolver.declare(&tree);
    let maximum = resolver.bounds(&tree)?;
    let initial = resolver.initial(&tree, start);
    let causes = resolver.each(&tree.causes, Resolver::cause).into_iter().flatten().collect();
    let conditions = resolver.each(&tree.conditions.items, |it, formula| it.if_holds(formula));
    let mut narrative = tree.occurrences;
    narrative.sort_unstable_by_key(|it| (it.instant, it.action, it.span));
    if conditions.len() == tree.conditions.items.len() {
        resolver.check_narrative(&narrative, &conditions);
    }
    let asked = if flags.questions.is_empty() { &tree.questions } else { &flags.questions };
    let questions = resolver.each(asked, |it, asked| it.question(&asked.formula, asked.claim));
    let evidence = resolver.each(&flags.evidence, |it, formula| it.question(formula, None));
    let observables = resolver.each(&flags.observables, |it, &input| it.observable(input));

    let Resolver { names, errors: 0, diagnostics, .. } = resolver else { return None };
    diagnostics.extend(names.spelling_warnings());
    let (initial_span, initial) = initial?;
    let after_last = narrative.last().map_or(names.minimum, |last| last.instant + 1);
    if probabilities.iter().any(Fraction::is_zero) {
        narrative.retain(|it| !probabilities[it.probability as usize].is_zero());
    }
    Some(Domain {
        maximum: maximum.unwrap_or(after_last),
        minimum: names.minimum,
        notation: names.notation,
        fluents: names.fluents,
        actions: names.actions,
        initial,
        initial_span,
        causes,
        narrative,
        probabilities,
        conditions,
        questions,
        evidence,
        observables,
    })
}

impl Resolver<'_> {
    fn report<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        let error = match result {
            Ok(value) => return Some(value),
            Err(error) => error,
        };
        self.errors += 1;
        if self.errors <= MOST_ERRORS && self.diagnostics.last() != Some(&error) {
            self.diagnostics.push(error);
        }
        None
    }

    /// Resolves those of `items` that have no fault, and reports the others.
    fn each<T, R>(
        &mut self,
        items: &[T],
        resolve: impl Fn(&mut Self, &T) -> Result<R, Diagnostic>,
    ) -> Vec<R> {
        let resolved = items.iter().filter_map(|item| {
            let result = (self.errors < MOST_ERRORS).then(|| resolve(self, item))?;
            self.report(result)
        });
        resolved.collect()
    }

    fn states(&self) -> States<'_> {
        States { fluents: &self.names.fluents, budget: self.budget }
    }

    fn declare(&mut self, tree: &Tree<'_>) {
        self.each(&tree.declarations, |it, fluent| {
            it.names.declare_fluent(fluent.name, &fluent.values)
        });
        self.each(&tree.performed.items, |it, &name| it.names.declare_performed(name));
        for tree::Cause { condition, .. } in &tree.causes {
            self.names.declare_actions_in(condition);
        }
    }

    /// Settles the notation and the minimum, and gives the maximum if one is stated.
    fn bounds(&mut self, tree: &Tree<'_>) -> Option<Option<i64>> {
        if let Some((whole, clock)) = tree.first_whole_instant.zip(tree.first_clock_instant) {
            let mut labels = [(whole, "a whole number"), (clock, "a clock time")];
            labels.sort();
            let [(earlier, kind), (later, other)] = labels;
            let error = Diagnostic::new(codes::INSTANT, "clock times are mixed with whole numbers");
            return self.report(Err(error.label(later, other).label(earlier, kind)));
        }
        if tree.first_clock_instant.is_some() {
            self.names.notation = Notation::Clock;
        }
        let minimum = self.report(only_bound(&tree.minima, "minimum"))?;
        self.names.minimum = minimum.map_or(0, |minimum| minimum.value);
        let maximum = self.report(only_bound(&tree.maxima, "maximum"))?;
        Some(maximum.and_then(|maximum| self.report(self.names.instant(maximum))))
    }

    fn initial(&mut self, tree: &Tree<'_>, start: Span) -> Option<(Span, Vec<Outcome>)> {
        let result = match &tree.initials[..] {
            [tree::Initial { keyword: span, outcomes: written }] => {
                self.outcomes(written, Owner::Initial, *span).map(|it| (*span, it))
            }
            [] => Err(Diagnostic::new(codes::INITIAL_STATE, "the domain has no i-proposition")
                .label(tree.declarations.first().map_or(start, |it| it.name), "no initial value")
                .hint("add `initially-one-of {({F = V, …}, 1)}`")),
            [first, second, ..] => {
                Err(Diagnostic::new(codes::INITIAL_STATE, "the domain has a second i-proposition")
                    .label(second.keyword, "the second")
                    .label(first.keyword, "the first")
                    .hint("list all initial states in one"))
            }
        };
        self.report(result)
    }

    fn outcomes(
        &mut self,
        written: &[tree::Outcome],
        owner: Owner,
        span: Span,
    ) -> Result<Vec<Outcome>, Diagnostic> {
        outcomes::resolve(written, (owner, span), &self.names, self.probabilities, self.diagnostics)
    }

    /// `None` if no state activates it.
    fn cause(
        &mut self,
        tree::Cause { condition, outcomes: written }: &tree::Cause,
    ) -> Result<Option<Cause>, Diagnostic> {
        let span = condition.span;
        let condition = self.names.formula(condition)?;
        let outcomes = self.outcomes(written, Owner::Cause, span)?;
        let named = condition.subjects().into_iter().filter_map(|subject| match subject {
            Subject::Action(action) => Some(action),
            Subject::Fluent(_) => None,
        });
        let named: Vec<_> = named.collect();
        if named.is_empty() {
            return Err(Diagnostic::new(codes::CONDITION, "this condition names no action")
                .label(span, "only fluents stand here")
                .hint("every change has an action as its cause: add one with `&`"));
        }
        let states = self.states();
        if !states.satisfy(&[&condition])? {
            return Ok(None);
        }
        let absent = |&action: &u32| Formula::Test(Test::occurs(action).negated(), ());
        let mut implied = Vec::new();
        for action in &named {
            if !states.satisfy(&[&condition, &absent(action)])? {
                implied.push(*action);
            }
        }
        let spontaneous = states.satisfy(&[&condition, &Formula::all(named.iter().map(absent))])?;
        if spontaneous {
            let message = "this condition can hold while no action occurs";
            let warning = Diagnostic::new(codes::SPONTANEOUS, message);
            self.diagnostics
                .push(warning.label(span, "tried at every instant from the minimum on"));
        }
        Ok(Some(Cause { condition, outcomes, implied, spontaneous, span }))
    }

    fn if_holds(&self, expression: &Expression) -> Result<Formula, Diagnostic> {
        let formula = self.names.formula(expression)?;
        let Some(&Subject::Action(action)) = formula.subjects().last() else { return Ok(formula) };
        let name = &self.names.actions[action as usize];
        Err(Diagnostic::new(codes::CONDITION, format!("`if-holds` names the action `{name}`"))
            .label(expression.span, "only fluents may stand here"))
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

    fn question(&self, written: &Expression, claim: Option<u32>) -> Result<Question, Diagnostic> {
        Ok(Question {
            formula: self.names.i_formula(written)?,
            text: self.spell(written),
            claim: claim.map(|claim| self.probabilities[claim as usize].clone()),
            span: written.span,
        })
    }

    /// An i-formula on one line, with `holds` facts in the notation of the paper.
    fn spell(&self, written: &Expression) -> String {
        let text = |span| self.names.text(span);
        let is_fact = |part: &Expression| text(part.span).starts_with("holds");
        match &written.form {
            Form::All(facts) if facts.first().is_some_and(|first| is_fact(first)) => {
                facts.iter().map(|fact| self.spell(fact)).collect::<Vec<_>>().join(" & ")
            }
            Form::At(literal, instant) if is_fact(written) => {
                let sides: Vec<_> = text(literal.span).split(',').map(str::trim).collect();
                format!("[{}]@{}", sides.join(" = "), text(instant.span))
            }
            _ => text(written.span).split_whitespace().collect::<Vec<_>>().join(" "),
        }
    }

    fn observable(
        &self,
        (name, at): (Span, Instant),
    ) -> Result<(String, Vec<Question>), Diagnostic> {
        let instant = self.names.instant(at)?;
        let value = |text: &str, test| Question {
            formula: Formula::Test(test, instant),
            text: text.to_owned(),
            claim: None,
            span: name.to(at.span),
        };
        let values = match self.names.subject(name)? {
            Subject::Fluent(fluent) => (0..)
                .zip(&self.names.fluents[fluent as usize].values)
                .map(|(number, text)| value(text, Test::fluent(fluent, number)))
                .collect(),
            Subject::Action(action) => {
                let occurs = Test::occurs(action);
                vec![value("true", occurs), value("false", occurs.negated())]
            }
        };
        Ok((self.names.text(name.to(at.span)).trim().to_owned(), values))
    }
}

/// The bound that is stated, perhaps several times over.
fn only_bound(stated: &[Instant], which: &str) -> Result<Option<Instant>, Diagnostic> {
    let Some(&first) = stated.first() else { return Ok(None) };
    match stated.iter().find(|other| other.value != first.value) {
        None => Ok(Some(first)),
        Some(other) => {
            Err(Diagnostic::new(codes::INSTANT, format!("there are two {which} instants"))
                .label(other.span, "the second")
                .label(first.span, "the first"))
        }
    }
}

//! From the syntax tree to a [`Domain`], with every check that needs no probabilities computed.

use rustc_hash::FxHashSet;
use worldsum_ir::{Diagnostic, Fraction, Span};

use super::codes;
use super::domain::{Cause, Domain, Notation, Outcome, Question};
use super::formula::{Formula, States, Subject, Test};
use super::instances::Fault;
use super::names::Names;
use super::outcomes::{self, Owner};
use super::performances::Narrative;
use super::tree::{self, Expression, Form, Instant, Moment, Tree};
use crate::input::Input;
use crate::objects::{Bindings, Case, ListedSort, Repetition, Term, substitute};

/// A fault that a generated narrative repeats on every line is reported this often.
pub const MOST_ERRORS: usize = 20;

/// What the command line adds to the files, beside evidence.
#[derive(Default)]
pub struct Flags {
    pub questions: Vec<tree::Question>,
    pub observables: Vec<(Term, Instant)>,
}

pub struct Resolver<'a> {
    pub names: Names<'a>,
    pub probabilities: Vec<Fraction>,
    diagnostics: &'a mut Vec<Diagnostic>,
    pub errors: usize,
}

/// `None` after errors.
pub fn resolve(mut tree: Tree<'_>, flags: Flags, input: &mut Input<'_>) -> Option<Domain> {
    let mut resolver = Resolver {
        names: Names::new(std::mem::take(&mut tree.objects), input.sources, input.budget),
        probabilities: std::mem::take(&mut tree.probabilities.items),
        diagnostics: input.diagnostics,
        errors: 0,
    };
    let mut narrative = resolver.declare(&mut tree, input.sorts)?;
    let maximum = resolver.bounds(&tree)?;
    let start = input.files.first().map_or(0, |file| file.start);
    let initial = resolver.initial(&tree, Span::new(start, start));
    let causes = resolver.each(&tree.causes, |it, written| {
        it.instances(&written.repetition, |it, bindings| it.cause(written, bindings))
    });
    resolver.complete(&mut narrative, &tree, input.events);
    let asked = if flags.questions.is_empty() { &tree.questions } else { &flags.questions };
    let questions = resolver.questions(asked);
    let mut evidence = resolver.questions(&tree.evidence);
    evidence.extend(resolver.each(input.events, Resolver::observation).into_iter().flatten());
    let observables = resolver.each(&flags.observables, Resolver::observable);

    let Resolver { names, probabilities, errors: 0, diagnostics } = resolver else { return None };
    diagnostics.extend(names.spelling_warnings());
    let Narrative { occurrences: mut narrative, conditions, .. } = narrative;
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
        causes: causes.into_iter().flatten().flatten().collect(),
        narrative,
        probabilities,
        conditions,
        questions,
        evidence,
        observables,
    })
}

impl Resolver<'_> {
    pub(super) fn report<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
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
    pub(super) fn each<T, R>(
        &mut self,
        items: &[T],
        mut resolve: impl FnMut(&mut Self, &T) -> Result<R, Diagnostic>,
    ) -> Vec<R> {
        let resolved = items.iter().filter_map(|item| {
            let result = (self.errors < MOST_ERRORS).then(|| resolve(self, item))?;
            self.report(result)
        });
        resolved.collect()
    }

    /// Resolves the instances of one proposition, without those that speak of what does not exist.
    /// A warning is given for the first instance that has it.
    pub(super) fn instances<R>(
        &mut self,
        repetition: &Repetition,
        mut resolve: impl FnMut(&mut Self, &Bindings) -> Result<R, Fault>,
    ) -> Result<Vec<R>, Diagnostic> {
        let budget = self.names.budget;
        self.diagnostics.extend(self.names.objects.strangers(repetition));
        let (mut resolved, mut absent, mut warned) = (Vec::new(), None, FxHashSet::default());
        for bindings in self.names.objects.instances(repetition, &[], budget)? {
            budget.check(|| "repeating a proposition".to_owned())?;
            let before = self.diagnostics.len();
            match resolve(self, &bindings) {
                Ok(instance) => resolved.push(instance),
                Err(Fault::Absent { span, .. }) => absent = absent.or(Some(span)),
                Err(Fault::Error(error)) => return Err(*error),
            }
            let warnings = self.diagnostics.split_off(before);
            self.diagnostics.extend(warnings.into_iter().filter(|it| warned.insert(it.code.name)));
        }
        if let Some(span) = absent.filter(|_| resolved.is_empty()) {
            let warning = Diagnostic::new(codes::NO_INSTANCE, "every instance of this is left out")
                .label(span, "no such fluent or value exists")
                .hint("compare the sorts of the variables with those of the declaration");
            self.diagnostics.push(warning);
        }
        Ok(resolved)
    }

    /// Resolves something that has no `for`.
    pub(super) fn single<R>(
        &mut self,
        resolve: impl FnOnce(&mut Self) -> Result<R, Fault>,
    ) -> Result<R, Diagnostic> {
        resolve(self).map_err(|fault| match fault {
            Fault::Error(error) => *error,
            Fault::Absent { .. } => unreachable!("a quantifier leaves out what it makes absent"),
        })
    }

    pub(super) fn states(&self) -> States<'_> {
        States { fluents: &self.names.fluents, budget: self.names.budget }
    }

    /// Declares the sorts, the fluents, and the actions that need no other to be known.
    fn declare(&mut self, tree: &mut Tree<'_>, listed: &[ListedSort]) -> Option<Narrative> {
        self.each(listed, |it, sort| it.names.objects.declare_listed(sort, Case::Either));
        self.each(&tree.sorts, |it, (sort, members)| it.names.objects.declare(*sort, members));
        (self.errors == 0).then_some(())?;
        self.each(&tree.declarations, |it, declaration| it.names.declare_fluents(declaration));
        let narrative = self.plain_narrative(tree);
        for tree::Cause { condition, repetition, .. } in &tree.causes {
            // A fault shows again when the c-proposition is resolved.
            let names = &mut self.names;
            let all = names.objects.instances(repetition, &[], names.budget).unwrap_or_default();
            all.iter().try_for_each(|bindings| names.declare_actions_in(condition, bindings)).ok();
        }
        Some(narrative)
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

    pub(super) fn outcomes(
        &mut self,
        written: &[tree::Outcome],
        owner: (Owner, Span),
        bindings: &Bindings,
    ) -> Result<Vec<Outcome>, Fault> {
        let instance = (&mut self.names, bindings);
        outcomes::resolve(written, owner, instance, &self.probabilities, self.diagnostics)
    }

    /// `None` if no state activates it.
    fn cause(
        &mut self,
        written: &tree::Cause,
        bindings: &Bindings,
    ) -> Result<Option<Cause>, Fault> {
        let (span, is_instance) = (written.condition.span, !written.repetition.is_single());
        let condition = self.names.formula(&written.condition, bindings)?;
        let outcomes = self.outcomes(&written.outcomes, (Owner::Cause, span), bindings)?;
        let named = condition.subjects().into_iter().filter_map(|subject| match subject {
            Subject::Action(action) => Some(action),
            Subject::Fluent(_) => None,
        });
        let named: Vec<_> = named.collect();
        // A quantifier over an empty sort leaves no action to be named.
        let is_void = matches!(written.condition.form, Form::Quantified(..))
            && condition == Formula::Any(Vec::new());
        if named.is_empty() && !is_void {
            return Err(Diagnostic::new(codes::CONDITION, "this condition names no action")
                .label(span, "only fluents stand here")
                .hint("every change has an action as its cause: add one with `&`")
                .into());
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
        Ok(Some(Cause { condition, outcomes, implied, spontaneous, is_instance, span }))
    }

    fn questions(&mut self, written: &[tree::Question]) -> Vec<Question> {
        let all = self.each(written, |it, tree::Question { formula, claim, repetition }| {
            let text = it.spell(formula);
            it.instances(repetition, |it, bindings| {
                let resolved = it.names.i_formula(formula, bindings)?;
                let symbols = &it.names.objects.symbols;
                let spell = |&(name, value)| (symbols.text(name).to_owned(), it.names.spell(value));
                Ok(Question {
                    formula: resolved,
                    text: substitute(&text, bindings, symbols),
                    claim: claim.map(|claim| it.probabilities[claim as usize].clone()),
                    bindings: bindings.iter().map(spell).collect(),
                    span: formula.span,
                })
            })
        });
        all.into_iter().flatten().collect()
    }

    /// An i-formula on one line, with `holds` facts in the notation of the paper.
    fn spell(&self, written: &Expression) -> String {
        let text = |span| self.names.text(span);
        let is_fact = |part: &Expression| text(part.span).starts_with("holds");
        match &written.form {
            Form::All(facts) if facts.first().is_some_and(|first| is_fact(first)) => {
                facts.iter().map(|fact| self.spell(fact)).collect::<Vec<_>>().join(" & ")
            }
            Form::At(literal, Moment::Fixed(instant)) if is_fact(written) => {
                let (fluent, value) = text(literal.span).rsplit_once(',').unwrap_or_default();
                format!("[{} = {}]@{}", fluent.trim(), value.trim(), text(instant.span))
            }
            _ => text(written.span).split_whitespace().collect::<Vec<_>>().join(" "),
        }
    }

    fn observable(
        &mut self,
        (term, at): &(Term, Instant),
    ) -> Result<(String, Vec<Question>), Diagnostic> {
        let (instant, name) = (self.names.instant(*at)?, term.span);
        let value = |text: &str, test| Question {
            formula: Formula::Test(test, instant),
            text: text.to_owned(),
            claim: None,
            bindings: Vec::new(),
            span: name.to(at.span),
        };
        let values = match self.single(|it| it.names.subject(term, &[]))? {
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

//! Resolves the names in formulas: fluents are declared, and actions are known by their use.

use rustc_hash::FxHashMap;
use worldsum_ir::{Diagnostic, Sources, Span};

use super::codes;
use super::domain::{Fluent, Notation};
use super::formula::{Formula, Subject, Test};
use super::tree::{Expression, Form, Instant};
use crate::syntax::{did_you_mean, slips};

/// Of each kind.
const MOST_WARNINGS: usize = 20;

/// Where an action is first named.
#[derive(Clone, Copy, Default)]
struct Uses {
    performed: Option<Span>,
    in_condition: Option<Span>,
}

/// The domain language (Definition 1 of the PEC paper).
pub struct Names<'s> {
    sources: &'s Sources,
    subjects: FxHashMap<&'s str, Subject>,
    values: FxHashMap<(u32, &'s str), u32>,
    pub fluents: Vec<Fluent>,
    pub actions: Vec<String>,
    /// For each action.
    uses: Vec<Uses>,
    pub notation: Notation,
    pub minimum: i64,
}

impl<'s> Names<'s> {
    pub fn new(sources: &'s Sources) -> Self {
        Self {
            sources,
            subjects: FxHashMap::default(),
            values: FxHashMap::default(),
            fluents: Vec::new(),
            actions: Vec::new(),
            uses: Vec::new(),
            notation: Notation::Whole,
            minimum: 0,
        }
    }

    pub fn text(&self, span: Span) -> &'s str {
        self.sources.snippet(span)
    }

    /// The one spelling of a value.
    pub fn value_text(&self, span: Span) -> &'s str {
        match self.text(span) {
            "⊤" => "true",
            "⊥" => "false",
            zero if zero.bytes().all(|digit| digit == b'0') => "0",
            text => text.trim_start_matches('0'),
        }
    }

    pub fn declare_fluent(&mut self, span: Span, values: &[Span]) -> Result<(), Diagnostic> {
        let (name, fluent) = (self.text(span), self.fluents.len() as u32);
        if let Some(&Subject::Fluent(earlier)) = self.subjects.get(name) {
            let message = format!("the fluent `{name}` is declared twice");
            return Err(Diagnostic::new(codes::DECLARED_TWICE, message)
                .label(span, "declared again here")
                .label(self.fluents[earlier as usize].span, "first declared here"));
        }
        // The values are a set, so one that is repeated counts once.
        let mut distinct = Vec::new();
        for &value in values {
            let value = self.value_text(value);
            self.values.entry((fluent, value)).or_insert_with(|| {
                distinct.push(value.to_owned());
                distinct.len() as u32 - 1
            });
        }
        self.subjects.insert(name, Subject::Fluent(fluent));
        self.fluents.push(Fluent { name: name.to_owned(), values: distinct, span });
        Ok(())
    }

    /// Gives the action that is performed at `span` the next number, even if it is a fluent.
    pub fn declare_performed(&mut self, span: Span) -> Result<(), Diagnostic> {
        let name = self.text(span);
        let action = Subject::Action(self.actions.len() as u32);
        self.actions.push(name.to_owned());
        self.uses.push(Uses { performed: Some(span), in_condition: None });
        let Subject::Fluent(fluent) = *self.subjects.entry(name).or_insert(action) else {
            return Ok(());
        };
        let message = format!("`{name}` is a fluent, and only actions are performed");
        Err(Diagnostic::new(codes::FLUENT_PERFORMED, message)
            .label(span, "performed here")
            .label(self.fluents[fluent as usize].span, "declared as a fluent here"))
    }

    /// Takes each undeclared name that stands as a boolean in `condition` for an action.
    pub fn declare_actions_in(&mut self, condition: &Expression) {
        let name = match &condition.form {
            &Form::Bare(name) => name,
            &Form::Equal(name, value) | &Form::Unequal(name, value) => {
                if !matches!(self.value_text(value), "true" | "false") {
                    return;
                }
                name
            }
            Form::Not(inner) | Form::At(inner, _) => return self.declare_actions_in(inner),
            Form::All(parts) | Form::Any(parts) => {
                return parts.iter().for_each(|part| self.declare_actions_in(part));
            }
        };
        let text = self.text(name);
        let subject = self.subjects.entry(text).or_insert_with(|| {
            self.actions.push(text.to_owned());
            self.uses.push(Uses::default());
            Subject::Action(self.actions.len() as u32 - 1)
        });
        if let Subject::Action(action) = *subject {
            self.uses[action as usize].in_condition.get_or_insert(name);
        }
    }

    /// Actions are not declared, so a misspelt name becomes one that is used in only one way.
    pub fn spelling_warnings(&self) -> Vec<Diagnostic> {
        let actions = || self.uses.iter().copied().zip(self.actions.iter().map(String::as_str));
        let those = |is_in: fn(Uses) -> bool| {
            actions().filter(move |&(uses, _)| is_in(uses)).map(|(_, name)| name)
        };
        let fluents = self.fluents.iter().map(|fluent| fluent.name.as_str());
        let known: Vec<_> = fluents.chain(those(|uses| uses.performed.is_some())).collect();
        let unperformed = actions().filter(|(uses, _)| uses.performed.is_none());
        let unperformed = unperformed.filter_map(|(uses, name)| Some((uses.in_condition?, name)));
        let misspelt = slips(unperformed, &known).filter_map(|(span, near)| {
            let message = format!("`{}` is no fluent, and is never performed", self.text(span));
            let warning = Diagnostic::new(codes::UNPERFORMED, message)
                .label(span, "taken for an action that does not occur");
            Some(warning.hint(format!("did you mean `{}`?", near?)))
        });
        let mut warnings: Vec<_> = misspelt.take(MOST_WARNINGS).collect();

        let effective: Vec<_> = those(|uses| uses.in_condition.is_some()).collect();
        let idle = actions().filter(|(uses, _)| uses.in_condition.is_none());
        let idle = idle.filter_map(|(uses, name)| Some((uses.performed?, name)));
        warnings.extend(slips(idle, &effective).take(MOST_WARNINGS).map(|(span, near)| {
            let message = format!("the action `{}` stands in no condition", self.text(span));
            let hint = near.map(|near| format!("did you mean `{near}`?"));
            Diagnostic::new(codes::NO_EFFECT, message)
                .label(span, "performed here, to no effect")
                .hint(hint.unwrap_or_else(|| "give it a c-proposition, or leave it out".into()))
        }));
        warnings
    }

    pub fn subject(&self, span: Span) -> Result<Subject, Diagnostic> {
        let name = self.text(span);
        self.subjects.get(name).copied().ok_or_else(|| {
            let hint = did_you_mean(name, self.subjects.keys().copied())
                .unwrap_or_else(|| format!("declare it with `{name} takes-values {{…}}`"));
            Diagnostic::new(codes::UNDECLARED, format!("the fluent `{name}` is not declared"))
                .label(span, "neither a fluent nor an action")
                .hint(hint)
        })
    }

    fn equation(&self, name: Span, value: Span) -> Result<Test, Diagnostic> {
        let text = self.value_text(value);
        let (owner, values) = match (self.subject(name)?, text) {
            (Subject::Action(action), "true") => return Ok(Test::occurs(action)),
            (Subject::Action(action), "false") => return Ok(Test::occurs(action).negated()),
            (Subject::Action(_), _) => ("action", vec!["true", "false"]),
            (Subject::Fluent(fluent), _) => match self.values.get(&(fluent, text)) {
                Some(&value) => return Ok(Test::fluent(fluent, value)),
                None => {
                    let values = &self.fluents[fluent as usize].values;
                    ("fluent", values.iter().map(String::as_str).collect())
                }
            },
        };
        let message = format!("`{text}` is not a value of the {owner} `{}`", self.text(name));
        let hint = did_you_mean(text, values.iter().copied())
            .unwrap_or_else(|| format!("its values are {}", abridge(&values)));
        Err(Diagnostic::new(codes::UNDECLARED, message).label(value, "not declared").hint(hint))
    }

    fn boolean(&self, name: Span) -> Result<Test, Diagnostic> {
        let number = match self.subject(name)? {
            Subject::Action(action) => return Ok(Test::occurs(action)),
            Subject::Fluent(fluent) => fluent,
        };
        let fluent = &self.fluents[number as usize];
        if fluent.is_boolean() {
            return Ok(Test::fluent(number, self.values[&(number, "true")]));
        }
        let message = format!("the fluent `{}` is not boolean", fluent.name);
        Err(Diagnostic::new(codes::NOT_BOOLEAN, message)
            .label(name, "it needs a value here")
            .hint(format!("name one, as in `{} = {}`", fluent.name, fluent.values[0])))
    }

    /// A formula about one state.
    pub fn formula(&self, expression: &Expression) -> Result<Formula, Diagnostic> {
        self.resolve(expression, Some(()), &|instant, _| {
            Err(Diagnostic::new(codes::INSTANT, "an instant cannot stand here")
                .label(instant.span, "only queries and evidence name instants"))
        })
    }

    /// A formula in which each literal has its instant.
    pub fn i_formula(&self, expression: &Expression) -> Result<Formula<i64>, Diagnostic> {
        self.resolve(expression, None, &|instant, outer| match outer {
            None => self.instant(instant),
            Some(_) => Err(Diagnostic::new(codes::INSTANT, "this formula has two instants")
                .label(instant.span, "inside a formula that has one already")),
        })
    }

    pub fn instant(&self, instant: Instant) -> Result<i64, Diagnostic> {
        if instant.value >= self.minimum {
            return Ok(instant.value);
        }
        let [found, minimum] = [instant.value, self.minimum].map(|it| self.notation.display(it));
        let message = format!("the instant {found} is before the minimum instant {minimum}");
        Err(Diagnostic::new(codes::INSTANT, message).label(instant.span, "too early"))
    }

    fn resolve<When: Copy>(
        &self,
        expression: &Expression,
        when: Option<When>,
        enter: &impl Fn(Instant, Option<When>) -> Result<When, Diagnostic>,
    ) -> Result<Formula<When>, Diagnostic> {
        let each = |parts: &[Box<Expression>]| -> Result<Vec<_>, _> {
            parts.iter().map(|part| self.resolve(part, when, enter)).collect()
        };
        let test = match &expression.form {
            &Form::Bare(name) => self.boolean(name)?,
            &Form::Equal(name, value) => self.equation(name, value)?,
            &Form::Unequal(name, value) => self.equation(name, value)?.negated(),
            Form::Not(inner) => return Ok(self.resolve(inner, when, enter)?.negated()),
            Form::All(parts) => return each(parts).map(Formula::all),
            Form::Any(parts) => return each(parts).map(Formula::any),
            Form::At(inner, instant) => {
                return self.resolve(inner, Some(enter(*instant, when)?), enter);
            }
        };
        when.map(|when| Formula::Test(test, when)).ok_or_else(|| {
            let literal = self.text(expression.span);
            Diagnostic::new(codes::INSTANT, format!("`{literal}` has no instant"))
                .label(expression.span, "when?")
                .hint(format!("write `[{literal}]@{}`", self.notation.display(self.minimum)))
        })
    }
}

/// The first few of some names, for a message.
pub fn abridge(names: &[&str]) -> String {
    const SHOWN: usize = 8;
    let shown: Vec<_> = names.iter().take(SHOWN).map(|name| format!("`{name}`")).collect();
    match names.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

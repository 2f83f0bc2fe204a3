//! The names of a domain: fluents are declared, and actions are known by their use.

use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::{Budget, Diagnostic, Name, Sources, Span, Symbol, SymbolData};

use super::codes;
use super::domain::{Fluent, Notation};
use super::formula::Subject;
use super::tree::{Declaration, Expression, Form, Values};
use crate::objects::{self, Binder, Bindings, Objects, Repetition, Term, Word};
use crate::syntax::{did_you_mean, slips};

/// Of each kind.
const MOST_WARNINGS: usize = 20;

/// Where an action is first named.
#[derive(Clone, Copy, Default)]
struct Uses {
    performed: Option<Span>,
    in_condition: Option<Span>,
}

/// The fluents, or the actions, that have one name and one number of arguments.
#[derive(Default)]
pub struct Family {
    pub is_fluent: bool,
    /// Those that any of its fluents takes.
    pub values: FxHashSet<Symbol>,
}

/// The domain language (Definition 1 of the PEC paper).
pub struct Names<'s> {
    sources: &'s Sources,
    pub budget: &'s Budget,
    pub objects: Objects,
    pub subjects: FxHashMap<Symbol, Subject>,
    families: FxHashMap<(Name, usize), Family>,
    /// The number of each value of each fluent.
    pub values: FxHashMap<(u32, Symbol), u32>,
    pub fluents: Vec<Fluent>,
    pub actions: Vec<String>,
    /// For each action.
    uses: Vec<Uses>,
    pub notation: Notation,
    pub minimum: i64,
}

impl<'s> Names<'s> {
    pub fn new(objects: Objects, sources: &'s Sources, budget: &'s Budget) -> Self {
        Self {
            sources,
            budget,
            objects,
            subjects: FxHashMap::default(),
            families: FxHashMap::default(),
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

    pub fn spell(&self, symbol: Symbol) -> String {
        self.objects.symbols.display(symbol).to_string()
    }

    /// The first few of some fluents, for a message.
    pub fn list(&self, fluents: impl Iterator<Item = u32>) -> String {
        abridge(&Vec::from_iter(fluents.map(|it| self.fluents[it as usize].name.as_str())))
    }

    /// The name of a term that has arguments, and their number.
    fn signature(&self, subject: Symbol) -> Option<(Name, usize)> {
        match self.objects.symbols.data(subject) {
            SymbolData::Function { name, arguments: all @ [_, ..], .. } => Some((name, all.len())),
            _ => None,
        }
    }

    pub fn family(&self, subject: Symbol) -> Option<&Family> {
        self.families.get(&self.signature(subject)?)
    }

    pub fn declare_fluents(&mut self, declaration: &Declaration) -> Result<(), Diagnostic> {
        let (fluent, repetition) = self.over_sorts(declaration);
        if let objects::Form::Applied(name, arguments) = &fluent.form {
            self.families.entry((*name, arguments.len())).or_default().is_fluent = true;
        }
        for bindings in self.objects.instances(&repetition, &[], self.budget)? {
            self.budget.check(|| "declaring fluents".to_owned())?;
            let values = match &declaration.values {
                Values::Listed(terms) => {
                    let values = terms.iter().map(|term| self.objects.value(term, &bindings));
                    values.collect::<Result<_, _>>()?
                }
                &Values::Sort(sort) => self.objects.members(sort)?.to_vec(),
            };
            let name = self.objects.value(&fluent, &bindings)?;
            self.declare_fluent(name, &values, fluent.span)?;
        }
        Ok(())
    }

    /// The fluent with a variable of its own for each sort among its arguments, and all its binders.
    fn over_sorts(&mut self, declaration: &Declaration) -> (Term, Repetition) {
        let (mut fluent, mut repetition) =
            (declaration.fluent.clone(), declaration.repetition.clone());
        let objects::Form::Applied(_, arguments) = &mut fluent.form else {
            return (fluent, repetition);
        };
        for (place, argument) in arguments.iter_mut().enumerate() {
            if let objects::Form::Name(name) = argument.form
                && self.objects.is_sort(name)
                && !repetition.binds(name)
            {
                let variable = self.objects.word(&format!("#{place}"), argument.span);
                repetition.binders.push(Binder { variable, sort: Word { name, ..variable } });
                *argument = variable.into();
            }
        }
        (fluent, repetition)
    }

    fn declare_fluent(
        &mut self,
        symbol: Symbol,
        values: &[Symbol],
        span: Span,
    ) -> Result<(), Diagnostic> {
        let (name, fluent) = (self.spell(symbol), self.fluents.len() as u32);
        if let Some(&Subject::Fluent(earlier)) = self.subjects.get(&symbol) {
            let message = format!("the fluent `{name}` is declared twice");
            return Err(Diagnostic::new(codes::DECLARED_TWICE, message)
                .label(span, "declared again here")
                .label(self.fluents[earlier as usize].span, "first declared here"));
        }
        if values.is_empty() {
            let message = format!("the fluent `{name}` has no values");
            return Err(
                Diagnostic::new(codes::UNDECLARED, message).label(span, "its sort is empty")
            );
        }
        // The values are a set, so one that is repeated counts once.
        let mut distinct = Vec::new();
        for &value in values {
            self.values.entry((fluent, value)).or_insert_with(|| {
                distinct.push(self.objects.symbols.display(value).to_string());
                distinct.len() as u32 - 1
            });
        }
        if let Some(signature) = self.signature(symbol) {
            self.families.entry(signature).or_default().values.extend(values);
        }
        self.subjects.insert(symbol, Subject::Fluent(fluent));
        self.fluents.push(Fluent { name, values: distinct, span });
        Ok(())
    }

    /// What a term is, which makes it an action if it is new.
    fn declare_action(&mut self, symbol: Symbol) -> Subject {
        self.subjects.get(&symbol).copied().unwrap_or_else(|| {
            let action = Subject::Action(self.actions.len() as u32);
            self.actions.push(self.spell(symbol));
            self.uses.push(Uses::default());
            self.subjects.insert(symbol, action);
            if let Some(signature) = self.signature(symbol) {
                self.families.entry(signature).or_default();
            }
            action
        })
    }

    /// The number of the action that is performed at `span`.
    pub fn declare_performed(&mut self, symbol: Symbol, span: Span) -> Result<u32, Diagnostic> {
        let fluent = match self.declare_action(symbol) {
            Subject::Action(action) => {
                self.uses[action as usize].performed.get_or_insert(span);
                return Ok(action);
            }
            Subject::Fluent(fluent) => &self.fluents[fluent as usize],
        };
        let message = format!("`{}` is a fluent, and only actions are performed", fluent.name);
        Err(Diagnostic::new(codes::FLUENT_PERFORMED, message)
            .label(span, "performed here")
            .label(fluent.span, "declared as a fluent here"))
    }

    /// Takes each undeclared term that stands as a boolean in `condition` for an action, unless
    /// fluents have its name.
    pub fn declare_actions_in(
        &mut self,
        condition: &Expression,
        bindings: &Bindings,
    ) -> Result<(), Diagnostic> {
        let term = match &condition.form {
            Form::Bare(term) => term,
            Form::Equal(term, value) | Form::Unequal(term, value) => {
                if ![Symbol::TRUE, Symbol::FALSE].contains(&self.objects.value(value, bindings)?) {
                    return Ok(());
                }
                term
            }
            Form::Not(inner) | Form::At(inner, _) => {
                return self.declare_actions_in(inner, bindings);
            }
            Form::All(parts) | Form::Any(parts) => {
                return parts.iter().try_for_each(|part| self.declare_actions_in(part, bindings));
            }
            Form::Quantified(_, repetition, inner) => {
                let instances = self.objects.instances(repetition, bindings, self.budget)?;
                return instances.iter().try_for_each(|it| self.declare_actions_in(inner, it));
            }
        };
        let symbol = self.objects.value(term, bindings)?;
        let is_fluent = self.family(symbol).is_some_and(|family| family.is_fluent);
        if !is_fluent
            && ![Symbol::TRUE, Symbol::FALSE].contains(&symbol)
            && let Subject::Action(action) = self.declare_action(symbol)
        {
            self.uses[action as usize].in_condition.get_or_insert(term.span);
        }
        Ok(())
    }

    /// Actions are not declared, so a misspelt name becomes one that is used in only one way.
    pub fn spelling_warnings(&self) -> Vec<Diagnostic> {
        let actions = || self.uses.iter().copied().zip(self.actions.iter().map(String::as_str));
        let those = |is_in: fn(Uses) -> bool| {
            actions().filter(move |&(uses, _)| is_in(uses)).map(|(_, name)| name)
        };
        // Few of the actions that a `for` names are performed, so only names are compared.
        let fluents = self.fluents.iter().map(|fluent| fluent.name.as_str());
        let known = fluents.chain(those(|uses| uses.performed.is_some())).map(without_arguments);
        let mut seen = FxHashSet::default();
        let known: Vec<_> = known.filter(|&name| seen.insert(name)).collect();
        let unperformed =
            actions().filter_map(|(uses, it)| Some((uses.in_condition?, without_arguments(it))));
        let unperformed = unperformed.filter(|&(_, name)| seen.insert(name));
        let misspelt =
            slips(unperformed.map(|it| (it, it.1)), &known).filter_map(|((span, name), near)| {
                let message = format!("`{name}` is no fluent, and is never performed");
                let warning = Diagnostic::new(codes::UNPERFORMED, message)
                    .label(span, "taken for an action that does not occur");
                Some(warning.hint(format!("did you mean `{}`?", near?)))
            });
        let mut warnings: Vec<_> = misspelt.take(MOST_WARNINGS).collect();

        let effective: Vec<_> = those(|uses| uses.in_condition.is_some()).collect();
        let idle = actions().filter(|(uses, _)| uses.in_condition.is_none());
        let mut places = FxHashSet::default();
        let idle = idle.filter_map(|(uses, name)| Some(((uses.performed?, name), name)));
        let idle = idle.filter(|&((span, _), _)| places.insert(span));
        warnings.extend(slips(idle, &effective).take(MOST_WARNINGS).map(|((span, name), near)| {
            let message = format!("the action `{name}` stands in no condition");
            let hint = near.map(|near| format!("did you mean `{near}`?"));
            Diagnostic::new(codes::NO_EFFECT, message)
                .label(span, "performed here, to no effect")
                .hint(hint.unwrap_or_else(|| "give it a c-proposition, or leave it out".into()))
        }));
        warnings
    }

    pub fn undeclared(&self, symbol: Symbol, span: Span) -> Diagnostic {
        let name = self.spell(symbol);
        let fluents = self.fluents.iter().map(|fluent| fluent.name.as_str());
        let known = fluents.chain(self.actions.iter().map(String::as_str));
        let hint = if self.family(symbol).is_some() {
            let kin = known.filter(|&it| without_arguments(it) == without_arguments(&name));
            format!("there are {}", abridge(&Vec::from_iter(kin)))
        } else {
            did_you_mean(&name, known)
                .unwrap_or_else(|| format!("declare it with `{name} takes-values {{…}}`"))
        };
        Diagnostic::new(codes::UNDECLARED, format!("the fluent `{name}` is not declared"))
            .label(span, "neither a fluent nor an action")
            .hint(hint)
    }
}

fn without_arguments(name: &str) -> &str {
    name.split_once('(').map_or(name, |(name, _)| name)
}

/// The first few of some names, for a message.
pub fn abridge(names: &[&str]) -> String {
    const SHOWN: usize = 8;
    let shown: Vec<_> = names.iter().take(SHOWN).map(|name| format!("`{name}`")).collect();
    match names.len().saturating_sub(SHOWN) {
        _ if names.is_empty() => "none".to_owned(),
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

//! `for P in S, Q in S where P != Q`, and its instances.

use worldsum_ir::{Budget, Diagnostic, Name, Relation, Span, Symbol, limits};

use super::{Bindings, Form, MOST_INSTANCES, Objects, Term, Word, codes};

/// The values that one `for` may try, whether or not `where` then admits them.
const MOST_TRIALS: usize = 50 * MOST_INSTANCES;

/// `P in S`.
#[derive(Clone, Copy, Debug)]
pub struct Binder {
    pub variable: Word,
    pub sort: Word,
}

#[derive(Clone, Debug)]
pub struct Comparison {
    pub left: Term,
    pub relation: Relation,
    pub right: Term,
}

/// What follows a proposition. Without binders, that has one instance.
#[derive(Clone, Debug, Default)]
pub struct Repetition {
    pub binders: Vec<Binder>,
    pub conditions: Vec<Comparison>,
}

impl Repetition {
    pub fn is_single(&self) -> bool {
        self.binders.is_empty()
    }

    pub fn binds(&self, name: Name) -> bool {
        self.binders.iter().any(|binder| binder.variable.name == name)
    }

    /// The two sides of each comparison.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.conditions.iter().flat_map(|it| [&it.left, &it.right])
    }

    /// How many of the binders give values to all the variables of a comparison.
    fn needs(&self, comparison: &Comparison) -> usize {
        let mut needed = 1;
        for side in [&comparison.left, &comparison.right] {
            side.each_word(&mut |word| {
                let place = self.binders.iter().position(|it| it.variable.name == word.name);
                needed = needed.max(place.map_or(0, |place| place + 1));
            });
        }
        needed
    }
}

impl Objects {
    /// The bindings of each instance, after the `outer` ones, with the first variable changing most
    /// slowly. A comparison is tested as soon as its variables have values.
    pub fn instances(
        &mut self,
        repetition: &Repetition,
        outer: &Bindings,
        budget: &Budget,
    ) -> Result<Vec<Vec<(Name, Symbol)>>, Diagnostic> {
        let mut instances = vec![outer.to_vec()];
        for (place, &Binder { variable, sort }) in repetition.binders.iter().enumerate() {
            self.require_new(variable, &repetition.binders[..place])?;
            let members = self.members(sort)?.to_vec();
            let due = repetition.conditions.iter().filter(|it| repetition.needs(it) == place + 1);
            let due: Vec<_> = due.collect();
            let trials = instances.len().saturating_mul(members.len());
            if trials > if due.is_empty() { MOST_INSTANCES } else { MOST_TRIALS } {
                return Err(too_many(variable.span.to(sort.span)));
            }
            for mut bindings in std::mem::take(&mut instances) {
                budget.check(|| "repeating a proposition".to_owned())?;
                for &member in &members {
                    bindings.push((variable.name, member));
                    if self.admits(&due, &bindings)? {
                        instances.push(bindings.clone());
                    }
                    bindings.pop();
                }
                if instances.len() > MOST_INSTANCES {
                    return Err(too_many(variable.span.to(sort.span)));
                }
            }
        }
        Ok(instances)
    }

    fn require_new(&self, variable: Word, earlier: &[Binder]) -> Result<(), Diagnostic> {
        let Some(first) = earlier.iter().find(|it| it.variable.name == variable.name) else {
            return Ok(());
        };
        let message = format!("`{}` is bound twice", self.symbols.text(variable.name));
        Err(Diagnostic::new(codes::BOUND_TWICE, message)
            .label(variable.span, "bound again here")
            .label(first.variable.span, "first bound here"))
    }

    fn admits(&mut self, all: &[&Comparison], bindings: &Bindings) -> Result<bool, Diagnostic> {
        for Comparison { left, relation, right } in all {
            let (left, right) = (self.value(left, bindings)?, self.value(right, bindings)?);
            if !relation.accepts(self.symbols.compare(left, right)) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A warning for each name that is compared, and that no variable can have as its value.
    pub fn strangers(&self, repetition: &Repetition) -> Vec<Diagnostic> {
        let stranger = |term: &Term| {
            let Form::Name(name) = term.form else { return None };
            let constant = self.symbols.find_function(name, &[], false);
            if repetition.binds(name) || constant.is_some_and(|it| self.known.contains(&it)) {
                return None;
            }
            let name = self.symbols.text(name);
            let message = format!("`{name}` is neither a variable nor a member of a sort");
            let warning = Diagnostic::new(codes::UNKNOWN_OBJECT, message);
            Some(
                warning.label(term.span, "it differs from every object").hint("check its spelling"),
            )
        };
        repetition.terms().filter_map(stranger).collect()
    }
}

fn too_many(span: Span) -> Diagnostic {
    Diagnostic::new(limits::SIZE_LIMIT, "this proposition has too many instances")
        .label(span, "too many from this variable on")
        .hint(format!("the limit is {MOST_INSTANCES}, of at most {MOST_TRIALS} that `where` tests"))
}

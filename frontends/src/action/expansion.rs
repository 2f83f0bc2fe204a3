//! From the propositions as they are written to their instances.

use worldsum_ir::{Budget, Diagnostic, Symbols};

use super::codes::NUMBER_AS_NAME;
use super::lexer::unbound;
use super::tree::{Domain, Instance, Mention, Repeated};
use crate::objects::{Bindings, Case, ListedSort, Members, Objects, Repetition, Term};
use crate::syntax::words::is_capitalised;

/// A fault that a generated domain repeats on every line is reported this often.
const MOST_ERRORS: usize = 20;

/// Reports the first variable of each statement that its `for` does not bind.
pub fn check_variables(domain: &Domain, diagnostics: &mut Vec<Diagnostic>) {
    let symbols = &domain.objects.symbols;
    let in_sorts = domain.sorts.iter().map(|(_, members)| match members {
        Members::Listed(terms) => {
            terms.iter().try_for_each(|term| require_bound(term, &Repetition::default(), symbols))
        }
        Members::Range { .. } => Ok(()),
    });
    let in_propositions = domain.propositions.iter().map(|Repeated { statement, repetition }| {
        let mut check = |term: &Term| require_bound(term, repetition, symbols);
        statement.map(&mut check)?;
        repetition.terms().try_for_each(check)
    });
    diagnostics.extend(in_sorts.chain(in_propositions).filter_map(Result::err).take(MOST_ERRORS));
}

fn require_bound(term: &Term, scope: &Repetition, symbols: &Symbols) -> Result<(), Diagnostic> {
    let mut free = None;
    term.each_word(&mut |word| {
        if is_capitalised(symbols.text(word.name)) && !scope.binds(word.name) {
            free.get_or_insert(word);
        }
    });
    let Some(word) = free else { return Ok(()) };
    let name = symbols.text(word.name);
    Err(unbound(name, word.span).hint(format!("give it a sort, as in `for {name} in Sort`")))
}

/// The instances of the propositions that have no fault.
pub fn expand(
    Domain { objects, sorts, propositions }: &mut Domain,
    listed: &[ListedSort],
    budget: &Budget,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Instance> {
    let mut errors = Vec::new();
    errors.extend(listed.iter().filter_map(|it| objects.declare_listed(it, Case::Lower).err()));
    errors.extend(sorts.iter().filter_map(|(sort, members)| objects.declare(*sort, members).err()));
    let mut instances = Vec::new();
    if errors.is_empty() {
        let expand = |Repeated { statement, repetition }| {
            for bindings in objects.instances(&repetition, &[], budget)? {
                budget.check(|| "repeating a proposition".to_owned())?;
                let statement = statement.map(&mut |term| mention(term, &bindings, objects))?;
                instances.push(Instance { statement, bindings });
            }
            diagnostics.extend(objects.strangers(&repetition));
            Ok(())
        };
        errors.extend(propositions.drain(..).map(expand).filter_map(Result::err).take(MOST_ERRORS));
        errors.dedup();
    }
    diagnostics.append(&mut errors);
    instances
}

/// Terms that stand outside any proposition.
pub fn ground(terms: &[Term], objects: &mut Objects) -> Result<Vec<Mention>, Diagnostic> {
    let ground = |term| {
        require_bound(term, &Repetition::default(), &objects.symbols)?;
        mention(term, &[], objects)
    };
    terms.iter().map(ground).collect()
}

fn mention(term: &Term, bindings: &Bindings, objects: &mut Objects) -> Result<Mention, Diagnostic> {
    let value = objects.value(term, bindings)?;
    let Some(number) = objects.symbols.as_integer(value) else {
        return Ok(Mention { term: value, span: term.span });
    };
    let message = format!("the number {number} cannot be a fluent or an action");
    Err(Diagnostic::new(NUMBER_AS_NAME, message)
        .label(term.span, "it is a value of this variable")
        .hint("make the variable an argument, as in `lamp(N)`"))
}

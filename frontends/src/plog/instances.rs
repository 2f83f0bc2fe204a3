//! The well-sorted instances of a query with variables.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashSet;
use worldsum_ir::limits::SIZE_LIMIT;
use worldsum_ir::{Diagnostic, Span, Symbol, SymbolData, Symbols, Term, Variable};

use super::lowering::Lowering;
use super::scope::{Place, each_standing_variable};

/// Each instance is an answer to compute and to print.
const MOST_INSTANCES: usize = 1_000_000;

/// A value for each variable that has one so far.
type Binding = Vec<Option<Symbol>>;

fn evaluate(term: &Term, binding: &Binding, symbols: &mut Symbols) -> Option<Symbol> {
    term.evaluate(&|variable: Variable| binding[variable.index()], symbols)
}

/// Binds the variables that stand in a pattern. Its arithmetic is left for later.
fn matches(pattern: &Term, value: Symbol, binding: &mut Binding, symbols: &Symbols) -> bool {
    match (pattern, symbols.data(value)) {
        (&Term::Symbol(symbol), _) => symbol == value,
        (Term::Variable(variable), _) => *binding[variable.index()].get_or_insert(value) == value,
        (Term::Function(record), SymbolData::Function { name, arguments, negated: false }) => {
            (record.name, record.arguments.len()) == (name, arguments.len())
                && (record.arguments.iter().zip(arguments))
                    .all(|(field, &value)| matches(field, value, binding, symbols))
        }
        (Term::Function(_), _) => false,
        _ => true,
    }
}

fn binds_more(pattern: &Term, binding: &Binding) -> bool {
    let mut more = false;
    each_standing_variable(pattern, &mut |variable| more |= binding[variable.index()].is_none());
    more
}

impl Lowering<'_> {
    /// The values of the scope's variables in each instance, in the order of their sorts.
    pub fn instances(&mut self, span: Span) -> Option<Vec<Vec<Symbol>>> {
        let places = std::mem::take(&mut self.scope.places);
        let mut bindings = vec![vec![None; self.scope.variables.len()]];
        for place in &places {
            if bindings.first().is_some_and(|binding| binds_more(&place.term, binding)) {
                bindings = self.extended(bindings, place, span)?;
            }
        }
        let (sorts, symbols) = (&self.program.signature.sorts, &mut self.program.symbols);
        let mut seen = FxHashSet::default();
        let complete = bindings.into_iter().filter_map(|mut binding| {
            solve(&self.scope.equations, &mut binding, symbols)?;
            for place in &places {
                let value = evaluate(&place.term, &binding, symbols)?;
                sorts[place.sort].contains(value, symbols).then_some(())?;
            }
            binding.into_iter().collect::<Option<Vec<Symbol>>>()
        });
        Some(complete.filter(|values| seen.insert(values.clone())).collect())
    }

    fn extended(
        &mut self,
        bindings: Vec<Binding>,
        place: &Place,
        span: Span,
    ) -> Option<Vec<Binding>> {
        let mut extended = Vec::new();
        for binding in bindings {
            self.proceed(span)?;
            let (sort, symbols) =
                (&self.program.signature.sorts[place.sort], &mut self.program.symbols);
            for number in 0..sort.len() {
                let (mut binding, member) = (binding.clone(), sort.member(number, symbols));
                if matches(&place.term, member, &mut binding, symbols) {
                    extended.push(binding);
                }
                if extended.len() > MOST_INSTANCES {
                    let message = format!("a query may have at most {MOST_INSTANCES} instances");
                    let error = Diagnostic::new(SIZE_LIMIT, message).label(span, "this has more");
                    return self.report(error.hint("put values in place of some variables"));
                }
            }
        }
        Some(extended)
    }
}

/// Gives values to the variables that only equations bind.
fn solve(equations: &[[Term; 2]], binding: &mut Binding, symbols: &mut Symbols) -> Option<()> {
    while binding.contains(&None) {
        let mut sides = equations.iter().flat_map(|[a, b]| [(a, b), (b, a)]);
        let (pattern, value) = sides.find_map(|(pattern, known)| {
            binds_more(pattern, binding).then_some(())?;
            Some((pattern, evaluate(known, binding, symbols)?))
        })?;
        matches(pattern, value, binding, symbols).then_some(())?;
    }
    Some(())
}

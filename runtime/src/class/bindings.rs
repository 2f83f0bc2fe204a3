//! The values that a rule's variables can take by their sorts alone, and the loop over them.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;
use worldsum_ir::analysis::{each_dependency, each_variable};
use worldsum_ir::{
    Atom, Literal, Program, Relation, Rule, Symbol, SymbolData, Symbols, Term, Variable,
};

use super::effort::{Bounded, Effort, LOOK_UP, Undecided};

/// The values of each variable that stands in a sorted place.
pub type Domains = SecondaryMap<Variable, Option<Vec<Symbol>>>;

#[inline]
pub fn evaluate(term: &Term, values: &[Symbol], symbols: &mut Symbols) -> Option<Symbol> {
    term.evaluate(&|variable: Variable| Some(values[variable.index()]), symbols)
}

pub fn variables_in(terms: &[Term]) -> Vec<Variable> {
    let mut variables = Vec::new();
    terms.iter().for_each(|term| term.each_variable(&mut |variable| variables.push(variable)));
    variables.sort_unstable();
    variables.dedup();
    variables
}

/// What stands in a member of a sort where a variable stands in a pattern.
fn field(pattern: &Term, variable: Variable, member: Symbol, symbols: &Symbols) -> Option<Symbol> {
    match (pattern, symbols.data(member)) {
        (&Term::Variable(other), _) => (other == variable).then_some(member),
        (Term::Function(record), SymbolData::Function { name, arguments, .. })
            if (name, arguments.len()) == (record.name, record.arguments.len()) =>
        {
            record
                .arguments
                .iter()
                .zip(arguments)
                .find_map(|(inner, &part)| field(inner, variable, part, symbols))
        }
        _ => None,
    }
}

fn stands_in(pattern: &Term, variable: Variable) -> bool {
    match pattern {
        Term::Function(record) => record.arguments.iter().any(|inner| stands_in(inner, variable)),
        _ => *pattern == Term::Variable(variable),
    }
}

pub fn domains(rule: &Rule, program: &mut Program, effort: &Effort<'_>) -> Bounded<Domains> {
    let mut domains = Domains::new();
    if rule.variables.is_empty() {
        return Ok(domains);
    }
    let mut atoms: Vec<&Atom> = rule.head.subject().into_iter().collect();
    each_dependency(rule, |atom, _| atoms.push(atom));
    let (signature, symbols) = (&program.signature, &mut program.symbols);
    let places =
        atoms.iter().flat_map(|atom| atom.arguments.iter().zip(&signature.places[atom.predicate]));
    let mut places: Vec<_> = places.map(|(term, &sort)| (term, &signature.sorts[sort])).collect();
    places.sort_by_key(|(_, sort)| sort.len());
    let mut values = vec![Symbol::TRUE; rule.variables.len()];
    for variable in rule.variables.keys() {
        effort.spend(places.len())?;
        let alone = |term: &Term| variables_in(std::slice::from_ref(term)) == [variable];
        let Some(&(first, _)) = places.iter().find(|(term, _)| stands_in(term, variable)) else {
            continue;
        };
        let mut domain: Option<Vec<Symbol>> = None;
        for &(term, sort) in places.iter().filter(|(term, _)| {
            std::ptr::eq(*term, first) || stands_in(term, variable) && !alone(term)
        }) {
            effort.spend(sort.len() * LOOK_UP / 4)?;
            let mut fields = sort.members(symbols);
            let mut present = FxHashSet::default();
            if !matches!(term, Term::Variable(_)) {
                fields = fields
                    .into_iter()
                    .filter_map(|member| field(term, variable, member, symbols))
                    .collect();
                fields.retain(|&value| present.insert(value));
            }
            match &mut domain {
                Some(domain) => domain.retain(|value| present.contains(value)),
                None => domain = Some(fields),
            }
        }
        let domain = domains[variable].insert(domain.unwrap_or_default());
        for (term, sort) in places.iter().filter(|(term, _)| alone(term)) {
            effort.spend(domain.len())?;
            domain.retain(|&value| {
                values[variable.index()] = value;
                evaluate(term, &values, symbols)
                    .is_some_and(|member| sort.contains(member, symbols))
            });
        }
    }
    Ok(domains)
}

/// How a variable gets its values.
enum Origin<'r> {
    Domain(&'r [Symbol]),
    Equation(&'r Term),
}

/// A loop nest over some variables, with each test as far out as it can be.
pub struct Loops<'r> {
    levels: Vec<(Variable, Origin<'r>)>,
    /// The tests to make once so many variables have values.
    tests: Vec<Vec<&'r Literal>>,
}

/// What the loops need from their user.
pub trait Visitor {
    fn symbols(&mut self) -> &mut Symbols;
    fn passes(&mut self, test: &Literal, values: &[Symbol]) -> bool;
}

impl<'r> Loops<'r> {
    pub fn new(
        variables: &[Variable],
        domains: &'r Domains,
        tests: &[&'r Literal],
    ) -> Bounded<Self> {
        let equations = tests.iter().flat_map(|test| match test {
            Literal::Compare(left, Relation::Equal, right) => vec![(left, right), (right, left)],
            _ => Vec::new(),
        });
        let equations: Vec<(&Term, &Term)> = equations.collect();
        let defining = |variable| {
            equations
                .iter()
                .filter(move |(side, _)| **side == Term::Variable(variable))
                .map(|pair| pair.1)
        };
        let (mut open, mut levels) = (variables.to_vec(), Vec::new());
        while !open.is_empty() {
            let is_known = |term: &&Term| {
                variables_in(std::slice::from_ref(term)).iter().all(|inner| !open.contains(inner))
            };
            let solved = open.iter().find_map(|&variable| {
                Some((variable, Origin::Equation(defining(variable).find(is_known)?)))
            });
            let sorted = open.iter().filter_map(|&variable| {
                Some((variable, Origin::Domain(domains[variable].as_ref()?)))
            });
            let level = solved
                .or_else(|| sorted.min_by_key(|&(variable, _)| defining(variable).count()))
                .ok_or(Undecided)?;
            open.retain(|&variable| variable != level.0);
            levels.push(level);
        }
        let mut placed = vec![Vec::new(); levels.len() + 1];
        for &test in tests {
            let mut depth = 0;
            each_variable(test, &mut |variable| {
                depth = depth.max(
                    levels.iter().position(|level| level.0 == variable).map_or(0, |at| at + 1),
                );
            });
            placed[depth].push(test);
        }
        Ok(Self { levels, tests: placed })
    }

    /// Calls `visit` with `values` holding each binding that passes the tests.
    pub fn run<V: Visitor>(
        &self,
        visitor: &mut V,
        values: &mut [Symbol],
        effort: &Effort<'_>,
        mut visit: impl FnMut(&mut V, &mut [Symbol]) -> Bounded,
    ) -> Bounded {
        let untested =
            self.levels.iter().zip(&self.tests).take_while(|(_, tests)| tests.is_empty());
        let sizes =
            untested.map(
                |((_, origin), _)| {
                    if let Origin::Domain(domain) = origin { domain.len() } else { 1 }
                },
            );
        effort.foresee(sizes.fold(LOOK_UP, usize::saturating_mul))?;
        // For each open loop, how many values it has tried.
        let mut tried: Vec<usize> = Vec::new();
        let mut fresh = true;
        loop {
            effort.spend(1 + self.tests[tried.len()].len())?;
            if fresh && self.tests[tried.len()].iter().all(|test| visitor.passes(test, values)) {
                if tried.len() == self.levels.len() {
                    visit(visitor, values)?;
                } else {
                    tried.push(0);
                }
            }
            let Some(count) = tried.pop() else { return Ok(()) };
            let (variable, origin) = &self.levels[tried.len()];
            let value = match origin {
                Origin::Domain(domain) => domain.get(count).copied(),
                Origin::Equation(term) => {
                    evaluate(term, values, visitor.symbols()).filter(|_| count == 0)
                }
            };
            fresh = value.is_some();
            if let Some(value) = value {
                values[variable.index()] = value;
                tried.push(count + 1);
            }
        }
    }
}

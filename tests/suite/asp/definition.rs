//! Stable models by brute force, as the equilibrium models of the logic of here-and-there. An
//! aggregate has Ferraris's meaning: it must hold both here and there.

use std::collections::BTreeSet;

use super::Models;
use super::generator::{Aggregate, Element, Head, Literal, PREDICATES, Part, Rule, Term};

/// A set of atoms, one bit each.
type Set = u32;

const VALUES: [i64; 2] = [1, 2];

/// A pair of worlds, and the values of the variables.
#[derive(Clone, Copy)]
struct View {
    here: Set,
    there: Set,
    global: i64,
    local: i64,
}

fn bit(predicate: usize, argument: i64) -> Set {
    1 << (2 * predicate + argument as usize - 1)
}

impl View {
    fn there(self) -> Self {
        Self { here: self.there, ..self }
    }

    fn locals(self) -> impl Iterator<Item = Self> {
        VALUES.into_iter().map(move |local| Self { local, ..self })
    }

    fn value(self, term: Term) -> i64 {
        match term {
            Term::Number(number) => number,
            Term::Global => self.global,
            Term::Local => self.local,
        }
    }

    fn negated(self, negations: usize, holds: impl Fn(Self) -> bool) -> bool {
        if negations == 0 { holds(self) } else { holds(self.there()) == (negations == 2) }
    }

    fn implies(self, premise: impl Fn(Self) -> bool, conclusion: impl Fn(Self) -> bool) -> bool {
        [self, self.there()].into_iter().all(|view| !premise(view) || conclusion(view))
    }

    fn literal(self, literal: Literal) -> bool {
        let atom = bit(literal.predicate, self.value(literal.argument));
        self.negated(literal.negations, |view| view.here & atom != 0)
    }

    fn condition(self, element: &Element) -> bool {
        element.condition.iter().all(|&literal| self.literal(literal))
    }

    fn conditional(self, element: &Element) -> bool {
        self.implies(|view| view.condition(element), |view| view.literal(element.literal))
    }

    /// Whether the aggregate holds of the tuples that are here.
    fn within_bounds(self, aggregate: &Aggregate) -> bool {
        let mut tuples = BTreeSet::new();
        for element @ Element { literal, .. } in &aggregate.elements {
            for view in
                self.locals().filter(|view| view.literal(*literal) && view.condition(element))
            {
                tuples.insert(match aggregate.function {
                    "" => (
                        view.value(literal.argument),
                        (3 * literal.predicate + literal.negations) as i64,
                    ),
                    _ => (view.value(element.weight), view.value(element.label)),
                });
            }
        }
        let weights = tuples.iter().map(|tuple| tuple.0);
        let value = match aggregate.function {
            "#sum" => weights.sum(),
            "#sum+" => weights.filter(|&weight| weight > 0).sum(),
            "#min" => weights.min().unwrap_or(i64::MAX),
            "#max" => weights.max().unwrap_or(i64::MIN),
            _ => tuples.len() as i64,
        };
        aggregate.bounds.iter().all(|&(relation, bound)| match relation {
            "<" => value < bound,
            "<=" => value <= bound,
            ">" => value > bound,
            ">=" => value >= bound,
            "=" => value == bound,
            _ => value != bound,
        })
    }

    fn body(self, parts: &[Part]) -> bool {
        parts.iter().all(|part| match part {
            Part::Plain(literal) => self.literal(*literal),
            Part::Conditional(element) => self.locals().all(|view| view.conditional(element)),
            Part::Aggregate(negations, aggregate) => self.negated(*negations, |view| {
                view.within_bounds(aggregate) && view.there().within_bounds(aggregate)
            }),
        })
    }

    fn head(self, head: &Head) -> bool {
        match head {
            Head::Disjunction(parts) => parts.iter().any(|part| match part {
                Part::Conditional(each) => {
                    self.locals().any(|view| view.there().condition(each) && view.conditional(each))
                }
                _ => self.body(std::slice::from_ref(part)),
            }),
            Head::Aggregate(aggregate) => {
                let is_chosen = |view: Self, each: &Element| {
                    let decided = view.literal(each.literal) || !view.there().literal(each.literal);
                    decided || !view.condition(each)
                };
                let mut elements = aggregate.elements.iter();
                elements.all(|each| self.locals().all(|view| is_chosen(view, each)))
                    && self.there().within_bounds(aggregate)
            }
            Head::Cost(..) => true,
        }
    }
}

fn instances(rules: &[Rule], here: Set, there: Set) -> impl Iterator<Item = (&Rule, View)> {
    let views = VALUES.map(|global| View { here, there, global, local: 0 });
    rules.iter().flat_map(move |rule| views.map(|view| (rule, view)))
}

fn is_stable(rules: &[Rule], there: Set) -> bool {
    let satisfies = |here| {
        instances(rules, here, there)
            .all(|(rule, view)| view.implies(|at| at.body(&rule.body), |at| at.head(&rule.head)))
    };
    satisfies(there) && (0..there).all(|here| here & !there != 0 || !satisfies(here))
}

fn cost(rules: &[Rule], model: Set) -> i64 {
    let tuples = instances(rules, model, model).filter_map(|(rule, view)| match rule.head {
        Head::Cost(weight, label) if view.body(&rule.body) => {
            Some((view.value(weight), view.value(label)))
        }
        _ => None,
    });
    tuples.collect::<BTreeSet<_>>().into_iter().map(|tuple| tuple.0).sum()
}

pub fn optimal_models(rules: &[Rule]) -> Models {
    let stable: Vec<Set> = (0..1 << 6).filter(|&model| is_stable(rules, model)).collect();
    let least = stable.iter().map(|&model| cost(rules, model)).min();
    let atoms = |model: Set| {
        let all =
            (0..PREDICATES.len()).flat_map(|predicate| VALUES.map(|value| (predicate, value)));
        let held = all.filter(|&(predicate, value)| model & bit(predicate, value) != 0);
        held.map(|(predicate, value)| format!("{}({value})", PREDICATES[predicate])).collect()
    };
    let optimal = stable.into_iter().filter(|&model| Some(cost(rules, model)) == least);
    let mut models: Models = optimal.map(|model| (atoms(model), Vec::from_iter(least))).collect();
    models.sort();
    models
}

//! Multiplies out pools, as gringo does.
//!
//! A pool in a plain literal, a bound or a head gives several rules, and one in an element several
//! elements. A negated chain of comparisons is a disjunction too, and is split here in the same way.

use super::tree::{Aggregate, Conditional, Element, Head, Item, Literal, Rule, Term};

/// The most alternatives that pools may multiply to.
pub const MOST_ALTERNATIVES: usize = 250_000;

/// The alternatives of something, or `None` if they are too many.
type Alternatives<T> = Option<Vec<T>>;

/// Each way to take one alternative of every item.
fn product<T, U: Clone>(
    items: impl IntoIterator<Item = T>,
    expand: impl Fn(T) -> Alternatives<U>,
) -> Alternatives<Vec<U>> {
    let mut rows = vec![Vec::new()];
    for item in items {
        let mut options = expand(item)?;
        if rows.len() == 1 && options.len() == 1 {
            rows[0].append(&mut options);
        } else if let [only] = &options[..] {
            rows.iter_mut().for_each(|row| row.push(only.clone()));
        } else {
            rows = pairs(rows, options, |mut row, option| {
                row.push(option);
                row
            })?;
        }
    }
    Some(rows)
}

fn pairs<A: Clone, B: Clone, C>(
    mut left: Vec<A>,
    mut right: Vec<B>,
    join: impl Fn(A, B) -> C,
) -> Alternatives<C> {
    if left.len() == 1 && right.len() == 1 {
        return Some(vec![join(left.pop()?, right.pop()?)]);
    }
    // One long pool is only as large as its text.
    if left.len().min(right.len()) > 1 && left.len().checked_mul(right.len())? > MOST_ALTERNATIVES {
        return None;
    }
    let all = left.iter().flat_map(|a| right.iter().map(|b| join(a.clone(), b.clone())));
    Some(all.collect())
}

fn map<T, U>(alternatives: Alternatives<T>, wrap: impl Fn(T) -> U) -> Alternatives<U> {
    Some(alternatives?.into_iter().map(wrap).collect())
}

/// The alternatives of all items, one after the other.
fn union<T, U>(items: Vec<T>, expand: impl Fn(T) -> Alternatives<U>) -> Alternatives<U> {
    let (mut all, most) = (Vec::new(), MOST_ALTERNATIVES.max(4 * items.len()));
    for item in items {
        if all.len() > most {
            return None;
        }
        all.extend(expand(item)?);
    }
    Some(all)
}

fn has_pool(term: &Term) -> bool {
    match term {
        Term::Pool(_) => true,
        Term::Function(_, inner) | Term::Tuple(inner) => inner.iter().any(has_pool),
        Term::Unary(_, inner) => has_pool(inner),
        Term::Binary(_, inner) | Term::Interval(inner) => inner.iter().any(has_pool),
        _ => false,
    }
}

fn term(whole: Term) -> Alternatives<Term> {
    match whole {
        _ if !has_pool(&whole) => Some(vec![whole]),
        Term::Pool(alternatives) => union(alternatives, term),
        Term::Function(name, inner) => map(product(inner, term), |each| Term::Function(name, each)),
        Term::Tuple(inner) => map(product(inner, term), Term::Tuple),
        Term::Unary(operator, inner) => map(term(*inner), |each| Term::unary(operator, each)),
        Term::Binary(operator, operands) => {
            let [left, right] = *operands;
            pairs(term(left)?, term(right)?, |left, right| Term::binary(operator, left, right))
        }
        Term::Interval(ends) => {
            let [low, high] = *ends;
            pairs(term(low)?, term(high)?, |low, high| Term::Interval(Box::new([low, high])))
        }
        _ => Some(vec![whole]),
    }
}

fn related<R: Copy>(terms: Vec<(R, Term)>) -> Alternatives<Vec<(R, Term)>> {
    product(terms, |(relation, inner)| map(term(inner), |each| (relation, each)))
}

/// No alternative is a negated chain.
fn literal(whole: Literal) -> Alternatives<Literal> {
    let chain = |first, rest| Literal::Chain { negated: false, first, rest };
    match whole {
        Literal::Boolean(_) => Some(vec![whole]),
        Literal::Atom(sign, atom) => map(term(atom), |each| Literal::Atom(sign, each)),
        Literal::Chain { negated: false, first, rest } => {
            pairs(term(first)?, related(rest)?, chain)
        }
        Literal::Chain { negated: true, mut first, rest } => {
            let links = rest.into_iter().map(|(relation, right)| {
                let left = std::mem::replace(&mut first, right.clone());
                chain(left, vec![(relation.negated(), right)])
            });
            union(links.collect(), literal)
        }
    }
}

fn element(Element { tuple, literal: subject, condition }: Element) -> Alternatives<Element> {
    let subjects = match subject {
        Some(subject) => map(literal(subject), Some)?,
        None => vec![None],
    };
    let starts = pairs(product(tuple, term)?, subjects, |tuple, subject| (tuple, subject))?;
    pairs(starts, product(condition, literal)?, |(tuple, literal), condition| Element {
        tuple,
        literal,
        condition,
    })
}

fn aggregate(Aggregate { function, elements, bounds }: Aggregate) -> Alternatives<Aggregate> {
    pairs(vec![union(elements, element)?], related(bounds)?, |elements, bounds| Aggregate {
        function,
        elements,
        bounds,
    })
}

/// A pool in a condition gives several conditional literals side by side, in every alternative.
fn items(all: Vec<Item>) -> Alternatives<Vec<Item>> {
    let expand = |item| match item {
        Item::Plain(plain) => map(literal(plain), |each| vec![Item::Plain(each)]),
        Item::Aggregate(sign, inner) => {
            map(aggregate(inner), |each| vec![Item::Aggregate(sign, each)])
        }
        Item::Conditional(Conditional { literals, condition }) => {
            let join = |literals, condition| Item::Conditional(Conditional { literals, condition });
            Some(vec![pairs(vec![union(literals, literal)?], product(condition, literal)?, join)?])
        }
    };
    map(product(all, expand), |row| row.into_iter().flatten().collect())
}

/// Moves the disjuncts that derive nothing to the body, where they stand negated.
fn shift(disjuncts: Vec<Item>, body: &mut Vec<Item>) -> Vec<Item> {
    let mut kept = Vec::new();
    for disjunct in disjuncts {
        match disjunct {
            Item::Plain(plain) if !plain.is_positive_atom() => {
                body.push(Item::Plain(plain.negated()))
            }
            Item::Conditional(mut inner) if !inner.literals[0].is_positive_atom() => {
                inner.literals = inner.literals.into_iter().map(Literal::negated).collect();
                body.push(Item::Conditional(inner));
            }
            _ => kept.push(disjunct),
        }
    }
    kept
}

/// The rules without pools that a rule stands for. Their disjunctions are of positive atoms.
pub fn unpool(Rule { head, mut body, span }: Rule) -> Alternatives<Rule> {
    let heads = match head {
        Head::Disjunction(disjuncts) => map(items(shift(disjuncts, &mut body)), Head::Disjunction),
        Head::Aggregate(inner) => map(aggregate(inner), Head::Aggregate),
        Head::Cost(terms) => map(product(terms, term), Head::Cost),
        Head::Show(shown) => map(term(shown), Head::Show),
        Head::Answer => Some(vec![Head::Answer]),
    };
    pairs(heads?, items(body)?, |head, body| Rule { head, body, span })
}

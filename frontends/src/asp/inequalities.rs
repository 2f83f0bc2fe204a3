//! Binds a variable that only comparisons confine, as gringo does for `p(X) :- 0 < X < 9`.
//!
//! The bounds come from the linear comparisons of the conjunction, by interval propagation.

use rustc_hash::{FxHashMap, FxHashSet};
use worldsum_ir::{
    BinaryOperator, Head, Literal, Range, Relation, Rule, Sign, Symbols, Term, UnaryOperator,
    Variable,
};

/// Propagation need not come to rest, as on `X < Y, Y < X`.
const MOST_ROUNDS: usize = 100;

fn visit_variables(literal: &Literal, visit: &mut impl FnMut(Variable)) {
    match literal {
        Literal::Atom(_, atom) => atom.arguments.iter().for_each(|term| term.each_variable(visit)),
        Literal::Compare(left, _, right) => {
            [left, right].iter().for_each(|term| term.each_variable(visit))
        }
        Literal::Range(range) => {
            [&range.term, &range.low, &range.high]
                .iter()
                .for_each(|term| term.each_variable(visit));
        }
        Literal::Conditional(inner) => {
            inner
                .condition
                .iter()
                .chain([&inner.literal])
                .for_each(|each| visit_variables(each, visit));
        }
        Literal::Aggregate(inner) => {
            inner.bounds.iter().for_each(|bound| bound.term.each_variable(visit))
        }
        Literal::Interval(_) => {}
    }
}

/// The variables of some literals in ascending order, but for those in the elements of aggregates.
pub fn variables_of<'l>(literals: impl IntoIterator<Item = &'l Literal>) -> Vec<Variable> {
    let mut variables = Vec::new();
    literals.into_iter().for_each(|each| visit_variables(each, &mut |found| variables.push(found)));
    variables.sort_unstable();
    variables.dedup();
    variables
}

/// Adds a range to the body and to each condition for the variables that need one and have one.
pub fn add_ranges(rule: &mut Rule, symbols: &mut Symbols) {
    if rule.variables.is_empty() {
        return;
    }
    let mut outer = Knowledge::default();
    outer.complete(&mut rule.body, symbols);
    let mut complete = |condition: &mut Vec<Literal>| {
        if condition.iter().any(|literal| matches!(literal, Literal::Compare(..))) {
            outer.clone().complete(condition, symbols);
        }
    };
    if let Head::Choice(elements) | Head::Disjunction(elements) = &mut rule.head {
        elements.iter_mut().for_each(|element| complete(&mut element.condition));
    }
    for literal in &mut rule.body {
        match literal {
            Literal::Conditional(inner) => complete(&mut inner.condition),
            Literal::Aggregate(inner) => {
                inner.elements.iter_mut().for_each(|each| complete(&mut each.condition))
            }
            _ => {}
        }
    }
}

/// A sum of multiples of variables and a constant.
#[derive(Clone, Default)]
struct Linear {
    terms: Vec<(Variable, i64)>,
    constant: i64,
}

impl Linear {
    /// `left - right - gap`, or `None` if that is not linear.
    fn difference(left: &Term, right: &Term, gap: i64, symbols: &Symbols) -> Option<Self> {
        let mut linear = Self { terms: Vec::new(), constant: -gap };
        linear.add(left, 1, symbols)?;
        linear.add(right, -1, symbols)?;
        linear.terms.retain(|&(_, factor)| factor != 0);
        Some(linear)
    }

    fn add(&mut self, term: &Term, factor: i64, symbols: &Symbols) -> Option<()> {
        let integer = |term: &Term| symbols.as_integer(term.as_symbol()?);
        match term {
            Term::Symbol(_) => {
                self.constant = self.constant.checked_add(integer(term)?.checked_mul(factor)?)?
            }
            &Term::Variable(variable) => {
                match self.terms.iter_mut().find(|term| term.0 == variable) {
                    Some((_, sum)) => *sum = sum.checked_add(factor)?,
                    None => self.terms.push((variable, factor)),
                }
            }
            Term::Unary(UnaryOperator::Minus, inner) => {
                self.add(inner, factor.checked_neg()?, symbols)?
            }
            Term::Binary(BinaryOperator::Multiply, operands) => {
                let [left, right] = &**operands;
                let (scale, inner) =
                    integer(left).zip(Some(right)).or(integer(right).zip(Some(left)))?;
                self.add(inner, factor.checked_mul(scale)?, symbols)?;
            }
            Term::Binary(operator @ (BinaryOperator::Add | BinaryOperator::Subtract), operands) => {
                let sign = if *operator == BinaryOperator::Add { 1 } else { -1 };
                self.add(&operands[0], factor, symbols)?;
                self.add(&operands[1], factor.checked_mul(sign)?, symbols)?;
            }
            _ => return None,
        }
        Some(())
    }
}

/// The variables that matching a term gives a value.
fn matched(term: &Term, visit: &mut impl FnMut(Variable)) {
    match term {
        &Term::Variable(variable) => visit(variable),
        Term::Function(_) | Term::Unary(UnaryOperator::Minus, _) => {
            term.subterms().iter().for_each(|inner| matched(inner, visit));
        }
        Term::Binary(
            BinaryOperator::Add | BinaryOperator::Subtract | BinaryOperator::Multiply,
            operands,
        ) => {
            if let [Term::Symbol(_), inner] | [inner, Term::Symbol(_)] = &**operands {
                matched(inner, visit);
            }
        }
        _ => {}
    }
}

#[derive(Clone, Default)]
struct Knowledge {
    /// The variables that something gives a value.
    bound: FxHashSet<Variable>,
    /// Each is at least 0.
    inequalities: Vec<Linear>,
}

impl Knowledge {
    fn complete(&mut self, conjunction: &mut Vec<Literal>, symbols: &mut Symbols) {
        conjunction.iter().for_each(|literal| self.learn(literal, symbols));
        self.close(conjunction);
        let compared = conjunction.iter().filter(|each| matches!(each, Literal::Compare(..)));
        let mut free = variables_of(compared);
        free.retain(|variable| !self.bound.contains(variable));
        if free.is_empty() {
            return;
        }
        let limits = self.limits();
        for variable in free {
            let ends = limits.get(&(variable, false)).zip(limits.get(&(variable, true)));
            if let Some((&low, &high)) = ends
                && self.bound.insert(variable)
            {
                let [low, high] = [low, high].map(|end| symbols.integer(end).into());
                conjunction.push(Literal::Range(Box::new(Range {
                    term: variable.into(),
                    low,
                    high,
                })));
                self.close(conjunction);
            }
        }
    }

    fn learn(&mut self, literal: &Literal, symbols: &Symbols) {
        let mut at_least = |left, right, gap| {
            self.inequalities.extend(Linear::difference(left, right, gap, symbols))
        };
        match literal {
            Literal::Compare(left, Relation::Equal, right) => {
                at_least(left, right, 0);
                at_least(right, left, 0);
            }
            Literal::Compare(low, Relation::Less, high)
            | Literal::Compare(high, Relation::Greater, low) => {
                at_least(high, low, 1);
            }
            Literal::Compare(low, Relation::LessOrEqual, high)
            | Literal::Compare(high, Relation::GreaterOrEqual, low) => at_least(high, low, 0),
            Literal::Range(range) => {
                at_least(&range.term, &range.low, 0);
                at_least(&range.high, &range.term, 0);
            }
            _ => {}
        }
    }

    /// Adds to `bound` all that the conjunction binds without new ranges.
    fn close(&mut self, conjunction: &[Literal]) {
        loop {
            let before = self.bound.len();
            for literal in conjunction {
                match literal {
                    Literal::Atom(Sign::Positive, atom) => {
                        atom.arguments.iter().for_each(|term| self.bind(term, &[]))
                    }
                    Literal::Compare(left, Relation::Equal, right) => {
                        self.bind(left, &[right]);
                        self.bind(right, &[left]);
                    }
                    Literal::Range(range) => self.bind(&range.term, &[&range.low, &range.high]),
                    Literal::Aggregate(inner) if inner.sign == Sign::Positive => {
                        let equations =
                            inner.bounds.iter().filter(|each| each.relation == Relation::Equal);
                        equations.for_each(|equation| self.bind(&equation.term, &[]));
                    }
                    _ => {}
                }
            }
            if self.bound.len() == before {
                return;
            }
        }
    }

    fn bind(&mut self, pattern: &Term, inputs: &[&Term]) {
        let mut known = true;
        for input in inputs {
            input.each_variable(&mut |variable| known &= self.bound.contains(&variable));
        }
        if known {
            matched(pattern, &mut |variable| _ = self.bound.insert(variable));
        }
    }

    /// The least value of each variable under `false`, and the greatest under `true`.
    fn limits(&self) -> FxHashMap<(Variable, bool), i64> {
        let mut limits = FxHashMap::default();
        for _ in 0..MOST_ROUNDS {
            let before = limits.clone();
            for linear in &self.inequalities {
                for &(variable, factor) in &linear.terms {
                    if let Some(limit) = implied(linear, variable, factor, &limits) {
                        let old = limits.entry((variable, factor < 0)).or_insert(limit);
                        *old = if factor < 0 { limit.min(*old) } else { limit.max(*old) };
                    }
                }
            }
            if limits == before {
                break;
            }
        }
        limits
    }
}

/// The limit on one variable of an inequality, where the others are as favourable as they can be.
fn implied(
    linear: &Linear,
    variable: Variable,
    factor: i64,
    limits: &FxHashMap<(Variable, bool), i64>,
) -> Option<i64> {
    let mut others = linear.terms.iter().filter(|term| term.0 != variable);
    let most = others.try_fold(linear.constant, |sum, &(other, factor)| {
        sum.checked_add(limits.get(&(other, factor > 0))?.checked_mul(factor)?)
    })?;
    let quotient = most.div_euclid(factor.checked_abs()?);
    if factor < 0 { Some(quotient) } else { quotient.checked_neg() }
}

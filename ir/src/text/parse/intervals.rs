//! Strategies, and formulas with their bounds.

use super::{Parsed, Parser};
use crate::Fraction;
use crate::interval::{
    Connective, Ends, Expression, Formula, HeadBound, IntervalHead, IntervalTest, Linear, Operator,
    Strategy, Trend,
};
use crate::text::spelling::{Spellings, TRENDS, starts_variable};

const CONNECTIVES: Spellings<Connective> = &[("&", Connective::And), ("|", Connective::Or)];
const SUMS: Spellings<Operator> = &[("+", Operator::Add), ("-", Operator::Subtract)];
const PRODUCTS: Spellings<Operator> = &[("*", Operator::Multiply), ("/", Operator::Divide)];
const EXTREMES: Spellings<Operator> = &[("min", Operator::Min), ("max", Operator::Max)];

impl Parser<'_> {
    /// `&name(X, Y) = [lower, upper]`, and `built_in` if it has no place in a source.
    pub(super) fn strategy(&mut self) -> Parsed {
        let start = self.text;
        let connective =
            self.text.eat_one_of(CONNECTIVES).ok_or_else(|| start.expected("`&` or `|`"))?;
        let name = self.name()?;
        self.enclosed("(", ",", ")", Self::variable)?;
        let functions = self.behind("=", |it| it.ends(Self::expression))?;
        if self.variables.len() != 2 {
            return Err(start.expected("a strategy in two variables"));
        }
        let span = (!self.text.eat("built_in")).then(|| self.text.span_from(start.offset));
        let name = self.program.symbols.name(&name);
        self.program.intervals.strategies.push(Strategy { name, connective, functions, span });
        Ok(())
    }

    /// Whether `atom : [` comes next, or `(atom &` with a space that an operator would not have.
    pub(super) fn sees_formula(&mut self) -> bool {
        let mut from = self.text;
        let compound = from.eat("(");
        self.past_application(from).is_some_and(|mut after| match compound {
            true => !after.touches() && after.eat_one_of(CONNECTIVES).is_some(),
            false => after.eat(":") && after.sees("["),
        })
    }

    fn formula(&mut self) -> Parsed<Formula> {
        let compound = self.text.eat("(");
        let mut formula = Formula { strategy: None, atoms: vec![self.atom()?] };
        while compound && !self.text.eat(")") {
            let start = self.text;
            let (connective, name) = (self.text.eat_one_of(CONNECTIVES), self.name()?);
            let found = self.program.intervals.strategies.iter().find(|&(id, strategy)| {
                Some(strategy.connective) == connective
                    && self.program.symbols.text(strategy.name) == name
                    && formula.strategy.is_none_or(|first| first == id)
            });
            formula.strategy =
                Some(found.ok_or_else(|| start.expected("one declared strategy"))?.0);
            formula.atoms.push(self.atom()?);
        }
        self.text.expect(":")?;
        Ok(formula)
    }

    fn ends<T>(&mut self, end: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Ends<T>> {
        self.between("[", "]", |it| Ok(Ends { lower: end(it)?, upper: it.behind(",", &end)? }))
    }

    pub(super) fn interval_head(&mut self) -> Parsed<IntervalHead> {
        Ok(IntervalHead { formula: self.formula()?, bounds: self.ends(Self::head_bound)? })
    }

    pub(super) fn interval_test(&mut self) -> Parsed<IntervalTest> {
        Ok(IntervalTest { formula: self.formula()?, bounds: self.ends(Self::linear)? })
    }

    /// An expression, which rises with each variable unless something like `falling V` follows.
    fn head_bound(&mut self) -> Parsed<HeadBound> {
        let expression = self.expression()?;
        let mut trends: Vec<_> =
            expression.variables().into_iter().map(|it| (it, Trend::Rising)).collect();
        while let Some(trend) = self.text.eat_one_of(TRENDS) {
            let variable = self.variable()?;
            trends.iter_mut().filter(|it| it.0 == variable).for_each(|it| it.1 = trend);
        }
        Ok(HeadBound { expression, trends })
    }

    fn linear(&mut self) -> Parsed<Linear> {
        let (start, expression) = (self.text, self.expression()?);
        let at = |value: Fraction| expression.evaluate(&|_| value.clone());
        let line = at(Fraction::ZERO).zip(at(Fraction::ONE)).map(|(offset, one)| {
            let slope = expression.variables().pop().map(|variable| (variable, &one - &offset));
            Linear { offset, slope: slope.filter(|(_, factor)| !factor.is_zero()) }
        });
        line.filter(|line| line.to_expression() == expression)
            .ok_or_else(|| start.expected("a bound such as `0.5`, `2 * V + 1` or `1 - V`"))
    }

    fn expression(&mut self) -> Parsed<Expression> {
        let product = |it: &mut Self| it.factor().and_then(|x| it.chain(x, PRODUCTS, Self::factor));
        let first = product(self)?;
        self.chain(first, SUMS, product)
    }

    /// Operations that group to the left. Each makes the expression one deeper.
    fn chain(
        &mut self,
        left: Expression,
        operators: Spellings<Operator>,
        operand: fn(&mut Self) -> Parsed<Expression>,
    ) -> Parsed<Expression> {
        let Some(operator) = self.text.eat_one_of(operators) else { return Ok(left) };
        self.nested(|it| {
            let operation = Expression::binary(operator, left, operand(it)?);
            it.chain(operation, operators, operand)
        })
    }

    fn factor(&mut self) -> Parsed<Expression> {
        let inner = |it: &mut Self| it.nested(Self::expression);
        if let Some(operator) = self.text.eat_one_of(EXTREMES) {
            let (left, right) = (self.behind("(", inner)?, self.between(",", ")", inner)?);
            Ok(Expression::binary(operator, left, right))
        } else if self.text.sees("(") {
            self.between("(", ")", inner)
        } else if self.text.rest.starts_with(starts_variable) {
            self.variable().map(Expression::Variable)
        } else {
            self.text.number().map(Expression::Number)
        }
    }
}

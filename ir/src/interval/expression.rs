//! The arithmetic of annotations and strategies, which is exact.

use crate::{Fraction, Variable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Min,
    Max,
}

impl Operator {
    /// `None` for a division by zero.
    pub fn apply(self, left: &Fraction, right: &Fraction) -> Option<Fraction> {
        Some(match self {
            Self::Add => left + right,
            Self::Subtract => left - right,
            Self::Multiply => left * right,
            Self::Divide => left.checked_div(right)?,
            Self::Min => left.min(right).clone(),
            Self::Max => left.max(right).clone(),
        })
    }

    /// The least and greatest result on operands within these ranges, unless a divisor can be 0.
    pub fn range(self, left: &[Fraction; 2], right: &[Fraction; 2]) -> Option<[Fraction; 2]> {
        if self == Self::Divide && right[0] <= Fraction::ZERO && !right[1].is_negative() {
            return None;
        }
        let corner = |i: usize, j: usize| self.apply(&left[i], &right[j]);
        match self {
            Self::Add | Self::Min | Self::Max => Some([corner(0, 0)?, corner(1, 1)?]),
            Self::Subtract => Some([corner(0, 1)?, corner(1, 0)?]),
            Self::Multiply | Self::Divide => {
                let mut corners = [corner(0, 0)?, corner(0, 1)?, corner(1, 0)?, corner(1, 1)?];
                corners.sort();
                let [least, _, _, greatest] = corners;
                Some([least, greatest])
            }
        }
    }
}

/// The nearest number in [0, 1].
pub fn cut_off(value: Fraction) -> Fraction {
    value.clamp(Fraction::ZERO, Fraction::ONE)
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expression {
    Number(Fraction),
    Variable(Variable),
    Binary(Operator, Box<[Expression; 2]>),
}

impl Expression {
    pub fn binary(operator: Operator, left: Self, right: Self) -> Self {
        Self::Binary(operator, Box::new([left, right]))
    }

    /// `None` for a division by zero.
    pub fn evaluate(&self, value_of: &impl Fn(Variable) -> Fraction) -> Option<Fraction> {
        match self {
            Self::Number(number) => Some(number.clone()),
            Self::Variable(variable) => Some(value_of(*variable)),
            Self::Binary(operator, operands) => {
                operator.apply(&operands[0].evaluate(value_of)?, &operands[1].evaluate(value_of)?)
            }
        }
    }

    /// Its variables in order, each once.
    pub fn variables(&self) -> Vec<Variable> {
        let mut variables: Vec<_> = (self.nodes())
            .filter_map(|node| if let Self::Variable(found) = node { Some(*found) } else { None })
            .collect();
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    /// The expression and all those inside it.
    pub fn nodes(&self) -> impl Iterator<Item = &Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let node = pending.pop()?;
            if let Self::Binary(_, operands) = node {
                pending.extend(operands.iter());
            }
            Some(node)
        })
    }
}

/// `offset + factor * variable`, where the factor is not 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Linear {
    pub offset: Fraction,
    pub slope: Option<(Variable, Fraction)>,
}

impl Linear {
    pub fn constant(offset: Fraction) -> Self {
        Self { offset, slope: None }
    }

    pub fn variable(variable: Variable) -> Self {
        Self { offset: Fraction::ZERO, slope: Some((variable, Fraction::ONE)) }
    }

    pub fn as_constant(&self) -> Option<&Fraction> {
        self.slope.is_none().then_some(&self.offset)
    }

    pub fn to_expression(&self) -> Expression {
        let offset = Expression::Number(self.offset.clone());
        let Some((variable, factor)) = &self.slope else { return offset };
        let times = |factor: Fraction| {
            let variable = Expression::Variable(*variable);
            if factor == Fraction::ONE {
                return variable;
            }
            Expression::binary(Operator::Multiply, Expression::Number(factor), variable)
        };
        if factor.is_negative() {
            Expression::binary(Operator::Subtract, offset, times(-factor))
        } else if self.offset.is_zero() {
            times(factor.clone())
        } else {
            Expression::binary(Operator::Add, times(factor.clone()), offset)
        }
    }
}

//! Terms with variables, and what their operators mean on ground terms.

use cranelift_entity::entity_impl;

use crate::{Name, Symbol, SymbolData, Symbols};

/// A variable, numbered within its rule.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(u32);
entity_impl!(Variable, "V");

/// A term. It nests at most [`limits::NESTING`](crate::limits::NESTING) deep.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Symbol(Symbol),
    Variable(Variable),
    Function(Box<Compound>),
    Unary(UnaryOperator, Box<Term>),
    Binary(BinaryOperator, Box<[Term; 2]>),
}

/// A function term, or a tuple if the name is empty.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Compound {
    pub name: Name,
    pub arguments: Vec<Term>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOperator {
    /// Of a number, or the classical negation of a function term.
    Minus,
    Absolute,
    Complement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOperator {
    Add,
    Subtract,
    Multiply,
    /// Integer division, towards zero.
    Divide,
    /// The remainder of `Divide`.
    Modulo,
    /// Exact division, which may give a fraction.
    Quotient,
    Power,
    And,
    Or,
    Xor,
}

impl Term {
    /// A function term, folded to a symbol if its arguments are symbols.
    pub fn function(name: Name, arguments: Vec<Term>, symbols: &mut Symbols) -> Self {
        let ground: Option<smallvec::SmallVec<[Symbol; 8]>> =
            arguments.iter().map(Self::as_symbol).collect();
        match ground {
            Some(arguments) => Self::Symbol(symbols.function(name, &arguments)),
            None => Self::Function(Box::new(Compound { name, arguments })),
        }
    }

    pub fn binary(operator: BinaryOperator, left: Self, right: Self) -> Self {
        Self::Binary(operator, Box::new([left, right]))
    }

    #[inline]
    pub fn as_symbol(&self) -> Option<Symbol> {
        match *self {
            Self::Symbol(symbol) => Some(symbol),
            _ => None,
        }
    }

    /// The terms directly inside this one.
    pub fn subterms(&self) -> &[Term] {
        match self {
            Self::Symbol(_) | Self::Variable(_) => &[],
            Self::Function(compound) => &compound.arguments,
            Self::Unary(_, operand) => std::slice::from_ref(operand),
            Self::Binary(_, operands) => &operands[..],
        }
    }

    /// Calls `visit` on each occurrence of a variable.
    pub fn each_variable(&self, visit: &mut impl FnMut(Variable)) {
        match *self {
            Self::Variable(variable) => visit(variable),
            _ => self.subterms().iter().for_each(|inner| inner.each_variable(visit)),
        }
    }

    /// The term with each variable and symbol for which `by` gives a term replaced by that.
    #[must_use]
    pub fn replaced<'t>(&self, by: &impl Fn(&Self) -> Option<&'t Self>) -> Self {
        match self {
            Self::Symbol(_) | Self::Variable(_) => by(self).unwrap_or(self).clone(),
            Self::Function(compound) => {
                let arguments = compound.arguments.iter().map(|inner| inner.replaced(by)).collect();
                Self::Function(Box::new(Compound { name: compound.name, arguments }))
            }
            Self::Unary(operator, operand) => {
                Self::Unary(*operator, Box::new(operand.replaced(by)))
            }
            Self::Binary(operator, sides) => {
                Self::binary(*operator, sides[0].replaced(by), sides[1].replaced(by))
            }
        }
    }

    /// Its value, or `None` if a variable has none or the arithmetic is undefined.
    pub fn evaluate(
        &self,
        value_of: &impl Fn(Variable) -> Option<Symbol>,
        symbols: &mut Symbols,
    ) -> Option<Symbol> {
        match self {
            Self::Symbol(symbol) => Some(*symbol),
            Self::Variable(variable) => value_of(*variable),
            Self::Function(compound) => {
                let values = compound.arguments.iter().map(|term| term.evaluate(value_of, symbols));
                let arguments: smallvec::SmallVec<[Symbol; 8]> = values.collect::<Option<_>>()?;
                Some(symbols.function(compound.name, &arguments))
            }
            Self::Unary(operator, operand) => {
                operator.apply(operand.evaluate(value_of, symbols)?, symbols)
            }
            Self::Binary(operator, operands) => {
                let left = operands[0].evaluate(value_of, symbols)?;
                operator.apply(left, operands[1].evaluate(value_of, symbols)?, symbols)
            }
        }
    }
}

impl From<Symbol> for Term {
    fn from(symbol: Symbol) -> Self {
        Self::Symbol(symbol)
    }
}

impl From<Variable> for Term {
    fn from(variable: Variable) -> Self {
        Self::Variable(variable)
    }
}

impl UnaryOperator {
    /// `None` where the result is undefined.
    pub fn apply(self, operand: Symbol, symbols: &mut Symbols) -> Option<Symbol> {
        match (self, symbols.data(operand)) {
            (Self::Minus, SymbolData::Integer(n)) => Some(symbols.integer(n.checked_neg()?)),
            (Self::Absolute, SymbolData::Integer(n)) => Some(symbols.integer(n.checked_abs()?)),
            (Self::Complement, SymbolData::Integer(n)) => Some(symbols.integer(!n)),
            (Self::Absolute, SymbolData::Fraction(n)) if !n.is_negative() => Some(operand),
            (Self::Minus | Self::Absolute, SymbolData::Fraction(n)) => Some(symbols.number(-n)),
            (Self::Minus, SymbolData::Function { name, arguments, negated }) => {
                let arguments = arguments.to_vec();
                Some(symbols.signed_function(name, &arguments, !negated))
            }
            _ => None,
        }
    }
}

impl BinaryOperator {
    /// `None` where the result is undefined, or an integer beyond 64 bits.
    pub fn apply(self, left: Symbol, right: Symbol, symbols: &mut Symbols) -> Option<Symbol> {
        let integers = symbols.as_integer(left).zip(symbols.as_integer(right));
        if let Some((left, right)) = integers.filter(|_| self != Self::Quotient) {
            return Some(symbols.integer(self.on_integers(left, right)?));
        }
        let (left, right) = (symbols.as_number(left)?, symbols.as_number(right)?);
        let result = match self {
            Self::Add => &left + &right,
            Self::Subtract => &left - &right,
            Self::Multiply => &left * &right,
            Self::Quotient => left.checked_div(&right)?,
            _ => return None,
        };
        Some(symbols.number(result))
    }

    /// `None` where the result is undefined or no `i64`.
    #[inline]
    pub fn on_integers(self, left: i64, right: i64) -> Option<i64> {
        match self {
            Self::Add => left.checked_add(right),
            Self::Subtract => left.checked_sub(right),
            Self::Multiply => left.checked_mul(right),
            Self::Divide => left.checked_div(right),
            Self::Modulo => left.checked_rem(right),
            Self::Quotient => left.checked_div(right).filter(|_| left % right == 0),
            // As in gringo, a negative power is 0.
            Self::Power if right < 0 => (left != 0).then_some(0),
            Self::Power => left.checked_pow(right.try_into().ok()?),
            Self::And => Some(left & right),
            Self::Or => Some(left | right),
            Self::Xor => Some(left ^ right),
        }
    }
}

//! The words and signs that the printer and the parser agree on.

use crate::interval::Trend;
use crate::{AggregateFunction, BinaryOperator, Denotation, Sign, UndefinedArithmetic};

/// A spelling comes before those that it starts with.
pub(super) type Spellings<T> = &'static [(&'static str, T)];

pub(super) const OPERATORS: Spellings<BinaryOperator> = &[
    ("+", BinaryOperator::Add),
    ("-", BinaryOperator::Subtract),
    ("**", BinaryOperator::Power),
    ("*", BinaryOperator::Multiply),
    ("/", BinaryOperator::Divide),
    ("\\", BinaryOperator::Modulo),
    ("÷", BinaryOperator::Quotient),
    ("&", BinaryOperator::And),
    ("?", BinaryOperator::Or),
    ("^", BinaryOperator::Xor),
];

pub(super) const AGGREGATES: Spellings<AggregateFunction> = &[
    ("#count", AggregateFunction::Count),
    ("#sum+", AggregateFunction::SumPositive),
    ("#sum", AggregateFunction::Sum),
    ("#min", AggregateFunction::Min),
    ("#max", AggregateFunction::Max),
];

pub(super) const DENOTATIONS: Spellings<Denotation> = &[
    ("measure", Denotation::Measure),
    ("intervals", Denotation::Intervals),
    ("stable_models", Denotation::StableModels),
    ("situations", Denotation::Situations),
    ("justified_models", Denotation::JustifiedModels),
];

pub(super) const UNDEFINED_ARITHMETIC: Spellings<UndefinedArithmetic> = &[
    ("undefined_warns", UndefinedArithmetic::Warn),
    ("undefined_skips", UndefinedArithmetic::Skip),
    ("undefined_fails", UndefinedArithmetic::Fail),
];

pub(super) const TRENDS: Spellings<Trend> =
    &[("rising", Trend::Rising), ("falling", Trend::Falling), ("either", Trend::Either)];

pub(super) fn spell<T: PartialEq>(spellings: Spellings<T>, value: T) -> &'static str {
    spellings.iter().find(|(_, each)| *each == value).expect("every value has a spelling").0
}

/// What stands before a literal with this sign.
pub fn sign(sign: Sign) -> &'static str {
    match sign {
        Sign::Positive => "",
        Sign::Not => "not ",
        Sign::NotNot => "not not ",
    }
}

pub(super) fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Whether a name needs no quotes.
pub(super) fn is_plain(name: &str) -> bool {
    name.starts_with(char::is_lowercase) && name.chars().all(is_in_word) && name != "not"
}

pub(super) fn starts_variable(character: char) -> bool {
    character.is_uppercase() || character == '_'
}

pub(super) fn is_in_variable(character: char) -> bool {
    is_in_word(character) || character == '\''
}

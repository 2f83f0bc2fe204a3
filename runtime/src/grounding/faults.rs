//! Why grounding stops or warns, and how that is told.

use std::fmt::{self, Write};

use rustc_hash::FxHashMap;
use worldsum_ir::analysis::each_head_atom;
use worldsum_ir::analysis::plan::Step;
use worldsum_ir::ground::{Atoms, Renaming};
use worldsum_ir::limits::{self, NESTING_LIMIT, SIZE_LIMIT};
use worldsum_ir::{
    BinaryOperator, Budget, Diagnostic, Program, RuleId, Symbol, UnaryOperator, UndefinedArithmetic,
};

use super::codes::{NO_VALUE, UNDEFINED_OPERATION};

/// The end of a grounding, and the rule to blame.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stop {
    pub rule: RuleId,
    pub reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    Interrupted,
    TooManyAtoms,
    TooManyRules,
    TooManyElements,
    RangeTooLong,
    TermTooDeep,
    SumTooLarge,
}

impl Reason {
    /// Whether all rules of a stage contribute to it, and not only the one that meets it.
    pub fn is_cumulative(self) -> bool {
        matches!(self, Self::Interrupted | Self::TooManyAtoms | Self::TooManyRules)
    }
}

impl Stop {
    pub fn diagnostic(self, program: &Program, atoms: &Atoms, budget: &Budget) -> Diagnostic {
        const HERE: &str = "in this statement";
        let size = |message: String| Diagnostic::new(SIZE_LIMIT, message);
        let too_many = |limit, what| size(format!("grounding gives more than {limit} {what}"));
        let growing = "this rule keeps growing";
        let (diagnostic, label) = match self.reason {
            Reason::Interrupted => {
                let interruption = budget.check(|| "grounding this rule".to_owned());
                (
                    interruption.expect_err("an interruption is never taken back"),
                    "this rule was not finished",
                )
            }
            Reason::TooManyAtoms => (too_many(limits::GROUND_ATOMS, "atoms"), growing),
            Reason::TooManyRules => {
                (size("the ground program has too many rules".to_owned()), growing)
            }
            Reason::TooManyElements => (too_many(limits::GROUND_RULES, "elements"), growing),
            Reason::TermTooDeep => {
                let message = format!("a term nests more than {} deep", limits::TERM_DEPTH);
                (Diagnostic::new(NESTING_LIMIT, message), growing)
            }
            Reason::RangeTooLong => {
                let message = format!("a range has more than {} members", limits::GROUND_ATOMS);
                (size(message), HERE)
            }
            Reason::SumTooLarge => (size("the weights of a sum exceed 64 bits".to_owned()), HERE),
        };
        let diagnostic = diagnostic.label(program.rules[self.rule].span, label);
        match self.latest_atoms(program, atoms) {
            latest if latest.is_empty() || label == HERE => diagnostic,
            latest => diagnostic.hint(format!("its latest atoms are {}", latest.join(", "))),
        }
    }

    fn latest_atoms(self, program: &Program, atoms: &Atoms) -> Vec<String> {
        let mut head = None;
        each_head_atom(&program.rules[self.rule], |atom| _ = head.get_or_insert(atom.predicate));
        let Some(predicate) = head else { return Vec::new() };
        let latest = atoms.derived(predicate).rev().take(3);
        let mut texts: Vec<_> = latest
            .map(|atom| clip(program.display_atom(predicate, atoms.arguments(atom))))
            .collect();
        texts.reverse();
        texts
    }
}

/// The start of a text, which for a term that shares its parts may be too long to write out.
pub(crate) fn clip(text: impl fmt::Display) -> String {
    struct Clipped(String);
    impl Write for Clipped {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            const BYTES: usize = 60;
            let room = text.floor_char_boundary(BYTES.saturating_sub(self.0.len()));
            self.0.push_str(&text[..room]);
            if room == text.len() { Ok(()) } else { Err(fmt::Error) }
        }
    }
    let mut clipped = Clipped(String::new());
    let ending = if write!(clipped, "{text}").is_ok() { "" } else { "..." };
    clipped.0 + ending
}

/// The first operation in a rule that had no result.
#[derive(Clone, Copy, Debug)]
pub(super) enum Warning {
    Unary(UnaryOperator, Symbol),
    Binary(BinaryOperator, [Symbol; 2]),
    NoInteger(Symbol),
}

impl Warning {
    pub fn of_step(step: &Step, operands: [Symbol; 2]) -> Self {
        match *step {
            Step::Unary { operator, .. } => Self::Unary(operator, operands[0]),
            Step::Binary { operator, .. } => Self::Binary(operator, operands),
            _ => Self::NoInteger(operands[0]),
        }
    }

    pub fn renamed(self, renaming: &Renaming) -> Self {
        let rename = |symbol| renaming.symbol(symbol);
        match self {
            Self::Unary(operator, operand) => Self::Unary(operator, rename(operand)),
            Self::Binary(operator, operands) => Self::Binary(operator, operands.map(rename)),
            Self::NoInteger(term) => Self::NoInteger(rename(term)),
        }
    }

    fn message(self, program: &Program) -> String {
        let show = |symbol| clip(program.symbols.display(symbol));
        let operation = match self {
            Self::NoInteger(term) => return format!("`{}` is no integer", show(term)),
            Self::Unary(UnaryOperator::Minus, operand) => format!("-{}", show(operand)),
            Self::Unary(UnaryOperator::Absolute, operand) => format!("|{}|", show(operand)),
            Self::Unary(UnaryOperator::Complement, operand) => format!("~{}", show(operand)),
            Self::Binary(operator, [left, right]) => {
                format!("{} {} {}", show(left), sign_of(operator), show(right))
            }
        };
        format!("`{operation}` is undefined")
    }
}

fn sign_of(operator: BinaryOperator) -> &'static str {
    match operator {
        BinaryOperator::Add => "+",
        BinaryOperator::Subtract => "-",
        BinaryOperator::Multiply => "*",
        BinaryOperator::Divide | BinaryOperator::Quotient => "/",
        BinaryOperator::Modulo => "\\",
        BinaryOperator::Power => "**",
        BinaryOperator::And => "&",
        BinaryOperator::Or => "?",
        BinaryOperator::Xor => "^",
    }
}

const NEEDS_A_NUMBER: &str =
    "a variable in arithmetic must be bound to a number: write 0.25, or compute 1/4 with `is`";

/// Reports undefined arithmetic as the program's semantics asks: not at all, with one warning for
/// each statement in the order of the source, or with an error at the first.
pub(super) fn report_undefined(
    program: &Program,
    warnings: FxHashMap<RuleId, Warning>,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<(), Diagnostic> {
    let span = |rule: RuleId| program.rules[rule].span;
    let mut warnings: Vec<_> = warnings.into_iter().collect();
    warnings.sort_by_key(|&(rule, _)| (span(rule), rule));
    warnings.dedup_by_key(|&mut (rule, _)| span(rule));
    for (rule, warning) in warnings {
        let message = warning.message(program);
        match program.semantics.undefined_arithmetic {
            UndefinedArithmetic::Skip => break,
            UndefinedArithmetic::Warn => diagnostics.push(
                Diagnostic::new(UNDEFINED_OPERATION, message)
                    .label(span(rule), "such instances of this statement are dropped"),
            ),
            UndefinedArithmetic::Fail => {
                let error = Diagnostic::new(NO_VALUE, message).hint(NEEDS_A_NUMBER);
                return Err(error.label(span(rule), "in an instance of this clause"));
            }
        }
    }
    Ok(())
}

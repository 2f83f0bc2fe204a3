//! Expressions, as the IR's own arithmetic where that has their operations. The joins can run no
//! other. What is left stays a term, which a built-in predicate evaluates.

use worldsum_ir::BinaryOperator::{
    Add, And, Divide, Modulo, Multiply, Or, Quotient, Subtract, Xor,
};
use worldsum_ir::{Diagnostic, Span, Symbol, Term, UnaryOperator};

use super::codes::UNUSED_CONSTANT;
use super::reader::{Read, Reader, malformed};
use super::tree::{Kind, Node};

/// A name that stands for a number in probabilities.
pub struct Constant {
    name: String,
    value: Symbol,
    span: Span,
    is_used: bool,
}

impl Reader<'_> {
    /// `None` if the IR lacks one of its operations.
    pub fn arithmetic(&mut self, node: &Node<'_>) -> Option<Term> {
        let (name, arguments) = match &node.kind {
            Kind::Number(_) | Kind::Variable(_) => return self.term(node).ok(),
            _ => node.as_compound()?,
        };
        let operation = match (name, arguments) {
            (_, []) => return self.constant_value(name).map(Term::from),
            ("-", [only]) => Term::binary(Subtract, self.zero(), self.arithmetic(only)?),
            ("abs", [only]) => Term::Unary(UnaryOperator::Absolute, self.arithmetic(only)?.into()),
            (_, [left, right]) => operation(name, self.arithmetic(left)?, self.arithmetic(right)?)?,
            _ => return None,
        };
        let is_ground = operation.subterms().iter().all(|it| !matches!(it, Term::Variable(_)));
        let value = is_ground.then(|| operation.evaluate(&|_| None, &mut self.program.symbols));
        Some(value.flatten().map_or(operation, Term::from))
    }

    /// The same, where a bare variable would be taken for a term and not be evaluated.
    pub fn evaluated(&mut self, node: &Node<'_>) -> Option<Term> {
        Some(match self.arithmetic(node)? {
            variable @ Term::Variable(_) => Term::binary(Add, variable, self.zero()),
            other => other,
        })
    }

    fn zero(&mut self) -> Term {
        self.program.symbols.integer(0).into()
    }

    /// Reads `name=value`.
    pub fn constant(&mut self, node: &Node<'_>) -> Read {
        if let Some(("=", [name, value])) = node.as_compound()
            && let Some((name, [])) = name.as_compound()
            && let Some(Term::Symbol(value)) = self.arithmetic(value)
        {
            self.constants.retain(|other| other.name != name);
            self.constants.push(Constant {
                name: name.to_owned(),
                value,
                span: node.span,
                is_used: false,
            });
            return Ok(());
        }
        Err(malformed(node.span, "a constant has a name and a number", "write `rate=0.25`"))
    }

    pub fn constant_value(&mut self, name: &str) -> Option<Symbol> {
        let applies = self.scope.is_probability && !self.libraries.is_being_read();
        let constant =
            self.constants.iter_mut().find(|constant| applies && constant.name == name)?;
        constant.is_used = true;
        Some(constant.value)
    }

    pub fn note_unused_constants(&mut self) {
        for Constant { name, span, .. } in self.constants.iter().filter(|it| !it.is_used) {
            let warning =
                Diagnostic::new(UNUSED_CONSTANT, format!("no probability mentions `{name}`"));
            let hint = format!("it is replaced only before `::`, as in `{name}::fails.`");
            self.input.diagnostics.push(warning.label(*span, "this has no effect").hint(hint));
        }
    }
}

fn operation(name: &str, left: Term, right: Term) -> Option<Term> {
    let direct = [
        ("+", Add),
        ("-", Subtract),
        ("*", Multiply),
        ("/", Quotient),
        ("/\\", And),
        ("\\/", Or),
        ("xor", Xor),
    ];
    if let Some(&(_, operator)) = direct.iter().find(|(spelling, _)| *spelling == name) {
        return Some(Term::binary(operator, left, right));
    }
    // The IR rounds towards zero, and ProbLog down.
    right.as_symbol()?.as_small().filter(|&divisor| divisor > 0)?;
    let by = |operator, left| Term::binary(operator, left, right.clone());
    let remainder = |left| by(Modulo, by(Add, by(Modulo, left)));
    // The dividend is written twice, so nesting must not multiply it.
    let is_short = left.subterms().iter().all(|inner| inner.subterms().is_empty());
    match name {
        "mod" | "rem" => Some(remainder(left)),
        "//" | "div" if is_short => {
            Some(by(Divide, Term::binary(Subtract, left.clone(), remainder(left))))
        }
        _ => None,
    }
}

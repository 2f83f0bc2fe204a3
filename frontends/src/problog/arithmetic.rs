//! Arithmetic as ProbLog does it, but exactly: `/` gives a fraction, and `//` and `mod` round down.

use cranelift_entity::PrimaryMap;
use worldsum_ir::BinaryOperator::{
    self, Add, And, Divide, Modulo, Multiply, Or, Quotient, Subtract, Xor,
};
use worldsum_ir::{Atom, Fraction, Literal, Predicate, Relation, Span, Term, UnaryOperator};

use super::reader::{Read, Reader, malformed, unsupported};
use super::tree::{Kind, Node};

impl Reader<'_> {
    /// The value of an expression. What it needs beyond a term is added to `body`.
    pub fn arithmetic(&mut self, node: &Node<'_>, body: &mut Vec<Literal>) -> Read<Term> {
        let (name, arguments) = match &node.kind {
            Kind::Number(_) | Kind::Variable(_) => return self.term(node),
            Kind::Compound(name, arguments) => (*name, arguments),
            _ => {
                return Err(malformed(
                    node.span,
                    "expected a number",
                    "only numbers and operations on them have a value",
                ));
            }
        };
        let operands = arguments.iter().map(|inner| self.arithmetic(inner, body));
        let mut operands = operands.collect::<Read<Vec<Term>>>()?.into_iter();
        let operation = match (name, operands.next(), operands.next(), operands.len()) {
            ("-", Some(only), None, _) => Some(Term::binary(Subtract, self.integer(0), only)),
            ("abs", Some(only), None, _) => {
                Some(Term::Unary(UnaryOperator::Absolute, Box::new(only)))
            }
            (_, Some(left), Some(right), 0) => self.operation(name, left, right, node.span, body),
            _ => None,
        };
        let what = || format!("`{name}/{}` in arithmetic", arguments.len());
        let operation = operation.ok_or_else(|| unsupported(node.span, &what()).hint("the functions are `+ - * / // mod rem div abs min max`, and `**` with a whole exponent"))?;
        let mut ground = true;
        operation.each_variable(&mut |_| ground = false);
        match operation.evaluate(&|_| None, &mut self.program.symbols) {
            None if ground => Err(malformed(
                node.span,
                "this has no value",
                "it divides by zero, needs whole numbers, or is beyond 64 bits",
            )),
            value => Ok(value.map_or(operation, Term::from)),
        }
    }

    fn integer(&mut self, integer: i64) -> Term {
        self.program.symbols.integer(integer).into()
    }

    fn operation(
        &mut self,
        name: &str,
        left: Term,
        right: Term,
        span: Span,
        body: &mut Vec<Literal>,
    ) -> Option<Term> {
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
        let [left, right] = [left, right].map(|operand| self.named(operand, span, body));
        let of = |operator: BinaryOperator, a: &Term, b: &Term| {
            Term::binary(operator, a.clone(), b.clone())
        };
        let remainder = of(Modulo, &of(Add, &of(Modulo, &left, &right), &right), &right);
        let distance = Term::Unary(UnaryOperator::Absolute, Box::new(of(Subtract, &left, &right)));
        Some(match name {
            "mod" | "rem" => remainder,
            "//" | "div" => of(Divide, &of(Subtract, &left, &remainder), &right),
            "max" => of(Quotient, &of(Add, &of(Add, &left, &right), &distance), &self.integer(2)),
            "min" => {
                of(Quotient, &of(Subtract, &of(Add, &left, &right), &distance), &self.integer(2))
            }
            "**" | "^" => return self.power(left, right, span, body),
            _ => return None,
        })
    }

    /// An operand that is used several times gets a variable, or nesting would multiply it.
    fn named(&mut self, operand: Term, span: Span, body: &mut Vec<Literal>) -> Term {
        if operand.subterms().is_empty() {
            return operand;
        }
        let variable = Term::from(self.variable("_", span));
        body.push(Literal::Compare(variable.clone(), Relation::Equal, operand));
        variable
    }

    /// The IR raises only integers to a power, so the rest is done by rules.
    fn power(
        &mut self,
        base: Term,
        exponent: Term,
        span: Span,
        body: &mut Vec<Literal>,
    ) -> Option<Term> {
        let symbols = &mut self.program.symbols;
        if let Some(exponent) = exponent.as_symbol() {
            let exponent = symbols.as_integer(exponent)?;
            let known = base.as_symbol().and_then(|base| symbols.as_number(base));
            if let Some(base) = known
                .filter(|_| (0..=64).contains(&exponent))
                .filter(|base| base.to_parts().is_some())
            {
                return Some(
                    symbols
                        .number((0..exponent).fold(Fraction::ONE, |power, _| &power * &base))
                        .into(),
                );
            }
        }
        let result = Term::from(self.variable("_", span));
        body.push(Literal::positive(Atom::new(
            self.power_predicate(span),
            [base, exponent, result.clone()],
        )));
        Some(result)
    }

    /// `power(B, E, P)`, by one factor at a time.
    fn power_predicate(&mut self, span: Span) -> Predicate {
        if let Some(&predicate) = self.shared.get("power") {
            return predicate;
        }
        let predicate = self.program.auxiliary("power", 3);
        self.shared.insert("power", predicate);
        let outer = std::mem::replace(&mut self.variables, PrimaryMap::new());
        let [base, exponent, nearer, partial, result] =
            ["Base", "Exponent", "Nearer", "Partial", "Result"].map(|name| {
                Term::Variable(self.variables.push((self.program.symbols.name(name), span)))
            });
        let power = |exponent: &Term, result: &Term| {
            Atom::new(predicate, [&base, exponent, result].map(Term::clone))
        };
        let (zero, one) = (self.integer(0), self.integer(1));
        let step = |side, towards, operator| {
            vec![
                Literal::Compare(exponent.clone(), side, zero.clone()),
                // A remainder is undefined for a fraction, which so is an error.
                Literal::Compare(
                    Term::binary(Modulo, exponent.clone(), one.clone()),
                    Relation::Equal,
                    zero.clone(),
                ),
                Literal::Compare(
                    nearer.clone(),
                    Relation::Equal,
                    Term::binary(towards, exponent.clone(), one.clone()),
                ),
                Literal::positive(power(&nearer, &partial)),
                Literal::Compare(
                    result.clone(),
                    Relation::Equal,
                    Term::binary(operator, partial.clone(), base.clone()),
                ),
            ]
        };
        let steps =
            vec![step(Relation::Greater, Subtract, Multiply), step(Relation::Less, Add, Quotient)];
        self.define(power(&zero, &one), vec![Vec::new()], span);
        self.define(power(&exponent, &result), steps, span);
        self.variables = outer;
        predicate
    }
}

//! Terms and probabilities, with constants replaced and ground arithmetic done.

use worldsum_ir::{
    BinaryOperator, Code, Diagnostic, Name, Symbol, SymbolData, Term, UnaryOperator,
};

use super::codes;
use super::lowering::Lowering;
use super::tree::{Kind, List, NodeId};

impl Lowering<'_> {
    pub fn term(&mut self, node: NodeId) -> Option<Term> {
        let term = match self.tree[node].kind {
            Kind::Call(name, arguments) => self.function(node, name, arguments)?,
            Kind::Variable(name) => self.variable(name, self.tree[node].span).into(),
            Kind::Number(value) | Kind::String(value) => value.into(),
            Kind::Minus(inner) => Term::Unary(UnaryOperator::Minus, Box::new(self.term(inner)?)),
            Kind::Binary(operator, left, right) => {
                let (left, right) = (self.term(left), self.term(right));
                Term::binary(operator, left?, right?)
            }
            _ => {
                let hint = "a term is a name, a number, a variable, a record or arithmetic on them";
                return self.expected(codes::MALFORMED_STATEMENT, node, "a term", hint);
            }
        };
        match term {
            Term::Symbol(symbol) if self.is_fraction(symbol) => {
                let hint = "only a probability may be a fraction";
                self.expected(codes::MALFORMED_STATEMENT, node, "an integer", hint)
            }
            Term::Unary(..) | Term::Binary(..) => Some(self.fold(term, node)),
            _ => Some(term),
        }
    }

    /// The name of an attribute that has parameters is a constant where it stands alone in a place
    /// with a sort. Elsewhere its arguments were probably forgotten.
    pub fn bare_name(&mut self, node: NodeId) -> Option<Term> {
        let Kind::Call(name, arguments) = self.tree[node].kind else { return None };
        let attribute = (*self.attributes.get(&name).filter(|_| arguments.is_empty())?)?;
        (self.program.predicates[attribute].arity > 1 && !self.constants.contains_key(&name))
            .then(|| self.program.symbols.function(name, &[]).into())
    }

    fn is_fraction(&self, symbol: Symbol) -> bool {
        matches!(self.program.symbols.data(symbol), SymbolData::Fraction(_))
    }

    fn function(&mut self, node: NodeId, name: Name, arguments: List) -> Option<Term> {
        if arguments.is_empty()
            && let Some(&constant) = self.constants.get(&name)
        {
            return Some(constant?.term.into());
        }
        if self.attributes.contains_key(&name) && !self.functors.contains(&(name, arguments.len()))
        {
            let message = format!("the attribute `{}` is used as a term", self.text(name));
            let hint = format!("name its value first, as in `{} = X, X > 3`", self.quote(node));
            let error = Diagnostic::new(codes::ATTRIBUTE_AS_TERM, message);
            return self.report(error.label(self.tree[node].span, "this is no value").hint(hint));
        }
        if arguments.is_empty() {
            return Some(self.program.symbols.function(name, &[]).into());
        }
        let arguments = self.tree[arguments].iter().map(|&argument| self.term(argument));
        let arguments = arguments.collect::<Option<_>>()?;
        Some(Term::function(name, arguments, &mut self.program.symbols))
    }

    /// Does an operation on known operands. If it is undefined, the statement has no instance.
    fn fold(&mut self, operation: Term, node: NodeId) -> Term {
        if operation.subterms().iter().any(|operand| operand.as_symbol().is_none()) {
            return operation;
        }
        let value = operation.evaluate(&|_| None, &mut self.program.symbols);
        value.map(Term::from).unwrap_or_else(|| {
            let message = format!("`{}` is undefined", self.quote(node));
            let fault = Diagnostic::new(codes::OUTSIDE_SORT, message);
            self.scope.spoil(fault.label(self.tree[node].span, "this has no value"));
            Symbol::INFIMUM.into()
        })
    }

    /// The value of a term that stands outside of any statement.
    pub fn ground_term(&mut self, node: NodeId, code: Code) -> Option<Symbol> {
        self.scope.clear();
        let term = self.term(node)?;
        match self.scope.fault.take() {
            Some(fault) => self.report(Diagnostic { code, ..fault }),
            None => term.as_symbol().or_else(|| {
                let hint = "a name that starts with a capital letter is a variable";
                self.expected(code, node, "a term without variables", hint)
            }),
        }
    }

    /// Arithmetic in which `/` is exact.
    pub fn exact_term(&mut self, node: NodeId) -> Option<Term> {
        let operation = match self.tree[node].kind {
            Kind::Number(number) => return Some(number.into()),
            Kind::Call(name, arguments)
                if arguments.is_empty() && self.constants.contains_key(&name) =>
            {
                return Some(self.constants[&name]?.probability.into());
            }
            Kind::Minus(inner) => {
                Term::Unary(UnaryOperator::Minus, Box::new(self.exact_term(inner)?))
            }
            Kind::Binary(operator, left, right) => {
                let divides = operator == BinaryOperator::Divide;
                let operator = if divides { BinaryOperator::Quotient } else { operator };
                Term::binary(operator, self.exact_term(left)?, self.exact_term(right)?)
            }
            _ => return self.term(node),
        };
        Some(self.fold(operation, node))
    }

    /// One that has variables is checked in each of its instances.
    pub fn probability(&mut self, node: NodeId) -> Option<Term> {
        let term = self.exact_term(node)?;
        let number = term.as_symbol().map(|symbol| self.program.symbols.as_number(symbol));
        if number.is_none_or(|number| number.is_some_and(|number| number.is_probability())) {
            return Some(term);
        }
        let hint = "a probability is a number from 0 to 1, such as `0.25` or `1/4`";
        self.expected(codes::NOT_A_PROBABILITY, node, "a probability", hint)
    }
}

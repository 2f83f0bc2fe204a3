//! The text form of the rule IR, for people to read.
//!
//! It is gringo's notation where gringo has one. The heads that it lacks start with a keyword such
//! as `#select`, an atom of a functional predicate is written `f(X)=Y`, and an auxiliary predicate
//! starts with `$`.

use std::fmt::{self, Display, Formatter, from_fn};

use cranelift_entity::{EntityRef, PrimaryMap};

use crate::{
    Aggregate, AggregateFunction, Atom, BinaryOperator, Element, Head, Literal, Name, Predicate,
    Program, Purpose, Rule, Sign, Span, Term, UnaryOperator, Variable,
};

/// The whole program, one statement a line: hidden and undefined predicates, facts, rules, queries.
pub fn program(program: &Program) -> impl Display {
    from_fn(move |out| {
        let none = PrimaryMap::new();
        let ground = Printer::new(program, &none);
        for (predicate, data) in &program.predicates {
            if !data.shown && !data.auxiliary {
                writeln!(out, "#hide {}/{}.", ground.predicate(predicate), data.arity)?;
            }
        }
        for &predicate in &program.open.undefined {
            let arity = program.predicates[predicate].arity;
            writeln!(out, "#open {}/{arity}.", ground.predicate(predicate))?;
        }
        for (predicate, facts) in program.facts.iter() {
            for (row, _) in facts.iter() {
                let atom = Atom::new(predicate, row.iter().map(|&symbol| Term::Symbol(symbol)));
                writeln!(out, "{}.", ground.atom(&atom))?;
            }
        }
        program.intervals.display(program).fmt(out)?;
        for each in program.rules.values() {
            writeln!(out, "{}", rule(program, each))?;
        }
        for query in &program.queries {
            writeln!(out, "#query {}.", Printer::new(program, &query.variables).body(&query.goal))?;
        }
        Ok(())
    })
}

/// One rule, with its full stop.
pub fn rule(program: &Program, rule: &Rule) -> impl Display {
    from_fn(move |out| {
        let printer = Printer::new(program, &rule.variables);
        printer.write_head(&rule.head, out)?;
        match rule.head {
            Head::Constraint(Purpose::Rule) => write!(out, ":- {}.", printer.body(&rule.body)),
            _ if rule.body.is_empty() => out.write_str("."),
            _ => write!(out, " :- {}.", printer.body(&rule.body)),
        }
    })
}

/// Items with a separator between them.
fn joined<T: Display>(items: impl Iterator<Item = T> + Clone, separator: &str) -> impl Display {
    from_fn(move |out| {
        items.clone().enumerate().try_for_each(|(place, item)| {
            write!(out, "{}{item}", if place == 0 { "" } else { separator })
        })
    })
}

/// What stands before a literal with this sign.
pub fn sign(sign: Sign) -> &'static str {
    match sign {
        Sign::Positive => "",
        Sign::Not => "not ",
        Sign::NotNot => "not not ",
    }
}

fn operator(operator: BinaryOperator) -> &'static str {
    match operator {
        BinaryOperator::Add => "+",
        BinaryOperator::Subtract => "-",
        BinaryOperator::Multiply => "*",
        BinaryOperator::Divide => "/",
        BinaryOperator::Modulo => "\\",
        BinaryOperator::Quotient => "÷",
        BinaryOperator::Power => "**",
        BinaryOperator::And => "&",
        BinaryOperator::Or => "?",
        BinaryOperator::Xor => "^",
    }
}

/// Prints the parts of one rule or query.
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    program: &'a Program,
    variables: &'a PrimaryMap<Variable, (Name, Span)>,
}

impl<'a> Printer<'a> {
    pub fn new(program: &'a Program, variables: &'a PrimaryMap<Variable, (Name, Span)>) -> Self {
        Self { program, variables }
    }

    /// Its name, followed by its number where another variable has the same name.
    fn variable(self, variable: Variable) -> impl Display {
        from_fn(move |out| {
            let name = self.variables[variable].0;
            out.write_str(self.program.symbols.text(name))?;
            match self.variables.values().filter(|other| other.0 == name).nth(1) {
                Some(_) => write!(out, "'{}", variable.index()),
                None => Ok(()),
            }
        })
    }

    pub fn term(self, term: &Term) -> impl Display {
        from_fn(move |out| self.write_term(term, out))
    }

    fn write_term(self, term: &Term, out: &mut Formatter<'_>) -> fmt::Result {
        match term {
            Term::Symbol(symbol) => self.program.symbols.write(*symbol, out),
            Term::Variable(variable) => self.variable(*variable).fmt(out),
            Term::Function(compound) => {
                let name = self.program.symbols.text(compound.name);
                let comma = if name.is_empty() && compound.arguments.len() == 1 { "," } else { "" };
                write!(out, "{name}({}{comma})", self.terms(&compound.arguments))
            }
            Term::Unary(UnaryOperator::Absolute, inner) => write!(out, "|{}|", self.term(inner)),
            Term::Unary(UnaryOperator::Minus, inner) => write!(out, "-{}", self.operand(inner)),
            Term::Unary(UnaryOperator::Complement, inner) => {
                write!(out, "~{}", self.operand(inner))
            }
            Term::Binary(binary, operands) => {
                let [left, right] = operands.each_ref().map(|term| self.operand(term));
                write!(out, "{left}{}{right}", operator(*binary))
            }
        }
    }

    fn operand(self, term: &Term) -> impl Display {
        from_fn(move |out| match term {
            Term::Binary(..) => write!(out, "({})", self.term(term)),
            _ => self.write_term(term, out),
        })
    }

    fn terms(self, terms: &[Term]) -> impl Display {
        joined(terms.iter().map(move |term| self.term(term)), ",")
    }

    pub fn predicate(self, predicate: Predicate) -> impl Display {
        from_fn(move |out| {
            let data = &self.program.predicates[predicate];
            let mark = if data.auxiliary { "$" } else { "" };
            write!(out, "{mark}{}", self.program.symbols.text(data.name))
        })
    }

    pub fn atom(self, atom: &Atom) -> impl Display {
        from_fn(move |out| {
            let functional = self.program.predicates[atom.predicate].functional;
            let inside = atom.arguments.len().saturating_sub(functional.into());
            let (arguments, value) = atom.arguments.split_at(inside);
            self.predicate(atom.predicate).fmt(out)?;
            if !arguments.is_empty() {
                write!(out, "({})", self.terms(arguments))?;
            }
            value.iter().try_for_each(|value| write!(out, "={}", self.term(value)))
        })
    }

    /// A conjunction. Semicolons separate it where a condition would swallow what follows.
    pub fn body(self, literals: &[Literal]) -> impl Display {
        from_fn(move |out| {
            let conditional = literals.iter().any(|each| matches!(each, Literal::Conditional(_)));
            let written = literals.iter().map(|literal| self.literal(literal));
            match literals {
                [] => out.write_str("#true"),
                _ => joined(written, if conditional { "; " } else { ", " }).fmt(out),
            }
        })
    }

    pub fn literal(self, literal: &Literal) -> impl Display {
        from_fn(move |out| self.write_literal(literal, out))
    }

    fn write_literal(self, literal: &Literal, out: &mut Formatter<'_>) -> fmt::Result {
        match literal {
            Literal::Atom(prefix, atom) => write!(out, "{}{}", sign(*prefix), self.atom(atom)),
            Literal::Compare(left, relation, right) => {
                write!(out, "{} {} {}", self.term(left), relation.symbol(), self.term(right))
            }
            Literal::Range(range) => {
                let (low, high) = (self.term(&range.low), self.term(&range.high));
                write!(out, "{} = {low}..{high}", self.term(&range.term))
            }
            Literal::Conditional(inner) => {
                write!(out, "{} : {}", self.literal(&inner.literal), self.body(&inner.condition))
            }
            Literal::Aggregate(aggregate) => self.write_aggregate(aggregate, out),
            Literal::Interval(test) => test.display(self.program, self.variables).fmt(out),
        }
    }

    fn conditioned(self, subject: impl Display, condition: &[Literal]) -> impl Display {
        from_fn(move |out| match condition {
            [] => subject.fmt(out),
            _ => write!(out, "{subject} : {}", self.body(condition)),
        })
    }

    fn write_aggregate(self, aggregate: &Aggregate, out: &mut Formatter<'_>) -> fmt::Result {
        let function = match aggregate.function {
            AggregateFunction::Count => "#count",
            AggregateFunction::Sum => "#sum",
            AggregateFunction::SumPositive => "#sum+",
            AggregateFunction::Min => "#min",
            AggregateFunction::Max => "#max",
        };
        out.write_str(sign(aggregate.sign))?;
        let (before, after) = aggregate.bounds.split_at(usize::from(aggregate.bounds.len() > 1));
        for bound in before {
            write!(out, "{} {} ", self.term(&bound.term), bound.relation.mirrored().symbol())?;
        }
        let elements = aggregate.elements.iter();
        let elements =
            elements.map(|each| self.conditioned(self.terms(&each.tuple), &each.condition));
        write!(out, "{function} {{ {} }}", joined(elements, "; "))?;
        after.iter().try_for_each(|bound| {
            write!(out, " {} {}", bound.relation.symbol(), self.term(&bound.term))
        })
    }

    fn elements(self, elements: &[Element]) -> impl Display {
        let each = elements.iter();
        joined(each.map(move |each| self.conditioned(self.atom(&each.atom), &each.condition)), "; ")
    }

    fn write_head(self, head: &Head, out: &mut Formatter<'_>) -> fmt::Result {
        match head {
            Head::Atom(atom) => self.atom(atom).fmt(out),
            Head::Constraint(Purpose::Rule) => Ok(()),
            Head::Constraint(Purpose::Observation) => out.write_str("#observation"),
            Head::Constraint(Purpose::Given) => out.write_str("#given"),
            Head::Choice(elements) => write!(out, "{{ {} }}", self.elements(elements)),
            Head::Disjunction(elements) => self.elements(elements).fmt(out),
            Head::Select(element) => {
                write!(out, "#select {{ {} }}", self.elements(std::slice::from_ref(element)))
            }
            Head::Weight { atom, probability } => {
                write!(out, "#weight {} @ {}", self.atom(atom), self.term(probability))
            }
            Head::Force(atom) => write!(out, "#force {}", self.atom(atom)),
            Head::Restore(atom) => write!(out, "#restore {}", self.atom(atom)),
            Head::Minimize(cost) => {
                write!(out, "#minimize {}@{}", self.term(&cost.weight), self.term(&cost.priority))?;
                cost.terms.iter().try_for_each(|term| write!(out, ",{}", self.term(term)))
            }
            Head::Show(term) => write!(out, "#show {}", self.term(term)),
            Head::Interval(head) => head.display(self.program, self.variables).fmt(out),
        }
    }
}

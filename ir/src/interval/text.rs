//! Intervals, formulas and strategies as a hybrid program writes them.

use std::fmt::{self, Display};

use cranelift_entity::{EntityRef, PrimaryMap};

use super::{
    Expression, Formula, Interval, IntervalHead, IntervalTest, Intervals, Operator, Side, Strategy,
    StrategyId,
};
use crate::{Atom, Fraction, Name, Program, Span, Term, Variable};

/// The variables of a rule or a query.
pub type Names = PrimaryMap<Variable, (Name, Span)>;

/// A number, exactly: as a decimal if that has at most 18 places, and otherwise as a fraction.
pub fn decimal(number: &Fraction) -> impl Display {
    const SCALE: i64 = 10_i64.pow(18);
    fmt::from_fn(move |out| match number.to_parts() {
        Some((above, below)) if below > 1 && SCALE % below == 0 => {
            let sign = if above < 0 { "-" } else { "" };
            let places = format!("{:018}", above.abs() % below * (SCALE / below));
            write!(out, "{sign}{}.{}", above.abs() / below, places.trim_end_matches('0'))
        }
        _ => write!(out, "{number}"),
    })
}

impl Display for Interval {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "[{}, {}]", decimal(&self.lower), decimal(&self.upper))
    }
}

impl Expression {
    pub(crate) fn display<N: Display>(&self, name: impl Fn(Variable) -> N) -> impl Display {
        fmt::from_fn(move |out| self.write(0, &name, out))
    }

    /// Writes it, in parentheses if it binds less tightly than `context`.
    fn write<N: Display>(
        &self,
        context: u8,
        name: &impl Fn(Variable) -> N,
        out: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        let (operator, [left, right]) = match self {
            Self::Variable(variable) => return name(*variable).fmt(out),
            Self::Number(number) => {
                let text = decimal(number).to_string();
                let enclosed = context > 2 && text.contains('/');
                return if enclosed { write!(out, "({text})") } else { out.write_str(&text) };
            }
            Self::Binary(operator, operands) => (operator, &**operands),
        };
        let (prefix, infix, level) = match operator {
            Operator::Add => ("", " + ", 1),
            Operator::Subtract => ("", " - ", 1),
            Operator::Multiply => ("", " * ", 2),
            Operator::Divide => ("", " / ", 2),
            Operator::Min => ("min", ", ", 0),
            Operator::Max => ("max", ", ", 0),
        };
        let (open, close) = if level == 0 || level < context { ("(", ")") } else { ("", "") };
        write!(out, "{prefix}{open}")?;
        left.write(level, name, out)?;
        out.write_str(infix)?;
        right.write(level + 1, name, out)?;
        out.write_str(close)
    }
}

impl Strategy {
    /// Its definition, without the full stop.
    pub(crate) fn display(&self, name: impl Display) -> String {
        let [lower, upper] = Side::BOTH
            .map(|side| self.functions[side].display(|variable| ["X", "Y"][variable.index()]));
        format!("#strategy {}{name}(X, Y) = [{lower}, {upper}]", self.connective.symbol())
    }
}

fn display_atom(atom: &Atom, program: &Program, names: &Names) -> impl Display {
    fmt::from_fn(move |out| {
        out.write_str(program.symbols.text(program.predicates[atom.predicate].name))?;
        for (place, argument) in atom.arguments.iter().enumerate() {
            out.write_str(if place == 0 { "(" } else { "," })?;
            match *argument {
                Term::Symbol(symbol) => program.symbols.write(symbol, out)?,
                Term::Variable(variable) => {
                    out.write_str(program.symbols.text(names[variable].0))?
                }
                _ => unreachable!("formulas have no function terms"),
            }
        }
        out.write_str(if atom.arguments.is_empty() { "" } else { ")" })
    })
}

impl Formula {
    pub fn display(&self, program: &Program, names: &Names) -> impl Display {
        let atoms = self.atoms.iter().map(|atom| display_atom(atom, program, names));
        program.intervals.join(program, self.strategy, atoms)
    }

    fn with_bounds(&self, bounds: [&Expression; 2], program: &Program, names: &Names) -> String {
        let name = |variable: Variable| program.symbols.text(names[variable].0);
        let [lower, upper] = bounds.map(|bound| bound.display(name));
        format!("{} : [{lower}, {upper}]", self.display(program, names))
    }
}

impl IntervalHead {
    pub fn display(&self, program: &Program, names: &Names) -> impl Display {
        self.formula.with_bounds(
            Side::BOTH.map(|side| &self.bounds[side].expression),
            program,
            names,
        )
    }
}

impl IntervalTest {
    pub fn display(&self, program: &Program, names: &Names) -> impl Display {
        let bounds = Side::BOTH.map(|side| self.bounds[side].to_expression());
        self.formula.with_bounds(bounds.each_ref(), program, names)
    }
}

impl Intervals {
    /// Atoms with the connective of a strategy between them, in parentheses if there are several.
    pub fn join(
        &self,
        program: &Program,
        strategy: Option<StrategyId>,
        atoms: impl Iterator<Item: Display>,
    ) -> String {
        let atoms: Vec<_> = atoms.map(|atom| atom.to_string()).collect();
        match strategy.map(|strategy| &self.strategies[strategy]) {
            Some(strategy) if atoms.len() > 1 => {
                let name = program.symbols.text(strategy.name);
                format!("({})", atoms.join(&format!(" {}{name} ", strategy.connective.symbol())))
            }
            _ => atoms.concat(),
        }
    }

    /// The user's strategies and the annotated facts, one a line.
    pub fn display(&self, program: &Program) -> impl Display {
        fmt::from_fn(move |out| {
            for strategy in self.strategies.values().filter(|strategy| strategy.span.is_some()) {
                writeln!(out, "{}.", strategy.display(program.symbols.text(strategy.name)))?;
            }
            for (predicate, facts) in self.facts.iter() {
                for ((arguments, _), &annotation) in facts.atoms.iter().zip(&facts.annotations) {
                    let atom = program.display_atom(predicate, arguments);
                    writeln!(out, "{atom} : {}.", self.annotations[annotation])?;
                }
            }
            Ok(())
        })
    }
}

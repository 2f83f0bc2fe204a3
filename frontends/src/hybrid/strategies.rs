//! The seven strategies of section 2.1 of the paper, the user's own, and Example 12's mixes.

use rustc_hash::FxHashMap;
use worldsum_ir::interval::{
    Connective, Ends, Expression, Operator, Side, Strategy, StrategyId, decimal,
};
use worldsum_ir::{Diagnostic, Fraction, Program, Span, Variable, limits};

use super::axioms;
use super::bounds::{Flaw, along, grid};
use super::codes::{BAD_STRATEGY, STRATEGY_AXIOM, UNKNOWN_STRATEGY, ZERO_DIVISOR};
use super::tree::{self, Bound, Definition, Link, Word};
use crate::syntax;

/// The operations in one function. A mix of mixes can double them with each definition.
const LARGEST_FUNCTION: usize = 2_000;

/// The strategies defined so far, by name.
pub(super) struct Strategies<'s> {
    names: FxHashMap<&'s str, StrategyId>,
}

fn parameter(place: u32) -> Expression {
    Expression::Variable(Variable::from_u32(place))
}

fn at_most_one(value: Expression) -> Expression {
    Expression::binary(Operator::Min, Expression::Number(Fraction::ONE), value)
}

fn at_least_zero(value: Expression) -> Expression {
    Expression::binary(Operator::Max, Expression::Number(Fraction::ZERO), value)
}

fn built_in() -> [(&'static str, Connective, Expression, Expression); 7] {
    use Connective::{And, Or};
    use Operator::{Add, Max, Min, Multiply, Subtract};
    let both = |operator| Expression::binary(operator, parameter(0), parameter(1));
    let one = || Expression::Number(Fraction::ONE);
    let not = |event| Expression::binary(Subtract, one(), event);
    // In this form a long X meets only short numbers, and a tiny result is no difference of large ones.
    let either = || {
        Expression::binary(
            Add,
            parameter(1),
            Expression::binary(Multiply, parameter(0), not(parameter(1))),
        )
    };
    [
        ("inc", And, both(Multiply), both(Multiply)),
        ("igc", And, at_least_zero(Expression::binary(Subtract, both(Add), one())), both(Min)),
        ("pcc", And, both(Min), both(Min)),
        ("ind", Or, either(), either()),
        ("igd", Or, both(Max), at_most_one(both(Add))),
        ("pcd", Or, both(Max), both(Max)),
        ("ncd", Or, at_most_one(both(Add)), at_most_one(both(Add))),
    ]
}

impl<'s> Strategies<'s> {
    pub(super) fn new(program: &mut Program) -> Self {
        let declare = |(text, connective, lower, upper)| {
            let (name, functions) = (program.symbols.name(text), Ends { lower, upper });
            let strategy = Strategy { name, connective, functions, span: None };
            (text, program.intervals.strategies.push(strategy))
        };
        Self { names: built_in().into_iter().map(declare).collect() }
    }

    /// The strategy that a connective names.
    pub(super) fn find(&self, link: Link<'_>, program: &Program) -> Result<StrategyId, Diagnostic> {
        let Link { connective, strategy: name, span } = link;
        let suits = |id: StrategyId| program.intervals.strategies[id].connective == connective;
        let sign = connective.symbol();
        let (message, label) = match self.names.get(name) {
            Some(&id) if suits(id) => return Ok(id),
            Some(_) => {
                let kind =
                    if connective == Connective::And { "disjunctive" } else { "conjunctive" };
                (format!("`{name}` is a {kind} strategy"), format!("cannot stand with `{sign}`"))
            }
            None => (format!("there is no strategy `{name}`"), "not defined".to_owned()),
        };
        let mut suitable: Vec<_> =
            self.names.iter().filter(|&(_, &id)| suits(id)).map(|(&name, _)| name).collect();
        suitable.sort_unstable();
        let hint = syntax::did_you_mean(name, suitable.iter().copied())
            .unwrap_or_else(|| format!("the strategies for `{sign}` are {}", suitable.join(", ")));
        Err(Diagnostic::new(UNKNOWN_STRATEGY, message).label(span, label).hint(hint))
    }

    pub(super) fn define(
        &mut self,
        statement: &tree::Strategy<'s>,
        program: &mut Program,
    ) -> Result<(), Diagnostic> {
        let Link { connective, strategy: text, span } = statement.link;
        if let Some(&earlier) = self.names.get(text) {
            let error = Diagnostic::new(BAD_STRATEGY, format!("`{text}` is already a strategy"))
                .label(span, "defined again");
            return Err(match program.intervals.strategies[earlier].span {
                Some(first) => error.label(first, "first defined here").hint("rename one of them"),
                None => error.hint("it is built in: give yours another name"),
            });
        }
        let functions = match &statement.definition {
            Definition::Functions { parameters, bounds: [lower, upper] } => Ends {
                lower: function(text, parameters, lower)?,
                upper: function(text, parameters, upper)?,
            },
            Definition::Mix { kind, parts } => self.mix(connective, *kind, parts, program)?,
        };
        let name = program.symbols.name(text);
        let strategy = Strategy { name, connective, functions, span: Some(statement.span) };
        check(text, &strategy, statement.span)?;
        self.names.insert(text, program.intervals.strategies.push(strategy));
        Ok(())
    }

    fn mix(
        &self,
        connective: Connective,
        kind: Word<'_>,
        parts: &[Word<'_>; 2],
        program: &Program,
    ) -> Result<Ends<Expression>, Diagnostic> {
        let operator = match kind.text {
            "pessimistic" => Operator::Min,
            "optimistic" => Operator::Max,
            other => {
                return Err(Diagnostic::new(BAD_STRATEGY, format!("there is no mix `{other}`"))
                    .label(kind.span, "unknown mix")
                    .hint("the mixes are `pessimistic` and `optimistic`"));
            }
        };
        let find =
            |Word { text, span }| self.find(Link { connective, strategy: text, span }, program);
        let [first, second] = [find(parts[0])?, find(parts[1])?];
        let function =
            |id: StrategyId, side| program.intervals.strategies[id].functions[side].clone();
        Ok(Ends::from_fn(|side| {
            Expression::binary(operator, function(first, side), function(second, side))
        }))
    }
}

/// One function of a strategy, cut off to [0, 1].
fn function(
    name: &str,
    parameters: &[Word<'_>; 2],
    bound: &Bound<'_>,
) -> Result<Expression, Diagnostic> {
    let [x, y] = parameters.map(|parameter| parameter.text);
    if x == y {
        return Err(Diagnostic::new(BAD_STRATEGY, format!("`{name}` has two parameters `{x}`"))
            .label(parameters[1].span, "the same name again")
            .hint("each stands for the bound of one of the two events"));
    }
    let expression = bound.expression.lower(&mut |word| {
        let place = [x, y].iter().position(|&parameter| parameter == word.text);
        place.map(|place| Variable::from_u32(place as u32)).ok_or_else(|| {
            Diagnostic::new(BAD_STRATEGY, format!("`{}` is no parameter of `{name}`", word.text))
                .label(word.span, "has no value")
                .hint(format!("the parameters are `{x}` and `{y}`"))
        })
    })?;
    let (values, variables) = (grid(40), [0, 1].map(Variable::from_u32));
    for (fixed, moving) in [(variables[0], variables[1]), (variables[1], variables[0])] {
        for value in &values {
            let setting = vec![(fixed, value.clone())];
            if let Err(Flaw::ZeroDivisor(point)) = along(&expression, &setting, moving, &values) {
                let (a, b) = (decimal(&point[0].1), decimal(&point[1].1));
                return Err(Diagnostic::new(ZERO_DIVISOR, format!("division by zero in `{name}`"))
                    .label(bound.span, format!("at or near {x} = {a}, {y} = {b}"))
                    .hint("a strategy must have a value for all probabilities"));
            }
        }
    }
    Ok(at_most_one(at_least_zero(expression)))
}

fn check(name: &str, strategy: &Strategy, span: Span) -> Result<(), Diagnostic> {
    if Side::BOTH.iter().any(|&side| strategy.functions[side].nodes().count() > LARGEST_FUNCTION) {
        return Err(Diagnostic::new(
            limits::SIZE_LIMIT,
            format!("the strategy `{name}` is too large"),
        )
        .label(span, format!("a function has over {LARGEST_FUNCTION} numbers and operations")));
    }
    let mut faults: Vec<_> = (axioms::breaches(strategy).into_iter())
        .map(|breach| format!("breaks the {} axiom: {}", breach.axiom, breach.evidence))
        .collect();
    let crossing = axioms::crossing(strategy);
    faults.extend(crossing.map(|at| format!("has a lower function that exceeds its upper: {at}")));
    if faults.is_empty() {
        return Ok(());
    }
    let message = format!("the strategy `{name}` {}", faults.join("; it also "));
    Err(Diagnostic::new(STRATEGY_AXIOM, message).label(span, "not a probabilistic strategy").hint(
        match strategy.connective {
            Connective::And => "`X * Y`, `min(X, Y)` and `X + Y - 1` satisfy the axioms of `&`",
            Connective::Or => "`X + Y - X * Y`, `max(X, Y)` and `X + Y` satisfy the axioms of `|`",
        },
    ))
}

//! Tries the axioms of a strategy on a grid (Dekhtyar and Subrahmanian, Definitions 1 and 3).

use worldsum_ir::Fraction;
use worldsum_ir::interval::{Connective, Side, Strategy, decimal};

use super::bounds::grid;

/// An axiom, and the numbers that break it.
pub(super) struct Breach {
    pub axiom: &'static str,
    pub evidence: String,
}

/// Every axiom that the strategy breaks. Its functions must divide by zero nowhere on the grid.
pub(super) fn breaches(strategy: &Strategy) -> Vec<Breach> {
    type Axiom = fn(&Function<'_>) -> Option<String>;
    let axioms: [(&'static str, Axiom); 6] = [
        ("commutativity", commutativity),
        ("monotonicity", monotonicity),
        ("bottomline", bottomline),
        ("identity", identity),
        ("annihilator", annihilator),
        ("associativity", associativity),
    ];
    let functions = Side::BOTH.map(|side| Function { strategy, side });
    let broken = axioms.into_iter().filter_map(|(axiom, refute)| {
        Some(Breach { axiom, evidence: functions.iter().find_map(refute)? })
    });
    broken.collect()
}

/// The numbers at which the lower function exceeds the upper, if there are any.
pub(super) fn crossing(strategy: &Strategy) -> Option<String> {
    let [lower, upper] = Side::BOTH.map(|side| Function { strategy, side });
    let (x, y) = pairs().find(|(x, y)| lower.at(x, y) > upper.at(x, y))?;
    Some(format!("{}, but {}", lower.show(&x, &y), upper.show(&x, &y)))
}

struct Function<'a> {
    strategy: &'a Strategy,
    side: Side,
}

impl Function<'_> {
    fn at(&self, x: &Fraction, y: &Fraction) -> Option<Fraction> {
        self.strategy.apply(self.side, x, y)
    }

    fn name(&self) -> &'static str {
        if self.side == Side::Lower { "lower" } else { "upper" }
    }

    fn show(&self, x: &Fraction, y: &Fraction) -> String {
        format!("{}({}, {}) = {}", self.name(), decimal(x), decimal(y), text(self.at(x, y)))
    }
}

fn text(value: Option<Fraction>) -> String {
    value.map_or_else(|| "undefined".to_owned(), |value| decimal(&value).to_string())
}

/// Tenths come first, so that the evidence has short numbers where it can.
fn pairs() -> impl Iterator<Item = (Fraction, Fraction)> {
    let square = |steps| {
        grid(steps)
            .into_iter()
            .flat_map(move |x| grid(steps).into_iter().map(move |y| (x.clone(), y)))
    };
    square(10).chain(square(40))
}

fn commutativity(f: &Function<'_>) -> Option<String> {
    let (x, y) = pairs().find(|(x, y)| f.at(x, y) != f.at(y, x))?;
    Some(format!("{}, but {}", f.show(&x, &y), f.show(&y, &x)))
}

fn monotonicity(f: &Function<'_>) -> Option<String> {
    [grid(10), grid(40)].iter().find_map(|values| {
        let mut steps = values.iter().flat_map(|x| values.windows(2).map(move |step| (x, step)));
        let (x, step) = steps.find(|(x, step)| f.at(x, &step[0]) > f.at(x, &step[1]))?;
        Some(format!("{}, but {}", f.show(x, &step[0]), f.show(x, &step[1])))
    })
}

fn bottomline(f: &Function<'_>) -> Option<String> {
    pairs().find_map(|(x, y)| {
        let value = f.at(&x, &y)?;
        let remark = match f.strategy.connective {
            Connective::And => (&value > (&x).min(&y)).then_some("above the smaller argument"),
            Connective::Or => (&value < (&x).max(&y)).then_some("below the larger argument"),
        };
        remark.map(|remark| format!("{}, which is {remark}", f.show(&x, &y)))
    })
}

/// An `x` for which `f(x, y)` is not `expected(x)`.
fn edge(
    f: &Function<'_>,
    y: &Fraction,
    expected: impl Fn(&Fraction) -> Fraction,
) -> Option<String> {
    let x = grid(10).into_iter().chain(grid(40)).find(|x| f.at(x, y) != Some(expected(x)))?;
    Some(format!("{}, not {}", f.show(&x, y), decimal(&expected(&x))))
}

fn identity(f: &Function<'_>) -> Option<String> {
    edge(f, &f.strategy.connective.identity(), Fraction::clone)
}

fn annihilator(f: &Function<'_>) -> Option<String> {
    let annihilator = &Fraction::ONE - &f.strategy.connective.identity();
    edge(f, &annihilator, |_| annihilator.clone())
}

fn associativity(f: &Function<'_>) -> Option<String> {
    let near_the_ends = [1, 19].into_iter().filter_map(|above| Fraction::new(above, 20));
    let values: &Vec<_> = &grid(10).into_iter().chain(near_the_ends).collect();
    let mut triples = (values.iter())
        .flat_map(|x| values.iter().flat_map(move |y| values.iter().map(move |z| [x, y, z])));
    triples.find_map(|[x, y, z]| {
        let (left, right) = (f.at(&f.at(x, y)?, z), f.at(x, &f.at(y, z)?));
        (left != right).then(|| {
            let ([x, y, z], f) = ([x, y, z].map(decimal), f.name());
            let (left, right) = (text(left), text(right));
            format!("{f}({f}({x}, {y}), {z}) = {left}, but {f}({x}, {f}({y}, {z})) = {right}")
        })
    })
}

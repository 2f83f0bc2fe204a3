//! Small random hybrid programs, over seven ground atoms.

use std::fmt;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use worldsum_ir::Fraction;

pub const GROUND_ATOMS: [&str; 7] = ["a", "p(1)", "p(2)", "r(1,1)", "r(1,2)", "r(2,1)", "r(2,2)"];
const ATOMS: [&str; 16] = [
    "a", "a", "p(1)", "p(2)", "p(X)", "p(X)", "p(Y)", "p(Y)", "r(X,Y)", "r(X,Y)", "r(Y,X)",
    "r(X,X)", "r(1,Y)", "r(1,2)", "r(2,1)", "r(2,2)",
];
const STRATEGIES: [&str; 9] =
    ["&inc", "&igc", "&pcc", "|ind", "|igd", "|pcd", "|ncd", "&wary", "&hamacher"];
const DEFINITIONS: [(&str, &str); 2] = [
    ("&wary", " = pessimistic(inc, igc)"),
    ("&hamacher", "(X, Y) = [X * Y / (2 - X - Y + X * Y), min(X, Y)]"),
];

pub fn tenths(count: i64) -> Fraction {
    Fraction::new(count, 10).unwrap()
}

/// The atoms of a formula, and which of its program's two strategies joins them.
#[derive(Clone, Debug)]
pub struct Formula {
    pub strategy: usize,
    pub atoms: Vec<&'static str>,
}

/// `offset + factor * variable`, in tenths.
#[derive(Clone, Copy, Debug)]
pub struct Linear {
    pub offset: i64,
    pub factor: i64,
    pub variable: usize,
}

/// The bound of a head: one linear function, or two joined by `min`, `max`, `*` or `+`.
#[derive(Clone, Copy, Debug)]
pub struct Function(pub Linear, pub Option<(&'static str, Linear)>);

#[derive(Clone, Debug)]
pub struct Clause {
    pub head: (Formula, [Function; 2]),
    pub body: Vec<(Formula, [Linear; 2])>,
    pub comparison: Option<[&'static str; 3]>,
}

#[derive(Clone)]
pub struct Program {
    pub strategies: [&'static str; 2],
    pub clauses: Vec<Clause>,
}

fn constant(offset: i64) -> Linear {
    Linear { offset, factor: 0, variable: 0 }
}

impl fmt::Display for Linear {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.factor {
            0 => write!(out, "{}/10", self.offset),
            factor => {
                write!(out, "({}/10 + {factor}/10 * {})", self.offset, ["V", "W"][self.variable])
            }
        }
    }
}

impl fmt::Display for Function {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.1 {
            None => write!(out, "{}", self.0),
            Some((name @ ("min" | "max"), other)) => write!(out, "{name}({}, {other})", self.0),
            Some((sign, other)) => write!(out, "{} {sign} {other}", self.0),
        }
    }
}

impl Program {
    pub fn show(&self, formula: &Formula) -> String {
        match formula.atoms[..] {
            [atom] => atom.to_owned(),
            _ => format!(
                "({})",
                formula.atoms.join(&format!(" {} ", self.strategies[formula.strategy]))
            ),
        }
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, definition) in DEFINITIONS.iter().filter(|it| self.strategies.contains(&it.0)) {
            writeln!(out, "#strategy {name}{definition}.")?;
        }
        // This says nothing, but makes both constants occur.
        writeln!(out, "r(1, 2) : [0, 1].")?;
        for Clause { head: (formula, [lower, upper]), body, comparison } in &self.clauses {
            let test = |(formula, [lower, upper]): &(_, [Linear; 2])| {
                format!("{} : [{lower}, {upper}]", self.show(formula))
            };
            let body: Vec<_> =
                body.iter().map(test).chain(comparison.map(|it| it.join(" "))).collect();
            writeln!(out, "{} : [{lower}, {upper}] :- {}.", self.show(formula), body.join(", "))?;
        }
        Ok(())
    }
}

pub fn formulas() -> impl Strategy<Value = Formula> {
    let atoms = select(vec![1, 1, 1, 2, 2, 3, 4]).prop_flat_map(|it| vec(select(&ATOMS[..]), it));
    (0..2_usize, atoms).prop_map(|(strategy, atoms)| Formula { strategy, atoms })
}

/// Constant bounds, wide enough that most programs are consistent.
fn thresholds() -> impl Strategy<Value = [i64; 2]> {
    (select(vec![0, 0, 0, 1, 2, 3, 4, 5]), select(vec![5, 6, 7, 8, 9, 10, 10, 10]))
        .prop_map(Into::into)
}

fn slopes(variable: usize) -> impl Strategy<Value = Linear> {
    let lines = vec![(0, 10), (0, 10), (0, 10), (10, -10), (1, 5), (-2, 20), (5, -10), (3, 10)];
    select(lines).prop_map(move |(offset, factor)| Linear { offset, factor, variable })
}

fn tests() -> impl Strategy<Value = (Formula, [Linear; 2])> {
    let forms = (formulas(), thresholds(), slopes(0), slopes(1), 0..7);
    forms.prop_map(|(formula, [lower, upper], first, second, form)| {
        let bounds = match form {
            0 => [constant(lower), constant(upper)],
            1 => [constant(lower), constant(10)],
            2 | 3 => [first, constant(10)],
            4 => [constant(0), second],
            5 => [first, second],
            _ => [first, Linear { variable: 0, ..second }],
        };
        (formula, bounds)
    })
}

fn functions(own: usize) -> impl Strategy<Value = Function> {
    let lines = move |variable| {
        let lines = [
            [(0, 5), (0, 10), (1, 4), (-1, 10), (4, -4)],
            [(5, 5), (0, 10), (4, 5), (2, 10), (10, -4)],
        ];
        select(lines[own].to_vec()).prop_map(move |(offset, factor)| Linear {
            offset,
            factor,
            variable,
        })
    };
    let joined =
        prop::option::weighted(0.3, (select(vec!["min", "max", "*", "+"]), lines(1 - own)));
    (lines(own), joined).prop_map(|(first, second)| Function(first, second))
}

fn clauses() -> impl Strategy<Value = Clause> {
    let body = prop_oneof![Just(Vec::new()), vec(tests(), 1..3)];
    let words = [vec!["X", "X", "Y", "1"], vec!["!=", "=", "<"], vec!["Y", "Y", "1", "2"]];
    let comparison = prop::option::weighted(0.2, words.map(select));
    (formulas(), thresholds(), [functions(0), functions(1)], body, comparison).prop_map(
        |(formula, fixed, functions, body, comparison)| {
            let in_body = |bound: Linear| {
                body.iter()
                    .flat_map(|test| test.1)
                    .any(|it| it.factor != 0 && it.variable == bound.variable)
            };
            let bound = |side: usize| match functions[side] {
                Function(first, second) if in_body(first) => {
                    Function(first, second.filter(|it| in_body(it.1)))
                }
                _ => Function(constant(fixed[side]), None),
            };
            Clause { head: (formula, [bound(0), bound(1)]), body, comparison }
        },
    )
}

pub fn programs() -> impl Strategy<Value = Program> {
    let strategies = [select(&STRATEGIES[..]), select(&STRATEGIES[..])];
    let strategies = strategies.prop_filter("two strategies", |[first, second]| first != second);
    (strategies, vec(clauses(), 2..8))
        .prop_map(|(strategies, clauses)| Program { strategies, clauses })
}

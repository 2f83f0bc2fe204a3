//! The operator T_P read off Definitions 31 and 34 of the paper: over every formula there is,
//! every split of it, and every value of the annotation variables that could matter.

use worldsum_ir::Fraction;

use super::model::{Clause, Formula, Function, GROUND_ATOMS, Linear, Program, tenths};

const SETS: usize = 1 << GROUND_ATOMS.len();
const ROUNDS: usize = 9;
const UNKNOWN: Bounds = [Fraction::ZERO, Fraction::ONE];

pub type Bounds = [Fraction; 2];

/// For each of the two strategies, the interval of each set of atoms.
#[derive(Clone, PartialEq)]
pub struct Valuation([Vec<Bounds>; 2]);

pub enum Verdict {
    Fixpoint(Valuation),
    /// It still moved in the last round.
    Moving(Valuation),
    Inconsistent,
}

/// The values of `X` and `Y`.
pub const BINDINGS: [[&str; 2]; 4] = [["1", "1"], ["1", "2"], ["2", "1"], ["2", "2"]];

pub fn substitute(text: &str, [x, y]: [&str; 2]) -> String {
    text.replace('X', x).replace('Y', y)
}

fn set_of(formula: &Formula, bindings: [&str; 2]) -> usize {
    let place =
        |atom| GROUND_ATOMS.iter().position(|&it| it == substitute(atom, bindings)).unwrap();
    formula.atoms.iter().fold(0, |set, atom| set | 1 << place(atom))
}

impl Valuation {
    fn unknown() -> Self {
        Self([(); 2].map(|()| vec![UNKNOWN; SETS]))
    }

    pub fn of(&self, formula: &Formula, bindings: [&str; 2]) -> &Bounds {
        &self.0[formula.strategy][set_of(formula, bindings)]
    }

    /// An atom is the same formula under both strategies.
    fn narrow(&mut self, strategy: usize, set: usize, [lower, upper]: &Bounds) {
        for table in (0..2).filter(|&table| table == strategy || set.count_ones() == 1) {
            let [old_lower, old_upper] = &mut self.0[table][set];
            *old_lower = lower.max(old_lower).clone();
            *old_upper = upper.min(old_upper).clone();
        }
    }
}

fn compose(strategy: &str, [a, b]: &Bounds, [c, d]: &Bounds) -> Bounds {
    let one = &Fraction::ONE;
    let least = |x: &Fraction, y: &Fraction| x.min(y).clone();
    let greatest = |x: &Fraction, y: &Fraction| x.max(y).clone();
    let either = |x, y| one - &(&(one - x) * &(one - y));
    let overlap = || cut(&(a + c) - one);
    match strategy {
        "&inc" => [a * c, b * d],
        "&igc" => [overlap(), least(b, d)],
        "&pcc" => [least(a, c), least(b, d)],
        "|ind" => [either(a, c), either(b, d)],
        "|igd" => [greatest(a, c), cut(b + d)],
        "|pcd" => [greatest(a, c), greatest(b, d)],
        "|ncd" => [cut(a + c), cut(b + d)],
        "&wary" => [overlap(), b * d],
        "&hamacher" => [(a * c).checked_div(&(&tenths(20) - &either(a, c))).unwrap(), least(b, d)],
        other => unreachable!("{other} is never generated"),
    }
}

fn cut(value: Fraction) -> Fraction {
    value.clamp(Fraction::ZERO, Fraction::ONE)
}

fn line_at(line: Linear, values: [&Fraction; 2]) -> Fraction {
    &tenths(line.offset) + &(&tenths(line.factor) * values[line.variable])
}

fn function_at(Function(first, second): Function, values: [&Fraction; 2]) -> Fraction {
    let first = line_at(first, values);
    cut(match second.map(|(name, line)| (name, line_at(line, values))) {
        None => first,
        Some(("min", second)) => first.min(second),
        Some(("max", second)) => first.max(second),
        Some(("*", second)) => &first * &second,
        Some((_, second)) => &first + &second,
    })
}

/// The heads of an instance for those values of its variables, among the ones at which some test
/// is just met and a few more, that satisfy its body.
fn heads(clause: &Clause, bindings: [&str; 2], known: &Valuation) -> Vec<Bounds> {
    if let Some([left, relation, right]) = clause.comparison {
        let value = |term: &str| term.replace('X', bindings[0]).replace('Y', bindings[1]);
        let order = value(left).cmp(&value(right));
        let holds = match relation {
            "=" => order.is_eq(),
            "!=" => order.is_ne(),
            _ => order.is_lt(),
        };
        if !holds {
            return Vec::new();
        }
    }
    let mut candidates = [(); 2].map(|()| vec![tenths(0), tenths(5), tenths(10)]);
    for (formula, lines) in &clause.body {
        for (line, bound) in lines.iter().zip(known.of(formula, bindings)) {
            let value = (bound - &tenths(line.offset)).checked_div(&tenths(line.factor));
            candidates[line.variable].extend(value.filter(Fraction::is_probability));
        }
    }
    let pairs = candidates[0].iter().flat_map(|v| candidates[1].iter().map(move |w| [v, w]));
    let satisfies = |&values: &[&Fraction; 2]| {
        clause.body.iter().all(|(formula, lines)| {
            let [lower, upper] = known.of(formula, bindings);
            cut(line_at(lines[0], values)) <= *lower && *upper <= cut(line_at(lines[1], values))
        })
    };
    pairs.filter(satisfies).map(|values| clause.head.1.map(|it| function_at(it, values))).collect()
}

/// The proper subsets of a set, but the empty one.
fn parts(set: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(set), move |&part| Some((part - 1) & set).filter(|&it| it != 0))
        .skip(1)
}

fn step(program: &Program, known: &Valuation) -> Valuation {
    let mut next = Valuation::unknown();
    for (clause, bindings) in program.clauses.iter().flat_map(|it| BINDINGS.map(|b| (it, b))) {
        let (strategy, set) = (clause.head.0.strategy, set_of(&clause.head.0, bindings));
        for head in heads(clause, bindings, known) {
            next.narrow(strategy, set, &head);
            let inherited = match head {
                [lower, _] if program.strategies[strategy].starts_with('&') => {
                    [lower, Fraction::ONE]
                }
                [_, upper] => [Fraction::ZERO, upper],
            };
            parts(set).for_each(|part| next.narrow(strategy, part, &inherited));
        }
    }
    for (strategy, name) in program.strategies.iter().enumerate() {
        for set in 1..SETS {
            for part in parts(set).filter(|&part| part < set ^ part) {
                let table = &next.0[strategy];
                let whole = compose(name, &table[part], &table[set ^ part]);
                next.narrow(strategy, set, &whole);
            }
        }
    }
    next
}

pub fn least_fixpoint(program: &Program) -> Verdict {
    let mut known = Valuation::unknown();
    for _ in 0..ROUNDS {
        let next = step(program, &known);
        if next.0.iter().flatten().any(|[lower, upper]| lower > upper) {
            return Verdict::Inconsistent;
        }
        if next == known {
            return Verdict::Fixpoint(known);
        }
        known = next;
        // A nonlinear recursion doubles the digits in each round.
        let mut atoms = (0..GROUND_ATOMS.len()).flat_map(|atom| &known.0[0][1 << atom]);
        if atoms.any(|bound| bound.to_parts().is_none()) {
            break;
        }
    }
    Verdict::Moving(known)
}

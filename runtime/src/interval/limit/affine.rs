//! Bounds a consequence from below by a minimum of affine forms that is exact at one point.

use std::collections::BTreeMap;

use worldsum_ir::Fraction;
use worldsum_ir::interval::{Operator, Side};

use crate::kernel::interval::{Consequence, Operation};

/// A sum of minima has a form for each combination. Beyond this many it counts as nonlinear.
const MOST_FORMS: usize = 256;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Affine {
    pub offset: Fraction,
    /// The factor of each unknown, none of them 0.
    pub terms: BTreeMap<usize, Fraction>,
}

impl Affine {
    pub fn constant(offset: Fraction) -> Self {
        Self { offset, terms: BTreeMap::new() }
    }

    /// Adds a multiple of another form.
    pub fn add(&mut self, factor: &Fraction, other: &Self) {
        self.offset = &self.offset + &(factor * &other.offset);
        for (&unknown, coefficient) in &other.terms {
            let sum =
                &self.terms.remove(&unknown).unwrap_or(Fraction::ZERO) + &(factor * coefficient);
            if !sum.is_zero() {
                self.terms.insert(unknown, sum);
            }
        }
    }

    pub fn times(&self, factor: &Fraction) -> Self {
        let mut product = Self::constant(Fraction::ZERO);
        product.add(factor, self);
        product
    }

    pub fn at(&self, point: &[Fraction]) -> Fraction {
        let terms = self.terms.iter().map(|(&unknown, factor)| factor * &point[unknown]);
        terms.fold(self.offset.clone(), |sum, term| &sum + &term)
    }

    /// 1 less this form.
    fn complement(&self) -> Self {
        let mut complement = Self::constant(Fraction::ONE);
        complement.add(&Fraction::from(-1), self);
        complement
    }
}

/// Forms whose minimum or maximum stands for a value. `None` if it is nonlinear.
type Forms = Option<Vec<Affine>>;

/// A register as a function of the unknowns.
#[derive(Clone)]
struct Envelope {
    /// Their minimum is at most the register.
    below: Forms,
    /// Their maximum is at least the register.
    above: Forms,
    is_constant: bool,
}

impl Envelope {
    fn exactly(form: Affine) -> Self {
        let is_constant = form.terms.is_empty();
        Self { below: Some(vec![form.clone()]), above: Some(vec![form]), is_constant }
    }

    fn varying(below: Forms, above: Forms) -> Self {
        Self { below, above, is_constant: false }
    }

    fn times(&self, factor: &Fraction) -> Self {
        if factor.is_zero() {
            return Self::exactly(Affine::constant(Fraction::ZERO));
        }
        let scale =
            |forms: &Forms| Some(forms.as_ref()?.iter().map(|it| it.times(factor)).collect());
        let (below, above) = (scale(&self.below), scale(&self.above));
        if factor.is_negative() { Self::varying(above, below) } else { Self::varying(below, above) }
    }

    fn plus(&self, other: &Self) -> Self {
        Self::varying(sums(&self.below, &other.below), sums(&self.above, &other.above))
    }
}

fn sums(left: &Forms, right: &Forms) -> Forms {
    let (left, right) = (left.as_ref()?, right.as_ref()?);
    let sum = |a: &Affine, b| {
        let mut sum = a.clone();
        sum.add(&Fraction::ONE, b);
        sum
    };
    (left.len() * right.len() <= MOST_FORMS)
        .then(|| left.iter().flat_map(|a| right.iter().map(move |b| sum(a, b))).collect())
}

fn union(left: &Forms, right: &Forms) -> Forms {
    let (mut all, right) = (left.clone()?, right.as_ref()?);
    let new: Vec<_> = right.iter().filter(|form| !all.contains(form)).cloned().collect();
    all.extend(new);
    Some(all)
}

/// Each operand comes with its value at the point.
fn combine(
    operator: Operator,
    left: (&Envelope, &Fraction),
    right: (&Envelope, &Fraction),
) -> Envelope {
    let ((a, x), (b, y)) = (left, right);
    // Of two equal operands, the one that moves may lead further.
    let winner = |order: std::cmp::Ordering| match order {
        std::cmp::Ordering::Equal if a.is_constant => b,
        std::cmp::Ordering::Less => b,
        _ => a,
    };
    match operator {
        Operator::Add => a.plus(b),
        Operator::Subtract => a.plus(&b.times(&Fraction::from(-1))),
        Operator::Multiply if a.is_constant => b.times(x),
        Operator::Multiply if b.is_constant => a.times(y),
        Operator::Divide if b.is_constant => match Fraction::ONE.checked_div(y) {
            Some(reciprocal) => a.times(&reciprocal),
            None => Envelope::varying(None, None),
        },
        Operator::Multiply | Operator::Divide => Envelope::varying(None, None),
        Operator::Min => {
            Envelope::varying(union(&a.below, &b.below), winner(y.cmp(x)).above.clone())
        }
        Operator::Max => {
            Envelope::varying(winner(x.cmp(y)).below.clone(), union(&a.above, &b.above))
        }
    }
}

/// Monotone forms whose minimum is at most the progress of one result, wherever the body is at
/// least as tight as it was for these `values`, and is equal to it there. `unknown` numbers the
/// body bounds that move; each stands for its progress.
pub fn forms(
    consequence: &Consequence,
    values: &[Fraction],
    side: Side,
    unknown: impl Fn(u32, Side) -> Option<usize>,
) -> Forms {
    let mut envelopes: Vec<Envelope> = Vec::with_capacity(values.len());
    for (operation, value) in consequence.operations.iter().zip(values) {
        let at = |register: u32| (&envelopes[register as usize], &values[register as usize]);
        envelopes.push(match *operation {
            Operation::Load(slot, side) if let Some(unknown) = unknown(slot, side) => {
                let form =
                    Affine { offset: Fraction::ZERO, terms: [(unknown, Fraction::ONE)].into() };
                Envelope::exactly(if side == Side::Lower { form } else { form.complement() })
            }
            Operation::Binary(operator, a, b) if !(at(a).0.is_constant && at(b).0.is_constant) => {
                combine(operator, at(a), at(b))
            }
            // The other branch, once it is taken, only says more.
            Operation::Select([a, b, c, d]) => at(if at(a).1 <= at(b).1 { c } else { d }).0.clone(),
            _ => Envelope::exactly(Affine::constant(value.clone())),
        });
    }
    let result = envelopes.swap_remove(consequence.results[side]? as usize);
    let forms = match side {
        Side::Lower => result.below?,
        Side::Upper => result.above?.iter().map(Affine::complement).collect(),
    };
    let is_monotone = !forms.iter().flat_map(|form| form.terms.values()).any(Fraction::is_negative);
    is_monotone.then_some(forms)
}

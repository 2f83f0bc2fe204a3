//! Numbers the assignments of a few variables, so that a node can be tabulated over its inputs.

use smallvec::SmallVec;

use super::{Network, Test, Var};

/// The assignments of some variables, the last of which varies fastest.
pub struct Contexts<'a> {
    network: &'a Network,
    vars: &'a [Var],
    strides: SmallVec<[usize; 8]>,
    count: usize,
}

impl<'a> Contexts<'a> {
    /// `None` if there are more than `limit`.
    pub fn new(network: &'a Network, vars: &'a [Var], limit: usize) -> Option<Self> {
        let mut strides = SmallVec::from_elem(0, vars.len());
        let mut count = 1usize;
        for (stride, &var) in strides.iter_mut().zip(vars).rev() {
            *stride = count;
            count = count.checked_mul(network.domain(var).len()).filter(|&all| all <= limit)?;
        }
        Some(Self { network, vars, strides, count })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// The number of an assignment, unless it has a value outside its domain.
    #[inline]
    pub fn index(&self, values: impl Iterator<Item = u32>) -> Option<usize> {
        let places =
            self.vars.iter().zip(values).map(|(&var, value)| self.network.place(var, value));
        places.zip(&self.strides).map(|(place, stride)| Some(place? * stride)).sum()
    }

    /// The value that the variable at this position has in an assignment.
    pub fn value(&self, index: usize, position: usize) -> u32 {
        let domain = self.network.domain(self.vars[position]);
        domain[index / self.strides[position] % domain.len()]
    }

    /// Replaces `found` by the assignments in which the body holds. It must be sorted like the
    /// variables, and test each at most once.
    pub fn matching(&self, body: &[Test], found: &mut Vec<usize>) {
        found.clear();
        found.push(0);
        let mut tests = body.iter().peekable();
        let mut fixed = 0;
        for (&var, &stride) in self.vars.iter().zip(&self.strides) {
            let values = tests.next_if(|test| test.var == var).map(|test| test.values);
            if let Some(place) = values.and_then(|set| self.network.place(var, set.as_one()?)) {
                fixed += place * stride;
                continue;
            }
            let before = found.len();
            for (place, &value) in self.network.domain(var).iter().enumerate() {
                if values.is_none_or(|set| self.network.lists.contains(set, value)) {
                    let start = found.len();
                    found.extend_from_within(..before);
                    found[start..].iter_mut().for_each(|index| *index += place * stride);
                }
            }
            found.drain(..before);
        }
        found.iter_mut().for_each(|index| *index += fixed);
    }
}

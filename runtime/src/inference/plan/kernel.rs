//! Writes the world kernel for the tasks of one stage.
//!
//! A variable is a plane for each bit of its value. Equal subexpressions are one operation, and
//! bodies are factored by their first tests, so that the thousands of instances of a rule such as
//! `:- a = X, b = Y, X <= Y` shrink to a few operations for each value.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::inference::network::{Clause, Definition, Domain, Loop, Network, Test, Var};
use crate::kernel::world::{Operation, Register, WorldKernel};

const FALSE: Register = Register::at(0);
const TRUE: Register = Register::at(1);

/// The planes of a value, the lowest bit first.
type Bits = SmallVec<[Register; 4]>;

/// The bits that the values of a variable need.
pub fn width(network: &Network, var: Var) -> u32 {
    network.domain(var).last().map_or(0, |last| u32::BITS - last.leading_zeros())
}

pub struct KernelWriter<'a> {
    network: &'a Network,
    operations: PrimaryMap<Register, Operation>,
    known: FxHashMap<Operation, Register>,
    tests: FxHashMap<Test, Register>,
    values: FxHashMap<Var, Bits>,
    /// The variable and bit of each input.
    inputs: Vec<(Var, u32)>,
    dead: Register,
}

/// A kernel, with the variable and bit of each input and of each output but the first.
pub struct Written {
    pub kernel: WorldKernel,
    pub reads: Vec<(Var, u32)>,
    pub writes: Vec<(Var, u32)>,
}

impl<'a> KernelWriter<'a> {
    pub fn new(network: &'a Network) -> Self {
        let operations = [false, true].map(Operation::Constant).into_iter().collect();
        let (known, tests, values, inputs) = Default::default();
        Self { network, operations, known, tests, values, inputs, dead: FALSE }
    }

    fn emit(&mut self, operation: Operation) -> Register {
        *self.known.entry(operation).or_insert_with(|| self.operations.push(operation))
    }

    fn and(&mut self, a: Register, b: Register) -> Register {
        match (a.min(b), a.max(b)) {
            (FALSE, _) => FALSE,
            (TRUE, other) => other,
            (low, high) if low == high => low,
            (low, high) => match (self.operations[low], self.operations[high]) {
                (_, Operation::AndNot(TRUE, negated)) => self.and_not(low, negated),
                (Operation::AndNot(TRUE, negated), _) => self.and_not(high, negated),
                _ => self.emit(Operation::And(low, high)),
            },
        }
    }

    fn and_not(&mut self, a: Register, b: Register) -> Register {
        match (a, b) {
            (FALSE, _) | (_, TRUE) => FALSE,
            (_, FALSE) => a,
            _ => self.emit(Operation::AndNot(a, b)),
        }
    }

    fn or(&mut self, a: Register, b: Register) -> Register {
        match (a.min(b), a.max(b)) {
            (FALSE, other) => other,
            (TRUE, _) => TRUE,
            (low, high) if low == high => low,
            (low, high) => self.emit(Operation::Or(low, high)),
        }
    }

    /// `sum | a & b`.
    fn or_and(&mut self, sum: Register, a: Register, b: Register) -> Register {
        if sum.min(a).min(b) > TRUE {
            return self.emit(Operation::OrAnd(sum, a.min(b), a.max(b)));
        }
        let product = self.and(a, b);
        self.or(sum, product)
    }

    /// The bits of a variable, which are read from the row unless this stage derived them.
    fn bits(&mut self, var: Var) -> Bits {
        let read = || {
            let inputs = (0..width(self.network, var)).map(|bit| {
                self.inputs.push((var, bit));
                self.operations.push(Operation::Input(self.inputs.len() as u32 - 1))
            });
            inputs.collect()
        };
        self.values.entry(var).or_insert_with(read).clone()
    }

    /// Whether the number with these bits is among the values, which differ only in those bits.
    fn among(&mut self, bits: &[Register], values: &[u32]) -> Register {
        let Some((&top, lower)) = bits.split_last().filter(|_| !values.is_empty()) else {
            return if values.is_empty() { FALSE } else { TRUE };
        };
        let (clear, set) =
            values.split_at(values.partition_point(|value| value >> lower.len() & 1 == 0));
        let (if_clear, if_set) = (self.among(lower, clear), self.among(lower, set));
        if if_clear == if_set {
            return if_set;
        }
        let low_half = self.and_not(if_clear, top);
        self.or_and(low_half, top, if_set)
    }

    fn test(&mut self, test: Test) -> Register {
        if let Some(&register) = self.tests.get(&test) {
            return register;
        }
        let register = if test.values.complement().as_one().is_some() {
            let opposite = self.test(test.negated());
            self.and_not(TRUE, opposite)
        } else {
            let bits = self.bits(test.var);
            self.among(&bits, &self.network.members(test))
        };
        self.tests.insert(test, register);
        register
    }

    /// Whether any of the bodies holds. Each has at most a few tests.
    fn any(&mut self, bodies: &mut [&[Test]]) -> Register {
        bodies.sort_unstable();
        if bodies.first().is_some_and(|body| body.is_empty()) {
            return TRUE;
        }
        // From the end, so that the sums over equal tails are shared.
        let mut sum = FALSE;
        for on_var in bodies.chunk_by_mut(|a, b| a[0].var == b[0].var).rev() {
            let mut products = SmallVec::<[(Register, Test); 8]>::new();
            for same_start in on_var.chunk_by_mut(|a, b| a[0] == b[0]) {
                let first = same_start[0][0];
                same_start.iter_mut().for_each(|body| *body = &body[1..]);
                products.push((self.any(same_start), first));
            }
            products.sort_unstable();
            for same_rest in products.chunk_by(|a, b| a.0 == b.0) {
                let start = self.any_test(same_rest.iter().map(|&(_, test)| test));
                sum = self.or_and(sum, start, same_rest[0].0);
            }
        }
        sum
    }

    /// Whether any of some tests of one variable holds.
    fn any_test(&mut self, mut tests: impl ExactSizeIterator<Item = Test>) -> Register {
        let Some(first) = tests.next() else { return FALSE };
        if tests.len() == 0 {
            return self.test(first);
        }
        let mut members: Domain =
            tests.chain([first]).flat_map(|test| self.network.members(test)).collect();
        members.sort_unstable();
        members.dedup();
        let bits = self.bits(first.var);
        self.among(&bits, &members)
    }

    pub fn forbid(&mut self, bodies: &mut [&[Test]]) {
        let broken = self.any(bodies);
        self.dead = self.or(self.dead, broken);
    }

    /// Adds some clauses to a variable. `resumed` says that earlier stages have added others, and
    /// `completed` that no later one will.
    pub fn define(
        &mut self,
        definition: &Definition,
        clauses: &mut [&Clause],
        resumed: bool,
        completed: bool,
    ) {
        let var = definition.var;
        let mut ones = if resumed {
            self.bits(var)
        } else {
            Bits::from_elem(FALSE, width(self.network, var) as usize)
        };
        let defined = ones.iter().fold(FALSE, |any, &bit| self.or(any, bit));
        let mut zeros: Bits = ones.iter().map(|&bit| self.and_not(defined, bit)).collect();
        clauses.sort_by_key(|clause| clause.value);
        for same_value in clauses.chunk_by(|a, b| a.value == b.value) {
            let fires =
                self.any(&mut same_value.iter().map(|clause| &clause.body[..]).collect::<Vec<_>>());
            for bit in 0..ones.len() {
                let side = if same_value[0].value >> bit & 1 == 1 {
                    &mut ones[bit]
                } else {
                    &mut zeros[bit]
                };
                *side = self.or(*side, fires);
            }
        }
        if !definition.exclusive {
            self.dead = ones
                .iter()
                .zip(&zeros)
                .fold(self.dead, |dead, (&one, &zero)| self.or_and(dead, one, zero));
        }
        if definition.required && completed {
            let defined = ones.iter().fold(FALSE, |any, &bit| self.or(any, bit));
            let undefined = self.and_not(TRUE, defined);
            self.dead = self.or(self.dead, undefined);
        }
        self.values.insert(var, ones);
    }

    /// Repeats the rules of a positive loop until nothing changes.
    pub fn fixpoint(&mut self, cycle: &Loop) {
        let mut cells = FxHashMap::default();
        for &atom in &cycle.atoms {
            cells.insert(atom, self.operations.push(Operation::Cell));
            self.values.insert(atom, Bits::from_slice(&[cells[&atom]]));
        }
        let mut rules: Vec<_> = cycle
            .rules
            .iter()
            .map(|rule| (rule.head, self.any(&mut [&rule.outside]), &rule.inside))
            .collect();
        rules.sort_by_key(|&(head, ..)| head);
        self.operations.push(Operation::Begin);
        for same_head in rules.chunk_by(|a, b| a.0 == b.0) {
            let mut sum = FALSE;
            for &(_, outside, inside) in same_head {
                let (mut product, mut last) = (TRUE, outside);
                for (_, atom) in inside {
                    product = self.and(product, last);
                    last = cells[atom];
                }
                sum = self.or_and(sum, product, last);
            }
            self.operations.push(Operation::Grow(cells[&same_head[0].0], sum));
        }
        self.operations.push(Operation::Repeat);
    }

    /// The kernel that gives the dead rows and these variables, without what those do not need.
    pub fn finish(self, stored: &[Var]) -> Written {
        let bits = stored.iter().flat_map(|var| {
            self.values[var].iter().zip(0..).map(move |(&plane, bit)| (plane, (*var, bit)))
        });
        let (planes, writes): (Vec<_>, Vec<_>) = bits.filter(|&(plane, _)| plane != FALSE).unzip();
        let outputs = std::iter::once(self.dead).chain(planes);

        let mut needed = vec![false; self.operations.len()];
        outputs.clone().for_each(|output| needed[output.index()] = true);
        for (register, operation) in self.operations.iter().rev() {
            needed[register.index()] |=
                matches!(operation, Operation::Begin | Operation::Grow(..) | Operation::Repeat);
            if needed[register.index()] {
                operation.each_operand(|operand| needed[operand.index()] = true);
            }
        }
        let (mut kernel, mut reads) = (WorldKernel::default(), Vec::new());
        let mut renamed = vec![FALSE; self.operations.len()];
        for (register, &operation) in
            self.operations.iter().filter(|(register, _)| needed[register.index()])
        {
            renamed[register.index()] = Register::new(kernel.operations.len());
            kernel.operations.push(match operation {
                Operation::Input(input) => {
                    reads.push(self.inputs[input as usize]);
                    Operation::Input(reads.len() as u32 - 1)
                }
                _ => operation.map(|operand| renamed[operand.index()]),
            });
        }
        kernel.inputs = reads.len();
        kernel.outputs = outputs.map(|output| renamed[output.index()]).collect();
        Written { kernel, reads, writes }
    }
}

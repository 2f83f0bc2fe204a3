//! Interprets join kernels.
//!
//! The steps on terms are also what compiled kernels call for anything but small integers.

use smallvec::SmallVec;
use worldsum_ir::analysis::plan::{
    Columns, JoinKernel, OUTSIDE, Presence, Register, Step, Supplier,
};
use worldsum_ir::ground::{NO_ROW, TableView, hash_key};
use worldsum_ir::{BinaryOperator, Name, Relation, Symbol, SymbolData, UnaryOperator, limits};
use worldsum_runtime::kernel::join::{BATCH_ROUNDS, Fault, Frame, Position, Terms, Undefined};

/// Runs one batch, and returns the number of steps that it took.
pub(crate) fn advance(
    kernel: &JoinKernel,
    sources: &[TableView<'_>],
    terms: &mut Terms<'_>,
    frame: &mut Frame,
) -> u64 {
    let Frame { position, registers, matches, match_count, undefined } = frame;
    let mut machine = Machine { registers, terms, undefined };
    let (mut rounds, mut work) = (BATCH_ROUNDS, 0);
    // Either the steps from `next` on are to be taken, or the loop `current` is to go round.
    let (mut next, mut current) = match *position {
        Position::Start => (Some(0), OUTSIDE),
        Position::Loop(step) => (None, step),
        Position::Done | Position::Failed(_) => return 0,
    };
    *position = 'batch: loop {
        while let Some(place) = next.take() {
            work += 1;
            let Some(step) = kernel.steps.get(place) else {
                matches.extend(kernel.outputs.iter().map(|&output| machine.get(output)));
                *match_count += 1;
                current = kernel.after_match;
                break;
            };
            match machine.enter(place, step, sources) {
                Ok(true) if step.is_loop() => current = place as u32,
                Ok(true) => next = Some(place + 1),
                Ok(false) => {}
                Err(fault) => break 'batch Position::Failed(fault),
            }
        }
        let Some(step) = kernel.steps.get(current as usize) else { break Position::Done };
        if rounds == 0 {
            break Position::Loop(current);
        }
        rounds -= 1;
        if machine.go_round(step, sources) {
            next = Some(current as usize + 1);
        } else {
            current = kernel.enclosing[current as usize];
        }
    };
    work
}

/// The first row in view of a chain of an index, and the one after it.
#[inline(always)]
fn next_in_view(source: &TableView<'_>, mut row: u32) -> Option<(u32, u32)> {
    while row != NO_ROW && row >= source.end() {
        row = source.earlier()[row as usize];
    }
    (row != NO_ROW && row >= source.start()).then(|| (row, source.earlier()[row as usize]))
}

/// What the steps of a kernel act on.
pub(crate) struct Machine<'a, 't> {
    pub registers: &'a mut [Symbol],
    pub terms: &'a mut Terms<'t>,
    pub undefined: &'a mut Option<Undefined>,
}

impl Machine<'_, '_> {
    #[inline(always)]
    fn get(&self, register: Register) -> Symbol {
        self.registers[register as usize]
    }

    #[inline(always)]
    fn set(&mut self, register: Register, bits: u32) {
        self.registers[register as usize] = Symbol::from_bits(bits);
    }

    #[inline(always)]
    fn only_row(&self, only: Option<Register>) -> Option<u32> {
        only.map(|register| self.get(register).bits()).filter(|&row| row != NO_ROW)
    }

    #[inline(always)]
    fn newest(&self, source: &TableView<'_>, key: &Columns, only: Option<Register>) -> Option<u32> {
        let key = key.as_slice();
        let has_key = |row: &[Symbol]| key.iter().all(|&(c, it)| row[c as usize] == self.get(it));
        match self.only_row(only) {
            Some(row) => has_key(source.row(row)).then_some(row),
            None => source.newest(hash_key(key.iter().map(|&(_, it)| self.get(it))), has_key),
        }
    }

    /// Walks all chains side by side until one ends, and starts the loop on that one.
    fn choose(&mut self, suppliers: &[Supplier], sources: &[TableView<'_>]) -> bool {
        for &Supplier { source, ref key, cursor, row, .. } in suppliers {
            let Some(newest) = self.newest(&sources[source], key, None) else { return false };
            self.set(cursor, newest);
            self.set(row, newest);
        }
        let ends = |supplier: &&Supplier| {
            let (source, row) = (&sources[supplier.source], self.get(supplier.row).bits());
            let next = source.earlier()[row as usize];
            self.set(supplier.row, next);
            next == NO_ROW || next < source.start()
        };
        let Some(chosen) = suppliers.iter().cycle().find(ends) else { return false };
        for other in suppliers.iter().filter(|other| other.cursor != chosen.cursor) {
            self.set(other.cursor, NO_ROW);
            self.set(other.row, NO_ROW);
        }
        true
    }

    /// Takes a step, or starts its loop. Says whether to go on.
    #[inline(always)]
    fn enter(
        &mut self,
        place: usize,
        step: &Step,
        sources: &[TableView<'_>],
    ) -> Result<bool, Fault> {
        match *step {
            Step::Scan { source, cursor, .. } => self.set(cursor, sources[source].start()),
            Step::Shortest { ref suppliers, .. } => return Ok(self.choose(suppliers, sources)),
            Step::Lookup { source, cursor, ref key, only, .. } => {
                let Some(row) = self.newest(&sources[source], key, only) else { return Ok(false) };
                self.set(cursor, row);
            }
            Step::Probe { source, ref key, presence, payload, only } => {
                let source = &sources[source];
                let in_view = |row: &u32| (source.start()..source.end()).contains(row);
                let row = self.newest(source, key, only).filter(in_view);
                if let Some(payload) = payload {
                    self.set(payload, row.map_or(NO_ROW, |row| source.row(row)[key.len()].bits()));
                }
                return Ok(presence == Presence::Either
                    || row.is_some() == (presence == Presence::Present));
            }
            _ => return self.compute(place, step),
        }
        Ok(true)
    }

    /// Moves a loop to its next row, if it has one.
    #[inline(always)]
    fn go_round(&mut self, step: &Step, sources: &[TableView<'_>]) -> bool {
        let (row, reads) = match *step {
            Step::Scan { source, cursor, ref reads } => {
                let (source, row) = (&sources[source], self.get(cursor).bits());
                if row >= source.end() {
                    return false;
                }
                self.set(cursor, row + 1);
                (source.row(row), reads)
            }
            Step::Lookup { source, cursor, ref reads, only, .. } => {
                let source = &sources[source];
                let Some((row, next)) = next_in_view(source, self.get(cursor).bits()) else {
                    return false;
                };
                self.set(cursor, self.only_row(only).map_or(next, |_| NO_ROW));
                (source.row(row), reads)
            }
            Step::Shortest { ref suppliers, target } => {
                return suppliers.iter().any(|supplier| {
                    let source = &sources[supplier.source];
                    let found = next_in_view(source, self.get(supplier.cursor).bits());
                    let Some((row, next)) = found else { return false };
                    self.set(supplier.cursor, next);
                    self.set(supplier.row, row);
                    self.set(target, source.row(row)[supplier.column as usize].bits());
                    true
                });
            }
            Step::Count { target, last, .. } => {
                self.set(target, self.get(target).bits().wrapping_add(2));
                return self.get(target) <= self.get(last);
            }
            _ => unreachable!("only loops go round"),
        };
        for &(column, register) in reads {
            self.set(register, row[column as usize].bits());
        }
        true
    }

    /// Takes a step that reads no table. Says whether to go on.
    #[inline(always)]
    pub(crate) fn compute(&mut self, place: usize, step: &Step) -> Result<bool, Fault> {
        let (result, target, operands, warns) = match *step {
            Step::Compare(left, relation, right) => {
                return Ok(self.compare(self.get(left), relation, self.get(right)));
            }
            Step::Ordered(first, second) => return Ok(self.get(first) <= self.get(second)),
            Step::Count { target, last, limit } => return self.start_count(target, last, limit),
            Step::Construct { name, ref arguments, target, interns } => {
                let term = self.construct(name, arguments, interns)?;
                (term, target, [Symbol::INFIMUM; 2], false)
            }
            Step::Destruct { name, operand, ref targets } => {
                return Ok(self.destruct(name, self.get(operand), targets));
            }
            Step::Integer { operand, warns } => {
                let value = self.get(operand);
                (self.terms.read().as_integer(value).map(|_| value), operand, [value; 2], warns)
            }
            Step::Unary { operator, operand, target, warns } => {
                let operand = self.get(operand);
                (self.unary(operator, operand)?, target, [operand; 2], warns)
            }
            Step::Binary { operator, operands: [left, right], target, warns } => {
                let operands = [self.get(left), self.get(right)];
                (self.binary(operator, operands)?, target, operands, warns)
            }
            Step::Scan { .. }
            | Step::Lookup { .. }
            | Step::Shortest { .. }
            | Step::Probe { .. } => return Ok(false),
        };
        match result {
            Some(result) => self.set(target, result.bits()),
            None if warns => _ = self.undefined.get_or_insert(Undefined { step: place, operands }),
            None => {}
        }
        Ok(result.is_some())
    }

    #[inline(always)]
    fn compare(&self, left: Symbol, relation: Relation, right: Symbol) -> bool {
        match (relation, left.as_small().zip(right.as_small())) {
            (Relation::Equal, _) => left == right,
            (Relation::Unequal, _) => left != right,
            (_, Some((left, right))) => relation.accepts(left.cmp(&right)),
            _ => relation.accepts(self.terms.read().compare(left, right)),
        }
    }

    /// The counter starts one short of 0.
    fn start_count(&mut self, target: Register, last: Register, limit: u32) -> Result<bool, Fault> {
        match self.terms.read().as_integer(self.get(last)) {
            Some(last) if last > i64::from(limit) => Err(Fault::RangeTooLong),
            Some(0..) => {
                self.set(target, u32::MAX);
                Ok(true)
            }
            _ => Ok(false),
        }
    }

    fn unary(&mut self, operator: UnaryOperator, operand: Symbol) -> Result<Option<Symbol>, Fault> {
        let small = operand.as_small().map(i64::from).and_then(|integer| match operator {
            UnaryOperator::Minus => Symbol::small(-integer),
            UnaryOperator::Absolute => Symbol::small(integer.abs()),
            UnaryOperator::Complement => Symbol::small(!integer),
        });
        if small.is_some() { Ok(small) } else { Ok(operator.apply(operand, self.terms.write()?)) }
    }

    #[inline(always)]
    fn binary(
        &mut self,
        operator: BinaryOperator,
        [left, right]: [Symbol; 2],
    ) -> Result<Option<Symbol>, Fault> {
        let small = (left.as_small().zip(right.as_small()))
            .and_then(|(left, right)| operator.on_integers(left.into(), right.into()))
            .and_then(Symbol::small);
        if small.is_some() {
            Ok(small)
        } else {
            Ok(operator.apply(left, right, self.terms.write()?))
        }
    }

    fn construct(
        &mut self,
        name: Name,
        arguments: &[Register],
        interns: bool,
    ) -> Result<Option<Symbol>, Fault> {
        let arguments: SmallVec<[Symbol; 8]> = arguments.iter().map(|&a| self.get(a)).collect();
        let symbols = match self.terms {
            Terms::Exclusive(symbols) if interns => symbols,
            _ => {
                let found = self.terms.read().find_function(name, &arguments, false);
                return if interns && found.is_none() {
                    Err(Fault::SharedTerms)
                } else {
                    Ok(found)
                };
            }
        };
        let term = symbols.function(name, &arguments);
        if symbols.depth(term) > limits::TERM_DEPTH {
            Err(Fault::TermTooDeep)
        } else {
            Ok(Some(term))
        }
    }

    fn destruct(&mut self, wanted: Name, term: Symbol, targets: &[Register]) -> bool {
        match self.terms.read().data(term) {
            SymbolData::Function { name, arguments, negated: false }
                if name == wanted && arguments.len() == targets.len() =>
            {
                for (&target, &argument) in targets.iter().zip(arguments) {
                    self.registers[target as usize] = argument;
                }
                true
            }
            _ => false,
        }
    }
}

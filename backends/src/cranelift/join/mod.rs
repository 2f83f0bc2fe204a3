//! Compiles join kernels to loop nests in machine code.
//!
//! Scans, index probes, comparisons and arithmetic on small integers are inline. The code calls back
//! only for terms that live in the table of terms. It keeps the interpreter's frame up to date, so
//! either can take over from the other between batches.

mod arithmetic;
mod nest;
mod tables;

use cranelift_codegen::ir::types::{I32, I64};
use smallvec::SmallVec;
use worldsum_ir::Symbol;
use worldsum_ir::analysis::plan::JoinKernel;
use worldsum_ir::ground::TableView;
use worldsum_runtime::kernel::join::{BATCH_ROUNDS, Fault, Frame, Position, Terms, Undefined};

use super::jit::{self, Code};
use crate::Engine;
use crate::interpreter::join::Machine;

/// The position before the first step, as the code takes it. Any other is the step of a loop.
const START: u32 = u32::MAX;
/// The position after the last match, as the code returns it.
const DONE: u32 = u32::MAX - 1;

/// What a call back tells the code.
const FAILS: u32 = 0;
const GOES_ON: u32 = 1;
const FAULTS: u32 = 2;

/// A [`TableView`] in a layout that the code knows.
#[repr(C)]
struct RawView {
    words: *const Symbol,
    slots: *const u64,
    slot_count: u64,
    earlier: *const u32,
    indexed: u32,
    start: u32,
    end: u32,
}

/// What the code writes to, and then what only [`call_back`] needs.
#[repr(C)]
struct Host<'a, 't> {
    /// Where the next match goes.
    output: *mut Symbol,
    match_count: u64,
    kernel: &'a JoinKernel,
    terms: &'a mut Terms<'t>,
    undefined: &'a mut Option<Undefined>,
    fault: Option<Fault>,
}

type Entry = unsafe extern "C" fn(*mut Host<'_, '_>, *mut Symbol, *const RawView, u32) -> u32;

/// Takes one step on terms that are no small integers.
///
/// # Safety
/// `host` and `registers` must be those that the code was entered with.
unsafe extern "C" fn call_back(host: *mut Host<'_, '_>, registers: *mut Symbol, step: u32) -> u32 {
    // SAFETY: `advance` lends both for the whole call, and the code that uses them is waiting.
    let (host, registers) = unsafe {
        let host = &mut *host;
        let count = host.kernel.register_count;
        (host, std::slice::from_raw_parts_mut(registers, count))
    };
    let mut machine = Machine { registers, terms: host.terms, undefined: host.undefined };
    match machine.compute(step as usize, &host.kernel.steps[step as usize]) {
        Ok(true) => GOES_ON,
        Ok(false) => FAILS,
        Err(fault) => {
            host.fault = Some(fault);
            FAULTS
        }
    }
}

pub(crate) struct CompiledJoin {
    kernel: JoinKernel,
    code: Code,
}

impl CompiledJoin {
    /// `None` if this machine cannot run generated code.
    pub(crate) fn new(engine: &Engine, name: &str, kernel: &JoinKernel) -> Option<Self> {
        let code =
            jit::compile(engine, name, &[I64, I64, I64, I32], &[I32], |builder, parameters| {
                nest::write(builder, kernel, parameters);
            })?;
        Some(Self { kernel: kernel.clone(), code })
    }

    /// Runs one batch.
    pub(crate) fn advance(
        &self,
        sources: &[TableView<'_>],
        terms: &mut Terms<'_>,
        frame: &mut Frame,
    ) {
        let kernel = &self.kernel;
        let position = match frame.position {
            Position::Start => START,
            Position::Loop(step) => step,
            Position::Done | Position::Failed(_) => return,
        };
        assert_eq!(frame.registers.len(), kernel.register_count);
        assert!(sources.iter().map(TableView::width).eq(kernel.widths.iter().copied()));
        let raw = sources.iter().map(|view| RawView {
            words: view.words().as_ptr(),
            slots: view.slots().as_ptr(),
            slot_count: view.slots().len() as u64,
            earlier: view.earlier().as_ptr(),
            indexed: view.earlier().len() as u32,
            start: view.start(),
            end: view.end(),
        });
        let views: SmallVec<[RawView; 6]> = raw.collect();
        frame.matches.reserve((BATCH_ROUNDS as usize + 1) * kernel.outputs.len());
        let output = frame.matches.spare_capacity_mut().as_mut_ptr().cast();
        let undefined = &mut frame.undefined;
        let mut host = Host { output, match_count: 0, kernel, terms, undefined, fault: None };
        let _timing = self.code.time_call();
        // SAFETY: the code has this signature. It touches only registers and columns that were
        // checked against the kernel's sizes when it was written, and those sizes were checked
        // above. It reads a row only below `end` or on the word of a table's own slots, and it writes
        // at most one match at the start and one a round, for which there is room.
        let position = unsafe {
            let entry = std::mem::transmute::<*const u8, Entry>(self.code.entry());
            let position =
                entry(&raw mut host, frame.registers.as_mut_ptr(), views.as_ptr(), position);
            let written = host.match_count as usize * kernel.outputs.len();
            frame.matches.set_len(frame.matches.len() + written);
            position
        };
        frame.match_count += host.match_count as usize;
        frame.position = match (host.fault, position) {
            (Some(fault), _) => Position::Failed(fault),
            (None, DONE) => Position::Done,
            (None, step) => Position::Loop(step),
        };
    }
}

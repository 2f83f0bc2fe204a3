//! Compiles one function for this machine, and owns its code.

use std::sync::{Arc, OnceLock};

use cranelift_codegen::ir::{AbiParam, Type, Value};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_frontend::FunctionBuilder;
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};

use super::target::{Processors, target, write_function};
use crate::meter::Timing;
use crate::{Activity, Engine, Listing, Meter};

/// The machine code of one function with the C calling convention. Dropping it frees the code.
pub(crate) struct Code {
    module: Option<JITModule>,
    entry: *const u8,
    meter: Option<Arc<Meter>>,
}

// SAFETY: once finalised the code never changes, and the module is touched only in `drop`.
unsafe impl Send for Code {}
// SAFETY: as above.
unsafe impl Sync for Code {}

impl Code {
    /// The address to call, which is valid for as long as `self` lives.
    pub(crate) fn entry(&self) -> *const u8 {
        self.entry
    }

    /// To be held during each call.
    #[inline]
    pub(crate) fn time_call(&self) -> Option<Timing<'_>> {
        self.meter.as_ref().map(|meter| meter.time(Activity::InCompiledCode))
    }
}

impl Drop for Code {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: callers borrow the `Code` while it runs, so nothing is running it now.
            unsafe { module.free_memory() }
        }
    }
}

/// This machine, unless Cranelift does not know it. All machines that it knows have 64-bit pointers.
fn host() -> Option<OwnedTargetIsa> {
    static HOST: OnceLock<Option<OwnedTargetIsa>> = OnceLock::new();
    HOST.get_or_init(|| target(Processors::Native, false).ok()).clone()
}

/// Compiles the function that `build` writes, starting in its entry block with its parameters.
///
/// `None` if this machine cannot run generated code, in which case the interpreter serves.
pub(crate) fn compile(
    engine: &Engine,
    name: &str,
    parameters: &[Type],
    results: &[Type],
    build: impl FnOnce(&mut FunctionBuilder<'_>, &[Value]),
) -> Option<Code> {
    let _timing = engine.time_compiling();
    let mut module = JITModule::new(JITBuilder::with_isa(host()?, default_libcall_names()));
    let mut context = module.make_context();
    let signature = &mut context.func.signature;
    signature.params.extend(parameters.iter().copied().map(AbiParam::new));
    signature.returns.extend(results.iter().copied().map(AbiParam::new));
    let function = module.declare_anonymous_function(signature).ok()?;

    write_function(&mut context.func, module.target_config(), build);

    let clif = engine.keeps_listings().then(|| context.func.display().to_string());
    context.set_disasm(clif.is_some());
    let defined = module.define_function(function, &mut context);
    debug_assert!(defined.is_ok(), "{name} does not compile: {defined:?}\n{}", context.func);
    defined.ok()?;
    module.finalize_definitions().ok()?;

    let assembly = context.compiled_code().and_then(|code| code.vcode.clone()).unwrap_or_default();
    engine.record(clif.map(|clif| Listing { name: name.to_owned(), clif, assembly }));
    let entry = module.get_finalized_function(function);
    Some(Code { module: Some(module), entry, meter: engine.meter.clone() })
}

//! The machine that code is made for, and the frame that every function is written in.

use cranelift_codegen::ir::{Function, Value};
use cranelift_codegen::isa::{OwnedTargetIsa, TargetFrontendConfig};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use worldsum_ir::Diagnostic;

use super::codes;

/// The processors that code must run on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Processors {
    /// All of this machine's architecture.
    Baseline,
    /// Those with the features of this one.
    Native,
}

pub(crate) fn target(processors: Processors, is_pic: bool) -> Result<OwnedTargetIsa, Diagnostic> {
    let mut flags = settings::builder();
    for (name, value) in [
        // The verifier doubles the time to compile.
        ("enable_verifier", cfg!(debug_assertions).to_string()),
        ("enable_probestack", true.to_string()),
        ("probestack_strategy", "inline".to_owned()),
        ("is_pic", is_pic.to_string()),
    ] {
        flags.set(name, &value).map_err(codes::no_machine_code)?;
    }
    let builder = cranelift_native::builder_with_options(processors == Processors::Native);
    let builder = builder.map_err(codes::no_machine_code)?;
    builder.finish(settings::Flags::new(flags)).map_err(codes::no_machine_code)
}

/// Has `build` write the body of a function, starting in its entry block with its parameters.
pub(crate) fn write_function(
    function: &mut Function,
    target: TargetFrontendConfig,
    build: impl FnOnce(&mut FunctionBuilder<'_>, &[Value]),
) {
    let mut scratch = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(function, &mut scratch);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let parameters = builder.block_params(entry).to_vec();
    build(&mut builder, &parameters);
    builder.seal_all_blocks();
    builder.finalize(target);
}

//! An evaluator as machine code and tables, which depend on no address.

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature};
use cranelift_codegen::isa::TargetIsa;
use worldsum_ir::Diagnostic;

use super::evaluator::{Evaluator, Kind, Parameters, Shape};
use crate::Engine;
use crate::cranelift::codes;
use crate::cranelift::target::{Processors, target, write_function};

/// The alignment of the code, of the tables and of the scratch memory.
pub(crate) const ALIGNMENT: u64 = 16;

pub struct Image {
    pub(crate) shape: Shape,
    pub(crate) code: Vec<u8>,
    pub(crate) tables: Vec<u8>,
}

/// The signature of the function that [`Parameters`] describes.
pub(crate) fn signature(target: &dyn TargetIsa) -> Signature {
    Signature { params: vec![AbiParam::new(I64); 7], ..Signature::new(target.default_call_conv()) }
}

impl Image {
    pub fn compile(
        evaluator: &dyn Evaluator,
        processors: Processors,
        engine: &Engine,
    ) -> Result<Self, Diagnostic> {
        let _timing = engine.time_compiling();
        let target = target(processors, true)?;
        let mut context = Context::new();
        context.func.signature = signature(&*target);
        write_function(&mut context.func, target.frontend_config(), |builder, given| {
            let [tables, scratch, evidence, count, answers, exponents, statuses] =
                std::array::from_fn(|place| given[place]);
            let parameters =
                Parameters { tables, scratch, evidence, count, answers, exponents, statuses };
            evaluator.emit(builder, &parameters);
            builder.ins().return_(&[]);
        });

        let compiled = (context.compile(&*target, &mut ControlPlane::default()))
            .map_err(|error| codes::no_machine_code(format!("{:?}", error.inner)))?;
        if !compiled.buffer.relocs().is_empty() {
            return Err(codes::no_machine_code("the processor lacks an instruction"));
        }
        engine.record(None);
        let code = compiled.code_buffer().to_vec();
        Ok(Self { shape: evaluator.shape(), code, tables: evaluator.tables() })
    }

    pub fn code_bytes(&self) -> usize {
        self.code.len()
    }

    /// Appends the image in a form that only this very build reads.
    pub fn write(&self, out: &mut Vec<u8>) {
        let Shape { kind, inputs, queries, scratch_bytes } = self.shape;
        for number in [kind as usize, inputs, queries, scratch_bytes, self.code.len()] {
            out.extend(number.to_ne_bytes());
        }
        out.extend(&self.code);
        out.extend(&self.tables);
    }

    /// Reads what [`Image::write`] wrote. The bytes will be run, so they must come from where the
    /// running code itself came from.
    pub fn read(mut bytes: &[u8]) -> Option<Self> {
        let mut number = || {
            let (first, rest) = bytes.split_first_chunk()?;
            bytes = rest;
            Some(usize::from_ne_bytes(*first))
        };
        let kind = *[Kind::Probabilities, Kind::Intervals].get(number()?)?;
        let shape = Shape { kind, inputs: number()?, queries: number()?, scratch_bytes: number()? };
        let code_bytes = number()?;
        let (code, tables) = bytes.split_at_checked(code_bytes)?;
        Some(Self { shape, code: code.to_vec(), tables: tables.to_vec() })
    }
}

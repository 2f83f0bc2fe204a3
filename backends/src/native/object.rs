//! An engine as an object file: its image, and the functions of the C interface around it.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{AbiParam, InstBuilder, MemFlagsData, Signature, Type, Value};
use cranelift_frontend::FunctionBuilder;
use cranelift_module::{DataDescription, DataId, FuncId, Linkage, Module, default_libcall_names};
use cranelift_object::{ObjectBuilder, ObjectModule};
use worldsum_ir::Diagnostic;

use super::header::{INTERFACE_VERSION, Interface};
use super::{Image, Kind, Processors, codes};
use crate::cranelift::native::image::{ALIGNMENT, signature};
use crate::cranelift::target::{target, write_function};

type Written<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// What `evaluate` returns if it cannot get its working memory.
const OUT_OF_MEMORY: i64 = -1;
/// An input in the directory: its name, the number of its values, and the list of their names.
const INPUT_WORDS: usize = 3;

/// The bytes of the object file. Its only imports are `malloc` and `free`.
pub fn object(image: &Image, interface: &Interface) -> Result<Vec<u8>, Diagnostic> {
    let target = target(Processors::Baseline, true)?;
    let write = || -> Written<Vec<u8>> {
        let builder = ObjectBuilder::new(target, &*interface.prefix, default_libcall_names())?;
        let mut library = Library { module: ObjectModule::new(builder), interface };
        library.add_evaluation(image)?;
        library.add_directory()?;
        Ok(library.module.finish().emit()?)
    };
    write().map_err(codes::no_machine_code)
}

struct Library<'i> {
    module: ObjectModule,
    interface: &'i Interface,
}

/// The body of an exported function, while it is written.
struct Body<'a, 'f> {
    module: &'a mut ObjectModule,
    builder: &'a mut FunctionBuilder<'f>,
}

impl Library<'_> {
    fn add_evaluation(&mut self, image: &Image) -> Written {
        let name = format!("{}_circuit", self.interface.prefix);
        let core =
            self.module.declare_function(&name, Linkage::Local, &signature(self.module.isa()))?;
        self.module.define_function_bytes(core, ALIGNMENT, &image.code, &[])?;
        let tables = self.add_data("tables", &image.tables)?;
        let malloc =
            self.module.declare_function("malloc", Linkage::Import, &self.signature(1, &[I64]))?;
        let free =
            self.module.declare_function("free", Linkage::Import, &self.signature(1, &[]))?;

        let evaluate = |body: &mut Body<'_, '_>, given: &[Value]| {
            // Two cache lines more, so that the scratch memory can start at one.
            let bytes = body.integer(image.shape.scratch_bytes + 128);
            let memory = body.call(malloc, &[bytes])[0];
            body.require(memory, I32, OUT_OF_MEMORY);
            let last_of_line = body.builder.ins().bor_imm_s(memory, 63);
            let scratch = body.builder.ins().iadd_imm_s(last_of_line, 1);
            let mut arguments = [&[body.address(tables), scratch], given].concat();
            if given.len() == 4 {
                arguments.insert(5, body.integer(0));
            }
            body.call(core, &arguments);
            body.call(free, &[memory]);
            body.builder.ins().iconst(I32, 0)
        };
        self.export("evaluate", 4, I32, evaluate)?;
        match image.shape.kind {
            Kind::Probabilities => self.export("evaluate_scaled", 5, I32, evaluate),
            Kind::Intervals => Ok(()),
        }
    }

    fn add_directory(&mut self) -> Written {
        let (inputs, queries) = (self.interface.inputs.len(), self.interface.queries.len());
        let directory = self.add_data("directory", &directory(self.interface))?;
        self.export("interface_version", 0, I32, |body, _| {
            body.builder.ins().iconst(I32, i64::from(INTERFACE_VERSION))
        })?;
        self.export("input_count", 0, I64, |body, _| body.integer(inputs))?;
        self.export("query_count", 0, I64, |body, _| body.integer(queries))?;
        let input = |body: &mut Body<'_, '_>, place: Value| {
            let (start, count) = (body.address(directory), body.integer(inputs));
            (start, body.entry(start, place, count, INPUT_WORDS))
        };
        self.export("input_name", 1, I64, |body, given| {
            let (start, entry) = input(body, given[0]);
            body.follow(start, entry, 0)
        })?;
        self.export("value_count", 1, I64, |body, given| {
            let (_, entry) = input(body, given[0]);
            body.word(entry, 1)
        })?;
        self.export("value_name", 2, I64, |body, given| {
            let (start, entry) = input(body, given[0]);
            let (count, names) = (body.word(entry, 1), body.follow(start, entry, 2));
            let entry = body.entry(names, given[1], count, 1);
            body.follow(start, entry, 0)
        })?;
        self.export("query_name", 1, I64, |body, given| {
            let (start, count) = (body.address(directory), body.integer(queries));
            let names = body.builder.ins().iadd_imm_s(start, (4 * INPUT_WORDS * inputs) as i64);
            let entry = body.entry(names, given[0], count, 1);
            body.follow(start, entry, 0)
        })
    }

    fn signature(&self, parameters: usize, results: &[Type]) -> Signature {
        Signature {
            params: vec![AbiParam::new(I64); parameters],
            returns: results.iter().copied().map(AbiParam::new).collect(),
            ..self.module.make_signature()
        }
    }

    fn add_data(&mut self, name: &str, bytes: &[u8]) -> Written<DataId> {
        let name = format!("{}_{name}", self.interface.prefix);
        let data = self.module.declare_data(&name, Linkage::Local, false, false)?;
        let mut description = DataDescription::new();
        description.define(bytes.into());
        description.set_align(ALIGNMENT);
        self.module.define_data(data, &description)?;
        Ok(data)
    }

    /// Adds a function of 64-bit parameters, which returns what `write` computes.
    fn export(
        &mut self,
        name: &str,
        parameters: usize,
        result: Type,
        write: impl FnOnce(&mut Body<'_, '_>, &[Value]) -> Value,
    ) -> Written {
        let mut context = self.module.make_context();
        context.func.signature = self.signature(parameters, &[result]);
        let name = format!("{}_{name}", self.interface.prefix);
        let function =
            self.module.declare_function(&name, Linkage::Export, &context.func.signature)?;
        write_function(&mut context.func, self.module.target_config(), |builder, given| {
            let result = write(&mut Body { module: &mut self.module, builder }, given);
            builder.ins().return_(&[result]);
        });
        Ok(self.module.define_function(function, &mut context)?)
    }
}

impl Body<'_, '_> {
    fn integer(&mut self, integer: usize) -> Value {
        self.builder.ins().iconst(I64, integer as i64)
    }

    fn address(&mut self, data: DataId) -> Value {
        let symbol = self.module.declare_data_in_func(data, self.builder.func);
        self.builder.ins().symbol_value(I64, symbol)
    }

    fn call(&mut self, function: FuncId, arguments: &[Value]) -> &[Value] {
        let callee = self.module.declare_func_in_func(function, self.builder.func);
        let call = self.builder.ins().call(callee, arguments);
        self.builder.inst_results(call)
    }

    /// Returns `otherwise` from the function if `condition` is 0.
    fn require(&mut self, condition: Value, result: Type, otherwise: i64) {
        let [refuse, proceed] = [(); 2].map(|()| self.builder.create_block());
        self.builder.ins().brif(condition, proceed, &[], refuse, &[]);
        self.builder.switch_to_block(refuse);
        let otherwise = self.builder.ins().iconst(result, otherwise);
        self.builder.ins().return_(&[otherwise]);
        self.builder.switch_to_block(proceed);
    }

    /// The address of an entry in a list of the directory. Past its end the function returns 0.
    fn entry(&mut self, list: Value, place: Value, count: Value, words: usize) -> Value {
        let exists = self.builder.ins().icmp(IntCC::UnsignedLessThan, place, count);
        self.require(exists, I64, 0);
        let offset = self.builder.ins().imul_imm_s(place, 4 * words as i64);
        self.builder.ins().iadd(list, offset)
    }

    fn word(&mut self, entry: Value, word: i32) -> Value {
        self.builder.ins().uload32(MemFlagsData::trusted(), entry, 4 * word)
    }

    /// The address that a word of an entry gives as an offset from the start of the directory.
    fn follow(&mut self, start: Value, entry: Value, word: i32) -> Value {
        let offset = self.word(entry, word);
        self.builder.ins().iadd(start, offset)
    }
}

/// The entries of the inputs, those of the queries, those of the values, and then all the names.
fn directory(Interface { inputs, queries, .. }: &Interface) -> Vec<u8> {
    let values = inputs.iter().flat_map(|(_, values)| values);
    let mut next_list = 4 * (INPUT_WORDS * inputs.len() + queries.len());
    let first_name = next_list + 4 * values.clone().count();
    let (mut words, mut names) = (Vec::new(), Vec::new());
    let mut place = |name: &String| {
        let offset = first_name + names.len();
        names.extend(name.bytes().chain([0]));
        offset
    };
    for (name, values) in inputs {
        words.extend([place(name), values.len(), next_list]);
        next_list += 4 * values.len();
    }
    words.extend(queries.iter().chain(values).map(place));
    words.into_iter().flat_map(|word| (word as u32).to_ne_bytes()).chain(names).collect()
}

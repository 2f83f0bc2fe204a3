//! Answers cases in this process, by machine code or by the interpreter.

use std::sync::Arc;

use worldsum_ir::Diagnostic;

use super::{Evaluator, Evidence, Image, Processors, Results, Shape};
use crate::cranelift::native::loader::{Loaded, Scratch};
use crate::{Activity, Engine, Meter, Mode};

pub struct Runner {
    shape: Shape,
    tier: Tier,
}

enum Tier {
    Interpreted(Arc<dyn Evaluator>),
    Compiled(Box<Loaded>),
}

/// The memory that one thread needs for its cases.
#[derive(Default)]
pub struct Workspace {
    scratch: Scratch,
    results: Results,
}

impl Runner {
    /// Compiles the evaluator, unless the engine interprets or this machine cannot run the code.
    pub fn new(evaluator: Arc<dyn Evaluator>, engine: &Engine) -> Self {
        let compile = || {
            let loaded = Image::compile(&*evaluator, Processors::Native, engine);
            loaded.and_then(|image| Self::load(&image)).ok()
        };
        let compiled = (engine.mode() != Mode::Interpret).then(compile).flatten();
        compiled.unwrap_or(Self { shape: evaluator.shape(), tier: Tier::Interpreted(evaluator) })
    }

    pub fn load(image: &Image) -> Result<Self, Diagnostic> {
        Ok(Self { shape: image.shape, tier: Tier::Compiled(Box::new(Loaded::new(image)?)) })
    }

    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// Answers `count` cases.
    pub fn run<'w>(
        &self,
        evidence: Evidence<'_>,
        count: usize,
        workspace: &'w mut Workspace,
        meter: Option<&Meter>,
    ) -> &'w Results {
        let Workspace { scratch, results } = workspace;
        results.resize(&self.shape, count);
        match &self.tier {
            Tier::Interpreted(evaluator) => evaluator.interpret(evidence, results),
            Tier::Compiled(loaded) => {
                let _timing = meter.map(|meter| meter.time(Activity::InCompiledCode));
                loaded.run(evidence, scratch, results);
            }
        }
        results
    }
}

//! From a model to an engine, which answers its queries under any evidence.

use worldsum_frontends::language::Offer;

use crate::{Engine, Error, Model};

impl Model {
    /// Does all the reasoning that does not depend on what is observed of the `inputs`, once.
    ///
    /// An input is an attribute term or an attribute's bare name in P-log, `F@I` in PEC, a node of
    /// a network, or an atom in ProbLog and in a hybrid program.
    ///
    /// ```
    /// use worldsum::{Language, Model};
    ///
    /// let text = "0.1::fire. 0.9::alarm :- fire. 0.1::alarm :- \\+ fire. query(fire).";
    /// let engine = Model::from_text(Language::Problog, text).compile(["alarm"])?;
    /// let report = engine.answer([("alarm", "true")])?;
    /// assert_eq!(report.answers[0].probability().unwrap().to_f64(), 0.5);
    /// # Ok::<(), worldsum::Error>(())
    /// ```
    pub fn compile(&self, inputs: impl IntoIterator<Item: Into<String>>) -> Result<Engine, Error> {
        let mut run = self.begin();
        run.request.phrases.inputs = inputs.into_iter().map(Into::into).collect();
        let compiled = run.require(Offer::Compile, "`compile`").and_then(|()| run.compiled());
        let compiled = run.settle(compiled)?;
        Ok(Engine::new(compiled, &run, self.supervision.clone()))
    }
}

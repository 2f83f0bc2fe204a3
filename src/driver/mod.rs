//! What stands between an engine's arithmetic and its user: names for the numbers that go in and
//! come out, one case from the command line, and tables of cases.
//!
//! It serves both `query --csv` and the executables that `compile` writes.

mod answers;
pub mod codes;
mod description;
mod evidence;
pub mod executable;
pub mod table;

use worldsum_backends::native::{Runner, Workspace, status};
use worldsum_ir::Diagnostic;

use crate::output::Output;
use crate::session::{Outcome, Session};
use answers::Report;
pub use description::{Description, Input, Question};
pub use evidence::Spellings;
use evidence::{Cases, Inputs};

pub struct Driver {
    pub description: Description,
    inputs: Inputs,
    runner: Runner,
}

impl Driver {
    pub fn new(description: Description, runner: Runner) -> Self {
        Self { inputs: Inputs::new(&description), description, runner }
    }

    /// Answers one case, which is given as phrases such as `smoker=true`.
    pub fn answer(&self, phrases: &[String], session: &mut Session, output: &Output) -> Outcome {
        let mut cases = Cases::new(self.runner.shape());
        cases.begin_case();
        let mut is_given = vec![false; self.description.inputs.len()];
        for phrase in phrases {
            let (input, value) = self.split(phrase)?;
            let name = &self.description.inputs[input].name;
            if std::mem::replace(&mut is_given[input], true) {
                let message = format!("`{name}` is given twice");
                return Err(Diagnostic::new(codes::REPEATED_INPUT, message).into());
            }
            if !cases.observe(&self.inputs, input, value) {
                let message = self.description.inputs[input].refusal(value);
                return Err(Diagnostic::new(codes::BAD_INPUT_VALUE, message).into());
            }
        }
        let mut workspace = Workspace::default();
        let results = self.runner.run(cases.evidence(), 1, &mut workspace);
        if let Some(reason) = self.description.refusal(results.statuses[0]) {
            return Err(Diagnostic::new(codes::IMPOSSIBLE_CASE, reason).into());
        }
        if results.statuses[0] == status::UNCONVERGED {
            session.diagnostics.push(codes::unconverged(1));
        }
        output.report(&Report::new(&self.description, results))
    }

    /// The input that a phrase names, and its value. Either may have an `=` of its own.
    fn split<'p>(&self, phrase: &'p str) -> Result<(usize, &'p str), Diagnostic> {
        let mut splits =
            phrase.match_indices('=').map(|(at, _)| (&phrase[..at], &phrase[at + 1..]));
        if let Some(found) = splits.find_map(|(name, value)| Some((self.inputs.find(name)?, value)))
        {
            return Ok(found);
        }
        if self.inputs.find(phrase).is_some() {
            let message = format!("`{phrase}` is given no value");
            return Err(Diagnostic::new(codes::BAD_INPUT_VALUE, message)
                .hint(format!("write `{phrase}=VALUE`; `--help` lists the values")));
        }
        let name = phrase.split('=').next().unwrap_or_default().trim();
        let names: Vec<_> = self.description.input_names().collect();
        let hint = worldsum_frontends::syntax::did_you_mean(name, names.iter().copied());
        Err(Diagnostic::new(codes::UNKNOWN_INPUT, format!("`{name}` is not an input"))
            .hint(hint.unwrap_or_else(|| codes::list_inputs(&names))))
    }
}

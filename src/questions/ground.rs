//! The ground program, as text or in aspif.

use std::fmt;
use std::io::{self, Write};
use std::sync::Arc;

use worldsum_backends::write::{aspif, ground_text};
use worldsum_frontends::language::Offer;
use worldsum_frontends::pec::Goal;
use worldsum_ir::{Diagnostic, Sources};

use crate::pipeline::{Form, Ground};
use crate::{Error, Job, Message, Model};

/// A program without variables. The limits of its model hold until it is dropped.
#[derive(Clone)]
pub struct GroundProgram {
    /// What is doubtful about the program.
    pub warnings: Vec<Message>,
    stage: Arc<Ground>,
    sources: Arc<Sources>,
    job: Job,
}

impl Model {
    /// The program without variables, and with its facts simplified away.
    ///
    /// ```
    /// use worldsum::{Language, Model};
    ///
    /// let mut text = Vec::new();
    /// Model::from_text(Language::Asp, "n(1..2). m(X + 1) :- n(X).").ground()?.write_text(&mut text)?;
    /// assert_eq!(text, b"n(1).\nn(2).\nm(2).\nm(3).\n");
    /// # Ok::<(), worldsum::Error>(())
    /// ```
    pub fn ground(&self) -> Result<GroundProgram, Error> {
        let mut run = self.begin();
        let stage = (run.require(Offer::Ground, "`ground`"))
            .and_then(|()| run.ground(Goal::Answers, Form::AsWritten));
        let stage = run.settle(stage)?;
        Ok(GroundProgram { warnings: run.warnings(), stage, sources: run.sources, job: run.job })
    }
}

/// Why a writer has stopped.
enum Stop {
    Refused(Box<Diagnostic>),
    Output(io::Error),
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Self {
        Self::Refused(Box::new(error))
    }
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}

impl GroundProgram {
    /// The number of its rules, without the facts.
    pub fn rule_count(&self) -> usize {
        self.stage.ground.rule_count()
    }

    /// Writes it as an answer set program, piece by piece.
    pub fn write_text(&self, out: &mut dyn Write) -> Result<(), Error> {
        let Ground { program, ground, .. } = &*self.stage;
        self.write(|| ground_text::write(program, ground, &self.job.budget, out))
    }

    /// Writes it in aspif, the format that clasp reads.
    pub fn write_aspif(&self, out: &mut dyn Write) -> Result<(), Error> {
        let Ground { program, ground, .. } = &*self.stage;
        self.write(|| aspif::write(program, ground, &self.job.budget, out))
    }

    fn write(&self, write: impl FnOnce() -> Result<(), Stop>) -> Result<(), Error> {
        self.job.timed("writing", write).map_err(|stop| match stop {
            Stop::Refused(error) => Error::new(&[*error], &self.sources),
            Stop::Output(error) => error.into(),
        })
    }
}

impl fmt::Debug for GroundProgram {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("GroundProgram").field("rules", &self.rule_count()).finish_non_exhaustive()
    }
}

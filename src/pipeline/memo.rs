//! What a model keeps of the work done for its questions.

use std::collections::VecDeque;
use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use worldsum_frontends::pec::Goal;
use worldsum_ir::{Diagnostic, Sources};

use super::inference::Repeated;
use super::{Compiled, Form, Ground, Method, Outcome, Program, Run};
use crate::{Execution, Report};

/// How many of each large stage are kept. They differ in their queries or their inputs.
const STAGES_KEPT: usize = 4;
const REPORTS_KEPT: usize = 256;

/// What a program depends on that may differ between the models that share their [`Stages`].
#[derive(Clone, PartialEq)]
pub struct Asked {
    pub queries: Vec<String>,
    pub inputs: Vec<String>,
    pub goals: Vec<String>,
    pub goal: Goal,
}

/// The stages of one text under one set of evidence, interventions and constants.
#[derive(Default)]
pub struct Stages {
    pub(super) programs: Memo<Asked, Program, STAGES_KEPT>,
    pub(super) grounds: Memo<(Asked, Form), Ground, STAGES_KEPT>,
    /// By whether they are for listing worlds.
    pub(super) chains: Memo<(Asked, bool), Repeated, STAGES_KEPT>,
    pub(super) engines: Memo<(Asked, Execution, Method), Compiled, STAGES_KEPT>,
    pub reports: Memo<(Vec<String>, Method), Report, REPORTS_KEPT>,
}

impl fmt::Debug for Stages {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Stages").finish_non_exhaustive()
    }
}

/// The `KEPT` values that were used last, the latest first.
pub struct Memo<K, V, const KEPT: usize>(Mutex<VecDeque<Entry<K, V>>>);

struct Entry<K, V> {
    key: K,
    value: Arc<V>,
    /// What computing it had to say, and the texts that this points into.
    warnings: Vec<Diagnostic>,
    sources: Arc<Sources>,
}

impl<K, V, const KEPT: usize> Default for Memo<K, V, KEPT> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: PartialEq, V, const KEPT: usize> Memo<K, V, KEPT> {
    /// The value for a key, which is computed unless it was kept. Either way the run gets its
    /// warnings. A failure is not kept, since it may be that of a limit.
    pub fn recall(
        &self,
        key: K,
        run: &mut Run,
        compute: impl FnOnce(&mut Run) -> Outcome<V>,
    ) -> Outcome<Arc<V>> {
        if let Some(value) = self.find(&key, run) {
            return Ok(value);
        }
        // No lock is held meanwhile: threads that ask at once each compute, under their own limits.
        let earlier = run.diagnostics.len();
        let value = Arc::new(compute(run)?);
        run.require_no_errors()?;
        let (warnings, sources) = (run.diagnostics[earlier..].to_vec(), Arc::clone(&run.sources));
        let mut entries = self.entries();
        entries.push_front(Entry { key, value: Arc::clone(&value), warnings, sources });
        entries.truncate(KEPT);
        Ok(value)
    }

    /// As [`Memo::recall`], for a caller that changes the value. It gets a copy, unless the model
    /// is for one question.
    pub fn take(
        &self,
        key: K,
        run: &mut Run,
        compute: impl FnOnce(&mut Run) -> Outcome<V>,
    ) -> Outcome<V>
    where
        V: Clone,
    {
        let value = self.recall(key, run, compute)?;
        if run.request.is_asked_once {
            self.entries().retain(|entry| !Arc::ptr_eq(&entry.value, &value));
        }
        Ok(Arc::unwrap_or_clone(value))
    }

    pub fn find(&self, key: &K, run: &mut Run) -> Option<Arc<V>> {
        let mut entries = self.entries();
        let place = entries.iter().position(|entry| entry.key == *key)?;
        let entry = entries.remove(place)?;
        run.diagnostics.extend_from_slice(&entry.warnings);
        run.use_sources(Arc::clone(&entry.sources));
        let value = Arc::clone(&entry.value);
        entries.push_front(entry);
        Some(value)
    }

    fn entries(&self) -> MutexGuard<'_, VecDeque<Entry<K, V>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

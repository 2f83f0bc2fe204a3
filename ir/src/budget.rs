//! The one handle through which limits, cancellation and progress reach the stages.
//!
//! The stages never read the clock or the size of the process. The root package watches both, and
//! interrupts the budget; the stages notice at their next [`Budget::check`].

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;

use crate::Diagnostic;
use crate::limits::{MEMORY_LIMIT, TIME_LIMIT};

/// Why work must stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interruption {
    Time,
    Memory,
}

/// How far the current activity has come. `total` is 0 where it is not known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    pub activity: &'static str,
    pub done: u64,
    pub total: u64,
}

/// A handle on the limits and the progress that the stages share with whoever watches them.
#[derive(Clone, Debug)]
pub struct Budget(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    memory: usize,
    clock: fn() -> Duration,
    interruption: OnceLock<Interruption>,
    activity: Mutex<(&'static str, u64)>,
    done: AtomicU64,
}

impl Default for Budget {
    /// 4 GiB, and a clock that stands still.
    fn default() -> Self {
        Self::new(usize::try_from(4u64 << 30).unwrap_or(usize::MAX), || Duration::ZERO)
    }
}

impl Budget {
    /// `memory` is in bytes; `clock` gives the time since some fixed moment, for statistics.
    pub fn new(memory: usize, clock: fn() -> Duration) -> Self {
        Self(Arc::new(Shared {
            memory,
            clock,
            interruption: OnceLock::new(),
            activity: Mutex::new(("reading", 0)),
            done: AtomicU64::new(0),
        }))
    }

    /// The bytes that the whole run may use.
    pub fn memory(&self) -> usize {
        self.0.memory
    }

    /// For statistics only: no result may depend on it.
    pub fn now(&self) -> Duration {
        (self.0.clock)()
    }

    /// Makes every later [`Budget::check`] fail. The first reason stands.
    pub fn interrupt(&self, reason: Interruption) {
        self.0.interruption.get_or_init(|| reason);
    }

    #[inline]
    pub fn is_interrupted(&self) -> bool {
        self.0.interruption.get().is_some()
    }

    /// Fails once a limit is reached. `doing` says what grew, as in "grounding this rule".
    #[inline]
    pub fn check(&self, doing: impl FnOnce() -> String) -> Result<(), Diagnostic> {
        match self.0.interruption.get() {
            None => Ok(()),
            Some(&reason) => Err(self.exceeded(reason, &doing())),
        }
    }

    /// As [`Budget::check`], but also fails if `bytes` alone are more than the run may use.
    #[inline]
    pub fn reserve(&self, bytes: usize, doing: impl FnOnce() -> String) -> Result<(), Diagnostic> {
        if bytes > self.0.memory {
            return Err(self.exceeded(Interruption::Memory, &doing()));
        }
        self.check(doing)
    }

    /// The error for a limit that was reached while `doing` something.
    #[cold]
    pub fn exceeded(&self, reason: Interruption, doing: &str) -> Diagnostic {
        match reason {
            Interruption::Time => {
                Diagnostic::new(TIME_LIMIT, format!("the time limit ran out while {doing}"))
            }
            Interruption::Memory => {
                let limit = self.0.memory >> 20;
                let message = format!("the memory limit of {limit} MiB was reached while {doing}");
                Diagnostic::new(MEMORY_LIMIT, message)
            }
        }
    }

    /// Starts an activity of `total` units, or of an unknown number if that is 0.
    pub fn begin(&self, activity: &'static str, total: u64) {
        *self.0.activity.lock().unwrap_or_else(PoisonError::into_inner) = (activity, total);
        self.0.done.store(0, Relaxed);
    }

    /// Records how many units of the current activity are done.
    #[inline]
    pub fn reach(&self, done: u64) {
        self.0.done.store(done, Relaxed);
    }

    pub fn progress(&self) -> Progress {
        let (activity, total) = *self.0.activity.lock().unwrap_or_else(PoisonError::into_inner);
        Progress { activity, done: self.0.done.load(Relaxed), total }
    }
}

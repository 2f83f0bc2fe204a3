//! Counts the kernels that are compiled, and times both compiling and the compiled code.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

#[derive(Clone, Copy)]
pub enum Activity {
    Compiling,
    InCompiledCode,
}

#[derive(Debug)]
pub struct Meter {
    clock: fn() -> Duration,
    kernels: AtomicUsize,
    stopwatches: [Mutex<Stopwatch>; 2],
}

/// Runs for as long as some thread is at an activity.
#[derive(Debug, Default)]
struct Stopwatch {
    threads: usize,
    started: Duration,
    total: Duration,
}

impl Meter {
    pub fn new(clock: fn() -> Duration) -> Self {
        Self { clock, kernels: AtomicUsize::new(0), stopwatches: Default::default() }
    }

    pub fn kernels_compiled(&self) -> usize {
        self.kernels.load(Relaxed)
    }

    /// For how long at least one thread has been at it.
    pub fn total(&self, activity: Activity) -> Duration {
        self.stopwatch(activity).total
    }

    pub(crate) fn count_kernel(&self) {
        self.kernels.fetch_add(1, Relaxed);
    }

    /// Times an activity until the result is dropped.
    pub(crate) fn time(&self, activity: Activity) -> Timing<'_> {
        let mut stopwatch = self.stopwatch(activity);
        if stopwatch.threads == 0 {
            stopwatch.started = (self.clock)();
        }
        stopwatch.threads += 1;
        Timing { meter: self, activity }
    }

    fn stopwatch(&self, activity: Activity) -> MutexGuard<'_, Stopwatch> {
        self.stopwatches[activity as usize].lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(crate) struct Timing<'m> {
    meter: &'m Meter,
    activity: Activity,
}

impl Drop for Timing<'_> {
    fn drop(&mut self) {
        let stopwatch = &mut *self.meter.stopwatch(self.activity);
        stopwatch.threads -= 1;
        if stopwatch.threads == 0 {
            stopwatch.total += (self.meter.clock)() - stopwatch.started;
        }
    }
}

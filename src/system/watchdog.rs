//! Watches the clock and the size of the process from a thread of its own, on behalf of stages
//! that do neither.
//!
//! At a limit it interrupts the budget, and the stage at work fails with a message that says what
//! grew. If no stage notices in time, the observer is told that the job is overdue.

use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use worldsum_ir::{Budget, Interruption};

use super::memory;
use crate::Error;

/// Memory can grow by some tens of MiB in this time.
const TICK: Duration = Duration::from_millis(10);
const TICKS_BETWEEN_REPORTS: u32 = 10;
/// How long the stages have to notice an interruption.
const GRACE: Duration = Duration::from_millis(700);
const STACK_BYTES: usize = 256 << 10;

/// The time since this was first called.
pub fn clock() -> Duration {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed()
}

/// How far a [`Job`](crate::Job) has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing, such as `grounding`.
    pub activity: &'static str,
    /// How many units of that are done.
    pub done: u64,
    /// How many there are, or 0 if that is not known.
    pub total: u64,
    /// The time since the job started.
    pub elapsed: Duration,
}

/// Whoever is told how a [`Job`](crate::Job) goes, from a thread of its own.
pub trait Observer: Send + 'static {
    /// Called about ten times a second.
    fn progress(&self, _progress: Progress) {}

    /// A limit was passed, and the stage at work has not stopped within a second, as when it waits
    /// for input. A program that owns its process may end it here.
    fn overdue(&self, _error: Error) {}
}

/// The watch over one job.
#[derive(Debug)]
pub struct Watchdog {
    on_duty: Arc<Mutex<bool>>,
}

impl Watchdog {
    pub fn start(
        budget: &Budget,
        timeout: Option<Duration>,
        observer: Option<Box<dyn Observer>>,
    ) -> Self {
        let on_duty = Arc::new(Mutex::new(true));
        let watch = Watch { budget: budget.clone(), timeout, start: clock(), breach: None };
        let duty = Arc::clone(&on_duty);
        // Where no thread can be had, the limits that the stages check themselves still hold.
        let builder = thread::Builder::new().stack_size(STACK_BYTES);
        builder.spawn(move || watch.keep(&duty, observer.as_deref())).ok();
        Self { on_duty }
    }
}

/// After this, the observer hears nothing more.
impl Drop for Watchdog {
    fn drop(&mut self) {
        *self.on_duty.lock().unwrap_or_else(PoisonError::into_inner) = false;
    }
}

struct Watch {
    budget: Budget,
    timeout: Option<Duration>,
    start: Duration,
    /// The limit that was reached, and when.
    breach: Option<(Interruption, Duration)>,
}

impl Watch {
    fn keep(mut self, on_duty: &Mutex<bool>, observer: Option<&dyn Observer>) {
        for tick in (1..=TICKS_BETWEEN_REPORTS).cycle() {
            thread::sleep(TICK);
            let on_duty = on_duty.lock().unwrap_or_else(PoisonError::into_inner);
            if !*on_duty {
                return;
            }
            let elapsed = clock() - self.start;
            let (overdue, Some(observer)) = (self.overdue(elapsed), observer) else { continue };
            let worldsum_ir::Progress { activity, done, total } = self.budget.progress();
            if let Some(reason) = overdue {
                return observer.overdue(Error::unplaced(self.budget.exceeded(reason, activity)));
            }
            if tick == TICKS_BETWEEN_REPORTS {
                observer.progress(Progress { activity, done, total, elapsed });
            }
        }
    }

    /// Interrupts the budget at a limit, and returns that limit once the grace is used up.
    fn overdue(&mut self, elapsed: Duration) -> Option<Interruption> {
        let (used, allowed) = (memory::resident(), self.budget.memory());
        let reached = if used > allowed {
            Some(Interruption::Memory)
        } else {
            self.timeout.filter(|&timeout| elapsed >= timeout).map(|_| Interruption::Time)
        };
        self.breach = self.breach.or(reached.map(|reason| (reason, elapsed)));
        let (reason, since) = self.breach?;
        self.budget.interrupt(reason);
        let runaway = used.saturating_sub(allowed) > (allowed / 4).max(64 << 20);
        (elapsed > since + GRACE || (runaway && elapsed > since)).then_some(reason)
    }
}

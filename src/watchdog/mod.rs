//! Watches the clock and the size of the process from a thread of its own, on behalf of stages
//! that do neither.
//!
//! At a limit it interrupts the budget, and the stage at work fails with a message that says what
//! grew. If no stage notices in time, the observer is told to abandon the run.

mod memory;

use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

pub use memory::{Limits, peak_memory};
use worldsum_ir::{Budget, Diagnostic, Interruption, Progress};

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

/// Whoever is told how a run goes.
pub trait Observer: Send + 'static {
    fn observe(&self, progress: Progress, elapsed: Duration);

    /// The run has passed a limit and does not stop.
    fn abandon(&self, error: Diagnostic);
}

/// The watch over one run.
pub struct Watchdog {
    on_duty: Arc<Mutex<bool>>,
}

impl Watchdog {
    pub fn start(budget: &Arc<Budget>, timeout: Option<Duration>, observer: impl Observer) -> Self {
        let on_duty = Arc::new(Mutex::new(true));
        let watch = Watch { budget: Arc::clone(budget), timeout, start: clock(), breach: None };
        let duty = Arc::clone(&on_duty);
        // Where no thread can be had, the limits that the stages check themselves still hold.
        let builder = thread::Builder::new().stack_size(STACK_BYTES);
        builder.spawn(move || watch.keep(&duty, &observer)).ok();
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
    budget: Arc<Budget>,
    timeout: Option<Duration>,
    start: Duration,
    /// The limit that was reached, and when.
    breach: Option<(Interruption, Duration)>,
}

impl Watch {
    fn keep(mut self, on_duty: &Mutex<bool>, observer: &impl Observer) {
        for tick in (1..=TICKS_BETWEEN_REPORTS).cycle() {
            thread::sleep(TICK);
            let on_duty = on_duty.lock().unwrap_or_else(PoisonError::into_inner);
            if !*on_duty {
                return;
            }
            let elapsed = clock() - self.start;
            if let Some(reason) = self.overdue(elapsed) {
                return observer.abandon(self.budget.exceeded(reason, self.activity()));
            }
            if tick == TICKS_BETWEEN_REPORTS {
                observer.observe(self.budget.progress(), elapsed);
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

    fn activity(&self) -> &'static str {
        self.budget.progress().activity
    }
}

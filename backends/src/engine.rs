//! The back end that the runtime is given: it runs each kernel interpreted or compiled.

use std::sync::{Arc, Mutex, PoisonError};

use crate::meter::{Activity, Meter, Timing};

/// Which kernels are compiled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// Those that repay it.
    #[default]
    Auto,
    /// All.
    Jit,
    /// None.
    Interpret,
}

/// The text of one compiled kernel.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Listing {
    pub name: String,
    /// Cranelift's IR.
    pub clif: String,
    /// The machine code.
    pub assembly: String,
}

/// Runs kernels.
#[derive(Debug, Default)]
pub struct Engine {
    mode: Mode,
    pub(crate) meter: Option<Arc<Meter>>,
    listings: Option<Mutex<Vec<Listing>>>,
    pub(crate) joins: crate::tiers::join::Shapes,
    pub(crate) samplers: crate::tiers::sample::Samplers,
}

impl Engine {
    pub fn new(mode: Mode) -> Self {
        Self { mode, ..Self::default() }
    }

    /// An engine that compiles every kernel and keeps its text.
    pub fn listing() -> Self {
        Self { listings: Some(Mutex::default()), ..Self::new(Mode::Jit) }
    }

    pub fn mode(&self) -> Mode {
        self.mode
    }

    #[must_use]
    pub fn with_meter(self, meter: Option<Arc<Meter>>) -> Self {
        Self { meter, ..self }
    }

    pub(crate) fn time_compiling(&self) -> Option<Timing<'_>> {
        self.meter.as_ref().map(|meter| meter.time(Activity::Compiling))
    }

    /// The kernels compiled so far, in an order that does not depend on threads.
    pub fn take_listings(&self) -> Vec<Listing> {
        let Some(listings) = &self.listings else { return Vec::new() };
        let mut all = std::mem::take(&mut *listings.lock().unwrap_or_else(PoisonError::into_inner));
        all.sort();
        all
    }

    pub(crate) fn keeps_listings(&self) -> bool {
        self.listings.is_some()
    }

    pub(crate) fn record(&self, listing: Option<Listing>) {
        self.meter.iter().for_each(|meter| meter.count_kernel());
        if let Some((listings, listing)) = self.listings.as_ref().zip(listing) {
            listings.lock().unwrap_or_else(PoisonError::into_inner).push(listing);
        }
    }
}

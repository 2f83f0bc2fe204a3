//! The results of a search that a limit may have ended.

use worldsum_ir::Diagnostic;

use super::codes;

#[derive(Clone, Debug)]
pub struct Listing<T> {
    pub items: Vec<T>,
    /// Whether there are no others.
    pub complete: bool,
    /// A warning, if a limit ended the search before it had enough.
    pub stopped: Option<Diagnostic>,
}

impl<T> Listing<T> {
    /// Keeps `most` of the items. A search that met a `limit` before it found any has failed.
    pub(super) fn new(
        mut items: Vec<T>,
        most: usize,
        limit: Option<Diagnostic>,
    ) -> Result<Self, Diagnostic> {
        let complete = limit.is_none() && items.len() <= most;
        let stopped = match limit {
            Some(limit) if items.is_empty() => return Err(limit),
            Some(limit) if items.len() < most => Some(limit),
            _ => None,
        };
        items.truncate(most);
        let stopped = stopped.map(|limit| Diagnostic { code: codes::SEARCH_STOPPED, ..limit });
        Ok(Self { items, complete, stopped })
    }
}

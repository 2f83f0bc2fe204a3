//! Formats a long list on all cores, and writes it in order while the next part is being formatted.

use std::io::{self, Write};

use rayon::prelude::*;
use worldsum_ir::{Budget, Diagnostic};

/// Enough items to repay a task, and few enough that their text stays in the cache.
const CHUNK: usize = 1 << 13;

/// A failure to write, or a limit.
pub trait WriteError: From<io::Error> + From<Diagnostic> {}

impl<E: From<io::Error> + From<Diagnostic>> WriteError for E {}

/// The text of some items. Chunks lie on cache lines of their own, since each is one thread's.
#[derive(Default)]
#[repr(align(128))]
pub struct Chunk {
    pub text: Vec<u8>,
    /// Room to format something whose length must be written first.
    pub scratch: Vec<u8>,
    /// The items that cannot be formatted on their own.
    pub deferred: Vec<usize>,
}

/// Writes the items `0..count`, and returns those that `format` deferred, in order.
pub fn write<E: WriteError>(
    count: usize,
    budget: &Budget,
    out: &mut dyn Write,
    format: impl Fn(usize, &mut Chunk) + Sync,
) -> Result<Vec<usize>, E> {
    let fill = |start: usize, chunk: &mut Chunk| {
        (start..count.min(start + CHUNK)).for_each(|item| format(item, chunk));
    };
    let mut deferred = Vec::new();
    let mut drain = |chunks: &mut [Chunk]| {
        chunks.iter_mut().try_for_each(|chunk| {
            deferred.append(&mut chunk.deferred);
            out.write_all(&chunk.text).map(|()| chunk.text.clear())
        })
    };
    if count <= CHUNK {
        let mut only = [Chunk::default()];
        fill(0, &mut only[0]);
        drain(&mut only)?;
        return Ok(deferred);
    }
    let width = 4 * rayon::current_num_threads();
    let [mut ready, mut next] =
        [(); 2].map(|()| (0..width).map(|_| Chunk::default()).collect::<Vec<_>>());
    for start in (0..count).step_by(width * CHUNK) {
        budget.check(|| "writing the ground program".to_owned())?;
        rayon::in_place_scope(|scope| {
            let chunks = next.par_iter_mut().enumerate();
            let fill = &fill;
            scope.spawn(move |_| {
                chunks.for_each(|(place, chunk)| fill(start + place * CHUNK, chunk))
            });
            drain(&mut ready)
        })?;
        std::mem::swap(&mut ready, &mut next);
    }
    drain(&mut ready)?;
    Ok(deferred)
}

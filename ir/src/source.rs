//! Source texts and places in them.
//!
//! All files share one range of offsets, so a span is two numbers and still names its file.

use std::sync::Arc;

/// A range of bytes in [`Sources`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From offsets, which [`limits::SOURCE_BYTES`](crate::limits::SOURCE_BYTES) keeps in range.
    #[inline]
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// The smallest span that covers both.
    pub fn to(self, other: Self) -> Self {
        Self { start: self.start.min(other.start), end: self.end.max(other.end) }
    }
}

/// A file, or the text of a flag such as `-q`. Its lines end in `\n`.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    /// A `String`, since making an `Arc<str>` would copy the whole file.
    pub text: Arc<String>,
    /// The offset of its first byte.
    pub start: usize,
}

/// A line and a column in characters, both from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Location {
    pub line: usize,
    pub column: usize,
}

/// Every text that a program was read from.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    sources: Vec<Source>,
    line_starts: Vec<std::sync::OnceLock<Vec<u32>>>,
}

impl Sources {
    /// Registers a text, and returns a cheap handle that a parser can borrow from.
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> Source {
        self.share(name, Arc::new(text.into()))
    }

    /// As [`Sources::add`], for a text that others keep too.
    pub fn share(&mut self, name: impl Into<String>, text: Arc<String>) -> Source {
        // The gap gives the end of each file an offset of its own.
        let start = self.sources.last().map_or(0, |last| last.start + last.text.len() + 1);
        let source = Source { name: name.into(), text, start };
        self.sources.push(source.clone());
        self.line_starts.push(Default::default());
        source
    }

    pub fn all(&self) -> &[Source] {
        &self.sources
    }

    fn position(&self, span: Span) -> usize {
        self.sources.partition_point(|source| source.start <= span.start as usize) - 1
    }

    /// The source that `span` starts in.
    pub fn of(&self, span: Span) -> &Source {
        &self.sources[self.position(span)]
    }

    /// The text that `span` covers.
    pub fn snippet(&self, span: Span) -> &str {
        let source = self.of(span);
        let end = (span.end as usize - source.start).min(source.text.len());
        source.text.get(span.start as usize - source.start..end).unwrap_or_default()
    }

    fn line_starts(&self, span: Span) -> &[u32] {
        self.line_starts[self.position(span)].get_or_init(|| {
            let later = self.of(span).text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            std::iter::once(0).chain(later).collect()
        })
    }

    /// The line in which `span` starts. Unlike its column, that takes no longer in a long line.
    pub fn line(&self, span: Span) -> usize {
        let offset = span.start as usize - self.of(span).start;
        self.line_starts(span).partition_point(|&start| start as usize <= offset)
    }

    /// Where `span` starts.
    pub fn locate(&self, span: Span) -> Location {
        let (source, line) = (self.of(span), self.line(span));
        let bytes = self.line_starts(span)[line - 1] as usize..span.start as usize - source.start;
        let before = source.text.get(bytes).unwrap_or_default();
        Location { line, column: before.chars().count() + 1 }
    }
}

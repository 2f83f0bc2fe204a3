//! The syntax tree of a BIF file. Its words lie in one vector, and the rest are ranges of it.

use std::ops::Range;

use worldsum_ir::Span;

#[derive(Clone, Copy, Debug)]
pub struct Word<'s> {
    pub text: &'s str,
    pub span: Span,
}

pub type Words = Range<usize>;

/// `keyword name { entries }`, or `keyword (node | parents) { entries }`.
pub struct Block<'s> {
    pub keyword: Word<'s>,
    pub names: Words,
    pub entries: Vec<Entry>,
    /// Up to the opening brace.
    pub span: Span,
}

pub struct Entry {
    pub kind: EntryKind,
    pub span: Span,
}

pub enum EntryKind {
    /// `type discrete [ count ] { states };`
    Type { keywords: Words, count: Words, states: Words },
    /// `(states) numbers;`
    Row { states: Words, numbers: Words },
    /// `table numbers;` or `default numbers;`
    Table(Words),
}

#[derive(Default)]
pub struct Tree<'s> {
    pub words: Vec<Word<'s>>,
    pub blocks: Vec<Block<'s>>,
}

impl<'s> Tree<'s> {
    /// Adds a word, and returns the end of the run that it closes.
    #[inline]
    pub fn push(&mut self, start: usize, text: &'s str, end: usize) -> usize {
        self.words.push(Word { text, span: Span::new(start, end) });
        self.words.len()
    }

    pub fn get(&self, words: &Words) -> &[Word<'s>] {
        &self.words[words.clone()]
    }
}

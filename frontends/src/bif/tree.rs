//! A network as its files give it, whatever their format. Nothing is looked up yet.

use std::borrow::Cow;
use std::ops::Range;

use worldsum_ir::{Source, Span};

/// Some text, at its place.
#[derive(Clone, Copy, Debug)]
pub struct Word<'s> {
    pub text: &'s str,
    pub span: Span,
}

impl<'s> Word<'s> {
    pub fn whole(source: &'s Source) -> Self {
        Self { text: &source.text, span: Span::new(source.start, source.start + source.text.len()) }
    }

    /// A slice of its text, with the place that it has there.
    #[inline]
    pub fn part(self, text: &'s str) -> Self {
        let start = self.span.start as usize + (text.as_ptr().addr() - self.text.as_ptr().addr());
        Self { text, span: Span::new(start, start + text.len()) }
    }

    pub fn trim(self) -> Self {
        self.part(self.text.trim())
    }

    /// What stands between two marks, if it begins and ends with them.
    #[inline]
    pub fn inside(self, open: char, close: char) -> Option<Self> {
        Some(self.part(self.text.strip_prefix(open)?.strip_suffix(close)?))
    }
}

/// The name of a node or a state, with its escapes resolved.
#[derive(Clone, Debug)]
pub struct Name<'s> {
    pub text: Cow<'s, str>,
    pub span: Span,
}

impl Name<'_> {
    pub fn word(&self) -> Word<'_> {
        Word { text: &self.text, span: self.span }
    }
}

impl<'s> From<Word<'s>> for Name<'s> {
    fn from(Word { text, span }: Word<'s>) -> Self {
        Self { text: text.into(), span }
    }
}

/// A run of [`Tree::words`].
pub type Words = Range<usize>;

pub struct Variable<'s> {
    pub name: Name<'s>,
    pub states: Vec<Name<'s>>,
    pub span: Span,
}

/// A node, and then its parents.
pub enum Family<'s> {
    Names(Vec<Name<'s>>),
    /// Only the declared names can part a [list](super::lists).
    List(Word<'s>),
    Apart {
        node: Name<'s>,
        parents: Name<'s>,
        is_reversed: bool,
    },
}

pub struct Table<'s> {
    pub family: Family<'s>,
    pub entries: Vec<Entry<'s>>,
    /// That of its heading.
    pub span: Span,
}

pub struct Entry<'s> {
    pub layout: Layout<'s>,
    pub numbers: Words,
    pub span: Span,
}

/// Which numbers of a table an entry holds. From row to row, the last parent changes fastest.
#[derive(Clone, Copy)]
pub enum Layout<'s> {
    /// The row for this list of the parents' states.
    Row(Word<'s>),
    /// Each row that no other entry holds.
    Default,
    /// All, row by row.
    Rows,
    /// All, with the node's own state changing slowest.
    Columns,
}

#[derive(Default)]
pub struct Tree<'s> {
    /// Among them each number of each table, as it stands in its file.
    pub words: Vec<Word<'s>>,
    pub variables: Vec<Variable<'s>>,
    pub tables: Vec<Table<'s>>,
}

impl<'s> Tree<'s> {
    /// Adds a word, as a run of its own.
    #[inline]
    pub fn push(&mut self, start: usize, text: &'s str, end: usize) -> Words {
        self.words.push(Word { text, span: Span::new(start, end) });
        self.words.len() - 1..self.words.len()
    }

    pub fn get(&self, words: &Words) -> &[Word<'s>] {
        &self.words[words.clone()]
    }
}

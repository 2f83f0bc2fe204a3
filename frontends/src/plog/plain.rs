//! A short cut past the grammar for the statements that large models consist of: facts,
//! observations, selections and probabilities, with only names and integers in them.
//!
//! Whatever is not exactly of these forms, and so every mistake, goes to the parser. A table of
//! probabilities repeats its literals, so each spelling is read once, and is later lowered once.

use std::ops::Range;

use rustc_hash::FxHashMap;
use worldsum_ir::{Relation, Source, Span, Symbol};

use super::tree::{Builder, Kind, List, NodeId, Row};
use crate::syntax;

/// Reads the plain statements of a file, and calls `parse` on each stretch of other ones.
pub fn read(
    file: &Source,
    build: &mut Builder<'_>,
    mut parse: impl FnMut(&Source, &mut Builder<'_>) -> bool,
) {
    let mut scanner = Scanner {
        text: &file.text,
        base: file.start,
        at: 0,
        spellings: FxHashMap::default(),
        last_body: None,
    };
    let mut stretch: Option<usize> = None;
    let mut flush =
        |range: Range<usize>, build: &mut Builder<'_>| parse(&file.excerpt(range), build);
    loop {
        scanner.skip_layout();
        let start = scanner.at;
        if start == file.text.len() {
            stretch.into_iter().for_each(|first| _ = flush(first..start, build));
            return;
        }
        let Some(head) = scanner.statement(build) else {
            stretch.get_or_insert(start);
            scanner.at = end_of_statement(&file.text, start);
            continue;
        };
        if stretch.take().is_some_and(|first| !flush(first..start, build)) {
            return;
        }
        if let Some(head) = head {
            build.statement(
                Span::new(file.start + start, file.start + scanner.at),
                Some(head),
                0,
                false,
            );
        }
    }
}

/// Just after the next dot that surely ends a statement.
fn end_of_statement(text: &str, mut at: usize) -> usize {
    let bytes = text.as_bytes();
    let past = |at: usize, mark: &str| {
        text[at..].find(mark).map_or(text.len(), |found| at + found + mark.len())
    };
    loop {
        at = match bytes[at..] {
            [] => return at,
            [b'.', b' ' | b'\t' | b'\n', ..] => return at + 1,
            [b'.', b'.', ..] => at + 2,
            [b'%', b'*', ..] => past(at + 2, "*%"),
            [b'%', ..] => past(at, "\n"),
            _ => at + 1,
        };
    }
}

struct Scanner<'s> {
    text: &'s str,
    base: usize,
    at: usize,
    /// The number of each literal among the tree's `shared`.
    spellings: FxHashMap<&'s [u8], u32>,
    /// The text after the `|` of the latest probability, and its literals.
    last_body: Option<(&'s [u8], Range<u32>)>,
}

impl<'s> Scanner<'s> {
    fn rest(&self) -> &'s [u8] {
        &self.text.as_bytes()[self.at..]
    }

    fn offset(&self) -> usize {
        self.base + self.at
    }

    #[inline]
    fn take(&mut self, accepts: impl Fn(u8) -> bool) -> &'s str {
        let start = self.at;
        self.at += self.rest().iter().take_while(|&&byte| accepts(byte)).count();
        &self.text[start..self.at]
    }

    fn skip_layout(&mut self) {
        self.take(|byte| matches!(byte, b' ' | b'\t' | b'\n'));
        while self.rest().starts_with(b"%") && !self.rest().starts_with(b"%*") {
            self.take(|byte| byte != b'\n');
            self.take(|byte| matches!(byte, b' ' | b'\t' | b'\n'));
        }
    }

    /// Passes a mark and the spaces around it, or stays where it is.
    #[inline]
    fn eat(&mut self, mark: u8) -> Option<()> {
        let spaces = |rest: &[u8]| rest.iter().take_while(|&&byte| byte == b' ').count();
        let before = spaces(self.rest());
        (self.rest().get(before) == Some(&mark)).then_some(())?;
        self.at += before + 1;
        self.at += spaces(self.rest());
        Some(())
    }

    /// Passes the dot that ends a statement.
    fn end(&mut self) -> Option<()> {
        matches!(self.rest(), [b'.'] | [b'.', b' ' | b'\t' | b'\n', ..]).then(|| self.at += 1)
    }

    fn close(&mut self) -> Option<()> {
        self.rest().starts_with(b")").then(|| self.at += 1)
    }

    /// The head of a statement, or `None` for a probability, which has become a row.
    fn statement(&mut self, build: &mut Builder<'_>) -> Option<Option<NodeId>> {
        if self.rest().starts_with(b"pr(") {
            return self.probability(build).map(|()| None);
        }
        build.attempt(|build| self.head(build)).map(Some)
    }

    /// A fact, an observation or a selection, with its dot.
    fn head(&mut self, build: &mut Builder<'_>) -> Option<NodeId> {
        let start = self.offset();
        let head = match ["obs", "random"].into_iter().find(|word| {
            self.rest().strip_prefix(word.as_bytes()).is_some_and(|rest| rest.starts_with(b"("))
        }) {
            Some(word) => {
                self.at += word.len() + 1;
                let literal = self.literal(build)?;
                self.close()?;
                let count = build.push(0, literal);
                let arguments = build.list(count);
                build.call(start, word, arguments, self.offset())
            }
            None => self.literal(build)?,
        };
        self.end().map(|()| head)
    }

    fn name(&mut self) -> Option<&'s str> {
        self.rest().first().filter(|first| first.is_ascii_lowercase())?;
        let name = self.take(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        (!matches!(name, "not" | "sorts" | "attributes" | "statements")).then_some(name)
    }

    /// A name or an integer.
    fn constant(&mut self, build: &mut Builder<'_>) -> Option<NodeId> {
        let start = self.offset();
        match self.take(|byte| byte.is_ascii_digit()) {
            "" => self.name().map(|name| build.call(start, name, List::default(), self.offset())),
            digits => build.number(start, digits, self.offset()).ok(),
        }
    }

    /// `a(x, 1) = y`, `a(x, 1)` or `-a(x, 1)`.
    fn literal(&mut self, build: &mut Builder<'_>) -> Option<NodeId> {
        let start = self.offset();
        let negated = self.rest().starts_with(b"-");
        self.at += usize::from(negated);
        let (name, mut count) = (self.name()?, 0);
        if self.rest().starts_with(b"(") {
            self.at += 1;
            while count == 0 || self.eat(b',').is_some() {
                let argument = self.constant(build)?;
                count = build.push(count, argument);
            }
            self.close()?;
        }
        let arguments = build.list(count);
        let term = build.call(start + usize::from(negated), name, arguments, self.offset());
        let kind = match negated {
            true => Kind::Minus(term),
            false if self.eat(b'=').is_some() => {
                Kind::Compare(term, Relation::Equal, self.constant(build)?)
            }
            false => return Some(term),
        };
        Some(build.node(start, kind, self.offset()))
    }

    /// The number of a literal that may have been read before.
    fn shared(&mut self, build: &mut Builder<'_>) -> Option<u32> {
        let mut inside = false;
        let ends = |&byte: &u8| match byte {
            b'(' => std::mem::replace(&mut inside, true),
            b')' => !std::mem::take(&mut inside),
            b',' => !inside,
            _ => matches!(byte, b'|' | b'\n' | b'.'),
        };
        let spelling = self.rest()[..self.rest().iter().position(ends)?].trim_ascii_end();
        let end = self.at + spelling.len();
        if let Some(&number) = self.spellings.get(spelling) {
            self.at = end;
            return Some(number);
        }
        let literal = self.literal(build).filter(|_| self.at == end)?;
        let number = build.tree.shared.len() as u32;
        build.tree.shared.push(literal);
        self.spellings.insert(spelling, number);
        Some(number)
    }

    /// The literals after a `|`, and the closing bracket.
    fn body(&mut self, build: &mut Builder<'_>) -> Option<Range<u32>> {
        let rest = self.rest();
        if let Some((text, literals)) =
            self.last_body.as_ref().filter(|(text, _)| rest.starts_with(text))
        {
            self.at += text.len();
            return Some(literals.clone());
        }
        let (start, first) = (self.at, build.tree.conditions.len() as u32);
        while self.at == start || self.eat(b',').is_some() {
            let literal = self.shared(build)?;
            build.tree.conditions.push(literal);
        }
        self.close()?;
        let literals = first..build.tree.conditions.len() as u32;
        self.last_body = Some((&rest[..self.at - start], literals.clone()));
        Some(literals)
    }

    fn probability(&mut self, build: &mut Builder<'_>) -> Option<()> {
        let start = self.offset();
        self.at += "pr(".len();
        let head = self.shared(build)?;
        let body = match self.eat(b'|') {
            Some(()) => self.body(build)?,
            None => self.close().map(|()| 0..0)?,
        };
        self.eat(b'=')?;
        let probability = self.number(build)?;
        self.end()?;
        build.tree.rows.push(Row {
            head,
            body,
            probability,
            span: Span::new(start, self.offset()),
        });
        Some(())
    }

    /// `1`, `0.25` or `1/4`, if it is a probability.
    fn number(&mut self, build: &mut Builder<'_>) -> Option<Symbol> {
        let start = self.at;
        self.take(|byte| byte.is_ascii_digit());
        if let [b'.' | b'/', b'0'..=b'9', ..] = self.rest() {
            self.at += 1;
            self.take(|byte| byte.is_ascii_digit());
        }
        let number = syntax::fraction(&self.text[start..self.at], Span::default()).ok()?;
        number.is_probability().then(|| build.symbols.number(number))
    }
}

//! Lays out clauses and comments in paragraphs.

use worldsum_ir::open::notation::one_line;
use worldsum_ir::{Sources, Span};

/// The columns that a clause or a comment fills before it is broken.
const WIDTH: usize = 100;

pub struct Page<'s> {
    sources: &'s Sources,
    text: String,
    /// The statement that this paragraph quoted last. Its instances share the quotation.
    quoted: Option<Span>,
}

impl<'s> Page<'s> {
    pub fn new(sources: &'s Sources) -> Self {
        Self { sources, text: String::new(), quoted: None }
    }

    pub fn finish(self) -> String {
        self.text
    }

    /// Starts a paragraph with a comment.
    pub fn heading(&mut self, comment: &str) {
        self.gap();
        self.comment(comment);
    }

    /// Starts a paragraph with a statement of the source.
    pub fn source(&mut self, span: Span) {
        if self.quoted != Some(span) {
            self.gap();
            self.quote(span);
        }
    }

    pub fn quote(&mut self, span: Span) {
        if self.quoted.replace(span) != Some(span) {
            self.comment(&one_line(self.sources.snippet(span)));
        }
    }

    pub fn gap(&mut self) {
        self.quoted = None;
        if !self.text.is_empty() {
            self.text.push('\n');
        }
    }

    pub fn comment(&mut self, comment: &str) {
        self.fill("%", "%", comment.split_whitespace());
    }

    pub fn line(&mut self, line: &str) {
        self.text += line;
        self.text.push('\n');
    }

    /// `head :- body.`, or without a body `head.`
    pub fn clause(&mut self, head: &str, body: &[String]) {
        if body.is_empty() {
            return self.line(&format!("{head}."));
        }
        let mark = |place: usize| if place + 1 == body.len() { '.' } else { ',' };
        let literals =
            body.iter().enumerate().map(|(place, text)| format!("{text}{}", mark(place)));
        self.fill(format!("{head} :-").trim_start(), "   ", literals);
    }

    /// Writes the words after `first`, each after a space, and starts further lines with `indent`.
    pub fn fill(&mut self, first: &str, indent: &str, words: impl Iterator<Item: AsRef<str>>) {
        self.text += first;
        let mut column = first.chars().count();
        for word in words {
            let length = 1 + word.as_ref().chars().count();
            if column + length > WIDTH && column > indent.len() {
                self.text.extend(["\n", indent]);
                column = indent.len();
            }
            self.text.extend([" ", word.as_ref()]);
            column += length;
        }
        self.text.push('\n');
    }
}

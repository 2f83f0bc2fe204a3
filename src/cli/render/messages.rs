//! What ends a run: its warnings, errors and statistics, drawn with their source lines by miette.

use std::fmt;

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents,
    SourceCode, SourceSpan, SpanContents,
};
use serde::Serialize;

use crate::cli::arguments::flag;
use crate::{Error, Label, Message, Statistics};

/// How many errors, and how many warnings, are drawn. The JSON has them all.
const MOST_DRAWN: usize = 25;
/// How many bytes of a line are underlined, and how many are shown on each side of those.
const WIDEST: usize = 120;

/// The fields that end every JSON object.
#[derive(Serialize)]
pub struct Closing {
    warnings: Vec<Message>,
    errors: Vec<Message>,
    #[serde(skip_serializing_if = "Option::is_none")]
    stats: Option<Statistics>,
}

impl Closing {
    pub fn new(warnings: Vec<Message>, error: Option<&Error>, stats: Option<Statistics>) -> Self {
        let errors = error.map_or(Vec::new(), |error| error.messages().to_vec());
        let with_flags = |all: Vec<Message>| all.into_iter().map(|it| it.naming(flag)).collect();
        Self { warnings: with_flags(warnings), errors: with_flags(errors), stats }
    }

    /// The warnings and then the errors, which so end up nearest to the prompt.
    pub fn text(&self, colour: bool) -> String {
        let mut text = String::new();
        for (messages, kind) in [(&self.warnings, "warning"), (&self.errors, "error")] {
            for message in messages.iter().take(MOST_DRAWN) {
                text += &render(&Drawing { message, kind, lines: Lines::new(message) }, colour);
            }
            if let rest @ 1.. = messages.len().saturating_sub(MOST_DRAWN) {
                text += &format!("{rest} more {kind}s are not shown; --json lists them all.\n");
            }
        }
        text.extend(self.stats.as_ref().map(Statistics::to_string));
        text
    }
}

fn render(drawing: &Drawing<'_>, colour: bool) -> String {
    let draw = |theme| {
        let handler = GraphicalReportHandler::new_themed(theme).with_context_lines(0);
        let mut text = String::new();
        match handler.with_wrap_lines(false).render_report(&mut text, drawing) {
            Ok(()) => text.replacen("\n\n", "\n", 1) + "\n",
            Err(_) => format!("{drawing}\n"),
        }
    };
    // A control character from a source line must not reach the terminal.
    let is_control = |character: char| character.is_control() && character != '\n';
    let plain = draw(GraphicalTheme::unicode_nocolor());
    if colour && !plain.contains(is_control) {
        return draw(GraphicalTheme::unicode());
    }
    plain.replace(is_control, "\u{fffd}")
}

#[derive(Debug)]
struct Drawing<'a> {
    message: &'a Message,
    kind: &'static str,
    lines: Lines<'a>,
}

impl fmt::Display for Drawing<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message.message)
    }
}

impl std::error::Error for Drawing<'_> {}

impl miette::Diagnostic for Drawing<'_> {
    fn code(&self) -> Option<Box<dyn fmt::Display + '_>> {
        Some(Box::new(format!("{}[{}]", self.kind, self.message.code)))
    }

    fn severity(&self) -> Option<miette::Severity> {
        (self.kind == "warning").then_some(miette::Severity::Warning)
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        Some(Box::new(self.message.hint.as_ref()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&self.lines)
    }

    /// A label underlines no more than the start of its first line.
    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.message.labels().iter().map(|label| {
            let (source, offset) = (label.source(), self.lines.offset_of(label));
            let snippet = source.get(label.bytes.clone()).unwrap_or_default();
            let snippet = &snippet[..snippet.floor_char_boundary(WIDEST)];
            let length = snippet.find('\n').unwrap_or(snippet.len());
            let text = Some(label.text.clone()).filter(|text| !text.is_empty());
            // miette draws nothing past the end of a text, so the last character stands in.
            match source.chars().next_back().map(char::len_utf8) {
                Some(last) if label.bytes.start == source.len() => {
                    LabeledSpan::new(text, offset + source.len() - last, last)
                }
                _ => LabeledSpan::new(text, offset + label.bytes.start, length),
            }
        })))
    }
}

/// The sources of a message as miette reads them: one after the other, each known by a label in it
/// and by its offset, and with very long lines cut short.
#[derive(Debug)]
struct Lines<'a>(Vec<(&'a Label, usize)>);

impl<'a> Lines<'a> {
    fn new(message: &'a Message) -> Self {
        let (mut lines, mut offset) = (Self(Vec::new()), 0);
        for label in message.labels() {
            if !lines.0.iter().any(|(known, _)| std::ptr::eq(known.source(), label.source())) {
                lines.0.push((label, offset));
                offset += label.source().len() + 1;
            }
        }
        lines
    }

    fn offset_of(&self, label: &Label) -> usize {
        let same = self.0.iter().find(|(known, _)| std::ptr::eq(known.source(), label.source()));
        same.map_or(0, |&(_, offset)| offset)
    }
}

impl SourceCode for Lines<'_> {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        _lines_before: usize,
        _lines_after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let source = self.0.iter().rfind(|&&(_, offset)| offset <= span.offset());
        let &(label, offset) = source.ok_or(MietteError::OutOfBounds)?;
        let (text, start) = (label.source(), span.offset() - offset);
        let end = start + span.len();
        // miette asks for the text between two labels to draw them together, and takes no for an answer.
        let inside = text.get(start..end).filter(|inside| inside.len() <= 4 * WIDEST);
        let lines = inside.ok_or(MietteError::OutOfBounds)?.matches('\n').count() + 1;
        let left = text.ceil_char_boundary(start.saturating_sub(WIDEST));
        let right = text.floor_char_boundary(end + WIDEST);
        let left = text[left..start].rfind('\n').map_or(left, |at| left + at + 1);
        let right = text[end..right].find('\n').map_or(right, |at| end + at + 1);
        let before = &text[..start];
        Ok(Box::new(MietteSpanContents::new_named(
            label.file.clone(),
            &text.as_bytes()[left..right],
            (offset + left, right - left).into(),
            before.matches('\n').count(),
            before.chars().rev().take_while(|&it| it != '\n').count(),
            lines,
        )))
    }
}

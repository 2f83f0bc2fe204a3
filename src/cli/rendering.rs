//! Draws diagnostics with their source lines, through miette.

use std::fmt;

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteError, MietteSpanContents,
    SourceCode, SourceSpan, SpanContents,
};
use worldsum_ir::{Diagnostic, Sources, Span};

/// How many errors, and how many warnings, are drawn. The JSON has them all.
const MOST_DRAWN: usize = 25;
/// How many bytes of a line are underlined, and how many are shown on each side of those.
const WIDEST: usize = 120;

/// The warnings and then the errors, which so end up nearest to the prompt.
pub fn render_all(diagnostics: &[Diagnostic], sources: &Sources, colour: bool) -> String {
    let mut text = String::new();
    for (errors, noun) in [(false, "warnings"), (true, "errors")] {
        let mut chosen = diagnostics.iter().filter(|diagnostic| diagnostic.is_error() == errors);
        for diagnostic in chosen.by_ref().take(MOST_DRAWN) {
            text += &render(&Drawing { diagnostic, lines: Lines(sources) }, colour);
        }
        match chosen.count() {
            0 => {}
            rest => text += &format!("{rest} more {noun} are not shown; --json lists them all.\n"),
        }
    }
    text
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
    diagnostic: &'a Diagnostic,
    lines: Lines<'a>,
}

impl fmt::Display for Drawing<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.diagnostic.message)
    }
}

impl std::error::Error for Drawing<'_> {}

impl miette::Diagnostic for Drawing<'_> {
    fn code(&self) -> Option<Box<dyn fmt::Display + '_>> {
        let kind = if self.diagnostic.is_error() { "error" } else { "warning" };
        Some(Box::new(format!("{kind}[{}]", self.diagnostic.code.name)))
    }

    fn severity(&self) -> Option<miette::Severity> {
        (!self.diagnostic.is_error()).then_some(miette::Severity::Warning)
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        Some(Box::new(self.diagnostic.hint.as_ref()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&self.lines)
    }

    /// A label underlines no more than the start of its first line.
    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.diagnostic.labels.iter().map(|label| {
            let snippet = self.lines.0.snippet(label.span);
            let snippet = &snippet[..snippet.floor_char_boundary(WIDEST)];
            let length = snippet.find('\n').unwrap_or(snippet.len());
            let text = Some(label.text.clone()).filter(|text| !text.is_empty());
            let (source, start) = (self.lines.0.of(label.span), label.span.start as usize);
            // miette draws nothing past the end of a text, so the last character stands in.
            match source.text.chars().next_back().map(char::len_utf8) {
                Some(last) if start == source.start + source.text.len() => {
                    LabeledSpan::new(text, start - last, last)
                }
                _ => LabeledSpan::new(text, start, length),
            }
        })))
    }
}

/// All sources as miette reads them: by global offset, and with very long lines cut short.
#[derive(Debug)]
struct Lines<'a>(&'a Sources);

impl SourceCode for Lines<'_> {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        _lines_before: usize,
        _lines_after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let global = Span::new(span.offset(), span.offset() + span.len());
        let (source, place) = (self.0.of(global), self.0.locate(global));
        let (text, start) = (&*source.text, span.offset() - source.start);
        let end = start + span.len();
        // miette asks for the text between two labels to draw them together, and takes no for an answer.
        let inside = text.get(start..end).filter(|inside| inside.len() <= 4 * WIDEST);
        let lines = inside.ok_or(MietteError::OutOfBounds)?.matches('\n').count() + 1;
        let left = text.ceil_char_boundary(start.saturating_sub(WIDEST));
        let right = text.floor_char_boundary(end + WIDEST);
        let left = text[left..start].rfind('\n').map_or(left, |at| left + at + 1);
        let right = text[end..right].find('\n').map_or(right, |at| end + at + 1);
        Ok(Box::new(MietteSpanContents::new_named(
            source.name.clone(),
            &text.as_bytes()[left..right],
            (source.start + left, right - left).into(),
            place.line - 1,
            place.column - 1,
            lines,
        )))
    }
}

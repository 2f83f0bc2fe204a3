//! Standard output, as text or as one JSON object, written while the results arrive.
//!
//! The object is valid however the run ends, because whoever ends it (the command, or the watchdog
//! from its own thread) calls [`Output::finish`], which closes whatever is open.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::Serialize;

use crate::Error;

pub type Outcome<T = ()> = Result<T, Error>;

const BUFFER_BYTES: usize = 1 << 16;

/// A handle on the output of a run.
#[derive(Clone)]
pub struct Output {
    json: bool,
    stream: Arc<Mutex<Stream>>,
}

struct Stream {
    writer: BufWriter<Box<dyn Write + Send>>,
    position: Position,
}

/// Where in the JSON object the next byte goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Start,
    AfterField,
    ListStart,
    AfterItem,
}

impl Stream {
    /// Writes what must precede another field.
    fn separate(&mut self) -> io::Result<()> {
        let text = match std::mem::replace(&mut self.position, Position::AfterField) {
            Position::Start => "{",
            Position::AfterField => ",",
            Position::ListStart | Position::AfterItem => "],",
        };
        self.writer.write_all(text.as_bytes())
    }

    /// Adds the fields of an object.
    fn merge(&mut self, object: &[u8]) -> io::Result<()> {
        match object {
            [b'{', fields @ .., b'}'] if !fields.is_empty() => {
                self.separate()?;
                self.writer.write_all(fields)
            }
            _ => Ok(()),
        }
    }

    fn finish(&mut self, closing: Option<&[u8]>) -> io::Result<()> {
        if let Some(closing) = closing {
            self.merge(closing)?;
            self.writer.write_all(b"}\n")?;
        }
        let flushed = self.writer.flush();
        self.writer = BufWriter::with_capacity(0, Box::new(io::sink()));
        flushed
    }
}

impl Output {
    pub fn new(writer: Box<dyn Write + Send>, json: bool) -> Self {
        let writer = BufWriter::with_capacity(BUFFER_BYTES, writer);
        Self { json, stream: Arc::new(Mutex::new(Stream { writer, position: Position::Start })) }
    }

    pub fn is_json(&self) -> bool {
        self.json
    }

    fn stream(&self) -> MutexGuard<'_, Stream> {
        self.stream.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds the fields of an object to the JSON. Text output is unaffected.
    pub fn fields(&self, object: &impl Serialize) -> Outcome {
        if self.json {
            let object = serde_json::to_vec(object).map_err(io::Error::from)?;
            self.stream().merge(&object)?;
        }
        Ok(())
    }

    /// Adds a field to the JSON. Text output is unaffected.
    pub fn field(&self, name: &str, value: &(impl Serialize + ?Sized)) -> Outcome {
        if self.json {
            let mut stream = self.stream();
            stream.separate()?;
            write!(stream.writer, "\"{name}\":")?;
            serde_json::to_writer(&mut stream.writer, value).map_err(io::Error::from)?;
        }
        Ok(())
    }

    /// Adds a line to the text. JSON output is unaffected.
    pub fn line(&self, line: impl Display) -> Outcome {
        if !self.json {
            writeln!(self.stream().writer, "{line}")?;
        }
        Ok(())
    }

    /// Opens a field of the JSON that [`Output::item`] fills, until another field is written.
    pub fn begin_list(&self, name: &str) -> Outcome {
        if self.json {
            let mut stream = self.stream();
            stream.separate()?;
            stream.position = Position::ListStart;
            write!(stream.writer, "\"{name}\":[")?;
        }
        Ok(())
    }

    /// Adds an item to the open list, or its `text` and a newline to the text.
    pub fn item(&self, item: &impl Serialize, text: impl Display) -> Outcome {
        if !self.json {
            return self.line(text);
        }
        let mut stream = self.stream();
        if std::mem::replace(&mut stream.position, Position::AfterItem) == Position::AfterItem {
            stream.writer.write_all(b",")?;
        }
        Ok(serde_json::to_writer(&mut stream.writer, item).map_err(io::Error::from)?)
    }

    /// Writes a text in a format of its own, such as a program or a table: into the JSON as
    /// `text`, or else straight to the output.
    pub fn document(&self, write: impl FnOnce(&mut dyn Write) -> Outcome) -> Outcome {
        if !self.json {
            return write(&mut self.stream().writer);
        }
        let mut text = Vec::new();
        write(&mut text)?;
        self.field("text", &String::from_utf8_lossy(&text))
    }

    /// Shows what has been written so far, unless more is being written now.
    pub fn flush_if_idle(&self) {
        if let Ok(mut stream) = self.stream.try_lock() {
            // The next write meets the same failure, and reports it.
            stream.writer.flush().ok();
        }
    }

    /// Ends the JSON with the fields of `closing`, and flushes. Later writes are dropped.
    pub fn finish(&self, closing: &impl Serialize) -> io::Result<()> {
        let closing = self.json.then(|| serde_json::to_vec(closing)).transpose()?;
        self.stream().finish(closing.as_deref())
    }
}

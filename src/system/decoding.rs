//! Turns a stream of bytes into text, a piece at a time, in the encodings of whole files.

use std::fs::File;
use std::io::{self, Cursor, Read};

use encoding_rs::{Decoder, Encoding, UTF_8};
use flate2::read::MultiGzDecoder;
use worldsum_ir::{Diagnostic, limits};

use crate::codes::{UNREADABLE, unreadable};
use crate::system::files::{self, GZIP_MAGIC, SAMPLE_BYTES};
use crate::system::rows::LONGEST_ROW;
use crate::{Job, Source};

pub struct Reader<'r> {
    pub name: String,
    stream: Box<dyn Read + 'r>,
    utf16: Option<Decoder>,
    /// Bytes that have been read and not decoded.
    bytes: Vec<u8>,
    /// Text that has been decoded and not taken. At the end of the stream it ends in a newline.
    pub text: String,
    pub is_finished: bool,
    /// Whether some line was not UTF-8, and has been read as Windows-1252.
    pub is_guessed: bool,
}

/// The first bytes of a stream, and the whole of it again.
fn peek<'r>(mut stream: Box<dyn Read + 'r>) -> io::Result<(Vec<u8>, Box<dyn Read + 'r>)> {
    let mut sample = Vec::new();
    stream.by_ref().take(SAMPLE_BYTES as u64).read_to_end(&mut sample)?;
    // A terminal gives its end only once.
    let rest = stream.take(if sample.len() < SAMPLE_BYTES { 0 } else { u64::MAX });
    Ok((sample.clone(), Box::new(Cursor::new(sample).chain(rest))))
}

impl<'r> Reader<'r> {
    pub fn open(source: Source<'r>, job: &Job) -> Result<Self, Diagnostic> {
        let name = source.name();
        job.note_inputs([name.clone()]);
        let open = || {
            let stream = match source {
                Source::File(path) => Box::new(File::open(path)?),
                Source::Stream { reader, .. } => reader,
            };
            match peek(stream)? {
                (sample, packed) if sample.starts_with(&GZIP_MAGIC) => {
                    peek(Box::new(MultiGzDecoder::new(packed)))
                }
                plain => Ok(plain),
            }
        };
        let (sample, stream) = open().map_err(|error| unreadable(&name, &error))?;
        let marked = Encoding::for_bom(&sample).map(|(encoding, _)| encoding);
        let utf16 = marked.or_else(|| files::unmarked_utf16(&sample)).filter(|&it| it != UTF_8);
        let mut source = Self {
            name,
            stream,
            utf16: utf16.map(Encoding::new_decoder_without_bom_handling),
            bytes: Vec::new(),
            text: String::new(),
            is_finished: false,
            is_guessed: false,
        };
        while source.text.is_empty() && !source.is_finished {
            source.read(SAMPLE_BYTES)?;
        }
        if source.text.contains('\0') {
            return Err(Diagnostic::new(UNREADABLE, format!("{} is not a text file", source.name))
                .hint("save the table as CSV"));
        }
        source.text = source.text.trim_start_matches('\u{feff}').to_owned();
        Ok(source)
    }

    /// Reads to the end, and makes every line end `\n`. The text may have at most `room` bytes.
    pub fn read_all(&mut self, room: usize) -> Result<(), Diagnostic> {
        while !self.is_finished && self.text.len() <= room {
            self.read(self.text.len().clamp(SAMPLE_BYTES, LONGEST_ROW / 16))?;
        }
        if self.text.len() > room {
            return Err(files::too_large(&self.name, room));
        }
        if self.text.contains('\r') {
            self.text = self.text.replace("\r\n", "\n").replace('\r', "\n");
        }
        self.text.shrink_to_fit();
        Ok(())
    }

    /// Reads `wanted` more bytes, or the rest. The text grows by whole lines.
    pub fn read(&mut self, wanted: usize) -> Result<(), Diagnostic> {
        self.bytes.reserve(wanted);
        let read = self.stream.by_ref().take(wanted as u64).read_to_end(&mut self.bytes);
        let read = read.map_err(|error| unreadable(&self.name, &error))?;
        self.is_finished = read < wanted;
        if let Some(decoder) = &mut self.utf16 {
            let mut text = String::with_capacity(2 * read + 16);
            let fresh = self.bytes.split_off(self.bytes.len() - read);
            let (_, taken, _) = decoder.decode_to_string(&fresh, &mut text, self.is_finished);
            debug_assert_eq!(taken, read, "no two bytes of UTF-16 take more than three in UTF-8");
            self.bytes.extend(text.bytes());
        }
        if self.is_finished {
            // Some old programs end a file with Control-Z.
            self.bytes.pop_if(|last| *last == 0x1a);
            self.bytes.push(b'\n');
        }
        let lines = memchr::memrchr2(b'\n', b'\r', &self.bytes).map_or(0, |last| last + 1);
        match str::from_utf8(&self.bytes[..lines]) {
            Ok(text) => self.text.push_str(text),
            Err(_) => {
                self.is_guessed = true;
                self.text.push_str(&files::mixed_encodings(&self.bytes[..lines]));
            }
        }
        self.bytes.drain(..lines);
        if self.bytes.len() > LONGEST_ROW {
            let message =
                format!("a line of {} has more than {} MiB", self.name, LONGEST_ROW >> 20);
            return Err(Diagnostic::new(limits::SIZE_LIMIT, message));
        }
        Ok(())
    }
}

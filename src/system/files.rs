//! Reads text files as people save them.

use std::fs::{self, File};
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;
use worldsum_ir::{Diagnostic, limits};

use crate::codes::{UNREADABLE, unreadable};

pub const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];
/// How many bytes are looked at to tell UTF-16 without a mark, or a file that is not text.
pub const SAMPLE_BYTES: usize = 4096;

/// Where a text comes from: a program, or a table. Files and streams may be compressed, and in
/// any of the encodings that people save them in.
#[non_exhaustive]
pub enum Source<'a> {
    /// A file.
    File(&'a Path),
    /// A stream, such as standard input or a text in memory.
    Stream {
        /// What messages call it. An extension tells its language, as a file's does.
        name: &'a str,
        /// Its bytes.
        reader: Box<dyn Read + 'a>,
    },
}

impl Source<'_> {
    pub(crate) fn name(&self) -> String {
        match self {
            Self::File(path) => path.to_string_lossy().into_owned(),
            Self::Stream { name, .. } => (*name).to_owned(),
        }
    }

    /// Its whole text, which may have at most `room` bytes.
    pub(crate) fn read(self, room: usize) -> Result<String, Diagnostic> {
        match self {
            Self::File(path) => read(path, room),
            Self::Stream { name, reader } => read_stream(name, reader, room),
        }
    }
}

/// The text of a file, which may be compressed and has at most `room` bytes.
fn read(path: &Path, room: usize) -> Result<String, Diagnostic> {
    let name = path.to_string_lossy();
    let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    if size > room as u64 {
        return Err(too_large(&name, room));
    }
    text_of(&name, read_at_most(&name, file, size as usize, room)?, room)
}

/// The text of a stream, such as standard input.
fn read_stream(name: &str, stream: impl Read, room: usize) -> Result<String, Diagnostic> {
    text_of(name, read_at_most(name, stream, 0, room)?, room)
}

/// One name for a file however it is reached, relative to the working directory if it is inside.
pub fn shortest_name(path: &Path) -> String {
    let full = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let here = fs::canonicalize(".").unwrap_or_default();
    full.strip_prefix(here).unwrap_or(&full).to_string_lossy().into_owned()
}

fn read_at_most(
    name: &str,
    stream: impl Read,
    expected: usize,
    room: usize,
) -> Result<Vec<u8>, Diagnostic> {
    let mut bytes = Vec::with_capacity(expected + 1);
    let read = stream.take(room as u64 + 1).read_to_end(&mut bytes);
    if read.map_err(|error| unreadable(name, &error))? > room {
        return Err(too_large(name, room));
    }
    Ok(bytes)
}

fn text_of(name: &str, mut bytes: Vec<u8>, room: usize) -> Result<String, Diagnostic> {
    if bytes.starts_with(&GZIP_MAGIC) {
        bytes = read_at_most(name, MultiGzDecoder::new(bytes.as_slice()), 0, room)?;
    }
    decode(bytes).ok_or_else(|| {
        Diagnostic::new(UNREADABLE, format!("{name} is not a text file"))
            .hint("save it as plain text, in UTF-8")
    })
}

/// UTF-8 or UTF-16, with or without a mark, or else Windows-1252, in which all bytes are valid.
fn decode(mut bytes: Vec<u8>) -> Option<String> {
    let marked = Encoding::for_bom(&bytes);
    bytes.drain(..marked.map_or(0, |(_, length)| length));
    let text = match marked.map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(&bytes)) {
        Some(wide) if wide == UTF_16LE || wide == UTF_16BE => {
            wide.decode_without_bom_handling_and_without_replacement(&bytes)?.into_owned()
        }
        _ => String::from_utf8(bytes).unwrap_or_else(|error| mixed_encodings(error.as_bytes())),
    };
    (!text.bytes().take(SAMPLE_BYTES).any(|byte| byte == 0)).then_some(text)
}

/// Reads each line on its own, as a file may have been added to by editors that disagree.
pub fn mixed_encodings(bytes: &[u8]) -> String {
    let lines = bytes.split_inclusive(|&byte| byte == b'\n');
    let decode = |line| match str::from_utf8(line) {
        Ok(text) => text.into(),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(line).0,
    };
    lines.map(decode).collect()
}

/// Programs are largely ASCII, so in UTF-16 many zero bytes stand on one side of the pairs.
pub fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    let zeros = |side: usize| sample.chunks_exact(2).filter(|pair| pair[side] == 0).count();
    let (first, second) = (zeros(0), zeros(1));
    (first.max(second) > sample.len() / 8).then_some(if second > first {
        UTF_16LE
    } else {
        UTF_16BE
    })
}

pub fn too_large(name: &str, room: usize) -> Diagnostic {
    let message = format!("{name} passes the size limit: there is room for {} MiB", room >> 20);
    let most = limits::SOURCE_BYTES >> 20;
    Diagnostic::new(limits::SIZE_LIMIT, message).hint(format!(
        "the files of a program may have {most} MiB together, and a third of the memory limit"
    ))
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "café :- ¬thé.\n";
        let wide = |order: fn(u16) -> [u8; 2], mark: &str| -> Vec<u8> {
            format!("{mark}{text}").encode_utf16().flat_map(order).collect()
        };
        for bytes in [
            text.into(),
            format!("\u{feff}{text}").into(),
            WINDOWS_1252.encode(text).0.into(),
            wide(u16::to_le_bytes, "\u{feff}"),
            wide(u16::to_be_bytes, "\u{feff}"),
            wide(u16::to_le_bytes, ""),
            wide(u16::to_be_bytes, ""),
        ] {
            assert_eq!(decode(bytes).as_deref(), Some(text));
        }
    }

    #[test]
    fn a_stray_byte_spoils_no_other_line() {
        assert_eq!(decode(b"% caf\xe9\n\xc2\xaca.".into()).as_deref(), Some("% café\n¬a."));
    }

    #[test]
    fn a_compressed_stream_cannot_outgrow_its_room() {
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packer.write_all(&[b'a'; 10_000]).unwrap();
        let packed = packer.finish().unwrap();
        assert_eq!(read_stream("x", packed.as_slice(), 10_000).unwrap().len(), 10_000);
        assert_eq!(
            read_stream("x", packed.as_slice(), 9_999).unwrap_err().code,
            limits::SIZE_LIMIT
        );
    }
}

//! Files as people save them, in every language, and files as the product writes them.

use std::fs;
use std::io::Write;

use crate::harness::{root, shell, worldsum};
use crate::programs::{commands_of, programs_in};

/// One program in each language, with pasted symbols, and the command to run on it.
fn samples() -> Vec<(String, String)> {
    let mut programs = programs_in("cli");
    programs.retain(|program| program.file_stem().is_some_and(|stem| stem == "pasted"));
    assert_eq!(programs.len(), worldsum_frontends::language::FRONTENDS.len());
    let texts = programs.iter().map(|program| fs::read_to_string(program).unwrap());
    texts.map(|text| (commands_of(&text)[0].to_owned(), text)).collect()
}

/// Runs a command on these bytes in a `.txt` file, whose language must be told from them.
fn answer_in_txt(command: &str, bytes: &[u8]) -> String {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("model.txt"), bytes).unwrap();
    let run = shell(&format!("worldsum {command} model.txt --json"), folder.path(), "");
    assert_eq!(run.status, 0, "{}\n{}", run.stdout, String::from_utf8_lossy(bytes));
    run.stdout
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn gzip(text: &str) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(text.as_bytes()).unwrap();
    packer.finish().unwrap()
}

#[test]
fn every_language_reads_every_encoding_and_line_end() {
    for (command, text) in samples() {
        let expected = answer_in_txt(&command, text.as_bytes());
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let (legacy_comment, ..) = encoding_rs::WINDOWS_1252.encode(match text.starts_with('/') {
            true => "// déjà vu — “oui”\n",
            false => "% déjà vu — “oui”\n",
        });
        for bytes in [
            windows.clone().into(),
            utf16(&windows, u16::to_le_bytes),
            utf16(&windows, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            [&legacy_comment, text.as_bytes()].concat(),
            text.replace('\n', "\r").into(),
            text.trim_end().into(),
            text.replace(' ', "\u{a0}").into(),
            text.replace('\n', " \t\n\n\t").into(),
            gzip(&text),
        ] {
            assert_eq!(answer_in_txt(&command, &bytes), expected);
        }
    }
}

#[test]
fn names_in_windows_1252_are_the_same_names() {
    let text = "café : #boolean. random(café). ? café.";
    let legacy = encoding_rs::WINDOWS_1252.encode(text).0;
    assert_eq!(worldsum(&["query", "-"], legacy).stdout, "P(café) = 0.5  (1/2)\n");
}

#[test]
fn every_example_is_recognised_by_its_content() {
    for example in crate::harness::files_in("examples") {
        let Some(language) = worldsum::Language::from_file_name(example.to_str().unwrap()) else {
            continue;
        };
        let text = fs::read_to_string(&example).unwrap();
        let candidates = worldsum_frontends::detection::candidate_languages([text.as_str()]);
        assert!(candidates.contains(&language), "{example:?} is taken for {candidates:?}");
    }
}

#[test]
fn an_empty_file_gets_a_warning() {
    let report = worldsum(&["worlds", "-", "--lang", "asp", "--json"], "\u{feff}\r\n").json();
    assert_eq!(report["warnings"][0]["code"], "empty-file");
}

#[test]
fn a_binary_file_is_refused_as_such() {
    let run = worldsum(
        &["query", "-", "--lang", "plog"],
        b"PK\x03\x04\x14\x00\x06\x08 [Content_Types].xml",
    );
    assert!(run.status == 1 && run.stderr.contains("not a text file"), "{run:#?}");
}

#[test]
fn a_failed_run_leaves_the_output_file_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("out.lp");
    let arguments = ["ground", "-", "--lang", "asp", "-o", file.to_str().unwrap()];
    assert_eq!(worldsum(&arguments, "p(1..2).").status, 0);
    let written = fs::read_to_string(&file).unwrap();
    assert!(written.contains("p(2)."));
    assert_eq!(worldsum(&arguments, "p(X).").status, 1);
    assert_eq!(fs::read_to_string(&file).unwrap(), written);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let run = shell("worldsum query examples/monty-hall.plog > /dev/full", root(), "");
    assert!(run.status == 1 && run.stdout.contains("no space left"), "{run:#?}");
}

//! The manual is true: its examples run as shown, and it explains every diagnostic once.
//!
//! In a `console` block, each line after `$ ` is run by `sh`, and must print the lines below it,
//! where `...` stands for any lines. A page's commands run in order, in a scratch folder that has
//! a copy of `examples/`. A block whose opening fence says `file=NAME` is saved there first.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::harness::{files_in, root, shell};

fn pages() -> Vec<PathBuf> {
    let mut pages = files_in("docs");
    pages.push(root().join("README.md"));
    pages.retain(|page| {
        page.exists() && page.extension().is_some_and(|extension| extension == "md")
    });
    pages
}

/// The fenced blocks of a page: what follows the opening fence, and the lines inside.
fn blocks(page: &str) -> Vec<(&str, Vec<&str>)> {
    let mut lines = page.lines();
    let mut blocks = Vec::new();
    while let Some(info) = lines.find_map(|line| line.strip_prefix("```")) {
        blocks.push((info, lines.by_ref().take_while(|line| *line != "```").collect()));
    }
    blocks
}

fn matches(expected: &[&str], actual: &[&str]) -> bool {
    match expected.split_first() {
        None => actual.is_empty(),
        Some((&"...", rest)) => (0..=actual.len()).any(|skipped| matches(rest, &actual[skipped..])),
        Some((line, rest)) => actual.first() == Some(line) && matches(rest, &actual[1..]),
    }
}

fn visible<'a>(lines: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
    lines.into_iter().map(str::trim_end).filter(|line| !line.is_empty()).collect()
}

fn scratch_folder() -> tempfile::TempDir {
    let scratch = tempfile::tempdir().unwrap();
    for example in files_in("examples") {
        let copy = scratch.path().join(example.strip_prefix(root()).unwrap());
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::copy(example, copy).unwrap();
    }
    scratch
}

/// Runs the examples of a page, and describes those that print something else.
fn faults_of(page: &Path) -> Vec<String> {
    let (text, scratch) = (fs::read_to_string(page).unwrap(), scratch_folder());
    let mut faults = Vec::new();
    for (info, lines) in blocks(&text) {
        if let Some((_, name)) = info.split_once("file=") {
            fs::write(scratch.path().join(name.trim()), lines.join("\n") + "\n").unwrap();
        }
        for example in lines.chunk_by(|_, next| !next.starts_with("$ ")) {
            let Some(command) = example[0].strip_prefix("$ ").filter(|_| info == "console") else {
                continue;
            };
            let printed = shell(command, scratch.path(), "").stdout;
            if !matches(&visible(example[1..].iter().copied()), &visible(printed.lines())) {
                faults.push(format!("{}: `{command}` prints\n{printed}", page.display()));
            }
        }
    }
    faults
}

/// `PAGE=plog` restricts this to the pages with that in their name.
#[test]
fn examples_print_what_is_shown() {
    let chosen = std::env::var("PAGE").unwrap_or_default();
    let mut pages = pages();
    pages.retain(|page| page.file_name().unwrap().to_string_lossy().contains(&chosen));
    let faults: Vec<_> = pages.iter().flat_map(|page| faults_of(page)).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// The name in each `Code::KIND("name")` of the sources.
fn codes_in_sources() -> BTreeSet<String> {
    let mut codes = BTreeSet::new();
    for folder in ["src", "ir/src", "frontends/src", "runtime/src", "backends/src"] {
        for file in files_in(folder) {
            let text = fs::read_to_string(file).unwrap();
            let text = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            for kind in ["warning", "input", "usage", "no_model", "limit"] {
                let opening = format!("Code::{kind}(\"");
                let names = text.split(&opening).skip(1).filter_map(|rest| rest.split('"').next());
                codes.extend(names.map(str::to_owned));
            }
        }
    }
    codes
}

/// The code that opens each row of a table under a heading "Diagnostics".
fn codes_in_pages() -> Vec<String> {
    let mut codes = Vec::new();
    for page in pages() {
        let mut inside = false;
        for line in fs::read_to_string(page).unwrap().lines() {
            if line.starts_with("## ") || line.ends_with("# Diagnostics") {
                inside = line.ends_with("# Diagnostics");
            } else if let Some(row) = line.strip_prefix("| `").filter(|_| inside) {
                codes.extend(row.split('`').next().map(str::to_owned));
            }
        }
    }
    codes
}

#[test]
fn every_diagnostic_is_explained_once() {
    let (defined, explained) = (codes_in_sources(), codes_in_pages());
    let times = |code: &String| explained.iter().filter(|other| *other == code).count();
    let wrong: Vec<_> =
        defined.iter().map(|code| (code, times(code))).filter(|&(_, times)| times != 1).collect();
    let stale: Vec<_> = explained.iter().filter(|code| !defined.contains(*code)).collect();
    assert!(wrong.is_empty(), "explained other than once: {wrong:?}");
    assert!(stale.is_empty(), "explained, but never given: {stale:?}");
}

#[test]
fn links_lead_somewhere_and_the_index_has_every_page() {
    let index = fs::read_to_string(root().join("docs/README.md")).unwrap();
    for page in pages() {
        let name = page.file_name().unwrap().to_str().unwrap();
        assert!(
            name == "README.md" || index.contains(&format!("]({name})")),
            "{name} is not indexed"
        );
        let text = fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| target.ends_with(".md") && !target.contains("://")) {
            assert!(page.with_file_name(target).exists(), "{name} links to {target}");
        }
    }
}

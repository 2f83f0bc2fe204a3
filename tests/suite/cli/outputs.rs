//! No output replaces an input or another's file, leaves a draft behind, or fails in silence.

use std::fs;

use tempfile::TempDir;

use crate::harness::{root, shell};

fn folder_with_models() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for name in ["pump.plog", "pump.pec"] {
        fs::copy(root().join("examples").join(name), folder.path().join(name)).unwrap();
    }
    fs::write(folder.path().join("main.lp"), "#include \"part.lp\". q(X) :- p(X).").unwrap();
    fs::write(folder.path().join("part.lp"), "p(1..2000).").unwrap();
    fs::write(folder.path().join("pump.h"), "int mine;\n").unwrap();
    folder
}

fn contents(folder: &TempDir) -> Vec<(std::ffi::OsString, Vec<u8>)> {
    let entries = fs::read_dir(folder.path()).unwrap().map(Result::unwrap);
    let mut files: Vec<_> =
        entries.map(|it| (it.file_name(), fs::read(it.path()).unwrap_or_default())).collect();
    files.sort();
    files
}

#[test]
fn inputs_and_foreign_headers_are_spared() {
    let folder = folder_with_models();
    shell("ln -s part.lp alias.lp", folder.path(), "");
    let before = contents(&folder);
    for line in [
        "worldsum ground main.lp -o part.lp",
        "worldsum ground main.lp -o alias.lp",
        "worldsum timeline pump.pec --plot ./pump.pec",
        "worldsum translate - --lang plog --to problog -o pump.plog < pump.plog",
        "worldsum compile pump.plog -o pump.plog",
        "worldsum compile pump.plog --emit object -o pump.o",
    ] {
        let run = shell(line, folder.path(), "");
        assert_eq!(run.status, 2, "{line}: {run:?}");
        assert!(contents(&folder) == before, "{line}");
    }
    let twice = "for n in 1 2; do worldsum compile pump.plog --emit object -o own.o || exit; done";
    assert_eq!(shell(twice, folder.path(), "").status, 0);
}

#[test]
fn a_write_that_fails_says_so_and_leaves_nothing() {
    let folder = folder_with_models();
    let before = contents(&folder);
    for line in [
        "ulimit -f 1; worldsum ground main.lp -o out.lp",
        "ulimit -f 1; worldsum compile pump.plog --emit object -o own.o",
        "worldsum ground main.lp -o nowhere/out.lp",
        "worldsum query pump.plog > /dev/full",
        "worldsum query pump.plog --json > /dev/full",
        "worldsum --help > /dev/full",
        "worldsum man > /dev/full",
    ] {
        let run = shell(line, folder.path(), "");
        assert!(run.status == 1 && run.stdout.contains("cannot write"), "{line}: {run:?}");
        assert!(contents(&folder) == before, "{line}");
    }
}

/// The linker is a script that signals the compiler while that has a temporary folder.
#[test]
fn a_signal_ends_the_process_and_leaves_no_draft() {
    for (signal, status) in [("HUP", 129), ("INT", 130), ("TERM", 143)] {
        let folder = folder_with_models();
        let linker =
            format!("kill -{signal} $PPID; while kill -0 $PPID 2> /dev/null; do sleep 0.05; done");
        fs::write(folder.path().join("linker.sh"), linker).unwrap();
        let before = contents(&folder);
        let line = format!(
            "TMPDIR=. CC='sh linker.sh' env --default-signal={signal} \"$WORLDSUM\" \
             compile pump.plog --emit shared -o libown.so; echo \"status $?\""
        );
        let run = shell(&line, folder.path(), "");
        assert!(run.stdout.ends_with(&format!("status {status}\n")), "{run:?}");
        assert!(contents(&folder) == before, "{signal}");
    }
}

//! Tables of cases, as people save them. Each goes to an executable and to `query --csv`.

use std::io::Write;

use serde_json::json;

use super::{ALARM, Engine, rows};
use crate::harness::Run;

const TABLE: &str = "name,calls,barks\nZoë,true,soft\nAl,,\nBo,false,loud\n";
const ANSWERS: &str =
    "name,calls,barks,burglary,error\nZoë,true,soft,0.4,\nAl,,,0.25,\nBo,false,loud,0,\n";

fn answer(engine: &Engine, table: impl AsRef<[u8]>) -> Run {
    engine.table_everywhere(ALARM, &["--lang", "plog"], table)
}

/// The columns `burglary` and `error`, with the first rounded.
fn outcomes(output: &str) -> Vec<String> {
    let outcome = |row: Vec<String>| match &row[row.len() - 2..] {
        [answer, error] if error.is_empty() => format!("{:.9}", answer.parse::<f64>().unwrap()),
        [answer, error] => format!("{answer}{error}"),
        _ => unreachable!(),
    };
    rows(output).into_iter().map(outcome).collect()
}

#[test]
fn every_way_of_saving_a_table_gives_the_same_output() {
    let wide =
        |order: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(order).collect();
    let quoted = TABLE.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\",\"")));
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(TABLE.as_bytes()).unwrap();
    let engine = Engine::alarm();
    let plain = answer(&engine, TABLE).stdout;
    assert_eq!(plain, ANSWERS);
    let variants: [Vec<u8>; 16] = [
        format!("\u{feff}{TABLE}").into(),
        wide(u16::to_le_bytes, &format!("\u{feff}{}", TABLE.replace(',', "\t"))),
        wide(u16::to_be_bytes, TABLE),
        encoding_rs::WINDOWS_1252.encode(TABLE).0.into(),
        packer.finish().unwrap(),
        TABLE.replace(',', ";").into(),
        format!("sep=;\n{}", TABLE.replace(',', ";")).into(),
        TABLE.replace('\n', "\r\n").into(),
        TABLE.replace('\n', "\r").into(),
        TABLE.trim_end().into(),
        TABLE.replace(',', " ,\u{a0}").into(),
        TABLE.replace('\n', "\n\n  \n,,\n").into(),
        format!("Night of 3 May, all streets\ncalls\n,,\n{TABLE}").into(),
        quoted.clone().collect::<String>().into(),
        quoted.collect::<String>().replace(',', ", ").into(),
        TABLE.replace("soft\n", "soft,,\n").into(),
    ];
    for variant in variants {
        let run = answer(&engine, &variant);
        assert_eq!(
            (run.status, &run.stdout),
            (0, &plain),
            "{:?}",
            String::from_utf8_lossy(&variant)
        );
    }
    for spelling in [TABLE.to_uppercase(), TABLE.replace("true", "1").replace("false", "No")] {
        assert_eq!(outcomes(&answer(&engine, spelling).stdout), outcomes(ANSWERS));
    }
}

#[test]
fn a_row_without_answers_keeps_its_place() {
    let table =
        "calls,barks,note\nmaybe,,a\ntrue,loud,b\ntrue\ntrue,,c,d\ntrue,,\"e\n,,\"f\ng\"\n,,h\n";
    let run = answer(&Engine::alarm(), table);
    let outcomes = outcomes(&run.stdout);
    assert!(outcomes[0].starts_with("`calls` cannot be `maybe`: it takes "), "{run:#?}");
    let expected = [
        "the evidence is impossible",
        "the row has 1 cell where the header has 3",
        "the row has 4 cells where the header has 3",
        "a quote is not closed",
        "0.250000000",
        "0.250000000",
    ];
    assert_eq!(outcomes[1..], expected);
    let notes: Vec<_> = rows(&run.stdout).into_iter().map(|row| row[2].clone()).collect();
    assert_eq!(notes, ["a", "b", "", "c,d", "\"e", "f\ng", "h"]);
    assert!(run.status == 1 && run.stderr.contains("5 of 7 rows"), "{run:#?}");
}

#[test]
fn a_row_of_empty_cells_is_a_case_if_every_column_is_an_input() {
    let engine = Engine::alarm();
    assert_eq!(
        answer(&engine, "calls,barks\n,\n\n").stdout,
        "calls,barks,burglary,error\n,,0.25,\n"
    );
    assert_eq!(answer(&engine, "calls\n\"\"\n\n").stdout, "calls,burglary,error\n,0.25,\n");
}

#[test]
fn a_guess_at_the_encoding_is_never_silent() {
    let run = Engine::alarm().run(&["--csv", "-", "--json"], b"name,calls\nZo\xeb,\n");
    assert_eq!(run.json()["warnings"][0]["code"], "guessed-encoding");
}

#[test]
fn a_header_must_name_an_input_and_only_once() {
    let engine = Engine::alarm();
    for (table, mention) in [
        ("name,street\nAl,High\n", "calls, barks"),
        ("true,soft\n", "calls, barks"),
        ("", "calls, barks"),
        ("calls,CALLS\ntrue,true\n", "two columns"),
        ("PK\u{3}\u{4}\0\0\u{8}\u{8} and so on, to the end of an archive\n", "not a text file"),
    ] {
        let run = answer(&engine, table);
        assert!(run.status == 1 && run.stdout.is_empty(), "{run:#?}");
        let error = engine.run(&["--csv", "-", "--json"], table).json()["errors"][0].to_string();
        assert!(error.contains(mention), "{error}");
    }
    let run = engine.run(&["--csv", "-"], "calls,bark\ntrue,loud\n");
    assert!(run.status == 0 && run.stderr.contains("did you mean `barks`?"), "{run:#?}");
}

#[test]
fn no_cell_of_the_output_starts_a_formula() {
    let engine = Engine::new("plog", ALARM, &["--input", "calls", "-q", "-burglary"]);
    let table = "=note,calls\n=1+1,\n\" +A1\",\n@SUM(A1),=2\n-2+3,\n-2.5,\n\t=1,\nx;=1,\n";
    let output = engine.run(&["--csv", "-"], table).stdout;
    assert!(output.starts_with("'=note,calls,'-burglary,error\n"), "{output}");
    let rows = rows(&output);
    let notes: Vec<_> = rows.iter().map(|row| row[0].as_str()).collect();
    assert_eq!(notes, ["'=1+1", "' +A1", "'@SUM(A1)", "'-2+3", "-2.5", "'=1", "x;=1"]);
    assert_eq!(rows[2][1], "'=2");
}

#[test]
fn json_has_the_columns_and_the_rows() {
    let json = Engine::alarm().run(&["--csv", "-", "--json"], "id,calls\n7,\n").json();
    assert_eq!(json["columns"], json!(["id", "calls", "burglary", "error"]));
    assert_eq!(json["rows"], json!([["7", "", 0.25, null]]));
}

#[test]
fn rows_stay_in_order_across_blocks_and_threads() {
    let (evidence, count) = (["true,soft", ",", "false,loud", "true,loud"], 30_000);
    let name =
        |row: usize| if row % 1000 < 500 { format!("{row}") } else { format!("{row},\r\n\"é") };
    let lines = (0..count).map(|row| match name(row) {
        name if name.contains(',') => {
            format!("\"{}\",{}\r\n", name.replace('"', "\"\""), evidence[row % 4])
        }
        name => format!("{name},{}\r\n", evidence[row % 4]),
    });
    let table = "name,calls,barks\r\n".to_owned() + &lines.collect::<String>();
    let engine = Engine::alarm();
    let output = answer(&engine, &table).stdout;
    let expected = ["0.400000000", "0.250000000", "0.000000000", "the evidence is impossible"];
    assert!(outcomes(&output).into_iter().eq(expected.into_iter().cycle().take(count)));
    assert!(rows(&output).iter().map(|row| row[0].clone()).eq((0..count).map(name)));
    let wide: Vec<u8> = table.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (threads, table) in [("1", table.as_bytes()), ("7", &wide)] {
        assert!(engine.run(&["--csv", "-", "--threads", threads], table).stdout == output);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn ten_times_the_rows_take_the_same_memory() {
    use std::process::{Command, Stdio};

    let engine = Engine::alarm();
    let mut command = Command::new(engine.path());
    command.args(["--csv", "-", "--threads", "2"]).stdin(Stdio::piped()).stdout(Stdio::null());
    let mut child = command.spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    pipe.write_all(b"note,calls,barks\n").unwrap();
    let rows = format!("{},true,soft\n", "x".repeat(100)).repeat(20_000);
    let mut peak_kib_after = |batches: usize| {
        (0..batches).for_each(|_| pipe.write_all(rows.as_bytes()).unwrap());
        let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
        let peak = status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap();
        peak.parse::<usize>().unwrap()
    };
    let (first, last) = (peak_kib_after(1), peak_kib_after(9));
    drop(pipe);
    assert!(child.wait().unwrap().success());
    assert!(last < first + 2048, "{first} KiB grew to {last} KiB");
}

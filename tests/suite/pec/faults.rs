//! Each fault of a domain gets its message at its place.

use std::fmt::Write;

use crate::harness::worldsum;

const DECLARATIONS: &str = "Lamp takes-values {On, Off}\nFuse takes-values {true, false}\n";
const INITIAL: &str = "initially-one-of {({Lamp = Off, Fuse}, 1)}\n";

/// The status and the diagnostics of `check`, on a line each.
fn report(domain: &str) -> String {
    let run = worldsum(&["check", "-", "--lang", "pec", "--json"], domain);
    let (json, mut report) = (run.json(), format!("  status {}\n", run.status));
    for entry in ["errors", "warnings"].iter().flat_map(|kind| json[kind].as_array().unwrap()) {
        let [code, message] = ["code", "message"].map(|field| entry[field].as_str().unwrap());
        writeln!(report, "  {}:{} {code}: {message}", entry["line"], entry["column"]).unwrap();
    }
    report
}

#[test]
fn faults_of_many_objects() {
    let ward = "sort Bed = 1..2\nWet(Bed) takes-values {true, false}\n";
    let initial = "initially-one-of {({-Wet(B)}, 1)} for B in Bed\n";
    let deep = format!("? {}true", "exists B in Bed: true & ".repeat(600));
    let additions = [
        "? [Wet(3)]@0",
        "? [Wat(B)]@0 for B in Bed",
        "? [Wet(B) = yes]@0 for B in Bed",
        "? [Wet(B + 2)]@0 for B in Bed",
        "? [Wet(C)]@0 for B in Bed",
        "? [Wet(B)]@0 for B in Bad",
        "? [Wet(B)]@0 for B in Bed, C of Bed",
        "? [Wet(B)]@0 for B in Bed where B != C",
        "? [Wet(1)]@noon",
        "Wet(1) takes-values {true, false}",
        "sort None = {} Side takes-values None",
        "Side(Bed) takes-values {Left, Right}",
        "initially-one-of {({Wet(1)}, 1)}",
        "Wet(B) performed-at 0 for B in Bed",
        "Rain performed-at 3..2",
        "Rain performed-at 0..2000000000",
        "Rain performed-at 0..2 Rain performed-at 2",
        "Rain performed-at 0 for B in Bed",
        "Rain causes-one-of {({Wet(B)}, 0.5), ({}, 0.505)} for B in Bed Rain performed-at 0",
        "Rain causes-one-of {({Wet(1)}, 0.5)} for B in Bed Rain performed-at 0",
        "Rain causes-one-of {({Wet(B)}, 0.5)} for B in Bed Rain causes-one-of {({}, 1)} Rain performed-at 0",
        "Spil(B) causes-one-of {({Wet(B)}, 1)} for B in Bed Spill(1) performed-at 0",
        "observed [Wet(1)]@1",
        &deep,
    ];
    let reports =
        additions.map(|it| format!("{it:.100}\n{}", report(&format!("{ward}{initial}{it}"))));
    insta::assert_snapshot!(reports.join("\n"));
}

#[test]
fn faults_of_propositions() {
    let additions = [
        "Press causes-one-of {({Lump = On}, 1)}",
        "Press & Lamp = Dim causes-one-of {({Lamp = On}, 1)}",
        "Press = On causes-one-of {({Lamp = On}, 1)}",
        "Press & Lamp causes-one-of {({Fuse}, 1)}",
        "Lamp takes-values {On}",
        "Fuse performed-at 1",
        "initially-one-of {({Lamp = On, Fuse}, 1)}",
        "Press causes-one-of {({Press}, 1)}",
        "Press causes-one-of {({Fuse, -Fuse}, 1)}",
        "Press causes-one-of {({Lamp != On}, 1)}",
        "Press causes-one-of {({Fuse}, 0.9), ({}, 0.12)}",
        "Press causes-one-of {({Fuse}, 0.9), ({}, 0.11)}",
        "Press performed-at 1 with-prob 3/2",
        "Press performed-at 1 with-prob -0.5",
        "Press performed-at 1 with-prob 1/0",
        "Fuse causes-one-of {({Lamp = On}, 1)}",
        "-Press causes-one-of {({Lamp = On}, 1)}",
        "Press performed-at 1 if-holds Press",
        "Press performed-at 1 if-holds [Fuse]@0",
        "Press performed-at 1 if-holds Fuse Press performed-at 1 with-prob 0 if-holds Lamp = On",
        "Press performed-at 1 if-holds Lamp != On Press performed-at 1 if-holds Lamp != Off",
        "minimum instant: 5 Press performed-at 4",
        "minimum instant: 5 maximum instant: 4",
        "minimum instant: 5 minimum instant: 6",
        "? [Fuse]@-1",
        "Press performed-at 1 Press performed-at 9AM",
        "Press performed-at 13:00 PM",
        "Press performed-at 99999999999999999999",
        "? Fuse",
        "? [[Fuse]@1]@2",
        "-Press causes-one-of {({Lamp = On}, 1)} ? [Fuse]@4000000000",
        "A causes-one-of {({Fuse}, 1)} B & Lamp = Off causes-one-of {({-Fuse}, 1)} A performed-at 7:05 B performed-at 7:05",
        "Press performed-at\nPress causes-one-of {({Fuse} 1)}\nPress performed-at 1",
    ];
    let reports =
        additions.map(|it| format!("{it}\n{}", report(&format!("{DECLARATIONS}{INITIAL}{it}"))));
    insta::assert_snapshot!(reports.join("\n"));
}

#[test]
fn faults_of_the_initial_state() {
    let initials = [
        "",
        "initially-one-of {}",
        "initially-one-of {({Lamp = On}, 1)}",
        "initially-one-of {({Lamp = On, Fuse}, 0.5), ({Lamp = Off, Fuse}, 0.48)}",
        "initially-one-of {({Lamp = On, Fuse}, 0.5), ({Lamp = Off, Fuse}, 0.49)}",
    ];
    let reports = initials.map(|it| format!("{it}\n{}", report(&format!("{DECLARATIONS}{it}"))));
    insta::assert_snapshot!(reports.join("\n"));
}

#[test]
fn long_formulas_are_read_and_deep_ones_refused() {
    let domain = |query: String| format!("{DECLARATIONS}{INITIAL}? {query}");
    assert_eq!(report(&domain(["-[Fuse]@0"; 3000].join(" -> "))), "  status 0\n");
    assert!(report(&domain("not ".repeat(100_000) + "true")).contains("nesting-limit"));
}

#[test]
fn words_of_the_notation_can_be_names() {
    let domain = "minimum takes-values {holds, am} if takes-values {true, false}
        initially-one-of {({minimum = holds, if}, 1)}
        with&if->Amplify causes-one-of {({minimum = am}, 1e-1)}
        with performed-at 0 Amplify performed-at 0 maximum instant : 1 ? [minimum = am]@1";
    let run = worldsum(&["query", "-", "--lang", "pec", "--json"], domain);
    assert_eq!(run.json()["answers"][0]["probability"], "1/10", "{run:?}");
}

//! The forms of a timeline that are not JSON.

use std::fs;

use crate::harness::{root, worldsum};

#[test]
fn the_plot_in_the_manual_is_current() {
    let given = ["--given", "[Leak]@6", "--given", "[-Leak]@12"];
    let run =
        worldsum(&[&["timeline", "examples/pump.pec", "--plot", "-"][..], &given].concat(), "");
    assert_eq!(run.stdout, fs::read_to_string(root().join("docs/pump.svg")).unwrap());
}

#[test]
fn a_file_name_stays_text_in_the_plot() {
    let folder = tempfile::tempdir().unwrap();
    let (domain, plot) = (folder.path().join("<b>&\"\u{1}.pec"), folder.path().join("out.svg"));
    fs::copy(root().join("examples/pump.pec"), &domain).unwrap();
    let [domain, plot] = [&domain, &plot].map(|path| path.to_str().unwrap());
    let run =
        worldsum(&["timeline", domain, "--plot", plot, "--given", "[Leak]@3 -> true % <b>"], "");
    let svg = fs::read_to_string(plot).unwrap();
    assert_eq!(run.status, 0, "{run:?}");
    assert!(svg.contains("&#60;b&#62;&#38;&#34;\u{fffd}.pec") && !svg.contains("<b>"), "{svg}");
}

#[test]
fn the_plot_of_a_long_narrative_stays_small() {
    let domain = "Up takes-values {true, false} initially-one-of {({Up}, 1)} maximum instant: 20000
                  -Fix & Up causes-one-of {({-Up}, 0.001)} Fix causes-one-of {({Up}, 1)} Fix performed-at 9000";
    let run = worldsum(&["timeline", "-", "--lang", "pec", "--plot", "-"], domain);
    assert!(run.stdout.ends_with("</svg>\n") && run.stdout.len() < 20_000, "{run:?}");
}

#[test]
fn estimates_bracket_the_exact_values() {
    let rows = |flags: &[&str]| {
        let run = worldsum(
            &[&["timeline", "examples/pump.pec", "--csv", "--given", "[Leak]@6"], flags].concat(),
            "",
        );
        let numbers = |line: &str| line.split(',').skip(3).map(|it| it.parse().unwrap()).collect();
        run.stdout.lines().skip(1).map(numbers).collect::<Vec<Vec<f64>>>()
    };
    let (exact, estimated) = (rows(&[]), rows(&["--samples", "20000", "--seed", "1"]));
    assert_eq!([exact.len(), estimated.len()], [15 * 5; 2]);
    for (exact, estimate) in exact.iter().zip(estimated) {
        let (mean, width) = (estimate[0], estimate[2] - estimate[1]);
        assert!(
            (exact[0] - mean).abs() <= 1.5 * width + 1e-12 && width < 0.1,
            "{exact:?} {estimate:?}"
        );
    }
}

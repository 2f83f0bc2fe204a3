//! Generates a parser from every `src/**/*.lalrpop`.
//!
//! Cargo reruns this script whenever `src` changes, so that a new grammar is noticed; lalrpop
//! compares hashes and regenerates only the grammars that differ.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=src");
    lalrpop::Configuration::new().use_cargo_dir_conventions().emit_whitespace(false).process()
}

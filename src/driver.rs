//! `worldsum-engine`: the driver to which `worldsum compile` appends an engine.

fn main() {
    worldsum::cli::drive()
}

//! The `worldsum` command.

fn main() {
    worldsum::cli::main()
}

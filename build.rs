//! Links the binaries at a fixed address on Linux. Relocating Cranelift's tables at each start would
//! add a tenth to the time of a small query. The driver of engines is linked without symbols.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let setting = |name| std::env::var(name).unwrap_or_default();
    let is_static = setting("CARGO_CFG_TARGET_FEATURE").contains("crt-static");
    if setting("TARGET") == "x86_64-unknown-linux-gnu" && !is_static {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
    if setting("CARGO_CFG_TARGET_OS") == "linux" {
        println!("cargo::rustc-link-arg-bin=worldsum-engine=-Wl,--strip-all");
    }
}

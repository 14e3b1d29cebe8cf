//! Finds out whether a bare-metal Arm target has a floating-point unit, and so the instruction `vsqrt`.
//!
//! The hard-float ABI does not imply one: a Cortex-M55 with integer vectors has only the registers. Stable
//! Rust shows Arm's features to no `cfg`, so this looks at the code that the compiler makes.

use std::process::Command;
use std::{env, fs, path::PathBuf};

const PROBE: &str = "#![no_std] #[inline(never)] pub fn divide(a: f32, b: f32) -> f32 { a / b }";

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_default()
}

/// Whether the compiler divides in hardware; unknown if it lacks a ready-made `core` for the target.
fn divides_in_hardware(target: &str, flags: &str) -> Option<bool> {
    let source = PathBuf::from(env::var_os("OUT_DIR")?).join("probe.rs");
    fs::write(&source, PROBE).ok()?;
    let output = Command::new(env::var_os("RUSTC")?)
        .args(["--crate-type=lib", "--emit=asm=-", "--cap-lints=allow", "--target", target])
        .args(flags.split('\x1f').filter(|flag| !flag.is_empty()))
        .arg(source)
        .output()
        .ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).contains("vdiv.f32"))
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(has_vsqrt)");
    let kind = ["ARCH", "OS", "ABI"].map(|part| variable(&format!("CARGO_CFG_TARGET_{part}")));
    if kind != ["arm", "none", "eabihf"] {
        return;
    }
    let (target, flags) = (variable("TARGET"), variable("CARGO_ENCODED_RUSTFLAGS"));
    // Every Cortex-M4 or M7 that has the registers has the unit.
    if divides_in_hardware(&target, &flags).unwrap_or(target == "thumbv7em-none-eabihf") {
        println!("cargo::rustc-cfg=has_vsqrt");
    }
}

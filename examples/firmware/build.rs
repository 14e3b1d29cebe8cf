//! Sets up the linker, and turns each table in `data/` into an array expression.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    for script in ["memory.x", "memory-riscv.x"] {
        fs::copy(script, out.join(script))?;
        println!("cargo::rerun-if-changed={script}");
    }
    println!("cargo::rustc-link-search={}", out.display());
    if env::var("CARGO_CFG_TARGET_ARCH")? == "riscv32" {
        println!("cargo::rustc-link-arg-bins=-Tmemory-riscv.x");
    }
    println!("cargo::rustc-link-arg-bins=-Tlink.x");
    // Only for the program that logs, as this script links a panic path.
    if fs::exists("src/bin/logged.rs")? {
        println!("cargo::rustc-link-arg-bin=logged=-Tdefmt.x");
    }
    println!("cargo::rerun-if-changed=data");
    println!("cargo::rerun-if-changed=src/bin");

    for entry in fs::read_dir("data").into_iter().flatten() {
        let path = entry?.path();
        if let Some(name) = path.file_name().filter(|_| path.extension() == Some("csv".as_ref())) {
            let text = fs::read_to_string(&path)?;
            let rows: Vec<_> = text.lines().map(row).collect::<Result<_, _>>()?;
            fs::write(out.join(name).with_extension("rs"), format!("[{}]", rows.join(",\n")))?;
        }
    }
    Ok(())
}

/// An array, or a bare number for a table of one column.
fn row(line: &str) -> Result<String, Box<dyn Error>> {
    let values: Vec<f32> = line.split(',').map(str::parse).collect::<Result<_, _>>()?;
    Ok(match values[..] {
        [value] => format!("{value:?}"),
        _ => format!("{values:?}"),
    })
}

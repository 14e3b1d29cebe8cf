//! Threads where the address space is limited.
#![cfg(target_os = "linux")]

use std::process::Command;

use crate::support::{Outcome, Sandbox};

#[test]
fn too_many_threads_for_the_address_space_become_fewer() {
    let sandbox = Sandbox::new();
    let arguments = "solve --problem gravity --size 600 --method cg --iterations 3 --json";
    let expected = sandbox.run(arguments).succeeds().json();
    for (variable, flag) in [("64", ""), ("1", "--threads 1024")] {
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &format!("ulimit -v 1000000 && exec \"$0\" {arguments} {flag}")])
            .arg(env!("CARGO_BIN_EXE_earlystop"))
            .env("RAYON_NUM_THREADS", variable);
        assert_eq!(Outcome::of(&mut shell, b"").succeeds().json()["residual"], expected["residual"]);
    }
}

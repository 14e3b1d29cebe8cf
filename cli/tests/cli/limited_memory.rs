//! Threads and test problems where the address space is limited.
#![cfg(target_os = "linux")]

use std::process::Command;

use crate::support::{Outcome, Sandbox};

/// Runs the command in a gigabyte of address space.
fn run_limited(arguments: &str, threads: &str) -> Outcome {
    let mut shell = Command::new("sh");
    shell
        .args(["-c", &format!("ulimit -v 1000000 && exec \"$0\" {arguments}")])
        .arg(env!("CARGO_BIN_EXE_earlystop"))
        .env("RAYON_NUM_THREADS", threads);
    Outcome::of(&mut shell, b"")
}

#[test]
fn too_many_threads_for_the_address_space_become_fewer() {
    let arguments = "solve --problem gravity --size 600 --method cg --iterations 3 --json";
    let expected = Sandbox::new().run(arguments).succeeds().json();
    for outcome in [run_limited(arguments, "64"), run_limited(&format!("{arguments} --threads 1024"), "1")] {
        assert_eq!(outcome.succeeds().json()["residual"], expected["residual"]);
    }
}

#[test]
fn a_test_problem_that_does_not_fit_is_refused() {
    run_limited("solve --problem gravity --size 20000 --method cg", "1").is_refused(1, "allocated");
}

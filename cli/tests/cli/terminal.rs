//! What reaches a terminal: progress that is wiped again, and no user's control characters.

use crate::support::Sandbox;

#[cfg(target_os = "linux")]
#[test]
fn progress_is_shown_while_reading_and_then_wiped() {
    use std::{
        fs::File,
        io::{Read, Write},
        os::fd::FromRawFd,
        process::Stdio,
        ptr::{null, null_mut},
    };

    let (mut screen, mut device) = (0, 0);
    // SAFETY: `openpty` fills in two new descriptors, which nothing else owns.
    let (mut screen, device) = unsafe {
        assert_eq!(libc::openpty(&mut screen, &mut device, null_mut(), null(), null()), 0);
        (File::from_raw_fd(screen), File::from_raw_fd(device))
    };
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("fit - --target y --method omp --iterations 1");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(device).spawn().unwrap();
    let mut shown = Vec::new();
    let mut read_until = |end: &str| {
        while !shown.ends_with(end.as_bytes()) {
            let mut byte = [0];
            screen.read_exact(&mut byte).unwrap();
            shown.push(byte[0]);
        }
    };
    read_until(" s)");
    child.stdin.take().unwrap().write_all(b"x,y\n1,oops\n").unwrap();
    read_until("\n");
    assert_eq!(child.wait().unwrap().code(), Some(1));
    let shown = String::from_utf8(shown).unwrap();
    let [error, blank, progress] = Vec::from_iter(shown.trim_end().rsplit('\r').take(3))[..] else {
        panic!("{shown:?}")
    };
    assert!(progress.starts_with("reading, 0 MB (") && error.starts_with("error: "), "{shown:?}");
    assert_eq!(blank, " ".repeat(progress.len()));
}

#[test]
fn control_characters_in_names_are_escaped_and_keep_their_meaning() {
    let (sandbox, name) = (Sandbox::new(), "é\u{9b}2J\u{202e}\u{7f}");
    sandbox.write("t.csv", format!("{name},y\n1,2\n2,4\n3,6\n"));
    let fit = "fit t.csv --target y --method omp --iterations 1";
    let solve = "solve --kernel examples/data/kernel.csv --response t.csv --column 1,2 --iterations 1";
    let outcomes = [(fit, ""), (fit, "--json"), (fit, "--save -"), (solve, "--json"), (solve, "--output -")]
        .map(|(command, flags)| sandbox.run(&format!("{command} {flags}")).succeeds());
    for outcome in &outcomes {
        let shown = format!("{}{}", outcome.stdout, outcome.stderr);
        assert!(shown.contains('é') && !shown.contains(['\u{9b}', '\u{202e}', '\u{7f}']), "{shown:?}");
    }
    assert_eq!(outcomes[1].json()["columns"][0], name);
    assert_eq!(outcomes[2].json()["columns"][0], name);
    assert_eq!(outcomes[3].json()["channels"][0]["name"], name);
}

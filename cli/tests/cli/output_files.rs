//! An output ends up as a plain write would leave it: whole, and never over an input.
#![cfg(unix)]

use std::{
    fs::{self, Permissions},
    os::unix::{
        fs::{MetadataExt, PermissionsExt, chown, symlink},
        process::{CommandExt, ExitStatusExt},
    },
    process::Stdio,
    thread,
    time::Duration,
};

use crate::support::{Outcome, Sandbox};

const FIT: &str = "fit t.csv --target y --method tree --iterations 1";
const FITTED: &str = "1.0\n1.0\n5.0\n5.0\n";
const TABLE: &str = "x,y\n1,1\n2,1\n7,5\n8,5\n";
const NOBODY: u32 = 65_534;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", TABLE);
    sandbox
}

fn is_root(sandbox: &Sandbox) -> bool {
    fs::metadata(sandbox.path("t.csv")).unwrap().uid() == 0
}

fn set_mode(sandbox: &Sandbox, name: &str, mode: u32) {
    fs::set_permissions(sandbox.path(name), Permissions::from_mode(mode)).unwrap();
}

fn litter(sandbox: &Sandbox) -> usize {
    let names = fs::read_dir(sandbox.path(".")).unwrap().map(|entry| entry.unwrap().file_name());
    names.filter(|name| name.to_string_lossy().starts_with('.')).count()
}

#[test]
fn every_name_of_standard_output_is_the_same() {
    let sandbox = sandbox();
    for name in ["-", "/dev/stdout", "/dev/fd/1", "o.csv"] {
        let outcome = sandbox.shell(&format!("earlystop {FIT} --output {name} > o.csv")).succeeds();
        assert_eq!(sandbox.read("o.csv"), FITTED, "{name}");
        assert!(outcome.stderr.contains("in 2 leaves"), "{name}");
    }
    sandbox.shell(&format!("earlystop {FIT} --output /dev/stdout >> o.csv")).succeeds();
    assert_eq!(sandbox.read("o.csv"), FITTED.repeat(2));
    sandbox.run(&format!("{FIT} --json --output /dev/stdout")).is_refused(2, "cannot share");
    sandbox.run(&format!("{FIT} --output /dev/null --save /dev/null")).succeeds();
}

#[test]
fn no_name_of_an_input_or_another_output_is_overwritten() {
    let sandbox = sandbox();
    fs::hard_link(sandbox.path("t.csv"), sandbox.path("hard.csv")).unwrap();
    for (link, target) in [("soft.csv", "t.csv"), ("dangling.csv", "plot.svg"), ("loop.csv", "loop.csv")] {
        symlink(target, sandbox.path(link)).unwrap();
    }
    for name in ["./t.csv", "hard.csv", "soft.csv", "/dev/stdout >> t.csv"] {
        let outcome = sandbox.shell(&format!("earlystop {FIT} --output {name}"));
        outcome.is_refused(2, "would overwrite an input");
    }
    let piped = format!("earlystop {} --output t.csv < t.csv", FIT.replace("t.csv", "-"));
    sandbox.shell(&piped).is_refused(2, "would overwrite an input");
    assert_eq!(sandbox.read("t.csv"), TABLE);
    sandbox.run(&format!("{FIT} --output dangling.csv --plot plot.svg")).is_refused(2, "another output");
    sandbox.run(&format!("{FIT} --output loop.csv")).is_refused(1, "loop");
    sandbox.run(&format!("{FIT} --output examples")).is_refused(1, "folder");
    sandbox.run(&format!("{FIT} --output dangling.csv")).succeeds();
    assert_eq!(sandbox.read("plot.svg"), FITTED);
}

#[test]
fn hard_links_and_the_owner_survive() {
    let sandbox = sandbox();
    for old in ["short", &"long".repeat(100)] {
        sandbox.write("o.csv", old);
        fs::hard_link(sandbox.path("o.csv"), sandbox.path("other.csv")).unwrap();
        sandbox.run(&format!("{FIT} --output o.csv")).succeeds();
        assert_eq!(sandbox.read("other.csv"), FITTED);
        fs::remove_file(sandbox.path("other.csv")).unwrap();
    }
    if is_root(&sandbox) {
        chown(sandbox.path("o.csv"), Some(NOBODY), Some(NOBODY)).unwrap();
    }
    let owner = || fs::metadata(sandbox.path("o.csv")).map(|file| (file.uid(), file.gid())).unwrap();
    let before = owner();
    sandbox.run(&format!("{FIT} --output o.csv")).succeeds();
    assert_eq!((owner(), litter(&sandbox)), (before, 0));
}

#[test]
fn the_permission_of_the_file_counts_and_not_that_of_its_folder() {
    let sandbox = sandbox();
    // Permissions do not bind root, and another user may not be able to reach the build.
    sandbox.shell("cp \"$(command -v earlystop)\" . && chmod a+rx earlystop t.csv").succeeds();
    let run = |output: &str| {
        let mut command = sandbox.shell_command(&format!("./earlystop {FIT} --output {output}"));
        if is_root(&sandbox) {
            command.uid(NOBODY).gid(NOBODY);
        }
        Outcome::of(&mut command, b"")
    };
    fs::create_dir(sandbox.path("closed")).unwrap();
    for (name, mode) in [("read-only.csv", 0o444), ("shared.csv", 0o666), ("closed/o.csv", 0o666)] {
        sandbox.write(name, "old");
        set_mode(&sandbox, name, mode);
    }
    set_mode(&sandbox, ".", 0o777);
    set_mode(&sandbox, "closed", 0o555);
    let owner = || fs::metadata(sandbox.path("shared.csv")).unwrap().uid();
    let (before, outcomes) =
        (owner(), ["read-only.csv", "closed/new.csv", "closed/o.csv", "shared.csv"].map(run));
    set_mode(&sandbox, "closed", 0o755);
    outcomes[..2].iter().for_each(|outcome| outcome.is_refused(1, "Permission denied"));
    let contents = ["read-only.csv", "closed/o.csv", "shared.csv"].map(|name| sandbox.read(name));
    assert_eq!(contents, ["old", FITTED, FITTED]);
    assert_eq!((owner(), litter(&sandbox)), (before, 0));
}

#[test]
fn a_file_that_cannot_grow_keeps_its_old_contents() {
    let sandbox = sandbox();
    sandbox.write("o.csv", "old");
    let limited = "ulimit -f 1; earlystop solve --problem gravity --size 200 --iterations 1 --output o.csv";
    // The second time it cannot be replaced, and is written in place.
    for link in ["one.csv", "two.csv"] {
        sandbox.shell(limited).is_refused(1, "cannot write o.csv");
        assert_eq!((sandbox.read("o.csv").as_str(), litter(&sandbox)), ("old", 0));
        fs::hard_link(sandbox.path("o.csv"), sandbox.path(link)).unwrap();
    }
}

#[test]
fn a_signal_while_writing_leaves_the_old_file_and_no_other() {
    let sandbox = sandbox();
    sandbox.write("design.csv", "old");
    for signal in [libc::SIGINT, libc::SIGTERM] {
        let mut command = sandbox.command("problem gravity --size 2000 --out .");
        // SAFETY: `signal` may be called between `fork` and `exec`. A job in the background ignores Ctrl-C.
        unsafe {
            command.pre_exec(move || {
                libc::signal(signal, libc::SIG_DFL);
                Ok(())
            })
        };
        let mut child = command.stdout(Stdio::null()).spawn().unwrap();
        while litter(&sandbox) == 0 {
            assert_eq!(child.try_wait().unwrap(), None, "no temporary file was seen");
            thread::sleep(Duration::from_millis(1));
        }
        // SAFETY: the child has not been waited for, so the number is still its own.
        unsafe { libc::kill(child.id() as libc::pid_t, signal) };
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!((sandbox.read("design.csv").as_str(), litter(&sandbox)), ("old", 0));
    }
}

#[test]
fn csv_under_the_name_of_another_format_is_warned_of() {
    let sandbox = sandbox();
    sandbox.run(&format!("{FIT} --save m.json")).succeeds();
    for command in [FIT, "predict m.json t.csv", "solve --problem gravity --size 16 --iterations 1"] {
        for (name, is_misnamed) in [("o.XLSX", true), ("o.csv.gz", true), ("o.txt", false), ("o.npy", false)]
        {
            let said = sandbox.run(&format!("{command} --output {name}")).succeeds().stderr;
            assert_eq!(said.contains(&format!("warning: {name}: it holds CSV")), is_misnamed, "{said}");
        }
    }
}

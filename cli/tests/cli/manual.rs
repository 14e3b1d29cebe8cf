//! Runs every `console` block of the README and the manual.
//!
//! A page's commands run in order, through the shell, in a folder that holds only `examples/data`.
//! Each must succeed, and the lines shown under it must appear in its output, in order. In those,
//! `...` stands for any text. Commands for `cargo` and the like are left to the build.
#![cfg(unix)]

use std::{fs, path::Path};

use crate::support::{Outcome, Sandbox, root};

/// The programs that a command may begin with to be run.
const RUN: [&str; 5] = ["earlystop", "cat", "head", "printf", "for"];

#[derive(Debug)]
struct Example {
    command: String,
    shown: Vec<String>,
}

fn examples(page: &str) -> Vec<Example> {
    let mut examples: Vec<Example> = Vec::new();
    let mut lines = page.lines().map(str::trim);
    while lines.any(|line| line == "```console") {
        for line in lines.by_ref().take_while(|&line| line != "```") {
            match (line.strip_prefix("$ "), examples.last_mut()) {
                (Some(command), _) => {
                    examples.push(Example { command: command.to_owned(), shown: Vec::new() })
                }
                (None, Some(last)) if last.command.ends_with('\\') => last.command += &format!("\n{line}"),
                (None, Some(last)) => last.shown.push(line.to_owned()),
                (None, None) => panic!("a console block begins without a command: {line}"),
            }
        }
    }
    examples.retain(|example| RUN.iter().any(|program| example.command.starts_with(&format!("{program} "))));
    examples
}

fn matches(shown: &str, line: &str) -> bool {
    match shown.split_once("...") {
        None => shown == line,
        Some((start, rest)) => line.strip_prefix(start).is_some_and(|line| {
            (0..=line.len()).filter_map(|skipped| line.get(skipped..)).any(|line| matches(rest, line))
        }),
    }
}

/// Runs a page's examples, and counts them.
fn check(page: &Path) -> usize {
    let examples = examples(&fs::read_to_string(page).unwrap());
    let sandbox = Sandbox::new();
    for Example { command, shown } in &examples {
        let Outcome { status, stdout, .. } = sandbox.shell(&format!("set -e\nexec 2>&1\n{command}"));
        let context = format!("{}\n$ {command}\n{stdout}", page.display());
        let failure_is_shown = shown
            .iter()
            .any(|line| line.starts_with("error:") || line.starts_with("warning: the rule was not met"));
        assert_eq!(status != Some(0), failure_is_shown, "{context}");
        let mut lines = stdout.lines().map(str::trim);
        for expected in shown.iter().filter(|line| !matches!(line.as_str(), "" | "...")) {
            assert!(lines.any(|line| matches(expected, line)), "{expected:?} is not printed by {context}");
        }
    }
    examples.len()
}

#[test]
fn every_console_example_runs_and_prints_what_is_shown() {
    let manual = fs::read_dir(root().join("docs")).unwrap().map(|file| file.unwrap().path());
    let pages = manual
        .chain([root().join("README.md")])
        .filter(|path| path.extension().is_some_and(|end| end == "md"));
    assert!(pages.map(|page| check(&page)).sum::<usize>() > 0);
}

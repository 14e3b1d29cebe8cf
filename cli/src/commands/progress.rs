//! Progress on a terminal.

use std::{
    io::{self, IsTerminal, Write},
    time::{Duration, Instant},
};

/// A line on a terminal's standard error that follows a slow run, and is wiped after it.
pub struct ProgressLine {
    /// When to write next; never, if standard error is no terminal.
    due: Option<Instant>,
    width: usize,
}

impl ProgressLine {
    const INTERVAL: Duration = Duration::from_millis(250);

    pub fn new() -> Self {
        Self { due: io::stderr().is_terminal().then(|| Instant::now() + Self::INTERVAL), width: 0 }
    }

    pub fn show(&mut self, iteration: usize, residual: f64) {
        if self.due.is_some_and(|due| Instant::now() >= due) {
            let text = format!("iteration {iteration}, residual {residual:.4e}");
            self.width = self.width.max(text.len());
            let _ = write!(io::stderr(), "\r{text:0$}", self.width);
            self.due = Some(Instant::now() + Self::INTERVAL);
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if self.width > 0 {
            let _ = write!(io::stderr(), "\r{:1$}\r", "", self.width);
        }
    }
}

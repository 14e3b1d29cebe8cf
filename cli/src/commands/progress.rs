//! Progress on a terminal.

use std::{
    io::{self, IsTerminal, Write},
    sync::Mutex,
    time::{Duration, Instant},
};

/// A line on a terminal's standard error that follows a slow run, and is wiped after it. Threads may
/// share it.
pub struct ProgressLine {
    /// Nothing, if standard error is no terminal.
    shown: Option<Mutex<Shown>>,
}

struct Shown {
    /// When to write next.
    due: Instant,
    width: usize,
}

impl ProgressLine {
    const INTERVAL: Duration = Duration::from_millis(250);

    pub fn new() -> Self {
        let nothing_yet = || Mutex::new(Shown { due: Instant::now() + Self::INTERVAL, width: 0 });
        Self { shown: io::stderr().is_terminal().then(nothing_yet) }
    }

    pub fn show(&self, iteration: usize, residual: f64) {
        if let Some(Ok(mut shown)) = self.shown.as_ref().map(Mutex::try_lock)
            && Instant::now() >= shown.due
        {
            let text = format!("iteration {iteration}, residual {residual:.4e}");
            shown.width = shown.width.max(text.len());
            let _ = write!(io::stderr(), "\r{text:0$}", shown.width);
            shown.due = Instant::now() + Self::INTERVAL;
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if let Some(Ok(Shown { width: width @ 1.., .. })) = self.shown.as_mut().map(Mutex::get_mut) {
            let _ = write!(io::stderr(), "\r{:1$}\r", "", *width);
        }
    }
}

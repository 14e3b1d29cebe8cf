//! Progress on a terminal.

use std::{
    io::{self, IsTerminal, StderrLock, Write},
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering},
        mpsc::{self, RecvTimeoutError, Sender},
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

const INTERVAL: Duration = Duration::from_millis(250);

/// The characters of progress that stand on the terminal. It changes only while standard error is locked.
static WIDTH: AtomicUsize = AtomicUsize::new(0);

#[derive(Clone, Copy)]
enum State {
    Preparing,
    /// Bytes so far, and in all if that is known.
    Reading(u64, Option<u64>),
    Iterating(usize, f64),
    /// Values so far, and in all.
    Tiling(u64, u64),
}

/// A line on a terminal's standard error that follows slow work, and is wiped after it. A thread of its own
/// draws it, so that its clock also runs through work that reports nothing. Threads may share it.
pub struct ProgressLine(Option<Drawn>);

struct Drawn {
    state: Arc<Mutex<State>>,
    /// Dropping it ends the thread.
    alive: Sender<()>,
    thread: JoinHandle<()>,
}

impl ProgressLine {
    /// Shows nothing unless standard error is a terminal.
    pub fn start() -> Self {
        if !io::stderr().is_terminal() {
            return Self(None);
        }
        let (state, (alive, ended)) = (Arc::new(Mutex::new(State::Preparing)), mpsc::channel());
        let (latest, start) = (Arc::clone(&state), Instant::now());
        let thread = thread::Builder::new().spawn(move || {
            while ended.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                draw(latest.lock().map_or(State::Preparing, |state| *state), start.elapsed());
            }
        });
        Self(thread.ok().map(|thread| Drawn { state, alive, thread }))
    }

    pub fn show(&self, iteration: usize, residual: f64) {
        self.set(State::Iterating(iteration, residual));
    }

    pub fn show_reading(&self, bytes: u64, total: Option<u64>) {
        self.set(State::Reading(bytes, total));
    }

    pub fn show_tiling(&self, values: u64, total: u64) {
        self.set(State::Tiling(values, total));
    }

    fn set(&self, new: State) {
        if let Some(Ok(mut state)) = self.0.as_ref().map(|drawn| drawn.state.try_lock()) {
            *state = new;
        }
    }
}

impl Drop for ProgressLine {
    fn drop(&mut self) {
        if let Some(Drawn { alive, thread, .. }) = self.0.take() {
            drop(alive);
            let _ = thread.join();
            wipe(&mut io::stderr().lock());
        }
    }
}

fn draw(state: State, elapsed: Duration) {
    let doing = match state {
        State::Preparing => "preparing".to_owned(),
        State::Reading(bytes, Some(total @ 1..)) => format!("reading, {} %", 100 * bytes / total),
        State::Reading(bytes, _) => format!("reading, {} MB", bytes / 1_000_000),
        State::Tiling(values, total) => format!("solving tiles, {} %", 100 * values / total.max(1)),
        State::Iterating(iteration, residual) => format!("iteration {iteration}, residual {residual:.4e}"),
    };
    let text = format!("{doing} ({} s)", elapsed.as_secs());
    let mut stderr = io::stderr().lock();
    let width = WIDTH.fetch_max(text.len(), Ordering::Relaxed);
    let _ = write!(stderr, "\r{text:width$}");
}

/// Clears the line for other text.
pub fn wipe(stderr: &mut StderrLock<'_>) {
    if let width @ 1.. = WIDTH.swap(0, Ordering::Relaxed) {
        let _ = write!(stderr, "\r{:width$}\r", "");
    }
}

//! The `--threads` flag.

use std::{env, hint::black_box, num::NonZeroUsize, thread::available_parallelism};

use crate::{
    error::{Error, Result},
    system::may_fail,
};

const MOST: u16 = 1024;

/// A thread's stack, and the arena that glibc's allocator reserves for it. Neither is touched until used.
const SPACE_OF_A_THREAD: usize = (2 + 64) << 20;

#[derive(Debug, Clone, Default, clap::Args)]
pub struct Threads {
    /// Threads to use; the result does not depend on it [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=i64::from(MOST)))]
    threads: Option<u16>,
}

impl Threads {
    /// [`start`](Self::start)s the pool and runs `work` within it, which spares every parallel step
    /// the waking of a thread.
    pub fn install<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        self.start()?;
        rayon::scope(|_| work())
    }

    /// Sizes the global thread pool. Call it once, before any computation.
    pub fn start(&self) -> Result<()> {
        let threads = with_room_for_data(self.threads.map_or_else(default_count, usize::from));
        rayon::ThreadPoolBuilder::new().num_threads(threads).build_global().map_err(|cause| {
            Error::data(format!("cannot start {threads} threads: {cause}; ask for fewer with --threads"))
        })
    }
}

/// The count that `rayon` would choose.
fn default_count() -> usize {
    let asked = env::var("RAYON_NUM_THREADS").ok().and_then(|count| count.parse().ok());
    asked.or_else(|| available_parallelism().ok()).map_or(1, NonZeroUsize::get).min(MOST.into())
}

/// As many of the `wanted` threads as take a quarter of the address space at most, where that is limited.
/// A thread that finds none left would abort the process.
fn with_room_for_data(wanted: usize) -> usize {
    let reserve = |_| {
        let mut piece = Vec::<u8>::new();
        may_fail(|| piece.try_reserve_exact(SPACE_OF_A_THREAD)).ok().map(|()| black_box(piece))
    };
    let pieces: Vec<_> = (0..4 * wanted).map_while(reserve).collect();
    (pieces.len() / 4).max(1)
}

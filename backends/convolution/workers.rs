//! Scratch memory for the threads of a product.

use alloc::vec::Vec;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use crate::kernels::threads;

/// Sets of buffers. A product takes one out and holds no lock meanwhile, so threads neither wait nor deadlock.
pub(super) struct Idle<B>(Mutex<Vec<B>>);

impl<B> Idle<B> {
    pub(super) fn new() -> Self {
        Self(Mutex::default())
    }

    pub(super) fn put(&self, buffers: B) {
        self.sets().push(buffers);
    }

    /// Runs `job` on a set, which `make` makes if other threads hold them all.
    pub(super) fn lend(&self, make: impl FnOnce() -> B, job: impl FnOnce(&mut B)) {
        let idle = self.sets().pop();
        let mut buffers = idle.unwrap_or_else(make);
        job(&mut buffers);
        self.put(buffers);
    }

    fn sets(&self) -> MutexGuard<'_, Vec<B>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// How many workers to keep for work that can occupy `useful` threads. The pool that will run it is not known yet.
pub(super) fn count(useful: usize) -> usize {
    static CORES: LazyLock<usize> =
        LazyLock::new(|| std::thread::available_parallelism().map_or(1, usize::from));
    if cfg!(feature = "parallel") && useful > 1 { useful.min(CORES.clamp(4, 32)) } else { 1 }
}

/// Gives each thread a worker and a run of the pieces, and calls `job(worker, number of the first piece, run)`.
/// The work is on `size` values.
pub(super) fn share<W: Send, E: Send>(
    workers: &mut [W],
    size: usize,
    (all, len): threads::Pieces<'_, E>,
    job: impl Fn(&mut W, usize, &mut [E]) + Sync,
) {
    let count = threads::count(size.saturating_mul(16)).min(workers.len());
    let each = all.len().div_ceil(len).div_ceil(count);
    threads::zip(
        true,
        count,
        (workers, 1),
        (all, each * len),
        threads::unused(),
        |thread, worker, run, _| {
            if let ([worker], false) = (worker, run.is_empty()) {
                job(worker, thread * each, run);
            }
        },
    );
}

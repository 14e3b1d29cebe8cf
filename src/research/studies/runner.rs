//! Deals the runs out to threads, and puts their rows in an order that does not depend on them.

use alloc::vec::Vec;
use core::sync::atomic::{AtomicUsize, Ordering};

use super::Row;
use crate::Error;

/// The runs to do.
#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub(super) seed: u64,
    pub(super) runs: &'a [usize],
    pub(super) progress: &'a (dyn Fn() + Sync),
}

impl Job<'_> {
    /// The rows of every run, by rule and then by run. Each thread makes one `state` and keeps it, so that
    /// work on the design is not repeated.
    pub(super) fn rows<S>(
        &self,
        state: impl Fn() -> Result<S, Error> + Sync,
        run: impl Fn(&mut S, usize) -> Result<Vec<Row>, Error> + Sync,
    ) -> Result<Vec<Row>, Error> {
        let next = AtomicUsize::new(0);
        let work = || {
            let (mut own, mut done) = (None, Vec::new());
            loop {
                let place = next.fetch_add(1, Ordering::Relaxed);
                let Some(&number) = self.runs.get(place) else {
                    return done;
                };
                let rows = match &mut own {
                    Some(own) => run(own, number),
                    empty => state().and_then(|made| run(empty.insert(made), number)),
                };
                if rows.is_err() {
                    next.store(self.runs.len(), Ordering::Relaxed);
                }
                done.push((place, rows));
                (self.progress)();
            }
        };
        #[cfg(feature = "parallel")]
        let mut done: Vec<_> = rayon::broadcast(|_| work()).into_iter().flatten().collect();
        #[cfg(not(feature = "parallel"))]
        let mut done = work();

        done.sort_unstable_by_key(|(place, _)| *place);
        let runs = done.into_iter().map(|(_, rows)| rows).collect::<Result<Vec<_>, _>>()?;
        let rules = runs.first().map_or(0, Vec::len);
        Ok((0..rules).flat_map(|rule| runs.iter().map(move |rows| rows[rule])).collect())
    }
}

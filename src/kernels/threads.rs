//! The one place that starts parallel work. Without the `parallel` feature it is a loop.
//!
//! Callers cut their work so that no sum crosses a cut that depends on the thread count.

use crate::support::slices::take;

/// Multiply-adds from which a pass is worth handing to other threads.
pub(crate) const WORTH_SHARING: usize = 1 << 18;

#[cfg(any(feature = "parallel", feature = "model-file"))]
std::thread_local! {
    static IS_ALONE: core::cell::Cell<bool> = const { core::cell::Cell::new(false) };
}

/// Makes this thread take all its parallel steps itself from now on, so that it starts no pool.
#[cfg(feature = "model-file")]
pub fn work_alone() {
    IS_ALONE.set(true);
}

/// The threads to use for `work` multiply-adds.
#[inline]
pub(crate) fn count(work: usize) -> usize {
    #[cfg(feature = "parallel")]
    if work >= WORTH_SHARING && !IS_ALONE.get() {
        return rayon::current_num_threads();
    }
    let _ = (work, WORTH_SHARING);
    1
}

/// Calls `job(start, chunk)` on a chunk of `out` for each thread, cut at multiples of `grain`.
#[inline]
pub(crate) fn split<T: Send>(out: &mut [T], grain: usize, work: usize, job: impl Fn(usize, &mut [T]) + Sync) {
    match count(work) {
        #[cfg(feature = "parallel")]
        threads @ 2.. if out.len() > grain => {
            let len = out.len().div_ceil(threads).next_multiple_of(grain);
            let chunks = 0..out.len().div_ceil(len);
            halve(chunks, (out, len), unused(), unused(), &|i, chunk, _, _| job(i * len, chunk));
        }
        _ => {
            let _ = grain;
            job(0, out);
        }
    }
}

/// A buffer cut into equal pieces, the last of which may be shorter.
pub(crate) type Pieces<'a, T> = (&'a mut [T], usize);

/// Stands for a buffer that a caller of [`zip`] does not need.
pub(crate) fn unused<'a>() -> Pieces<'a, ()> {
    (&mut [], 0)
}

/// Calls `job(i, a_i, b_i, c_i)` on the first `pieces` pieces of three buffers, on threads if `shared`.
#[inline]
pub(crate) fn zip<A: Send, B: Send, C: Send>(
    shared: bool,
    pieces: usize,
    (mut a, a_len): Pieces<'_, A>,
    (mut b, b_len): Pieces<'_, B>,
    (mut c, c_len): Pieces<'_, C>,
    job: impl Fn(usize, &mut [A], &mut [B], &mut [C]) + Sync,
) {
    #[cfg(feature = "parallel")]
    if shared && pieces > 1 {
        return halve(0..pieces, (a, a_len), (b, b_len), (c, c_len), &job);
    }
    let _ = shared;
    for i in 0..pieces {
        job(i, take(&mut a, a_len), take(&mut b, b_len), take(&mut c, c_len));
    }
}

/// Work on the pieces of one number. Behind a pointer, all jobs share one copy of the code that spreads them.
#[cfg(feature = "parallel")]
type Job<'a, A, B, C> = dyn Fn(usize, &mut [A], &mut [B], &mut [C]) + Sync + 'a;

/// Not generic, as each instance of `rayon::join` is slow to compile.
#[cfg(feature = "parallel")]
fn join(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    rayon::join(first, second);
}

#[cfg(feature = "parallel")]
fn halve<A: Send, B: Send, C: Send>(
    pieces: core::ops::Range<usize>,
    mut a: Pieces<'_, A>,
    mut b: Pieces<'_, B>,
    mut c: Pieces<'_, C>,
    job: &Job<'_, A, B, C>,
) {
    fn front<'a, T>((rest, len): &mut Pieces<'a, T>, count: usize) -> Pieces<'a, T> {
        (take(rest, count * *len), *len)
    }
    let half = pieces.len().div_ceil(2);
    let (middle, first) =
        (pieces.start + half, (front(&mut a, half), front(&mut b, half), front(&mut c, half)));
    if pieces.len() == 1 {
        return job(pieces.start, first.0.0, first.1.0, first.2.0);
    }
    join(
        &mut || halve(pieces.start..middle, (first.0.0, a.1), (first.1.0, b.1), (first.2.0, c.1), job),
        &mut || halve(middle..pieces.end, (a.0, a.1), (b.0, b.1), (c.0, c.1), job),
    );
}

/// Runs `job` inside the thread pool if `shared`, so that its many small parallel calls need no wake-up.
#[inline]
pub(crate) fn enter<R: Send>(shared: bool, job: impl FnOnce() -> R + Send) -> R {
    #[cfg(feature = "parallel")]
    if shared {
        let (mut job, mut result) = (Some(job), None);
        join(&mut || result = job.take().map(|job| job()), &mut || ());
        return result.expect("`join` runs both its jobs");
    }
    let _ = shared;
    job()
}

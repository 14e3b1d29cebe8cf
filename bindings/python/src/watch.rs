//! Work without the GIL, which Ctrl-C can end.
//!
//! Python handles signals only on the thread that called. So that thread either does the work alone and looks
//! up now and then, or waits while a pool does it. Either way the work is left by unwinding, so the library needs
//! no error for it. `rayon`'s global pool is never used, as it would hang in a forked process.

use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use earlystop::front_ends::work_alone;
use pyo3::{exceptions::PyOSError, prelude::*};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::Result;

const POLL: Duration = Duration::from_millis(100);
/// The library shares no work on fewer values than this, so it is not worth waking a thread for.
const FEW_VALUES: usize = 1 << 14;

static NANOSECONDS_AT_WORK: AtomicU64 = AtomicU64::new(0);

/// The time spent in the library so far. The rest of a call's time is its overhead.
#[pyfunction]
pub fn seconds_at_work() -> f64 {
    NANOSECONDS_AT_WORK.load(Ordering::Relaxed) as f64 / 1e9
}

/// Who does the work.
#[derive(Clone, Copy)]
pub enum Workers {
    Caller,
    /// A pool of so many threads, or of as many as `rayon` chooses.
    Pool(Option<NonZeroUsize>),
}

impl Workers {
    /// For a problem that holds so many values.
    pub fn new(threads: Option<NonZeroUsize>, values: usize) -> Self {
        if values < FEW_VALUES || threads == Some(NonZeroUsize::MIN) {
            Self::Caller
        } else {
            Self::Pool(threads)
        }
    }

    pub fn run<R: Send>(self, py: Python<'_>, work: impl FnOnce(&Watch) -> Result<R> + Send) -> Result<R> {
        let (mut work, mut result) = (Some(work), None);
        self.perform(py, &mut |watch| result = work.take().map(|work| work(watch)))?;
        result.expect("work that is not abandoned has a result")
    }

    fn perform(self, py: Python<'_>, work: &mut (dyn FnMut(&Watch) + Send)) -> PyResult<()> {
        let work = &mut |watch: &Watch| {
            let start = Instant::now();
            work(watch);
            NANOSECONDS_AT_WORK.fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
        };
        let pool = match self {
            Self::Caller => None,
            Self::Pool(threads) => Some(pool(threads)?),
        };
        let watch =
            Watch { cause: OnceLock::new(), polled: pool.is_none().then(|| Mutex::new(Instant::now())) };
        let ending = py.detach(|| {
            catch_unwind(AssertUnwindSafe(|| match &pool {
                Some(pool) => watch.wait_for(pool, work),
                None => {
                    work_alone();
                    work(&watch);
                }
            }))
        });
        match (watch.cause.into_inner(), ending) {
            (Some(cause), _) => Err(cause),
            (None, Ok(())) => Ok(()),
            (None, Err(panic)) => resume_unwind(panic),
        }
    }
}

/// The pool that was used last, unless it has another size or its threads stayed behind in a parent process.
fn pool(threads: Option<NonZeroUsize>) -> PyResult<Arc<ThreadPool>> {
    type Kept = (u32, Option<NonZeroUsize>, Arc<ThreadPool>);
    static LAST: Mutex<Option<Kept>> = Mutex::new(None);

    let (mut last, process) = (LAST.lock().unwrap_or_else(PoisonError::into_inner), std::process::id());
    // To drop a parent's pool would take locks that its threads may hold.
    std::mem::forget(last.take_if(|kept| kept.0 != process));
    if let Some(kept) = last.as_ref().filter(|kept| kept.1 == threads) {
        return Ok(kept.2.clone());
    }
    let built = ThreadPoolBuilder::new().num_threads(threads.map_or(0, NonZeroUsize::get)).build();
    let built = built
        .map_err(|cause| PyOSError::new_err(format!("cannot start threads: {cause}; pass threads=1")))?;
    Ok(last.insert((process, threads, Arc::new(built))).2.clone())
}

/// Tells work that it is to be abandoned.
pub struct Watch {
    cause: OnceLock<PyErr>,
    /// When signals were last handled, if the work has to do that.
    polled: Option<Mutex<Instant>>,
}

impl Watch {
    /// Returns only if the work is to go on.
    pub fn check(&self) {
        if let Some(Ok(mut polled)) = self.polled.as_ref().map(Mutex::try_lock)
            && polled.elapsed() >= POLL
        {
            self.handle_signals();
            *polled = Instant::now();
        }
        if self.cause.get().is_some() {
            // Unlike `panic!`, this prints nothing.
            resume_unwind(Box::new(()));
        }
    }

    /// Leaves the work, whose caller gets `cause`.
    pub fn abandon(&self, cause: PyErr) -> ! {
        self.cause.get_or_init(|| cause);
        resume_unwind(Box::new(()))
    }

    fn handle_signals(&self) {
        if let Err(cause) = Python::attach(|py| py.check_signals()) {
            self.cause.get_or_init(|| cause);
        }
    }

    fn wait_for(&self, pool: &ThreadPool, work: &mut (dyn FnMut(&Self) + Send)) {
        pool.in_place_scope(|scope| {
            let (working, ended) = channel::<()>();
            scope.spawn(move |_| {
                let _working = working;
                work(self);
            });
            while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                self.handle_signals();
            }
        });
    }
}

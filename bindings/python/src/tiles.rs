//! Records that lie on a cluster: one stop is chosen here, and each tile is solved where it is.

use earlystop::solve::{Region, SharedStop, Spread, Unheld};
use numpy::{PyArrayDyn, PyUntypedArray};
use pyo3::{prelude::*, types::PyDict};

use crate::settings::Keywords;
use crate::solve::{Job, Reports, reports, settings};
use crate::watch::Workers;
use crate::{Real, Result, held::Held, refusal};

/// Where a box begins and ends along each axis.
type Bounds = [(usize, usize); 3];

/// The stop as bytes, the sides of the cores and their overlap, and the reports of the tile that it was chosen on.
type Shared<'py> = (Vec<u8>, [[usize; 3]; 2], Reports<'py>);

/// A stop for each group of responses, or none if they are too small to cut. `read` takes a response's number and a box.
/// `kernel` gives the precision, and is empty for a blur that is named.
#[pyfunction]
pub fn share_stops<'py>(
    kernel: (Bound<'py, PyAny>, [usize; 3]),
    blur: Option<(String, usize)>,
    size: (usize, [usize; 3]),
    read: Py<PyAny>,
    keywords: &Bound<'py, PyDict>,
) -> Result<Vec<Shared<'py>>> {
    fn on<'py, T: Real>(
        (kernel, kernel_shape): (&Bound<'py, PyAny>, [usize; 3]),
        blur: Option<(String, usize)>,
        size: (usize, [usize; 3]),
        read: Py<PyAny>,
        given: &Keywords<'_, 'py>,
    ) -> Result<Vec<Shared<'py>>> {
        let (py, taps, solve) = (kernel.py(), Held::<T>::new(kernel)?, settings::<T>(given)?);
        let spread = match blur {
            Some((blur, axes)) => Spread::Named(blur.parse()?, axes),
            None => Spread::Kernel(taps.as_ref(), kernel_shape),
        };
        if Unheld::is_whole(spread, size.1) {
            return Ok(Vec::new());
        }
        let stops = Workers::Caller.run(py, |watch| {
            let read = &mut |channel: usize, region: &Region| -> Result<Vec<T>> {
                let bounds: Bounds = region.each_ref().map(|range| (range.start, range.end));
                Python::attach(|py| {
                    Ok(Held::<T>::new(&read.bind(py).call1((channel, bounds))?)?.as_ref().to_vec())
                })
            };
            Unheld::new(&solve, spread, size, read)?.stops(read, &|_, _| watch.check())
        })?;
        stops
            .into_iter()
            .map(|(stop, solutions)| Ok((stop.to_bytes(), stop.core_and_overlap(), reports(py, solutions)?)))
            .collect()
    }
    let on = if kernel.0.cast::<PyArrayDyn<f32>>().is_ok() { on::<f32> } else { on::<f64> };
    on((&kernel.0, kernel.1), blur, size, read, &Keywords(keywords))
}

/// The reports within a `core`, from the responses in the tile around it.
#[pyfunction]
pub fn solve_tile<'py>(
    stop: &[u8],
    core: Bounds,
    responses: &Bound<'py, PyUntypedArray>,
    keywords: &Bound<'py, PyDict>,
) -> Result<Reports<'py>> {
    fn on<'py, T: Real>(stop: &[u8], core: &Region, job: &Job<'_, 'py>) -> Result<Reports<'py>> {
        let stop = SharedStop::<T>::from_bytes(stop)
            .ok_or_else(|| refusal("the workers have another version of earlystop"))?;
        // The cluster shares the tiles among its own threads.
        let workers = job
            .keywords
            .threads()?
            .map_or(Workers::Caller, |threads| Workers::new(Some(threads), usize::MAX));
        job.run(workers, &|solve, responses, watch| {
            Ok(stop.solve_tile(solve, core, responses, &|_, _| watch.check())?)
        })
    }
    let (job, core) = (Job { responses, keywords: Keywords(keywords) }, core.map(|(start, end)| start..end));
    if job.is_single() { on::<f32>(stop, &core, &job) } else { on::<f64>(stop, &core, &job) }
}

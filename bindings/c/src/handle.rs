//! An estimator in the caller's memory, and the checks of every call.
//!
//! Each `unsafe fn` here trusts a pointer that passes the checks to be what the header asks for.

use core::ffi::c_void;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::{ptr, slice};

use earlystop::Scalar;
use earlystop::stream::Sample;

use crate::design::{Design, Slot, copy};
use crate::job::{Job, Method, Note, Outcome, Problem};
use crate::memory::{Arena, EARLYSTOP_ALIGNMENT, Region, borrow, bytes, read};
use crate::settings::Settings;
use crate::status::{Result, Status, require};
use crate::stream;

/// A method at work. It lies in the memory that `earlystop_start` was lent, and needs no freeing.
pub struct Estimator<T>(PhantomData<T>);

/// The front of that memory.
#[repr(C)]
struct Header<T: 'static> {
    /// From [`seal`], or its complement during a call.
    seal: usize,
    state: State<T>,
}

struct State<T: 'static> {
    memory: Region,
    job: &'static mut dyn Job<T>,
    /// How the last run ended, or why the last restart failed.
    end: Result<Option<(Status, Outcome<T>)>>,
}

/// Memory that was never started, has been moved, or holds another precision is unlikely to begin with this.
fn seal<T>(header: *const Header<T>) -> usize {
    header.addr() ^ 0x5e51_0900 ^ size_of::<T>()
}

/// The checked arguments, and the memory that they need.
unsafe fn plan<T: Scalar>(
    method: &Method<T>,
    design: &Design<T>,
    settings: Settings<T>,
    slot: &mut MaybeUninit<Slot<T>>,
) -> Result<(Problem<T>, usize)> {
    settings.check(method.takes)?;
    // SAFETY: see the module.
    let (weighing, design) = unsafe { (design.weighing(), design.build(slot)?) };
    let problem = Problem { design, rows: design.operand.rows(), cols: design.operand.cols(), settings };
    let front = bytes::<Header<T>>(1) + bytes::<Slot<T>>(1);
    let own = weighing.map_or_else(|| (method.size)(&problem), |(table, _)| (table.size)(method, &problem));
    let size = own?.saturating_add(front);
    require(size <= isize::MAX as usize, Status::ErrorTooLarge)?;
    Ok((problem, size))
}

unsafe fn arguments<T: Scalar>(
    method: *const Method<T>,
    design: *const Design<T>,
    settings: *const Settings<T>,
) -> Result<(&'static Method<T>, Design<T>, Settings<T>)> {
    Region::of(method, 1)?;
    // SAFETY: see the module. Settings are plain numbers, for which zero bytes are zero.
    unsafe {
        let settings = if settings.is_null() { core::mem::zeroed() } else { read(settings)? };
        Ok((&*method, read(design)?, settings))
    }
}

#[inline(never)]
pub(crate) unsafe fn size<T: Scalar>(
    method: *const Method<T>,
    design: *const Design<T>,
    settings: *const Settings<T>,
    size: *mut usize,
) -> Result {
    Region::of(size, 1)?;
    // SAFETY: see the module. The problem, which refers to the slot, goes no further.
    unsafe {
        size.write(0);
        let (method, design, settings) = arguments(method, design, settings)?;
        size.write(plan(method, &design, settings, &mut MaybeUninit::uninit())?.1);
    }
    Ok(())
}

pub(crate) unsafe fn start<T: Scalar>(
    (method, design, settings): (*const Method<T>, *const Design<T>, *const Settings<T>),
    (response, rows): (*const T, usize),
    (memory, lent): (*mut c_void, usize),
    estimator: *mut *mut Estimator<T>,
) -> Result {
    Region::of(estimator, 1)?;
    // SAFETY: see the module. Nothing is written to the memory until all else is known to lie outside it.
    unsafe {
        let (mut needed, given) = (0, (method, design, settings));
        let sized = size(method, design, settings, &raw mut needed);
        let region = Region::new(memory.addr(), needed.min(lent), EARLYSTOP_ALIGNMENT);
        region.map_or(Ok(()), |region| region.excludes(estimator, 1))?;
        estimator.write(ptr::null_mut());
        let region = sized.and(region)?;
        require(needed <= lent, Status::ErrorMemory)?;
        region.excludes(response, rows)?;

        let weighing = read(design)?.weighing();
        weighing.map_or(Ok(()), |(_, levels)| region.excludes(levels, rows))?;

        let mut arena = Arena::new(memory.cast(), needed);
        let header = arena.claim::<Header<T>>(1)?;
        let problem = settle(given, region, header, &mut arena)?;
        let response = borrow(response, rows)?;
        let job = match weighing {
            Some((table, levels)) => {
                require(rows == problem.rows, Status::ErrorLength)?;
                (table.start)(&*method, &problem, [response, borrow(levels, rows)?], arena)
            }
            None => ((*method).start)(&problem, response, arena),
        }?;
        header.write(Header { seal: seal(header), state: State { memory: region, job, end: Ok(None) } });
        estimator.write(header.cast());
    }
    Ok(())
}

pub(crate) unsafe fn start_stream<T: Scalar>(
    (kernel, taps, window): (*const T, usize, u32),
    (memory, lent): (*mut c_void, usize),
    estimator: *mut *mut Estimator<T>,
) -> Result {
    Region::of(estimator, 1)?;
    let needed = stream::size::<T>(taps).saturating_add(bytes::<Header<T>>(1));
    let region = Region::new(memory.addr(), needed.min(lent), EARLYSTOP_ALIGNMENT);
    region.map_or(Ok(()), |region| region.excludes(estimator, 1))?;
    // SAFETY: as in `start`.
    unsafe {
        estimator.write(ptr::null_mut());
        let region = region?;
        region.excludes(kernel, taps)?;
        require(needed <= lent, Status::ErrorMemory)?;
        let mut arena = Arena::new(memory.cast(), needed);
        let header = arena.claim::<Header<T>>(1)?;
        (&raw mut (*header).seal).write(0);
        let job = stream::start(borrow(kernel, taps)?, window, arena)?;
        header.write(Header {
            seal: seal(header),
            state: State { memory: region, end: Ok(Some(job.run(0))), job },
        });
        estimator.write(header.cast());
    }
    Ok(())
}

pub(crate) unsafe fn push<T: Scalar, S: Sample<T>>(
    estimator: *mut Estimator<T>,
    samples: *const S,
    out: *mut T,
    count: usize,
) -> Result {
    let work = |state: &mut State<T>| {
        state.memory.excludes(samples, count)?;
        state.memory.excludes(out, count)?;
        let (stream, mut result) = (state.job.stream().ok_or(Status::ErrorUnsupported)?, Ok(()));
        for index in 0..count {
            let mut estimate = [T::ZERO];
            // SAFETY: see the module. Each sample is read before its estimate is written, so the two may be one array.
            unsafe {
                result = result.and(stream.push(&[samples.add(index).read()], &mut estimate));
                out.add(index).write(estimate[0]);
            }
        }
        state.end = Ok(Some(state.job.run(0)));
        Ok(result?)
    };
    // SAFETY: see the module.
    unsafe { enter(estimator, work) }
}

/// Moves the design into the memory, which ends any estimator that was there.
#[inline(never)]
unsafe fn settle<T: Scalar>(
    (method, design, settings): (*const Method<T>, *const Design<T>, *const Settings<T>),
    region: Region,
    header: *mut Header<T>,
    arena: &mut Arena,
) -> Result<Problem<T>> {
    // SAFETY: as in `start`.
    unsafe {
        let (method, design, settings) = arguments(method, design, settings)?;
        design.lies_outside(region)?;
        (&raw mut (*header).seal).write(0);
        Ok(plan(method, &design, settings, arena.slot()?)?.0)
    }
}

/// Lends an estimator's state to `work`, and keeps a callback from reaching it meanwhile.
unsafe fn enter<T, R>(
    estimator: *mut Estimator<T>,
    work: impl FnOnce(&mut State<T>) -> Result<R>,
) -> Result<R>
where
    T: 'static,
{
    let header = estimator.cast::<Header<T>>();
    Region::new(header.addr(), size_of::<Header<T>>(), EARLYSTOP_ALIGNMENT)?;
    // SAFETY: with its seal the header is one that `start` wrote here, and that no other call is using.
    unsafe {
        let (found, expected) = (&raw mut (*header).seal, seal(header));
        require(found.read() != !expected, Status::ErrorBusy)?;
        require(found.read() == expected, Status::ErrorEstimator)?;
        found.write(!expected);
        let result = work(&mut (*header).state);
        found.write(expected);
        result
    }
}

impl<T: Scalar> State<T> {
    unsafe fn input<'a>(&self, values: *const T, len: usize) -> Result<&'a [T]> {
        self.memory.excludes(values, len)?;
        // SAFETY: see the module.
        unsafe { borrow(values, len) }
    }

    /// Zeros at first, as C may pass memory that has never been written.
    unsafe fn output<'a>(&self, values: *mut T, len: usize) -> Result<&'a mut [T]> {
        self.memory.excludes(values, len)?;
        // SAFETY: see the module.
        unsafe {
            values.write_bytes(0, len);
            Ok(slice::from_raw_parts_mut(values, len))
        }
    }
}

pub(crate) unsafe fn restart<T: Scalar>(
    estimator: *mut Estimator<T>,
    (response, rows): (*const T, usize),
    start: Option<(*const T, usize)>,
) -> Result {
    // SAFETY: see the module.
    unsafe {
        enter(estimator, |state| {
            let start = start.map(|(start, len)| state.input(start, len)).transpose();
            let restarted =
                state.input(response, rows).and_then(|response| state.job.restart(response, start?));
            state.end = restarted.map(|()| None);
            restarted
        })
    }
}

pub(crate) unsafe fn run<T: Scalar>(
    estimator: *mut Estimator<T>,
    steps: usize,
    outcome: *mut Outcome<T>,
) -> Status {
    let work = |state: &mut State<T>| {
        if !outcome.is_null() {
            state.memory.excludes(outcome, 1)?;
        }
        let (status, found) = state.end?.unwrap_or_else(|| state.job.run(steps));
        state.end = Ok((status != Status::Running).then_some((status, found)));
        if !outcome.is_null() {
            // SAFETY: see the module.
            unsafe { outcome.write(found) };
        }
        Ok(status)
    };
    // SAFETY: see the module.
    unsafe { enter(estimator, work) }.unwrap_or_else(|error| error)
}

pub(crate) unsafe fn estimate<T: Scalar>(estimator: *mut Estimator<T>, out: *mut T, len: usize) -> Result {
    // SAFETY: see the module.
    unsafe {
        enter(estimator, |state| {
            state.end?;
            let out = state.output(out, len)?;
            state.job.estimate(out)
        })
    }
}

pub(crate) unsafe fn note<T: Scalar>(estimator: *mut Estimator<T>, index: usize, out: *mut Note) -> Result {
    let work = |state: &mut State<T>| {
        state.memory.excludes(out, 1)?;
        require(state.end?.is_some(), Status::Running)?;
        let note = state.job.note(index)?.into();
        // SAFETY: see the module.
        unsafe { out.write(note) };
        Ok(())
    };
    // SAFETY: see the module.
    unsafe { enter(estimator, work) }
}

pub(crate) unsafe fn coefficients<T: Scalar>(
    estimator: *mut Estimator<T>,
    (out, cols): (*mut T, usize),
    intercept: *mut T,
) -> Result {
    // SAFETY: see the module. The two outputs are not borrowed at the same time.
    unsafe {
        enter(estimator, |state| {
            state.end?;
            let model = state.job.linear_model().ok_or(Status::ErrorUnsupported)?;
            copy(model.coefficients(), state.output(out, cols)?)?;
            copy(&[model.intercept()], state.output(intercept, 1)?)
        })
    }
}

pub(crate) unsafe fn predict<T: Scalar>(
    estimator: *mut Estimator<T>,
    (row, cols): (*const T, usize),
    prediction: *mut T,
) -> Result {
    // SAFETY: see the module. The row is read before the prediction is written.
    unsafe {
        enter(estimator, |state| {
            state.end?;
            let value = state.job.predict(state.input(row, cols)?)?;
            copy(&[value], state.output(prediction, 1)?)
        })
    }
}

//! The front door for inverse problems. Responses come as the rows of one contiguous array.

use earlystop::Hooked;
use earlystop::backends::Window;
use earlystop::solve::{Decays, Ends, Method, Note, Outliers, PenaltyKind, Plan, Rule, Solution, Solve};
use numpy::{IntoPyArray, PyArrayDyn, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::{prelude::*, types::PyDict};

use crate::design::{Design, Matrix, Shared};
use crate::settings::{Keywords, Names, name_of, set, turn_on};
use crate::watch::{Watch, Workers};
use crate::{Real, Result, Said, held::Held, miss, operator, refusal, report};

const RULES: Names<Rule> = &[
    ("auto", Rule::Auto),
    ("discrepancy", Rule::Discrepancy),
    ("periodogram", Rule::Periodogram),
    ("gcv", Rule::Gcv),
];
const ENDS: Names<Ends> = &[("auto", Ends::Auto), ("zero", Ends::Zero), ("open", Ends::Open)];
pub const OUTLIERS: Names<Outliers> = &[("auto", Outliers::Auto), ("keep", Outliers::Keep)];
const WINDOWS: Names<Window> =
    &[("same", Window::Same), ("causal", Window::Causal), ("full", Window::Full), ("valid", Window::Valid)];

pub type Reports<'py> = Vec<Bound<'py, PyDict>>;
type Volume = (usize, usize, usize);

#[pyfunction]
pub fn solve<'py>(
    design: &Design,
    responses: &Bound<'py, PyUntypedArray>,
    keywords: &Bound<'py, PyDict>,
) -> Result<Reports<'py>> {
    fn on<'py, T: Real>(matrix: &Shared<T>, job: &Job<'_, 'py>, workers: Workers) -> Result<Reports<'py>> {
        job.run(workers, &|solve, responses, watch| {
            finish(&solve.plan(&Hooked(&**matrix, &|| watch.check()), responses)?, watch)
        })
    }
    let job = Job { responses, keywords: Keywords(keywords) };
    let workers = design.workers(job.keywords.threads()?, job.channels());
    match &design.matrix {
        Matrix::F32(matrix) => on(matrix, &job, workers),
        Matrix::F64(matrix) => on(matrix, &job, workers),
    }
}

/// The products are called on the caller's thread, one at a time, as an operator need not be safe to share.
#[pyfunction]
pub fn solve_operator<'py>(
    products: [Py<PyAny>; 2],
    shape: (usize, usize),
    responses: &Bound<'py, PyUntypedArray>,
    keywords: &Bound<'py, PyDict>,
) -> Result<Reports<'py>> {
    fn on<'py, T: Real>(
        products: &[Py<PyAny>; 2],
        shape: (usize, usize),
        job: &Job<'_, 'py>,
    ) -> Result<Reports<'py>> {
        job.run::<T>(Workers::Caller, &|solve, responses, watch| {
            finish(&solve.plan(&operator::backend(products, shape, watch), responses)?, watch)
        })
    }
    let job = Job { responses, keywords: Keywords(keywords) };
    job.keywords.threads()?;
    if job.is_single() { on::<f32>(&products, shape, &job) } else { on::<f64>(&products, shape, &job) }
}

/// `warn` is given the notes that cannot wait for the end of the run.
#[pyfunction]
pub fn deconvolve<'py>(
    kernel: &Bound<'py, PyAny>,
    shapes: [Volume; 2],
    responses: &Bound<'py, PyUntypedArray>,
    keywords: &Bound<'py, PyDict>,
    warn: &Bound<'py, PyAny>,
) -> Result<Reports<'py>> {
    fn on<'py, T: Real>(
        kernel: &Bound<'py, PyAny>,
        [kernel_shape, shape]: [Volume; 2],
        job: &Job<'_, 'py>,
        warn: &Bound<'py, PyAny>,
    ) -> Result<Reports<'py>> {
        let (py, kernel) = (job.responses.py(), Held::<T>::new(kernel)?);
        let (solve, values) = (settings(&job.keywords)?, Held::<T>::new(job.responses)?);
        let responses = job.split(values.as_ref());
        let workers = Workers::new(job.keywords.threads()?, job.responses.len());
        let plan = workers
            .run(py, |_| Ok(solve.plan_volume(kernel.as_ref(), kernel_shape, &responses, shape)?))?;
        warn.call1((Vec::from_iter(plan.notes().iter().map(said)),))?;
        reports(py, workers.run(py, |watch| finish(&plan, watch))?)
    }
    let job = Job { responses, keywords: Keywords(keywords) };
    if job.is_single() {
        on::<f32>(kernel, shapes, &job, warn)
    } else {
        on::<f64>(kernel, shapes, &job, warn)
    }
}

/// The same under a blur that is named.
#[pyfunction]
pub fn deconvolve_named<'py>(
    blur: &str,
    shape: Vec<usize>,
    responses: &Bound<'py, PyUntypedArray>,
    keywords: &Bound<'py, PyDict>,
) -> Result<Reports<'py>> {
    fn on<'py, T: Real>(blur: &str, shape: &[usize], job: &Job<'_, 'py>) -> Result<Reports<'py>> {
        job.run::<T>(job.workers()?, &|solve, responses, watch| {
            finish(&solve.plan_blur(blur.parse()?, responses, shape)?, watch)
        })
    }
    let job = Job { responses, keywords: Keywords(keywords) };
    if job.is_single() { on::<f32>(blur, &shape, &job) } else { on::<f64>(blur, &shape, &job) }
}

#[pyfunction]
pub fn scan<'py>(
    responses: &Bound<'py, PyUntypedArray>,
    keywords: &Bound<'py, PyDict>,
) -> Result<Reports<'py>> {
    fn on<'py, T: Real>(job: &Job<'_, 'py>) -> Result<Reports<'py>> {
        let (degrees, centre) =
            (job.keywords.values::<T>("angles")?.unwrap_or_default(), job.keywords.number("centre")?);
        job.run(job.workers()?, &|solve, responses, watch| {
            finish(&solve.plan_scan(&degrees, centre, responses)?, watch)
        })
    }
    let job = Job { responses, keywords: Keywords(keywords) };
    if job.is_single() { on::<f32>(&job) } else { on::<f64>(&job) }
}

/// With the time constants.
#[pyfunction]
pub fn decays<'py>(
    responses: &Bound<'py, PyUntypedArray>,
    keywords: &Bound<'py, PyDict>,
) -> Result<(Reports<'py>, Vec<f64>)> {
    fn on<'py, T: Real>(job: &Job<'_, 'py>) -> Result<(Reports<'py>, Vec<f64>)> {
        let given = &job.keywords;
        let mut decays = Decays::new(given.values::<T>("times")?.unwrap_or_default());
        decays = set(decays, given.values("between")?, |decays, ends| decays.between(ends[0], ends[1]));
        decays = set(decays, given.count("count")?, Decays::count);
        decays = set(decays, given.values("kernel")?, Decays::kernel);
        let reports = job.run(job.workers()?, &|solve, responses, watch| {
            finish(&solve.plan_decays(&decays, responses)?, watch)
        })?;
        Ok((reports, decays.time_constants()?.into_iter().map(T::to_f64).collect()))
    }
    let job = Job { responses, keywords: Keywords(keywords) };
    if job.is_single() { on::<f32>(&job) } else { on::<f64>(&job) }
}

pub struct Job<'a, 'py> {
    pub responses: &'a Bound<'py, PyUntypedArray>,
    pub keywords: Keywords<'a, 'py>,
}

type Work<'a, T> = &'a (dyn Fn(&Solve<T>, &[&[T]], &Watch) -> Result<Vec<Solution<T>>> + Sync);

impl<'py> Job<'_, 'py> {
    pub fn is_single(&self) -> bool {
        self.responses.cast::<PyArrayDyn<f32>>().is_ok()
    }

    /// For a job whose work is not told by its size.
    fn workers(&self) -> Result<Workers> {
        Ok(Workers::new(self.keywords.threads()?, usize::MAX))
    }

    fn channels(&self) -> usize {
        self.responses.shape().first().copied().unwrap_or(0)
    }

    fn split<'v, T>(&self, values: &'v [T]) -> Vec<&'v [T]> {
        let len = values.len().checked_div(self.channels()).unwrap_or(0);
        (0..self.channels()).map(|channel| &values[channel * len..][..len]).collect()
    }

    pub fn run<T: Real>(&self, workers: Workers, work: Work<'_, T>) -> Result<Reports<'py>> {
        let (solve, values) = (settings(&self.keywords)?, Held::<T>::new(self.responses)?);
        let (py, responses) = (self.responses.py(), self.split(values.as_ref()));
        reports(py, workers.run(py, |watch| work(&solve, &responses, watch))?)
    }
}

fn finish<T: Real>(plan: &Plan<'_, T>, watch: &Watch) -> Result<Vec<Solution<T>>> {
    Ok(plan.run_with(|_, _| watch.check())?)
}

pub fn settings<T: Real>(given: &Keywords<'_, '_>) -> Result<Solve<T>> {
    let (rule, iterations) = (given.choice("rule", RULES)?, given.count("iterations")?);
    let (lower, is_nonnegative) = (given.number("lower")?, given.flag("nonnegative")?);
    if rule.is_some() && iterations.is_some() {
        return Err(refusal("iterations takes the place of a rule, so give only one of them"));
    }
    if lower.is_some() && is_nonnegative {
        return Err(refusal("nonnegative is lower=0, so give only one of them"));
    }
    let mut solve =
        turn_on(Solve::new().bounds(lower, given.number("upper")?), is_nonnegative, Solve::nonnegative);
    let methods = Vec::from_iter(Method::ALL.iter().map(|&method| (method.name(), method)));
    solve = set(solve.drop_missing(), given.choice("method", &methods)?, Solve::method);
    solve = set(solve, given.choice("outliers", OUTLIERS)?, Solve::outliers);
    solve = set(solve, rule.or(iterations.map(Rule::Iterations)), Solve::rule);
    solve = set(solve, given.choice("ends", ENDS)?, Solve::ends);
    solve = set(solve, given.choice("window", WINDOWS)?, Solve::window);
    solve = set(solve, given.number("noise_level")?, Solve::noise_level);
    solve = set(solve, given.values("noise_levels")?, Solve::noise_levels);
    solve = set(solve, given.number("threshold")?, Solve::threshold);
    solve = set(solve, given.number("safety_factor")?, Solve::safety_factor);
    solve = set(solve, given.number("aic_constant")?, Solve::aic_constant);
    solve = set(solve, given.count("max_iterations")?, Solve::max_iterations);
    solve = set(solve, given.number("learning_rate")?, Solve::learning_rate);
    solve = set(solve, given.values("initial")?, Solve::initial);
    solve = set(solve, given.values("background")?, Solve::backgrounds);
    solve = turn_on(solve, given.flag("estimates_background")?, Solve::estimate_background);
    solve = set(solve, given.size("memory")?, Solve::memory);
    solve = set(solve, given.counts("shape")?, Solve::shape);
    solve = turn_on(solve, given.flag("counts")?, Solve::counts);
    solve = turn_on(solve, given.flag("edges")?, Solve::edges);
    solve = turn_on(solve, given.flag("sparse")?, Solve::sparse);
    solve = turn_on(solve, given.flag("smooth")?, Solve::smooth);
    solve = turn_on(solve, given.flag("interpolate")?, Solve::interpolate);
    Ok(turn_on(solve, given.flag("two_step")?, Solve::two_step))
}

fn said(note: &Note) -> Said {
    let text = match note {
        Note::BadSamples { first, .. } => format!("{note}; the first has the flat index {first}"),
        _ => note.to_string(),
    };
    (note.code(), note.is_warning(), text)
}

pub fn reports<T: Real>(py: Python<'_>, solutions: Vec<Solution<T>>) -> Result<Reports<'_>> {
    let one = |found: Solution<T>| {
        let report = report(py, found.outcome(), found.residuals())?;
        report.set_item("method", found.method().name())?;
        report.set_item("momentum", found.has_momentum())?;
        report.set_item("penalty", found.penalty().map(PenaltyKind::name))?;
        report.set_item("lower", found.lower().map(T::to_f64))?;
        report.set_item("blur", found.blur().map(|blur| blur.to_string()))?;
        report.set_item("background", found.background().map(T::to_f64))?;
        report.set_item("fitted", found.fitted().to_vec().into_pyarray(py))?;
        report.set_item("rule", name_of(RULES, found.rule()).unwrap_or("iterations"))?;
        report.set_item("ends", found.ends().and_then(|ends| name_of(ENDS, ends)))?;
        report.set_item("noise_level", found.noise_level().map(T::to_f64))?;
        report.set_item("threshold", found.threshold().map(T::to_f64))?;
        report.set_item("learning_rate", found.learning_rate().map(T::to_f64))?;
        report
            .set_item("notes", Vec::from_iter(found.notes().iter().map(said).chain(miss(found.outcome()))))?;
        report.set_item("estimate", found.into_estimate().into_pyarray(py))?;
        Ok(report)
    };
    solutions.into_iter().map(one).collect()
}

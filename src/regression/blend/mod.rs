//! Three early-stopped methods for a table, and their blend.
//!
//! The parts join in the order of their leave-one-out errors, each weighted by the inverse square of its mean square.
//! So an iteration of the blend adds a part, and it stops where the later ones add little.

mod descent;
mod eigen;
mod hinges;
mod importance;
mod kernel;
mod knots;
mod linear;
mod lines;
mod part;
mod table;

use alloc::{vec, vec::Vec};

use descent::mean_square;
use part::Part;
pub(crate) use part::Stop;
use table::{Table, cast};
pub(crate) use table::{sample_of, with_margins};

use crate::fit::Method;
use crate::kernels::add_scaled;
use crate::noise::statistics::square;
use crate::scalar::{max, ratio};
use crate::support::sorting::rising;
use crate::{BlendModel, Columns, Error, Hinge, Input, Outcome, Reason, Scalar, Term};

/// A part is left out if its weight is below one in so many.
const SLIGHT: usize = 10;

type Owned<T> = BlendModel<T, Vec<T>, Vec<Term<T>>>;

pub(crate) struct Blended<T> {
    pub(crate) model: Owned<T>,
    pub(crate) outcome: Outcome<T>,
    pub(crate) residuals: Vec<T>,
    /// On some of the rows, the errors that new ones would have.
    pub(crate) errors: Vec<T>,
    pub(crate) parts: Vec<(Method, T)>,
    pub(crate) importances: Vec<T>,
}

/// Types no larger than `f64` are fitted in that, as inner products need twice the digits of the data.
pub(crate) fn fit<G: Scalar>(
    method: Method,
    (design, response): (&dyn Columns<Scalar = G>, &[G]),
    stop: Stop,
    tick: &dyn Fn(),
) -> Result<Blended<G>, Error> {
    if const { size_of::<G>() <= size_of::<f64>() } {
        fit_in::<f64, G>(method, (design, response), stop, tick)
    } else {
        fit_in::<G, G>(method, (design, response), stop, tick)
    }
}

fn fit_in<T: Scalar, G: Scalar>(
    method: Method,
    (design, response): (&dyn Columns<Scalar = G>, &[G]),
    stop: Stop,
    tick: &dyn Fn(),
) -> Result<Blended<G>, Error> {
    let (table, raw) = (Table::<T>::of(design, response)?, |row, col| cast(design.entry(row, col)));
    let one = |method, stop| match method {
        Method::Linear => linear::fit(&table, stop, tick),
        Method::Hinge => hinges::fit(&table, &raw, stop, tick),
        _ => kernel::fit(&table, stop, tick),
    };
    let (whole, parts) = if method == Method::Blend {
        let methods = [Method::Linear, Method::Hinge, Method::Kernel].into_iter();
        let parts = methods.map(|method| Ok((method, one(method, Stop::AUTOMATIC)?)));
        blend(parts.collect::<Result<_, Error>>()?, stop, mean_square(&table.all.y))
    } else {
        (one(method, stop)?, vec![(method, T::ONE)])
    };

    let spread = if table.response.slope > T::ZERO { T::ONE / table.response.slope } else { T::ZERO };
    let model = in_own_units(&whole, &table, spread);
    let reason = match whole.stop {
        at if at == whole.wanted => Reason::RuleMet,
        at if stop.cap == Some(at) => Reason::IterationCap,
        _ => Reason::Exhausted,
    };
    let residuals =
        Vec::from_iter(whole.path.iter().map(|&residual| cast::<T, G>(residual * square(spread))));
    let outcome = Outcome {
        stop: whole.stop.into(),
        residual: residuals[whole.stop],
        reason,
        iterations: residuals.len() - 1,
    };
    Ok(Blended {
        importances: importance::shares(&model, &table, &raw),
        model: rounded(&model)?,
        outcome,
        residuals,
        errors: whole.errors.iter().map(|&error| cast(error * spread)).collect(),
        parts: parts.into_iter().map(|(method, weight)| (method, cast(weight))).collect(),
    })
}

/// The sum of the parts up to the stop, and their weights. `first` is the residual without any.
fn blend<T: Scalar>(mut parts: Vec<(Method, Part<T>)>, stop: Stop, first: T) -> (Part<T>, Vec<(Method, T)>) {
    // Errors that are all rounding count as equal, and the plainer part comes first.
    let error = |part: &Part<T>| max(mean_square(&part.errors), T::EPSILON);
    parts.sort_by(|a, b| rising(&error(&a.1), &error(&b.1)));
    let weights = |count: usize| {
        let weights =
            Vec::from_iter(parts[..count].iter().map(|part| square(error(&parts[0].1) / error(&part.1))));
        let total = weights.iter().fold(T::ZERO, |sum, &weight| sum + weight);
        Vec::from_iter(weights.into_iter().map(|weight| weight / total))
    };
    let mixed = |count: usize, of: fn(&Part<T>) -> &[T]| {
        let mut sum = vec![T::ZERO; of(&parts[0].1).len()];
        weights(count)
            .into_iter()
            .zip(&parts)
            .for_each(|(weight, part)| add_scaled(weight, of(&part.1), &mut sum));
        sum
    };
    let adds =
        |count: usize| weights(count)[count - 1] >= ratio(1, SLIGHT) && error(&parts[0].1) > T::EPSILON;
    let wanted =
        if parts[0].1.stop == 0 { 0 } else { 1 + (2..=parts.len()).take_while(|&count| adds(count)).count() };
    let count = stop.allowed(wanted, parts.len());
    let path = (1..=parts.len()).map(|count| mean_square(&mixed(count, |part| &part.residuals)));
    let errors = mixed(count.max(1), |part| &part.errors);
    let path = [first].into_iter().chain(path).collect();
    let mut whole = Part::new(T::ZERO, path, (wanted, count), [&[], &errors]);
    let shares = Vec::from_iter(parts.iter().map(|part| part.0).zip(weights(count)));
    for ((_, part), &(_, weight)) in parts.iter().zip(&shares) {
        whole.add(weight, part);
    }
    (whole, shares)
}

fn in_own_units<T: Scalar>(part: &Part<T>, table: &Table<T>, spread: T) -> Owned<T> {
    let mut whole = Part::new(table.response.mean, Vec::new(), (0, 0), [&[], &[]]);
    whole.add(spread, part);
    let Part { intercept, coefficients, terms, kernel: (projection, centres), .. } = whole;
    let scales = table.scales.iter().filter(|_| centres.count > 0);
    let ranges = scales.flat_map(|scale| [scale.low, scale.high]).collect();
    BlendModel::new(table.scales.len(), intercept, coefficients, terms, [ranges, projection, centres.values])
}

fn rounded<T: Scalar, G: Scalar>(model: &Owned<T>) -> Result<Owned<G>, Error> {
    let list = |values: &[T]| Vec::from_iter(values.iter().map(|&value| cast::<T, G>(value)));
    let term = |term: &Term<T>| {
        let mut hinges =
            term.hinges().map(|it| Hinge::new(it.column() as u32, cast(it.knot()), cast(it.end())));
        // The weight of a product has the units of three columns, and can leave the range.
        let weight = Some(cast::<T, G>(term.weight())).filter(|weight| weight.abs() >= G::MIN_POSITIVE);
        Some(Term::new(weight?, hinges.next()?, hinges.next()))
    };
    let terms = model.terms().iter().map(term).collect::<Option<_>>();
    let whole = |terms| {
        let (intercept, coefficients) = (cast(model.intercept()), list(model.coefficients()));
        BlendModel::new(model.cols(), intercept, coefficients, terms, model.kernel().map(list))
    };
    terms
        .map(whole)
        .filter(|model: &Owned<G>| model.validate().is_ok())
        .ok_or(Error::Range { input: Input::Design })
}

//! The noise variance of a fit: the user's, or the estimate that suits the method.

use earlystop::{
    backends::Dense,
    noise::{NearestNeighbour, ScaledLasso},
};

use super::{Args, Data, args::Method};
use crate::{commands::summary::short, error::Result, output::diagnostic, precision::Real};

/// With more columns than this, the search for neighbours compares nearly all pairs of rows.
const FEW_COLUMNS: usize = 8;
/// The most rows that it is then given.
const PAIRED_ROWS: usize = 50_000;

#[derive(Debug, Clone, Copy)]
pub struct Noise<T> {
    pub variance: T,
    pub source: Source,
    /// The rows that an estimate drew on.
    rows: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    Given,
    ScaledLasso,
    NearestNeighbour,
}

impl<T: Real> Noise<T> {
    /// Nothing, if no variance is given and the rule needs none.
    pub fn find(args: &Args, data: &Data<T>) -> Result<Option<Self>> {
        let rows = data.response.len();
        if let Some(variance) = args.noise_variance {
            if !args.needs_noise() {
                diagnostic("note", "the residual-ratio rule uses --noise-variance only with --two-step");
            }
            return Ok(Some(Self { variance: T::from_f64(variance), source: Source::Given, rows }));
        }
        if !args.needs_noise() {
            return Ok(None);
        }
        let (estimate, source, rows) = if args.method == Method::Tree {
            let stride = if data.columns > FEW_COLUMNS { rows.div_ceil(PAIRED_ROWS) } else { 1 };
            let response: Vec<_> = data.response.iter().copied().step_by(stride).collect();
            let design =
                Dense::from_strides(&data.values, response.len(), data.columns, stride * data.columns, 1)?;
            (NearestNeighbour::new().estimate(design, &response), Source::NearestNeighbour, response.len())
        } else {
            let lasso =
                if args.no_intercept { ScaledLasso::new().without_intercept() } else { ScaledLasso::new() };
            (lasso.estimate(data.design()?, &data.response), Source::ScaledLasso, rows)
        };
        let estimate = estimate?;
        if let Some(caveat) = estimate.caveat() {
            diagnostic("warning", format_args!("{caveat}; pass --noise-variance if you know it"));
        }
        let noise = Self { variance: estimate.variance(), source, rows };
        if source == Source::NearestNeighbour {
            noise.warn_if_inflated(data);
        }
        Ok(Some(noise))
    }

    /// Both estimates err upwards, so a much lower one from a linear model shows this one up.
    fn warn_if_inflated(&self, data: &Data<T>) {
        let linear =
            data.design().and_then(|design| Ok(ScaledLasso::new().estimate(design, &data.response)?));
        if let Some(linear) =
            linear.ok().filter(|linear| linear.variance().to_f64() < 0.7 * self.variance.to_f64())
        {
            let (neighbours, linear) = (short(self.variance), short(linear.variance()));
            diagnostic(
                "warning",
                format_args!(
                    "the noise variance {neighbours} from nearest neighbours is probably too high, as a linear model \
                     leaves only {linear}; leave out irrelevant columns with --ignore, or pass --noise-variance"
                ),
            );
        }
    }

    pub fn describe(&self, all_rows: usize) -> String {
        let source = match self.source {
            Source::Given => "as given",
            Source::ScaledLasso => "estimated by the scaled Lasso",
            Source::NearestNeighbour => "estimated from nearest neighbours",
        };
        let among =
            if self.rows < all_rows { format!(" among {} of the rows", self.rows) } else { String::new() };
        format!("variance {}, {source}{among}", short(self.variance))
    }
}

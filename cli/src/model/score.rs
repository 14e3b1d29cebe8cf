//! How near a model's predictions come to known values.

use std::fmt;

use crate::output::{counted, significant};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Score {
    rows: usize,
    root_mean_square: f64,
    /// Nothing, if the known values are all the same.
    explained: Option<f64>,
}

impl Score {
    /// Over the rows whose truth is not NaN, if there are any.
    pub fn of(predictions: &[f64], truths: &[f64]) -> Option<Self> {
        let pairs = || predictions.iter().zip(truths).filter(|(_, truth)| !truth.is_nan());
        let (rows, &first) = (pairs().count(), pairs().next()?.1);
        let mean = first + pairs().map(|(_, truth)| (truth - first) / rows as f64).sum::<f64>();
        // `hypot` keeps the squares in range.
        let error = pairs().fold(0.0, |length: f64, (prediction, truth)| length.hypot(prediction - truth));
        let spread = pairs().fold(0.0, |length: f64, (_, truth)| length.hypot(truth - mean));
        let explained = (spread > 0.0).then(|| 1.0 - (error / spread).powi(2));
        Some(Self { rows, root_mean_square: error / (rows as f64).sqrt(), explained })
    }
}

impl fmt::Display for Score {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "root mean square error {} in {}",
            significant(self.root_mean_square, 4),
            counted(self.rows, "row")
        )?;
        match self.explained {
            Some(share) if share < 0.0 => f.write_str(", which is worse than their own mean would be"),
            Some(share) => write!(f, ", which explains {} of their variance", percent(share)),
            None => Ok(()),
        }
    }
}

/// A share, with enough digits to tell a close fit from an exact one.
pub fn percent(share: f64) -> String {
    let decimals = (-(1.0 - share).max(0.0).log10()).ceil().clamp(2.0, 6.0) - 1.0;
    // Adding zero turns −0 into 0.
    let rounded = (share * 100.0 * 10_f64.powf(decimals)).round() / 10_f64.powf(decimals) + 0.0;
    format!("{rounded}%")
}

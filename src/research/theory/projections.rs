//! Bias² and stochastic error of the regression methods that project the response.

use alloc::{vec, vec::Vec};

use super::Decomposition;
use crate::kernels::{add_scaled, centre, divide, dot, norm, orthogonalise};
use crate::support::checks;
use crate::{Columns, Error, Input, Node, Position, TreeModel};

/// Bias² `‖(I − Π) f‖²ₙ` and stochastic error `‖Π ε‖²ₙ` along the path of OMP or a tree, where `Π` is the
/// fit's projection, `f` the signal and `ε` the noise at hand. Their sum is the mean squared error.
///
/// It is read from a finished fit, with no `n × n` matrix.
///
/// ```
/// use earlystop::{prelude::*, problems::Problem, theory::ProjectionPath};
///
/// let sparse = Problem::Sparse15.generate(300, 0.1, 0)?;
/// let mut omp = Omp::new(sparse.design(), sparse.response())?;
/// assert!(omp.run(Iterations::new(30)).reached());
/// let path = ProjectionPath::of_columns(sparse.design(), omp.selected(), true, sparse.signal(), sparse.response())?;
/// assert_eq!(path.balanced_oracle(), Some(15));
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct ProjectionPath(Vec<Decomposition>);

impl ProjectionPath {
    /// The path that takes the `selected` columns in turn, as [`Omp::selected`](crate::Omp::selected) lists
    /// them, after the constant if there is an `intercept`.
    ///
    /// # Errors
    /// If a vector has the wrong length or is not finite, or a column is missing, not finite or dependent.
    pub fn of_columns(
        design: impl Columns<Scalar = f64>,
        selected: impl IntoIterator<Item = usize>,
        intercept: bool,
        signal: &[f64],
        response: &[f64],
    ) -> Result<Self, Error> {
        let mut noise = noise_of(&design, signal, response)?;
        let (rows, mut unfitted) = (signal.len(), signal.to_vec());
        let mut fitted_noise = 0.0;
        if intercept {
            centre(&mut unfitted);
            fitted_noise = centre(&mut noise).powi(2) * rows as f64;
        }
        let mut sums = vec![[dot(&unfitted, &unfitted), fitted_noise]];
        let (mut basis, mut column) = (Vec::new(), vec![0.0; rows]);
        for (count, col) in selected.into_iter().enumerate() {
            checks::require(col < design.cols(), "selected columns", "columns of the design")?;
            design.column(col, &mut column);
            if let Some(row) = column.iter().position(|entry| !entry.is_finite()) {
                return Err(Error::NotFiniteEntry { row, col });
            }
            if intercept {
                centre(&mut column);
            }
            let length = norm(&column);
            divide(&mut column, length);
            let rest = orthogonalise(&basis, &mut column, &mut vec![0.0; count], |_| {});
            checks::require(length > 0.0 && rest > f64::EPSILON, "selected columns", "linearly independent")?;
            divide(&mut column, rest);
            add_scaled(-dot(&column, &unfitted), &column, &mut unfitted);
            fitted_noise += dot(&column, &noise).powi(2);
            sums.push([dot(&unfitted, &unfitted), fitted_noise]);
            basis.extend_from_slice(&column);
        }
        Ok(Self::from_sums(sums, rows))
    }

    /// The path of a tree grown on `design`, through every split that the model holds, past its stop too.
    ///
    /// # Errors
    /// If a vector has the wrong length, it or an entry that a split reads is not finite, or the model is
    /// invalid or does not fit the design.
    pub fn of_tree(
        design: impl Columns<Scalar = f64>,
        model: &TreeModel<f64, impl AsRef<[Node<f64>]>>,
        signal: &[f64],
        response: &[f64],
    ) -> Result<Self, Error> {
        let noise = noise_of(&design, signal, response)?;
        model.validate()?;
        checks::length(Input::Row, model.cols(), design.cols())?;
        let nodes = model.nodes();
        let mut cells = vec![Cell::default(); nodes.len()];
        for (row, (&signal, &noise)) in signal.iter().zip(&noise).enumerate() {
            let mut next = Some(0);
            while let Some(node) = next {
                cells[node].add(signal, noise);
                let child = |split: crate::Split<f64>| match design.entry(row, split.column()) {
                    entry if entry.is_finite() => {
                        Ok(split.children()[usize::from(entry >= split.threshold())])
                    }
                    _ => Err(Error::NotFiniteEntry { row, col: split.column() }),
                };
                next = nodes[node].split().map(child).transpose()?;
            }
        }

        // A split moves the spread between its children's means out of the bias, and into the fitted noise.
        let splits = || nodes.iter().filter_map(Node::split);
        let last = splits().map(|split| split.iteration()).max().unwrap_or(0);
        checks::require(
            last < nodes.len() && splits().all(|split| split.iteration() > 0),
            "model",
            "a grown tree",
        )?;
        let mut sums = vec![[0.0; 2]; last + 1];
        for split in splits() {
            let [left, right] = split.children().map(|child| cells[child]);
            let weight = left.count * right.count / (left.count + right.count).max(1.0);
            sums[split.iteration() - 1][0] += weight * (left.signal - right.signal).powi(2);
            sums[split.iteration()][1] += weight * (left.noise - right.noise).powi(2);
        }
        let leaves = nodes.iter().zip(&cells).filter(|(node, _)| node.split().is_none());
        sums[last][0] = leaves.map(|(_, cell)| cell.spread).sum();
        sums[0][1] = cells[0].count * cells[0].noise.powi(2);
        for (step, back) in (0..last).zip((0..last).rev()) {
            sums[step + 1][1] += sums[step][1];
            sums[back][0] += sums[back + 1][0];
        }
        Ok(Self::from_sums(sums, signal.len()))
    }

    fn from_sums(sums: Vec<[f64; 2]>, rows: usize) -> Self {
        let means = sums.into_iter().map(|sums| sums.map(|sum| sum / rows as f64));
        Self(means.map(|[squared_bias, variance]| Decomposition { squared_bias, variance }).collect())
    }

    /// The two parts at an iteration, or between two; none past the end. Between two iterations the parts
    /// are not orthogonal, so their sum is near the error but not equal to it.
    pub fn at(&self, position: impl Into<Position<f64>>) -> Option<Decomposition> {
        let position = position.into();
        let (before, after) = (self.0.get(position.iteration())?, self.0.get(position.ceiling())?);
        Some(Decomposition {
            squared_bias: position.residual_between(before.squared_bias, after.squared_bias),
            variance: before.variance + position.fraction().powi(2) * (after.variance - before.variance),
        })
    }

    /// The first iteration at which bias² is at most the stochastic error, if the path goes that far.
    pub fn balanced_oracle(&self) -> Option<usize> {
        self.0.iter().position(|at| at.squared_bias <= at.variance)
    }

    /// The position at which bias² falls to the stochastic error, if the path goes that far.
    pub fn interpolated_balanced_oracle(&self) -> Option<Position<f64>> {
        let whole = self.balanced_oracle()?;
        let Some(previous) = whole.checked_sub(1) else {
            return Some(0.into());
        };
        let (before, after) = (self.0[previous], self.0[whole]);
        // The root of gap − 2 α fall + α² (fall − rise), in the form that does not cancel.
        let gap = before.squared_bias - before.variance;
        let (fall, rise) =
            ((before.squared_bias - after.squared_bias) / gap, (after.variance - before.variance) / gap);
        let fraction = 1.0 / (fall + (fall * (fall - 1.0) + rise).max(0.0).sqrt());
        Some(Position::new(previous, fraction).unwrap_or(whole.into()))
    }
}

fn noise_of(
    design: &impl Columns<Scalar = f64>,
    signal: &[f64],
    response: &[f64],
) -> Result<Vec<f64>, Error> {
    let (rows, _) = checks::shape(design, response)?;
    checks::response(response, rows)?;
    checks::vector(Input::Truth, signal, rows)?;
    if !(4.0 * dot(signal, signal)).is_finite() {
        return Err(Error::Range { input: Input::Truth });
    }
    Ok(response.iter().zip(signal).map(|(response, signal)| response - signal).collect())
}

/// The rows in a node: their mean signal and noise, and the signal's summed squared deviations.
#[derive(Debug, Clone, Copy, Default)]
struct Cell {
    count: f64,
    signal: f64,
    noise: f64,
    spread: f64,
}

impl Cell {
    fn add(&mut self, signal: f64, noise: f64) {
        let deviation = signal - self.signal;
        self.count += 1.0;
        self.signal += deviation / self.count;
        self.noise += (noise - self.noise) / self.count;
        self.spread += deviation * (signal - self.signal);
    }
}

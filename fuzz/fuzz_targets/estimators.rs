//! Every method and noise estimate on any floats, shapes, backends and capacities.
#![no_main]

use earlystop::backends::Sparse;
use earlystop::noise::{NearestNeighbour, ScaledLasso};
use earlystop::prelude::*;
use earlystop::{Error, Input, LinearModel, Node, Position, Reason, Spectral, workspace};
use earlystop_fuzz::{Bytes, Float, norm, widen};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let bytes = &mut Bytes::new(data);
    if bytes.flag() { fuzz::<f32>(bytes) } else { fuzz::<f64>(bytes) }
});

const STEPS: usize = 45;

#[derive(Debug)]
struct Problem<T> {
    rows: Vec<Vec<T>>,
    cols: usize,
    response: Vec<T>,
    /// All magnitudes are ordinary, so nothing may fail for its range.
    tame: bool,
    inverse: bool,
    /// The steps or splits that the workspace is for, and the elements that it lacks.
    room: usize,
    lack: usize,
    /// How many quarters of its length a run is taken back to.
    back: usize,
}

fn fuzz<T: Float>(bytes: &mut Bytes<'_>) {
    let (method, layout, options) = (bytes.below(8), bytes.below(4), [bytes.flag(), bytes.flag()]);
    let most = if bytes.byte() < 232 { 8 } else { 41 };
    let rows = bytes.below(most);
    let cols = if layout == 3 { rows } else { bytes.below(most) };
    let (room, lack, back) = (1 + bytes.below(most), usize::from(bytes.byte() == 255), bytes.below(4));
    let response = bytes.numbers::<T>(rows);
    let values = bytes.numbers::<T>(if layout == 3 { rows } else { rows * cols });
    let design = backend(layout, &values, rows, cols);
    let Ok(design) = design.as_deref() else {
        return assert!(rows * cols == 0);
    };
    let ordinary = |value: &T| *value == T::ZERO || (1e-3..1e3).contains(&value.abs().to_f64());
    let problem = Problem {
        rows: (0..rows).map(|i| (0..cols).map(|j| design.entry(i, j)).collect()).collect(),
        cols,
        tame: values.iter().chain(&response).all(ordinary),
        response,
        inverse: method < 3,
        room,
        lack,
        back,
    };
    let result = match method {
        0 => problem.truncated_svd(design),
        1 => problem.landweber(design, options, bytes),
        2 => problem.conjugate_gradients(design, options[0].then(|| bytes.numbers(cols))),
        3 => problem.omp(design, options[0]),
        4 => problem.boosting(design, options[0], options[1].then(|| bytes.number())),
        5 | 6 => problem.tree(design, [Growth::BreadthFirst, Growth::BestFirst][method - 5]),
        _ => problem.noise(design, options),
    };
    problem.judge(result);
}

fn backend<T: Float>(
    layout: usize,
    values: &[T],
    rows: usize,
    cols: usize,
) -> Result<Box<dyn Columns<Scalar = T>>, Error> {
    Ok(match layout {
        0 => Box::new(Dense::from_rows(values.to_vec(), rows, cols)?),
        1 => Box::new(Dense::from_columns(values.to_vec(), rows, cols)?),
        2 => {
            let kept: Vec<usize> = (0..values.len()).filter(|&k| values[k] != T::ZERO).collect();
            let offsets: Vec<usize> = (0..=rows).map(|i| kept.partition_point(|&k| k < i * cols)).collect();
            let (indices, values): (Vec<usize>, Vec<T>) = kept.iter().map(|&k| (k % cols, values[k])).unzip();
            Box::new(Sparse::from_rows(offsets, indices, values, rows, cols)?)
        }
        _ => Box::new(Diagonal::new(values.to_vec())),
    })
}

impl<T: Float> Problem<T> {
    /// What is accepted is finite, and what is refused has the fault named.
    fn judge(&self, result: Result<(), Error>) {
        let finite = self.rows.iter().flatten().chain(&self.response).all(|value| value.is_finite());
        let right = match result {
            Ok(()) => finite,
            Err(Error::Empty { rows, cols }) => rows * cols == 0,
            Err(Error::NotFiniteEntry { row, col }) => !self.rows[row][col].is_finite(),
            Err(Error::NotFinite { input: Input::Response, index }) => !self.response[index].is_finite(),
            Err(Error::Range { .. }) => !self.tame,
            Err(Error::Workspace { needed, found }) => needed == found + self.lack,
            Err(error) => matches!(error, Error::Parameter { .. }),
        };
        assert!(right, "{result:?} for {self:?}");
    }

    fn memory(&self, len: usize) -> Vec<T> {
        vec![T::from_f64(f64::NAN); len.saturating_sub(self.lack)]
    }

    fn design_norm(&self) -> f64 {
        norm(&widen(&self.rows.concat()))
    }

    /// The response less the fit.
    fn left(&self, estimate: &[T]) -> Vec<f64> {
        let product = |row: &[T]| row.iter().zip(estimate).map(|(a, f)| a.to_f64() * f.to_f64()).sum();
        let fit = |i: usize| {
            if self.inverse { product(&self.rows[i]) } else { estimate[i].to_f64() }
        };
        (self.response.iter().enumerate().map(|(i, y)| y.to_f64() - fit(i))).collect()
    }

    /// Steps to the end, then back and forth, and returns why it ended. `check` sees every position.
    fn exercise<E: Estimator<Scalar = T>>(
        &self,
        estimator: &mut E,
        tame: bool,
        mut check: impl FnMut(&E),
    ) -> Option<Reason> {
        let state = |estimator: &E| (estimator.residual(), estimator.estimate().to_vec());
        let (rows, design_norm) =
            (self.rows.len() as f64, if self.inverse { self.design_norm() } else { 1.0 });
        let mut size = norm(&widen(&self.response));
        let mut check = |estimator: &E| {
            let (residual, estimate) = state(estimator);
            assert!(estimate.iter().chain([&residual]).all(|value| value.is_finite()), "{self:?}");
            size = size.max(design_norm * norm(&widen(&estimate)));
            let told = residual.to_f64().sqrt() * if self.inverse { 1.0 } else { rows.sqrt() };
            let underflow = 4.0 * rows * T::MIN_POSITIVE.to_f64().sqrt();
            let (found, tolerance) =
                (norm(&self.left(&estimate)), 256.0 * T::EPSILON.to_f64() * size + underflow);
            assert!(
                tolerance.is_infinite() || (told - found).abs() <= tolerance,
                "{told:e} for {found:e}: {self:?}"
            );
            check(estimator);
        };
        let mut path = Vec::new();
        let end = loop {
            check(estimator);
            path.push(state(estimator));
            if path.len() > STEPS {
                break None;
            }
            if let Err(reason) = estimator.step() {
                assert_eq!(path.last(), Some(&state(estimator)), "a failed step moved: {self:?}");
                assert_eq!(estimator.step(), Err(reason), "{self:?}");
                break Some(reason);
            }
        };
        assert!(path.is_sorted_by(|before, after| before.0 >= after.0), "{self:?}");
        assert!(!tame || !matches!(end, Some(Reason::NotFinite | Reason::Diverged)), "{end:?}: {self:?}");

        let (last, back) = (path.len() - 1, (path.len() - 1) * self.back / 4);
        if estimator.rewind(Position::new(back, T::from_f64(0.3)).unwrap()).is_ok() {
            check(estimator);
        }
        estimator.rewind(back).unwrap();
        assert_eq!(state(estimator), path[back], "rewound to {back}: {self:?}");
        assert!(estimator.run(Iterations::new(last)).reached(), "{self:?}");
        assert_eq!(state(estimator), path[last], "resumed from {back}: {self:?}");
        end
    }

    /// An inverse method may call itself exhausted only near a least-squares solution.
    fn check_end(&self, end: Option<Reason>, estimate: &[T]) {
        if self.tame && end == Some(Reason::Exhausted) {
            let left = self.left(estimate);
            let slope = |j: usize| self.rows.iter().zip(&left).map(|(row, r)| row[j].to_f64() * r).sum();
            let gradient = norm(&(0..self.cols).map(slope).collect::<Vec<f64>>());
            let size = self.design_norm() * norm(&widen(estimate)) + norm(&widen(&self.response));
            assert!(
                gradient <= 256.0 * T::EPSILON.to_f64() * self.design_norm() * size,
                "gradient {gradient:e}: {self:?}"
            );
        }
    }

    fn truncated_svd(&self, design: &dyn Backend<Scalar = T>) -> Result<(), Error> {
        let len = match design.diagonal() {
            Some(_) => workspace::truncated_svd_diagonal(self.cols),
            None => workspace::truncated_svd(self.rows.len(), self.cols, self.room),
        };
        let mut svd = TruncatedSvd::with_workspace(design, &self.response, self.memory(len))?;
        let mut values = Vec::new();
        let end = self.exercise(&mut svd, self.tame, |svd| values.push(svd.singular_value().to_f64()));
        self.check_end(end, svd.estimate());
        let (values, tolerance) = (&values[1..], 128.0 * T::EPSILON.to_f64() * self.design_norm());
        if self.tame {
            assert!(values.is_sorted_by(|a, b| a + tolerance >= *b), "{values:?}: {self:?}");
            let complete = (norm(values) - self.design_norm()).abs() <= tolerance;
            assert!(complete || end != Some(Reason::Exhausted), "{values:?}: {self:?}");
        }
        Ok(())
    }

    fn landweber(
        &self,
        design: &dyn Backend<Scalar = T>,
        [bounded, rated]: [bool; 2],
        bytes: &mut Bytes<'_>,
    ) -> Result<(), Error> {
        let memory = self.memory(workspace::landweber(self.rows.len(), self.cols));
        let mut landweber = Landweber::with_workspace(design, &self.response, memory)?;
        let [lower, upper] = [(); 2].map(|()| (bounded && bytes.flag()).then(|| bytes.number::<T>()));
        let rate = rated.then(|| bytes.number());
        landweber = match landweber.with_bounds(lower, upper) {
            Err(Error::Range { .. }) => return Ok(()),
            other => other?,
        };
        if let Some(rate) = rate {
            landweber = match landweber.with_learning_rate(rate) {
                Err(Error::LearningRate { limit }) if limit <= 1.001 * rate.to_f64() => {
                    return Ok(());
                }
                other => other?,
            };
        }
        let plain = !bounded && !rated;
        self.leap(landweber.clone(), self.tame && plain)?;
        let end = self.exercise(&mut landweber, self.tame && plain, |landweber| {
            let within = |&value: &T| {
                lower.is_none_or(|lower| value >= lower) && upper.is_none_or(|upper| value <= upper)
            };
            assert!(landweber.estimate().iter().all(within), "{self:?}");
        });
        self.check_end(end.filter(|_| plain), landweber.estimate());
        Ok(())
    }

    /// A leap stays finite, and gives the fit of stepping.
    fn leap(&self, mut leapt: Landweber<&dyn Backend<Scalar = T>, Vec<T>>, tame: bool) -> Result<(), Error> {
        let (mut stepped, rule) = (leapt.clone(), Iterations::new(300 + 100 * self.back));
        let mut memory = self.memory(workspace::leap(self.rows.len(), self.cols, self.room));
        let (found, expected) = (leapt.leap_with_workspace(rule, &mut memory)?, stepped.run(rule));
        assert!(
            leapt.estimate().iter().chain([&found.residual()]).all(|value| value.is_finite()),
            "{self:?}"
        );
        if tame {
            let [left, right] = [&leapt, &stepped].map(|run| self.left(run.estimate()));
            let distance = norm(&left.iter().zip(&right).map(|(a, b)| a - b).collect::<Vec<f64>>());
            let size = norm(&widen(&self.response)) + self.design_norm() * norm(&widen(stepped.estimate()));
            assert!(distance <= T::EPSILON.sqrt().to_f64() * size, "{found} for {expected}: {self:?}");
        }
        Ok(())
    }

    fn conjugate_gradients(
        &self,
        design: &dyn Backend<Scalar = T>,
        start: Option<Vec<T>>,
    ) -> Result<(), Error> {
        let memory = self.memory(workspace::conjugate_gradients(self.rows.len(), self.cols));
        let mut cg = ConjugateGradients::with_workspace(design, &self.response, memory)?;
        if let Some(start) = &start {
            // Taken or refused, it must leave the estimator sound.
            let _ = cg.restart_from(&self.response, start);
        }
        let end = self.exercise(&mut cg, self.tame && start.is_none(), |_| {});
        self.check_end(end.filter(|_| start.is_none()), cg.estimate());
        Ok(())
    }

    fn check_linear(&self, model: LinearModel<T, &[T]>, fitted: &[T]) {
        assert!(
            model.coefficients().iter().chain([&model.intercept()]).all(|value| value.is_finite()),
            "{self:?}"
        );
        if self.tame {
            let size = norm(&widen(&self.response)) + self.design_norm() * norm(&widen(model.coefficients()));
            for (row, &fitted) in self.rows.iter().zip(fitted) {
                let error = (model.predict(row).unwrap() - fitted).abs();
                assert!(error.to_f64() <= 64.0 * T::EPSILON.to_f64() * size, "{model:?}: {self:?}");
            }
        }
    }

    fn omp(&self, design: &dyn Columns<Scalar = T>, through_origin: bool) -> Result<(), Error> {
        let memory = self.memory(workspace::omp(self.rows.len(), self.cols, self.room));
        let mut omp = Omp::with_workspace(design, &self.response, memory)?;
        if through_origin {
            omp = omp.without_intercept()?;
        }
        self.exercise(&mut omp, self.tame, |omp| self.check_linear(omp.model(), omp.estimate()));
        let taken: std::collections::BTreeSet<usize> = omp.selected().collect();
        assert!(taken.len() == omp.iteration() && taken.len() <= self.room, "{self:?}");
        Ok(())
    }

    fn boosting(
        &self,
        design: &dyn Columns<Scalar = T>,
        through_origin: bool,
        rate: Option<T>,
    ) -> Result<(), Error> {
        let memory = self.memory(workspace::boosting(self.rows.len(), self.cols));
        let mut boosting = Boosting::with_workspace(design, &self.response, memory)?
            .with_learning_rate(rate.unwrap_or(T::ONE))?;
        if through_origin {
            boosting = boosting.without_intercept()?;
        }
        self.exercise(&mut boosting, self.tame, |boosting| {
            self.check_linear(boosting.model(), boosting.estimate())
        });
        Ok(())
    }

    fn tree(&self, design: &dyn Columns<Scalar = T>, growth: Growth) -> Result<(), Error> {
        let (rows, count) = (self.rows.len(), self.room + self.back);
        let values = self.memory(workspace::tree_values(rows, self.cols, count));
        let indices =
            vec![u32::MAX; workspace::tree_indices(rows, self.cols, count) + self.back * rows * self.cols];
        let mut tree =
            Tree::with_workspace(design, &self.response, values, indices, vec![Node::EMPTY; count])?
                .with_growth(growth);
        let end = self.exercise(&mut tree, true, |tree| {
            let model = tree.model();
            assert!(model.validate().is_ok() && model.nodes().iter().all(|node| node.rows() > 0), "{self:?}");
            for (row, &fitted) in self.rows.iter().zip(tree.estimate()) {
                assert_eq!(model.predict(row), Ok(fitted), "{self:?}");
            }
        });
        let fitted = tree.estimate().to_vec();
        if self.tame && end == Some(Reason::Exhausted) {
            for (i, row) in self.rows.iter().enumerate() {
                let repeated = self.rows.iter().filter(|&other| other == row).count() > 1;
                assert!(repeated || fitted[i] == self.response[i], "{self:?}");
            }
        }
        let last = tree.iteration();
        tree.restart(&self.response)?;
        assert!(tree.run(Iterations::new(last)).reached() && tree.estimate() == fitted, "{self:?}");
        Ok(())
    }

    fn noise(
        &self,
        design: &dyn Columns<Scalar = T>,
        [nearest, through_origin]: [bool; 2],
    ) -> Result<(), Error> {
        let (rows, y) = (self.rows.len(), &self.response);
        let (estimate, most) = if nearest {
            let mut values = self.memory(workspace::nearest_neighbour_values(rows, self.cols));
            let estimate = NearestNeighbour::new().estimate_with_workspace(
                design,
                y,
                &mut values,
                &mut vec![u32::MAX; rows],
            )?;
            (estimate, 2.0 + rows as f64)
        } else {
            let lasso =
                if through_origin { ScaledLasso::new().without_intercept() } else { ScaledLasso::new() };
            let mut memory = self.memory(workspace::scaled_lasso(rows, self.cols) + self.back * rows);
            (lasso.estimate_with_workspace(design, y, &mut memory)?, 1.001)
        };
        let mean_square = norm(&widen(y)).powi(2) / rows as f64;
        let variance = estimate.variance().to_f64();
        assert!(
            variance.is_finite() && (0.0..=most * mean_square).contains(&variance),
            "{estimate:?}: {self:?}"
        );
        Ok(())
    }
}

//! Regressors, whose error is that of their fitted values; and the noise estimates, whose error is that of a
//! variance.

use earlystop::Scalar;
use earlystop::fit::{Fit, Method};
use earlystop::noise::{NearestNeighbour, ScaledLasso};
use earlystop::prelude::*;
use earlystop::problems::{Instance, Problem};

use crate::designs::{array, instance, rounded, stored};
use crate::{Bench, stopped};

pub fn all<T: Scalar>(bench: &mut Bench) {
    let (sparse, additive) = (instance(Problem::Decay2, 200), instance(Problem::AdditiveSmooth, 200));
    for (name, design) in stored::<T>(&sparse) {
        linear(bench, name, &design, &sparse);
    }
    for (name, design) in stored::<T>(&additive) {
        nonlinear(bench, name, &design, &additive);
    }
    linear(bench, "array", &array::<T, 200, 200>(&sparse), &sparse);
    let table = array::<T, 200, 30>(&additive);
    nonlinear(bench, "array", &table, &additive);
    // These copy any design, so one backend stands for all.
    let (y, signal, _) = &parts::<T>(&additive);
    for method in [Method::Linear, Method::Hinge, Method::Kernel, Method::Blend] {
        bench.time(&format!("{method:?}").to_lowercase(), "array", signal, &|| {
            let fitted = Fit::new(method).run(&table, y)?;
            let values = table.iter().map(|row| fitted.model().predict(row));
            Ok((fitted.outcome().stop().iteration(), values.collect::<Result<_, _>>()?))
        });
    }
}

/// The response, the signal, and the variance of the noise between them.
fn parts<T: Scalar>(instance: &Instance) -> (Vec<T>, Vec<T>, T) {
    let (y, signal) = (instance.response(), instance.signal());
    let variance = y.iter().zip(signal).map(|(y, signal)| (y - signal).powi(2)).sum::<f64>() / y.len() as f64;
    (rounded(y), rounded(signal), T::from_f64(variance))
}

fn linear<T: Scalar>(
    bench: &mut Bench,
    backend: &str,
    design: &dyn Columns<Scalar = T>,
    instance: &Instance,
) {
    let (y, signal, variance) = &parts::<T>(instance);
    let rule = Discrepancy::new(*variance).expect("it is positive");
    bench.time("omp", backend, signal, &|| stopped(Omp::new(design, y), rule));
    bench.time("boosting", backend, signal, &|| stopped(Boosting::new(design, y), rule));
    bench.time("scaled-lasso", backend, &[*variance], &|| {
        Ok((0, vec![ScaledLasso::new().estimate(design, y)?.variance()]))
    });
}

fn nonlinear<T: Scalar>(
    bench: &mut Bench,
    backend: &str,
    design: &dyn Columns<Scalar = T>,
    instance: &Instance,
) {
    let (y, signal, variance) = &parts::<T>(instance);
    let rule = Discrepancy::new(*variance).expect("it is positive");
    for (name, growth) in [("tree", Growth::BreadthFirst), ("tree-best-first", Growth::BestFirst)] {
        bench.time(name, backend, signal, &|| {
            stopped(Tree::new(design, y).map(|tree| tree.with_growth(growth)), rule)
        });
    }
    bench.time("nearest-neighbour", backend, &[*variance], &|| {
        Ok((0, vec![NearestNeighbour::new().estimate(design, y)?.variance()]))
    });
}

//! Cases in which a cheap estimate or a last bit would decide wrongly.

use earlystop::noise::ScaledLasso;
use earlystop::prelude::*;
use earlystop::{Error, Scalar};

use support::*;

fn a_lone_singular_value_limits_the_learning_rate<T: Scalar>() {
    // A random start has only a 1/50 000 share in the one value that matters.
    let size = 50_000;
    let mut spectrum: Vec<f64> = (0..size).map(|j| 0.9 + 0.1 * j as f64 / size as f64).collect();
    spectrum[777] = 1.25;
    let diagonal = Diagonal::new(narrow::<T>(&spectrum));
    let product = |x: &[T], out: &mut [T]| diagonal.apply(x, out);
    let landweber = Landweber::new(Operator::new(size, size, product, product), &vec![T::ONE; size]).unwrap();
    let Err(Error::LearningRate { limit }) = landweber.with_learning_rate(number(1.4)) else {
        panic!("the rate was accepted");
    };
    assert!((limit - 2.0 / (1.25 * 1.25)).abs() < 1e-4, "{limit}");
}

fn one_column_reaches_its_own_noise_estimate<T: Scalar>() {
    let mut random = Random(5);
    for rows in 3..200 {
        let x = random.vector(rows);
        let y = narrow::<T>(&plus(&random.vector(rows), 30.0, &x));
        let design = Dense::from_columns(narrow::<T>(&x), rows, 1).unwrap();
        let noise = ScaledLasso::new().estimate(&design, &y).unwrap().variance();
        let outcome = Omp::new(&design, &y).unwrap().run(Discrepancy::new(noise).unwrap());
        assert!(outcome.reached() && outcome.stop() == 1.into(), "{rows} rows: {outcome}");
    }
}

in_both_precisions!(
    a_lone_singular_value_limits_the_learning_rate,
    one_column_reaches_its_own_noise_estimate
);

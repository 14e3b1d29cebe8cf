//! Conjugate gradients on a small array take steps that are compiled for its shape.

use std::array::from_fn;

use earlystop::prelude::*;
use earlystop::{Reason, Scalar, workspace};

use support::*;

in_both_precisions!(a_square_array_is_solved, a_wide_array_is_solved, bad_input_is_refused_as_elsewhere);

const LEN: usize = workspace::conjugate_gradients(8, 8);

fn a_square_array_is_solved<T: Scalar>() {
    solve::<T, 8, 8>();
}

fn a_wide_array_is_solved<T: Scalar>() {
    solve::<T, 5, 7>();
}

/// The design is `Σ 2⁻ᵏ uₖ vₖᵀ`, a rank short, so the solution of least norm is known.
fn solve<T: Scalar, const ROWS: usize, const COLS: usize>() {
    let mut random = Random(3);
    let (u, v, y) =
        (random.orthonormal(ROWS - 1, ROWS), random.orthonormal(ROWS - 1, COLS), random.vector(ROWS));
    let triplets = || (0..ROWS - 1).map(|k| (0.5_f64.powi(k as i32), &u[k], &v[k]));
    let a = Matrix::from_fn(ROWS, COLS, |i, j| triplets().map(|(value, u, v)| value * u[i] * v[j]).sum());
    let solution = triplets().fold(vec![0.0; COLS], |sum, (value, u, v)| plus(&sum, dot(&y, u) / value, v));

    let far = by_precision::<T, _>(1e12, 1e135);
    for (gain, unit) in [(1.0, 1.0), (far, far), (1.0 / far, 1.0 / far), (far, 1.0 / far), (1.0 / far, far)] {
        let design: [[T; COLS]; ROWS] = from_fn(|i| from_fn(|j| number(gain * a.at(i, j))));
        let (response, what) = (from_fn(|i| number(unit * y[i])), format!("{gain:e}, {unit:e}"));
        let mut memory = [number(f64::NAN); LEN];
        let mut cg = ConjugateGradients::from_arrays(&design, &response, &mut memory).unwrap();
        let whole = path(&mut cg, 200);
        assert_eq!(cg.step(), Err(Reason::Exhausted), "{what}");
        let called: &dyn Backend<Scalar = T> = &design;
        assert!(whole == path(&mut ConjugateGradients::new(called, &response).unwrap(), 200), "{what}");

        let estimate = |cg: &[T]| scaled(&widen(cg), gain / unit);
        assert_close::<T>(&narrow(&estimate(cg.estimate())), &solution, 4096.0, &what);
        let is_its_residual = |f: &[T], r: &[T]| {
            let (f, r) = (estimate(f), scaled(&widen(r), 1.0 / unit));
            assert_within(&r, &a.residual(&f, &y), 16.0 * epsilon::<T>() * norm(&f), &what);
        };
        is_its_residual(cg.estimate(), cg.residual_vector());

        cg.restart(&response).unwrap();
        let threshold = (whole[1].residual + whole[2].residual) / 2.0;
        assert!(cg.run(Discrepancy::new(number(threshold)).unwrap().interpolated()).reached());
        is_its_residual(cg.estimate(), cg.residual_vector());
        assert!(path(&mut cg, 200)[1..] == whole[2..], "{what}");
    }
}

fn bad_input_is_refused_as_elsewhere<T: Scalar>() {
    let beyond = by_precision::<T, _>(1e25, 1e200);
    for bad in [f64::NAN, f64::INFINITY, beyond, 1.0 / beyond] {
        for (entry, value) in [(bad, 1.0), (1.0, bad)] {
            let (design, response) = ([[number::<T>(entry); 8]; 8], [number(value); 8]);
            let called: &dyn Backend<Scalar = T> = &Dense::from_rows(design.as_flattened(), 8, 8).unwrap();
            let expected = ConjugateGradients::new(called, &response).unwrap_err();
            let found = ConjugateGradients::from_arrays(&design, &response, &mut [T::ZERO; LEN]).unwrap_err();
            assert_eq!(found, expected, "{entry:e}, {value:e}");
        }
    }
}

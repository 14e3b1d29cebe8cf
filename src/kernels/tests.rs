//! Every instruction set that this machine has gives the same answers.

use std::vec::Vec;

use pulp::Arch;

use super::dispatch::{FORCED, WIDEST};
use crate::noise::{NearestNeighbour, ScaledLasso};
use crate::prelude::*;
use crate::{Pass, Scalar};

fn instruction_sets() -> Vec<Arch> {
    #[cfg(target_arch = "x86_64")]
    let narrower = pulp::x86::V3::try_new().map(Arch::V3);
    #[cfg(not(target_arch = "x86_64"))]
    let narrower = None;
    [Arch::Scalar, Arch::new()].into_iter().chain(narrower).collect()
}

#[test]
fn the_instructions_are_those_asked_for() {
    let asked = std::env::var("EARLYSTOP_INSTRUCTIONS").ok().filter(|_| cfg!(debug_assertions));
    let expected = match asked.as_deref() {
        Some("portable") => Arch::Scalar,
        Some(_) => instruction_sets()[2],
        None => Arch::new(),
    };
    assert_eq!(core::mem::discriminant(&*WIDEST), core::mem::discriminant(&expected));
}

/// Small whole numbers, whose sums are exact in any order.
fn whole_numbers(len: usize, seed: usize) -> Vec<i64> {
    let hash = |i: usize| ((i + 1000 * seed) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (0..len)
        .map(|i| ((hash(i) ^ (hash(i) >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 40) as i64 % 9 - 4)
        .collect()
}

fn floats<T: Scalar>(values: &[i64]) -> Vec<T> {
    values.iter().map(|&value| T::from_f64(value as f64)).collect()
}

fn products_are_exact<T: Scalar>(rows: usize, cols: usize) {
    let a = whole_numbers(rows * cols, 1);
    let by_columns: Vec<i64> = (0..rows * cols).map(|k| a[k % rows * cols + k / rows]).collect();
    assert!(is_exact_and_fused(&Dense::from_rows(floats::<T>(&a), rows, cols).unwrap(), &a) || cols == 1);
    is_exact_and_fused(&Dense::from_columns(floats::<T>(&by_columns), rows, cols).unwrap(), &a);
}

/// Asserts that a design's products are those of the rows `a`. Returns whether it has the pass of three products.
fn is_exact_and_fused<T: Scalar>(design: &dyn Backend<Scalar = T>, a: &[i64]) -> bool {
    let (rows, cols, mut fused) = (design.rows(), design.cols(), false);
    let (x, y) = (whole_numbers(cols, 2), whole_numbers(rows, 3));
    let image: Vec<i64> = a.chunks(cols).map(|row| row.iter().zip(&x).map(|(a, x)| a * x).sum()).collect();
    let residual: Vec<i64> = y.iter().zip(&image).map(|(y, image)| y - image).collect();
    let back = |v: &[i64]| {
        floats::<T>(&(0..cols).map(|j| (0..rows).map(|i| a[i * cols + j] * v[i]).sum()).collect::<Vec<_>>())
    };
    for step in [0, 1] {
        let (mut out, mut first, mut second) = (floats::<T>(&y), floats::<T>(&x), floats::<T>(&x));
        let (xs, ys) = (floats::<T>(&x), floats::<T>(&y));
        design.apply(&xs, &mut out);
        design.apply_transpose(&ys, &mut first);
        assert_eq!((&out, &first), (&floats(&image), &back(&y)));
        design.residual_and_gradient(&xs, &ys, &mut out, &mut first, Pass::new(step, &mut []));
        assert_eq!((&out, &first), (&floats(&residual), &back(&residual)));
        fused =
            design.image_and_gradients(&xs, &ys, &mut out, &mut first, &mut second, Pass::new(step, &mut []));
        if fused {
            assert_eq!((&out, &first, &second), (&floats(&image), &back(&image), &back(&y)));
            [&mut out, &mut first].into_iter().for_each(|vector| vector.fill(T::ONE));
            let pass = Pass::new(step, &mut []).with_gradient(true);
            assert!(design.image_and_gradients(&xs, &ys, &mut out, &mut first, &mut second, pass));
            assert_eq!((&out, &first, &second), (&floats(&image), &back(&image), &back(&y)));
        }
        assert_eq!(super::dot(&xs, &xs).to_f64(), x.iter().map(|x| x * x).sum::<i64>() as f64);
        if let Some(sweep) = crate::backend::column_sweep(design) {
            let gradient = back(&y);
            sweep.gradient_and_image(
                &ys,
                &|j, g| g - gradient[j] + xs[j],
                &mut first,
                &mut out,
                Pass::new(step, &mut []),
            );
            assert_eq!((&first, &out), (&gradient, &floats(&image)));
        }
    }
    fused
}

#[test]
fn products_are_exact_at_every_width_and_remainder() {
    for set in instruction_sets() {
        FORCED.set(Some(set));
        for rows in [1, 3, 4, 9, 17, 70] {
            for cols in (1..=35).chain([64, 130]) {
                products_are_exact::<f32>(rows, cols);
                products_are_exact::<f64>(rows, cols);
            }
        }
    }
}

fn array<T: Scalar, const ROWS: usize, const COLS: usize>() -> [[T; COLS]; ROWS] {
    floats::<T>(&whole_numbers(ROWS * COLS, 1)).as_chunks().0.try_into().unwrap()
}

/// Each width takes some rows side by side and some alone, and in `f32` every stride of a shuffle.
#[test]
fn arrays_are_exact_at_every_width() {
    for set in instruction_sets() {
        FORCED.set(Some(set));
        assert!(is_exact_and_fused(&array::<f32, 35, 16>(), &whole_numbers(35 * 16, 1)));
        assert!(is_exact_and_fused(&array::<f64, 19, 11>(), &whole_numbers(19 * 11, 1)));
        assert!(is_exact_and_fused(&array::<f64, 9, 3>(), &whole_numbers(9 * 3, 1)));
    }
}

#[test]
fn inlined_steps_have_the_bits_of_called_ones() {
    fn same(mut inlined: impl Estimator<Scalar = f64>, mut called: impl Estimator<Scalar = f64>) {
        let outcome = inlined.run(Iterations::new(50));
        assert!(outcome.iterations() > 10 && outcome == called.run(Iterations::new(50)));
        assert_eq!(inlined.estimate(), called.estimate());
    }
    let (a, y) = (array::<f64, 19, 11>(), array::<f64, 1, 19>()[0]);
    let design: &dyn Backend<Scalar = f64> = &a;
    for set in instruction_sets() {
        FORCED.set(Some(set));
        let memory = &mut [f64::NAN; 200];
        same(
            Landweber::from_arrays(&a, &y, memory).unwrap().with_bounds(Some(0.0), None).unwrap(),
            Landweber::new(design, &y).unwrap().with_bounds(Some(0.0), None).unwrap(),
        );
        let y = core::array::from_fn(|i| y[18 - i]);
        same(
            ConjugateGradients::from_arrays(&a, &y, memory).unwrap(),
            ConjugateGradients::new(design, &y).unwrap(),
        );
    }
}

fn answers<T: Scalar>() -> Vec<f64> {
    let (a, y) = (floats::<T>(&whole_numbers(75 * 21, 4)), floats::<T>(&whole_numbers(75, 5)));
    let a = Dense::from_rows(a, 75, 21).unwrap();
    let rule = Iterations::new(4);
    let residuals = [
        TruncatedSvd::new(&a, &y).unwrap().run(rule).residual(),
        Landweber::new(&a, &y).unwrap().run(rule).residual(),
        ConjugateGradients::new(&a, &y).unwrap().run(rule).residual(),
        Omp::new(&a, &y).unwrap().run(rule).residual(),
        Boosting::new(&a, &y).unwrap().run(rule).residual(),
        Tree::new(&a, &y).unwrap().run(rule).residual(),
        ScaledLasso::new().estimate(&a, &y).unwrap().variance(),
        NearestNeighbour::new().estimate(&a, &y).unwrap().variance(),
    ];
    residuals.map(T::to_f64).into()
}

#[test]
fn methods_agree_at_every_width() {
    FORCED.set(Some(Arch::Scalar));
    let portable = answers::<f64>();
    for set in instruction_sets() {
        FORCED.set(Some(set));
        for (found, tolerance) in [(answers::<f64>(), 1e-12), (answers::<f32>(), 1e-4)] {
            for (found, portable) in found.iter().zip(&portable) {
                assert!(
                    (found - portable).abs() <= tolerance * portable,
                    "{set:?}: {found} against {portable}"
                );
            }
        }
    }
}

//! The answer does not depend on the backend, the storage or the threads.

use earlystop::backends::{Convolution, Sparse};
use earlystop::noise::NearestNeighbour;
use earlystop::prelude::*;
use earlystop::{Node, Pass, Scalar, workspace};

use support::*;

in_both_precisions!(
    backends_agree,
    every_backend_refuses_just_the_rates_that_diverge,
    a_dirty_workspace_changes_nothing,
    screening_changes_no_bit,
    addresses_change_no_bit,
    products_of_every_size_are_the_plain_sums,
);
#[cfg(feature = "parallel")]
in_both_precisions!(thread_counts_agree_to_the_bit);

type Design<T> = Box<dyn Columns<Scalar = T>>;

/// The matrix in every backend that can hold any matrix.
fn general_backends<T: Scalar>(a: &Matrix) -> Vec<(&'static str, Design<T>)> {
    let Matrix { rows, cols, .. } = *a;
    let strided = |row_stride: usize, col_stride: usize| {
        let mut data = vec![f64::NAN; rows * row_stride + cols * col_stride];
        for (k, &value) in a.values.iter().enumerate() {
            data[k / cols * row_stride + k % cols * col_stride] = value;
        }
        Box::new(Dense::from_strides(narrow(&data), rows, cols, row_stride, col_stride).unwrap())
    };
    let sparse = |a: &Matrix| {
        let kept: Vec<usize> = (0..a.values.len()).filter(|&k| a.values[k] != 0.0).collect();
        let offsets: Vec<usize> = (0..=a.rows).map(|i| kept.partition_point(|&k| k < i * a.cols)).collect();
        let (indices, values): (Vec<usize>, Vec<f64>) =
            kept.iter().map(|&k| (k % a.cols, a.values[k])).unzip();
        Sparse::from_rows(offsets, indices, narrow(&values), a.rows, a.cols).unwrap()
    };
    vec![
        ("rows", Box::new(a.dense())),
        ("columns", Box::new(Dense::from_columns(narrow(&a.transposed().values), rows, cols).unwrap())),
        ("padded rows", strided(cols + 3, 1)),
        ("padded columns", strided(1, rows + 5)),
        ("strided", strided(2 * cols, 2)),
        ("sparse rows", Box::new(sparse(a))),
        ("sparse columns", Box::new(sparse(&a.transposed()).transposed())),
    ]
}

fn backends_agree<T: Scalar>() {
    let mut random = Random(0);
    let holed = Matrix::from_fn(37, 19, |_, _| random.number() * random.below(2) as f64);
    let array: [[T; 19]; 37] = std::array::from_fn(|i| std::array::from_fn(|j| number(holed.at(i, j))));
    let (entries, diagonals, taps) = (random.vector(21), random.vector(18 + 35 - 1), random.vector(5));
    let tap = |i: usize, j: usize| *taps.get((i + 2).wrapping_sub(j)).unwrap_or(&0.0);
    let cases: [(Matrix, Design<T>); 4] = [
        (holed, Box::new(array)),
        (Matrix::diagonal(&entries), Box::new(Diagonal::new(narrow(&entries)))),
        (
            Matrix::from_fn(18, 35, |i, j| diagonals[i + 34 - j]),
            Box::new(Convolution::toeplitz(narrow(&diagonals), 18, 35).unwrap()),
        ),
        (Matrix::from_fn(14, 14, tap), Box::new(Convolution::new(narrow(&taps), 14).unwrap())),
    ];
    for (case, (a, special)) in cases.into_iter().enumerate() {
        let (y, mut backends) = (random.vector(a.rows), general_backends::<T>(&a));
        backends.push(("its own kind", special));
        for method in Method::all() {
            let expected = path(&mut *method.start(&*backends[0].1, &y), 4);
            for (name, design) in &backends[1..] {
                let (found, what) =
                    (path(&mut *method.start(&**design, &y), 4), format!("{method:?}, case {case}, {name}"));
                assert_eq!(found.len(), 5, "{what}");
                // Regressions take every decision on the entries themselves.
                let roundings = if method.is_inverse() { 2000.0 } else { 0.0 };
                assert_close(&narrow::<T>(&found[4].estimate), &expected[4].estimate, roundings, &what);
            }
        }
    }
}

/// For `u vᵀ` with entries of ±1, `λ₁²` is the number of entries, and so is the bound that spares the search for it.
fn every_backend_refuses_just_the_rates_that_diverge<T: Scalar>() {
    for (rows, cols) in [(600, 3), (3, 600), (70, 21)] {
        let sign = |k: usize| if k.is_multiple_of(3) { -1.0 } else { 1.0 };
        let a = Matrix::from_fn(rows, cols, |i, j| sign(i) * sign(j + 1));
        let (y, limit) = (narrow::<T>(&a.column(0)), 2.0 / (rows * cols) as f64);
        for (name, design) in general_backends::<T>(&a) {
            let mut moved = Landweber::new(&*design as &dyn Backend<Scalar = T>, &y).unwrap();
            moved.step().unwrap();
            assert!(moved.clone().with_learning_rate(number(1.01 * limit)).is_err(), "{name}");
            for share in [0.25, 0.99] {
                let mut landweber = moved.clone().with_learning_rate(number(share * limit)).unwrap();
                let left = rows as f64 * (1.0 - 2.0 * share).powi(2);
                assert_close(&[landweber.run(Iterations::new(1)).residual()], &[left], 1000.0, name);
            }
        }
    }
}

fn filled<T: Clone, const LEN: usize>(value: T) -> heapless::Vec<T, LEN> {
    std::iter::repeat_n(value, LEN).collect()
}

fn fourth(estimator: Result<impl Estimator<Scalar = f32>, earlystop::Error>) -> Vec<f64> {
    let mut estimator = estimator.unwrap();
    (0..4).for_each(|_| estimator.step().unwrap());
    widen(estimator.estimate())
}

/// Once in `f32` is enough, as storage is only ever seen as a slice.
#[test]
fn storage_kinds_agree() {
    const ROWS: usize = 9;
    const COLS: usize = 5;
    let mut random = Random(0);
    let design: [[f32; COLS]; ROWS] =
        std::array::from_fn(|_| std::array::from_fn(|_| random.number() as f32));
    let y: [f32; ROWS] = std::array::from_fn(|_| random.number() as f32);
    let expected = |method: Method| path(&mut *method.start(&design, &widen(&y)), 4).remove(4).estimate;

    macro_rules! compare {
        ($estimator:ident, $method:expr, $len:expr) => {
            let mut array = [f32::NAN; $len];
            let vector = filled::<_, { $len }>(f32::NAN);
            assert_eq!(fourth($estimator::from_arrays(&design, &y, &mut array)), expected($method));
            assert_eq!(fourth($estimator::with_workspace(&design, &y, vector)), expected($method));
        };
    }
    compare!(TruncatedSvd, Method::Svd, workspace::truncated_svd(ROWS, COLS, 4));
    compare!(Landweber, Method::Landweber, workspace::landweber(ROWS, COLS));
    compare!(ConjugateGradients, Method::Cg, workspace::conjugate_gradients(ROWS, COLS));
    compare!(Omp, Method::Omp, workspace::omp(ROWS, COLS, 4));
    compare!(Boosting, Method::Boosting, workspace::boosting(ROWS, COLS));

    const VALUES: usize = workspace::tree_values(ROWS, COLS, 17);
    const INDICES: usize = workspace::tree_indices(ROWS, COLS, 17);
    let (mut values, mut indices, mut nodes) = ([f32::NAN; VALUES], [7; INDICES], [Node::EMPTY; 17]);
    let vectors = (filled::<_, VALUES>(f32::NAN), filled::<_, INDICES>(7), filled::<_, 17>(Node::EMPTY));
    let in_arrays = Tree::from_arrays(&design, &y, &mut values, &mut indices, &mut nodes);
    assert_eq!(fourth(in_arrays), expected(Method::TREES[0]));
    let in_vectors = Tree::with_workspace(&design, &y, vectors.0, vectors.1, vectors.2);
    assert_eq!(fourth(in_vectors), expected(Method::TREES[0]));
}

fn a_dirty_workspace_changes_nothing<T: Scalar>() {
    let mut random = Random(0);
    for (rows, cols) in [(1, 1), (40, 7), (7, 40), (33, 33)] {
        let (design, y) = (random.matrix(rows, cols).dense::<T>(), random.vector(rows));
        for method in Method::all() {
            let expected = path(&mut *method.start(&design, &y), 50);
            for (dirt, spare) in [(f64::NAN, 0), (f64::NEG_INFINITY, 1), (1e30, 500)] {
                let memory = vec![number(dirt); method.workspace_len(rows, cols, rows) + spare];
                let found = path(&mut *method.start_in(&design, &y, memory, rows).unwrap(), 50);
                assert!(found == expected, "{method:?}, {rows} × {cols}, {dirt}");
            }
        }
        let (y, mut values) =
            (narrow(&y), vec![number(f64::NAN); workspace::nearest_neighbour_values(rows, cols)]);
        let (design, search): (&dyn Columns<Scalar = T>, _) = (&design, NearestNeighbour::new());
        let found = search.estimate_with_workspace(design, &y, &mut values, &mut vec![u32::MAX; rows]);
        assert_eq!(found, search.estimate(design, &y));
    }
}

/// Work is shared from 2¹⁸ entries, and a screened design from four times that.
#[cfg(feature = "parallel")]
fn thread_counts_agree_to_the_bit<T: Scalar>() {
    let mut random = Random(0);
    for (rows, cols) in [(1031, 1021), (7001, 39)] {
        let a = Matrix::from_fn(rows, cols, |_, j| random.number() / (1 + j) as f64);
        let y = plus(&plus(&a.column(1), 9.0, &a.column(30)), 0.1, &random.vector(rows));
        let by_columns = a.transposed().dense::<T>().transposed();
        for design in [&a.dense() as &dyn Columns<Scalar = T>, &by_columns] {
            let methods = || Method::all().filter(|method| cols < 100 || !Method::TREES.contains(method));
            let results = at_each_thread_count(|| {
                let paths: Vec<_> = methods().map(|method| path(&mut *method.start(design, &y), 4)).collect();
                (paths, earlystop::noise::ScaledLasso::new().estimate(design, &narrow(&y)))
            });
            assert!(results.iter().all(|result| *result == results[0]), "{rows} × {cols}");
        }
    }
    let (design, y): (&dyn Columns<Scalar = T>, _) =
        (&random.matrix(3000, 3).dense(), narrow(&random.vector(3000)));
    let results = at_each_thread_count(|| NearestNeighbour::new().estimate(design, &y));
    assert!(results.iter().all(|result| result.is_ok() && *result == results[0]));
}

/// `new` finds candidates in a copy of one byte an entry; `with_workspace` has no such copy.
fn screening_changes_no_bit<T: Scalar>() {
    let (rows, cols, mut random) = (131, 400, Random(0));
    let (common, y) = (random.vector(rows), random.vector(rows));
    let huge = by_precision::<T, _>(1e30, 1e300);
    for kind in 0..5 {
        let a = Matrix::from_fn(rows, cols, |i, j| match kind {
            0 => random.number(),
            1 => common[i] + 1e-3 * random.number(),
            2 => random.number() * if i == j % rows { 1000.0 } else { 1.0 },
            3 => f64::from(random.below(50) == 0) + (j % 2 * 1000) as f64,
            _ => random.number() * [huge, 1.0 / huge, 0.0, T::MIN_POSITIVE.to_f64() / 64.0][j % 4],
        });
        let (design, y) = (a.dense::<T>(), scaled(&y, 1e-6));
        for method in Method::LINEAR {
            let screened = path(&mut *method.start(&design, &y), 40);
            assert_eq!(screened.len(), 41, "{method:?}, kind {kind}");
            assert!(
                screened == path(&mut *method.start_tightly(&design, &y, 40), 40),
                "{method:?}, kind {kind}"
            );
        }
    }
}

/// The kernels align their loads, and must not let that change the order of a sum.
fn addresses_change_no_bit<T: Scalar>() {
    for (rows, cols) in [(9, 320), (300, 11), (7, 271)] {
        let (a, y) = (Random(0).matrix(rows, cols), Random(1).vector(rows));
        let paths = |offset: usize| {
            let data = narrow::<T>(&[&vec![f64::NAN; offset], &a.values[..]].concat());
            let both = [Dense::from_rows, Dense::from_columns]
                .map(|dense| dense(&data[offset..], rows, cols).unwrap());
            both.map(|design| {
                Vec::from_iter(Method::all().map(|method| path(&mut *method.start(&design, &y), 3)))
            })
        };
        let expected = paths(0);
        assert!((1..16).all(|offset| paths(offset) == expected), "{rows} × {cols}");
    }
}

/// Short rows, long rows and matrices beyond the cache each have a kernel of their own.
fn products_of_every_size_are_the_plain_sums<T: Scalar>() {
    let beyond_cache = (by_precision::<T, _>(2101, 1051), 2099);
    let in_panels = (by_precision::<T, _>(33_101, 16_553), 127);
    for (rows, cols) in [(1, 1), (67, 3), (5, 255), (13, 257), (530, 517), beyond_cache, in_panels] {
        let mut random = Random(0);
        let (a, x, y) = (random.matrix(rows, cols), random.vector(cols), random.vector(rows));
        let (transposed, left) = (a.transposed(), a.residual(&x, &y));
        for design in [&a.dense() as &dyn Backend<Scalar = T>, &transposed.dense().transposed()] {
            let mut scratch = vec![number(f64::NAN); design.scratch_len()];
            for step in 0..2 {
                let [mut long, mut short, mut other] =
                    [rows, cols, cols].map(|len| vec![number(f64::NAN); len]);
                let (given, what) = ((narrow(&x), narrow(&y)), &format!("{rows} × {cols}"));
                design.residual_and_gradient(
                    &given.0,
                    &given.1,
                    &mut long,
                    &mut short,
                    Pass::new(step, &mut scratch),
                );
                assert_close(&long, &left, 32.0, what);
                assert_close(&short, &transposed.apply(&left), 32.0, what);
                if design.image_and_gradients(
                    &given.0,
                    &given.1,
                    &mut long,
                    &mut short,
                    &mut other,
                    Pass::new(step, &mut scratch),
                ) {
                    assert_close(&long, &a.apply(&x), 32.0, what);
                    assert_close(&short, &transposed.apply(&a.apply(&x)), 32.0, what);
                    assert_close(&other, &transposed.apply(&y), 32.0, what);
                }
            }
        }
    }
}

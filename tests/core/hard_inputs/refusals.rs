//! Inputs that cannot be used, and the errors that say why.

use std::cell::Cell;

use earlystop::noise::{NearestNeighbour, ScaledLasso};
use earlystop::prelude::*;
use earlystop::rules::Observation;
use earlystop::{Error, Input, LinearModel, Node, Position, Reason, Scalar, Split, TreeModel, workspace};

use support::*;

in_both_precisions!(
    a_design_entry_that_is_not_finite_is_named,
    a_response_entry_that_is_not_finite_is_named,
    a_refused_restart_loses_nothing,
    squares_out_of_range_are_refused,
    a_design_whose_products_vanish_is_not_taken_for_zero,
    a_bad_parameter_is_named,
    a_diverging_rate_is_refused_with_the_safe_range,
    an_operator_that_fails_later_ends_the_run,
    a_wrong_transpose_is_no_success,
    empty_and_mismatched_shapes,
    too_small_a_workspace,
    models_refuse_bad_rows,
    faulty_trees_neither_loop_nor_panic,
);

const NOT_FINITE: [f64; 3] = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY];

/// Asserts that every method and noise estimate refuses the problem so.
#[track_caller]
fn assert_all_refuse<T: Scalar>(design: &dyn Columns<Scalar = T>, y: &[f64], error: Error) {
    for method in Method::all() {
        assert_eq!(method.try_start(design, y).err(), Some(error), "{method:?}");
    }
    assert_eq!(ScaledLasso::new().estimate(design, &narrow(y)), Err(error));
    assert_eq!(NearestNeighbour::new().estimate(design, &narrow(y)), Err(error));
}

fn a_design_entry_that_is_not_finite_is_named<T: Scalar>() {
    for bad in NOT_FINITE {
        for (rows, cols, row, col) in [(2, 1, 0, 0), (37, 19, 36, 18), (5, 70, 2, 33), (256, 256, 9, 200)] {
            let mut a = Random(0).matrix(rows, cols);
            a.values[row * cols + col] = bad;
            let error = Error::NotFiniteEntry { row, col };
            for y in [Random(1).vector(rows), vec![0.0; rows]] {
                assert_all_refuse::<T>(&a.dense(), &y, error);
                assert_all_refuse::<T>(&a.transposed().dense().transposed(), &y, error);
            }
        }
        let diagonal = Diagonal::new(narrow::<T>(&[1.0, 3.0, bad, 2.0]));
        assert_all_refuse(&diagonal, &[1.0, 1.0, 0.0, 1.0], Error::NotFiniteEntry { row: 2, col: 2 });
    }
}

fn a_response_entry_that_is_not_finite_is_named<T: Scalar>() {
    let dense = Random(0).matrix(37, 37).dense::<T>();
    let design: &dyn Backend<Scalar = T> = &dense;
    for (bad, index) in NOT_FINITE.into_iter().zip([0, 20, 36]) {
        let (good, mut spoilt) = ([T::ONE; 37], [1.0; 37]);
        spoilt[index] = bad;
        let error = |input| Error::NotFinite { input, index };
        assert_all_refuse(&dense, &spoilt, error(Input::Response));
        let start = narrow(&spoilt);
        let cg = ConjugateGradients::new(design, &good).unwrap().restart_from(&good, &start);
        let landweber = Landweber::new(design, &good).unwrap().restart_from(&good, &start);
        assert_eq!([cg, landweber], [Err(error(Input::Start)); 2]);
    }
}

fn a_refused_restart_loses_nothing<T: Scalar>() {
    let mut random = Random(0);
    let (design, y) = (random.matrix(12, 6).dense::<T>(), random.vector(12));
    for method in Method::all() {
        let (expected, mut run) = (path(&mut *method.start(&design, &y), 3), method.start(&design, &y));
        run.advance().unwrap();
        for bad in [&[f64::NAN; 12][..], &[1.0; 11], &[by_precision::<T, _>(1e30, 1e300); 12]] {
            assert!(run.again(bad).is_err());
        }
        assert_eq!(path(&mut *run, 2), expected[1..], "{method:?}");
    }
}

fn squares_out_of_range_are_refused<T: Scalar>() {
    let (a, y) = (Random(0).matrix(6, 3), Random(1).vector(6));
    let extreme = by_precision::<T, _>(1e25, 1e170);
    for unit in [extreme, 1.0 / extreme] {
        let error = |input| Error::Range { input };
        assert_all_refuse::<T>(&a.dense(), &scaled(&y, unit), error(Input::Response));
        for method in Method::INVERSE {
            let found = method.try_start::<T>(&a.scaled(unit).dense(), &y).err();
            assert_eq!(found, Some(error(Input::Design)), "{method:?} at {unit:e}");
        }
    }
}

fn a_design_whose_products_vanish_is_not_taken_for_zero<T: Scalar>() {
    let least = T::MIN_POSITIVE.to_f64();
    let y = [1e3 * least.sqrt()];
    for unit in [least * epsilon::<T>(), least, 1e5 * least] {
        let design = Matrix::new(&[[unit, 0.0, unit]]).dense::<T>();
        for method in Method::INVERSE {
            let input = Input::Design;
            assert_eq!(method.try_start(&design, &y).err(), Some(Error::Range { input }), "{method:?}");
            // A zero response tells nothing of the design, so the fault may show only later.
            if let Ok(mut run) = method.try_start(&design, &[0.0]) {
                let refused = run.again(&y).is_err();
                assert!(refused || run.advance() == Err(Reason::NotFinite), "{method:?}");
            }
        }
    }
}

fn a_bad_parameter_is_named<T: Scalar>() {
    let dense = Matrix::diagonal(&[1.0, 0.5]).dense::<T>();
    let (operator, columns): (&dyn Backend<Scalar = T>, &dyn Columns<Scalar = T>) = (&dense, &dense);
    let (y, half) = ([T::ONE; 2], number::<T>(0.5));
    let (rule, ratio) = (Discrepancy::new(half).unwrap(), ResidualRatio::new(9, 9).unwrap());
    let landweber = || Landweber::new(operator, &y).unwrap();
    let two_step = TwoStep::truncated_svd(rule, half).unwrap();
    type Attempt<'a, T> = &'a dyn Fn(T) -> Option<Error>;
    let parameters: [(&str, &[f64], Attempt<'_, T>); 16] = [
        ("threshold", &[-1.0], &|v| Discrepancy::new(v).err()),
        ("noise level", &[-1.0], &|v| Discrepancy::from_noise_level(v, 3).err()),
        ("safety factor", &[-1.0, 0.0], &|v| rule.with_safety_factor(v).err()),
        ("growth constant", &[-1.0], &|v| rule.growing(v, 9, 9).err()),
        ("penalty", &[-1.0, 0.0], &|v| ratio.with_constants(v, half).err()),
        ("significance level", &[0.0, 1.0], &|v| ratio.with_constants(half, v).err()),
        ("noise level", &[-1.0], &|v| TwoStep::truncated_svd(rule, v).err()),
        ("noise variance", &[-1.0], &|v| TwoStep::boosting(rule, v, 9, 9).err()),
        ("penalty", &[-1.0], &|v| two_step.with_penalty(v).err()),
        ("penalty", &[-1.0, 0.0], &|v| ScaledLasso::new().with_penalty(v).err()),
        ("learning rate", &[-1.0, 0.0], &|v| landweber().with_learning_rate(v).err()),
        ("learning rate", &[0.0, 1.5], &|v| Boosting::new(columns, &y).unwrap().with_learning_rate(v).err()),
        ("lower bound", &[2.0], &|v| landweber().with_bounds(Some(v), Some(T::ONE)).err()),
        ("upper bound", &[], &|v| landweber().with_bounds(None, Some(v)).err()),
        ("fraction", &[-0.5, 1.0], &|v| Position::new(1, v).err()),
        ("residual", &[-1.0], &|v| Observation::new(1, v).err()),
    ];
    for (expected, outside, attempt) in parameters {
        assert_eq!(attempt(half), None, "{expected}");
        for &bad in NOT_FINITE.iter().chain(outside) {
            let error = attempt(number(bad));
            let named = matches!(error, Some(Error::Parameter { name, .. }) if name == expected);
            assert!(named, "{expected} of {bad}: {error:?}");
        }
    }
}

fn a_diverging_rate_is_refused_with_the_safe_range<T: Scalar>() {
    let diagonal = Diagonal::new(narrow::<T>(&[1.0, -4.0]));
    let dense = Matrix::new(&[[0.0, 4.0], [1.0, 0.0]]).dense::<T>();
    for design in [&diagonal as &dyn Backend<Scalar = T>, &dense] {
        // The response has nothing along the direction that diverges.
        let landweber = || Landweber::new(design, &[T::ZERO; 2]).unwrap();
        assert!(landweber().with_learning_rate(number(0.1249)).is_ok());
        for rate in [0.1251, 1.0, 1e30] {
            let error = landweber().with_learning_rate(number(rate)).err().unwrap();
            let Error::LearningRate { limit } = error else { panic!("{error}") };
            assert_close(&[number::<T>(limit)], &[0.125], 16.0, "limit");
            assert!(error.to_string().contains("below 0.125"), "{error}");
        }
    }
}

fn an_operator_that_fails_later_ends_the_run<T: Scalar>() {
    let (a, y) = (Random(0).matrix(60, 50).dense::<T>(), Random(1).vector(60));
    for method in Method::INVERSE {
        for (good_calls, bad) in (2..70).zip(NOT_FINITE.into_iter().cycle()) {
            let calls = Cell::new(0);
            let spoil = |out: &mut [T]| {
                if calls.replace(calls.get() + 1) >= good_calls {
                    out[7] = number(bad);
                }
            };
            let apply = |x: &[T], out: &mut [T]| {
                a.apply(x, out);
                spoil(out);
            };
            let transpose = |y: &[T], out: &mut [T]| {
                a.apply_transpose(y, out);
                spoil(out);
            };
            let design = Operator::new(60, 50, apply, transpose);
            let mut run = method.start_inverse(&design, &y).unwrap();
            let outcome = run.until_residual(0.0);
            assert_eq!(outcome.reason(), Reason::NotFinite, "{method:?} after {good_calls}");
            assert!(norm(&run.state().estimate).is_finite());
        }
    }
}

fn a_wrong_transpose_is_no_success<T: Scalar>() {
    let (a, y) = (Random(0).matrix(8, 8), Random(1).vector(8));
    let dense = a.dense::<T>();
    let apply = |x: &[T], out: &mut [T]| dense.apply(x, out);
    let design = Operator::new(8, 8, apply, apply);
    for method in [Method::Landweber, Method::Cg] {
        let mut run = method.start_inverse(&design, &y).unwrap();
        let outcome = run.until_residual(1e-3);
        assert_eq!(outcome.reason(), Reason::Diverged, "{method:?}");
        let residual = method.residual(&a, &y, &run.state().estimate);
        assert_close(&[outcome.residual()], &[residual], 64.0, "residual");
    }
}

/// A matrix of ones in any shape, even those that the crate's own backends refuse.
struct Ones<T>(usize, usize, T);

impl<T: Scalar> Backend for Ones<T> {
    type Scalar = T;

    fn rows(&self) -> usize {
        self.0
    }
    fn cols(&self) -> usize {
        self.1
    }
    fn apply(&self, x: &[T], out: &mut [T]) {
        out.fill(x.iter().fold(T::ZERO, |sum, &x| sum + x));
    }
    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.apply(y, out);
    }
}

impl<T: Scalar> Columns for Ones<T> {
    fn entry(&self, _: usize, _: usize) -> T {
        self.2
    }
}

fn empty_and_mismatched_shapes<T: Scalar>() {
    let length = |input, expected, found| Error::Length { input, expected, found };
    assert_all_refuse(&Ones(0, 3, T::ONE), &[], Error::Empty { rows: 0, cols: 3 });
    assert_all_refuse(&Ones(2, 0, T::ONE), &[1.0; 2], Error::Empty { rows: 2, cols: 0 });
    let dense = Random(0).matrix(3, 2).dense::<T>();
    for found in [0, 2, 4] {
        assert_all_refuse(&dense, &vec![1.0; found], length(Input::Response, 3, found));
    }
    let (design, y): (&dyn Backend<Scalar = T>, _) = (&dense, [T::ONE; 3]);
    let cg = ConjugateGradients::new(design, &y).unwrap().restart_from(&y, &y);
    let landweber = Landweber::new(design, &y).unwrap().restart_from(&y, &y);
    assert_eq!([cg, landweber], [Err(length(Input::Start, 2, 3)); 2]);

    assert_eq!(Dense::from_rows(y, 2, 2).err(), Some(length(Input::Design, 4, 3)));
    assert_eq!(Dense::from_columns(y, 1, 2).err(), Some(length(Input::Design, 2, 3)));
    assert_eq!(Dense::from_strides(y, 2, 2, 2, 1).err(), Some(length(Input::Design, 4, 3)));
    assert_eq!(Dense::from_rows(&y[..0], 0, 2).err(), Some(Error::Empty { rows: 0, cols: 2 }));
    assert!(Dense::from_rows(y, usize::MAX, usize::MAX).is_err());
    assert!(Dense::from_strides(y, 3, 3, usize::MAX, usize::MAX).is_err());

    let endless = Ones(3, usize::MAX / 2, T::ONE);
    for method in Method::all() {
        let error = method.try_start(&endless, &[1.0; 3]).err();
        assert!(matches!(error, Some(Error::TooLarge { .. })), "{method:?}: {error:?}");
    }
    let one_row: &dyn Columns<Scalar = T> = &Ones(1, 2, T::ONE);
    let error = NearestNeighbour::new().estimate(one_row, &[T::ONE]).unwrap_err();
    assert!(error.to_string().contains("at least 2"), "{error}");
}

fn too_small_a_workspace<T: Scalar>() {
    let (design, y): (&dyn Columns<Scalar = T>, _) = (&Random(0).matrix(9, 4).dense(), [1.0; 9]);
    let short = |needed: usize| Some(Error::Workspace { needed, found: needed - 1 });
    for method in Method::all() {
        let needed = method.workspace_len(9, 4, 1);
        let error = method.start_in(design, &y, vec![T::ZERO; needed - 1], 1).err();
        assert_eq!(error, short(needed), "{method:?}");
    }
    let (y, mut values) = (narrow(&y), vec![T::ZERO; 1000]);
    let needed = workspace::tree_indices(9, 4, 3);
    let tree = |indices, nodes| {
        Tree::with_workspace(design, &y, values.clone(), vec![0; indices], vec![Node::EMPTY; nodes]).err()
    };
    assert_eq!([tree(needed - 1, 3), tree(needed, 0)], [short(needed), short(1)]);

    let needed = workspace::scaled_lasso(9, 4);
    let lasso = ScaledLasso::new().estimate_with_workspace(design, &y, &mut values[..needed - 1]);
    assert_eq!(lasso.err(), short(needed));
    let (needed, indices) =
        (workspace::nearest_neighbour_values(9, 4), workspace::nearest_neighbour_indices(9));
    let mut nearest = |len: usize, indices| {
        NearestNeighbour::new()
            .estimate_with_workspace(design, &y, &mut values[..len], &mut vec![0; indices])
            .err()
    };
    assert_eq!(nearest(needed - 1, indices), short(needed));
    assert_eq!(nearest(needed, indices - 1), short(indices));
    assert_eq!(nearest(needed, indices), None);
}

fn models_refuse_bad_rows<T: Scalar>() {
    let linear = LinearModel::new([T::ONE, T::ZERO], T::ONE);
    let tree = TreeModel::new([Node::new(T::ONE, 1, None)], 2, 0, T::ZERO);
    let input = Input::Row;
    for (row, error) in [
        (&[1.0][..], Error::Length { input, expected: 2, found: 1 }),
        (&[1.0, f64::NAN], Error::NotFinite { input, index: 1 }),
        (&[f64::INFINITY, 1.0], Error::NotFinite { input, index: 0 }),
    ] {
        assert_eq!([linear.predict(&narrow(row)), tree.predict(&narrow(row))], [Err(error); 2]);
    }
    let large = [number::<T>(by_precision::<T, _>(1e30, 1e300))];
    assert_eq!(LinearModel::new(large, T::ZERO).predict(&large), Err(Error::Range { input }));
}

fn faulty_trees_neither_loop_nor_panic<T: Scalar>() {
    let (leaf, nan) = (Node::new(T::ONE, 1, None), number(f64::NAN));
    let fork = |column, threshold, left| Node::new(T::ONE, 2, Some(Split::new(column, threshold, left, 1)));
    for (nodes, index) in [
        (vec![], 0),
        (vec![fork(0, T::ONE, 0), leaf], 0),
        (vec![fork(0, T::ONE, 1), leaf], 0),
        (vec![fork(0, T::ONE, u32::MAX), leaf, leaf], 0),
        (vec![fork(1, T::ONE, 1), leaf, leaf], 0),
        (vec![fork(0, nan, 1), leaf, leaf], 0),
        (vec![fork(0, T::ONE, 1), fork(0, T::ONE, 0), leaf], 1),
        (vec![fork(0, T::ONE, 1), Node::new(nan, 1, None), leaf], 1),
    ] {
        let model = TreeModel::new(nodes, 1, 9, T::ZERO);
        assert_eq!(model.validate(), Err(Error::InvalidNode { index }));
        assert_eq!(model.predict(&[T::ZERO]), Err(Error::InvalidNode { index }));
    }
}

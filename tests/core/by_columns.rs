//! A design that is stored by columns is read once a step, by other recurrences. They must not drift, nor
//! must those of conjugate gradients on any other route.

use earlystop::backends::{Operator, Sparse, Weighted};
use earlystop::prelude::*;
use earlystop::{Accelerated, Reason, Scalar, workspace};

use support::*;

in_both_precisions!(
    conjugate_gradients_do_not_drift,
    conjugate_gradients_go_on_after_an_interpolated_stop,
    conjugate_gradients_end_at_the_first_small_gradient,
    landweber_steps_and_leaps_to_the_closed_form,
    bounded_descent_is_the_plain_loop_and_comes_to_rest,
    any_units_give_the_same_estimate,
    triplets_are_the_known_ones_in_any_workspace,
    weights_are_those_of_a_scaled_matrix,
);

const SHAPES: [(usize, usize); 2] = [(101, 45), (45, 101)];
const RANK: usize = 40;

/// `Σ λₖ uₖ vₖᵀ`, with values that fall evenly in their logarithm from 1 to `least`.
struct Known {
    a: Matrix,
    y: Vec<f64>,
    triplets: Vec<(f64, Vec<f64>, Vec<f64>)>,
}

impl Known {
    fn new((rows, cols): (usize, usize), least: f64) -> Self {
        let mut random = Random(7);
        let vectors = random.orthonormal(RANK, rows).into_iter().zip(random.orthonormal(RANK, cols));
        let triplets: Vec<_> =
            vectors.enumerate().map(|(k, (u, v))| (least.powf(k as f64 / (RANK - 1) as f64), u, v)).collect();
        let a = Matrix::from_fn(rows, cols, |i, j| {
            triplets.iter().map(|(value, u, v)| value * u[i] * v[j]).sum()
        });
        let y = plus(&a.apply(&random.vector(cols)), 0.1 * least, &random.vector(rows));
        Self { a, y, triplets }
    }

    /// `Σ filter(λₖ) ⟨y, uₖ⟩ / λₖ · vₖ`.
    fn filtered(&self, filter: impl Fn(f64) -> f64) -> Vec<f64> {
        self.triplets.iter().fold(vec![0.0; self.a.cols], |sum, (value, u, v)| {
            plus(&sum, filter(*value) * dot(&self.y, u) / value, v)
        })
    }
}

/// Dense and compressed.
fn by_columns<T: Scalar>(a: &Matrix) -> [Box<dyn Columns<Scalar = T>>; 2] {
    let (rows, cols, values) = (a.rows, a.cols, narrow::<T>(&a.transposed().values));
    let offsets = Vec::from_iter((0..=cols).map(|col| col * rows));
    let indices = Vec::from_iter((0..rows * cols).map(|k| k % rows));
    let designs: [Box<dyn Columns<Scalar = T>>; 2] = [
        Box::new(Dense::from_columns(values.clone(), rows, cols).unwrap()),
        Box::new(Sparse::from_columns(offsets, indices, values, rows, cols).unwrap()),
    ];
    assert!(designs.iter().all(|design| design.scratch_len() >= 2 * rows), "too small to be read once");
    designs
}

/// Those, and a design for one read by rows and for two plain products.
fn on_every_route<T: Scalar>(a: &Matrix) -> [Box<dyn Backend<Scalar = T>>; 4] {
    let [dense, compressed] = by_columns::<T>(a);
    let [by_rows, forward, back] = [(); 3].map(|()| a.dense::<T>());
    let plain = Operator::new(
        a.rows,
        a.cols,
        move |x: &[T], out: &mut [T]| forward.apply(x, out),
        move |y: &[T], out: &mut [T]| back.apply_transpose(y, out),
    );
    [dense, compressed, Box::new(by_rows), Box::new(plain)]
}

fn conjugate_gradients_do_not_drift<T: Scalar>() {
    for (shape, least) in SHAPES.into_iter().zip([by_precision::<T, _>(1e-3, 1e-4), 1e-2]) {
        let known = Known::new(shape, least);
        for design in on_every_route::<T>(&known.a) {
            let mut cg = ConjugateGradients::new(&*design, &narrow(&known.y)).unwrap();
            let end = loop {
                if let Err(reason) = cg.step() {
                    break reason;
                }
                let (f, what) = (widen(cg.estimate()), format!("{shape:?}, step {}", cg.iteration()));
                let rounding = 16.0 * epsilon::<T>() * norm(&f);
                assert_within(&widen(cg.residual_vector()), &known.a.residual(&f, &known.y), rounding, &what);
                assert!(cg.iteration() < 2000, "{what}");
            };
            assert!(end == Reason::Exhausted && cg.iteration() > RANK, "{end:?} at {}", cg.iteration());
            assert_close(cg.estimate(), &known.filtered(|_| 1.0), 16.0 / least, "least squares");
        }
    }
}

fn conjugate_gradients_go_on_after_an_interpolated_stop<T: Scalar>() {
    let problems = SHAPES.map(|shape| Known::new(shape, 1e-2));
    let cases = problems.iter().flat_map(|known| on_every_route::<T>(&known.a).map(|design| (known, design)));
    for (Known { a, y, .. }, design) in cases {
        let (design, narrowed) = (&*design, narrow(y));
        let whole = path(&mut ConjugateGradients::new(design, &narrowed).unwrap(), 8);
        let mut cg = ConjugateGradients::new(design, &narrowed).unwrap();
        let threshold = (whole[3].residual + whole[4].residual) / 2.0;
        assert!(cg.run(Discrepancy::new(number(threshold)).unwrap().interpolated()).reached());
        let left = a.residual(&widen(cg.estimate()), y);
        assert_close(cg.residual_vector(), &left, 256.0, "between two steps");
        assert_close::<T>(&[number(dot(&left, &left))], &[threshold], 256.0, "between two steps");
        assert_eq!(path(&mut cg, 5)[1..], whole[4..]);
    }
}

fn conjugate_gradients_end_at_the_first_small_gradient<T: Scalar>() {
    let Known { a, y, .. } = Known::new(SHAPES[1], 1e-2);
    for design in on_every_route::<T>(&a) {
        let new = || ConjugateGradients::new(&*design, &narrow(&y)).unwrap();
        let gradient = |state: &State| norm(&a.transposed().apply(&a.residual(&state.estimate, &y)));
        let gradients = Vec::from_iter(path(&mut new(), 6).iter().map(gradient));
        for least in gradients.iter().map(|gradient| 1.001 * gradient) {
            let outcome = new().with_least_gradient(number(least)).unwrap().run(Iterations::new(99));
            let first = gradients.iter().position(|&gradient| gradient <= least).unwrap();
            assert_eq!((outcome.stop(), outcome.reason()), (first.into(), Reason::Exhausted));
        }
        assert!(new().with_least_gradient(-T::ONE).is_err());
    }
}

fn landweber_steps_and_leaps_to_the_closed_form<T: Scalar>() {
    for shape @ (rows, cols) in SHAPES {
        let known = Known::new(shape, 1e-3);
        for design in by_columns::<T>(&known.a) {
            let (design, y): (&dyn Backend<Scalar = T>, _) = (&*design, narrow(&known.y));
            let mut landweber = Landweber::new(design, &y).unwrap();
            let rate = landweber.learning_rate();
            assert_close(&[rate], &[1.0], 64.0, "1 / λ₁²");
            let after = |m| known.filtered(|value| 1.0 - (1.0 - rate.to_f64() * value * value).powi(m));
            assert!(landweber.run(Iterations::new(30)).reached());
            assert_close(landweber.estimate(), &after(30), 64.0, "stepped");
            // With few vectors kept, the rest are grown twice.
            for kept in [3, 200] {
                landweber.restart(&y).unwrap();
                let memory = &mut vec![number(f64::NAN); workspace::leap(rows, cols, kept)];
                assert!(landweber.leap_with_workspace(Iterations::new(1500), memory).unwrap().reached());
                let expected = after(1500);
                let tolerance = by_precision::<T, _>(1e-4, 1e-10) * norm(&expected);
                assert_within(&widen(landweber.estimate()), &expected, tolerance, "leapt");
            }
        }
    }
}

fn bounded_descent_is_the_plain_loop_and_comes_to_rest<T: Scalar>() {
    let (Known { a, y, .. }, bound) = (Known::new(SHAPES[0], 0.5), 0.25);
    let transposed = a.transposed();
    let projected = |f: &[f64], rate: f64| -> Vec<f64> {
        let moved = plus(f, rate, &transposed.apply(&a.residual(f, &y)));
        moved.iter().map(|f| f.clamp(-bound, bound)).collect()
    };
    for design in by_columns::<T>(&a) {
        let (design, y): (&dyn Backend<Scalar = T>, _) = (&*design, narrow(&y));
        let (lower, upper) = (Some(number(-bound)), Some(number(bound)));
        let mut plain = Landweber::new(design, &y).unwrap().with_bounds(lower, upper).unwrap();
        let mut fast = Accelerated::new(design, &y).unwrap().with_bounds(lower, upper).unwrap();
        let [mut f, mut now, mut before] = [(); 3].map(|()| vec![0.0; a.cols]);
        for k in 0..12 {
            let ahead = plus(&now, f64::from((k - 1).max(0)) / f64::from(k + 2), &plus(&now, -1.0, &before));
            (f, before, now) = (projected(&f, 1.0), now, projected(&ahead, 1.0));
            plain.step().and(fast.step()).unwrap();
            assert_close(plain.estimate(), &f, 256.0, "plain");
            assert_close(fast.estimate(), &now, 256.0, "with momentum");
        }
        assert_eq!(plain.run(Iterations::new(5000)).reason(), Reason::Exhausted);
        assert_close(plain.estimate(), &projected(&widen(plain.estimate()), 1.0), 64.0, "at rest");
    }
}

/// `A Aᵀ r` has a factor of `λ` more than any vector of a read by rows.
fn any_units_give_the_same_estimate<T: Scalar>() {
    let (Known { a, y, .. }, far) = (Known::new(SHAPES[0], 1e-2), by_precision::<T, _>(1e15, 1e145));
    for method in Method::INVERSE {
        let expected = path(&mut *method.start::<f64>(&a.dense(), &y), 4).remove(4).estimate;
        for (gain, unit) in [(far, far), (1.0 / far, 1.0 / far), (far, 1.0), (1.0 / far, 1.0)] {
            for design in by_columns::<T>(&a.scaled(gain)) {
                let found = path(&mut *method.start(&*design, &scaled(&y, unit)), 4).remove(4).estimate;
                let (found, what) = (scaled(&found, gain / unit), format!("{method:?}, {gain:e}, {unit:e}"));
                assert_close::<T>(&narrow(&found), &expected, 256.0, &what);
            }
        }
    }
}

fn triplets_are_the_known_ones_in_any_workspace<T: Scalar>() {
    for shape @ (rows, cols) in SHAPES {
        let known = Known::new(shape, 1e-2);
        for design in by_columns::<T>(&known.a) {
            let within = |triplets, scratch: usize| {
                let memory = vec![number(f64::NAN); workspace::truncated_svd(rows, cols, triplets) + scratch];
                path(&mut *Method::Svd.start_in(&*design, &known.y, memory, 0).unwrap(), 99)
            };
            let whole = path(&mut *Method::Svd.start(&*design, &known.y), 99);
            assert!(whole.len() == RANK + 1 && whole == within(rows.min(cols), design.scratch_len()));
            for states in [whole, within(5, 0), within(5, 2 * rows)] {
                assert!(states.len() > 5);
                for (state, (least, ..)) in states[1..].iter().zip(&known.triplets) {
                    let expected = known.filtered(|value| f64::from(value >= *least));
                    assert_close::<T>(&narrow(&state.estimate), &expected, 256.0 / least, "truncated");
                }
            }
        }
    }
}

fn weights_are_those_of_a_scaled_matrix<T: Scalar>() {
    let Known { a, y, .. } = Known::new(SHAPES[0], 1e-2);
    let levels = Vec::from_iter((0..a.rows).map(|i| if i == 0 { f64::INFINITY } else { (1 + i % 4) as f64 }));
    let plain = Matrix::from_fn(a.rows - 1, a.cols, |i, j| a.at(i + 1, j) / levels[i + 1]);
    for method in Method::INVERSE {
        let expected = path(&mut *method.start::<f64>(&plain.dense(), &y[1..]), 4).remove(4).estimate;
        for design in by_columns::<T>(&a) {
            let weighted = Weighted::new(&*design as &dyn Backend<Scalar = T>, &narrow(&levels)).unwrap();
            let found = path(&mut *method.start_inverse(&weighted, &y[1..]).unwrap(), 4).remove(4).estimate;
            assert_close::<T>(&narrow(&found), &expected, 1024.0, &format!("{method:?}"));
        }
    }
}

//! Truncated SVD and Landweber's learning rate on matrices built from known singular triplets.

use earlystop::prelude::*;
use earlystop::{Error, Reason, Scalar, Spectral, workspace};

use support::*;

in_both_precisions!(
    repeated_values_in_a_small_matrix,
    every_triplet_to_the_end,
    small_workspaces_give_the_same_triplets,
    random_spectra_in_random_workspaces,
    fast_decay_ends_at_the_rounding_level,
    small_copies_among_many_columns_are_all_found,
    a_periodic_blur_has_pairs,
    triplets_are_computed_on_demand,
    a_spike_is_found_without_resolving_the_bulk,
    the_learning_rate_is_safe_on_any_spectrum,
    a_lone_large_value_is_not_overlooked,
);

/// `Σ λₖ uₖ vₖᵀ`, and a response.
struct Known {
    name: String,
    a: Matrix,
    y: Vec<f64>,
    values: Vec<f64>,
    left: Vec<Vec<f64>>,
    right: Vec<Vec<f64>>,
}

impl Known {
    fn new(name: &str, (rows, cols): (usize, usize), values: &[f64]) -> Self {
        let mut random = Random((rows * cols) as u64);
        let left = random.orthonormal(values.len(), rows);
        let right = random.orthonormal(values.len(), cols);
        let entry = |i: usize, j: usize| {
            let terms = values.iter().zip(left.iter().zip(&right));
            terms.map(|(value, (u, v))| value * u[i] * v[j]).sum()
        };
        Self {
            name: format!("{name}, {rows} × {cols}"),
            a: Matrix::from_fn(rows, cols, entry),
            y: random.vector(rows),
            values: values.to_vec(),
            left,
            right,
        }
    }

    /// Steps to the end, and returns where and why that is. Iterates are compared as closely as the
    /// gap to the next value lets rounding determine them.
    fn follow<T: Scalar>(&self, room: Option<usize>) -> (usize, Reason) {
        self.follow_after::<T>(room, 0)
    }

    /// The same, with `ahead` triplets computed beforehand.
    fn follow_after<T: Scalar>(&self, room: Option<usize>, ahead: usize) -> (usize, Reason) {
        let (design, y): (&dyn Backend<Scalar = T>, _) = (&self.a.dense(), narrow(&self.y));
        let svd = match room {
            None => TruncatedSvd::new(design, &y),
            Some(room) => {
                let len = workspace::truncated_svd(self.a.rows, self.a.cols, room);
                TruncatedSvd::with_workspace(design, &y, vec![number(f64::NAN); len])
            }
        };
        let (mut svd, mut expected) = (svd.unwrap(), vec![0.0; self.a.cols]);
        svd.compute_triplets(ahead);
        let rounding = 64.0 * epsilon::<T>() * self.values[0];
        loop {
            let m = svd.iteration();
            if let Err(reason) = svd.step() {
                return (m, reason);
            }
            let what = &format!("{}, room {room:?}, step {}", self.name, m + 1);
            let value = *self.values.get(m).expect(what);
            assert_within(&[svd.singular_value().to_f64()], &[value], rounding, what);
            let (estimate, size) = (widen(svd.estimate()), norm(&self.y) / value);
            let left = self.a.residual(&estimate, &self.y);
            assert_within(&widen(svd.residual_vector()), &left, rounding * size, what);
            expected = plus(&expected, dot(&self.y, &self.left[m]) / value, &self.right[m]);
            let gap = value - self.values.get(m + 1).unwrap_or(&0.0);
            if gap > rounding {
                assert_within(&estimate, &expected, rounding / gap * size, what);
            }
        }
    }
}

fn spectra(len: usize) -> Vec<(&'static str, Vec<f64>)> {
    let of = |value: &dyn Fn(f64) -> f64| (0..len).map(|k| value(k as f64)).collect();
    vec![
        ("evenly spaced", of(&|k| 1.0 - k / len as f64)),
        ("slow decay", of(&|k| (1.0 + k).powf(-0.5))),
        ("all equal", of(&|_| 2.0)),
        ("two values", of(&|k| if k < 20.0 { 3.0 } else { 1.0 })),
        ("pairs", of(&|k| 1.0 / (1.0 + (k / 2.0).floor()))),
        ("sevens", of(&|k| 0.8_f64.powf((k / 7.0).floor()))),
        ("copies on top", of(&|k| 1.0 / (k - 18.0).max(1.0))),
        ("late copies", of(&|k| 1.0 / (1.0 + k.min(15.0) + (k - 19.0).max(0.0)))),
        ("clusters at 1e-3", of(&|k| 20.0 - (k / 5.0).floor() - 1e-3 * k)),
        ("clusters at 1e-6", of(&|k| 20.0 - (k / 5.0).floor() - 1e-6 * k)),
        ("clusters at 1e-13", of(&|k| 20.0 - (k / 5.0).floor() - 1e-13 * k)),
        ("flat top", of(&|k| 1.0 - 0.9 * (k / len as f64).powi(2))),
        ("a cliff", of(&|k| if k < 3.0 { 5.0 - k } else { 0.01 / k })),
    ]
}

fn repeated_values_in_a_small_matrix<T: Scalar>() {
    for shape in [(5, 5), (9, 5), (5, 8), (7, 6)] {
        let known = Known::new("3 2 2 2 1", shape, &[3.0, 2.0, 2.0, 2.0, 1.0]);
        assert_eq!(known.follow::<T>(None), (5, Reason::Exhausted));
    }
}

fn every_triplet_to_the_end<T: Scalar>() {
    for (name, values) in spectra(60) {
        for shape in [(60, 60), (90, 60), (60, 85), (75, 70)] {
            let known = Known::new(name, shape, &values);
            assert_eq!(known.follow::<T>(None), (60, Reason::Exhausted), "{}", known.name);
        }
    }
}

/// Chains that fill these workspaces have to start again.
fn small_workspaces_give_the_same_triplets<T: Scalar>() {
    for (name, values) in spectra(90) {
        for shape in [(100, 90), (90, 110)] {
            let known = Known::new(name, shape, &values);
            for room in [1, 2, 5, 23] {
                let end = known.follow::<T>(Some(room));
                assert_eq!(end, (room, Reason::Capacity), "{}", known.name);
            }
        }
    }
}

/// Each value is a copy of the last, a hair below it, or well below it.
fn random_spectra_in_random_workspaces<T: Scalar>() {
    for seed in 0..150 {
        let mut random = Random(seed);
        let shape = (2 + random.below(70), 2 + random.below(70));
        let full = shape.0.min(shape.1);
        let rank = full - random.below(2) * random.below(full);
        let (copies, mut value) = (random.below(8), 1.0);
        let mut next = |_| {
            let fall = match random.below(10) {
                kind if kind < copies => 0.0,
                7 => epsilon::<T>().powf(random.number().abs()) / 2.0,
                _ => random.number().abs() / 8.0,
            };
            value = f64::max(value * (1.0 - fall), 1e-3);
            value
        };
        let values: Vec<f64> = (0..rank).map(&mut next).collect();
        let known = Known::new(&format!("seed {seed}"), shape, &values);
        let (room, ahead) = (1 + random.below(full), random.below(2) * random.below(80));
        let (steps, reason) = known.follow_after::<T>(Some(room), ahead);
        let complete = steps == rank && reason == Reason::Exhausted;
        assert!(
            complete || (steps == room && reason == Reason::Capacity),
            "{}: {steps} of {room}, {reason}",
            known.name
        );
    }
}

fn fast_decay_ends_at_the_rounding_level<T: Scalar>() {
    for (ratio, copies) in [(0.5, 1), (0.1, 1), (1e-3, 1), (0.1, 3), (1e-30, 2)] {
        for shape in [(64, 64), (100, 64), (64, 100)] {
            let values: Vec<f64> = (0..64).map(|k| f64::powi(ratio, k / copies)).collect();
            let known = Known::new(&format!("ratio {ratio}"), shape, &values);
            let above = |roundings: f64| {
                let level = roundings * epsilon::<T>();
                values.iter().filter(|&&value| value > level).count()
            };
            let (rank, reason) = known.follow::<T>(None);
            assert_eq!(reason, Reason::Exhausted);
            assert!((above(32.0)..=above(8.0)).contains(&rank), "{}: {rank}", known.name);
        }
    }
}

/// A circulant matrix has the Fourier vectors, so its iterates are low-pass filters.
fn a_periodic_blur_has_pairs<T: Scalar>() {
    let size = 256;
    let wave = |k: usize, i: usize| std::f64::consts::TAU * (k * i % size) as f64 / size as f64;
    let modes = || (0..size).map(|m| (m.div_ceil(2), m % 2 == 1));
    let vector = |(k, is_cosine): (usize, bool)| {
        let entry = |i| {
            if is_cosine || k == 0 { wave(k, i).cos() } else { wave(k, i).sin() }
        };
        let vector: Vec<f64> = (0..size).map(entry).collect();
        scaled(&vector, 1.0 / norm(&vector))
    };
    let weight = |i: usize, j: usize| match (i + size - j) % size {
        0 => 0.625,
        lag if lag == 1 || lag == size - 1 => 0.1875,
        _ => 0.0,
    };
    let known = Known {
        name: "periodic blur".into(),
        a: Matrix::from_fn(size, size, weight),
        y: Random(0).vector(size),
        values: modes().map(|(k, _)| 0.625 + 0.375 * wave(k, 1).cos()).collect(),
        left: modes().map(vector).collect(),
        right: modes().map(vector).collect(),
    };
    assert_eq!(known.follow::<T>(None), (size, Reason::Exhausted));
    assert_eq!(known.follow::<T>(Some(7)), (7, Reason::Capacity));
}

/// Calls `test` on an operator with these singular values that does not tell it is diagonal.
fn hidden<T: Scalar, R>(
    values: &[f64],
    test: impl FnOnce(&dyn Backend<Scalar = T>, &dyn Fn() -> usize) -> R,
) -> R {
    let (diagonal, products) = (Diagonal::new(narrow::<T>(values)), std::cell::Cell::new(0));
    let apply = |x: &[T], out: &mut [T]| {
        products.set(products.get() + 1);
        diagonal.apply(x, out);
    };
    test(&Operator::new(values.len(), values.len(), apply, apply), &|| products.get())
}

/// A start has so little along these copies that its image is about one rounding of `λ₁`.
fn small_copies_among_many_columns_are_all_found<T: Scalar>() {
    let (size, small) = (10_000, 200.0 * epsilon::<T>());
    for copies in 1..=5 {
        let mut values = vec![0.0; size];
        values[0] = 1.0;
        (1..=copies).for_each(|copy| values[1000 * copy + copies] = small);
        hidden::<T, _>(&values, |design, _| {
            let mut svd = TruncatedSvd::new(design, &vec![T::ONE; size]).unwrap();
            svd.step().unwrap();
            for copy in 1..=copies {
                let what = format!("copy {copy} of {copies}");
                svd.step().expect(&what);
                assert_within(&[svd.singular_value().to_f64()], &[small], 4.0 * epsilon::<T>(), &what);
            }
            assert_eq!(svd.step(), Err(Reason::Exhausted));
        });
    }
}

fn triplets_are_computed_on_demand<T: Scalar>() {
    let values: Vec<f64> = (1..=2000).map(|k| 1.0 / f64::from(k)).collect();
    hidden::<T, _>(&values, |design, products| {
        let mut svd = Method::Svd.start_inverse(design, &[1.0; 2000]).unwrap();
        assert!(svd.until_step(10).reached());
        let expected: Vec<f64> = (1..=2000).map(|k| f64::from(if k <= 10 { k } else { 0 })).collect();
        assert_close(&narrow::<T>(&svd.state().estimate), &expected, 1000.0, "ten steps");
        let first = products();
        assert!(first < 200, "{first} products");

        svd.again(&[2.0; 2000]).unwrap();
        assert!(svd.until_step(10).reached());
        assert_eq!(products(), first);
    });
}

fn a_spike_is_found_without_resolving_the_bulk<T: Scalar>() {
    let mut values = plus(&[1.0; 600], 0.01, &Random(0).vector(600));
    values[77] = 1.5;
    hidden::<T, _>(&values, |design, products| {
        let mut svd = TruncatedSvd::new(design, &[T::ONE; 600]).unwrap();
        svd.step().unwrap();
        assert_close(&[svd.singular_value()], &[1.5], 16.0, "λ₁");
        assert!(products() < 200, "{} products", products());
    });
}

fn assert_rate_is_checked<T: Scalar>(design: &dyn Backend<Scalar = T>, largest: f64, what: &str) {
    let (y, limit) = (vec![T::ONE; design.rows()], 2.0 / (largest * largest));
    let new = || Landweber::new(design, &y).unwrap();
    let automatic = new().learning_rate().to_f64();
    assert_within(&[automatic], &[limit / 2.0], 0.005 * limit, what);
    assert!(new().with_learning_rate(number(0.99 * limit)).is_ok(), "{what}");
    for excess in [1.02, 1.2, 2.0, 1e6] {
        match new().with_learning_rate(number(excess * limit)) {
            Err(Error::LearningRate { limit: told }) => {
                assert_within(&[told], &[limit], 0.01 * limit, what);
            }
            other => panic!("{what}: {excess} times the limit gave {:?}", other.err()),
        }
    }
}

fn the_learning_rate_is_safe_on_any_spectrum<T: Scalar>() {
    for (name, values) in spectra(60) {
        let known = Known::new(name, (70, 65), &values);
        assert_rate_is_checked::<T>(&known.a.dense(), values[0], name);
    }
}

/// The start vector has little along one direction in thousands, and the first steps see only the rest.
fn a_lone_large_value_is_not_overlooked<T: Scalar>() {
    let mut random = Random(3);
    for trial in 0..12 {
        let spread = [0.01, 0.1, 0.5][trial % 3];
        let mut values =
            plus(&[1.0; 5000], -spread, &random.vector(5000).iter().map(|v| v.abs()).collect::<Vec<_>>());
        values[random.below(5000)] = 1.5;
        hidden::<T, _>(&values, |design, _| {
            assert_rate_is_checked(design, 1.5, &format!("trial {trial}"));
        });
    }
}

//! Landweber's leap, beside the closed form and beside stepping.

use std::cell::{Cell, RefCell};

use earlystop::backends::Convolution;
use earlystop::prelude::*;
use earlystop::rules::{Observation, Verdict, when};
use earlystop::solve::{Method, Note, Rule as Named, Solve};
use earlystop::{Error, Reason, Scalar, workspace};

use crate::assert_close;
use crate::support::*;

/// A design with the singular values `decayⁱ`, between two reflections, which counts its products.
struct Reflected<T> {
    values: Vec<T>,
    normals: [Vec<T>; 2],
    products: Cell<usize>,
}

const SIZE: usize = 48;

fn reflect<T: Scalar>(normal: &[T], x: &mut [T]) {
    let along = normal.iter().zip(&*x).fold(T::ZERO, |sum, (&a, &b)| sum + a * b);
    x.iter_mut().zip(normal).for_each(|(x, &normal)| *x = *x - (along + along) * normal);
}

fn convert<T: Scalar>(values: &[f64]) -> Vec<T> {
    values.iter().map(|&value| T::from_f64(value)).collect()
}

impl<T: Scalar> Reflected<T> {
    fn new(decay: f64) -> Self {
        let unit = |seed| {
            let direction = normal(seed, SIZE);
            let length = size(&direction) * (SIZE as f64).sqrt();
            Vec::from_iter(direction.iter().map(|x| x / length))
        };
        let values = Vec::from_iter((0..SIZE).map(|i| decay.powi(i as i32)));
        Self {
            values: convert(&values),
            normals: [1, 2].map(|seed| convert(&unit(seed))),
            products: 0.into(),
        }
    }

    fn product(&self, first: usize, x: &[T], out: &mut [T]) {
        self.products.set(self.products.get() + 1);
        out.copy_from_slice(x);
        reflect(&self.normals[first], out);
        out.iter_mut().zip(&self.values).for_each(|(out, &value)| *out = *out * value);
        reflect(&self.normals[1 - first], out);
    }
}

impl<T: Scalar> Backend for Reflected<T> {
    type Scalar = T;
    fn rows(&self) -> usize {
        SIZE
    }
    fn cols(&self) -> usize {
        SIZE
    }
    fn apply(&self, x: &[T], out: &mut [T]) {
        self.product(0, x, out);
    }
    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.product(1, y, out);
    }
}

/// The residual and the estimate after `m` steps.
fn closed_form(design: &Reflected<f64>, y: &[f64], rate: f64, m: usize) -> (f64, Vec<f64>) {
    let (mut parts, mut residual) = (y.to_vec(), 0.0);
    reflect(&design.normals[1], &mut parts);
    for (part, value) in parts.iter_mut().zip(&design.values) {
        let left = (1.0 - rate * value * value).powi(m as i32);
        residual += (left * *part).powi(2);
        *part *= (1.0 - left) / value;
    }
    reflect(&design.normals[0], &mut parts);
    (residual, parts)
}

fn response(design: &Reflected<f64>, level: f64) -> Vec<f64> {
    noisy(&apply(design, &normal(3, SIZE)), level, 0.0, 4)
}

#[test]
fn the_iterates_are_the_closed_form_at_any_rate_and_in_any_workspace() {
    // With the slower decay the residual falls to 10⁻⁹ of the response.
    for (decay, rate, kept, steps) in
        [(0.8, 1.0, 99, 3000), (0.8, 1.9, 40, 2000), (0.8, 0.3, 1, 3000), (0.95, 1.0, 5, 2000)]
    {
        let design = Reflected::new(decay);
        let y = response(&design, 1e-3);
        let mut landweber = Landweber::new(&design, &y).unwrap().with_learning_rate(rate).unwrap();
        let (seen, mut memory) =
            (RefCell::new(Vec::new()), vec![f64::NAN; workspace::leap(SIZE, SIZE, kept)]);
        let watch = when(|now: &Observation<f64>| {
            seen.borrow_mut().push(now.residual());
            now.iteration() == steps
        });
        design.products.set(0);
        assert!(landweber.leap_with_workspace(watch, &mut memory).unwrap().reached());
        assert!(design.products.get() < steps / 2, "{} products", design.products.get());
        assert_eq!(seen.borrow().len(), steps + 1);
        for (m, found) in seen.borrow().iter().enumerate().step_by(7) {
            let expected = closed_form(&design, &y, rate, m).0.sqrt();
            assert!((found.sqrt() - expected).abs() < 1e-9 * expected + 1e-14 * size(&y), "step {m}");
        }
        assert_close(landweber.estimate(), &closed_form(&design, &y, rate, steps).1, 1e-10);
        landweber.step().unwrap();
        assert_close(landweber.estimate(), &closed_form(&design, &y, rate, steps + 1).1, 1e-10);
    }
}

#[test]
fn single_precision_stops_where_the_closed_form_does() {
    let (exact, design) = (Reflected::new(0.8), Reflected::<f32>::new(0.8));
    let (y, threshold) = (response(&exact, 1e-3), 1e-3);
    let stop = (0..20_000).find(|&m| closed_form(&exact, &y, 1.0, m).0 <= threshold).unwrap();
    let mut landweber = Landweber::new(&design, &convert(&y)).unwrap().with_learning_rate(1.0).unwrap();
    let outcome = landweber.leap(Discrepancy::new(threshold as f32).unwrap()).unwrap();
    assert!(stop > 1000 && outcome.iterations().abs_diff(stop) <= stop / 1000, "{outcome} for {stop}");
    let estimate = Vec::from_iter(landweber.estimate().iter().map(|&value| f64::from(value)));
    assert_close(&estimate, &closed_form(&exact, &y, 1.0, outcome.iterations()).1, 1e-4);
}

#[test]
fn a_short_run_takes_at_most_one_pass_more_than_stepping() {
    let design = Reflected::new(0.9);
    let y = response(&design, 1e-3);
    for steps in 0..40 {
        let mut landweber = Landweber::new(&design, &y).unwrap().with_learning_rate(1.0).unwrap();
        design.products.set(0);
        assert_eq!(landweber.leap(Iterations::new(steps)).unwrap().iterations(), steps);
        assert!(design.products.get() <= 2 * (steps + 1));
    }
}

#[test]
fn a_leap_resumes_goes_back_and_ends_as_a_run_does() {
    struct Back;
    impl Rule<Observation<f64>> for Back {
        fn observe(&mut self, now: &Observation<f64>) -> Verdict<f64> {
            if now.iteration() == 300 { Verdict::Stop(50.into()) } else { Verdict::Continue }
        }
    }
    let design = Reflected::new(0.97);
    let y = response(&design, 0.0);
    let mut landweber = Landweber::new(&design, &y).unwrap().with_learning_rate(1.0).unwrap();
    assert_eq!(
        landweber.leap(Discrepancy::new(0.0).unwrap().capped(90)).unwrap().reason(),
        Reason::IterationCap
    );
    let outcome = landweber.leap(Back).unwrap();
    assert_eq!((outcome.iterations(), landweber.iteration()), (300, 50));
    assert_close(landweber.estimate(), &closed_form(&design, &y, 1.0, 50).1, 1e-12);

    assert_eq!(landweber.leap(Discrepancy::new(0.0).unwrap()).unwrap().reason(), Reason::Exhausted);
    assert_close(landweber.estimate(), &normal(3, SIZE), 1e-12);
    let short = landweber.leap_with_workspace(Back, &mut [0.0; 9]);
    assert!(matches!(short, Err(Error::Workspace { .. })));
}

#[test]
fn what_cannot_be_leapt_is_stepped_to_the_bit() {
    let design = &Reflected::new(0.8);
    let y = response(design, 1e-2);
    let faults: [fn(&mut [f64]); 3] =
        [|_| {}, |out| out[5] *= 1.2, |out| out.iter_mut().for_each(|value| *value = value.abs())];
    for (index, fault) in faults.iter().enumerate() {
        let transpose = |y: &[f64], out: &mut [f64]| {
            design.apply_transpose(y, out);
            fault(out);
        };
        let operator =
            Operator::new(SIZE, SIZE, |x: &[f64], out: &mut [f64]| design.apply(x, out), transpose);
        let start =
            Landweber::new(&operator, &y).unwrap().with_bounds((index == 0).then_some(0.0), None).unwrap();
        let (mut stepped, mut leapt) = (start.clone(), start);
        assert_eq!(leapt.leap(Iterations::new(400)).unwrap(), stepped.run(Iterations::new(400)));
        assert_eq!(leapt.estimate(), stepped.estimate());
    }
}

#[test]
fn the_front_door_leaps_to_the_stop_of_stepping_and_still_sees_a_blow_up() {
    let blur = Convolution::new(gaussian(6.0), 120).unwrap();
    let y = noisy(&apply(&blur, &trace(120)), 0.05, 0.0, 1);
    let solve = Solve::new().method(Method::Landweber);
    let found = solve.clone().rule(Named::Iterations(2000)).run(&blur, &y).unwrap();
    let (mut stepped, mut residuals) = (Landweber::new(&blur, &y).unwrap(), Vec::new());
    assert!(stepped.run_with(Iterations::new(2000), |now| residuals.push(now.residual())).reached());
    assert_close(found.estimate(), stepped.estimate(), 1e-10);
    assert!(found.residuals().iter().zip(&residuals).all(|(a, b)| (a / b - 1.0).abs() < 1e-9));

    let (blur, y) = (Convolution::new(gaussian(1.5), 120).unwrap(), noisy(&[50.0; 120], 10.0, 0.0, 2));
    let growth = |solve: Solve<f64>| {
        let found = solve.rule(Named::Iterations(3000)).run(&blur, &y).unwrap();
        let of = |note: &Note| if let Note::BlownUp { growth, .. } = *note { Some(growth) } else { None };
        found.notes().iter().find_map(of).unwrap()
    };
    // Bounds that never bind make it step.
    assert_close(&[growth(solve.clone())], &[growth(solve.bounds(Some(-1e9), None))], 1e-6);
}

#[test]
fn random_shapes_and_ranks_are_leapt_as_they_are_stepped() {
    for seed in 0..12 {
        let (rows, cols) = [(40, 17), (19, 45), (30, 30)][seed % 3];
        let mut values = normal(seed as u64, rows * cols);
        for (index, value) in values.iter_mut().enumerate() {
            let col = (index % cols) as i32;
            *value *= [1.0, 0.7_f64.powi(col), f64::from(col < 3), 0.1_f64.powi(col / 6)][seed % 4];
        }
        let (design, y) = (Dense::from_rows(values, rows, cols).unwrap(), normal(99, rows));
        let mut stepped = Landweber::new(&design, &y).unwrap();
        stepped.restart_from(&y, &normal(98, cols)).unwrap();
        let (mut leapt, rule) = (stepped.clone(), Iterations::new(700));
        let (found, expected) = (leapt.leap(rule).unwrap(), stepped.run(rule));
        assert!((found.residual() - expected.residual()).abs() < 1e-10 * size(&y).powi(2), "seed {seed}");
        assert_close(leapt.estimate(), stepped.estimate(), 1e-9);
    }
}

//! What holds for every method on every problem.

use earlystop::prelude::*;
use earlystop::{Position, Scalar};

use support::*;

in_both_precisions!(
    residuals_never_rise_and_are_the_recomputed_ones,
    powers_of_two_scale_every_bit,
    the_order_of_rows_does_not_matter,
    running_in_pieces_equals_running_at_once,
    a_rule_with_memory_can_be_resumed,
    rewinding_and_resuming_retrace_the_path,
    rewinding_to_nowhere_is_refused,
    a_reused_workspace_equals_a_fresh_one,
    an_interpolated_stop_has_the_threshold_as_its_residual,
    a_clone_goes_on_alone,
);

struct Trial<T> {
    method: Method,
    a: Matrix,
    design: Dense<T, Vec<T>>,
    y: Vec<f64>,
    random: Random,
    name: String,
}

impl<T: Scalar> Trial<T> {
    fn start(&self) -> Box<dyn Run<T> + '_> {
        self.method.start(&self.design, &self.y)
    }

    fn path(&self, steps: usize) -> Vec<State> {
        path(&mut *self.start(), steps)
    }

    #[track_caller]
    fn assert_residual_is_true(&self, state: &State) {
        let found = self.method.residual(&self.a, &self.y, &state.estimate);
        let gain = f64::from(self.method.is_inverse()) * norm(&self.a.values);
        let tolerance = 16.0 * epsilon::<T>() * (norm(&self.y) + gain * norm(&state.estimate));
        assert_within(&[state.residual.sqrt()], &[found.sqrt()], tolerance, &self.name);
    }
}

/// Every method on problems of any shape: plain, of falling column lengths, full of ties, and of low rank.
fn trials<T: Scalar>() -> impl Iterator<Item = Trial<T>> {
    let trial = |seed: u64, method: Method| {
        let mut random = Random(seed);
        let (rows, cols) = (1 + random.below(45), 1 + random.below(35));
        let (left, right) = (random.matrix(rows, 3), random.matrix(cols, 3));
        let mut a = Matrix::from_fn(rows, cols, |i, j| match seed % 4 {
            0 => random.number(),
            1 => random.number() * 0.5_f64.powi(j as i32),
            2 => random.below(3) as f64,
            _ => dot(left.row(i), right.row(j)),
        });
        a.values = method.admit(a.values);
        let (design, y) = (a.dense(), method.admit(random.vector(rows)));
        let name = format!("{method:?}, seed {seed}, {rows} × {cols}");
        Trial { method, a, design, y, random, name }
    };
    (0..24).flat_map(move |seed| Method::all().chain(Method::UNEVEN).map(move |method| trial(seed, method)))
}

fn residuals_never_rise_and_are_the_recomputed_ones<T: Scalar>() {
    for trial in trials::<T>() {
        let states = trial.path(150);
        let falls = states.is_sorted_by(|a, b| a.residual >= b.residual);
        assert!(falls || Method::UNEVEN.contains(&trial.method), "{}", trial.name);
        states.iter().for_each(|state| trial.assert_residual_is_true(state));
    }
}

/// Even powers, so that square roots are exact too. Any absolute tolerance would show here.
fn powers_of_two_scale_every_bit<T: Scalar>() {
    for trial in trials::<T>() {
        let expected = trial.path(30);
        for (design_unit, unit) in [(-20, 10), (20, 20), (-10, -20)] {
            let (design_unit, unit) = (2_f64.powi(design_unit), 2_f64.powi(unit));
            let design = trial.a.scaled(design_unit).dense::<T>();
            let mut found = path(&mut *trial.method.start(&design, &scaled(&trial.y, unit)), 30);
            let back = if trial.method.is_inverse() { design_unit / unit } else { 1.0 / unit };
            for state in &mut found {
                (state.estimate, state.residual) =
                    (scaled(&state.estimate, back), state.residual / unit / unit);
            }
            assert!(found == expected, "{} in {design_unit:e} and {unit:e}", trial.name);
        }
    }
}

fn the_order_of_rows_does_not_matter<T: Scalar>() {
    for mut trial in trials::<T>() {
        let order = trial.random.permutation(trial.a.rows);
        let permuted = |values: &[f64]| order.iter().map(|&i| values[i]).collect::<Vec<_>>();
        let design = Matrix::from_fn(trial.a.rows, trial.a.cols, |i, j| trial.a.at(order[i], j)).dense::<T>();
        let steps = if trial.method.is_inverse() { 2 } else { 6 };
        let found = path(&mut *trial.method.start(&design, &permuted(&trial.y)), steps);
        for (found, mut expected) in found.iter().zip(trial.path(steps)) {
            if !trial.method.is_inverse() {
                expected.estimate = permuted(&expected.estimate);
            }
            let tolerance = 1000.0 * epsilon::<T>() * norm(&expected.estimate).max(norm(&trial.y));
            assert_within(&found.estimate, &expected.estimate, tolerance, &trial.name);
        }
    }
}

fn running_in_pieces_equals_running_at_once<T: Scalar>() {
    for trial in trials::<T>() {
        let (mut whole, mut pieces) = (trial.start(), trial.start());
        let outcome = whole.until_step(20);
        for end in [0, 1, 1, 4, 5, 17] {
            let _ = pieces.until_step(end);
        }
        assert_eq!((pieces.until_step(20), pieces.state()), (outcome, whole.state()), "{}", trial.name);
        assert_eq!(trial.path(20).pop(), Some(whole.state()), "{}", trial.name);
    }
}

fn a_rule_with_memory_can_be_resumed<T: Scalar>() {
    for trial in trials::<T>() {
        let (start, weak) = (trial.start().state().residual, ResidualRatio::<T>::new(1000, 2).unwrap());
        let two_step = TwoStep::boosting(weak, number(start), 40, 3).unwrap().capped(30);
        let (mut whole, mut pieces, mut rule) = (trial.start(), trial.start(), two_step);
        let expected = whole.until(&mut { two_step });
        let found =
            (0..=30).map(|cap| pieces.until(&mut (&mut rule).capped(cap))).find(|outcome| outcome.reached());
        assert_eq!(found, expected.reached().then_some(expected), "{}", trial.name);
        assert_eq!(pieces.state(), whole.state(), "{}", trial.name);
    }
}

fn rewinding_and_resuming_retrace_the_path<T: Scalar>() {
    for mut trial in trials::<T>() {
        let states = trial.path(25);
        let mut run = trial.method.start(&trial.design, &trial.y);
        for _ in 0..12 {
            let ahead = trial.random.below(states.len());
            assert!(run.until_step(ahead).reached());
            assert_eq!(run.state(), states[ahead], "{}", trial.name);
            // Asking for a step that does not exist must spoil nothing.
            let ahead = ahead + usize::from(ahead < 25 && run.advance().is_ok());
            let back = ahead - trial.random.below(ahead + 1).min(trial.random.below(4));
            if trial.method.interpolates() && back < ahead {
                for fraction in [0.75, 0.25] {
                    run.go_to(Position::new(back, number(fraction)).unwrap()).unwrap();
                    let between = plus(
                        &scaled(&states[back].estimate, 1.0 - fraction),
                        fraction,
                        &states[back + 1].estimate,
                    );
                    let tolerance =
                        4.0 * epsilon::<T>() * (norm(&between) + norm(&states[back + 1].estimate));
                    assert_within(&run.state().estimate, &between, tolerance, &trial.name);
                    trial.assert_residual_is_true(&run.state());
                }
                run.advance().unwrap();
                assert_eq!(run.state(), states[back + 1], "{}", trial.name);
            }
            run.go_to(back.into()).unwrap();
            assert_eq!(run.state(), states[back], "{}", trial.name);
        }
    }
}

fn rewinding_to_nowhere_is_refused<T: Scalar>() {
    for trial in trials::<T>().take(9) {
        let mut run = trial.start();
        assert!(run.until_step(2).reached());
        let (before, half) = (run.state(), |m| Position::new(m, number(0.5)).unwrap());
        assert!(run.go_to(3.into()).is_err() && run.go_to(half(2)).is_err());
        assert_eq!(run.state(), before);
        assert_eq!(run.go_to(half(1)).is_ok(), trial.method.interpolates());
    }
}

fn a_reused_workspace_equals_a_fresh_one<T: Scalar>() {
    for mut trial in trials::<T>() {
        let (method, rows) = (trial.method, trial.a.rows);
        for tight in [false, true] {
            let start = |y: &[f64]| {
                if tight { method.start_tightly(&trial.design, y, 7) } else { method.start(&trial.design, y) }
            };
            let mut reused = start(&trial.y);
            for steps in [1, 40, 0, 3, 40] {
                let y = method.admit(scaled(&trial.random.vector(rows), (1 + steps) as f64));
                reused.again(&y).unwrap();
                assert!(path(&mut *reused, steps) == path(&mut *start(&y), steps), "{}", trial.name);
            }
        }
    }
}

fn an_interpolated_stop_has_the_threshold_as_its_residual<T: Scalar>() {
    for trial in trials::<T>().filter(|trial| trial.method.interpolates()) {
        for pair in trial.path(6).windows(2).filter(|pair| pair[1].residual < 0.99 * pair[0].residual) {
            let threshold: T = number(0.3 * pair[0].residual + 0.7 * pair[1].residual);
            let (mut run, rule) = (trial.start(), Discrepancy::new(threshold).unwrap());
            let outcome = run.until(&mut rule.interpolated());
            assert!(outcome.reached() && outcome.iterations() as f64 == pair[1].position);
            assert_within(
                &[outcome.stop().to_f64()],
                &[pair[1].position - 0.3_f64.sqrt()],
                200.0 * epsilon::<T>(),
                &trial.name,
            );
            assert_close(&[outcome.residual()], &[threshold.to_f64()], 4.0, &trial.name);
            trial.assert_residual_is_true(&run.state());
            assert_eq!(run.until(&mut rule.interpolated()), outcome, "{}", trial.name);
        }
    }
}

fn a_clone_goes_on_alone<T: Scalar>() {
    fn check<T: Scalar>(estimator: Result<impl Estimator<Scalar = T> + Clone, earlystop::Error>) {
        let mut original = estimator.unwrap();
        original.step().unwrap();
        let mut clone = original.clone();
        assert_eq!(path(&mut original, 4), path(&mut clone, 4));
    }
    let (dense, y) = (Random(0).matrix(30, 20).dense::<T>(), narrow(&Random(1).vector(30)));
    let (operator, columns): (&dyn Backend<Scalar = T>, &dyn Columns<Scalar = T>) = (&dense, &dense);
    check(TruncatedSvd::new(operator, &y));
    check(Landweber::new(operator, &y));
    check(ConjugateGradients::new(operator, &y));
    check(earlystop::Accelerated::new(operator, &y));
    check(Omp::new(columns, &y));
    check(Boosting::new(columns, &y));
    check(Tree::new(columns, &y));
}

/// Checked while compiling.
const _: () = {
    use earlystop::backends::{Convolution, Sparse};
    use earlystop::noise::{Estimate, NearestNeighbour, ScaledLasso};
    use earlystop::rules::{And, BoostingAic, Capped, Growing, Interpolated, Observation, Or, Verdict};
    use earlystop::{Error, LinearModel, Node, Outcome, Path, Reason, TreeModel};

    const fn plain_data<T: Send + Sync + Clone + std::fmt::Debug>() {}
    const fn error<E: std::error::Error + Send + Sync + 'static>() {}
    type Values = Vec<f32>;
    type Design = Dense<f32, Values>;
    type Indices = Vec<u32>;

    plain_data::<(TruncatedSvd<Design, Values>, Landweber<Design, Values>, ConjugateGradients<Design, Values>)>(
    );
    plain_data::<(
        Omp<Design, Values>,
        Boosting<Design, Values>,
        Tree<Design, Values, Indices, Vec<Node<f32>>>,
    )>();
    plain_data::<(Diagonal<f32, Values>, Convolution<f32, Values>, Sparse<f32, u32, Indices, Indices, Values>)>(
    );
    plain_data::<(LinearModel<f32, Values>, TreeModel<f32, Vec<Node<f32>>>, Path<Omp<Design, Values>>)>();
    plain_data::<And<f32, Or<Periodogram<f32>, Gcv<f32>>, Capped<Interpolated<f32>>>>();
    plain_data::<(TwoStep<f32, ResidualRatio<f32>, BoostingAic>, Growing<f32>, Iterations)>();
    plain_data::<(
        Outcome<f32>,
        Verdict<f32>,
        Observation<f32>,
        Estimate<f32>,
        ScaledLasso<f32>,
        NearestNeighbour,
    )>();
    error::<Error>();
    error::<Reason>();
};

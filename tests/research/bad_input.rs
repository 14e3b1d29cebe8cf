//! No silent NaN, panic or flood of output from the research tools.

use earlystop::prelude::*;
use earlystop::problems::Problem;
use earlystop::studies::Study;
use earlystop::theory::{ClosedForm, ErrorPath, Norm, ProjectionPath, Svd, errors};
use earlystop::{Error, Input};

#[test]
fn what_is_not_finite_is_refused() {
    assert!(errors([[1.0]], &[1.0], &[f64::NAN]).is_err());
    assert!(errors([[f64::NAN]], &[1.0], &[2.0]).is_err());
    // Each error would fit, but not the step between them.
    assert!(ErrorPath::new(&[0.0]).unwrap().push(&[1e154]).is_err());

    let tiny = Svd::new(Diagonal::new([1e-200])).unwrap();
    assert_eq!(
        ClosedForm::truncated_svd(&tiny).estimate(&[1e150], 1),
        Err(Error::Range { input: Input::Design })
    );

    let y = [0.0, 1.0];
    let mut tree = Tree::new([[0.0], [1.0]], &y).unwrap();
    tree.step().unwrap();
    let path = ProjectionPath::of_tree([[0.0], [f64::NAN]], &tree.model(), &y, &y);
    assert_eq!(path.unwrap_err(), Error::NotFiniteEntry { row: 1, col: 0 });
}

#[test]
fn more_runs_than_memory_holds_are_refused() {
    let rows = Study::of_problem(Problem::Gravity, 8).run(0, 0..usize::MAX);
    assert_eq!(rows, Err(Error::TooLarge { size: usize::MAX }));
}

#[test]
fn debug_output_is_a_line_or_two() {
    let problem = Problem::Smooth.generate(1000, 0.01, 0).unwrap();
    let svd = Svd::new(problem.design()).unwrap();
    let form = ClosedForm::landweber(&svd, 1.0).unwrap();
    let risk = form.risk(Norm::Weak, problem.truth(), 0.01).unwrap();
    let path = ErrorPath::new(problem.truth()).unwrap();
    for text in [format!("{problem:?}"), format!("{form:?}"), format!("{risk:?}"), format!("{path:?}")] {
        assert!(text.len() < 250, "{} bytes", text.len());
    }
}

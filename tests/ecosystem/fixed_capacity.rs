//! Workspaces, models and histories in `heapless` vectors.

use earlystop::prelude::*;
use earlystop::rules::Observation;
use earlystop::{Error, History, workspace};
use heapless::Vec;

const X: [[f32; 2]; 4] = [[1.0, 5.0], [2.0, 3.0], [3.0, 4.0], [4.0, 1.0]];
const Y: [f32; 4] = [3.0, 5.0, 7.0, 9.0];

#[test]
fn a_vector_of_any_length_lends_its_whole_capacity() {
    const LEN: usize = workspace::omp(4, 2, 2);
    let mut partly_used = Vec::<f32, LEN>::from_array([f32::NAN; 3]);
    let mut omp = Omp::with_workspace(&X, &Y, workspace::filled(&mut partly_used)).unwrap();
    assert!(omp.run(Iterations::new(1)).reached());
    assert!((omp.model().predict(&[10.0, 0.0]).unwrap() - 21.0).abs() < 1e-4);

    let short = Omp::with_workspace(&X, &Y, workspace::filled(Vec::<f32, 9>::new()));
    assert_eq!(short.unwrap_err(), Error::Workspace { needed: workspace::omp(4, 2, 1), found: 9 });
}

#[test]
fn a_model_is_copied_whole_or_refused() {
    let mut tree = Tree::new(&X, &Y).unwrap();
    // The residual is 5 at the root and 1 after the first split, so it is 2 halfway.
    assert!(tree.run(Discrepancy::new(2.0).unwrap().interpolated()).reached());
    assert_eq!(tree.model().to_heapless::<3>().unwrap().predict(&[1.0, 5.0]), Ok(5.0));
    assert_eq!(tree.model().to_heapless::<2>(), Err(Error::Workspace { needed: 3, found: 2 }));

    let omp = Omp::new(&X, &Y).unwrap();
    assert_eq!(omp.model().to_heapless::<2>().unwrap().predict(&[1.0, 5.0]), Ok(6.0));
    assert_eq!(omp.model().to_heapless::<1>(), Err(Error::Workspace { needed: 2, found: 1 }));
}

#[test]
fn a_history_follows_resumes_rewinds_restarts_and_gaps() {
    let mut history = History::<f32, 3>::new();
    let mut after = |iterations: &[usize]| {
        for &iteration in iterations {
            history.record(&Observation::new(iteration, 10.0 * iteration as f32).unwrap());
        }
        (history.first_iteration(), history.residuals().to_vec(), history.missed())
    };
    assert_eq!(after(&[1]), (1, vec![10.0], 0));
    assert_eq!(after(&[0, 1, 1, 2]), (0, vec![0.0, 10.0, 20.0], 0));
    assert_eq!(after(&[3, 4, 4]), (0, vec![0.0, 10.0, 20.0], 2));
    assert_eq!(after(&[1]), (0, vec![0.0, 10.0], 0));
    assert_eq!(after(&[7, 8]), (7, vec![70.0, 80.0], 0));
}

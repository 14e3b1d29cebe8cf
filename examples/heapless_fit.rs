//! Fits a line and a tree in `heapless` vectors: the workspaces, the residual history and the models that
//! outlive them. Only the printing needs `std`.

use earlystop::workspace::{self, filled};
use earlystop::{Error, History, LinearModel, Node, TreeModel, prelude::*};
use heapless::Vec;

const MOST_ROWS: usize = 16;
const NODES: usize = 7;

fn fit_line(x: &[f32], y: &[f32]) -> Result<LinearModel<f32, Vec<f32, 1>>, Error> {
    let memory = Vec::<f32, { workspace::boosting(MOST_ROWS, 1) }>::new();
    let design = Dense::from_columns(x, y.len(), 1)?;
    let mut boosting = Boosting::with_workspace(design, y, filled(memory))?.with_learning_rate(0.5)?;

    let mut history = History::<f32, 8>::new();
    let outcome = boosting.run_with(Discrepancy::from_noise_variance(0.01)?, |at| history.record(at));

    println!("{outcome}\nresiduals {:?}", history.residuals());
    assert!(outcome.reached() && history.residuals().last() == Some(&outcome.residual()));
    boosting.model().to_heapless()
}

fn fit_steps(x: &[f32], y: &[f32]) -> Result<TreeModel<f32, Vec<Node<f32>, NODES>>, Error> {
    let values = Vec::<f32, { workspace::tree_values(MOST_ROWS, 1, NODES) }>::new();
    let indices = Vec::<u32, { workspace::tree_indices(MOST_ROWS, 1, NODES) }>::new();
    let nodes = Vec::<Node<f32>, NODES>::new();
    let design = Dense::from_columns(x, y.len(), 1)?;
    let mut tree = Tree::with_workspace(design, y, filled(values), filled(indices), filled(nodes))?;

    assert!(tree.run(Discrepancy::from_noise_variance(0.01)?).reached());
    tree.model().to_heapless()
}

/// Checks the line `y = 1 + 2x`, and a step from 0 to 2.
fn main() -> Result<(), Error> {
    let x = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
    let line = fit_line(&x, &[3.0, 5.0, 7.0, 9.0, 11.0, 13.0])?;
    let steps = fit_steps(&x, &[0.1, -0.1, 0.0, 2.1, 2.0, 1.9])?;
    assert!((line.predict(&[4.0])? - 9.0).abs() < 0.1 && (steps.predict(&[4.0])? - 2.0).abs() < 1e-5);
    Ok(())
}

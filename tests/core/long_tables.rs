//! A tree renumbers the rows of a long table if it has the room, and that changes nothing.

use earlystop::prelude::*;
use earlystop::{Node, workspace};

use support::*;

const ROWS: usize = 132_000;
const COLS: usize = 2;

#[test]
fn a_long_table_gives_one_tree_in_any_workspace() {
    let mut random = Random(7);
    let x = random.vector(ROWS * COLS);
    let y: Vec<_> = x.chunks(COLS).map(|row| row[0] + (3.0 * row[1]).sin() + random.number()).collect();
    let design: &dyn Columns<Scalar = f64> = &Dense::from_rows(&x, ROWS, COLS).unwrap();
    let nodes = 100;
    let mut least = Tree::with_workspace(
        design,
        &y,
        vec![0.0; workspace::tree_values(ROWS, COLS, nodes)],
        vec![0; workspace::tree_indices(ROWS, COLS, nodes)],
        vec![Node::EMPTY; nodes],
    )
    .unwrap();
    let mut roomy = Tree::new(design, &y).unwrap();
    for (growth, steps) in [(Growth::BreadthFirst, 4), (Growth::BestFirst, 16)] {
        (least, roomy) = (least.with_growth(growth), roomy.with_growth(growth));
        assert_eq!(least.run(Iterations::new(steps)), roomy.run(Iterations::new(steps)));
        assert_eq!(least.model().nodes(), roomy.model().nodes());
        assert!(least.estimate() == roomy.estimate());
        let (model, rows) = (roomy.model(), x.chunks(COLS).zip(roomy.estimate()));
        assert!(rows.step_by(101).all(|(row, &fitted)| model.predict(row) == Ok(fitted)));
    }
}

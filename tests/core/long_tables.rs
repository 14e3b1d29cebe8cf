//! On a long table a tree renumbers the rows and rules columns out unseen, and that changes nothing.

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

/// The column and the rows on the left that lower the squared error most, by trying all.
fn best_split(columns: &[Vec<f64>], y: &[f64]) -> (usize, usize) {
    let (mean, mut best) = (y.iter().sum::<f64>() / ROWS as f64, (0.0, 0, 0));
    for (col, x) in columns.iter().enumerate() {
        let (mut rows, mut sum) = (Vec::from_iter(x.iter().zip(y)), 0.0);
        rows.sort_by(|a, b| a.0.total_cmp(b.0));
        for left in 1..ROWS {
            sum += rows[left - 1].1 - mean;
            let gain = sum * sum / (left * (ROWS - left)) as f64;
            if rows[left - 1].0 < rows[left].0 && gain > best.0 * (1.0 + 1e-9) {
                best = (gain, col, left);
            }
        }
    }
    (best.1, best.2)
}

#[test]
fn a_wide_long_table_is_split_where_that_gains_most() {
    let mut random = Random(8);
    let mut columns = Vec::from_iter((0..10).map(|_| random.vector(ROWS)));
    // A constant, which orders the rows as they stand; a copy; and a column that orders them nearly as another does.
    (columns[1], columns[9]) = (vec![1.0; ROWS], columns[6].clone());
    columns[3] = plus(&columns[6], 1e-3, &columns[3]);
    let x = columns.concat();
    let design: &dyn Columns<Scalar = f64> = &Dense::from_columns(&x, ROWS, columns.len()).unwrap();
    let noise = random.vector(ROWS);
    let signals: [&dyn Fn(usize) -> f64; 4] =
        [&|_| 0.0, &|row| columns[6][row], &|row| row as f64 / 1e4 + columns[8][row], &|row| {
            columns[5][row] / 10.0 + if row == 77 { 1e3 } else { 0.0 }
        }];
    for (case, signal) in signals.into_iter().enumerate() {
        let y = Vec::from_iter((0..ROWS).map(|row| signal(row) + noise[row]));
        let mut tree = Tree::new(design, &y).unwrap();
        tree.step().unwrap();
        let model = tree.model();
        let (split, left) = (model.nodes()[0].split().unwrap(), &model.nodes()[1]);
        assert_eq!((split.column(), left.rows()), best_split(&columns, &y), "case {case}");
    }
}

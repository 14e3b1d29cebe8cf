//! Pruning, shrinking and the least leaf.

use earlystop::fit::{self, Fit};
use earlystop::prelude::*;
use earlystop::{Node, Reason, Split, TreeModel, workspace};

use crate::support::{Random, Table, assert_near, nodes};

fn auto() -> Fit<f64> {
    Fit::tree().rule(fit::Rule::Auto)
}

/// Every node but the root has one parent, whose rows its children share.
#[track_caller]
fn assert_compact(nodes: &[Node<f64>], min_leaf: usize) {
    let mut children = Vec::new();
    for node in nodes {
        assert!(node.rows() >= min_leaf);
        if let Some([left, right]) = node.split().map(|split| split.children()) {
            assert_eq!(nodes[left].rows() + nodes[right].rows(), node.rows());
            children.extend([left, right]);
        }
    }
    children.sort_unstable();
    assert!(children.into_iter().eq(1..nodes.len()));
}

fn smooth(seed: u64, rows: usize) -> Table {
    Table::normal(seed, (rows, 5), 0.5, |x| 2.0 * x[0].sin() + x[1] * x[2])
}

#[test]
fn pruning_finds_the_steps_and_the_noise() {
    for seed in 0..5 {
        let table = Table::steep(seed);
        let fitted = table.fit(auto());
        assert!((5..=9).contains(&nodes(&fitted).len()), "{}", nodes(&fitted).len());
        assert!(table.error(&fitted) < 0.1);
        assert_near(fitted.noise_variance().unwrap(), 1.0, 0.25);
    }
}

#[test]
fn a_split_that_pays_only_a_level_later_is_kept() {
    let table = Table::of(0, 400, 0.1, |random| {
        let (a, b) = (random.uniform() < 0.5, random.uniform() < 0.5);
        (vec![a.into(), b.into()], (a != b).into())
    });
    assert_eq!(nodes(&table.fit(auto())).len(), 7);
}

#[test]
fn pruned_and_shrunk_trees_are_compact_and_report_their_own_residuals() {
    let table = smooth(1, 500);
    for (fit, min_leaf) in [
        (auto(), 2),
        (auto().shrink(), 2),
        (auto().min_leaf(20), 20),
        (auto().shrink().min_leaf(1).growth(Growth::BestFirst), 1),
        (auto().max_iterations(2), 2),
    ] {
        let fitted = table.fit(fit);
        let fit::Model::Tree(model) = fitted.model() else { panic!() };
        assert_compact(model.nodes(), min_leaf);
        assert_eq!(fitted.residuals().len(), fitted.outcome().stop().iteration() + 1);
        for (iteration, &residual) in fitted.residuals().iter().enumerate() {
            let earlier = TreeModel::new(model.nodes().to_vec(), 5, iteration, 0.0);
            assert_near(residual, table.distance(&fit::Model::Tree(earlier), &table.y), 1e-10);
        }
    }
    assert_eq!(table.fit(auto().max_iterations(2)).outcome().reason(), Reason::IterationCap);
    let shrunk = Tree::new(table.design(), &table.y).unwrap().into_shrunk();
    let model = fit::Model::Tree(shrunk.model().into_owned());
    assert_near(shrunk.outcome().residual(), table.distance(&model, &table.y), 1e-10);
}

#[test]
fn shrinking_predicts_better_on_new_rows() {
    let test = smooth(99, 2000);
    let error = |fit: Fit<f64>| (0..5).map(|seed| test.error(&smooth(seed, 400).fit(fit))).sum::<f64>();
    assert!(error(auto().shrink()) < 0.95 * error(auto()));
}

#[test]
fn shrinking_follows_its_formula() {
    let stump =
        [Node::new(1.0, 4, Some(Split::new(0, 0.5, 1, 1))), Node::new(0.0, 3, None), Node::new(4.0, 1, None)];
    let mut model = TreeModel::new(stump, 2, 1, 0.0);
    model.shrink(0.0, 4.0).unwrap();
    assert_eq!(model.nodes(), stump);
    model.shrink(1.0, 4.0).unwrap();
    // The gain is 4² · 3/4 = 12.
    let weight = 1.0 / (1.0 + 4.0 * 0.5 * 4.0 / 3.0 + 0.75 * 9_f64.ln() / 12.0);
    assert_near(model.predict(&[0.0, 0.0]).unwrap(), 1.0 - weight, 1e-14);
    assert_near(model.predict(&[1.0, 0.0]).unwrap(), 1.0 + 3.0 * weight, 1e-14);
    assert!(model.shrink(-1.0, 4.0).is_err() && model.shrink(1.0, f64::NAN).is_err());
}

#[test]
fn the_least_leaf_gives_the_best_split_that_respects_it() {
    for seed in 0..40 {
        let (random, min_leaf) = (&mut Random(seed), 1 + seed as usize % 7);
        let x: [[f64; 2]; 14] = std::array::from_fn(|_| [(); 2].map(|()| (8.0 * random.uniform()).floor()));
        let y = x.map(|_| random.normal().powi(3));
        let error = |side: &[f64]| {
            side.iter().map(|y| y * y).sum::<f64>() - side.iter().sum::<f64>().powi(2) / side.len() as f64
        };
        let mut best = error(&y);
        for (col, threshold) in
            (0..2).flat_map(|col| (0..8).map(move |threshold| (col, f64::from(threshold))))
        {
            let side = |left| {
                Vec::from_iter((0..14).filter(|&row| (x[row][col] < threshold) == left).map(|row| y[row]))
            };
            if side(true).len().min(side(false).len()) >= min_leaf {
                best = best.min(error(&side(true)) + error(&side(false)));
            }
        }
        let mut tree = Tree::new(&x, &y).unwrap().with_min_leaf(min_leaf);
        assert_near(14.0 * tree.run(Iterations::new(1)).residual(), best, 1e-10);
        assert!(!tree.run(Iterations::new(20)).reached());
        assert_compact(tree.model().nodes(), min_leaf);
    }
}

#[test]
fn a_full_workspace_prunes_what_it_has() {
    let in_room = |table: &Table, room: usize| {
        let (rows, cols) = (table.y.len(), table.cols);
        let values = vec![0.0; workspace::tree_values(rows, cols, room)];
        let indices = vec![0; workspace::tree_indices(rows, cols, room)];
        Tree::with_workspace(table.design(), &table.y, values, indices, vec![Node::EMPTY; room])
            .unwrap()
            .into_pruned()
    };
    let table = smooth(2, 1000);
    let mut last = f64::INFINITY;
    for room in [1, 4, 15, 31] {
        let pruned = in_room(&table, room);
        assert_compact(pruned.model().nodes(), 2);
        assert_eq!(pruned.outcome().reason(), Reason::Capacity, "{room}");
        assert!(pruned.outcome().residual() < last);
        last = pruned.outcome().residual();
    }
    let steep = Table::steep(0);
    let (pruned, roomy) = (in_room(&steep, 15), in_room(&steep, 799));
    assert!(pruned.outcome().reached());
    assert_eq!(pruned.model(), roomy.model());
}

#[test]
fn pruning_does_not_depend_on_earlier_steps_units_or_precision() {
    let table = Table::steep(1);
    let shape = |nodes: &[Node<f64>]| Vec::from_iter(nodes.iter().map(Node::rows));
    let expected = shape(nodes(&table.fit(auto())));
    let mut used = Tree::new(table.design(), &table.y).unwrap();
    assert!(used.run(Iterations::new(5)).reached());
    assert_eq!(shape(used.into_pruned().model().nodes()), expected);
    for (scale, offset) in [(1e-120, 0.0), (1e120, 0.0), (1.0, 1e9)] {
        let y = table.y.iter().map(|y| y * scale + offset).collect();
        assert_eq!(shape(nodes(&Table { y, ..table.clone() }.fit(auto()))), expected);
    }
    let narrow = |values: &[f64]| Vec::from_iter(values.iter().map(|&value| value as f32));
    let single =
        Tree::new(Dense::from_rows(narrow(&table.values), 400, 21).unwrap(), &narrow(&table.y)).unwrap();
    assert!(single.into_pruned().model().nodes().iter().map(Node::rows).eq(expected));
}

#[test]
fn a_table_that_splits_only_row_by_row_is_given_up() {
    let x = Vec::from_iter((0..20_000).map(f64::from));
    let y = Vec::from_iter(x.iter().map(|x| x % 2.0));
    let tree = Tree::new(Dense::from_rows(&x, x.len(), 1).unwrap(), &y).unwrap();
    assert_eq!(tree.with_min_leaf(1).into_pruned().model().nodes().len(), 1);
}

#[test]
fn a_best_first_tree_retraces_its_path_after_a_rewind() {
    let table = smooth(3, 200);
    let mut tree = Tree::new(table.design(), &table.y).unwrap().with_growth(Growth::BestFirst);
    let mut paths = [Vec::new(), Vec::new()];
    for path in &mut paths {
        tree.rewind(0).unwrap();
        let outcome = tree
            .run_with(Iterations::new(150), |tree| path.push((tree.residual(), tree.estimate().to_vec())));
        assert!(outcome.reached());
    }
    assert_eq!(paths[0], paths[1]);
}

#[test]
fn debug_output_is_short() {
    let table = smooth(4, 1000);
    let tree = Tree::new(table.design(), &table.y).unwrap();
    assert!(format!("{tree:?}").len() < 200);
    assert!(format!("{:?}", tree.into_pruned()).len() < 250);
}

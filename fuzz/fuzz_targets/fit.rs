//! The automatic rules, pruning and shrinking, on any table: through the front door and in a small workspace.
#![no_main]

use earlystop::backends::Dense;
use earlystop::fit::{Fit, Method, Model, Rule};
use earlystop::{Growth, Node, Tree, TreeModel, workspace};
use earlystop_fuzz::{Bytes, Float, norm, widen};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let bytes = &mut Bytes::new(data);
    if bytes.flag() { fuzz::<f32>(bytes) } else { fuzz::<f64>(bytes) }
});

fn fuzz<T: Float>(bytes: &mut Bytes<'_>) {
    let (rows, cols, room) = (1 + bytes.below(80), 1 + bytes.below(6), 1 + bytes.below(40));
    let (fit, min_leaf, shrinks) = (settings::<T>(bytes), bytes.below(5), bytes.flag());
    let (values, y) = (bytes.numbers::<T>(rows * cols), bytes.numbers::<T>(rows));
    let design = Dense::from_rows(values.as_slice(), rows, cols).unwrap();
    let is_ordinary =
        values.iter().chain(&y).all(|value| *value == T::ZERO || (1e-3..1e3).contains(&value.abs().to_f64()));

    match fit.run(design, &y) {
        Ok(fitted) => {
            assert!(fitted.residuals().iter().all(|&residual| residual.is_finite() && residual >= T::ZERO));
            assert!(fitted.noise_variance().is_none_or(|variance| variance >= T::ZERO));
            match fitted.model() {
                Model::Tree(tree) => check_tree(TreeModel::new(tree.nodes(), cols, 0, T::ZERO)),
                model => assert!(model.predict(&vec![T::ZERO; cols]).is_ok()),
            }
        }
        Err(error) => assert!(!is_ordinary || rows == 1, "{error}"),
    }

    let scalars = vec![T::ONE; workspace::tree_values(rows, cols, room)];
    let indices = vec![u32::MAX; workspace::tree_indices(rows, cols, room)];
    let Ok(tree) = Tree::with_workspace(design, &y, scalars, indices, vec![Node::EMPTY; room]) else {
        return assert!(!is_ordinary);
    };
    let tree = tree.with_min_leaf(min_leaf);
    let pruned = if shrinks { tree.into_shrunk() } else { tree.into_pruned() };
    check_tree(pruned.model());
    assert!(pruned.model().nodes().iter().all(|node| node.rows() >= min_leaf.min(rows)));
    let miss = |(row, y): (&[T], &T)| pruned.model().predict(row).unwrap().to_f64() - y.to_f64();
    let recomputed = norm(&Vec::from_iter(values.chunks(cols).zip(&y).map(miss)));
    let reported = (pruned.outcome().residual().to_f64() * rows as f64).sqrt();
    assert!(!is_ordinary || (recomputed - reported).abs() <= 256.0 * T::EPSILON.to_f64() * norm(&widen(&y)));
}

fn settings<T: Float>(bytes: &mut Bytes<'_>) -> Fit<T> {
    let fit = match bytes.below(11) {
        0 => Fit::omp(),
        1 => Fit::omp().without_intercept(),
        2 => Fit::boosting().max_iterations(300),
        3 => Fit::tree(),
        4 => Fit::tree().shrink(),
        5 => Fit::tree().growth(Growth::BestFirst).max_iterations(bytes.below(9)),
        6 => Fit::blend(),
        7 => Fit::new(Method::Linear),
        8 => Fit::new(Method::Hinge).max_iterations(bytes.below(9)),
        9 => Fit::new(Method::Kernel),
        _ => return Fit::tree().shrink().interpolate(),
    };
    if bytes.flag() { fit.rule(Rule::Auto) } else { fit }
}

fn check_tree<T: Float>(model: TreeModel<T, &[Node<T>]>) {
    model.validate().unwrap();
    let mut children =
        Vec::from_iter(model.nodes().iter().filter_map(Node::split).flat_map(|split| split.children()));
    children.sort_unstable();
    assert!(children.into_iter().eq(1..model.nodes().len()));
}

//! A tree that finds its own size and noise level.

use core::fmt;

use super::buffers::Buffers;
use super::pruning::Pruner;
use super::{MinLeaf, Node, Tree, TreeModel};
use crate::kernels::threads;
use crate::support::slices::Access;
use crate::{Columns, Outcome, Reason, Scalar};

/// The fewest rows in a leaf, unless the table is tiny or another number is asked for.
const MIN_LEAF: usize = 2;

/// The result of [`Tree::into_pruned`] or [`Tree::into_shrunk`], in the tree's own buffer of nodes.
#[derive(Clone)]
pub struct Pruned<T, N> {
    nodes: N,
    len: usize,
    cols: usize,
    outcome: Outcome<T>,
    noise_variance: T,
}

impl<T: Scalar, N: AsRef<[Node<T>]>> Pruned<T, N> {
    /// The model. It has no node that a prediction cannot reach.
    pub fn model(&self) -> TreeModel<T, &[Node<T>]> {
        TreeModel::new(
            self.nodes.as_ref().span(0, self.len),
            self.cols,
            self.outcome.stop.iteration(),
            T::ZERO,
        )
    }

    /// The stop is the number of levels, or of splits if the tree was set to grow best-first. The reason is
    /// [`Reason::Capacity`] if a split that would have been kept found no room.
    pub fn outcome(&self) -> Outcome<T> {
        self.outcome
    }

    /// The noise variance that was estimated on the way.
    pub fn noise_variance(&self) -> T {
        self.noise_variance
    }
}

impl<T: fmt::Debug, N> fmt::Debug for Pruned<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pruned")
            .field("nodes", &self.len)
            .field("outcome", &self.outcome)
            .field("noise_variance", &self.noise_variance)
            .finish_non_exhaustive()
    }
}

impl<T: Scalar, B, V, I, N, L: MinLeaf> Tree<B, V, I, N, L>
where
    B: Columns<Scalar = T>,
    V: AsRef<[T]> + AsMut<[T]>,
    I: AsMut<[u32]>,
    N: AsRef<[Node<T>]> + AsMut<[Node<T>]>,
{
    /// Grows the tree afresh and prunes it, with no noise level and no cross-validation.
    ///
    /// A branch stays if it gains more than noise would, and the noise is estimated from what the branches
    /// leave. A leaf has at least two rows unless [`with_min_leaf`](Self::with_min_leaf) says otherwise,
    /// the table is tiny, or smaller leaves show it to be free of noise. The best splits are made first, so
    /// a tree that fills its workspace prunes what it has. Nothing is allocated.
    ///
    /// ```
    /// use earlystop::prelude::*;
    ///
    /// let x = [1.0, 2.0, 3.0, 4.0, 11.0, 12.0, 13.0, 14.0].map(|x| [x]);
    /// let pruned = Tree::new(&x, &[0.3, -0.3, 0.2, -0.2, 5.3, 4.7, 5.2, 4.8])?.into_pruned();
    /// assert_eq!(pruned.model().nodes().len(), 3);
    /// assert!((pruned.model().predict(&[9.0])? - 5.0_f64).abs() < 1e-12);
    /// # Ok::<(), earlystop::Error>(())
    /// ```
    pub fn into_pruned(self) -> Pruned<T, N> {
        self.finish(false)
    }

    /// [`into_pruned`](Self::into_pruned), with up to three more levels and each value drawn towards its
    /// parent's as by [`TreeModel::shrink`]. It predicts better, with two or three times the leaves.
    pub fn into_shrunk(self) -> Pruned<T, N> {
        self.finish(true)
    }

    fn finish(mut self, shrinks: bool) -> Pruned<T, N> {
        let (asked, growth) = (self.min_leaf.rows(), self.growth);
        let min_leaf = asked.unwrap_or((self.layout.rows / 3).clamp(1, MIN_LEAF));
        let conclude = |pruner: &mut Pruner<'_, T, B>| {
            let reason = if pruner.lacked_room() { Reason::Capacity } else { Reason::RuleMet };
            if shrinks {
                pruner.keep_more();
            }
            let (len, iterations) = pruner.compact(growth);
            if shrinks {
                pruner.shrink();
            }
            (
                len,
                Outcome { stop: iterations.into(), residual: pruner.residual(), reason, iterations },
                pruner.noise,
            )
        };
        // The least leaf size can be all that keeps a noiseless table from being fitted exactly.
        let mut tries_exact = asked.is_none() && min_leaf > 1;
        let (len, outcome, noise_variance) = loop {
            let usual = self.afresh(min_leaf, |pruner| {
                pruner.settle();
                (!(tries_exact && pruner.is_nearly_exact())).then(|| conclude(pruner))
            });
            let exact = || self.afresh(1, |pruner| pruner.fits_exactly(min_leaf).then(|| conclude(pruner)));
            match usual.or_else(exact) {
                Some(found) => break found,
                None => tries_exact = false,
            }
        };
        Pruned { nodes: self.nodes.nodes, len, cols: self.layout.cols, outcome, noise_variance }
    }

    /// Gives `job` the root alone.
    fn afresh<R: Send>(&mut self, min_leaf: usize, job: impl FnOnce(&mut Pruner<'_, T, B>) -> R + Send) -> R {
        // The design was found finite when it was first sorted.
        let _ = self.begin();
        self.built.disturb();
        let layout = self.layout;
        let buffers =
            Buffers::cut(layout, self.values.as_mut(), self.indices.as_mut(), self.nodes.reach(layout.nodes));
        let mut pruner = Pruner::new(buffers, &self.design, min_leaf);
        threads::enter(layout.shares(layout.rows), || job(&mut pruner))
    }
}

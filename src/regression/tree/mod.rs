//! A regression tree, grown level by level or leaf by leaf.
//!
//! ```text
//! breadth-first: split every leaf that can be split
//! best-first:    split the leaf whose split lowers the residual most
//! ```
//!
//! Each column is sorted once. A split keeps the orders by a stable partition, so a level costs `O(n p)`.

mod buffers;
mod chance;
#[cfg(feature = "std")]
mod coarse;
mod columns;
mod fitted;
mod growth;
mod model;
#[cfg(not(target_os = "none"))]
mod numbering;
mod order;
mod pruned;
mod pruning;
#[cfg(not(target_os = "none"))]
mod radix;
mod room;
mod scan;
mod search;
mod shrinking;

pub use growth::Growth;
pub use model::{Node, Split, TreeModel};
pub use pruned::Pruned;

use core::fmt;

use self::buffers::{Buffers, Layout};
use self::growth::Built;
use self::room::Room;
use crate::iteration::estimator::Internal;
use crate::kernels::threads;
use crate::support::checks;
use crate::support::slices::{Access, at, copy};
use crate::{Columns, Error, Estimator, Interpolates, Position, Progress, Reason, Scalar, workspace};

/// A regression tree, which can stop between two iterations.
///
/// A split minimises the children's squared error, at a threshold midway between two neighbouring values.
/// On a tie within rounding the lowest column wins, then the lowest threshold. A leaf can be split if its
/// responses differ and so do its rows, even if that gains nothing at once.
///
/// ```
/// use earlystop::prelude::*;
///
/// let x = [[1.0], [2.0], [3.0], [4.0], [5.0], [6.0]];
/// let mut tree = Tree::new(&x, &[0.1, -0.1, 0.0, 2.1, 2.0, 1.9])?;
/// assert_eq!(tree.run(Discrepancy::new(0.01)?).stop().iteration(), 1);
/// assert!((tree.model().predict(&[3.6])? - 2.0_f64).abs() < 1e-12);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Clone)]
pub struct Tree<B: Columns, V, I, N, L = ()> {
    design: B,
    values: V,
    indices: I,
    nodes: Room<N>,
    layout: Layout,
    growth: Growth,
    min_leaf: L,
    built: Built,
    /// The unpartitioned orders have been put aside.
    orders_saved: bool,
    /// Where the tree is shown, which may be before all that is built.
    position: Position<B::Scalar>,
    residual: B::Scalar,
}

/// The fewest rows in a leaf. It is part of a tree's type, so that a program that sets none has no code
/// for it.
pub trait MinLeaf: Copy + Send + Sync {
    /// The number asked for, if any.
    fn rows(self) -> Option<usize>;
}

impl MinLeaf for () {
    #[inline(always)]
    fn rows(self) -> Option<usize> {
        None
    }
}

impl MinLeaf for usize {
    fn rows(self) -> Option<usize> {
        (self > 0).then_some(self)
    }
}

#[cfg(feature = "alloc")]
impl<T: Scalar, B: Columns<Scalar = T>>
    Tree<B, alloc::vec::Vec<T>, alloc::vec::Vec<u32>, alloc::vec::Vec<Node<T>>>
{
    /// Starts from one leaf, breadth-first, with room for a leaf for every row.
    ///
    /// # Errors
    /// If the shapes do not fit, or a value is not finite or is out of range.
    pub fn new(design: B, response: &[T]) -> Result<Self, Error> {
        use crate::support::allocation::allocate;

        let (rows, cols) = checks::shape(&design, response)?;
        let (nodes, size) = (2 * rows - 1, rows.saturating_mul(cols));
        let threads = threads::count(size.saturating_mul(16)).min(cols);
        let values = workspace::total(&[(1, workspace::tree_values(rows, cols, nodes)), (threads - 1, rows)]);
        let indices = workspace::total(&[
            (1, workspace::tree_indices(rows, cols, nodes)),
            (1, size),
            (2 * (threads - 1), rows),
            #[cfg(not(target_os = "none"))]
            (1, rows + 2),
        ]);
        Self::start(
            design,
            response,
            allocate(T::ZERO, values)?,
            allocate(0, indices)?,
            Room::reserve(nodes)?,
        )
    }
}

impl<
    'a,
    T: Scalar,
    const ROWS: usize,
    const COLS: usize,
    const VALUES: usize,
    const INDICES: usize,
    const NODES: usize,
> Tree<&'a [[T; COLS]; ROWS], &'a mut [T; VALUES], &'a mut [u32; INDICES], &'a mut [Node<T>; NODES]>
{
    /// [`with_workspace`](Self::with_workspace) for arrays: a response of the wrong length or too small a
    /// workspace does not compile.
    ///
    /// # Errors
    /// If a value is not finite or is out of range.
    pub fn from_arrays(
        design: &'a [[T; COLS]; ROWS],
        response: &[T; ROWS],
        values: &'a mut [T; VALUES],
        indices: &'a mut [u32; INDICES],
        nodes: &'a mut [Node<T>; NODES],
    ) -> Result<Self, Error> {
        const { assert!(ROWS > 0 && COLS > 0, "the design is empty") };
        const {
            assert!(
                NODES > 0 && VALUES >= workspace::tree_values(ROWS, COLS, NODES),
                "the workspace is too small"
            )
        };
        const { assert!(INDICES >= workspace::tree_indices(ROWS, COLS, NODES), "the workspace is too small") };
        Self::with_workspace(design, response, values, indices, nodes)
    }
}

impl<T: Scalar, B, V, I, N> Tree<B, V, I, N>
where
    B: Columns<Scalar = T>,
    V: AsRef<[T]> + AsMut<[T]>,
    I: AsMut<[u32]>,
    N: AsRef<[Node<T>]> + AsMut<[Node<T>]>,
{
    /// Starts from one leaf, breadth-first, in [`workspace::tree_values`] scalars and
    /// [`workspace::tree_indices`] indices. The length of `nodes` limits the tree's size.
    ///
    /// # Errors
    /// If the shapes do not fit, a buffer is too small, or a value is not finite or is out of range.
    pub fn with_workspace(design: B, response: &[T], values: V, indices: I, nodes: N) -> Result<Self, Error> {
        Self::start(design, response, values, indices, Room::given(nodes))
    }

    fn start(
        design: B,
        response: &[T],
        mut values: V,
        mut indices: I,
        mut nodes: Room<N>,
    ) -> Result<Self, Error> {
        let (rows, cols) = checks::shape(&design, response)?;
        if rows.max(cols) >= order::RISES as usize {
            return Err(Error::TooLarge { size: rows.max(cols) });
        }
        checks::room(1, nodes.capacity())?;
        let capacity = nodes.capacity().min(2 * rows - 1);
        let spare = |needed, found| checks::room(needed, found).map(|()| found - needed);
        let spare_values = spare(workspace::tree_values(rows, cols, capacity), values.as_ref().len())?;
        let spare_indices = spare(workspace::tree_indices(rows, cols, capacity), indices.as_mut().len())?;
        let after_copy = spare_indices.checked_sub(rows * cols);
        let spare_threads =
            (spare_values.checked_div(rows)).min(after_copy.unwrap_or(0).checked_div(2 * rows)).unwrap_or(0);
        let threads = if cfg!(feature = "parallel") { cols.min(1 + spare_threads) } else { 1 };
        let layout = Layout {
            rows,
            cols,
            nodes: capacity,
            threads,
            saves_orders: after_copy.is_some(),
            #[cfg(not(target_os = "none"))]
            renumbers: rows > numbering::CACHED
                && after_copy.is_some_and(|spare| spare >= (2 * threads - 1) * rows + 2),
        };

        Buffers::cut(layout, values.as_mut(), indices.as_mut(), nodes.reach(1)).sort(&design)?;
        let mut this = Self {
            design,
            values,
            indices,
            nodes,
            layout,
            growth: Growth::default(),
            min_leaf: (),
            built: Built::ROOT,
            orders_saved: false,
            position: 0.into(),
            residual: T::ZERO,
        };
        this.restart(response)?;
        Ok(this)
    }
}

impl<T: Scalar, B, V, I, N, L: MinLeaf> Tree<B, V, I, N, L>
where
    B: Columns<Scalar = T>,
    V: AsRef<[T]> + AsMut<[T]>,
    I: AsMut<[u32]>,
    N: AsRef<[Node<T>]> + AsMut<[Node<T>]>,
{
    /// Allows only splits that leave at least `rows` rows on each side, and returns to iteration 0. Zero
    /// asks for nothing.
    #[must_use]
    pub fn with_min_leaf(self, rows: usize) -> Tree<B, V, I, N, usize> {
        let Self { design, values, indices, nodes, layout, growth, built, orders_saved, .. } = self;
        let (min_leaf, position, residual) = (rows, self.position, self.residual);
        Tree {
            design,
            values,
            indices,
            nodes,
            layout,
            growth,
            min_leaf,
            built,
            orders_saved,
            position,
            residual,
        }
        .with_growth(growth)
    }

    /// Sets the order of growth and returns to iteration 0.
    #[must_use]
    pub fn with_growth(mut self, growth: Growth) -> Self {
        self.growth = growth;
        // The design was found finite when it was first sorted.
        let _ = self.begin();
        self
    }

    /// The model at the current position.
    pub fn model(&self) -> TreeModel<T, &[Node<T>]> {
        let nodes = self.nodes.nodes.as_ref().span(0, self.built.nodes);
        TreeModel::new(nodes, self.layout.cols, self.position.iteration(), self.position.fraction())
    }

    /// Sets up iteration 0.
    fn begin(&mut self) -> Result<(), Error> {
        let mut buffers =
            Buffers::cut(self.layout, self.values.as_mut(), self.indices.as_mut(), self.nodes.reach(1));
        // The copy is made at the first restart, so a single fit never touches its memory.
        if self.built.has_partitioned() && self.orders_saved {
            copy(buffers.saved_orders, buffers.orders);
        } else if self.built.has_partitioned() {
            buffers.sort(&self.design)?;
            if self.layout.saves_orders {
                copy(buffers.orders, buffers.saved_orders);
                self.orders_saved = true;
            }
        }
        buffers.make_root();
        self.built = Built::ROOT;
        self.show(0.into());
        Ok(())
    }

    fn show(&mut self, position: Position<T>) {
        let mut buffers =
            Buffers::cut(self.layout, self.values.as_mut(), self.indices.as_mut(), self.nodes.reach(1));
        self.residual = buffers.show(position, self.built.nodes) / T::from_usize(self.layout.rows);
        self.position = position;
    }
}

impl<T: Scalar, B, V, I, N, L: MinLeaf> Estimator for Tree<B, V, I, N, L>
where
    B: Columns<Scalar = T>,
    V: AsRef<[T]> + AsMut<[T]>,
    I: AsMut<[u32]>,
    N: AsRef<[Node<T>]> + AsMut<[Node<T>]>,
{
    fn step(&mut self) -> Result<(), Reason> {
        let (next, layout, growth) = (self.position.iteration() + 1, self.layout, self.growth);
        let mut buffers = Buffers::cut(
            layout,
            self.values.as_mut(),
            self.indices.as_mut(),
            self.nodes.reach(2 * self.built.nodes + 1),
        );
        if next > self.built.iterations {
            let (design, built, min_leaf) = (&self.design, &mut self.built, self.min_leaf);
            let shared = growth == Growth::BreadthFirst && layout.shares(layout.rows);
            threads::enter(shared, || buffers.grow(design, built, growth, min_leaf.rows().unwrap_or(1)))?;
        } else if growth == Growth::BreadthFirst {
            self.show(next.into());
            return Ok(());
        }
        // Best-first, showing the whole tree again for each split would cost the square of its size.
        let mut left = if growth == Growth::BestFirst { 2 * next - 1 } else { self.built.newest };
        loop {
            buffers.show_split(left, next);
            left += 2;
            if growth == Growth::BestFirst || left >= self.built.nodes {
                break;
            }
        }
        (self.position, self.residual) =
            (next.into(), at(buffers.subtree_errors, 0) / T::from_usize(layout.rows));
        Ok(())
    }

    fn estimate(&self) -> &[T] {
        self.values.as_ref().span(0, self.layout.rows)
    }

    fn restart(&mut self, response: &[T]) -> Result<(), Error> {
        checks::response(response, self.layout.rows)?;
        copy(response, self.values.as_mut().span_mut(self.layout.rows, self.layout.rows));
        self.begin()
    }
}

impl<T: Scalar, B, V, I, N, L: MinLeaf> Internal for Tree<B, V, I, N, L>
where
    B: Columns<Scalar = T>,
    V: AsRef<[T]> + AsMut<[T]>,
    I: AsMut<[u32]>,
    N: AsRef<[Node<T>]> + AsMut<[Node<T>]>,
{
    const INTERPOLATES: bool = true;

    fn go_back(&mut self, to: Position<T>) {
        self.show(to);
    }

    fn fraction(&self) -> T {
        self.position.fraction()
    }
}

impl<B: Columns, V, I, N, L> Progress for Tree<B, V, I, N, L> {
    type Scalar = B::Scalar;

    fn iteration(&self) -> usize {
        self.position.iteration()
    }

    fn residual(&self) -> B::Scalar {
        self.residual
    }
}

impl<B: Columns, V, I, N, L> Interpolates for Tree<B, V, I, N, L> {}

impl<B: Columns, V, I, N, L> fmt::Debug for Tree<B, V, I, N, L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tree")
            .field("shape", &(self.layout.rows, self.layout.cols))
            .field("growth", &self.growth)
            .field("nodes", &self.built.nodes)
            .field("position", &self.position)
            .field("residual", &self.residual)
            .finish_non_exhaustive()
    }
}

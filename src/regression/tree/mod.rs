//! A regression tree, grown level by level or leaf by leaf.
//!
//! ```text
//! breadth-first: split every leaf that can be split
//! best-first:    split the leaf whose split lowers the residual most
//! ```
//!
//! Each column is sorted once. A split keeps the orders by a stable partition, so a level costs `O(n p)`.

mod grower;
mod model;
mod order;
mod scan;

pub use model::{Node, Split, TreeModel};

use self::grower::{Grower, Plan};
use crate::iteration::estimator::Internal;
use crate::kernels::threads;
use crate::support::checks;
use crate::support::slices::{Access, at, copy};
use crate::{Columns, Error, Estimator, Interpolates, Position, Progress, Reason, Scalar, workspace};

/// What one iteration of a [`Tree`] does.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Growth {
    /// Splits every leaf that can be split: iteration `m` is level `m`.
    #[default]
    BreadthFirst,
    /// Splits the one leaf whose split lowers the residual most, the leftmost on a tie: iteration `m` has
    /// `m + 1` leaves.
    BestFirst,
}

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
#[derive(Debug, Clone)]
pub struct Tree<B: Columns, V, I, N> {
    design: B,
    values: V,
    indices: I,
    nodes: N,
    plan: Plan,
    growth: Growth,
    built: Built,
    /// The unpartitioned orders have been put aside.
    saved: bool,
    /// Where the tree is shown, which may be before all that is built.
    position: Position<B::Scalar>,
    residual: B::Scalar,
}

#[derive(Debug, Clone, Copy)]
struct Built {
    iterations: usize,
    nodes: usize,
    /// The nodes before this have been searched for a split.
    searched: usize,
    /// The first node of the latest iteration.
    newest: usize,
}

impl Built {
    const ROOT: Self = Self { iterations: 0, nodes: 1, searched: 0, newest: 0 };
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
        let lanes = threads::count(size.saturating_mul(16)).min(cols);
        let values = workspace::total(&[(1, workspace::tree_values(rows, cols, nodes)), (lanes - 1, rows)]);
        let indices = workspace::total(&[
            (1, workspace::tree_indices(rows, cols, nodes)),
            (1, size),
            (2 * (lanes - 1), rows),
        ]);
        Self::with_workspace(
            design,
            response,
            allocate(T::ZERO, values)?,
            allocate(0, indices)?,
            allocate(Node::EMPTY, nodes)?,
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
    pub fn with_workspace(
        design: B,
        response: &[T],
        mut values: V,
        mut indices: I,
        mut nodes: N,
    ) -> Result<Self, Error> {
        let (rows, cols) = checks::shape(&design, response)?;
        if rows.max(cols) >= order::RISES as usize {
            return Err(Error::TooLarge { size: rows.max(cols) });
        }
        checks::room(1, nodes.as_ref().len())?;
        let capacity = nodes.as_ref().len().min(2 * rows - 1);
        let spare = |needed, found| checks::room(needed, found).map(|()| found - needed);
        let spare_values = spare(workspace::tree_values(rows, cols, capacity), values.as_ref().len())?;
        let spare_indices = spare(workspace::tree_indices(rows, cols, capacity), indices.as_mut().len())?;
        let after_copy = spare_indices.checked_sub(rows * cols);
        let spare_lanes =
            (spare_values.checked_div(rows)).min(after_copy.unwrap_or(0).checked_div(2 * rows)).unwrap_or(0);
        let lanes = if cfg!(feature = "parallel") { cols.min(1 + spare_lanes) } else { 1 };
        let plan = Plan { rows, cols, nodes: capacity, lanes, keeps_sorted: after_copy.is_some() };

        Grower::new(plan, values.as_mut(), indices.as_mut(), nodes.as_mut()).sort(&design)?;
        let (growth, built) = (Growth::default(), Built::ROOT);
        let mut this = Self {
            design,
            values,
            indices,
            nodes,
            plan,
            growth,
            built,
            saved: false,
            position: 0.into(),
            residual: T::ZERO,
        };
        this.restart(response)?;
        Ok(this)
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
        let nodes = self.nodes.as_ref().span(0, self.built.nodes);
        TreeModel::new(nodes, self.plan.cols, self.position.iteration(), self.position.fraction())
    }

    /// Sets up iteration 0.
    fn begin(&mut self) -> Result<(), Error> {
        let mut grower =
            Grower::new(self.plan, self.values.as_mut(), self.indices.as_mut(), self.nodes.as_mut());
        // The copy is made at the first restart, so a single fit never touches its memory.
        if self.built.searched > 1 && self.saved {
            copy(grower.sorted, grower.orders);
        } else if self.built.searched > 1 {
            grower.sort(&self.design)?;
            if self.plan.keeps_sorted {
                copy(grower.orders, grower.sorted);
                self.saved = true;
            }
        }
        grower.plant(0, 0, 0, 0, self.plan.rows);
        self.built = Built::ROOT;
        self.show(0.into());
        Ok(())
    }

    fn show(&mut self, position: Position<T>) {
        let mut grower =
            Grower::new(self.plan, self.values.as_mut(), self.indices.as_mut(), self.nodes.as_mut());
        self.residual = grower.show(position, self.built.nodes) / T::from_usize(self.plan.rows);
        self.position = position;
    }
}

/// Builds one more iteration.
fn grow<T: Scalar>(
    grower: &mut Grower<'_, T>,
    design: &impl Columns<Scalar = T>,
    built: &mut Built,
    growth: Growth,
    room: usize,
) -> Result<(), Reason> {
    for leaf in built.searched..built.nodes {
        if leaf % 2 == 1 {
            grower.partition(leaf);
        }
        grower.search(leaf);
    }
    built.searched = built.nodes;
    let leaves = if growth == Growth::BestFirst {
        grower.gather_upwards(built.nodes - 1);
        let leaf = grower.best_leaf().ok_or(Reason::Exhausted)?;
        leaf..leaf + 1
    } else {
        built.newest..built.nodes
    };
    let splits = |grower: &Grower<'_, T>, leaf: usize| at(grower.gains, leaf) >= T::ZERO;
    match leaves.clone().filter(|&leaf| splits(grower, leaf)).count() {
        0 => return Err(Reason::Exhausted),
        count if built.nodes + 2 * count > room => return Err(Reason::Capacity),
        _ => (built.iterations, built.newest) = (built.iterations + 1, built.nodes),
    }
    for leaf in leaves {
        if splits(grower, leaf) {
            grower.split(design, leaf, built.nodes, built.iterations);
            grower.gather_upwards(built.nodes);
            built.nodes += 2;
        }
    }
    Ok(())
}

impl<T: Scalar, B, V, I, N> Estimator for Tree<B, V, I, N>
where
    B: Columns<Scalar = T>,
    V: AsRef<[T]> + AsMut<[T]>,
    I: AsMut<[u32]>,
    N: AsRef<[Node<T>]> + AsMut<[Node<T>]>,
{
    fn step(&mut self) -> Result<(), Reason> {
        let next = self.position.iteration() + 1;
        if next <= self.built.iterations {
            self.show(next.into());
            return Ok(());
        }
        let mut grower =
            Grower::new(self.plan, self.values.as_mut(), self.indices.as_mut(), self.nodes.as_mut());
        let (design, built, growth, room) = (&self.design, &mut self.built, self.growth, self.plan.nodes);
        let shared = growth == Growth::BreadthFirst && grower.is_shared();
        threads::enter(shared, || grow(&mut grower, design, built, growth, room))?;
        (self.position, self.residual) =
            (next.into(), at(grower.leaf_errors, 0) / T::from_usize(self.plan.rows));
        Ok(())
    }

    fn estimate(&self) -> &[T] {
        self.values.as_ref().span(0, self.plan.rows)
    }

    fn restart(&mut self, response: &[T]) -> Result<(), Error> {
        checks::response(response, self.plan.rows)?;
        copy(response, self.values.as_mut().span_mut(self.plan.rows, self.plan.rows));
        self.begin()
    }
}

impl<T: Scalar, B, V, I, N> Internal for Tree<B, V, I, N>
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

impl<B: Columns, V, I, N> Progress for Tree<B, V, I, N> {
    type Scalar = B::Scalar;

    fn iteration(&self) -> usize {
        self.position.iteration()
    }

    fn residual(&self) -> B::Scalar {
        self.residual
    }
}

impl<B: Columns, V, I, N> Interpolates for Tree<B, V, I, N> {}

//! A fitted regression tree.

use crate::support::checks;
use crate::{Error, Input, Position, Scalar};

/// How a node divides its rows: those with `x[column] < threshold` go left.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Split<T> {
    column: u32,
    threshold: T,
    left: u32,
    iteration: u32,
}

impl<T: Scalar> Split<T> {
    /// A split made in step `iteration`, from 1, whose children are the nodes `left` and `left + 1`.
    pub const fn new(column: u32, threshold: T, left: u32, iteration: u32) -> Self {
        Self { column, threshold, left, iteration }
    }

    /// The column compared.
    pub fn column(&self) -> usize {
        self.column as usize
    }

    /// The value from which a row goes right.
    pub fn threshold(&self) -> T {
        self.threshold
    }

    /// The indices of the left and the right child.
    pub fn children(&self) -> [usize; 2] {
        [self.left as usize, (self.left as usize).saturating_add(1)]
    }

    /// The first iteration that has this split.
    pub fn iteration(&self) -> usize {
        self.iteration as usize
    }
}

/// A node of a tree. The root is node 0, and children come after their parent.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Node<T> {
    pub(super) value: T,
    rows: u32,
    pub(super) split: Option<Split<T>>,
}

impl<T: Scalar> Node<T> {
    /// A blank node, to fill a workspace with.
    pub const EMPTY: Self = Self::new(T::ZERO, 0, None);

    /// A node whose `rows` training rows have the mean `value`.
    pub const fn new(value: T, rows: u32, split: Option<Split<T>>) -> Self {
        Self { value, rows, split }
    }

    /// The mean response of its training rows, unless the tree has been shrunk.
    pub fn value(&self) -> T {
        self.value
    }

    /// The number of its training rows.
    pub fn rows(&self) -> usize {
        self.rows as usize
    }

    /// Its split, unless it is a leaf.
    pub fn split(&self) -> Option<Split<T>> {
        self.split
    }
}

/// A tree's nodes and the position at which it stopped, over borrowed, owned or constant memory.
///
/// The nodes may reach past the stop; splits made after it take no part in [`predict`](Self::predict).
///
/// ```
/// use earlystop::{Node, Split, TreeModel};
///
/// static MODEL: TreeModel<f32, [Node<f32>; 3]> = TreeModel::new(
///     [Node::new(2.0, 4, Some(Split::new(0, 0.5, 1, 1))), Node::new(1.0, 2, None), Node::new(3.0, 2, None)],
///     1,
///     1,
///     0.0,
/// );
/// assert_eq!(MODEL.predict(&[0.9])?, 3.0);
/// assert_eq!(MODEL.predict_at(&[0.9], 0)?, 2.0);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(bound(deserialize = "T: Scalar + serde::Deserialize<'de>, S: serde::Deserialize<'de>"))
)]
pub struct TreeModel<T, S> {
    nodes: S,
    cols: usize,
    stop: Position<T>,
}

impl<T: Scalar, S: AsRef<[Node<T>]>> TreeModel<T, S> {
    /// The model for rows of length `cols`, stopped at `iteration + fraction`.
    ///
    /// Nothing is checked here, so that it can be a constant. No nodes can make a prediction panic or
    /// loop; [`validate`](Self::validate) finds their faults beforehand.
    pub const fn new(nodes: S, cols: usize, iteration: usize, fraction: T) -> Self {
        Self { nodes, cols, stop: Position::unchecked(iteration, fraction) }
    }

    /// The nodes.
    pub fn nodes(&self) -> &[Node<T>] {
        self.nodes.as_ref()
    }

    /// The length of a row.
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// The position that [`predict`](Self::predict) uses.
    pub fn stop(&self) -> Position<T> {
        self.stop
    }

    /// Checks a model from outside.
    ///
    /// # Errors
    /// If there is no root; if a node is not finite, names a column past the last, or has children that
    /// are missing or do not come after it; or if the stop's fraction is not in `[0, 1)`.
    pub fn validate(&self) -> Result<(), Error> {
        self.stop.validate()?;
        (0..self.nodes().len().max(1)).try_for_each(|index| self.node(index).map(drop))
    }

    fn node(&self, index: usize) -> Result<&Node<T>, Error> {
        let nodes = self.nodes();
        let sound = |split: Split<T>| {
            let [left, right] = split.children();
            split.threshold.is_finite() && split.column() < self.cols && left > index && right < nodes.len()
        };
        let node = nodes.get(index).filter(|node| node.value.is_finite() && node.split.is_none_or(sound));
        node.ok_or(Error::InvalidNode { index })
    }

    /// The prediction for a row.
    ///
    /// # Errors
    /// If the row has the wrong length or is not finite, or a node on its way is faulty.
    pub fn predict(&self, row: &[T]) -> Result<T, Error> {
        self.predict_at(row, self.stop)
    }

    /// The prediction at any level or position. Past the last split it is that of the whole tree.
    ///
    /// # Errors
    /// If the row has the wrong length or is not finite, or a node on its way is faulty.
    pub fn predict_at(&self, row: &[T], position: impl Into<Position<T>>) -> Result<T, Error> {
        let position = position.into();
        position.validate()?;
        checks::vector(Input::Row, row, self.cols)?;
        let mut node = self.node(0)?;
        let mut before = node.value;
        while let Some(split) = node.split.filter(|split| split.iteration() <= position.ceiling()) {
            let [left, right] = split.children();
            node = self.node(if crate::support::slices::at(row, split.column()) < split.threshold {
                left
            } else {
                right
            })?;
            if split.iteration() <= position.iteration() {
                before = node.value;
            }
        }
        let value = position.value_between(before, node.value);
        if value.is_finite() { Ok(value) } else { Err(Error::InvalidNode { index: 0 }) }
    }

    /// Draws each node's value towards its parent's: the more, the fewer its rows and the less its split
    /// gains beside the noise. The values must still be means, and `response_variance` that of all rows.
    ///
    /// # Errors
    /// If a variance is negative or not finite, or as [`validate`](Self::validate).
    pub fn shrink(&mut self, noise_variance: T, response_variance: T) -> Result<(), Error>
    where
        S: AsMut<[Node<T>]>,
    {
        checks::non_negative("noise variance", noise_variance)?;
        checks::non_negative("response's variance", response_variance)?;
        self.validate()?;
        super::shrinking::shrink(self.nodes.as_mut(), self.cols, noise_variance, response_variance);
        Ok(())
    }

    /// A copy that owns its nodes.
    #[cfg(feature = "alloc")]
    pub fn into_owned(self) -> TreeModel<T, alloc::vec::Vec<Node<T>>> {
        TreeModel { nodes: self.nodes().to_vec(), cols: self.cols, stop: self.stop }
    }
}

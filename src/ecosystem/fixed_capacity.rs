//! Workspaces and models in `heapless` vectors.

use heapless::Vec;

use crate::{Error, LinearModel, Node, Scalar, TreeModel};

/// What a workspace holds: scalars, and a tree's indices and nodes.
pub(crate) trait Element: Clone {
    const BLANK: Self;
}

impl<T: Scalar> Element for T {
    const BLANK: Self = T::ZERO;
}

impl Element for u32 {
    const BLANK: Self = 0;
}

impl<T: Scalar> Element for Node<T> {
    const BLANK: Self = Self::EMPTY;
}

/// Makes a workspace of a [`heapless::Vec`]'s whole capacity, even if it is empty.
///
/// It takes and returns the vector or a `&mut` to it, of scalars, `u32` indices or [`Node`]s.
///
/// ```
/// use earlystop::{prelude::*, workspace};
///
/// let mut memory = heapless::Vec::<f32, { workspace::landweber(2, 2) }>::new();
/// let design = Diagonal::new([1.0, 0.5]);
/// let mut landweber = Landweber::with_workspace(design, &[1.0, 0.5], workspace::filled(&mut memory))?;
/// assert!(landweber.run(Discrepancy::new(1e-4)?).reached());
/// # Ok::<(), earlystop::Error>(())
/// ```
#[expect(private_bounds, reason = "the elements are those named above")]
pub fn filled<E: Element, const N: usize, V: AsMut<Vec<E, N>>>(mut vector: V) -> V {
    while vector.as_mut().push(E::BLANK).is_ok() {}
    vector
}

fn copied<E: Clone, const N: usize>(elements: &[E]) -> Result<Vec<E, N>, Error> {
    Vec::from_slice(elements).map_err(|_| Error::Workspace { needed: elements.len(), found: N })
}

impl<T: Scalar, S: AsRef<[T]>> LinearModel<T, S> {
    /// A copy that owns its coefficients, without a heap.
    ///
    /// # Errors
    /// If there are more than `N` coefficients.
    pub fn to_heapless<const N: usize>(&self) -> Result<LinearModel<T, Vec<T, N>>, Error> {
        Ok(LinearModel::new(copied(self.coefficients())?, self.intercept()))
    }
}

impl<T: Scalar, S: AsRef<[Node<T>]>> TreeModel<T, S> {
    /// A copy that owns its nodes, without a heap.
    ///
    /// # Errors
    /// If there are more than `N` nodes, counting any that lie past the stop.
    pub fn to_heapless<const N: usize>(&self) -> Result<TreeModel<T, Vec<Node<T>, N>>, Error> {
        Ok(TreeModel::new(
            copied(self.nodes())?,
            self.cols(),
            self.stop().iteration(),
            self.stop().fraction(),
        ))
    }
}

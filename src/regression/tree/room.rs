//! A tree's buffer of nodes. That of [`Tree::new`](crate::Tree::new) is filled only as far as steps reach, as a
//! leaf for every row takes nearly a third of a tree's memory.

use super::Node;

pub(super) struct Room<N> {
    pub(super) nodes: N,
    /// How many nodes are reserved, and what fills them up to a number.
    #[cfg(feature = "alloc")]
    reserved: Option<(usize, Fill<N>)>,
}

#[cfg(feature = "alloc")]
type Fill<N> = fn(&mut N, usize);

#[cfg(feature = "alloc")]
impl<T: crate::Scalar> Room<alloc::vec::Vec<Node<T>>> {
    pub(super) fn reserve(most: usize) -> Result<Self, crate::Error> {
        let fill: Fill<alloc::vec::Vec<_>> = |nodes, count| nodes.resize(count.max(nodes.len()), Node::EMPTY);
        Ok(Self { nodes: crate::support::allocation::reserve(most)?, reserved: Some((most, fill)) })
    }
}

impl<N> Room<N> {
    pub(super) fn given(nodes: N) -> Self {
        Self {
            nodes,
            #[cfg(feature = "alloc")]
            reserved: None,
        }
    }

    /// How many nodes it can hold.
    pub(super) fn capacity<T>(&self) -> usize
    where
        N: AsRef<[Node<T>]>,
    {
        #[cfg(feature = "alloc")]
        if let Some((most, _)) = self.reserved {
            return most;
        }
        self.nodes.as_ref().len()
    }

    /// At least the first `count` nodes, or all. It does not allocate.
    #[inline(always)]
    pub(super) fn reach<T>(&mut self, _count: usize) -> &mut [Node<T>]
    where
        N: AsMut<[Node<T>]>,
    {
        #[cfg(feature = "alloc")]
        if let Some((most, fill)) = self.reserved {
            fill(&mut self.nodes, _count.min(most));
        }
        self.nodes.as_mut()
    }
}

impl<N: Clone> Clone for Room<N> {
    /// Fills the copy, as a vector's clone has no room beyond its length.
    fn clone(&self) -> Self {
        #[allow(unused_mut, reason = "only a heap has reserves")]
        let mut nodes = self.nodes.clone();
        #[cfg(feature = "alloc")]
        if let Some((most, fill)) = self.reserved {
            fill(&mut nodes, most);
        }
        Self::given(nodes)
    }
}

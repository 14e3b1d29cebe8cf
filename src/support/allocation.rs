//! Memory from the heap, with an error where there is too little.

/// A buffer for a one-call constructor. Pages that a run never reaches are never touched.
pub(crate) fn allocate<T: Clone>(fill: T, len: usize) -> Result<alloc::vec::Vec<T>, crate::Error> {
    // `vec!` gets zeroed pages lazily but aborts on failure, so a large request is tried first.
    if len > 1 << 24 && alloc::vec::Vec::<T>::new().try_reserve_exact(len).is_err() {
        return Err(crate::Error::TooLarge { size: len });
    }
    Ok(alloc::vec![fill; len])
}

/// The vector of `element(0)`, …, `element(len − 1)`.
#[cfg(feature = "problems")]
pub(crate) fn tabulate<T>(
    len: usize,
    element: impl FnMut(usize) -> T,
) -> Result<alloc::vec::Vec<T>, crate::Error> {
    let mut elements = alloc::vec::Vec::new();
    elements.try_reserve_exact(len).map_err(|_| crate::Error::TooLarge { size: len })?;
    elements.extend((0..len).map(element));
    Ok(elements)
}

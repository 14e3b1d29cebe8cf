//! Generic code that is compiled here, with optimisation. The tests have none, and call these copies of all that is
//! `#[inline(never)]`.

use earlystop::{Columns, Scalar, backends::Sparse};

use crate::{Matrix, Method, Run, assert_close, narrow, path, products, widen};

fn of<T: Scalar>() -> [*const (); 10] {
    let dense: fn(&Matrix) -> Box<dyn Columns<Scalar = T>> = |matrix| Box::new(matrix.dense());
    let sparse: fn() -> Option<Box<dyn Columns<Scalar = T>>> =
        || Some(Box::new(Sparse::from_rows([0_usize, 0], [], [], 1, 1).ok()?));
    [
        sparse as _,
        dense as _,
        Method::try_start::<T> as _,
        Method::start_in::<T> as _,
        path::<T> as fn(&mut dyn Run<T>, _) -> _ as _,
        narrow::<T> as _,
        widen::<T> as _,
        assert_close::<T> as _,
        products::assert_is_matrix::<T> as _,
        products::digits::<T> as _,
    ]
}

/// Never called.
#[inline(never)]
pub fn in_both_precisions() -> [[*const (); 10]; 2] {
    [of::<f32>(), of::<f64>()]
}

//! Each example asserts its own result.

macro_rules! examples {
    ($($(#[$gate:meta])? $name:ident: $path:literal,)*) => {$(
        $(#[$gate])?
        #[path = $path]
        mod $name;

        $(#[$gate])?
        #[test]
        fn $name() {
            $name::main().unwrap();
        }
    )*};
}

examples! {
    double_double: "../../examples/double_double.rs",
    no_heap: "../../examples/no_heap.rs",
    own_loop: "../../examples/own_loop.rs",
    #[cfg(feature = "num-traits")]
    any_float: "../../examples/any_float.rs",
    #[cfg(feature = "heapless")]
    heapless_fit: "../../examples/heapless_fit.rs",
    #[cfg(feature = "faer")]
    faer_matrix: "../../examples/faer_matrix.rs",
    #[cfg(feature = "nalgebra")]
    nalgebra_static: "../../examples/nalgebra_static.rs",
    #[cfg(feature = "ndarray")]
    ndarray_views: "../../examples/ndarray_views.rs",
    #[cfg(feature = "serde")]
    saved_model: "../../examples/saved_model.rs",
    #[cfg(feature = "sprs")]
    sprs_tomography: "../../examples/sprs_tomography.rs",
}

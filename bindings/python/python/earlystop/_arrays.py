"""What users pass, as arrays and designs that the compiled part can read."""

import sys
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _core
from ._notes import Note

Array = NDArray[Any]
Precision = Literal["f32", "f64"]


def dtype_for(precision: Precision | None, *dtypes: np.dtype[Any]) -> DTypeLike:
    """The precision that is named, or else single if all `dtypes` are."""
    if precision is None:
        for dtype in dtypes:
            if dtype.char != "f":
                return np.float64
        return np.float32
    if precision not in ("f32", "f64"):
        raise ValueError(f'precision must be "f32" or "f64", not {precision!r}')
    return np.float32 if precision == "f32" else np.float64


def check_real(dtype: np.dtype[Any], name: str) -> None:
    if dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, not {dtype}")


def real(values: Any, name: str) -> Array:
    """An array of real numbers, of any type and layout."""
    if type(values) is not np.ndarray:
        if values is None or is_sparse(values):
            raise TypeError(f"{name} must be an array, not {type(values).__name__}")
        refuse_masked(values, name)
    try:
        array = np.asarray(values)
    except ValueError as cause:
        raise ValueError(f"{name} is not an array: {cause}") from None
    if array.dtype.kind == "O":
        try:
            return array.astype(np.float64)
        except (TypeError, ValueError) as cause:
            raise TypeError(f"{name} must hold real numbers: {cause}") from None
    check_real(array.dtype, name)
    return array


def with_gaps(values: Any, name: str) -> Array:
    """The same, with NaN for values that are masked."""
    if hasattr(values, "_mask") and np.ma.is_masked(values):
        return np.where(np.ma.getmaskarray(values), np.nan, real(values.data, name))
    return real(values, name)


def packed(array: Array, dtype: DTypeLike, either_way: bool = False) -> Array:
    """Contiguous by rows or, if `either_way`, by columns. It is copied only if it is not."""
    flags = array.flags
    order: Literal["C", "F"] = "F" if either_way and flags.f_contiguous else "C"
    return np.asarray(array, dtype, order) if flags.aligned else np.array(array, dtype, order=order)


def vector(values: Any, name: str, length: int) -> Array:
    """So many values in double precision."""
    array = real(values, name)
    if array.shape not in ((length,), (length, 1)):
        raise ValueError(f"{name} has the shape {array.shape}, where ({length},) is needed")
    return packed(array.reshape(length), np.float64)


def volume(shape: tuple[int, ...]) -> tuple[int, int, int]:
    depth, height, width = (1, 1, *shape)[-3:]
    return depth, height, width


def is_lazy(values: Any) -> bool:
    dask = sys.modules.get("dask.array")
    return dask is not None and isinstance(values, dask.Array)


def refuse_masked(values: Any, name: str) -> None:
    if hasattr(values, "_mask") and np.ma.is_masked(values):
        raise ValueError(f"{name} has masked values; fill them, or leave them out")


def merged(values: Array, dtype: DTypeLike) -> Note | None:
    """The warning, if `values` are to be rounded so much that it shows."""
    is_rounded = dtype is np.float32 and not np.can_cast(values.dtype, np.float32)
    return _core.merged_values(packed(values, np.float64)) if is_rounded else None


def is_sparse(matrix: Any) -> bool:
    # Whoever has a sparse matrix has imported SciPy, and others need not wait for it.
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(matrix))


def matrix(values: Any, name: str) -> Any:
    """A real matrix, dense or sparse."""
    found = values if is_sparse(values) else real(values, name)
    check_real(found.dtype, name)
    if found.ndim != 2:
        raise ValueError(f"{name} must have two axes, but has the shape {found.shape}")
    if 0 in found.shape:
        raise ValueError(f"{name} is empty: it has the shape {found.shape}")
    return found


def diagonal_of(matrix: Any) -> Array | None:
    """The diagonal of a square matrix that has nothing else."""
    if matrix.shape[0] != matrix.shape[1]:
        return None
    entries: Array
    if not is_sparse(matrix):
        # Nearly every other matrix shows in its first row or column.
        if np.count_nonzero(matrix[0, 1:]) or np.count_nonzero(matrix[1:, 0]):
            return None
        entries, count = matrix.diagonal(), np.count_nonzero(matrix)
    elif matrix.format == "dia" and matrix.offsets.tolist() == [0]:
        return np.asarray(matrix.diagonal())
    elif matrix.nnz > matrix.shape[0]:
        return None
    else:
        entries, count = matrix.diagonal(), matrix.tocsr().count_nonzero()
    return entries if np.count_nonzero(entries) == count else None


def design(matrix: Any, dtype: DTypeLike) -> _core.Design:
    """A checked `matrix`, on its own memory where that can be."""
    if (entries := diagonal_of(matrix)) is not None:
        return _core.Design.diagonal(packed(entries, dtype))
    if not is_sparse(matrix):
        return _core.Design.dense(packed(matrix, dtype, either_way=True))
    if matrix.format not in ("csr", "csc"):
        matrix = matrix.tocsr()
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    index = np.int32 if matrix.indptr.dtype == matrix.indices.dtype == np.int32 else np.int64
    places = packed(matrix.indptr, index), packed(matrix.indices[: matrix.nnz], index)
    values = packed(matrix.data[: matrix.nnz], dtype)
    return _core.Design.sparse(values, places, matrix.shape, matrix.format == "csr")

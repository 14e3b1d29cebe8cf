"""Operators written in Python, whose products the library calls."""

import atexit
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ._arrays import Array, packed, real
from ._notes import Note

Product = Callable[[Array], Array]

# Python ends a daemon thread by unwinding it, which aborts the process if the library lies on its
# stack. So at exit such a thread leaves the library at its next product, and is waited for.
_is_exiting = threading.Event()
_inside: set[threading.Thread] = set()
_PATIENCE = 10.0


@atexit.register
def _wait_for_daemons() -> None:
    if daemons := [thread for thread in _inside.copy() if thread.daemon]:
        _is_exiting.set()
        for thread in daemons:
            thread.join(_PATIENCE)


@contextmanager
def products(operator: Any, dtype: DTypeLike) -> Iterator[tuple[Product, Product]]:
    """Its products with a vector and with its transpose, for one call of the library."""
    thread = threading.current_thread()

    def checked(name: str) -> Product:
        function = getattr(operator, name)

        def product(vector: Array) -> Array:
            if thread.daemon and _is_exiting.is_set():
                raise SystemExit
            return packed(real(function(vector), f"the result of {name}").ravel(), dtype)

        return product

    _inside.add(thread)
    try:
        yield checked("matvec"), checked("rmatvec")
    finally:
        _inside.discard(thread)


def check_transpose(products: Sequence[Product], y: Array) -> list[Note]:
    """A warning unless `y . A x` is `x . A' y`, for `x = A' y`."""
    y = np.nan_to_num(y)
    x = products[1](y)
    there, back = np.dot(y, products[0](x)), np.dot(x, x)
    text = "the operator's rmatvec is not the transpose of its matvec, so the estimate is wrong"
    return [("not_transpose", True, text)] if abs(there - back) > 0.05 * back else []

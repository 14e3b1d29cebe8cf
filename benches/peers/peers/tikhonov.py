"""Tikhonov regularisation at the λ that lies nearest the truth, which no user could choose."""

from collections.abc import Callable

from scipy import optimize
from scipy.sparse.linalg import LinearOperator, cg

from .measure import Array
from .solving import Product


def best(solve: Callable[[float], Array], error: Callable[[Array], float], scale: float) -> float:
    """The least error for λ between 10⁻⁵ and 30 times `scale`."""
    found = optimize.minimize_scalar(
        lambda power: error(solve(scale * 10.0**power)),
        bounds=(-5, 1.5),
        options={"xatol": 0.1},
    )
    return float(found.fun)


def solved(system: Product, right: Array) -> Array:
    result: Array = cg(LinearOperator((right.size,) * 2, system), right, maxiter=1000)[0]
    return result

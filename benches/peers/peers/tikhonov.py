"""Tikhonov regularisation at the λ that lies nearest the truth, which no user could choose."""

from collections.abc import Callable

import numpy as np
from scipy import fft, ndimage, optimize
from scipy.sparse.linalg import LinearOperator, cg

from .measure import Array
from .solving import OpenBlur, Product, distance


def best(solve: Callable[[float], Array], error: Callable[[Array], float], scale: float) -> float:
    """The least error for λ between 10⁻⁵ and 30 times `scale`."""
    found = optimize.minimize_scalar(
        lambda power: error(solve(scale * 10.0**power)),
        bounds=(-5, 1.5),
        options={"xatol": 0.1},
    )
    return float(found.fun)


def solved(system: Product, right: Array, start: Array, inverse: Product = np.copy) -> Array:
    def flat(product: Product) -> LinearOperator:
        return LinearOperator((start.size,) * 2, lambda v: product(v.reshape(start.shape)).ravel())

    rest = (right - system(start)).ravel()
    # On a picture a tighter tolerance takes twice as long, and moves the result by 0.01 dB.
    tolerance = 1e-3 if start.ndim == 2 else 1e-5
    change, _ = cg(flat(system), rest, rtol=tolerance, maxiter=1000, M=flat(inverse))
    result: Array = start + change.reshape(start.shape)
    return result


def of_blur(blur: OpenBlur, y: Array, truth: Array, penalty: str) -> float:
    """With open ends. The penalty is on the `size` about the mean, or on the `gradient`."""
    right, start = blur.back(y - y.mean()), blur.start(y) - y.mean()
    axes = [*map(fft.fftfreq, blur.grid[:-1]), fft.rfftfreq(blur.grid[-1])]
    slopes = sum(4 * np.sin(np.pi * f) ** 2 for f in np.meshgrid(*axes, indexing="ij"))

    def solve(weight: float) -> Array:
        def system(x: Array) -> Array:
            charge = x if penalty == "size" else -ndimage.laplace(x, mode="nearest")
            return blur.back(blur.forward(x)) + weight * charge

        gains = np.abs(blur.gains) ** 2 + weight * (1 if penalty == "size" else slopes)
        return solved(system, right, start, lambda v: blur.filtered(v, gains**-0.5)[blur.whole])

    return best(solve, lambda x: distance(blur.crop(x) + y.mean(), truth), 1.0)

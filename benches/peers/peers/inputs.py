"""Seeded problems, made here so that neither side of a comparison supplies its own."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import matmul_toeplitz, toeplitz
from scipy.signal import fftconvolve
from scipy.sparse.linalg import LinearOperator, eigsh

from .measure import Array


@dataclass(frozen=True)
class Phillips:
    """Phillips's integral equation by Galerkin's method: a symmetric, banded Toeplitz matrix."""

    design: Array
    truth: Array
    response: Array
    noise_level: float
    rate: float

    @property
    def diagonals(self) -> Array:
        return np.concatenate([self.design[0, :0:-1], self.design[0]])


@lru_cache(maxsize=1)
def phillips(size: int, relative_noise: float = 1e-2) -> Phillips:
    width, quarter = 12 / size, size // 4
    cosines = np.cos(np.arange(-1, quarter + 1) * 4 * np.pi / size)
    scale = 9 / (width * np.pi**2)
    column = np.zeros(size)
    column[:quarter] = width - scale * np.diff(cosines, 2)
    column[quarter] = width / 2 + scale * (cosines[0] - 1)
    edges = np.clip(np.linspace(-6, 6, size + 1), -3, 3)
    truth = np.diff(edges + np.sin(np.pi * edges / 3) * 3 / np.pi) / np.sqrt(width)

    operator = LinearOperator((size, size), lambda x: matmul_toeplitz(column, x), dtype=float)
    (norm,) = eigsh(operator, 1, v0=np.ones(size), return_eigenvectors=False)
    signal = operator @ truth
    level = relative_noise * float(np.sqrt(np.mean(signal**2)))
    response = signal + level * np.random.default_rng(1).standard_normal(size)
    return Phillips(toeplitz(column), truth, response, level, float(norm**-2))


def diagonal(size: int, noise_level: float = 0.01) -> tuple[Array, Array, Array]:
    """The entries 1/√j, the smooth signal, and a response."""
    index = np.arange(1.0, size + 1)
    entries, truth = index**-0.5, 5000 * np.abs(np.sin(0.01 * index)) * index**-1.6
    noise = noise_level * np.random.default_rng(4).standard_normal(size)
    return entries, truth, entries * truth + noise


def blurred(shape: tuple[int, ...], taps: int, separable: bool = False) -> tuple[Array, Array]:
    """A bell with `taps` taps a side, and a chequered signal or image blurred by it.

    The bell is off centre, and lies aslant unless it is to be separable.
    """
    grid = np.meshgrid(*[np.linspace(-3, 3, taps)] * len(shape))
    slant = 0 if separable else grid[0] * grid[-1] / 2
    kernel = np.exp(-(sum(axis**2 for axis in grid) + slant) / 2 + grid[0] / 4)
    kernel /= kernel.sum()
    truth = np.sum(np.indices(shape) // (3 * taps), axis=0) % 2.0
    noise = 0.01 * np.random.default_rng(5).standard_normal(shape)
    return kernel, fftconvolve(truth, kernel, "same") + noise


def stencil(side: int) -> tuple[Any, Array]:
    """Five entries a row, with random weights, on a square grid; and a response."""
    random, size = np.random.default_rng(6), side**2
    lags = [-side, -1, 0, 1, side]
    weights = [random.uniform(0.1, 0.3, size - abs(lag)) for lag in lags]
    design = sparse.diags_array(weights, offsets=lags, format="csr")
    return design, design @ np.sin(np.arange(size) / 50) + 0.01 * random.standard_normal(size)


SPARSE_SIGNALS = {
    "β ∝ j⁻³": np.arange(1.0, 1001) ** -3,
    "β ∝ j⁻¹": np.arange(1.0, 1001) ** -1,
    "15 equal entries": np.ones(15),
    "60 entries of three sizes": np.repeat([1, 0.5, 0.25], 20),
}


def sparse_linear(
    rows: int = 1000, cols: int = 1000, signal: str = "60 entries of three sizes", seed: int = 2
) -> tuple[Array, Array, Array]:
    """A standard normal design in columns, coefficients of 1-norm 10, a response with σ = 1."""
    random = np.random.default_rng(seed)
    design = random.standard_normal((cols, rows)).T
    entries = SPARSE_SIGNALS[signal]
    coefficients = np.pad(10 * entries / entries.sum(), (0, cols - len(entries)))
    return design, coefficients, design @ coefficients + random.standard_normal(rows)


def additive(rows: int, cols: int = 30, seed: int = 3) -> tuple[Array, Array, Array]:
    """A uniform design in columns, a smooth function of the first four, a response with σ = 1.

    The entries are exact in single precision, to which scikit-learn's and XGBoost's trees round.
    """
    random = np.random.default_rng(seed)
    design = random.uniform(-2.5, 2.5, (cols, rows)).astype(np.float32).astype(float).T
    a, b, c, *rest = design.T
    signal = -2 * np.sin(2 * a) + (0.8 * b**2 - 2.5) + (c - 0.5)
    if rest:
        signal += np.exp(-0.65 * rest[0]) - 2.5
    return design, signal, signal + random.standard_normal(rows)

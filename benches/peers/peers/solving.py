"""Runs `earlystop solve` on files, and the same iteration in NumPy to find its best step."""

import os
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import fft, io, sparse

from .measure import Array

Product = Callable[[Array], Array]
# The automatic stop without a penalty.
PLAIN = "--method", "cg", "--rule", "auto"


def solve(*flags: str, **files: Array | sparse.csr_array) -> Array:
    """The command's estimate, told nothing but the files and `flags`."""
    return solve_noting(*flags, **files)[0]


def solve_noting(*flags: str, **files: Array | sparse.csr_array) -> tuple[Array, bool]:
    """The same, and whether it came with a warning or missed its rule."""
    with TemporaryDirectory() as folder:
        output = Path(folder, "estimate.npy")
        command = [os.environ["PEERS_COMMAND"], "solve", *flags, "--output", str(output)]
        for flag, values in files.items():
            if sparse.issparse(values):
                io.mmwrite(path := Path(folder, f"{flag}.mtx"), values)
            else:
                np.save(path := Path(folder, f"{flag}.npy"), values)
            command += [f"--{flag}", str(path)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert output.exists(), done.stderr
        return np.load(output), done.returncode != 0 or "warning:" in done.stderr


def cgls(forward: Product, back: Product, y: Array, x: Array) -> Iterator[Array]:
    r, d, old = y - forward(x), np.zeros_like(x), 1.0
    while True:
        yield x
        g = back(r)
        squares = float(np.vdot(g, g))
        if squares < 1e-200:
            return
        d, old = g + squares / old * d, squares
        q = forward(d)
        alpha = squares / float(np.vdot(q, q))
        x, r = x + alpha * d, r - alpha * q


def least_error(iterates: Iterator[Array], error: Callable[[Array], float]) -> float:
    """The search ends 20 steps past twice the best one."""
    errors: list[float] = []
    for x in islice(iterates, 3000):
        errors.append(error(x))
        if len(errors) > 2 * np.argmin(errors) + 20:
            break
    return min(errors)


@dataclass
class OpenBlur:
    """The convolution that sees a record of `shape` in a signal larger by the kernel's reach."""

    kernel: Array
    shape: tuple[int, ...]
    causal: bool = False

    def __post_init__(self) -> None:
        reach = [taps - 1 for taps in self.kernel.shape]
        self.margins = [(r, 0) if self.causal else (r - r // 2, r // 2) for r in reach]
        self.whole = tuple(slice(n + r) for n, r in zip(self.shape, reach, strict=True))
        self.seen = tuple(slice(r, n + r) for n, r in zip(self.shape, reach, strict=True))
        self.grid = [fft.next_fast_len(axis.stop, real=True) for axis in self.whole]
        self.gains = fft.rfftn(self.kernel, self.grid)

    def flags(self) -> tuple[str, str]:
        return "--window", "causal" if self.causal else "same"

    def filtered(self, x: Array, gains: Array) -> Array:
        result: Array = fft.irfftn(fft.rfftn(x, self.grid) * gains, self.grid)
        return result

    def forward(self, x: Array) -> Array:
        return self.filtered(x, self.gains)[self.seen]

    def back(self, y: Array) -> Array:
        placed = np.pad(y, [(axis.start, 0) for axis in self.seen])
        return self.filtered(placed, self.gains.conj())[self.whole]

    def crop(self, x: Array) -> Array:
        return x[tuple(slice(m, m + n) for (m, _), n in zip(self.margins, self.shape, strict=True))]

    def start(self, y: Array) -> Array:
        nearest = np.pad(y, self.margins, "edge")
        means: Array = (self.back(y) + 1e-3 * nearest) / (self.back(np.ones_like(y)) + 1e-3)
        return means

    def best_iteration(self, y: Array, truth: Array) -> float:
        iterates = cgls(self.forward, self.back, y, self.start(y))
        return least_error(iterates, lambda x: distance(self.crop(x), truth))


def distance(a: Array, b: Array) -> float:
    """The root mean square."""
    return float(np.sqrt(np.mean((a - b) ** 2)))

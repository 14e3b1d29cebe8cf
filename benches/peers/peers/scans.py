"""Parallel-beam scans as a sparse design, solved with and without `--shape`."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
from scipy import sparse
from skimage import data, transform

from . import tikhonov
from .measure import Array
from .solving import cgls, distance, least_error, solve
from .table import Options, Row, Table

SLICES: dict[str, list[Callable[[], Array]]] = {
    "choosing": [data.shepp_logan_phantom],
    "confirming": [data.cell, data.coins],
}


def projector(side: int, angles: Array) -> sparse.csr_array:
    """Parallel beams, view after view, as scikit-image lays them. A pixel is shared by two detectors."""
    y, x = np.mgrid[:side, :side].reshape(2, 1, -1) - side // 2
    place = x * np.cos(angles)[:, None] - y * np.sin(angles)[:, None] + side // 2
    detectors = np.floor(place) + np.array([0, 1])[:, None, None]
    _, views, pixels = np.indices(detectors.shape)
    hits = (detectors >= 0) & (detectors < side) & (np.hypot(x, y) < side / 2)
    rows = (views * side + detectors.astype(int))[hits]
    return sparse.csr_array(
        ((1 - abs(place - detectors))[hits], (rows, pixels[hits])), (len(angles) * side, side**2)
    )


def scan(picture: Array, side: int, views: int, level: float) -> list[float]:
    angles = np.pi * np.arange(views) / views
    a = projector(side, angles)
    truth = transform.resize(picture, (side, side)).ravel() * (a.sum(0) > 0)
    clean = a @ truth
    y = clean + level * clean.std() * np.random.default_rng(views).standard_normal(len(clean))
    error, start = partial(distance, truth), np.zeros_like(truth)

    def ridge(weight: float) -> Array:
        return tikhonov.solved(lambda x: a.T @ (a @ x) + weight * x, a.T @ y)

    back_projection = partial(transform.iradon, y.reshape(views, side).T, np.degrees(angles))
    return [
        error(solve("--shape", f"{side}x{side}", design=a, response=y).ravel()),
        error(solve(design=a, response=y)),
        least_error(cgls(a.dot, a.T.dot, y, start), error),
        tikhonov.best(ridge, error, side * views),
        min(error(back_projection(filter_name=name).ravel()) for name in ("ramp", "hann")),
    ]


def row(inputs: str, _: Options) -> Iterator[Row]:
    cases = product(SLICES[inputs], [(32, 20), (64, 30), (96, 60)], [0.01, 0.02, 0.05])
    errors = np.array([scan(load(), *size, level) for load, size, level in cases])
    ratios = errors / errors[:, 1:2]
    shaped, _plain, *others = (f"{value:.2f}" for value in np.exp(np.log(ratios).mean(0)))
    yield inputs, shaped, f"{ratios[:, 0].max():.2f}", *others


TABLE = Table(
    ("slices", "`--shape`", "its worst", "CG's best iteration", "best Tikhonov", "`iradon`"),
    {f"scans-{inputs}": partial(row, inputs) for inputs in SLICES},
)

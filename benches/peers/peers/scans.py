"""Parallel-beam scans of few views, solved with no flags."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
from skimage import data, transform

from .measure import Array
from .solving import PLAIN, distance, solve
from .table import Options, Row, Table

SIDE = 128
SLICES: dict[str, list[Callable[[], Array]]] = {
    "choosing": [data.shepp_logan_phantom],
    "confirming": [data.cell, data.coins],
}


def scan(picture: Array, views: int, level: float) -> list[float]:
    """The errors with no flags, of CG and of `iradon`. scikit-image's `radon` makes the data."""
    inside = np.hypot(*np.ogrid[-SIDE // 2 : SIDE // 2, -SIDE // 2 : SIDE // 2]) < SIDE // 2 - 1
    truth, degrees = (
        transform.resize(picture, (SIDE, SIDE)) * inside,
        np.arange(views) * 180 / views,
    )
    clean = transform.radon(truth, degrees).T
    y = clean + level * clean.std() * np.random.default_rng(views).standard_normal(clean.shape)
    ours = (solve("--scan", "180", *flags, response=y) for flags in ((), PLAIN))
    theirs = (transform.iradon(y.T, degrees, filter_name=name) for name in ("ramp", "hann"))
    return [*(distance(x, truth) for x in ours), min(distance(x, truth) for x in theirs)]


def row(inputs: str, views: int, _: Options) -> Iterator[Row]:
    cases = product(SLICES[inputs], [0.003, 0.01, 0.05])
    errors = np.array([scan(load(), views, level) for load, level in cases])
    ratios = errors[:, :1] / errors[:, 1:]
    means = np.exp(np.log(ratios).mean(0))
    yield (
        inputs,
        str(views),
        *(f"{a:.2f}; {b:.2f}" for a, b in zip(means, ratios.max(0), strict=True)),
    )


TABLE = Table(
    ("slices", "views", "over CG: mean; worst", "over `iradon`'s better filter: mean; worst"),
    {
        f"scans-{name}-{views}": partial(row, name, views)
        for name, views in product(SLICES, [20, 30, 60])
    },
)

"""Landweber to its discrepancy stop: the leap beside a NumPy loop, and beside stepping."""

import os
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.linalg import toeplitz
from scipy.sparse.linalg import svds

from .inverse import Product
from .measure import Array, Contender, call, rust
from .race import Finish, Peer, Race, run
from .speed import speed
from .table import Options, Row, Table, count, duration, figure

EQUATIONS = ("phillips", "gravity", "shaw", "foxgood", "heat", "deriv2", "baart")
SIZE, SIDE = 1000, 32
# A threshold just at the noise's expected size may take millions of steps, by chance.
SAFETY = 1.05
MOST_STEPS = 1_000_000


def generated(name: str, size: int) -> tuple[Array | None, Array]:
    """A test problem's design, if it is dense, and its truth."""
    with TemporaryDirectory() as folder:
        flags = [name, "--size", str(size), "--format", "npy", "--out", folder]
        subprocess.check_output([os.environ["PEERS_COMMAND"], "problem", *flags])
        design = Path(folder, "design.npy")
        truth = np.load(Path(folder, "truth.npy")).ravel()
        return np.ascontiguousarray(np.load(design)) if design.exists() else None, truth


def to_stop(products: tuple[Product, Product], y: Array, rate: float, level: float) -> Array:
    forward, adjoint = products
    estimate, residual, threshold = np.zeros_like(y), y, y.size * level**2
    while np.vdot(residual, residual) > threshold:
        estimate += rate * adjoint(residual)
        residual = y - forward(estimate)
    return estimate.ravel()


def observed(signal: Array, noise: float) -> tuple[Array, float]:
    """A response, and the level at which to stop."""
    level = noise * float(np.sqrt(np.mean(signal**2)))
    return signal + level * np.random.default_rng(1).standard_normal(signal.shape), SAFETY * level


def race(work: str, loops: dict[str, Contender], target: float | None, **job: Any) -> Race:
    ours, stepping = (
        rust("inverse", method=method, steps=MOST_STEPS, **job) for method in ("leap", "landweber")
    )
    return Race(work, ours, [Peer("NumPy", loops, target), Peer("stepping", {"": stepping})])


def equation(name: str, noise: float) -> Race:
    a, truth = generated(name, SIZE)
    assert a is not None
    y, level = observed(a @ truth, noise)
    rate = float(svds(a, 1, return_singular_vectors=False, rng=np.random.default_rng(0))[0] ** -2)
    loops = {
        layout: call(to_stop, (design.dot, design.T.dot), y, rate, level)
        for layout, design in (("rows", a), ("columns", np.asfortranarray(a)))
    }
    job = {"design": a, "layout": "rows", "response": y, "rate": rate, "noise_level": level}
    return race(f"`{name}`, {100 * noise:g} %", loops, None, **job)


def blur(noise: float) -> Race:
    """The peer uses that the blur is separable: at this size nothing beats two matrix products."""
    taps = np.exp(-0.5 * (np.arange(-6, 7) / 1.5) ** 2)
    taps /= taps.sum()
    side = toeplitz(np.pad(taps[6:], (0, SIDE - 7)))

    def product(image: Array) -> Array:
        return np.asarray(side.dot(image).dot(side))

    y, level = observed(product(generated("blur", SIDE)[1].reshape(SIDE, SIDE)), noise)
    rate = float(np.linalg.norm(side, 2) ** -4)
    loops = {"": call(to_stop, (product, product), y, rate, level)}
    job = {"design": np.outer(taps, taps), "response": y, "rate": rate, "noise_level": level}
    return race(f"`blur`, {100 * noise:g} %", loops, 8, layout="image", **job)


def measured(contest: Race, options: Options) -> tuple[Row, list[Finish]]:
    """The row, and the finish beside NumPy on each number of threads."""
    steps = int(contest.ours(1, 0).facts["stop"])
    loop, stepping = zip(*(run(contest, n, options.rounds) for n in options.threads), strict=True)
    return (
        contest.work,
        count(steps),
        " / ".join(duration(finish.our_seconds) for finish in loop),
        " / ".join(duration(finish.peer_seconds) for finish in loop),
        " / ".join(map(speed, loop)),
        " / ".join(map(speed, stepping)),
        f"{max(finish.distance for finish in loop):.0e}",
    ), list(loop)


def equations(options: Options) -> Iterator[Row]:
    speeds = []
    for name in EQUATIONS:
        row, finishes = measured(equation(name, 1e-3), options)
        speeds.append([finish.speed for finish in finishes])
        yield row
    means = " / ".join(f"{figure(mean)}×" for mean in np.exp(np.log(speeds).mean(0)))
    yield "geometric mean of the seven", "", "", "", means, "", ""


def one(contest: "partial[Race]", options: Options) -> Iterator[Row]:
    yield measured(contest(), options)[0]


TABLE = Table(
    ("problem, noise", "steps", "leap", "NumPy loop", "speed", "over stepping", "distance"),
    {
        "leap-equations": equations,
        "leap-blur": partial(one, partial(blur, 1e-3)),
        "leap-medium": partial(one, partial(equation, "phillips", 1e-2)),
        "leap-short": partial(one, partial(equation, "phillips", 1e-1)),
    },
)

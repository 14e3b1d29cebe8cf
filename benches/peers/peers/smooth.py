"""The derivative of a noisy curve, solved with `--smooth`, beside SciPy's smoothing spline."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

import numpy as np
from scipy import interpolate

from .measure import Array
from .solving import distance, solve
from .table import Options, Row, Table

Curve = Callable[[Array], Array]
CURVES: dict[str, list[Curve]] = {
    "choosing": [
        lambda t: np.sin(2 * np.pi * t) + t,
        lambda t: np.exp(-(((t - 0.5) / 0.15) ** 2)),
        lambda t: 1 - np.exp(-3 * t),
    ],
    "confirming": [
        lambda t: np.tanh(8 * (t - 0.4)),
        lambda t: np.exp(-2 * t) * np.cos(12 * t),
        lambda t: t**3 - t / 2,
        lambda t: np.log(1 + 5 * t) + np.sin(9 * t) / 5,
    ],
}


def ratios(curve: Curve, size: int, level: float, seed: int) -> list[float]:
    """The errors with `--smooth` and without, over the spline's. The curve is known to start at 0."""
    t = np.linspace(0, 1, size + 1)
    clean = curve(t) - curve(t[:1])
    y = clean[1:] + level * clean.std() * np.random.default_rng([seed, size]).standard_normal(size)
    truth, integral = np.diff(clean) * size, np.tri(size) / size
    spline = interpolate.make_smoothing_spline(t[1:], y).derivative()(t[1:] - 0.5 / size)
    found = (solve(*flags, design=integral, response=y) for flags in (["--smooth"], []))
    return [distance(estimate, truth) / distance(spline, truth) for estimate in found]


def row(inputs: str, _: Options) -> Iterator[Row]:
    cases = product(CURVES[inputs], [100, 400], [0.003, 0.02, 0.1])
    found = np.array([ratios(*case, seed) for seed, case in enumerate(cases)])
    smooth, plain = (f"{mean:.2f}" for mean in np.exp(np.log(found).mean(0)))
    above = f"{np.sum(found[:, 0] > 1.3)} of {len(found)}"
    yield inputs, smooth, f"{found[:, 0].max():.2f}", above, plain


TABLE = Table(
    ("inputs", "`--smooth` over the spline", "worst", "above 1.3", "without the flag"),
    {f"smooth-{inputs}": partial(row, inputs) for inputs in CURVES},
)

"""Solutions that cannot be negative, solved with `--nonnegative`, with momentum and without."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count, islice, product
from subprocess import CalledProcessError

import numpy as np
from scipy import linalg, sparse
from skimage import data, transform

from .counts import gaussian, grey
from .measure import Array
from .solving import OpenBlur, Product, distance, least_error, solve
from .table import Options, Row, Table


@dataclass
class Case:
    files: dict[str, Array | sparse.csr_array]
    forward: Product
    back: Product
    y: Array
    start: Array
    error: Callable[[Array], float]
    truth: Array

    def descent(self, *, momentum: bool) -> Iterator[Array]:
        x = np.ones_like(self.start)
        for _ in range(30):
            x = self.back(self.forward(x / np.linalg.norm(x)))
        rate, x = 1 / np.linalg.norm(x), np.maximum(self.start, 0)
        old = x
        for k in count():
            yield x
            z = x + momentum * max(k - 1, 0) / (k + 2) * (x - old)
            old, x = x, np.maximum(z + rate * self.back(self.y - self.forward(z)), 0)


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


def noisy(clean: Array, level: float, seed: int) -> Array:
    noise = np.random.default_rng(seed).standard_normal(clean.shape)
    return clean + level * float(clean.std()) * noise


def of_matrix(a: Array | sparse.csr_array, truth: Array, level: float, seed: int) -> Case:
    y = noisy(a @ truth, level, seed)
    return Case({"design": a}, a.dot, a.T.dot, y, 0 * truth, partial(distance, truth), truth)


def scans(seed: int) -> Iterator[Case]:
    picture = np.maximum(data.coins() - 100.0, 0) if seed else data.shepp_logan_phantom()
    for (side, views), level in product([(32, 20), (64, 45)], [0.01, 0.03, 0.1]):
        a = projector(side, np.pi * np.arange(views) / views)
        yield of_matrix(
            a, transform.resize(picture, (side, side)).ravel() * (a.sum(0) > 0), level, seed
        )


def spikes(seed: int) -> Iterator[Case]:
    random = np.random.default_rng(seed)
    for width, spread, level in product([2, 4], [0.3, 1.5], [0.01, 0.05]):
        a = linalg.toeplitz(np.exp(-0.5 * (np.arange(200) / width) ** 2))
        peaks = np.exp(
            -0.5 * ((np.arange(200)[:, None] - random.integers(10, 190, 8)) / spread) ** 2
        )
        yield of_matrix(a, peaks @ random.uniform(0.2, 1, 8), level, seed)


def exponentials(seed: int) -> Iterator[Case]:
    random, logs = np.random.default_rng(seed), np.linspace(-2, 1, 60)
    a = np.exp(-np.geomspace(0.003, 30, 200)[:, None] / 10**logs)
    for width, level in product([0.1, 0.2], [0.001, 0.003, 0.01, 0.03]):
        centres = np.array([-1.2, 0]) + random.uniform(-0.3, 0.3, 2)
        peaks = np.exp(-0.5 * ((logs[:, None] - centres) / width) ** 2)
        yield of_matrix(a, peaks @ random.uniform(0.5, 1, 2), level, seed + int(1000 * level))


def of_picture(whole: Array, width: float, level: float, seed: int) -> Case:
    kernel = gaussian(width, 2)
    blur = OpenBlur(kernel, tuple(n - len(kernel) + 1 for n in whole.shape))
    y, truth = noisy(blur.forward(whole), level, seed), blur.crop(whole)

    def error(x: Array) -> float:
        return distance(blur.crop(x), truth)

    return Case({"kernel": kernel}, blur.forward, blur.back, y, blur.start(y), error, truth)


def photographs(seed: int) -> Iterator[Case]:
    sky = grey(data.hubble_deep_field, 100 + 400 * seed, 100)
    scenes = [grey([data.camera, data.astronaut][seed], 30, 100, 2), np.maximum(sky - 0.1, 0)]
    for scene, width, level in product(scenes, [1.2, 2.5], [0.02, 0.1]):
        yield of_picture(scene[:64, :64], width, level, seed)


def ratios(case: Case) -> list[float]:
    """Both methods' errors over the best with momentum, and the share of steps that it needs."""

    def error(*flags: str) -> float:
        return distance(solve("--nonnegative", *flags, response=case.y, **case.files), case.truth)

    cap = 2000 if "kernel" in case.files else 20_000
    best = least_error(case.descent(momentum=True), case.error)
    try:
        slow = error("--method=landweber", "--rule=auto", f"--max-iterations={cap}")
    except CalledProcessError:
        slow = error("--method=landweber", f"--iterations={cap}")

    def steps(*, momentum: bool) -> int:
        errors = map(case.error, islice(case.descent(momentum=momentum), cap))
        return next((k for k, found in enumerate(errors) if found <= 1.02 * max(slow, best)), cap)

    return [
        error() / best,
        slow / best,
        max(steps(momentum=True), 1) / max(steps(momentum=False), 1),
    ]


def row(work: Callable[[int], Iterator[Case]], seed: int, _: Options) -> Iterator[Row]:
    found = np.array([ratios(case) for case in work(seed)])
    means, worst = np.exp(np.log(found).mean(0)), found.max(0)
    figures = [f"{figure:.2f}" for pair in zip(means, worst, strict=True) for figure in pair]
    yield work.__name__, INPUTS[seed], *figures


INPUTS = ["choosing", "confirming"]
TABLE = Table(
    (
        "work",
        "inputs",
        "`accelerated`",
        "worst",
        "`landweber`",
        "worst",
        "share of passes",
        "worst",
    ),
    {
        f"bounded-{work.__name__}-{INPUTS[seed]}": partial(row, work, seed)
        for work, seed in product([scans, spikes, exponentials, photographs], [0, 1])
    },
)

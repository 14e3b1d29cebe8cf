"""Richardson-Lucy on a microscope stack: the command beside scikit-image, each in a process."""

import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy import signal

from .measure import Array, relative_distance
from .process import usage
from .race import DisagreementError
from .table import Options, Row, Table, duration, figure

SHAPE = (64, 256, 256)
# The time of a step is the slope between these, which leaves out the start, the files and the plan.
FEW, MANY = 2, 12

SCIKIT_IMAGE = """
import sys
import numpy as np
from skimage.restoration import richardson_lucy
kernel, response, output, steps = sys.argv[1:]
found = richardson_lucy(np.load(response), np.load(kernel), num_iter=int(steps), clip=False)
np.save(output, found)
"""


@dataclass(frozen=True)
class Cost:
    seconds_a_step: float
    peak_bytes: int


def beads(taps: int, separable: bool, precision: str) -> tuple[Array, Array]:
    """A point spread function that is longer in depth, and the counts of a field of beads.

    It is a Gaussian if separable, and otherwise a beam that widens away from its focus.
    """
    random = np.random.default_rng(0)
    z, y, x = np.ogrid[-1 : 1 : taps * 1j, -1 : 1 : taps * 1j, -1 : 1 : taps * 1j]
    area = 1 if separable else 0.5 + 4 * z**2
    kernel = np.exp(-5 * z**2 - 20 * (y**2 + x**2) / area) / area
    kernel /= kernel.sum()
    scene = 20 + 1e5 * (random.random(SHAPE) < 1e-4)
    counts = random.poisson(signal.fftconvolve(scene, kernel, "same").clip(0))
    return kernel.astype(precision), counts.astype(precision)


def cost(command: Callable[[int], list[str]], rounds: int) -> Cost:
    runs = [(usage(command(MANY), 1), usage(command(FEW), 1)) for _ in range(rounds)]
    many, few = (min(pair[side].processor_seconds for pair in runs) for side in (0, 1))
    return Cost((many - few) / (MANY - FEW), max(pair[0].peak_bytes for pair in runs))


def check(found: Array, kernel: Array, counts: Array) -> None:
    """Compares with a NumPy loop, as scikit-image leaves out the division by the edges' weights."""
    precision, kernel, counts = counts.dtype, kernel.astype(float), counts.astype(float)
    back = partial(signal.fftconvolve, in2=np.flip(kernel), mode="same")
    x = np.ones(SHAPE)
    weights = back(x)
    for _ in range(FEW):
        x *= back(counts / signal.fftconvolve(x, kernel, "same")) / weights
    if (distance := relative_distance(found, x)) > 1000 * np.finfo(precision).eps:
        raise DisagreementError(f"the estimate is {distance:.1e} from NumPy's")


def rows(taps: int, shape: str, precision: str, options: Options) -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        files = [str(Path(folder, f"{name}.npy")) for name in ("kernel", "response", "output")]
        kernel, counts = beads(taps, shape == "Gaussian", precision)
        np.save(files[0], kernel)
        np.save(files[1], counts)

        def ours(steps: int) -> list[str]:
            flags = f"--method rl --ends zero --precision f{precision[-2:]} --threads 1"
            paths = ["--kernel", files[0], "--response", files[1], "--output", files[2]]
            command = [os.environ["PEERS_COMMAND"], "solve", *flags.split(), *paths]
            return [*command, "--iterations", str(steps)]

        def theirs(steps: int) -> list[str]:
            return [sys.executable, "-c", SCIKIT_IMAGE, *files, str(steps)]

        usage(ours(FEW), 1)
        check(np.load(files[2]), kernel, counts)
        own, peer = (cost(side, options.rounds) for side in (ours, theirs))
        yield (
            f"{shape}, {taps} × {taps} × {taps}, f{precision[-2:]}",
            duration(own.seconds_a_step),
            duration(peer.seconds_a_step),
            f"{figure(peer.seconds_a_step / own.seconds_a_step, 2)}×",
            f"{figure(own.peak_bytes / 1e6)} of {figure(peer.peak_bytes / 1e6)}",
            figure(own.peak_bytes / peer.peak_bytes, 2),
        )


TABLE = Table(
    ("kernel", "a step", "scikit-image", "speed", "peak memory, MB", "share"),
    {
        f"volume-{shape.lower()}-{precision}": partial(rows, 31, shape, precision)
        for shape in ("Gaussian", "beam")
        for precision in ("float64", "float32")
    },
)

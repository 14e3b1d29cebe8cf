"""The projector's two products, in the command, beside ASTRA's on the CPU."""

import os
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from skimage import data, transform

from .measure import Array, relative_distance
from .process import usage
from .race import DisagreementError
from .solving import solve
from .table import Options, Row, Table, duration, figure

SIDE, VIEWS = 512, 180
# The time of a step is the slope between these. Beside the two products it holds CG's own work.
FEW, MANY = 2, 22


def by_astra(picture: Array, rounds: int) -> tuple[Array, float]:
    """The sinogram, and the seconds of a projection and a back-projection by Joseph's method."""
    import astra

    views = astra.create_proj_geom("parallel", 1.0, SIDE, np.pi * np.arange(VIEWS) / VIEWS)
    projector = astra.create_projector("linear", views, astra.create_vol_geom(SIDE, SIDE))
    operator, times = astra.OpTomo(projector), []
    for _ in range(rounds):
        start = time.process_time()
        sinogram = operator.FP(picture.astype(np.float32))
        operator.BP(sinogram)
        times.append(time.process_time() - start)
    return np.array(sinogram, float), min(times)


def rows(precision: str, options: Options) -> Iterator[Row]:
    picture = transform.resize(data.shepp_logan_phantom(), (SIDE, SIDE))
    sinogram, theirs = by_astra(picture, options.rounds)
    # ASTRA turns about the corner between four pixels.
    flags = ["--scan", "180", "--centre", str((SIDE - 1) / 2), "--method", "cg"]
    found = solve(*flags, "--iterations", "30", response=sinogram)
    shifted = transform.warp(picture, transform.EuclideanTransform(translation=(-0.5, -0.5)))
    if relative_distance(found, shifted) > 0.1:
        raise DisagreementError("ASTRA's sinogram does not give its picture")
    with TemporaryDirectory() as folder:
        np.save(path := Path(folder, "sinogram.npy"), sinogram)
        command = [os.environ["PEERS_COMMAND"], "solve", *flags, "--response", str(path)]
        command += ["--precision", precision, "--iterations"]
        for threads in options.threads:
            few, many = (
                min(
                    (usage([*command, str(steps)], threads) for _ in range(options.rounds)),
                    key=lambda run: run.seconds,
                )
                for steps in (FEW, MANY)
            )
            ours = (many.seconds - few.seconds) / (MANY - FEW)
            times = duration(ours), duration(theirs), f"{figure(theirs / ours, 2)}×"
            yield precision, str(threads), *times, f"{many.peak_bytes / 1e6:.0f} MB"


TABLE = Table(
    ("precision", "threads", "a step of CG", "ASTRA's two products", "speed", "peak memory"),
    {f"projector-{precision}": partial(rows, precision) for precision in ("f32", "f64")},
)

"""The whole command beside a Python script, from the files read to the file written."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PIL import Image
from scipy import signal
from skimage import data

from .inputs import additive, blurred
from .measure import Array, Contender, Result, relative_distance
from .process import usage
from .race import Peer, Race, run
from .speed import row
from .table import Options, Row, Table, count, figure

ROWS, PIXELS = 1_000_000, (3000, 4000)
STEPS, TARGET = 10, 4
IMPORTS = "pandas, pyarrow.csv, sklearn.linear_model, xgboost, scipy.fft, PIL.PngImagePlugin"


@dataclass
class Process:
    """A contender whose last argument is the file that it writes."""

    command: Sequence[str | Path]
    peak_bytes: int = 0

    def __call__(self, threads: int, _budget: float) -> Result:
        used, output = usage(list(map(str, self.command)), threads), Path(self.command[-1])
        self.peak_bytes = max(self.peak_bytes, used.peak_bytes)
        answer = np.load(output) if output.suffix == ".npy" else Image.open(output)
        result = Result(used.seconds, np.asarray(answer, float))
        output.unlink()
        return result


def earlystop(flags: str, *files: str | Path) -> Process:
    return Process([os.environ["PEERS_COMMAND"], *flags.split(), *files])


def script(*arguments: str | Path) -> Process:
    return Process([sys.executable, "-m", "peers.scripts", *arguments])


def fit(method: str, folder: Path) -> Race:
    design, _, y = additive(ROWS)
    table, output = folder / "table.csv", folder / "fitted.npy"
    header = ",".join([*(f"x{column}" for column in range(design.shape[1])), "y"])
    np.savetxt(table, np.column_stack([design, y]), "%.6f", ",", header=header, comments="")

    def residual_distance(ours: Array, theirs: Array) -> float:
        return float(abs(np.sum((y - ours) ** 2) / np.sum((y - theirs) ** 2) - 1))

    # XGBoost compares gains in single precision, so near ties fall differently.
    work, library, tolerance, distance = {
        "omp": (f"OMP, {STEPS} steps", "scikit-learn", 1e-8, relative_distance),
        "tree": (f"tree, level {STEPS}", "XGBoost", 1e-4, residual_distance),
    }[method]

    def peer(name: str, readers: Sequence[str], target: float | None) -> Peer:
        variants = {r: script(method, r, table, str(STEPS), output) for r in readers}
        return Peer(name, variants, target, tolerance, distance)

    flags = f"fit --target y --method {method} --iterations {STEPS}"
    return Race(
        f"`fit`, CSV of {count(ROWS)} × 30, {work}",
        earlystop(flags, table, "--output", output),
        [
            peer(library, ["pandas", "NumPy"], TARGET),
            peer(f"{library}, PyArrow", ["PyArrow"], None),
        ],
    )


def photograph(folder: Path) -> Race:
    kernel, response, output = (folder / name for name in ("psf.npy", "photo.png", "sharp.png"))
    taps, _ = blurred((25, 25), 25)
    np.save(kernel, taps)
    tile = signal.fftconvolve(data.astronaut().astype(float), taps[..., None], "same")
    scene = np.pad(tile, [(0, PIXELS[0] - 512), (0, PIXELS[1] - 512), (0, 0)], "wrap")
    scene += 2 * np.random.default_rng(7).standard_normal(scene.shape, np.float32)
    Image.fromarray(scene.clip(0, 255).round().astype(np.uint8)).save(response, compress_level=1)
    flags = f"solve --method cg --ends zero --iterations {STEPS}"
    theirs = script("photograph", kernel, response, str(STEPS), output)
    return Race(
        f"`solve`, colour PNG of {PIXELS[0]} × {PIXELS[1]}, 25 × 25 blur, CG, {STEPS} steps",
        earlystop(flags, "--kernel", kernel, "--response", response, "--output", output),
        [Peer("SciPy FFT, Pillow", {"loop": theirs}, TARGET, 1e-5)],
    )


def least_peak(contenders: Iterable[Contender]) -> str:
    peaks = [side.peak_bytes for side in contenders if isinstance(side, Process)]
    return figure(min(peaks) / 1e6)


def rows(make: Callable[[Path], Race], options: Options) -> Iterator[Row]:
    # The first import compiles them, which a user pays for only once.
    usage([sys.executable, "-c", f"import {IMPORTS}"], 1)
    with TemporaryDirectory(prefix="earlystop-commands-") as folder:
        race = make(Path(folder))
        runs = [run(race, threads, options.rounds) for threads in options.threads]
    for peer, finishes in zip(race.peers, zip(*runs, strict=True), strict=True):
        memory = f"{least_peak([race.ours])} of {least_peak(peer.variants.values())}"
        yield (*row(finishes)[:6], memory)


TABLE = Table(
    ("work", "peer (its best reader)", "earlystop", "peer", "speed", "target", "peak memory, MB"),
    {
        "fit-omp": partial(rows, partial(fit, "omp")),
        "fit-tree": partial(rows, partial(fit, "tree")),
        "solve-photograph": partial(rows, photograph),
    },
)

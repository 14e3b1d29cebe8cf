"""Real series as streams, through the C library, beside the whole record in the command."""

import ctypes
import subprocess
from collections.abc import Iterator
from functools import cache, partial
from itertools import product

import numpy as np

from . import series
from .manual import DOCS
from .measure import Array
from .solving import OpenBlur, distance, solve
from .table import Options, Row, Table

LEAST_SAMPLES = 400


@cache
def library() -> ctypes.CDLL:
    folder = DOCS.parent / "bindings/c"
    target = DOCS.parent / "target/streams"
    subprocess.run(
        ["cargo", "build", "--quiet", "--release", "--target-dir", target], cwd=folder, check=True
    )
    (path,) = (
        path for path in target.glob("release/libearlystop.*") if path.suffix in (".so", ".dylib")
    )
    return ctypes.CDLL(str(path))


def streamed(blur: OpenBlur, y: Array) -> Array:
    """In `f32`, without the last samples, which the delay holds back."""
    kernel, values = blur.kernel.astype(np.float32), y.astype(np.float32)
    memory, stream, size = np.zeros(4096), ctypes.c_void_p(), ctypes.c_size_t
    assert not library().earlystop_stream_f32(
        *(kernel.ctypes, size(len(kernel)), blur.causal),
        *(memory.ctypes, size(memory.nbytes), ctypes.byref(stream)),
    )
    assert not library().earlystop_push_f32(stream, values.ctypes, values.ctypes, size(len(y)))
    return values[len(kernel) :].astype(float)


def quiet() -> Iterator[tuple[OpenBlur, Array, Array]]:
    random = np.random.default_rng(2)
    for (taps, causal), _ in product(series.SENSORS, range(10)):
        truth = np.full(2000, 12000.0)
        yield OpenBlur(taps / taps.sum(), (2000,), causal), truth, truth + random.normal(0, 4, 2000)


def row(inputs: str, _: Options) -> Iterator[Row]:
    ratios = []
    for blur, truth, y in quiet() if inputs == "quiet" else series.records(inputs, 0):
        if len(y) >= LEAST_SAMPLES:
            found, whole = streamed(blur, y), solve(*blur.flags(), kernel=blur.kernel, response=y)
            parts = slice(len(found)), slice(len(found) // 2, len(found))
            ratios.append(
                [distance(found[at], truth[at]) / distance(whole[at], truth[at]) for at in parts]
            )
    means, worst = np.exp(np.log(ratios).mean(0)), np.max(ratios, 0)
    yield (
        inputs,
        str(len(ratios)),
        *(f"{a:.2f}; {b:.2f}" for a, b in zip(means, worst, strict=True)),
    )


TABLE = Table(
    ("series", "runs", "over the whole record: mean; worst", "in the second half"),
    {f"streams-{inputs}": partial(row, inputs) for inputs in (*series.NAMES, "quiet")},
)

"""Timing a Python function, or a job of the Rust worker, in the same way."""

import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

Array = NDArray[Any]
Fitted = TypeVar("Fitted")

# Idle BLAS and OpenMP threads spin for a while, and would take a core from whatever runs next.
SETTLE_SECONDS = 0.15
# A first run that is shorter than this owes much of its time to fresh memory, so a second follows.
COLD_SECONDS = 1.0


@dataclass(frozen=True)
class Result:
    """The best time of some repeats, the answer, and what else the worker reported."""

    seconds: float
    answer: Array
    facts: Mapping[str, float] = field(default_factory=dict)


# From a thread count and a budget in seconds. The work runs at least once.
Contender = Callable[[int, float], Result]


def python(work: Callable[[int], Fitted], answer: Callable[[Fitted], Any]) -> Contender:
    """Times `work(threads)`. Turning its result into an answer to compare is not timed."""

    def contend(threads: int, budget: float) -> Result:
        best, begun, is_first = np.inf, time.perf_counter(), budget > 0
        with threadpool_limits(threads):
            while True:
                start = time.perf_counter()
                fitted = work(threads)
                end = time.perf_counter()
                best = min(best, end - start)
                is_cold, is_first = is_first and best < COLD_SECONDS, False
                if end - begun >= budget and not is_cold:
                    break
            result = Result(best, np.atleast_1d(answer(fitted)))
        if threads > 1:
            time.sleep(SETTLE_SECONDS)
        return result

    return contend


def call(work: Callable[..., Any], *arguments: Any, **options: Any) -> Contender:
    """Times a function that returns its answer and takes its threads from BLAS."""
    return python(lambda _: work(*arguments, **options), np.asarray)


def rust(family: str, precision: str = "float64", **job: Any) -> Contender:
    """Times a job of the worker. Arrays are handed over in their own memory order."""

    def contend(threads: int, budget: float) -> Result:
        with tempfile.TemporaryDirectory(prefix="earlystop-peers-") as folder:
            answer = Path(folder, "answer")
            arguments = {"family": family, "precision": precision, "answer": answer, **job}
            for key, value in job.items():
                if isinstance(value, np.ndarray):
                    arguments[key] = Path(folder, key)
                    kind = precision if value.dtype.kind == "f" else "uint32"
                    value.ravel("A").astype(kind, copy=False).tofile(arguments[key])
            arguments |= {"threads": threads, "budget": budget}
            command = [os.environ["PEERS_WORKER"], *(f"{k}={v}" for k, v in arguments.items())]
            output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
            facts = {k: float(v) for k, v in (line.split("=") for line in output.split())}
            return Result(facts["seconds"], np.fromfile(answer), facts)

    return contend


def dense(family: str, design: Array, response: Array, **job: Any) -> Contender:
    """A job of the worker on a dense design, in the layout that the array has."""
    layout = "rows" if design.flags.c_contiguous else "columns"
    return rust(family, design=design, response=response, layout=layout, **job)


def relative_distance(ours: Array, theirs: Array) -> float:
    """The norm of the difference, over that of `theirs`."""
    return float(np.linalg.norm(ours - theirs) / np.linalg.norm(theirs))

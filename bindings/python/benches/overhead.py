"""Prints what a call from Python costs beyond its time in the Rust library, at n = 1000."""

import time
import warnings
from collections.abc import Callable

import earlystop
import numpy as np
from earlystop import _core, paper
from earlystop.sklearn import OMPRegressor, TreeRegressor

SIZE, CALLS = 1000, 101


def measure(call: Callable[[int | None], object], threads: int | None) -> tuple[float, float]:
    """The least time in the library, and the least of the rest."""
    times = []
    for _ in range(CALLS):
        worked, start = _core.seconds_at_work(), time.perf_counter()
        call(threads)
        whole, work = time.perf_counter() - start, _core.seconds_at_work() - worked
        times.append((work, whole - work))
    work, rest = map(min, zip(*times, strict=True))
    return work, rest


def main() -> None:
    warnings.simplefilter("ignore", earlystop.NoteWarning)
    rng = np.random.default_rng(0)
    A, signal, truth = paper.SimulationData.heat(SIZE)
    y = signal + 1e-3 * rng.standard_normal(SIZE)
    kernel = np.hanning(41) / 20
    blurred = np.convolve(truth, kernel, "same") + 1e-3 * rng.standard_normal(SIZE)
    X = rng.standard_normal((SIZE, SIZE))
    target = X[:, :15].sum(axis=1) + rng.standard_normal(SIZE)
    features, response, _ = paper.SimulationData.additive_smooth(SIZE, 1)
    calls: dict[str, Callable[[int | None], object]] = {
        "`solve`, `heat`": lambda n: earlystop.solve(A, y, threads=n),
        "`deconvolve`, 41 taps": lambda n: earlystop.deconvolve(blurred, kernel, threads=n),
        "`OMPRegressor.fit`, p = 1000": lambda n: OMPRegressor(threads=n).fit(X, target),
        "`TreeRegressor.fit`, p = 30": lambda n: TreeRegressor(threads=n).fit(features, response),
    }
    print("| call | one thread: in the library | overhead | all cores: in the library | overhead |")
    print("|---|--:|--:|--:|--:|")
    for name, call in calls.items():
        cells = [
            f"{1e3 * work:.2f} ms | {1e6 * rest:.0f} µs, {100 * rest / work:.1f} %"
            for work, rest in (measure(call, threads) for threads in (1, None))
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()

"""Prints the time and the memory of the paper's classes beside EarlyStoppingPy's, on Linux.

Each side runs the same listing in a process of its own, on one thread, and the answers must agree.
Arguments choose the cases whose names hold them.
"""

import ctypes
import importlib
import json
import os
import re
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

SIDES = ("EarlyStopping", "earlystop.paper")
ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "RAYON_NUM_THREADS"], "1")
# A run is repeated for so long, and its least time counts.
SECONDS = 0.5

Data = tuple[Any, Any, Any, float]


def noisy(data: Any, level: float) -> Data:
    design, signal, truth = data
    noise = np.random.default_rng(0).standard_normal(len(signal))
    return design, signal + level * noise, truth, level


def diagonal(es: Any, size: int) -> Data:
    return noisy(es.SimulationData.diagonal_data(size, "smooth"), 0.01)


def phillips(es: Any, size: int) -> Data:
    return noisy(es.SimulationData.phillips(size), 0.1)


def sparse(es: Any, size: int) -> Data:
    return noisy(es.SimulationData.s_sparse(size), 1)


def additive(es: Any, size: int) -> Data:
    design, response, truth = es.SimulationData.additive_smooth(size, 1)
    return design, response, truth, 1


def linear(method: Any, data: Data, limit: int) -> list[float]:
    stop = method.get_discrepancy_stop(len(data[1]) * data[3] ** 2, limit)
    oracles = method.get_weak_balanced_oracle(limit), method.get_strong_balanced_oracle(limit)
    risks = method.weak_risk[stop], method.strong_risk[stop]
    return [stop, *oracles, *risks, method.get_estimate(stop).sum()]


def truncated_svd(es: Any, data: Data) -> list[float]:
    is_diagonal = not isinstance(data[0], np.ndarray)
    return linear(es.TruncatedSVD(*data, diagonal=is_diagonal), data, len(data[1]) - 1)


def landweber(es: Any, data: Data) -> list[float]:
    rate = 0.01 if isinstance(data[0], np.ndarray) else 1
    return linear(es.Landweber(*data[:2], rate, None, *data[2:]), data, 10_000)


def conjugate_gradients(es: Any, data: Data) -> list[float]:
    method = es.ConjugateGradients(*data[:2], None, *data[2:])
    stop = method.get_discrepancy_stop(len(data[1]) * data[3] ** 2, 500)
    oracles = method.get_weak_empirical_oracle(500), method.get_strong_empirical_oracle(500)
    return [stop, *oracles, method.get_strong_empirical_risk(stop)]


def boosting(es: Any, data: Data) -> list[float]:
    method = es.L2_boost(*data[:3])
    stop = method.get_discrepancy_stop(1, 200)
    return [stop, method.get_balanced_oracle(200), method.risk[stop]]


def tree(es: Any, data: Data) -> list[float]:
    design, response, truth, _ = data
    method = es.RegressionTree(design, response, 1, truth, response - truth)
    method.iterate(max_depth=12)
    stop = method.get_discrepancy_stop(1)
    # The package counts its oracle from level 1.
    oracle = method.get_balanced_oracle() + (es.__name__ == "EarlyStopping")
    return [stop, oracle, method.residuals[stop]]


Case = tuple[Callable[[Any, Data], list[float]], Callable[[Any, int], Data], int]

CASES: dict[str, Case] = {
    "`TruncatedSVD`, `smooth`, n = 10 000": (truncated_svd, diagonal, 10_000),
    "`Landweber`, the same": (landweber, diagonal, 10_000),
    "`ConjugateGradients`, the same": (conjugate_gradients, diagonal, 10_000),
    "`L2_boost`, `s_sparse`, n = p = 1000": (boosting, sparse, 1000),
    "`RegressionTree`, `additive_smooth`, n = 1000": (tree, additive, 1000),
    "`TruncatedSVD`, `phillips`, n = 100": (truncated_svd, phillips, 100),
    "`Landweber`, `phillips`": (landweber, phillips, 100),
    "`ConjugateGradients`, `phillips`": (conjugate_gradients, phillips, 100),
}


def resident(key: str) -> int:
    return 1024 * int(re.findall(rf"{key}:\s*(\d+)", Path("/proc/self/status").read_text())[0])


def measure(side: str, name: str) -> dict[str, Any]:
    warnings.simplefilter("ignore")
    es, (run, make, size) = importlib.import_module(side), CASES[name]
    np.random.seed(0)  # noqa: NPY002
    data = make(es, size)
    answers, whole = run(es, data), resident("VmHWM")

    # The second run finds the code loaded, and no freed memory to use again.
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before, added = resident("VmRSS"), 0
    times: list[float] = []
    while sum(times) < SECONDS:
        start = time.process_time()
        run(es, data)
        times.append(time.process_time() - start)
        added = added or max(resident("VmHWM") - before, 4096)
    return {
        "answers": list(map(float, answers)),
        "time": min(times),
        "added": added,
        "whole": whole,
    }


def figure(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"


def main(filters: list[str]) -> None:
    print("| run | package, ms | here, ms | speed | the run's memory, MB | the process's, MB |")
    print("|---|--:|--:|--:|--:|--:|")
    for name in CASES:
        if filters and not any(text in name for text in filters):
            continue
        commands = ([sys.executable, __file__, "--measure", side, name] for side in SIDES)
        outputs = (
            subprocess.check_output(words, env=os.environ | ONE_THREAD) for words in commands
        )
        theirs, ours = (json.loads(output.splitlines()[-1]) for output in outputs)
        np.testing.assert_allclose(ours["answers"], theirs["answers"], 1e-6, err_msg=name)
        cells = [figure(1e3 * side["time"]) for side in (theirs, ours)]
        cells.append(f"{theirs['time'] / ours['time']:.0f}×")
        cells += [
            f"{figure(theirs[key] / 1e6)} → {figure(ours[key] / 1e6)}" for key in ("added", "whole")
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        print(json.dumps(measure(*sys.argv[2:])))
    else:
        main(sys.argv[1:])

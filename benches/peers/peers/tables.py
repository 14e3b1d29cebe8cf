"""The test error of `earlystop fit` on real tables, over that of cross-validation."""

import io
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.linear_model import LassoCV, LinearRegression, OrthogonalMatchingPursuitCV
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeRegressor
from threadpoolctl import threadpool_limits

from .measure import Array, dense
from .real_tables import CHOOSING, CONFIRMING, Source, folds
from .table import Options, Row, Table, figure

# A column's heading, its flags and its peer.
FITS = (
    ("OMP", "omp --rule auto", "omp"),
    ("boost", "boost --rule auto", "lasso"),
    ("tree", "tree --rule auto", "tree"),
    ("shrunk", "tree --rule auto --shrink", "tree"),
    ("OMP, no rule", "omp", "omp"),
    ("tree, no rule", "tree", "tree"),
)
ERROR, SECONDS, LEAVES = range(3)


def peer(kind: str, x: Array, y: Array) -> Any:
    """A model that tunes itself by five-fold cross-validation."""
    rows, cols = x.shape
    if kind == "tree":
        penalties = {"ccp_alpha": y.var() * np.geomspace(1e-5, 0.3, 15)}
        tree = DecisionTreeRegressor(random_state=0)
        return GridSearchCV(tree, penalties, scoring="neg_mean_squared_error")
    if kind == "lasso":
        return make_pipeline(StandardScaler(), LassoCV())
    # Its default, a tenth of the columns, would leave it a tenth more error. It refuses one column.
    omp = OrthogonalMatchingPursuitCV(max_iter=min(cols, rows // 2, 100))
    return make_pipeline(StandardScaler(), omp) if cols > 1 else LinearRegression()


def theirs(kind: str, x: Array, y: Array) -> Array:
    """The squared test error, the time and a tree's leaves, each summed over the folds."""
    sums = np.zeros(3)
    for test in folds(len(y)):
        model = peer(kind, x[~test], y[~test])
        with threadpool_limits(1), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            start = time.process_time()
            model.fit(x[~test], y[~test])
            sums[SECONDS] += time.process_time() - start
        sums[ERROR] += np.sum((model.predict(x[test]) - y[test]) ** 2)
        sums[LEAVES] += model.best_estimator_.get_n_leaves() if kind == "tree" else 0
    return sums


def ours(flags: str, x: Array, y: Array) -> Array:
    """The same through the command, without the time."""
    sums = np.zeros(3)
    with tempfile.TemporaryDirectory(prefix="earlystop-peers-") as folder:

        def command(line: str) -> str:
            words = [os.environ["PEERS_COMMAND"], *line.split()]
            done = subprocess.run(words, check=False, cwd=folder, capture_output=True, text=True)
            # A fit that misses its rule is scored as it stands.
            if done.returncode not in (0, 3):
                raise RuntimeError(done.stderr)
            return done.stdout

        for test in folds(len(y)):
            np.save(Path(folder, "train.npy"), np.column_stack([y[~test], x[~test]]))
            np.save(Path(folder, "test.npy"), x[test])
            report = command(f"fit train.npy --target 1 --save m.json --json --method {flags}")
            predicted = np.loadtxt(io.StringIO(command("predict m.json test.npy")), skiprows=1)
            sums[ERROR] += np.sum((predicted - y[test]) ** 2)
            sums[LEAVES] += json.loads(report).get("leaves", 0)
    return sums


def seconds(method: str, x: Array, y: Array) -> float:
    """The library's time with all the choosing, on one thread, summed over the folds."""
    jobs = (dense("tables", x[~test], y[~test], method=method) for test in folds(len(y)))
    return sum(job(1, 0.01).seconds for job in jobs)


def ratios(x: Array, y: Array) -> list[float]:
    peers = {kind: theirs(kind, x, y) for kind in ("omp", "lasso", "tree")}
    fits = {heading: ours(flags, x, y) for heading, flags, _ in FITS}
    return [
        *(fits[heading][ERROR] / peers[kind][ERROR] for heading, _, kind in FITS),
        fits["tree"][LEAVES] / peers["tree"][LEAVES],
        *(peers[kind][SECONDS] / seconds(kind, x, y) for kind in ("omp", "tree")),
    ]


def cells(values: Sequence[float] | Array) -> list[str]:
    return [f"{value:.2f}" for value in values[:-2]] + [figure(value, 2) for value in values[-2:]]


def rows(half: str, sources: Sequence[Source], _: Options) -> Iterator[Row]:
    measured = []
    for source in sources:
        x, y = source.load()
        measured.append(ratios(x, y))
        print(source.name, "{} × {}:".format(*x.shape), *cells(measured[-1]), file=sys.stderr)
    table = np.array(measured)
    worst = np.concatenate([table[:, :-2].max(axis=0), table[:, -2:].min(axis=0)])
    for name, values in (("geometric mean", np.exp(np.log(table).mean(axis=0))), ("worst", worst)):
        yield f"{len(sources)} for {half}", name, *cells(values)


TABLE = Table(
    ("tables", "", *(fit[0] for fit in FITS), "leaves", "OMP speed-up", "tree speed-up"),
    {
        "confirming": partial(rows, "confirming", CONFIRMING),
        "choosing": partial(rows, "choosing", CHOOSING),
    },
)

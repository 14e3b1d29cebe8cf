"""`earlystop fit` with no method on real tables, beside tuned kernel ridge and two ensembles."""

import io
import json
import os
import resource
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
from sklearn.compose import TransformedTargetRegressor
from sklearn.cross_decomposition import PLSRegression
from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
from sklearn.kernel_ridge import KernelRidge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

from . import real_tables
from .measure import Array
from .real_tables import Source, folds
from .table import Options, Row, Table, figure

Scores = dict[str, float]
KNOWN = {source.item: source for source in (*real_tables.CHOOSING, *real_tables.CONFIRMING)}


def known(items: str) -> tuple[Source, ...]:
    return tuple(KNOWN[item] for item in items.split())


# Each group's tables, and the most rows that are taken of one.
GROUPS = {
    "for choosing": (
        (
            *known("meats concrete Auto mcycle fgl ais biomass Boston bdims quakes NOxEmissions"),
            *known("brca car_prices chem_proc_yield"),
            Source("dslabs", "olive", "palmitoleic", "oleic"),
            Source("MASS", "gilgais", "e30"),
            Source("nlme", "Dialyzer", "rate", "Subject"),
            Source("nlme", "Remifentanil", "conc", "ID Subject"),
            Source("texmex", "summer", "O3"),
            Source("datasets", "attenu", "accel", "station"),
        ),
        800,
    ),
    "for confirming": (
        known("whiteside GAGurine Rabbit Electricity1955 Grunfeld NaturalGas Soils Cigar Gasoline")
        + known("Produc leafshape hprice3 starbucks txhousing economics scat leaf_id_flavia")
        + known("ChickWeight Theoph iris"),
        800,
    ),
    "of 10⁴ rows or more": (
        (
            *known("diamonds deliveries hotel_rates"),
            Source("dplyr", "storms", "wind", "name"),
            Source("nycflights13", "weather", "pressure", "time_hour"),
        ),
        20_000,
    ),
}


def peer(kind: str, x: Array) -> Any:
    if kind in ("forest", "boosting"):
        ensemble = RandomForestRegressor if kind == "forest" else HistGradientBoostingRegressor
        return ensemble(random_state=0)
    if kind == "pls":
        most = max(1, min(np.linalg.matrix_rank(x - x.mean(0)), len(x) // 2, 25))
        model, grid = PLSRegression(), {"n_components": np.arange(1, most + 1)}
    else:
        widths = np.geomspace(1e-3, 10, 5) / x.shape[1]
        model, grid = KernelRidge(kernel="rbf"), {"gamma": widths, "alpha": np.logspace(-6, 1, 8)}
    search = GridSearchCV(model, grid, scoring="neg_mean_squared_error")
    scaled = make_pipeline(StandardScaler(), search)
    return TransformedTargetRegressor(scaled, transformer=StandardScaler())


def theirs(kind: str, x: Array, y: Array, test: Array) -> Scores:
    model = peer(kind, x[~test])
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        start = time.process_time()
        model.fit(x[~test], y[~test])
        seconds = time.process_time() - start
    return {"error": np.sum((model.predict(x[test]).ravel() - y[test]) ** 2), "seconds": seconds}


def children_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def ours(flags: str, x: Array, y: Array, test: Array) -> Scores:
    """The CPU time is that of the whole command, and the bytes are those of the model's numbers."""
    with tempfile.TemporaryDirectory(prefix="earlystop-peers-") as folder:

        def command(line: str) -> str:
            words = [os.environ["PEERS_COMMAND"], *line.split()]
            done = subprocess.run(words, check=True, cwd=folder, capture_output=True, text=True)
            return done.stdout

        np.save(Path(folder, "train.npy"), np.column_stack([y[~test], x[~test]]))
        np.save(Path(folder, "test.npy"), x[test])
        start = children_seconds()
        command(f"fit train.npy --target 1 --save m.json --threads 1 --precision f32 {flags}")
        seconds = children_seconds() - start
        printed = io.StringIO(command("predict m.json test.npy --interval 0.9"))
        found, lower, upper = np.loadtxt(printed, skiprows=1, delimiter=",", ndmin=2).T
        blend = json.loads(Path(folder, "m.json").read_text())["model"].get("blend", {})
    lists = ("coefficients", "ranges", "projection", "centres")
    size = 4 * sum(len(blend.get(key, ())) for key in lists) + 32 * len(blend.get("terms", ()))
    return {
        "error": np.sum((found - y[test]) ** 2),
        "covered": np.sum((lower <= y[test]) & (y[test] <= upper)) / len(y[test]),
        "seconds": seconds,
        "bytes": size,
    }


def averaged(runs: Sequence[Scores]) -> Scores:
    return {key: float(np.mean([run[key] for run in runs])) for key in runs[0]}


def splits(rows: int) -> list[Array]:
    """One is enough for a large table."""
    return list(folds(rows))[: 5 if rows < 5000 else 1]


def peers_on(source: Source, most: int) -> dict[str, Scores]:
    x, y = source.load(most)
    kinds = ("ridge", "forest", "boosting", "pls")[0 if len(y) < 5000 else 1 :]
    return {kind: averaged([theirs(kind, x, y, test) for test in splits(len(y))]) for kind in kinds}


def figures(source: Source, most: int) -> list[float]:
    (x, y), peers = source.load(most), peers_on(source, most)
    blend, linear, hinge = (
        averaged([ours(flags, x, y, test) for test in splits(len(y))])
        for flags in ("", "--method linear", "--method hinge")
    )
    ridge = peers.get("ridge", {"error": np.nan, "seconds": np.nan})
    return [
        *(blend["error"] / it["error"] for it in (ridge, peers["forest"], peers["boosting"])),
        linear["error"] / peers["pls"]["error"],
        ridge["seconds"] / blend["seconds"],
        *(blend["covered"], blend["bytes"], hinge["bytes"]),
    ]


def row(group: str, _: Options) -> Iterator[Row]:
    (sources, most), measured = GROUPS[group], []
    for source in sources:
        measured.append(figures(source, most))
        print(source.name, *np.round(measured[-1], 2), file=sys.stderr)
    table = np.array(measured)
    means, worst = np.exp(np.log(table[:, :5]).mean(0)), table.max(0)
    yield (
        f"{len(sources)} {group}",
        *("" if np.isnan(means[at]) else f"{means[at]:.2f}; {worst[at]:.2f}" for at in range(4)),
        "" if np.isnan(means[4]) else figure(means[4], 2),
        f"{100 * table[:, 5].mean():.1f} %",
        *(f"{size / 1000:.1f} kB" for size in np.median(table[:, 6:], axis=0)),
    )


TABLE = Table(
    (
        *("tables", "over kernel ridge", "over a forest", "over gradient boosting"),
        *("`linear` over PLS", "speed-up", "covered", "size", "size of `hinge`"),
    ),
    {f"blends {group}": partial(row, group) for group in GROUPS},
)

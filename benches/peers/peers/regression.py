"""The peers of OMP, the tree and the noise estimates."""

from functools import partial
from typing import Any

import lightgbm
import numpy as np
import xgboost
from scipy.spatial import KDTree
from sklearn import config_context
from sklearn.linear_model import Lasso, orthogonal_mp
from sklearn.neighbors import NearestNeighbors
from sklearn.tree import DecisionTreeRegressor

from .inputs import additive, sparse_linear
from .measure import Array, call, dense, python
from .race import Peer, Race
from .table import count


def layouts(design: Array) -> dict[str, Array]:
    return {"columns": design, "rows": np.ascontiguousarray(design)}


def column_norms(design: Array) -> Any:
    return np.sqrt(np.einsum("ij,ij->j", design, design))


def omp(design: Array, y: Array, steps: int, gram: bool) -> Any:
    norms = column_norms(design)
    with config_context(assume_finite=True):
        unit = orthogonal_mp(
            design / norms, y, n_nonzero_coefs=steps, precompute=gram, copy_X=False
        )
    return unit / norms


def omp_race(layout: str, target: float | None, steps: int = 100) -> Race:
    design, _, y = sparse_linear()
    design = layouts(design)[layout]
    variants = {
        "plain": call(omp, design, y, steps, gram=False),
        "Gram matrix": call(omp, design, y, steps, gram=True),
    }
    return Race(
        f"OMP, n = p = 1000, {steps} steps, in {layout}",
        dense("regression", design, y, method="omp", steps=steps),
        [Peer("scikit-learn", variants, target)],
    )


def scaled_lasso(design: Array, y: Array, gram: bool) -> float:
    """Warm starts, no input checks, and three digits. At its default `tol` it stalls 1 % off."""
    rows, cols = design.shape
    unit = design * (np.sqrt(rows) / column_norms(design))
    precompute = unit.T @ unit if gram else False
    lasso = Lasso(
        fit_intercept=False, warm_start=True, copy_X=False, precompute=precompute, tol=1e-6
    )
    level, sigma, before = np.sqrt(np.log(cols) / rows), np.sqrt(y @ y / rows), np.inf
    while abs(sigma - before) > 1e-3 * sigma:
        lasso.alpha = level * sigma
        residual = y - unit @ lasso.fit(unit, y, check_input=False).coef_
        before, sigma = sigma, np.sqrt(residual @ residual / rows)
    return float(sigma**2)


def lasso_race() -> Race:
    design, _, y = sparse_linear()
    variants = {
        "plain": call(scaled_lasso, design, y, gram=False),
        "Gram matrix": call(scaled_lasso, design, y, gram=True),
    }
    return Race(
        "scaled Lasso, n = p = 1000",
        dense("regression", design, y, method="lasso"),
        [Peer("scikit-learn", variants, 2, 1e-3)],
    )


def tree_race(rows: int, level: int, exact_peers: bool = True) -> Race:
    design, _, y = additive(rows)

    def grow(x: Array, _threads: int) -> Any:
        tree = DecisionTreeRegressor(max_depth=level, random_state=0)
        return tree.fit(x.astype(np.float32, order="K"), y, check_input=False)

    def boost_once(x: Array, threads: int) -> Any:
        options = {"tree_method": "exact", "max_depth": level, "nthread": threads}
        unshrunk = {"eta": 1, "lambda": 0, "min_child_weight": 0, "base_score": y.mean()}
        return xgboost.train(options | unshrunk, xgboost.DMatrix(x, y, nthread=threads), 1)

    def bin_and_grow(x: Array, direction: str, threads: int) -> Any:
        options = {"max_depth": level, "num_leaves": 2**level, f"force_{direction}_wise": True}
        unshrunk = {"learning_rate": 1, "min_data_in_leaf": 1, "min_data_in_bin": 1}
        quiet = {"num_threads": threads, "verbose": -1}
        return lightgbm.train(options | unshrunk | quiet, lightgbm.Dataset(x, y), 1)

    def residual_distance(ours: Array, theirs: Array) -> float:
        return float(abs(np.sum((y - ours) ** 2) / np.sum((y - theirs) ** 2) - 1))

    trees, boosters, binned = {}, {}, {}
    for layout, x in layouts(design).items():
        trees[layout] = python(partial(grow, x), lambda tree: tree.predict(design))
        boosters[layout] = python(partial(boost_once, x), lambda b: b.inplace_predict(design))
        for direction in ("col", "row"):
            work = partial(bin_and_grow, x, direction)
            binned[f"{layout}, {direction}-wise"] = python(work, lambda b: b.predict(design))
    # Near ties fall differently: scikit-learn merges values within 10⁻⁷, and XGBoost compares
    # gains in single precision.
    exact = [
        Peer("scikit-learn", trees, 5, 1e-4, residual_distance),
        Peer("XGBoost, exact", boosters, 2, 1e-4, residual_distance),
    ]
    # It tries only 255 thresholds a column, and so grows another tree of about the same residual.
    histograms = Peer("LightGBM, 255 bins", binned, 1, 0.05, residual_distance)
    return Race(
        f"tree, n = {count(rows)}, p = 30, level {level}",
        dense("regression", design, y, method="tree", steps=level),
        [*exact, histograms] if exact_peers else [histograms],
    )


def neighbour_race(rows: int, cols: int) -> Race:
    design, _, y = additive(rows, cols)

    def standardised() -> Array:
        return np.ascontiguousarray((design - design.mean(axis=0)) / design.std(axis=0))

    def variance(nearest: Array) -> float:
        centred = y - y.mean()
        return float(centred @ (centred - centred[nearest]) / rows)

    def search(threads: int, **options: Any) -> float:
        index = NearestNeighbors(n_neighbors=1, n_jobs=threads, **options).fit(standardised())
        return variance(index.kneighbors(return_distance=False)[:, 0])

    def query(threads: int) -> float:
        points = standardised()
        tree = KDTree(points, balanced_tree=False)
        nearest = np.empty(rows, int)
        # In the tree's own order the search stays in cache.
        nearest[tree.indices] = tree.query(points[tree.indices], [2], workers=threads)[1][:, 0]
        return variance(nearest)

    # Trees are hopeless with many columns, and brute force with many rows.
    if cols > 10:
        brute = python(partial(search, algorithm="brute"), np.asarray)
        peers = [Peer("scikit-learn, brute force", {"brute force": brute}, 1)]
    else:
        trees = {
            f"k-d tree, leaves of {size}": python(
                partial(search, algorithm="kd_tree", leaf_size=size), np.asarray
            )
            for size in (8, 16, 30)
        }
        peers = [
            Peer("scikit-learn", trees, 1),
            Peer("SciPy KDTree", {"k-d tree": python(query, np.asarray)}),
        ]
    return Race(
        f"nearest neighbour, n = {count(rows)}, p = {cols}",
        dense("regression", design, y, method="neighbour"),
        peers,
    )

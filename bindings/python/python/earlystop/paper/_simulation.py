"""Monte Carlo runs of the paper's classes."""

import json
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from .. import _arrays, _files
from .._arrays import Array
from .._notes import warn
from . import _checks, _scores
from ._boosting import L2_boost
from ._conjugate_gradients import ConjugateGradients
from ._linear import Landweber, LinearMethod, TruncatedSVD
from ._scores import Row


@dataclass(eq=False)
class SimulationParameters:
    """The arguments of a simulation: `SimulationWrapper(**parameters.__dict__)` takes them.

    Attributes:
        design: An array or a sparse matrix.
        true_signal: The solution, or the coefficients.
        true_noise_level: The noise's standard deviation.
        monte_carlo_runs: The number of runs.
        noise: A column for each run. By default it is drawn from NumPy's global generator, once
            for all the methods of a wrapper.
        response_noiseless: By default `design @ true_signal`.
        critical_value: The discrepancy rule's threshold; by default `n * true_noise_level**2`, and
            for boosting the estimated noise variance.
        interpolation: Whether conjugate gradients stop between iterations.
        computation_threshold: Where they end.
        cores: The most runs at a time; -1 for one on every core.
    """

    design: Any = field(repr=False)
    true_signal: Array = field(repr=False)
    true_noise_level: float
    monte_carlo_runs: int = 5
    noise: Array | None = field(default=None, repr=False)
    response_noiseless: Array | None = field(default=None, repr=False)
    critical_value: float | None = None
    interpolation: bool = False
    computation_threshold: float = 1e-8
    cores: int = 5

    def __post_init__(self) -> None:
        self.design = _arrays.matrix(self.design, "design")
        rows, cols = self.design.shape
        self.true_signal = _arrays.vector(self.true_signal, "true_signal", cols)
        _checks.number(self.true_noise_level, "true_noise_level")
        runs = self.monte_carlo_runs = _checks.count(self.monte_carlo_runs, "monte_carlo_runs")
        if not runs or (self.cores != -1 and not _checks.count(self.cores, "cores")):
            raise ValueError("monte_carlo_runs and cores must be at least 1")
        if self.response_noiseless is not None:
            self.response_noiseless = _arrays.vector(
                self.response_noiseless, "response_noiseless", rows
            )
        if self.noise is not None:
            shape = (noise := _arrays.real(self.noise, "noise")).shape
            if len(shape) != 2 or shape[0] != rows or shape[1] < runs:
                raise ValueError(f"noise has the shape {shape}, where ({rows}, {runs}) is needed")
            self.noise = noise


class SimulationWrapper(SimulationParameters):
    """Runs a method on many noisy responses. Its arguments are those of `SimulationParameters`.

    Each simulation gives a pandas DataFrame with a row for each run, and writes it to
    `data_set_name` with the ending ".csv" if that is given. A run that misses its rule has
    `reached` false, and is scored where it ended.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        self.sample_size, self.parameter_size = self.design.shape
        if self.response_noiseless is None:
            self.response_noiseless = self.design @ self.true_signal

    def run_simulation_truncated_svd(
        self,
        max_iteration: int,
        diagonal: bool = False,
        data_set_name: _files.PathLike | None = None,
    ) -> Any:
        """Truncated SVD, to `max_iteration` in each run."""
        truth = self.true_signal, self.true_noise_level
        score = self._linear(
            lambda y: TruncatedSVD(self.design, y, *truth, diagonal), max_iteration
        )
        return self._simulate(score, _scores.TRUNCATED_SVD, data_set_name)

    def run_simulation_landweber(
        self,
        max_iteration: int,
        learning_rate: float | Literal["auto"] = 1,
        data_set_name: _files.PathLike | None = None,
    ) -> Any:
        """Landweber, to `max_iteration` in each run. "auto" is one over the design's squared norm."""
        self.learning_rate = Landweber(self.design, self._response(0), learning_rate).learning_rate
        settings = self.learning_rate, None, self.true_signal, self.true_noise_level
        score = self._linear(lambda y: Landweber(self.design, y, *settings), max_iteration)
        return self._simulate(score, _scores.LANDWEBER, data_set_name)

    def run_simulation_conjugate_gradients(
        self, max_iteration: int, data_set_name: _files.PathLike | None = None
    ) -> Any:
        """Conjugate gradients, to `max_iteration` or their end in each run."""
        settings = None, self.true_signal, self.true_noise_level, self.computation_threshold
        limit = _checks.count(max_iteration, "max_iteration")

        def score(y: Array) -> Row:
            method = ConjugateGradients(self.design, y, *settings)
            return _scores.conjugate_gradients(method, self._threshold(), limit, self.interpolation)

        return self._simulate(score, _scores.CONJUGATE_GRADIENTS, data_set_name)

    def run_simulation_L2_boost(
        self, max_iteration: int, data_set_name: _files.PathLike | None = None
    ) -> Any:
        """L2-boosting under each of its rules, to `max_iteration` in each run."""
        limit = _checks.count(max_iteration, "max_iteration")

        def score(y: Array) -> Row:
            method = L2_boost(self.design, y, self.true_signal)
            return _scores.boosting(method, self.critical_value, limit)

        return self._simulate(score, _scores.BOOSTING, data_set_name)

    def _threshold(self) -> float:
        default: float = self.sample_size * self.true_noise_level**2
        return default if self.critical_value is None else self.critical_value

    def _response(self, run: int) -> Array:
        if self.noise is None:
            shape = self.sample_size, self.monte_carlo_runs
            # Listings fix their draws with `np.random.seed`.
            self.noise = np.random.normal(0, self.true_noise_level, shape)  # noqa: NPY002
        response: Array = np.asarray(self.response_noiseless) + self.noise[:, run]
        return response

    def _linear(
        self, make: Callable[[Array], LinearMethod], max_iteration: int
    ) -> Callable[[Array], Row]:
        limit, risks = _checks.count(max_iteration, "max_iteration"), make(self._response(0))._risks

        def score(y: Array) -> Row:
            method = make(y)
            method._risks = risks
            return _scores.linear(method, self._threshold(), limit)

        return score

    def _simulate(
        self,
        score: Callable[[Array], Row],
        older_names: dict[str, str],
        data_set_name: _files.PathLike | None,
    ) -> Any:
        import pandas

        # The first run is made here, so that the noise is drawn once and a fault is raised at once.
        rows = [score(self._response(0))]
        available = os.cpu_count() or 1
        with ThreadPoolExecutor(
            available if self.cores == -1 else min(self.cores, available)
        ) as pool:
            rows += pool.map(
                lambda run: score(self._response(run)), range(1, self.monte_carlo_runs)
            )
        if missed := sum(not row["reached"] for row in rows):
            text = (
                f"{missed} of {len(rows)} runs missed their rule, and are scored where they ended"
            )
            warn("rule_not_met", True, text)
        table = pandas.DataFrame(rows)
        table = table.assign(**{old: table[new] for old, new in older_names.items()})
        if data_set_name is not None:
            # As text, NumPy would round a path and leave out the middle of a long one.
            paths = [name for name in table if isinstance(table[name][0], np.ndarray)]
            lists = {name: [json.dumps(path.tolist()) for path in table[name]] for name in paths}
            text = table.assign(**lists).to_csv(index=False)
            _files.write(f"{os.fspath(data_set_name)}.csv", text.encode())
        return table

"""A regression tree that grows level by level."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _arrays, _core
from .._arrays import Array
from . import _checks
from ._projection import Projection


class RegressionTree(Projection):
    """A regression tree whose iterations are its levels. Level 0 is the mean.

    Args:
        design: An array or a DataFrame, with a row for each observation.
        response: The observations.
        min_samples_split: A node with no more rows than this is not split.
        true_signal: The regression function at each row, for the bias and the oracle.
        true_noise_vector: The noise in each row; by default the response less `true_signal`.
    """

    def __init__(
        self,
        design: Any,
        response: ArrayLike,
        min_samples_split: int,
        true_signal: ArrayLike | None = None,
        true_noise_vector: ArrayLike | None = None,
    ) -> None:
        super().__init__(design, response)
        self.min_samples_split = _checks.count(min_samples_split, "min_samples_split")
        self.true_signal = self._vector(true_signal, "true_signal", self.sample_size)
        self.true_noise_vector = self._vector(
            true_noise_vector, "true_noise_vector", self.sample_size
        )
        self._run = self._start()

    def _start(self) -> _core.Run:
        return _core.Run.tree(self._design, self.response, self.min_samples_split)

    def _truth(self) -> tuple[Array, Array]:
        signal, noise = self._given("true_signal"), self.true_noise_vector
        return signal, self.response if noise is None else signal + noise

    def _residuals(self) -> Array:
        if self.min_samples_split <= 1:
            return self._run.residuals()
        # The run's own count the splits of small nodes too.
        return self._run.projections(self.response, self.response)[0]

    def _extend(self, iteration: int) -> int:
        nearest = super()._extend(iteration)
        return nearest if self.min_samples_split <= 1 else min(nearest, len(self._residuals()) - 1)

    def _last_level(self, max_depth: int | None) -> int:
        if max_depth is None:
            return self.sample_size
        return max(_checks.count(max_depth, "max_depth") - 1, self._reached)

    def iterate(self, max_depth: int | None = None) -> None:
        """Grows the tree to level `max_depth - 1`, or until no leaf can be split."""
        self._reach(self._last_level(max_depth))

    def get_discrepancy_stop(
        self, critical_value: float, max_depth: int | None = None
    ) -> int | None:
        """The first level whose residual is at most `critical_value`."""
        threshold = _checks.number(critical_value, "critical_value")
        stop = self._first(lambda: self._residuals() <= threshold, self._last_level(max_depth))
        return self._found(stop, "the discrepancy stop")

    def get_balanced_oracle(self, max_depth: int | None = None) -> int | None:
        """The first level at which `bias2` is at most `variance`."""
        return self._found(
            self._balanced_oracle(self._last_level(max_depth)), "the balanced oracle"
        )

    def predict(self, design: Any, depth: float) -> Array:
        """The predictions at a level, or between two. Past the last they are the whole tree's."""
        rows, level = _arrays.matrix(design, "design"), _checks.position(depth, "depth")
        level = min(level, self._reach(min(math.ceil(level), self.sample_size)))
        rows = rows.toarray() if _arrays.is_sparse(rows) else rows
        return self._run.predict(_arrays.packed(rows, np.float64, either_way=True), level)

    @property
    def residuals(self) -> Array:
        """The mean squared residual at every level."""
        return self._path("residuals", self._residuals)

    @property
    def variance(self) -> Array:
        """The mean square of the noise that has been fitted."""
        return self._part(1)

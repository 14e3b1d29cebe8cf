"""What boosting and the tree share: each iteration projects the response."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from .._arrays import Array
from ._base import Method


class Projection(Method):
    @abstractmethod
    def _truth(self) -> tuple[Array, Array]:
        """The regression function at each row, and the same with the noise."""

    def _projections(self) -> Array:
        """The squared bias and the stochastic error as two rows, as far as the run has gone."""
        return np.array(self._run.projections(*self._truth()))

    def _first(self, holds: Callable[[], Array], limit: int) -> int | None:
        """The first iteration at which a path is true. Reading one is dear, so the steps grow."""
        while not (found := np.flatnonzero(holds())).size:
            last = self._run.last
            if last >= limit or self._run.extend(min(limit, last + 2 + last // 4)) == last:
                return self._settle(None, limit)
        return self._settle(int(found[0]), limit)

    def _balanced_oracle(self, limit: int) -> int | None:
        return self._first(lambda: np.less_equal(*self._projections()), limit)

    def _part(self, row: int) -> Array:
        part: Array = self._path("projections", self._projections)[row]
        return part

    @property
    def bias2(self) -> Array:
        """The mean square of what the projection leaves of the regression function."""
        return self._part(0)

    @property
    def risk(self) -> Array:
        """The mean squared error of the fitted values."""
        return self._part(0) + self._part(1)

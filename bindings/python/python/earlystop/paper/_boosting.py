"""L2-boosting by orthogonal matching pursuit."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _arrays, _core
from .._arrays import Array
from .._notes import warn
from . import _checks
from ._base import Iterates, SteppedMethod
from ._projection import Projection


class L2_boost(Projection, SteppedMethod):
    """Orthogonal matching pursuit without an intercept: each iteration takes one more column.

    Args:
        design: An array or a sparse matrix, with a row for each observation.
        response: The observations.
        true_signal: The true coefficients, for the bias, the stochastic error and the oracle.
    """

    def __init__(
        self, design: Any, response: ArrayLike, true_signal: ArrayLike | None = None
    ) -> None:
        super().__init__(design, response)
        self.true_signal = self._vector(true_signal, "true_signal", self.parameter_size)
        self._noise_estimates: dict[float, float] = {}
        self._run = self._start()

    def _start(self) -> _core.Run:
        return _core.Run.omp(self._design, self.response)

    @cached_property
    def _signal(self) -> Array:
        return _arrays.vector(self.design @ self.true_signal, "the signal", self.sample_size)

    def _truth(self) -> tuple[Array, Array]:
        self._given("true_signal")
        return self._signal, self.response

    def get_residual_ratio_stop(
        self, max_iteration: int, alpha: float = 0.05, K: float = 1.2
    ) -> int | None:
        """The first iteration whose residual over the one before is `1 - 4 K log(p / alpha) / n` or more.

        This keeps the step that gained too little, which the rule of `earlystop fit` takes back.
        """
        return self._found(self._ratio_stop(max_iteration, alpha, K), "the residual-ratio stop")

    def _ratio_stop(self, max_iteration: int, alpha: float = 0.05, K: float = 1.2) -> int | None:
        constants = _checks.number(K, "K"), _checks.number(alpha, "alpha")
        limit = self._limit(max_iteration)
        before, bound = self._run.residual_ratio_stop(*constants, limit)
        if bound <= 0:
            text = f"the rows are too few for the residual-ratio rule: its bound is {bound:.3g}"
            warn("too_few_rows", True, f"{text}, so it stops at once")
        return self._settle(None if before is None else min(before + 1, self._run.last), limit)

    def get_noise_estimate(self, K: float = 1) -> float:
        """The noise variance by the scaled Lasso, with the penalty `sqrt(K log(p) / n)`."""
        penalty = _checks.number(K, "K")
        if penalty not in self._noise_estimates:
            self._noise_estimates[penalty], caveat = self._run.noise_variance(penalty)
            if caveat:
                warn("noise_in_doubt", True, caveat)
        return self._noise_estimates[penalty]

    def get_aic_iteration(self, K: float = 2, max_iteration: int | None = None) -> int:
        """The iteration `m` of least `residuals[m] + K * get_noise_estimate() * m * log(p) / n`.

        It lies at or before `max_iteration`, which by default is the furthest one reached. With
        another rule's stop there, this is the two-step stop.
        """
        last = self.iteration
        if max_iteration is not None:
            last = self._reach(_checks.count(max_iteration, "max_iteration"))
        return self._run.least_aic(_checks.number(K, "K"), self.get_noise_estimate(), last)

    def get_balanced_oracle(self, max_iteration: int | None = None) -> int | None:
        """The first iteration at which `bias2` is at most `stochastic_error`."""
        return self._found(self._balanced_oracle(self._limit(max_iteration)), "the balanced oracle")

    def predict(self, new_design: Any, iteration: int) -> Any:
        """The predictions at an iteration for the rows of `new_design`, or a float for one row."""
        is_sparse = _arrays.is_sparse(new_design)
        rows: Any = new_design if is_sparse else _arrays.real(new_design, "new_design")
        if rows.shape[-1:] != (self.parameter_size,):
            needed = f"{self.parameter_size} columns are needed"
            raise ValueError(f"new_design has the shape {rows.shape}, where {needed}")
        if not np.isfinite(rows.tocsr().data if is_sparse else rows).all():
            raise ValueError("new_design holds NaN or infinity")
        return rows @ self._run.coefficients(
            int(self._require(_checks.count(iteration, "iteration")))
        )

    @property
    def stochastic_error(self) -> Array:
        """The mean square of the noise that has been fitted."""
        return self._part(1)

    @property
    def selected_components(self) -> Array:
        """The columns taken, in the order taken."""
        count = self.iteration
        return np.array(self._run.selected()[:count], dtype=np.intp)

    @property
    def coefficients_list(self) -> Sequence[Array]:
        """The coefficients at every iteration."""
        return Iterates(self, lambda iteration: self._run.coefficients(iteration))

    @property
    def boost_estimate_list(self) -> Sequence[Array]:
        """The fitted values at every iteration."""
        return Iterates(self, lambda iteration: self._run.estimate(iteration))

"""Truncated SVD and Landweber, whose risks are known in closed form."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from .. import _arrays, _core
from .._arrays import Array
from .._notes import warn
from . import _checks
from ._base import EmpiricalRisks, Iterates, SteppedMethod, padded
from ._risks import Risks


class LinearMethod(SteppedMethod):
    def __init__(
        self,
        design: Any,
        response: ArrayLike,
        true_signal: ArrayLike | None,
        true_noise_level: float | None,
    ) -> None:
        super().__init__(design, response)
        self.true_signal = self._vector(true_signal, "true_signal", self.parameter_size)
        if true_noise_level is not None:
            _checks.number(true_noise_level, "true_noise_level")
        self.true_noise_level = true_noise_level

    def _landweber(self) -> tuple[float, Array] | None:
        """The learning rate and the start value, if there are any."""
        return None

    @cached_property
    def _risks(self) -> Risks:
        truth, level = self._given("true_signal"), self._given("true_noise_level")
        return Risks(
            level, lambda level: _core.Risks(self._design, truth, level, self._landweber())
        )

    def _extend(self, iteration: int) -> int:
        """Once no step changes the estimate, all later iterations are the same."""
        self._run.extend(iteration)
        return iteration

    def get_estimate(self, iteration: int) -> Array:
        """The estimate at an iteration."""
        iteration = self._advance(_checks.count(iteration, "iteration"))
        return self._run.estimate(min(iteration, self._run.last))

    def get_weak_balanced_oracle(self, max_iteration: int | None = None) -> int | None:
        """The first iteration at which `weak_bias2` is at most `weak_variance`."""
        return self._found(self._balanced_oracle(False, max_iteration), "the weak balanced oracle")

    def get_strong_balanced_oracle(self, max_iteration: int | None = None) -> int | None:
        """The first iteration at which `strong_bias2` is at most `strong_variance`."""
        return self._found(self._balanced_oracle(True, max_iteration), "the strong balanced oracle")

    def _balanced_oracle(self, is_strong: bool, max_iteration: int | None) -> int | None:
        limit = self._limit(max_iteration)
        oracle = self._risks.balanced_oracle(is_strong, limit)
        return self._settle(oracle, oracle if max_iteration is None and oracle else limit)

    def _part(self, is_strong: bool, rows: slice) -> Array:
        total: Array = self._risks.parts(is_strong, self.iteration)[rows].sum(axis=0)
        return total

    @property
    def weak_bias2(self) -> Array:
        """The squared bias of `design @ estimate`."""
        return self._part(False, slice(0, 1))

    @property
    def weak_variance(self) -> Array:
        """The variance of `design @ estimate`."""
        return self._part(False, slice(1, 2))

    @property
    def weak_risk(self) -> Array:
        """The sum of `weak_bias2` and `weak_variance`."""
        return self._part(False, slice(0, 2))

    @property
    def strong_bias2(self) -> Array:
        """The squared bias of the estimate."""
        return self._part(True, slice(0, 1))

    @property
    def strong_variance(self) -> Array:
        """The variance of the estimate."""
        return self._part(True, slice(1, 2))

    @property
    def strong_risk(self) -> Array:
        """The sum of `strong_bias2` and `strong_variance`."""
        return self._part(True, slice(0, 2))


class TruncatedSVD(LinearMethod):
    """Truncated singular value decomposition: iteration `m` keeps the `m` largest singular values.

    Args:
        design: An array or a sparse matrix, of any shape.
        response: The observations.
        true_signal: The solution, for the biases and the oracles.
        true_noise_level: The noise's standard deviation, for the variances and the AIC.
        diagonal: Insist that the design is diagonal. One that is, is recognised without this.
    """

    def __init__(
        self,
        design: Any,
        response: ArrayLike,
        true_signal: ArrayLike | None = None,
        true_noise_level: float | None = None,
        diagonal: bool = False,
    ) -> None:
        super().__init__(design, response, true_signal, true_noise_level)
        self.diagonal = diagonal
        if diagonal and _arrays.diagonal_of(self.design) is None:
            raise TypeError("diagonal=True needs a design that is square and diagonal")
        self._run = self._start()

    def _start(self) -> _core.Run:
        return _core.Run.truncated_svd(self._design, self.response)

    def _advance(self, iteration: int) -> int:
        is_new = iteration > self._reached
        if self._reach(iteration) > self._run.last and is_new:
            text = f"the design has the rank {self._run.last}, so later iterations equal that one"
            warn("exhausted", False, text)
        return iteration

    @property
    def truncated_svd_estimate_list(self) -> Sequence[Array]:
        """The estimate at every iteration."""
        return Iterates(self, self.get_estimate)

    def get_aic(self, max_iteration: int, K: float = 2) -> tuple[int, Array]:
        """The iteration of least AIC up to `max_iteration`, and the AIC from iteration 0 to there.

        With the discrepancy stop as `max_iteration`, this is the two-step stop.
        """
        level, penalty = self._given("true_noise_level"), _checks.number(K, "K")
        length = self._advance(_checks.count(max_iteration, "max_iteration")) + 1
        criterion = padded(self._run.aic(penalty, level), length)[:length]
        return int(criterion.argmin()), criterion


class Landweber(LinearMethod, EmpiricalRisks):
    """Landweber's iteration: gradient descent on the squared residual.

    Args:
        design: An array or a sparse matrix, of any shape.
        response: The observations.
        learning_rate: The step, or "auto" for one over the design's squared norm. One at which the
            iteration would diverge is refused.
        initial_value: The estimate at iteration 0; by default zero.
        true_signal: The solution, for the biases, the empirical risks and the oracles.
        true_noise_level: The noise's standard deviation, for the variances.
    """

    def __init__(
        self,
        design: Any,
        response: ArrayLike,
        learning_rate: float | Literal["auto"] = 1,
        initial_value: ArrayLike | None = None,
        true_signal: ArrayLike | None = None,
        true_noise_level: float | None = None,
    ) -> None:
        super().__init__(design, response, true_signal, true_noise_level)
        start = self._vector(initial_value, "initial_value", self.parameter_size)
        self.initial_value = np.zeros(self.parameter_size) if start is None else start
        is_auto = isinstance(learning_rate, str) and learning_rate == "auto"
        self._rate = None if is_auto else _checks.number(learning_rate, "learning_rate")
        self._run = self._start()
        self.learning_rate: float = self._run.learning_rate or 0.0

    def _start(self) -> _core.Run:
        return _core.Run.landweber(
            self._design, self.response, self.initial_value, self.true_signal, self._rate
        )

    def _landweber(self) -> tuple[float, Array]:
        return self.learning_rate, self.initial_value

    @property
    def landweber_estimate(self) -> Array:
        """The estimate at the furthest iteration."""
        return self.get_estimate(self.iteration)

    @property
    def landweber_estimate_list(self) -> Sequence[Array]:
        """The estimate at every iteration. To go back repeats the steps, so read it in order."""
        return Iterates(self, self.get_estimate)

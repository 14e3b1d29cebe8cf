"""Conjugate gradients, which can stop between two iterations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arrays import Array
from .._notes import warn
from . import _checks
from ._base import EmpiricalRisks, Iterates, SteppedMethod


class ConjugateGradients(SteppedMethod, EmpiricalRisks):
    """Conjugate gradients on the normal equations. Its getters take fractions of an iteration.

    Args:
        design: An array or a sparse matrix, of any shape.
        response: The observations.
        initial_value: The estimate at iteration 0; by default zero.
        true_signal: The solution, for the empirical risks and oracles.
        true_noise_level: The noise's standard deviation. It is only kept.
        computation_threshold: The method ends where the squared norm of `design.T @ residual` is
            at most this. It is absolute, so lower it for data in small units.
    """

    def __init__(
        self,
        design: Any,
        response: ArrayLike,
        initial_value: ArrayLike | None = None,
        true_signal: ArrayLike | None = None,
        true_noise_level: float | None = None,
        computation_threshold: float = 1e-8,
    ) -> None:
        super().__init__(design, response)
        self._initial = self._vector(initial_value, "initial_value", self.parameter_size)
        self.true_signal = self._vector(true_signal, "true_signal", self.parameter_size)
        self.true_noise_level = true_noise_level
        self.computation_threshold = _checks.number(computation_threshold, "computation_threshold")
        self._run = self._start()

    def _start(self) -> _core.Run:
        return _core.Run.conjugate_gradients(
            self._design, self.response, self._initial, self.true_signal, self.computation_threshold
        )

    def get_discrepancy_stop(
        self, critical_value: float, max_iteration: int, interpolation: bool = False
    ) -> Any:
        """The first iteration whose residual is at most `critical_value`, or None.

        With `interpolation` it is the float at which the two are equal. If the method ends before
        that, the stop is its last iteration, with a warning.
        """
        stop, is_met = self._stop(critical_value, max_iteration, interpolation)
        if stop is not None and not is_met:
            text = (
                f"the method ends at iteration {stop}, which is taken as the stop although its "
                "residual is above critical_value; see computation_threshold"
            )
            warn("rule_not_met", True, text)
        return self._found(stop, "the discrepancy stop")

    def _stop(
        self, critical_value: float, max_iteration: int, interpolation: bool
    ) -> tuple[float | None, bool]:
        threshold, limit = (
            _checks.number(critical_value, "critical_value"),
            self._limit(max_iteration),
        )
        stop = self._settle(
            self._run.discrepancy_stop(threshold, limit, bool(interpolation)), limit
        )
        if stop is None and self._run.has_ended and self._run.last <= limit:
            return self._run.last, False
        return stop, stop is not None

    def get_estimate(self, iteration: float) -> Array:
        """The estimate at an iteration, or on the straight line between two."""
        return self._run.estimate(self._require(_checks.position(iteration)))

    def get_residual(self, iteration: float) -> float:
        """The squared residual of that estimate."""
        position = self._require(_checks.position(iteration))
        if position.is_integer():
            return float(self._run.residuals()[int(position)])
        return self._run.residual(position)

    def get_weak_empirical_risk(self, iteration: float) -> float:
        """The squared error of `design @ get_estimate(iteration)`."""
        return self._error(False, iteration)

    def get_strong_empirical_risk(self, iteration: float) -> float:
        """The squared error of `get_estimate(iteration)`."""
        return self._error(True, iteration)

    def _error(self, is_strong: bool, iteration: float) -> float:
        self._given("true_signal")
        return self._run.error(is_strong, self._require(_checks.position(iteration)))

    def get_weak_empirical_oracle(self, max_iteration: int, interpolation: bool = False) -> Any:
        """The iteration of least `weak_empirical_risk` up to `max_iteration`; or the float."""
        return self._oracle(False, max_iteration, interpolation)

    def get_strong_empirical_oracle(self, max_iteration: int, interpolation: bool = False) -> Any:
        """The iteration of least `strong_empirical_risk` up to `max_iteration`; or the float."""
        return self._oracle(True, max_iteration, interpolation)

    def _oracle(self, is_strong: bool, max_iteration: int, interpolation: bool) -> Any:
        self._given("true_signal")
        limit = _checks.count(max_iteration, "max_iteration")
        oracle = self._run.empirical_oracle(is_strong, limit, bool(interpolation))
        # Steps that cannot hold the oracle are taken only once a path or `iteration` is read.
        self._reached = max(self._reached, limit)
        return oracle

    @property
    def initial_value(self) -> Array:
        """The estimate at iteration 0."""
        return np.zeros(self.parameter_size) if self._initial is None else self._initial

    @property
    def conjugate_gradient_estimate(self) -> Array:
        """The estimate at the furthest iteration."""
        return self.get_estimate(self.iteration)

    @property
    def conjugate_gradient_estimate_list(self) -> Sequence[Array]:
        """The estimate at every iteration. To go back repeats the steps, so read it in order."""
        return Iterates(self, self.get_estimate)

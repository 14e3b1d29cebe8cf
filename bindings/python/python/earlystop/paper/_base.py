"""What the five methods share."""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from .. import _arrays, _core
from .._arrays import Array
from .._notes import warn
from . import _checks

Stop = TypeVar("Stop", bound=float)


class Method(ABC):
    """A run, and the iteration that its user has reached. The run itself may be further on."""

    def __init__(self, design: Any, response: ArrayLike) -> None:
        self.design = _arrays.matrix(design, "design")
        self.sample_size: int = self.design.shape[0]
        self.parameter_size: int = self.design.shape[1]
        # A copy, as a loop may fill the caller's array with the next response.
        self.response = _arrays.vector(response, "response", self.sample_size).copy()
        self._reached = 0

    @abstractmethod
    def _start(self) -> _core.Run:
        """A run at iteration 0."""

    @cached_property
    def _design(self) -> _core.Design:
        return _arrays.design(self.design, np.float64)

    @cached_property
    def _run(self) -> _core.Run:
        return self._start()

    @cached_property
    def _paths(self) -> dict[str, Any]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        """A run gives the same bits again, so only its inputs and its iteration are kept."""
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }

    def __repr__(self) -> str:
        sizes = f"sample_size={self.sample_size}, parameter_size={self.parameter_size}"
        return f"{type(self).__name__}({sizes}, iteration={self.iteration})"

    @property
    def iteration(self) -> int:
        """The furthest iteration reached."""
        self._reached = self._extend(self._reached)
        return self._reached

    @property
    def residuals(self) -> Array:
        """The squared residuals: sums for an inverse method, means for a regression."""
        return self._path("residuals", self._run.residuals)

    def _extend(self, iteration: int) -> int:
        """Takes the run to `iteration`, and gives the nearest one that exists."""
        return min(iteration, self._run.extend(iteration))

    def _reach(self, iteration: int) -> int:
        """The same, for the user."""
        nearest = self._extend(iteration)
        self._reached = max(self._reached, nearest)
        return nearest

    def _advance(self, iteration: int) -> int:
        """The same, with a warning if the method ends before."""
        if (nearest := self._reach(iteration)) < iteration:
            warn("exhausted", False, f"{type(self).__name__} ends at iteration {nearest}")
        return nearest

    def _require(self, position: float) -> float:
        """The same, with an error."""
        if (nearest := self._reach(math.ceil(position))) < position:
            raise ValueError(f"there is no iteration {position:g}, as the method ends at {nearest}")
        return position

    def _limit(self, max_iteration: int | None) -> int:
        """How far a search goes. It sees all that has been reached."""
        if max_iteration is None:
            return max(self.sample_size, self.parameter_size)
        return max(_checks.count(max_iteration, "max_iteration"), self._reached)

    def _settle(self, stop: Stop | None, limit: int) -> Stop | None:
        """Advances to a stop, or to the limit of its search if it is not within that."""
        is_found = stop is not None and stop <= limit
        self._reach(math.ceil(stop) if stop is not None and is_found else limit)
        return stop if is_found else None

    def _found(self, stop: Stop | None, what: str) -> Stop | None:
        if stop is None:
            text = f"{what} was not found up to iteration {self.iteration}, so it is None"
            warn("rule_not_met", True, text)
        return stop

    def _discrepancy_stop(self, critical_value: float, max_iteration: int) -> int | None:
        threshold, limit = (
            _checks.number(critical_value, "critical_value"),
            self._limit(max_iteration),
        )
        stop: int | None = self._run.discrepancy_stop(threshold, limit, False)
        return self._settle(stop, limit)

    def _path(self, name: str, compute: Callable[[], Any]) -> Array:
        """A path, or several as rows, up to the furthest iteration. It is computed when it is read."""
        length = self.iteration + 1
        if name not in self._paths or self._paths[name].shape[-1] < length:
            self._paths[name] = padded(np.asarray(compute()), length)
        path: Array = self._paths[name][..., :length].copy()
        return path

    def _vector(self, values: ArrayLike | None, name: str, length: int) -> Array | None:
        if values is None:
            return None
        array = _arrays.vector(values, name, length).copy()
        if not np.isfinite(array).all():
            raise ValueError(
                f"{name} is not a finite number at index {np.argmin(np.isfinite(array))}"
            )
        return array

    def _given(self, name: str) -> Any:
        if (value := getattr(self, name)) is None:
            raise MissingTruthError(f"this needs {name}, which was not given")
        return value


class EmpiricalRisks(Method):
    """For the methods whose run follows its own errors."""

    @property
    def weak_empirical_risk(self) -> Array:
        """The squared error of `design @ estimate` at every iteration, for this response."""
        self._given("true_signal")
        return self._path("weak", lambda: self._run.errors(False))

    @property
    def strong_empirical_risk(self) -> Array:
        """The squared error of the estimate at every iteration, for this response."""
        self._given("true_signal")
        return self._path("strong", lambda: self._run.errors(True))


class SteppedMethod(Method):
    """All but the tree, which counts depths."""

    def iterate(self, number_of_iterations: int = 1) -> None:
        """Takes so many more steps."""
        self._advance(self.iteration + _checks.count(number_of_iterations, "number_of_iterations"))

    def get_discrepancy_stop(self, critical_value: float, max_iteration: int) -> int | None:
        """The first iteration whose residual is at most `critical_value`."""
        stop = self._discrepancy_stop(critical_value, max_iteration)
        return self._found(stop, "the discrepancy stop")


class MissingTruthError(ValueError, AttributeError):
    """It is an AttributeError too, so that `hasattr` says whether a path is there."""


def padded(path: Array, length: int) -> Array:
    """A path that stays at its last value."""
    missing = length - path.shape[-1]
    if missing <= 0:
        return path
    return np.concatenate([path, np.repeat(path[..., -1:], missing, axis=-1)], axis=-1)


class Iterates(Sequence[Array]):
    """A vector for every iteration reached. None is stored, so each is computed when it is read."""

    def __init__(self, method: Method, compute: Callable[[int], Array]) -> None:
        self._method, self._compute = method, compute

    def __len__(self) -> int:
        return self._method.iteration + 1

    @overload
    def __getitem__(self, index: int) -> Array: ...
    @overload
    def __getitem__(self, index: slice) -> list[Array]: ...
    def __getitem__(self, index: int | slice) -> Array | list[Array]:
        iterations = range(len(self))
        if isinstance(index, slice):
            return [self._compute(iteration) for iteration in iterations[index]]
        return self._compute(iterations[operator.index(index)])

    def __repr__(self) -> str:
        return f"<the {len(self)} iterates of {self._method!r}>"

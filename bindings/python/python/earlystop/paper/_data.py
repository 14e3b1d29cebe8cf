"""The paper's test problems."""

# Listings fix their draws with `np.random.seed`, so these come from NumPy's global generator.
# ruff: noqa: NPY002

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from .. import _core
from .._arrays import Array
from . import _checks

Data = tuple[Array, Array, Array]

FEATURES, HALF_WIDTH = 30, 2.5


class SimulationData:
    """Test problems. Each gives the design, the response without noise, and the truth."""

    @staticmethod
    def diagonal_data(
        sample_size: int, type: Literal["supersmooth", "smooth", "rough"] = "supersmooth"
    ) -> tuple[Any, Array, Array]:
        """A sparse diagonal design whose entry `j`, from 1, is `j ** -0.5`."""
        from scipy.sparse import dia_matrix

        size = _size(sample_size)
        entries, response, truth = _core.diagonal_problem(size, {"type": type})
        return dia_matrix((entries, 0), shape=(size, size)), response, truth

    @staticmethod
    def gravity(sample_size: int, a: float = 0, b: float = 1, d: float = 0.25) -> Data:
        """Gravity surveying: a mass at the depth `d` under [0, 1], measured from `a` to `b`."""
        return _equation("gravity", sample_size, a=a, b=b, d=d)

    @staticmethod
    def phillips(sample_size: int) -> Data:
        """Phillips's problem, for a multiple of 4. The response is exact, and only near `A f`."""
        return _equation("phillips", sample_size)

    @staticmethod
    def heat(sample_size: int, kappa: float = 1) -> Data:
        """The inverse heat equation, which is the better posed the larger `kappa` is."""
        return _equation("heat", sample_size, kappa=kappa)

    @staticmethod
    def deriv2(sample_size: int, example: int = 1) -> Data:
        """The second derivative, with the solution `t` (1), `exp(t)` (2) or a tent (3)."""
        return _equation("deriv2", sample_size, example=example)

    @staticmethod
    def beta_sparse(sample_size: int, power: float = 3, factor: float = 10) -> Data:
        """A square normal design, and coefficients like `j ** -power` whose sum is `factor`."""
        constants = _checks.number(factor, "factor"), _checks.number(power, "power")
        return _linear(_core.coefficients(_size(sample_size), *constants, []))

    @staticmethod
    def s_sparse(
        sample_size: int = 1000,
        s: Sequence[int] = (20, 40, 60),
        alpha: Sequence[float] = (1, 0.5, 0.25),
        factor: float = 10,
    ) -> Data:
        """The same with blocks of coefficients, which end at `s` and have the sizes `alpha`."""
        if len(s) != len(alpha):
            raise ValueError(f"s has {len(s)} values and alpha {len(alpha)}, but they must pair up")
        blocks = [(_checks.count(end, "s"), size) for end, size in zip(s, alpha, strict=True)]
        norm = _checks.number(factor, "factor")
        return _linear(_core.coefficients(_size(sample_size), norm, None, blocks))

    @staticmethod
    def additive_smooth(sample_size: int, noise_level: float) -> Data:
        """Smooth functions of 4 of 30 uniform features. The response is noisy."""
        return _additive("smooth", sample_size, noise_level)

    @staticmethod
    def additive_step(sample_size: int, noise_level: float) -> Data:
        """Step functions of 4 of 30 uniform features. The response is noisy."""
        return _additive("step", sample_size, noise_level)

    @staticmethod
    def additive_linear(sample_size: int, noise_level: float) -> Data:
        """Piecewise linear functions of 4 of 30 uniform features. The response is noisy."""
        return _additive("linear", sample_size, noise_level)

    @staticmethod
    def additive_hills(sample_size: int, noise_level: float) -> Data:
        """Waves with ripples in 4 of 30 uniform features. The response is noisy."""
        return _additive("hills", sample_size, noise_level)

    @staticmethod
    def help() -> None:
        """Prints each problem with what it is."""
        for name, member in vars(SimulationData).items():
            if isinstance(member, staticmethod) and name != "help":
                print(f"{name}: {member.__doc__}")


def _size(sample_size: int) -> int:
    if (size := _checks.count(sample_size, "sample_size")) == 0:
        raise ValueError("sample_size must be at least 1")
    return size


def _equation(name: str, sample_size: int, **parameters: float) -> Data:
    size = _size(sample_size)
    entries, response, truth = _core.equation(name, size, parameters)
    return entries.reshape(size, size), response, truth


def _linear(truth: Array) -> Data:
    design = np.random.standard_normal((len(truth), len(truth)))
    return design, design @ truth, truth


def _additive(name: str, sample_size: int, noise_level: float) -> Data:
    size = _size(sample_size)
    noise = np.random.normal(0, _checks.number(noise_level, "noise_level"), size)
    design = np.random.uniform(-HALF_WIDTH, HALF_WIDTH, (size, FEATURES))
    truth = _core.additive(name, design[:, :4].copy())
    return design, truth + noise, truth

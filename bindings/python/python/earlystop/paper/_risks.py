"""Bias and variance of the two linear methods."""

import threading
from collections.abc import Callable

import numpy as np

from .. import _core
from .._arrays import Array


class Risks:
    """The paths as far as they have been read. The runs of a simulation share them."""

    def __init__(self, noise_level: float, make: Callable[[float], _core.Risks]) -> None:
        # The library needs some noise. The bias does not depend on it.
        self._has_noise, self._risks = noise_level > 0, make(noise_level or 1.0)
        self._paths = [np.empty((2, 0)), np.empty((2, 0))]
        self._lock = threading.Lock()

    def parts(self, is_strong: bool, iteration: int) -> Array:
        """The squared bias and the variance as two rows, up to `iteration`."""
        with self._lock:
            known = self._paths[is_strong]
            if known.shape[1] <= iteration:
                more = np.array(self._risks.parts(is_strong, known.shape[1], iteration + 1))
                more[1] *= self._has_noise
                known = self._paths[is_strong] = np.hstack([known, more])
        return known[:, : iteration + 1].copy()

    def balanced_oracle(self, is_strong: bool, limit: int) -> int | None:
        if self._has_noise:
            return self._risks.balanced_oracle(is_strong)
        unbiased = np.flatnonzero(self.parts(is_strong, limit)[0] == 0)
        return int(unbiased[0]) if len(unbiased) else None

"""Total variation at the weight that only the truth can tell."""

import numpy as np

from .measure import Array
from .solving import OpenBlur, distance


def gradient(x: Array) -> Array:
    return np.array([np.diff(x, axis=axis, append=np.take(x, [-1], axis)) for axis in (0, 1)])


def divergence(p: Array) -> Array:
    result: Array = np.diff(p[0], axis=0, prepend=0) + np.diff(p[1], axis=1, prepend=0)
    return result


def solved(blur: OpenBlur, y: Array, weight: float, x: Array) -> Array:
    """FISTA, with Chambolle's projection as its proximal map."""
    ahead, p = x, np.zeros((2, *x.shape))
    for k in range(100):
        u = ahead + blur.back(y - blur.forward(ahead))
        for _ in range(2):
            p += gradient(u + weight * divergence(p)) / (8 * weight)
            p /= np.maximum(1, np.hypot(*p))
        last, x = x, u + weight * divergence(p)
        ahead = x + k / (k + 3) * (x - last)
    return x


def best(blur: OpenBlur, y: Array, truth: Array, level: float) -> float:
    """The least error, as the weight halves from the noise level."""
    x, errors = blur.start(y), [np.inf]
    for weight in level / 2.0 ** np.arange(10):
        x = solved(blur, y, weight, x)
        errors.append(distance(blur.crop(x), truth))
        if errors[-1] > errors[-2]:
            break
    return min(errors)

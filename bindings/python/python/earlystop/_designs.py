"""Designs that the library builds: scans, and sums of exponentials."""

import inspect
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import dtype_for, packed, real, with_gaps
from ._channels import Layout
from ._solution import Solution
from ._solve import solve


def scan(
    sinogram: ArrayLike, angles: ArrayLike = 180, *, centre: float | None = None, **keywords: Any
) -> Solution:
    """Reconstructs a square slice from a parallel-beam scan, laid out as by scikit-image's `radon`.

    The other keywords, the errors and the warnings are those of `solve`.

    Args:
        sinogram: A row for each view, so the transpose of `radon`'s result; or a stack of such.
        angles: The degrees that the views are spread evenly over, or the angle of each.
        centre: The detector that the slice turns about, counted from 0. By default it is the
            middle, unless the views show another.
    """
    y, degrees = with_gaps(sinogram, "sinogram"), real(angles, "angles")
    if y.ndim not in (2, 3) or not y.size:
        raise ValueError(f"the sinogram must have views and detectors, but its shape is {y.shape}")
    views, side = y.shape[-2:]
    if degrees.ndim == 0:
        if not degrees > 0:
            raise ValueError(f"angles must span more than 0 degrees, not {degrees}")
        degrees = degrees * np.arange(views) / views
    if degrees.shape != (views,):
        raise ValueError(f"angles has the shape {degrees.shape}, but the sinogram has {views} rows")
    given = _completed(keywords, "scan")
    across = (0,) if y.ndim == 3 else ()
    layout = Layout(y.shape, across, (side, side), dtype_for(given["precision"], y.dtype))
    own = {"angles": packed(degrees, layout.dtype), "centre": centre}
    return layout.solution(_core.scan(layout.responses(y), layout.settings(given) | own))


def decays(
    y: ArrayLike,
    times: ArrayLike | None = None,
    *,
    kernel: ArrayLike | None = None,
    between: tuple[float, float] | None = None,
    count: int = 100,
    **keywords: Any,
) -> Solution:
    """Fits a sum of exponentials, whose amplitudes are nonnegative and smooth by default.

    The time constants are the solution's `times`. The other keywords, the errors and the warnings
    are those of `solve`.

    Args:
        y: A decay, or several as columns.
        times: When each row was taken; by default its number.
        kernel: The instrument's response at the same times. Its shift is fitted.
        between: The least and the greatest time constant.
        count: The number of time constants.
    """
    response = with_gaps(y, "y")
    if response.ndim not in (1, 2) or not response.size:
        raise ValueError(f"y must be a decay or columns of them, but its shape is {response.shape}")
    given = _completed(keywords, "decays")
    across = (1,) if response.ndim == 2 else ()
    dtype = dtype_for(given["precision"], response.dtype)
    layout = Layout(response.shape, across, (count,), dtype)
    own: dict[str, Any] = {"count": count}
    for name, values, size in [
        ("times", np.arange(len(response)) if times is None else times, len(response)),
        ("between", between, 2),
        ("kernel", kernel, None),
    ]:
        if values is not None:
            own[name] = packed(real(values, name), dtype)
            if own[name].shape != (size or own[name].size,):
                raise ValueError(
                    f"{name} must be {size or 'a row of'} numbers, not {own[name].shape}"
                )
    reports, constants = _core.decays(layout.responses(response), layout.settings(given) | own)
    found = layout.solution(reports)
    for solution in (found, *found.channels):
        solution.times = np.array(constants)
    return found


def _completed(keywords: dict[str, Any], caller: str) -> dict[str, Any]:
    """With the defaults of `solve`."""
    defaults = {
        name: parameter.default
        for name, parameter in inspect.signature(solve).parameters.items()
        if name not in ("A", "y", "shape")
    }
    for name in keywords.keys() - defaults.keys():
        raise TypeError(f"{caller}() got an unexpected keyword argument {name!r}")
    return defaults | keywords

"""The front door for inverse problems."""

import math
import operator
from collections.abc import Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _core, _operators
from ._arrays import Array, Precision, dtype_for, packed, real, volume, with_gaps
from ._channels import MOST_COLOURS, Layout, Shape
from ._solution import Solution

Method = Literal["cg", "tsvd", "landweber", "accelerated", "proximal", "rl"]
Rule = Literal["auto", "discrepancy", "periodogram", "gcv"]


def solve(
    A: Any,
    y: ArrayLike,
    *,
    method: Method | None = None,
    rule: Rule | None = None,
    noise_level: float | None = None,
    noise_levels: ArrayLike | None = None,
    threshold: float | None = None,
    safety_factor: float | None = None,
    iterations: int | None = None,
    max_iterations: int | None = None,
    interpolate: bool = False,
    two_step: bool = False,
    aic_constant: float | None = None,
    learning_rate: float | None = None,
    initial: ArrayLike | None = None,
    nonnegative: bool = False,
    lower: float | None = None,
    upper: float | None = None,
    edges: bool = False,
    sparse: bool = False,
    smooth: bool = False,
    counts: bool = False,
    background: ArrayLike | Literal["auto"] | None = None,
    shape: Sequence[int] | None = None,
    precision: Precision | None = None,
    threads: int | None = None,
) -> Solution:
    """Solves `y = A f + noise` for `f`, and stops before the noise is fitted.

    Every keyword may be left out. Each is the flag of `earlystop solve` that has its name.

    Args:
        A: A NumPy array, a SciPy sparse matrix, or an operator with `shape`, `matvec` and
            `rmatvec`, as SciPy's and PyLops's have. A contiguous array of the run's precision is
            not copied.
        y: The observations, or several responses as columns. For a PyLops operator it may have
            the shape `dimsd`, and the estimate then has `dims`. NaN and masked values are gaps,
            which are left out.
        method: Proximal descent ("proximal") for a picture and conjugate gradients ("cg") for the
            rest, unless another keyword needs another.
        rule: "auto" needs no noise level. Any other is followed to the letter.
        noise_level: The standard deviation of the noise in each observation.
        noise_levels: The same for each observation, laid out as `y` is. Infinity leaves one out.
        threshold: Stop when the residual's sum of squares falls to this.
        safety_factor: Multiply the noise level by this.
        iterations: Take exactly so many steps, in place of a rule.
        max_iterations: Give up here; by default at 100 000.
        interpolate: Stop between two iterations, where the residual equals the threshold ("cg").
        two_step: Go back from the stop to the iteration of least AIC ("tsvd").
        aic_constant: The K of that AIC; by default 2.
        learning_rate: Landweber's step; by default one over A's squared norm.
        initial: The start value, laid out as the estimate is.
        nonnegative: Keep the estimate at or above zero.
        lower: Keep it at or above this.
        upper: Keep it at or below this.
        edges: The solution is flat between a few edges (total variation).
        sparse: The solution is a few peaks. Behind a blur they may stand on a baseline.
        smooth: The solution is smooth. This harms peaks and edges.
        counts: `y` is Poisson counts, which takes Richardson-Lucy ("rl") or, under a penalty,
            weights.
        background: The counts that each observation expects without any signal: a number, an array
            laid out as `y` is, or "auto".
        shape: The estimate is an array of this shape, whose last axis runs fastest. A picture or
            a volume then gets a penalty on its edges.
        precision: By default "f32" if `A` is float32, and otherwise "f64".
        threads: By default all cores. The result does not depend on it.

    Raises:
        ValueError: If shapes do not fit, a value is not finite and no gap, or keywords disagree.
        TypeError: If an argument is of the wrong kind.

    Warns:
        NoteWarning: For what was done unasked.
        EstimateWarning: If the estimate is in doubt, or the rule was not met.
    """
    given = locals().copy()
    is_operator = hasattr(A, "matvec") and hasattr(A, "shape")
    if not is_operator:
        A = _arrays.matrix(A, "A")
    elif not hasattr(A, "rmatvec"):
        raise TypeError("the operator A needs rmatvec, the product with its transpose")
    # An operator need not have a type, and PyLops's may give it by name.
    kind = np.dtype(getattr(A, "dtype", None))
    _arrays.check_real(kind, "A")
    (rows, cols), dtype = map(int, A.shape), dtype_for(precision, kind)

    response = with_gaps(y, "y")
    is_shaped = is_operator and response.ndim > 1 and response.shape == getattr(A, "dimsd", None)
    if not is_shaped and (response.ndim > 2 or response.shape[:1] != (rows,) or not response.size):
        raise ValueError(f"y has the shape {response.shape}, but A has {rows} rows")
    if shape is None and is_shaped:
        shape = getattr(A, "dims", None)
    unknowns = (cols,) if shape is None else _integers(shape, "shape")
    if math.prod(unknowns) != cols or min(unknowns, default=0) < 1:
        raise ValueError(f"shape {unknowns} does not fit the {cols} columns of A")
    across = (len(unknowns),) if response.ndim == 2 and not is_shaped else ()
    if across:
        # The channels come last in the estimate too.
        response = response.reshape(rows, *[1] * (len(unknowns) - 1), -1)
        for name in ("noise_levels", "background"):
            if np.ndim(given[name]):
                given[name] = np.expand_dims(
                    real(given[name], name), tuple(range(1, len(unknowns)))
                )

    layout = Layout(response.shape, across, unknowns, dtype)
    settings, responses = layout.settings(given | {"shape": unknowns}), layout.responses(response)
    if is_operator:
        with _operators.products(A, dtype) as products:
            reports = _core.solve_operator(products, (rows, cols), responses, settings)
            layout.say(_operators.check_transpose(products, responses[0]))
        found = layout.solution(reports)
    else:
        found = layout.solution(_core.solve(_arrays.design(A, dtype), responses, settings))
    if across and found.fitted is not None:
        found.fitted = found.fitted.reshape(rows, -1)
        for channel, column in zip(found.channels, found.fitted.T, strict=True):
            channel.fitted = column
    return found


def deconvolve(
    y: ArrayLike,
    kernel: ArrayLike | None = None,
    *,
    blur: str | None = None,
    window: Literal["same", "causal", "full", "valid"] = "same",
    ends: Literal["auto", "zero", "open"] | None = None,
    axis: int | Sequence[int] | None = None,
    outliers: Literal["auto", "keep"] | None = None,
    method: Method | None = None,
    rule: Rule | None = None,
    noise_level: float | None = None,
    noise_levels: ArrayLike | None = None,
    threshold: float | None = None,
    safety_factor: float | None = None,
    iterations: int | None = None,
    max_iterations: int | None = None,
    interpolate: bool = False,
    two_step: bool = False,
    aic_constant: float | None = None,
    learning_rate: float | None = None,
    initial: ArrayLike | None = None,
    nonnegative: bool = False,
    lower: float | None = None,
    upper: float | None = None,
    edges: bool = False,
    sparse: bool = False,
    smooth: bool = False,
    counts: bool = False,
    background: ArrayLike | Literal["auto"] | None = None,
    memory: int | str | None = None,
    precision: Precision | None = None,
    threads: int | None = None,
) -> Solution:
    """Undoes the convolution of a signal, an image or a volume with a `kernel` or a `blur`.

    The other keywords, the errors and the warnings are those of `solve`.

    If `y` is a Dask array, the result is the estimate as a Dask array. The call reads `y` once to
    choose the stop, and the tiles are solved when the result is computed.

    Args:
        y: The observations. Axes that the kernel lacks count channels, such as the colours of a
            photograph. Colours share their edges, and other channels are solved one by one.
        kernel: The blur, with one, two or three axes. It is not normalised.
        blur: In its place, "gaussian:1.5", "disc:3", "motion:11,30", "lag:8" or "mean:5". With no
            size it is estimated, and with "auto" the kind too. A lag runs along one axis, and the
            others along all but a last one of colours.
        window: How the kernel lines up with `y`. "same", "full" and "valid" are the modes of
            `scipy.signal.convolve`, and "causal" is `scipy.signal.lfilter(kernel, 1, f)`.
        ends: What lies beyond the record, for "same" and "causal": zeros, more signal ("open"),
            or whichever fits its edges.
        axis: For each axis of the kernel, the axis of `y` that it runs along; by default the first.
        outliers: Whether spikes, dropouts, hot and saturated pixels are left out and estimated
            ("auto") or taken for data ("keep"). By default they are left out, unless a rule is
            named.
        memory: Work in overlapping tiles, within about so many bytes or a size such as "400M". For
            a Dask array that is for each task, and by default "1G".
        precision: By default "f32" if `y` is float32, and otherwise "f64".
    """
    given = locals().copy()
    if (kernel is None) == (blur is None):
        raise TypeError("deconvolve needs either a kernel or a blur")
    is_lazy = _arrays.is_lazy(y)
    response: Any = y if is_lazy else with_gaps(y, "y")
    if not (response.size and response.ndim):
        raise ValueError("y is empty")
    taps = None if kernel is None else real(kernel, "kernel")
    along = _blurred_axes(response.shape, taps, blur, axis)
    taps, along = None if taps is None else taps.transpose(np.argsort(along)), tuple(sorted(along))
    lengths = tuple(response.shape[axis] for axis in along)
    across = tuple(axis for axis in range(response.ndim) if axis not in along)
    unknowns = lengths
    if taps is not None and window in ("full", "valid"):
        unknowns = _unknowns(lengths, taps.shape, window)
    layout = Layout(response.shape, across, unknowns, dtype_for(precision, response.dtype))

    count = len(along)
    least_noted = MOST_COLOURS + 1 if count == 2 else 2
    if taps is not None and axis is None and math.prod(response.shape[count:]) >= least_noted:
        runs = "axis 0" if count == 1 else f"the first {count} axes"
        layout.say([("kernel_axis", False, f"the kernel runs along {runs} of y; axis= chooses")])
    if is_lazy:
        from . import _dask

        del given["y"]
        whole = partial(_estimate, given | {"kernel": taps, "axis": along})
        lazy: Any = _dask.deconvolve(response, along, taps, given, whole)
        return lazy  # type: ignore[no-any-return]
    settings, responses = layout.settings(given), layout.responses(response)
    if taps is None:
        return layout.solution(_core.deconvolve_named(str(blur), lengths, responses, settings))
    shapes, taps = (volume(taps.shape), volume(lengths)), packed(taps, layout.dtype)
    return layout.solution(_core.deconvolve(taps, shapes, responses, settings, layout.say))


def _estimate(given: dict[str, Any], y: Array) -> Array:
    return deconvolve(y, **given).estimate


def _blurred_axes(
    shape: Shape, taps: Array | None, blur: str | None, axis: int | Sequence[int] | None
) -> Shape:
    """The axis of the response that each of the blur's runs along."""
    if taps is not None:
        if not 1 <= taps.ndim <= min(3, len(shape)):
            raise ValueError(
                "the kernel must have one to three axes, and no more than y, but their shapes are "
                f"{taps.shape} and {shape}"
            )
        if not taps.size:
            raise ValueError("the kernel is empty")
        count = taps.ndim
    elif not isinstance(blur, str):
        raise TypeError(f'blur must be a string such as "gaussian:1.5", not {blur!r}')
    elif axis is not None:
        count = len(_integers(axis, "axis"))
    else:
        has_colours = len(shape) > 2 and shape[-1] <= MOST_COLOURS and blur.count(",") < 2
        count = 1 if blur.startswith("lag") else min(len(shape) - has_colours, 3)
    return tuple(range(count)) if axis is None else _axes(axis, count, len(shape))


def _integers(values: Any, name: str) -> Shape:
    try:
        return tuple(map(operator.index, values if np.iterable(values) else [values]))
    except TypeError:
        raise TypeError(f"{name} must be an integer or several, not {values!r}") from None


def _axes(axis: int | Sequence[int], count: int, ndim: int) -> Shape:
    named = _integers(axis, "axis")
    axes = tuple(axis % ndim for axis in named if -ndim <= axis < ndim)
    if not len(named) == len(set(axes)) == count:
        raise ValueError(f"axis must name {count} of the {ndim} axes of y, not {axis!r}")
    return axes


def _unknowns(lengths: Shape, taps: Shape, window: str) -> Shape:
    growth = -1 if window == "full" else 1
    unknowns = tuple(n + growth * (k - 1) for n, k in zip(lengths, taps, strict=True))
    if min(unknowns) < 1:
        raise ValueError(f"a full response {lengths} cannot be smaller than the kernel {taps}")
    return unknowns

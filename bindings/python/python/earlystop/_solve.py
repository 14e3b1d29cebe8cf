"""The front door for inverse problems."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from . import _arrays, _core
from ._arrays import Array, Precision, dtype_for, packed, real, with_gaps
from ._channels import REMEDIES, Layout, Shape
from ._notes import Note, warn_all
from ._solution import Solution

Method = Literal["cg", "tsvd", "landweber", "accelerated", "proximal", "rl"]
Rule = Literal["auto", "discrepancy", "periodogram", "gcv"]

# A last axis that is no longer than this, beside the two of a picture, holds its colours.
MOST_COLOURS = 4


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
    settings, responses = layout.settings(given | {"shape": unknowns}), layout.rows(response)
    if is_operator:
        products = _product(A.matvec, "matvec", dtype), _product(A.rmatvec, "rmatvec", dtype)
        found = layout.solution(_core.solve_operator(products, (rows, cols), responses, settings))
        _check_transpose(found, products, responses[0])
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
    precision: Precision | None = None,
    threads: int | None = None,
) -> Solution:
    """Undoes the convolution of a signal, an image or a volume with a `kernel` or a `blur`.

    The other keywords, the errors and the warnings are those of `solve`.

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
        precision: By default "f32" if `y` is float32, and otherwise "f64".
    """
    given = locals().copy()
    if (kernel is None) == (blur is None):
        raise TypeError("deconvolve needs either a kernel or a blur")
    if blur is not None:
        return _named(with_gaps(y, "y"), blur, given)
    response, taps = with_gaps(y, "y"), real(given["kernel"], "kernel")
    if not 1 <= taps.ndim <= min(3, response.ndim):
        raise ValueError(
            "the kernel must have one to three axes, and no more than y, but their shapes are "
            f"{taps.shape} and {response.shape}"
        )
    if not (response.size and taps.size):
        raise ValueError(f"{'the kernel' if response.size else 'y'} is empty")
    count = taps.ndim
    lengths, across = response.shape[:count], tuple(range(count, response.ndim))
    if axis is not None:
        along = _axes(axis, count, response.ndim)
        taps = taps.transpose(np.argsort(along))
        lengths = tuple(response.shape[axis] for axis in sorted(along))
        across = tuple(axis for axis in range(response.ndim) if axis not in along)
    unknowns = _unknowns(lengths, taps.shape, window) if window in ("full", "valid") else lengths

    said: list[str] = []

    def say(notes: list[Note]) -> None:
        warn_all(notes, REMEDIES)
        said.extend(note[0] for note in notes)

    least_noted = MOST_COLOURS + 1 if count == 2 else 2
    if across and axis is None and math.prod(response.shape[count:]) >= least_noted:
        runs = "axis 0" if count == 1 else f"the first {count} axes"
        say([("kernel_axis", False, f"the kernel runs along {runs} of y; axis= chooses")])
    layout = Layout(response.shape, across, unknowns, dtype_for(precision, response.dtype))
    shapes = _volume(taps.shape), _volume(lengths)
    settings, responses = layout.settings(given), layout.rows(response)
    reports = _core.deconvolve(packed(taps, layout.dtype), shapes, responses, settings, say)
    return layout.solution(reports, said)


def _named(y: Array, blur: str, given: dict[str, Any]) -> Solution:
    if not isinstance(blur, str):
        raise TypeError(f'blur must be a string such as "gaussian:1.5", not {blur!r}')
    if not (y.size and y.ndim):
        raise ValueError("y is empty")
    has_colours = y.ndim > 2 and y.shape[-1] <= MOST_COLOURS and blur.count(",") < 2
    count = 1 if blur.startswith("lag") else min(y.ndim - has_colours, 3)
    axis = range(count) if given["axis"] is None else _integers(given["axis"], "axis")
    along = _axes(axis, len(axis), y.ndim)
    lengths = tuple(y.shape[axis] for axis in sorted(along))
    across = tuple(axis for axis in range(y.ndim) if axis not in along)
    layout = Layout(y.shape, across, lengths, dtype_for(given["precision"], y.dtype))
    reports = _core.deconvolve_named(blur, lengths, layout.rows(y), layout.settings(given))
    return layout.solution(reports)


def _check_transpose(
    found: Solution, products: Sequence[Callable[[Array], Array]], y: Array
) -> None:
    """Warns unless `y . A x` is `x . A' y`, for `x = A' y`."""
    y = np.nan_to_num(y)
    x = products[1](y)
    there, back = np.dot(y, products[0](x)), np.dot(x, x)
    if abs(there - back) > 0.05 * back:
        text = "the operator's rmatvec is not the transpose of its matvec, so the estimate is wrong"
        warn_all([("not_transpose", True, text)], REMEDIES)
        found.notes += ("not_transpose",)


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


def _volume(shape: Shape) -> tuple[int, int, int]:
    depth, height, width = (1, 1, *shape)[-3:]
    return depth, height, width


def _product(
    function: Callable[[Array], Any], name: str, dtype: DTypeLike
) -> Callable[[Array], Array]:
    return lambda vector: packed(real(function(vector), f"the result of {name}").ravel(), dtype)

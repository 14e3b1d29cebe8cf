"""The result of `solve` and `deconvolve`."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(eq=False, repr=False, slots=True)
class Solution:
    """An estimate, how its run ended, and what was chosen on the way.

    Attributes:
        estimate: The solution, in the precision of the run.
        stop: The iteration chosen; a float if it is interpolated.
        reached: Whether the rule was met. If not, `estimate` is the last one.
        reason: Why the run ended, such as "rule_met", "iteration_cap" or "exhausted".
        residual: The residual's sum of squares at the stop.
        residuals: The same from iteration 0 to the last computed, which may lie past the stop.
        noise_level: As given if that decided the stop, and otherwise as estimated. It is 0 for
            an exact fit, and None if it cannot be estimated.
        threshold: The discrepancy rule's.
        learning_rate: Landweber's.
        method: The method that ran.
        rule: The rule that decided the stop.
        ends: "zero" or "open", for a convolution whose window has ends.
        notes: The codes of the warnings that were raised.
        channels: If there are several responses, a solution for each. The other attributes then
            hold the latest stop, the reason of the first channel that missed its rule, the root
            mean square of the noise levels, and sums, in which a channel stays at its stop.
        penalty: That of "proximal": "edges", "sparse", "smooth" or "texture".
        lower: The lower bound that was given, or that was chosen for a picture.
        fitted: `A f` with any background: what the estimate makes of the response, laid out as
            that is.
        blur: The blur that was named, with the sizes that were estimated.
        background: The mean of the background that was given or estimated.
        times: The time constants of `decays`.
        momentum: Whether "rl" ran with momentum, as it does unless it or a rule is named.
    """

    estimate: Array
    stop: int | float
    reached: bool
    reason: str
    residual: float
    residuals: Array
    noise_level: float | None
    threshold: float | None
    learning_rate: float | None
    method: str
    rule: str
    ends: str | None
    notes: tuple[str, ...]
    channels: tuple["Solution", ...] = ()
    penalty: str | None = None
    lower: float | None = None
    fitted: Array | None = None
    blur: str | None = None
    background: float | None = None
    times: Array | None = None
    momentum: bool = False

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        # A pickle of an earlier release lacks the later attributes.
        Solution.__init__(self, **state[1])

    def __repr__(self) -> str:
        shown = [f"method={self.method!r}", f"rule={self.rule!r}", f"stop={round(self.stop, 3)}"]
        if self.blur:
            shown.insert(0, f"blur={self.blur!r}")
        if self.penalty:
            shown.insert(-2, f"penalty={self.penalty!r}")
        shown.append("reached=True" if self.reached else f"reached=False, reason={self.reason!r}")
        if self.noise_level is not None:
            shown.append(f"noise_level={self.noise_level:.3g}")
        if self.notes:
            shown.append(f"notes={self.notes}")
        shown.append(f"estimate=<{self.estimate.dtype} {self.estimate.shape}>")
        return f"Solution({', '.join(shown)})"

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draws the residuals with the stop, and the estimate, on a new figure or on `figure`.

        Of a volume it shows the middle slice, and of many channels the first six.
        """
        try:
            from ._plot import draw
        except ImportError as cause:
            raise ImportError("plot() needs matplotlib: pip install matplotlib") from cause
        return draw(self, figure)


def combined(
    channels: list[Solution], estimate: Array, fitted: Array, notes: tuple[str, ...]
) -> Solution:
    """The outer solution of several responses."""
    decisive = next((channel for channel in channels if not channel.reached), channels[0])
    stop = max(channel.stop for channel in channels)
    residuals = np.zeros(math.ceil(stop) + 1)
    for channel in channels:
        before = math.ceil(channel.stop)
        residuals[:before] += channel.residuals[:before]
        residuals[before:] += channel.residual
    levels: list[Any] = [channel.noise_level for channel in channels]
    thresholds: list[Any] = [channel.threshold for channel in channels]
    bounds: list[Any] = [channel.lower for channel in channels]
    backgrounds: list[Any] = [channel.background for channel in channels]
    return Solution(
        estimate=estimate,
        stop=stop,
        reached=decisive.reached,
        reason=decisive.reason,
        residual=sum(channel.residual for channel in channels),
        residuals=residuals,
        noise_level=None if None in levels else math.hypot(*levels) / math.sqrt(len(levels)),
        threshold=None if None in thresholds else sum(thresholds),
        learning_rate=decisive.learning_rate,
        method=decisive.method,
        rule=decisive.rule,
        ends=decisive.ends,
        notes=notes,
        channels=tuple(channels),
        penalty=decisive.penalty,
        lower=None if None in bounds else min(bounds),
        fitted=fitted,
        blur=decisive.blur,
        momentum=decisive.momentum,
        background=None if None in backgrounds else sum(backgrounds) / len(backgrounds),
    )

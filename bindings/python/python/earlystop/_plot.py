"""A solution's picture."""

import numpy as np
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ._solution import Solution

MOST_CHANNELS = 6


def draw(solution: Solution, figure: Figure | None) -> Figure:
    channels = solution.channels[:MOST_CHANNELS] or (solution,)
    pictures = len(channels) if channels[0].estimate.ndim > 1 else 0
    panels = 1 + max(pictures, 1)
    if figure is None:
        figure = pyplot.figure(figsize=(4.5 * panels, 3.6), layout="constrained")
    path, *others = figure.subplots(1, panels)
    draw_residuals(path, solution)
    for number, channel in enumerate(channels):
        title = f"Channel {number}" if solution.channels else "Estimate"
        if pictures:
            image = channel.estimate
            while image.ndim > 2:
                image = image[len(image) // 2]
            figure.colorbar(others[number].imshow(image, cmap="gray"))
            others[number].set_title(title)
        elif channel.times is not None:
            others[0].semilogx(channel.times, channel.estimate, label=title)
            others[0].set(title="Estimate", xlabel="time constant")
        else:
            others[0].plot(channel.estimate, label=title)
            others[0].set(title="Estimate", xlabel="index")
    if solution.channels and not pictures:
        others[0].legend()
    return figure


def draw_residuals(axes: Axes, solution: Solution) -> None:
    axes.plot(solution.residuals, marker="." if len(solution.residuals) < 100 else "")
    if np.any(solution.residuals > 0):
        axes.set_yscale("log", nonpositive="mask")
    ending = "stop" if solution.reached else "rule not met, ended"
    axes.axvline(solution.stop, color="C3", label=f"{ending} at {round(solution.stop, 2)}")
    if solution.threshold:
        axes.axhline(solution.threshold, color="grey", linestyle="--", label="threshold")
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    axes.set(title=f"{solution.method}, rule {solution.rule}", xlabel="iteration")
    axes.set_ylabel("squared residual")
    axes.legend()

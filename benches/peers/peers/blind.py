"""Photographs solved with `--blur auto`, beside the same with their true kernel."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from . import photographs
from .solving import distance, solve, solve_noting
from .table import Options, Row, Table


def row(scenes: str, _: Options) -> Iterator[Row]:
    losses, changes, warned, harmed = [], [], 0, 0
    for number, (truth, photo, kernel, _noise) in enumerate(photographs.shots(scenes, "white")):
        estimate, has_warning = solve_noting("--blur", "auto", response=photo)
        error = distance(estimate, truth)
        losses.append(20 * np.log10(error / distance(solve(kernel=kernel, response=photo), truth)))
        warned += has_warning
        harmed += not has_warning and error > distance(photo, truth)
        if number % 6 == 0:
            sharp = np.round(truth)
            changes.append(distance(solve("--blur", "auto", response=sharp), sharp))
    yield (
        *(scenes, str(len(losses)), f"{np.median(losses):.2f}", str(warned), str(harmed)),
        f"{np.median(changes):.1f}; {max(changes):.1f}",
    )


TABLE = Table(
    (
        *("scenes", "runs", "median loss, dB", "warned", "worse than the input, unwarned"),
        "change of a sharp scene, of 255: median; most",
    ),
    {f"blind-{scenes}": partial(row, scenes) for scenes in photographs.SCENES},
)

"""`deconvolve` on a Dask array, by the library's plan of tiles."""

# The methods of Dask's arrays have no annotations.
# mypy: allow-untyped-calls, no-warn-return-any

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import dask.array as da
import numpy as np

from . import _core
from ._arrays import Array, check_real, dtype_for, packed, volume, with_gaps
from ._channels import MOST_COLOURS, REMEDIES, Shape, warn_once
from ._notes import warn_all

# What a task may take, unless `memory` says otherwise.
MEMORY = "1G"


def deconvolve(
    y: da.Array,
    along: Shape,
    taps: Array | None,
    given: dict[str, Any],
    whole: Callable[[Array], Array],
) -> da.Array:
    """The estimate under the `taps` or a named blur, which runs `along` these rising axes.

    `whole` solves a block that holds whole records.
    """
    check_real(y.dtype, "y")
    if math.isnan(y.size):
        raise ValueError("the chunks of y have unknown sizes; call its compute_chunk_sizes()")
    for name in ("noise_levels", "initial", "background"):
        if given[name] is not None and (name != "background" or np.ndim(given[name])):
            raise ValueError(f"{name} cannot be given for each value of a Dask array")
    if given["window"] not in ("same", "causal"):
        raise ValueError('a Dask array needs the window "same" or "causal"')
    dtype = dtype_for(given["precision"], y.dtype)
    across = tuple(axis for axis in range(y.ndim) if axis not in along)
    ordered, counts = y.transpose(across + along), tuple(y.shape[axis] for axis in across)
    records = [ordered[(*index, *[None] * (3 - len(along)))] for index in np.ndindex(counts)]

    def read(channel: int, bounds: Sequence[tuple[int, int]]) -> Array:
        block = records[channel][tuple(slice(*ends) for ends in bounds)]
        return packed(with_gaps(block.compute(), "y"), dtype)

    keywords = _keywords(given, dtype)
    kernel = np.empty(0) if taps is None else taps
    blur = (given["blur"], len(along)) if taps is None else None
    size = len(records), records[0].shape
    stops = _core.share_stops(
        (packed(kernel, dtype), volume(kernel.shape)), blur, size, read, keywords
    )
    if not stops:
        joined = along + (across if len(records) <= MOST_COLOURS else ())
        blocks = y.rechunk(dict.fromkeys(joined, -1))
        return blocks.map_blocks(whole, meta=np.empty((0,) * y.ndim, dtype)).rechunk(y.chunks)

    warn_once([report for *_, reports in stops for report in reports], bool(across))
    parts, first = [], 0
    for stop, (core, overlap), reports in stops:
        group = da.stack(records[first : first + len(reports)])
        parts.append(_in_tiles(group, core, overlap, partial(_Tiles, stop, keywords, dtype)))
        first += len(reports)
    shape = counts + tuple(y.shape[axis] for axis in along)
    flat = da.concatenate(parts)[(slice(None), *[0] * (3 - len(along)))]
    return flat.reshape(shape).transpose(tuple(np.argsort(across + along))).rechunk(y.chunks)


def _keywords(given: dict[str, Any], dtype: Any) -> dict[str, Any]:
    """Those that the tasks need, without the arrays."""
    keywords = {name: value for name, value in given.items() if name not in ("y", "kernel")}
    keywords["memory"] = MEMORY if given["memory"] is None else given["memory"]
    if given["background"] == "auto":
        keywords |= {"background": None, "estimates_background": True}
    elif given["background"] is not None:
        keywords["background"] = np.array([given["background"]], dtype)
    return keywords


@dataclass
class _Tiles:
    """The task that solves one tile of some channels."""

    stop: bytes
    keywords: dict[str, Any]
    dtype: Any
    # Where the cores begin along each axis, and where the last ends.
    edges: list[list[int]]

    def __call__(self, tile: Array, block_id: Sequence[int]) -> Array:
        core = [(ends[at], ends[at + 1]) for ends, at in zip(self.edges, block_id[1:], strict=True)]
        rows = packed(with_gaps(tile, "y"), self.dtype).reshape(len(tile), -1)
        reports = _core.solve_tile(self.stop, core, rows, self.keywords)
        for report in reports:
            if report["reason"] in ("not_finite", "diverged"):
                warn_all([note for note in report["notes"] if note[0] == "rule_not_met"], REMEDIES)
        sides = [end - start for start, end in core]
        return np.stack([report["estimate"].reshape(sides) for report in reports])


def _in_tiles(
    group: da.Array,
    core: Sequence[int],
    overlap: Sequence[int],
    task: Callable[[list[list[int]]], _Tiles],
) -> da.Array:
    edges, depths = [], [0]
    for length, side, depth in zip(group.shape[1:], core, overlap, strict=True):
        # Dask takes an overlap from one neighbour, so a last core that is thinner joins its own.
        edges.append([0, *range(side, length - depth + 1, side), length])
        depths.append(depth if len(edges[-1]) > 2 else 0)
    cores = group.rechunk((-1, *(tuple(np.diff(ends).tolist()) for ends in edges)))
    solve = task(edges)
    return cores.map_overlap(
        solve,
        depth=tuple(depths),
        boundary="none",
        trim=False,
        allow_rechunk=False,
        chunks=cores.chunks,
        meta=np.empty((0,) * 4, solve.dtype),
    )

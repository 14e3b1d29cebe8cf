"""Arrays of several responses as the rows that the library takes, and its solutions back."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ._arrays import Array, merged, packed, real
from ._notes import Note, warn_all
from ._solution import Solution, combined

Shape = tuple[int, ...]

# A last axis that is no longer than this, beside the two of a picture, holds its colours.
MOST_COLOURS = 4

REMEDIES = {
    "ends_opened": 'ends="zero" keeps the zeros',
    "zero_ends_misfit": 'pass ends="open"',
    "kernel_off_centre": 'centre it, or pass window="causal" if it starts at its first value',
    "slow_method": 'leave out method, or pass method="cg"',
    "stop_guarded": 'rule="discrepancy" keeps to the level',
    "stop_corrected": "a rule that is named is kept to",
    "noise_level_corrected": 'rule="discrepancy" keeps to the level',
    "noise_level_in_doubt": 'check the level, or pass rule="auto" without it',
    "blown_up": 'pass rule="auto", the true noise_level, or few iterations',
    "response_looks_white": 'pass rule="auto", or noise_level',
    "never_white": 'rule="periodogram" runs on',
    "exact_fit": "if there is noise, pass noise_level",
    "mostly_noise": "if there is less, say how much, or pass iterations",
    "bad_samples": 'outliers="keep" takes such samples for data',
    "saturated": 'outliers="keep" takes them for data',
    "periodic": "if it is signal, pass the noise_level without it",
    "short_record": "pass noise_level, and 0 for none",
    "too_rough": "check the kernel, or pass nonnegative=True or the true noise_level",
    "blur_in_doubt": "compare other sizes, or measure the blur",
    "kernel_cleaned": "under iterations or another rule the kernel is used as given",
    "kernel_shifted": "leave out its first value along that axis",
    "kernel_turned": "pass kernel[::-1, ::-1]",
    "background_left": 'pass background="auto", or a number',
    "centre_found": "centre names another",
    "values_merged": 'subtract their offset, or pass precision="f64"',
    "rule_not_met": "the estimate is the last one",
}


@dataclass(slots=True)
class Layout:
    """Where the channels lie in the response, and so in the estimate."""

    response: Shape
    # The axes that count channels. The others are those of one response.
    across: Shape
    # The shape of one channel's estimate.
    unknowns: Shape
    dtype: DTypeLike
    # The codes of the notes that have been raised.
    said: list[str] = field(default_factory=list)

    @property
    def one(self) -> Shape:
        """The shape of one channel's response."""
        return tuple(size for axis, size in enumerate(self.response) if axis not in self.across)

    def rows(self, array: Array) -> Array:
        """A row for each channel of an array that is laid out as the response or the estimate."""
        count = 1
        if self.across:
            count = math.prod(self.response[axis] for axis in self.across)
            array = np.moveaxis(array, self.across, range(len(self.across)))
        return packed(array, self.dtype).reshape(count, -1)

    def responses(self, y: Array) -> Array:
        """The rows of the response itself."""
        if self.dtype is np.float32:
            channels = np.moveaxis(y, self.across, range(len(self.across))).reshape(-1, *self.one)
            self.say([note for one in channels if (note := merged(one, self.dtype))][:1])
        return self.rows(y)

    def say(self, notes: list[Note]) -> None:
        warn_all(notes, REMEDIES)
        self.said.extend(note[0] for note in notes)

    def settings(self, given: dict[str, Any]) -> dict[str, Any]:
        """The keywords, with their arrays as rows."""
        arrays: dict[str, Any] = {}
        if (levels := given["noise_levels"]) is not None:
            arrays["noise_levels"] = self.rows(self.spread(levels, "noise_levels", self.one))
        if isinstance(background := given["background"], str) and background == "auto":
            arrays |= {"background": None, "estimates_background": True}
        elif isinstance(background, str | bool):
            raise TypeError(f'background must be a number, an array or "auto", not {background!r}')
        elif background is not None and np.ndim(background) == 0:
            arrays["background"] = packed(real([background], "background"), self.dtype)
        elif background is not None:
            arrays["background"] = self.rows(self.spread(background, "background", self.one))
        if (start := given["initial"]) is not None:
            arrays["initial"] = self.rows(self.spread(start, "initial", self.unknowns))
        return given | arrays if arrays else given

    def spread(self, values: Any, name: str, one: Shape) -> Array:
        """Values for all channels, from those or from a number or one channel's."""
        array, whole = real(values, name), list(one)
        for axis in self.across:
            whole.insert(axis, self.response[axis])
        if array.shape == one:
            array = np.expand_dims(array, self.across)
        elif array.shape not in ((), tuple(whole)):
            raise ValueError(f"{name} has the shape {array.shape}, where {tuple(whole)} is needed")
        return np.broadcast_to(array, whole)

    def solution(self, reports: list[dict[str, Any]]) -> Solution:
        """Raises the notes that have not been said."""
        codes = tuple(
            dict.fromkeys([*self.said, *warn_once(reports, bool(self.across), self.said)])
        )
        channels: list[Solution] = []
        for report in reports:
            report["notes"] = tuple([note[0] for note in report["notes"]]) if self.across else codes
            report["estimate"] = report["estimate"].reshape(self.unknowns)
            report["fitted"] = report["fitted"].reshape(self.one)
            channels.append(Solution(**report))
        if not self.across:
            return channels[0]
        counts = tuple(self.response[axis] for axis in self.across)

        def joined(key: str) -> Array:
            stack = np.stack([report[key] for report in reports])
            stack = stack.reshape(counts + stack.shape[1:])
            return np.moveaxis(stack, range(len(counts)), self.across)

        return combined(channels, joined("estimate"), joined("fitted"), codes)


def warn_once(
    reports: list[dict[str, Any]], has_channels: bool, said: Collection[str] = ()
) -> list[str]:
    """Raises each kind of note once, unless it has been `said`, and returns their codes."""
    notes: dict[str, tuple[Note, list[int]]] = {}
    for number, report in enumerate(reports):
        for note in report["notes"]:
            notes.setdefault(note[0], (note, []))[1].append(number)
    for (code, is_doubt, text), (first, *others) in notes.values():
        more = f" and {len(others)} more" if others else ""
        place = f"in channel {first}{more}, " if has_channels else ""
        if code not in said:
            warn_all([(code, is_doubt, place + text)], REMEDIES)
    return list(notes)

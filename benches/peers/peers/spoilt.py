"""Real signals, pictures and stacks, spoilt as instruments spoil them and solved with no flags."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from scipy import ndimage

from . import photographs, series
from .measure import Array
from .solving import OpenBlur, distance, solve_noting
from .table import Options, Row, Table


@dataclass
class Record:
    """A blurred scene, and the size of the noise that it is to get."""

    blur: OpenBlur
    truth: Array
    clean: Array
    level: float
    random: np.random.Generator

    def noise(self) -> Array:
        return self.level * self.random.standard_normal(self.clean.shape)

    def noisy(self) -> Array:
        return self.clean + self.noise()

    def with_set(self, where: Array | tuple[int | slice, ...], value: float) -> Array:
        y = self.noisy()
        y[where] = value
        return y

    def scattered(self, share: float) -> Array:
        size = self.clean.size
        chosen = self.random.choice(size, max(1, round(share * size)), replace=False)
        return np.isin(np.arange(size), chosen).reshape(self.clean.shape)

    def stretch(self, length: int) -> Array:
        """Some neighbours along the first axis: samples, rows or slices."""
        first = self.random.integers(len(self.clean) - length + 1)
        return np.arange(first, first + length)

    def far(self, spreads: float) -> float:
        return float(self.clean.mean() + spreads * self.clean.std())


def spikes(record: Record) -> Array:
    sizes = record.clean.std() * record.random.normal(0, 3, record.clean.shape)
    result: Array = record.noisy() + sizes * record.scattered(0.005)
    return result


def burst(record: Record) -> Array:
    y = record.noisy()
    y[record.stretch(5)] += 4 * record.clean.std()
    return y


def filtered(record: Record) -> Array:
    noise = ndimage.gaussian_filter(record.noise(), 1.0)
    result: Array = record.clean + record.level * noise / noise.std()
    return result


def upsampled(record: Record) -> Array:
    """Only every other sample of the last axis was measured."""
    y = record.noisy()
    y[..., 1:-1:2] = (y[..., :-2:2] + y[..., 2::2]) / 2
    return y


def hum(record: Record) -> Array:
    phase = 2 * np.pi * np.arange(record.clean.shape[-1]) / record.random.uniform(3, 12)
    result: Array = record.noisy() + 0.15 * record.clean.std() * np.sin(phase)
    return result


def rounded(record: Record) -> Array:
    step = record.clean.std() / 4
    result: Array = step * np.round(record.noisy() / step)
    return result


def uneven(record: Record) -> Array:
    """The noise grows with the brightness."""
    brightness = record.clean - record.clean.min()
    result: Array = record.clean + record.noise() * np.sqrt(brightness / brightness.mean())
    return result


def masked(record: Record) -> Array:
    places = np.ix_(*(np.linspace(-1, 1, side) for side in record.clean.shape[-2:]))
    return record.with_set(np.broadcast_to(np.hypot(*places) > 1, record.clean.shape), 0)


def framed(record: Record) -> Array:
    return np.pad(record.noisy()[2:-2, 2:-2], 2)


Fault = Callable[[Record], Array]
ANYWHERE: dict[str, Fault] = {
    "none": Record.noisy,
    "spikes": spikes,
    "missing-value codes": lambda record: record.with_set(record.scattered(0.01), -999),
    "saturation": lambda record: np.minimum(record.noisy(), np.quantile(record.clean, 0.97)),
    "filtered noise": filtered,
    "upsampling": upsampled,
    "hum": hum,
    "coarse rounding": rounded,
    "uneven noise": uneven,
}
FAULTS: dict[str, dict[str, Fault]] = {
    "signals": {
        **ANYWHERE,
        "a bad first sample": lambda record: record.with_set((0,), record.far(5)),
        "a burst": burst,
        "a dropout": lambda record: record.with_set(record.stretch(12), 0),
    },
    "pictures": {
        **ANYWHERE,
        "hot pixels": lambda record: record.with_set(record.scattered(0.001), 4095),
        "a dead row": lambda record: record.with_set(record.stretch(1), 0),
        "a black frame": framed,
        "a round mask": masked,
    },
    "stacks": {
        **ANYWHERE,
        "a hot pixel": lambda record: record.with_set((slice(None), 9, 20), record.far(20)),
        "a blank slice": lambda record: record.with_set(record.stretch(1), 0),
        "a blank first slice": lambda record: record.with_set((0,), 0),
    },
}


def scenes(work: str, inputs: str) -> Iterator[tuple[Array, Array, bool]]:
    """A whole scene, a kernel, and whether that is causal."""
    if work == "signals":
        for name, (taps, causal) in product(series.NAMES[inputs].split(), series.SENSORS):
            if len(whole := series.series(name)) - len(taps) + 1 in series.LENGTHS:
                yield whole, taps, causal
        return
    for number, picture in enumerate(map(photographs.grey, photographs.SCENES[inputs])):
        if work == "pictures":
            shape, size = photographs.BLURS[number % len(photographs.BLURS)]
            yield picture[:140, :140], shape(size), False
        elif number % 3 == 0:
            # A scene that drifts from slice to slice.
            slices = [picture[z : z + 56, 2 * z : 2 * z + 56] for z in range(20)]
            line = photographs.gaussian(1.0)[4]
            yield np.array(slices), np.multiply.outer(line, photographs.gaussian(1.2)), False


def cases(work: str, fault: str, inputs: str) -> Iterator[tuple[OpenBlur, Array, Array]]:
    """The blur, the truth and the spoilt response."""
    random = np.random.default_rng(list(f"{work}{fault}{inputs}".encode()))
    for whole, taps, causal in scenes(work, inputs):
        shape = tuple(int(side) for side in np.subtract(whole.shape, taps.shape) + 1)
        blur = OpenBlur(taps / taps.sum(), shape, causal)
        level = random.choice(series.LEVELS) * whole.std()
        record = Record(blur, blur.crop(whole), blur.forward(whole), level, random)
        yield blur, record.truth, FAULTS[work][fault](record)


def row(work: str, fault: str, _: Options) -> Iterator[Row]:
    ratios, warnings = [], []
    for inputs in series.NAMES:
        for blur, truth, y in cases(work, fault, inputs):
            estimate, warned = solve_noting(*blur.flags(), kernel=blur.kernel, response=y)
            ratios.append(distance(estimate, truth) / distance(y, truth))
            warnings.append(warned)
    silent = np.array(ratios)[~np.array(warnings)]
    yield (
        *(work, fault, str(len(ratios)), f"{np.median(ratios):.2f}", f"{max(ratios):.2f}"),
        *(str(sum(warnings)), str(np.sum(silent > 1.2)), str(np.sum(silent > 2))),
    )


TABLE = Table(
    ("work", "fault", "runs", "median", "worst", "warned", "silent above 1.2", "silent above 2"),
    {
        f"spoilt-{work}-{fault}".replace(" ", "-"): partial(row, work, fault)
        for work, faults in FAULTS.items()
        for fault in faults
    },
)

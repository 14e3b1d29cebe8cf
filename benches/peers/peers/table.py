"""Markdown tables, and the options that they are made under."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

Row = Sequence[str]


@dataclass(frozen=True)
class Options:
    filters: Sequence[str]
    threads: Sequence[int]
    rounds: int
    writes: bool = False
    measured: Path | None = None

    def wants(self, name: str) -> bool:
        return not self.filters or any(fnmatch(name, f"*{text}*") for text in self.filters)


@dataclass(frozen=True)
class Table:
    """A header, and named cases that each measure some rows."""

    header: Row
    cases: Mapping[str, Callable[[Options], Iterator[Row]]]


def line(row: Row) -> str:
    return "| " + " | ".join(row) + " |"


def figure(value: float, digits: int = 3) -> str:
    """Significant digits, without an exponent."""
    rounded = f"{value:.{digits - 1}e}"
    decimals = max(0, digits - 1 - int(rounded.partition("e")[2]))
    return f"{float(rounded):.{decimals}f}"


def duration(seconds: float) -> str:
    if seconds < 1e-3:
        return f"{figure(seconds * 1e6)} µs"
    return f"{figure(seconds * 1e3)} ms" if seconds < 1 else f"{figure(seconds)} s"


def count(value: int) -> str:
    return f"{value:_}".replace("_", " ") if value >= 10_000 else str(value)

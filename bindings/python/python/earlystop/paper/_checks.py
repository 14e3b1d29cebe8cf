"""Checks of numbers, with errors that name the argument."""

import math
import sys
from numbers import Real
from typing import Any


def number(value: Any, name: str) -> float:
    """A finite number that is not negative."""
    if getattr(value, "shape", None) == ():
        value = value.item()
    if not isinstance(value, Real) or isinstance(value, bool):
        raise TypeError(f"{name} must be a number, not {value!r}")
    if not 0 <= float(value) < math.inf:
        raise ValueError(f"{name} must be finite and not negative, but is {value}")
    return float(value)


def position(value: Any, name: str = "iteration") -> float:
    if value is None:
        raise ValueError(f"{name} is None, as it is from a stop or an oracle that was not found")
    return number(value, name)


def count(value: Any, name: str) -> int:
    found = position(value, name)
    if not found.is_integer():
        raise ValueError(f"{name} must be a whole number, but is {value}")
    return min(int(found), sys.maxsize - 1)

"""The library's notes as warnings."""

import os
import sys
import warnings
from collections.abc import Iterable, Mapping
from types import FrameType

# A note's code, whether it casts doubt on the estimate, and its text.
Note = tuple[str, bool, str]

_PACKAGE = os.path.dirname(__file__) + os.sep


class NoteWarning(UserWarning):
    """Something was done unasked. `code` names it, as in the command's JSON."""

    __module__ = "earlystop"

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


class EstimateWarning(NoteWarning):
    """The estimate may be wrong, or what was given is."""

    __module__ = "earlystop"


def warn(code: str, is_doubt: bool, text: str) -> None:
    """Warns at the line that called the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn((EstimateWarning if is_doubt else NoteWarning)(text, code), stacklevel=level)


def warn_all(notes: Iterable[Note], remedies: Mapping[str, str]) -> None:
    for code, is_doubt, text in notes:
        warn(code, is_doubt, f"{text}; {remedies[code]}" if code in remedies else text)

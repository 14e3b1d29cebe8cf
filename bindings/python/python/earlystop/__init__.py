"""Regularisation by early stopping.

`solve`, `deconvolve`, `scan` and `decays` are for inverse problems. `earlystop.sklearn` has the
regressors, and `earlystop.paper` the classes of the package EarlyStoppingPy.
"""

from ._core import VERSION
from ._designs import decays, scan
from ._notes import EstimateWarning, NoteWarning
from ._solution import Solution
from ._solve import deconvolve, solve

__all__ = ["EstimateWarning", "NoteWarning", "Solution", "decays", "deconvolve", "scan", "solve"]
__version__: str = VERSION

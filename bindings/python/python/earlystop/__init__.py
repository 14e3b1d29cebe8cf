"""Regularisation by early stopping.

`solve` and `deconvolve` are for inverse problems. `earlystop.sklearn` has the regressors, and
`earlystop.paper` the classes of the package EarlyStoppingPy.
"""

from ._core import VERSION
from ._notes import EstimateWarning, NoteWarning
from ._solution import Solution
from ._solve import deconvolve, solve

__all__ = ["EstimateWarning", "NoteWarning", "Solution", "deconvolve", "solve"]
__version__: str = VERSION

"""The classes of EarlyStoppingPy, so that `import earlystop.paper as es` runs the paper's listings.

The paper is Ziebell, Miftachov, Stankewitz and Hucker, "EarlyStopping: Implicit Regularization for
Iterative Learning Procedures in Python", arXiv:2503.16753.

An object only advances, and answers for any earlier iteration. Paths are arrays from iteration 0.
A stop that is not found gives a warning and None.
"""

from ._boosting import L2_boost
from ._conjugate_gradients import ConjugateGradients
from ._data import SimulationData
from ._linear import Landweber, TruncatedSVD
from ._simulation import SimulationParameters, SimulationWrapper
from ._tree import RegressionTree

__all__ = [
    "ConjugateGradients",
    "L2_boost",
    "Landweber",
    "RegressionTree",
    "SimulationData",
    "SimulationParameters",
    "SimulationWrapper",
    "TruncatedSVD",
]

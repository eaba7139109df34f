"""The names of the top-level package."""

from . import algorithms
from ._geometry._network import Network
from ._input._warnings import InputWarning
from ._result import Progress, Result
from ._solve._centers import centers
from ._solve._centers_result import CentersResult
from ._solve._check_objective import check_objective
from ._solve._cover import cover
from ._solve._cover_result import CoverResult
from ._solve._improve import improve
from ._solve._many import maximize_many
from ._solve._maximize import maximize
from ._solve._medoids import medoids
from ._solve._medoids_result import MedoidsResult
from ._solve._stream import Stream
from ._solve._warmup import warmup
from .objectives._base import Objective
from .objectives._coverage import Coverage
from .objectives._determinant import LogDeterminant
from .objectives._facility import FacilityLocation
from .objectives._features import FeatureBased, ProbabilisticCoverage
from .objectives._oracle import ObjectiveWarning, Oracle
from .objectives._score import Score
from .objectives._set_function import SetFunction

__all__ = [
    "CentersResult",
    "CoverResult",
    "Coverage",
    "FacilityLocation",
    "FeatureBased",
    "InputWarning",
    "LogDeterminant",
    "MedoidsResult",
    "Network",
    "Objective",
    "ObjectiveWarning",
    "Oracle",
    "ProbabilisticCoverage",
    "Progress",
    "Result",
    "Score",
    "SetFunction",
    "Stream",
    "algorithms",
    "centers",
    "check_objective",
    "cover",
    "improve",
    "maximize",
    "maximize_many",
    "medoids",
    "warmup",
]

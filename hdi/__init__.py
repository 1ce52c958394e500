"""P-values and confidence intervals for regression with more variables than samples."""

from hdi import datasets
from hdi.errors import ConvergenceWarning, DataWarning, InputError, InputTypeError, RCompatWarning
from hdi.methods.desparsified_lasso import lasso_proj
from hdi.methods.nodewise_regression import nodewise
from hdi.methods.scaled_regression import scaled_lasso
from hdi.rcompat.dendrogram import Dendrogram
from hdi.rcompat.random import RRandom, StreamPosition
from hdi.results.clusters import ClusterTestResult
from hdi.results.nodewise_result import NodewiseResult
from hdi.results.projection import LassoProjResult
from hdi.results.scaled_result import ScaledLassoResult
from hdi.version import __version__

__all__ = [
    "ClusterTestResult",
    "ConvergenceWarning",
    "DataWarning",
    "Dendrogram",
    "InputError",
    "InputTypeError",
    "LassoProjResult",
    "NodewiseResult",
    "RCompatWarning",
    "RRandom",
    "ScaledLassoResult",
    "StreamPosition",
    "__version__",
    "datasets",
    "lasso_proj",
    "nodewise",
    "scaled_lasso",
]

"""The methods that the papers compare against. They serve the studies and are not public API.

Each takes ``x`` or `prepare_design(x)`, which holds the work that many responses can share.
"""

from hdi.studies.comparators.bootstraps import BootstrapFit, liu_yu_bootstrap, residual_bootstrap
from hdi.studies.comparators.covariance import CovarianceTest, covariance_test
from hdi.studies.comparators.decorrelation import (
    DebiasedFit,
    Decorrelation,
    decorrelate,
    javanmard_montanari,
)
from hdi.studies.comparators.prepared import PreparedDesign, prepare_design
from hdi.studies.comparators.screen_clean import CleanedModel, screen_and_clean

__all__ = [
    "BootstrapFit",
    "CleanedModel",
    "CovarianceTest",
    "DebiasedFit",
    "Decorrelation",
    "PreparedDesign",
    "covariance_test",
    "decorrelate",
    "javanmard_montanari",
    "liu_yu_bootstrap",
    "prepare_design",
    "residual_bootstrap",
    "screen_and_clean",
]

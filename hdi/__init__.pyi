# The public names. __init__.py reads this file, and imports each name on first use.
from . import datasets
from .errors import ConvergenceWarning, DataWarning, InputError, InputTypeError, RCompatWarning
from .files.regression_data import read_data
from .files.storage import load
from .files.tables import read_table
from .files.writers import check_output, write_table
from .methods.bootstrapped_lasso import boot_lasso_proj
from .methods.classical import glm_pval, lm_ci, lm_pval
from .methods.desparsified_glm import glm_proj
from .methods.desparsified_lasso import lasso_proj
from .methods.desparsified_precision import precision_proj
from .methods.false_discovery import fdr_adjust
from .methods.group_bounds import cluster_group_bound, group_bound
from .methods.many_responses import lasso_proj_many
from .methods.nodewise_regression import nodewise
from .methods.ridge_projection import ridge_proj
from .methods.sample_splitting import multi_split
from .methods.scaled_regression import scaled_lasso
from .methods.screened_test import three_step_test
from .methods.selectors import lasso_cv, lasso_firstq
from .methods.simulated_data import rX, rXb
from .methods.stability_selection import stability
from .methods.wrapper import hdi
from .rcompat.dendrogram import Dendrogram
from .rcompat.random import RRandom, StreamPosition
from .results.boot_projection import BootLassoProjResult
from .results.cluster_bound import ClusterGroupBoundResult
from .results.clusters import ClusterTestResult
from .results.glm_projection import GlmProjResult
from .results.nodewise_result import NodewiseResult
from .results.precision_result import PrecisionProjResult
from .results.projection import LassoProjResult
from .results.reference_data import ReferenceData
from .results.ridge_result import RidgeProjResult
from .results.scaled_result import ScaledLassoResult
from .results.simultaneous import (
    SimultaneousCIResult,
    SimultaneousTestResult,
    StepDownResult,
    SupportResult,
)
from .results.split_result import MultiSplitResult
from .results.stability_result import StabilityResult
from .results.three_step import ThreeStepResult
from .solvers.losses import ConvexLoss, HuberLoss
from .version import __version__

__all__ = [
    "BootLassoProjResult",
    "ClusterGroupBoundResult",
    "ClusterTestResult",
    "ConvergenceWarning",
    "ConvexLoss",
    "DataWarning",
    "Dendrogram",
    "GlmProjResult",
    "HuberLoss",
    "InputError",
    "InputTypeError",
    "LassoProjResult",
    "MultiSplitResult",
    "NodewiseResult",
    "PrecisionProjResult",
    "RCompatWarning",
    "RRandom",
    "ReferenceData",
    "RidgeProjResult",
    "ScaledLassoResult",
    "SimultaneousCIResult",
    "SimultaneousTestResult",
    "StabilityResult",
    "StepDownResult",
    "StreamPosition",
    "SupportResult",
    "ThreeStepResult",
    "__version__",
    "boot_lasso_proj",
    "check_output",
    "cluster_group_bound",
    "datasets",
    "fdr_adjust",
    "glm_proj",
    "glm_pval",
    "group_bound",
    "hdi",
    "lasso_cv",
    "lasso_firstq",
    "lasso_proj",
    "lasso_proj_many",
    "lm_ci",
    "lm_pval",
    "load",
    "multi_split",
    "nodewise",
    "precision_proj",
    "rX",
    "rXb",
    "read_data",
    "read_table",
    "ridge_proj",
    "scaled_lasso",
    "stability",
    "three_step_test",
    "write_table",
]

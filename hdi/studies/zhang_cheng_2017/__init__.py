"""The experiments of Zhang and Cheng (2017), section 5."""

from hdi.studies.agreement import CRITERION
from hdi.studies.published_tables import read_findings
from hdi.studies.study import Paper
from hdi.studies.zhang_cheng_2017 import intervals, sparse_signals, step_down, support
from hdi.studies.zhang_cheng_2017.procedure import DRAWS

PAPER = Paper(
    "Zhang and Cheng (2017)",
    f"""
*Simultaneous inference for high-dimensional linear models*, section 5. All simulations have
n = 100. The correlations of the columns are 0.9^|j-k| (Toeplitz), all 0.8 (Equal), or 0.9 within
blocks of five (Block). The noise is t(4) or Gamma(4, 1), with mean 0 and variance 1, and s
coefficients are non-zero. Each of our designs has its own coefficients.

The fit is `lasso_proj` from the scaled lasso at its quantile penalty, with the noise level
`sigma_modified` and one cross-validated `Z` for each design. NST and ST are the multiplier
bootstrap without and with studentising, here with {DRAWS} draws; the paper states no count.
{CRITERION}
{read_findings(__name__)}""",
    (intervals.STUDY, support.STUDY, sparse_signals.STUDY, step_down.STUDY),
)

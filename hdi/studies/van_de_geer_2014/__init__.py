"""The experiments of van de Geer, Bühlmann, Ritov and Dezeure (2014), section 4."""

from hdi.studies.agreement import CRITERION
from hdi.studies.published_tables import read_findings
from hdi.studies.study import Paper
from hdi.studies.van_de_geer_2014 import linear, logistic, real_data

PAPER = Paper(
    "van de Geer, Bühlmann, Ritov and Dezeure (2014)",
    f"""
*On asymptotically optimal confidence regions and tests for high-dimensional models*, section 4.
The simulations have n = 100 and p = 500. The correlations of the columns are 0.9^|j-k| (Toeplitz)
or all 0.8 (Equal), and the non-zero coefficients are drawn from U[0, c]. Each of our designs has
its own coefficients. Intervals are at 95%, and tests hold the familywise error rate (FWER) at 0.05.
{CRITERION}
{read_findings(__name__)}""",
    (linear.STUDY, logistic.STUDY, real_data.STUDY),
)

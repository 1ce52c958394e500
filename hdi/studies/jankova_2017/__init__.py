"""The experiments of Janková and van de Geer (2017), sections 5 and 6."""

from hdi.studies.agreement import CRITERION
from hdi.studies.jankova_2017 import banded, real_data
from hdi.studies.published_tables import read_findings
from hdi.studies.study import Paper

PAPER = Paper(
    "Janková and van de Geer (2017)",
    f"""
*Honest confidence regions and optimality in high-dimensional precision matrix estimation*, sections
5 and 6. D-S NW and D-S GL are `precision_proj` with the methods `"nodewise"` and `"glasso"`.

The paper applies its penalty (13) to the columns as they come, and `precision_proj` to standardised
columns. Dividing the penalty by the columns' variance makes the two the same if all variances are
equal. So D-S NW and D-S GL pass as `lambda_` the rule (13) over the median variance. The rows named
Default and Square root are `"nodewise"` and `"sqrt"` with their own penalty. The second was added
to explain disagreements, and neither is judged.
{CRITERION}
Here every replication draws all its data anew, so there is no variation between designs to allow
for, and the tolerances are narrow.

{read_findings(__name__)}""",
    (banded.INTERVALS, banded.SELECTION, real_data.STUDY),
)

"""The experiments of Dezeure, Bühlmann, Meier and Meinshausen (2015)."""

from hdi.studies.review import groups, hierarchy, intervals, linear, logistic, workflow
from hdi.studies.study import Paper

_INTRODUCTION = """
Dezeure, Bühlmann, Meier and Meinshausen, *High-dimensional inference: confidence intervals,
p-values and R-software hdi*, Statistical Science 30(4), 2015.

Section 6 prints numbers, which we match directly. For figures 2 to 10 the text has none, and the
random designs are lost. So each claim of sections 2.5.5, 3.3 and 4.4 has a criterion, which was
fixed before the run. Two were added after it: those on a smaller subcluster, and on Group-bound at
low correlation. Our value is a mean over data points that differ in their coefficients or design,
and ± is the standard error between them. For a rate it is at least one over the number of
responses. The 95% interval uses Student's t, and is not adjusted for the number of claims.

| Verdict | Our value | Its 95% interval |
| --- | --- | --- |
| confirmed | meets the criterion | meets it throughout |
| consistent | meets it | also holds values that do not |
| doubtful | misses it | also holds values that meet it |
| contradicted | misses it | misses it throughout |

The methods run with `compat=True`. In the linear model the projections use the scaled lasso at the
universal penalty, and Holm's correction. The paper leaves the tuning of the other methods open;
these are the choices in `hdi.studies.comparators`:

| Name | Function | Tuning |
| --- | --- | --- |
| Jm2013 | `javanmard_montanari` | Each row's smallest feasible bound on a geometric grid |
| Covtest | `covariance_test` | min(n, p) steps; Holm over the last model's variables |
| Res-Boot | `residual_bootstrap` | Adaptive lasso, both penalties cross-validated |
| liuyu | `liu_yu_bootstrap` | Lasso and ridge refit, cross-validated as one |

The supplement's intervals for other designs are not reproduced.
"""

PAPER = Paper(
    "The review of 2015",
    _INTRODUCTION,
    (
        workflow.WORKFLOW,
        workflow.LOTTERY,
        linear.STUDY,
        intervals.STUDY,
        logistic.STUDY,
        hierarchy.STUDY,
        groups.STUDY,
    ),
)

"""The review's two analyses of the riboflavin response: section 6, and figure 1."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

import hdi
from hdi.plots.style import BLUE, CUTOFF
from hdi.studies.review.methods import ALPHA, SCALED_LASSO, like_r
from hdi.studies.study import (
    Block,
    Comparison,
    Finished,
    Picture,
    Preset,
    Study,
    comparison_table,
    markdown_table,
)

# As section 6 prints them, so each is known to half a unit of its last digit.
_PRINTED = {
    "AADK_at": ("-0.8848403", "1.541988"),
    "AAPA_at": ("-1.4107374", "1.228205"),
    "ABFA_at": ("-1.3942909", "1.408472"),
}
_ALL_GENES, _FEW_GENES = 4088, 20
_SPLITS = 50
_ENDS = ("lower", "upper")


class Task(NamedTuple):
    """An analysis of the first so many genes."""

    genes: int
    compat: bool = True


def _genes(preset: Preset) -> int:
    return _FEW_GENES if preset == "tiny" else _ALL_GENES


def run_workflow(task: Task) -> dict[str, Any]:
    x, y = hdi.datasets.riboflavin()
    x = x.iloc[:, : task.genes]
    with like_r():
        ridge = hdi.ridge_proj(x, y, compat=task.compat, seed=1, **SCALED_LASSO)
        tree = hdi.cluster_group_bound(
            x, y, silent=True, parallel=False, seed=1, compat=task.compat
        )
    return {
        "intervals": ridge.confint(list(_PRINTED)).to_numpy(),
        "genes found": int((ridge.pval_corr <= ALPHA).sum()),
        "cluster sizes": sorted(tree.no_members[tree.lower_bound > 0], reverse=True),
        "root bound": tree.lower_bound[-1],
    }


def report_workflow(finished: Finished) -> Iterator[Block]:
    (task, like), (_, corrected) = finished
    yield (
        f"`ridge_proj` with the scaled lasso at the universal penalty, then `cluster_group_bound`, "
        f"on {task.genes:,} genes. Nothing is simulated, so an interval must match to every "
        "printed digit."
    )
    yield comparison_table(
        (
            Comparison(f"{gene}, {end}", float(text), ours, 0, 0.5 / 10 ** len(text.split(".")[1]))
            for (gene, printed), interval in zip(_PRINTED.items(), like["intervals"], strict=True)
            for end, text, ours in zip(_ENDS, printed, interval, strict=True)
        ),
        digits=8,
    )

    def column(outcome: dict[str, Any]) -> list[str]:
        return [
            str(outcome["genes found"]),
            ", ".join(map(str, outcome["cluster sizes"])) or "none",
            f"{outcome['root bound']:.3f}",
            "[{:.3f}, {:.3f}]".format(*outcome["intervals"][0]),
        ]

    labels = [
        "Genes that Ridge finds",
        "Sizes of the significant clusters",
        "Lower bound on the l1 norm of all coefficients",
        "Interval of AADK_at",
    ]
    published = ["0", str(_ALL_GENES), "positive", "[-0.885, 1.542]"]
    ours = column(like)
    matches = [a == b for a, b in zip(published, ours, strict=True)]
    matches[2] = like["root bound"] > 0
    verdicts = ["agrees" if match else "differs" for match in matches]
    yield markdown_table(
        ["Finding", "Published", "Ours", "Verdict", "With `compat=False`"],
        zip(labels, published, ours, verdicts, column(corrected), strict=True),
    )
    yield (
        "`compat=False` gives the group bound a free intercept, and scales the ridge's bias bound "
        "by the noise level."
    )


def run_lottery(task: Task) -> dict[str, Any]:
    x, y = hdi.datasets.riboflavin()
    fit = hdi.multi_split(
        x.iloc[:, : task.genes], y, B=_SPLITS, ci=False, return_nonaggr=True, parallel=False, seed=1
    )
    assert fit.pvals_nonaggr is not None
    gene = str(fit.freq.idxmax())
    return {"gene": gene, "pval": fit.pvals_nonaggr[gene].to_numpy(), "all": fit.pval_corr[gene]}


def report_lottery(finished: Finished) -> Iterator[Block]:
    ((_, outcome),) = finished
    gene, pval = outcome["gene"], np.array(outcome["pval"])
    below, above = int((pval <= ALPHA).sum()), int((pval > 0.5).sum())
    yield (
        f"The paper does not name its gene. Ours is `{gene}`, the one that {_SPLITS} splits select "
        "most often. The claim is that splits give wildly different p-values; the criterion is at "
        f"least 3 of them at or below 0.05 and 3 above 0.5. We have {below} and {above}, so the "
        f"claim {'holds' if min(below, above) >= 3 else 'fails'}. The smallest is "
        f"{pval.min():.2g}, and the splits aggregate to {outcome['all']:.2g}."
    )
    figure = Figure((5.5, 2.8), layout="constrained")
    ax = figure.subplots()
    ax.hist(pval, np.linspace(0, 1, 21).tolist(), color=BLUE, edgecolor="white")
    ax.axvline(ALPHA, **CUTOFF)
    ax.set(xlabel=f"Corrected p-value of {gene}", ylabel="Splits")
    ax.spines[["top", "right"]].set_visible(False)
    yield Picture("figure-1", "Figure 1: the p-values of single splits", figure)


WORKFLOW = Study(
    "workflow",
    "Section 6: the riboflavin workflow",
    lambda preset: [Task(_genes(preset), compat) for compat in (True, False)],
    run_workflow,
    report_workflow,
)
LOTTERY = Study(
    "lottery",
    "Figure 1: the p-value lottery",
    lambda preset: [Task(_genes(preset))],
    run_lottery,
    report_lottery,
)

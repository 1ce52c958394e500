"""The calls that are timed. Each is the same call with the same seed on both sides."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Benchmark:
    """Both calls see ``x``, ``y`` and ``cores``, and end in one number that shows their work."""

    name: str
    r: str  # run after set.seed(1); `parallel` is true with more than one core
    python: str
    target: float  # the ratio to reach, of serial R's time to ours on two cores
    columns: int = 4088  # how many of riboflavin's genes, from the first
    same_numbers: bool = True

    @property
    def r_has_parallel(self) -> bool:
        return "parallel" in self.r


_R_CORES = "parallel = parallel, ncores = cores"
_R_LASSO_PROJ = f"min(lasso.proj(x, y, {_R_CORES})$pval)"

LASSO_PROJ = Benchmark(
    "lasso_proj",
    r=_R_LASSO_PROJ,
    python="hdi.lasso_proj(x, y, seed=1, ncores=cores).pval.min()",
    target=25,
)
BENCHMARKS = [
    LASSO_PROJ,
    Benchmark(
        "lasso_proj_sqrt",
        r=_R_LASSO_PROJ,
        python="hdi.lasso_proj(x, y, nodewise='sqrt', seed=1, ncores=cores).pval.min()",
        target=300,
        same_numbers=False,
    ),
    Benchmark(
        "ridge_proj",
        r="min(ridge.proj(x, y)$pval)",
        python="hdi.ridge_proj(x, y, seed=1, ncores=cores).pval.min()",
        target=100,
    ),
    Benchmark(
        "multi_split",
        r=f"min(multi.split(x, y, {_R_CORES})$pval.corr)",
        python="hdi.multi_split(x, y, seed=1, ncores=cores).pval_corr.min()",
        target=15,
    ),
    Benchmark(
        "stability",
        r=f"sum(stability(x, y, EV = 1, {_R_CORES})$freq^2)",
        python="(hdi.stability(x, y, EV=1, seed=1, ncores=cores).freq ** 2).sum()",
        target=10,
    ),
    Benchmark(
        "group_bound",
        r=f"groupBound(x, y, seq_len(ncol(x)), silent = TRUE, {_R_CORES})",
        python="hdi.group_bound(x, y, x.columns, silent=True, seed=1, ncores=cores)",
        target=30,
    ),
    Benchmark(
        "cluster_group_bound",
        r="sum(clusterGroupBound(x, y, silent = TRUE)$lowerBound)",
        python="hdi.cluster_group_bound(x, y, silent=True, seed=1, ncores=cores).lower_bound.sum()",
        target=30,
        columns=800,
    ),
    Benchmark(
        "boot_lasso_proj",
        r=f"sum(boot.lasso.proj(x, y, {_R_CORES})$pval)",
        python="hdi.boot_lasso_proj(x, y, seed=1, ncores=cores).pval.sum()",
        target=15,
        columns=500,
    ),
]

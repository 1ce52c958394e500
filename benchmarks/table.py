"""The calls that are timed. Each is the same call with the same seed on both sides."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Benchmark:
    """Both calls see ``x`` and ``y``, and end in one number that shows they did the same work."""

    name: str
    r: str  # run after set.seed(1)
    python: str  # also sees `hdi` and `cores`
    target: float  # the least acceptable ratio of R's time to ours on two cores
    columns: int = 4088  # how many of riboflavin's genes, from the first


BENCHMARKS = [
    Benchmark(
        "lasso_proj",
        r="min(lasso.proj(x, y)$pval)",
        python="hdi.lasso_proj(x, y, seed=1, ncores=cores).pval.min()",
        target=25,
    ),
]

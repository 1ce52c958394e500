"""The riboflavin analysis: ``python -m hdi.demo``."""

import hdi


def run_demo() -> None:
    """Fit all 4,088 genes, as R's ``set.seed(1); lasso.proj(x, y)`` does, and print the leaders."""
    x, y = hdi.datasets.riboflavin()
    print(f"hdi.lasso_proj(x, y, seed=1) on riboflavin: {len(x)} samples, {x.shape[1]} genes")
    fit = hdi.lasso_proj(x, y, seed=1, verbose=True)
    print(f"\nNodewise penalty {fit.lambda_nodewise:.8f}, noise level {fit.sigmahat:.10f}")
    print(f"{(fit.pval < 0.05).sum()} genes have a p-value below 0.05. The ten smallest, with 95%")
    print("intervals and Holm's adjustment for all genes (pval_corr):\n")
    print(fit.summary().nsmallest(10, "pval").to_string(float_format="{:.7g}".format))


if __name__ == "__main__":
    run_demo()

# %% [markdown]
# # Many statements at once
#
# Twenty 95% intervals are unlikely all to cover. The multiplier bootstrap widens them just enough,
# given the correlations of the estimates, and refits nothing.

# %% tags=["parameters"]
p = 500

# %%
import numpy as np

import hdi

x = hdi.rX(100, p, "toeplitz", permuted=True, par=0.5, seed=1)
beta = np.zeros(p)
beta[:3] = 2, -1.5, 1.5
y = x @ beta + np.random.default_rng(1).standard_normal(100)
fit = hdi.lasso_proj(x, y, calibrated=True, seed=1)

# %%
joint = fit.simultaneous_ci(range(20), seed=1)
print(f"{joint.critical_value:.2f} standard errors, where one interval needs 1.96")
print("All cover:", ((joint.lower <= beta[:20]) & (beta[:20] <= joint.upper)).all())
ax = joint.plot()

# %% [markdown]
# The same bootstrap tests a group against any values: here the true ones, and then zero.

# %%
print(fit.simultaneous_test([0, 1, 2], null=beta[:3], seed=1).pval)
print(fit.simultaneous_test([0, 1, 2], seed=1).pval)

# %% [markdown]
# Stepping down from the largest statistic gives p-values adjusted for all columns.

# %%
print(fit.step_down(seed=1).pval_corr.nsmallest(5))

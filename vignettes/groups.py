# %% [markdown]
# # Groups and hierarchies
#
# Near-copies hide each other: neither adds anything once the other is in the model. Here columns
# come in blocks of four that are almost equal, and one column in each of two blocks has a strong
# effect.

# %% tags=["parameters"]
blocks = 15

# %%
import numpy as np
import pandas as pd

import hdi

rng = np.random.default_rng(1)
shared = rng.standard_normal((150, blocks)).repeat(4, axis=1)
names = [f"{chr(ord('A') + block)}{member}" for block in range(blocks) for member in range(1, 5)]
x = pd.DataFrame(shared + 0.03 * rng.standard_normal(shared.shape), columns=names)
y = 5 * x["A1"] - 5 * x["C2"] + rng.standard_normal(150)

# %% [markdown]
# The group bound assumes nothing about the design. It is a lower confidence limit on the sum of the
# absolute coefficients in a group, so a positive bound shows an effect. It finds one in each whole
# block, and none in the true column alone.

# %%
groups = [["A1"], ["A1", "A2", "A3", "A4"], ["C1", "C2", "C3", "C4"]]
print(hdi.group_bound(x, y, groups, silent=True, compat=False))

# %% [markdown]
# Without groups chosen beforehand, cluster the columns and test from the top down. Testing stops
# where the data can no longer tell the members apart, and the error rate holds for the whole tree.

# %%
tree = hdi.cluster_group_bound(x, y, silent=True, compat=False)
print([tree.members[row].tolist() for row in tree.summary().query("minimal").index])
ax = tree.plot()

# %% [markdown]
# Sample splitting gives p-values for the same tree, and narrows the effects down further. But it
# assumes that the lasso keeps the true columns. With weaker effects the lasso often keeps a
# near-copy instead, and the test then blames an innocent column.

# %%
split = hdi.multi_split(x, y, B=50, return_selmodels=True, seed=1, compat=False)
print(split.cluster_group_test())

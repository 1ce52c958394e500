"""The lasso of each column on all the others (Meinshausen and Bühlmann 2006).

Columns are fitted in blocks whose size depends on the data alone, and only sums or residuals
leave a block. So memory grows with ``n * p``, and the number of workers changes no result.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from threading import Lock

import numpy as np
from scipy.sparse import csr_array

from hdi.arrays import Floats, Ints
from hdi.parallel import Workers
from hdi.solvers.gaussian import PathBatch, gaussian_paths
from hdi.solvers.path import GRID_SIZE
from hdi.solvers.unit_design import UnitDesign

# A block takes about a tenth of a second: long beside its overhead, short beside Ctrl-C.
_BLOCK_WORK = 16_000_000
_MAX_BLOCK = 64


@dataclass(frozen=True)
class NodewiseFit:
    """``x = x @ coefficients.T + residuals``, for centred x."""

    residuals: Floats
    coefficients: csr_array  # row j regresses column j; the diagonal is empty


class NodewiseLasso:
    """The stages of tuning and fitting, on one centred design without constant columns."""

    def __init__(self, x: Floats, workers: Workers) -> None:
        self.x, self.workers = np.asfortranarray(x), workers
        self.design = UnitDesign.of(self.x)
        n, p = x.shape
        size = int(np.clip(_BLOCK_WORK // (n * max(n, p)), 1, _MAX_BLOCK))
        self.blocks = [np.arange(start, min(start + size, p)) for start in range(0, p, size)]

    def penalty_grid(self) -> Floats:
        """The 100 quantiles of every column's own glmnet grid, in decreasing order."""

        def own_grids(block: Ints) -> Floats:
            batch = _fit_block(self.design, block)
            reached = np.arange(GRID_SIZE) < batch.unit.length[:, None]
            return (batch.unit.penalties * batch.responses.sd[:, None])[reached]

        pooled = np.concatenate(self.workers.map(own_grids, self.blocks, "Nodewise grid"))
        # A column orthogonal to all others has no grid, and the same fit at every penalty.
        pooled = pooled[pooled > 0]
        return np.quantile(pooled, np.linspace(1, 0, GRID_SIZE)) if len(pooled) else np.zeros(1)

    def cv_error(self, grid: Floats, folds: Ints) -> Floats:
        """The held-out mean squared error at each penalty, averaged over folds and columns."""
        split = _fold_splitter(self.x, folds)

        def block_error(task: tuple[int, Ints]) -> Floats:
            fold, block = task
            training, held_out = split(fold)
            predicted = _fit_block(training, block, lambdas=grid).predict(held_out)
            return ((predicted - held_out.T[block, None]) ** 2).mean(axis=2).sum(axis=0)

        labels = np.unique(folds).tolist()
        tasks = [(fold, block) for fold in labels for block in self.blocks]
        errors = self.workers.map(block_error, tasks, "Nodewise cross-validation")
        return np.sum(errors, axis=0) / (len(labels) * self.x.shape[1])

    def variance_factor(self, grid: Floats) -> Floats:
        """At each penalty, the mean of ``||Z_j||^2 / (Z_j . X_j)^2`` over the columns."""

        def block_factor(block: Ints) -> Floats:
            targets = self.x.T[block, None]
            residuals = targets - _fit_block(self.design, block, lambdas=grid).predict(self.x)
            return ((residuals**2).sum(axis=2) / (residuals * targets).sum(axis=2) ** 2).sum(axis=0)

        factors = self.workers.map(block_factor, self.blocks, "Nodewise variance")
        return np.sum(factors, axis=0) / self.x.shape[1]

    def fit(self, penalty: float) -> NodewiseFit:
        """Interpolate each column's own path at ``penalty``, as R does."""

        def block_fits(block: Ints) -> list[tuple[Floats, Ints, Floats]]:
            fits = []
            paths = _fit_block(self.design, block, down_to=penalty)
            for column, path in zip(block, paths, strict=True):
                point = path.at(penalty)
                used = point.coefficients[0] != 0
                residual = self.x[:, column] - point.predict(self.x)[0]
                fits.append((residual, point.active[used], point.coefficients[0, used]))
            return fits

        blocks = self.workers.map(block_fits, self.blocks, "Nodewise residuals")
        residuals, columns, values = zip(*(fit for fits in blocks for fit in fits), strict=True)
        starts = np.cumsum([0, *map(len, columns)])
        shape = len(columns), len(columns)
        coefficients = csr_array((np.concatenate(values), np.concatenate(columns), starts), shape)
        return NodewiseFit(np.array(residuals).T, coefficients.sorted_indices())


def _fit_block(
    design: UnitDesign, block: Ints, lambdas: Floats | None = None, down_to: float = 0.0
) -> PathBatch:
    return gaussian_paths(
        design, design.take(block), excluded=block, lambdas=lambdas, down_to=down_to
    )


def _fold_splitter(x: Floats, folds: Ints) -> Callable[[int], tuple[UnitDesign, Floats]]:
    """Standardises each fold once for all its blocks, and keeps only the folds in use."""
    lock = Lock()

    @lru_cache(maxsize=2)
    def split(fold: int) -> tuple[UnitDesign, Floats]:
        return UnitDesign.of(x, np.flatnonzero(folds != fold)), np.asfortranarray(x[folds == fold])

    def split_once(fold: int) -> tuple[UnitDesign, Floats]:
        with lock:
            return split(fold)

    return split_once

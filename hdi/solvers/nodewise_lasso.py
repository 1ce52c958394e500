"""The lasso of each column on all the others (Meinshausen and Bühlmann 2006).

Columns are fitted in blocks whose size depends on the data alone, and only sums or residuals
leave a block. So memory grows with ``n * p``, and the number of workers changes no result.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from threading import Lock

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from hdi.arrays import Floats, Ints
from hdi.errors import ConvergenceWarning, warn
from hdi.parallel import Workers
from hdi.solvers.active_set_kernel import solve_columns
from hdi.solvers.gaussian import PathBatch, gaussian_paths
from hdi.solvers.path import GRID_SIZE
from hdi.solvers.simd import padded_zeros
from hdi.solvers.unit_design import UnitDesign

# A block takes about a tenth of a second: long beside its overhead, short beside Ctrl-C.
_BLOCK_WORK = 16_000_000
_MAX_BLOCK = 64
# The square-root lasso leaves no residual of a column that a few others reproduce, such as a copy.
# Its noise level stops at this share of the column's, where the residual still has a direction.
LEAST_NOISE = 1e-5


@dataclass(frozen=True)
class NodewiseFit:
    """``x[:, columns] = x @ coefficients.T + residuals``, for centred x."""

    residuals: Floats
    coefficients: csr_array  # a row per regression, empty at its own column
    penalties: Floats  # of each regression, as the lambda of `NodewiseLasso.fit_exactly`


class NodewiseLasso:
    """The stages of tuning and fitting, on one centred design without constant columns.

    Only ``columns`` are regressed, each on all the others. By default that is every column.
    """

    def __init__(self, x: Floats, workers: Workers, columns: Ints | None = None) -> None:
        self.x, self.workers = np.asfortranarray(x), workers
        self.design = UnitDesign.of(self.x)
        n, p = x.shape
        self.columns = np.arange(p) if columns is None else columns
        size = int(np.clip(_BLOCK_WORK // (n * max(n, p)), 1, _MAX_BLOCK))
        self._spans = [slice(start, start + size) for start in range(0, len(self.columns), size)]
        self.blocks = [self.columns[span] for span in self._spans]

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
        return np.sum(errors, axis=0) / (len(labels) * len(self.columns))

    def variance_factor(self, grid: Floats) -> Floats:
        """At each penalty, the mean of ``||Z_j||^2 / (Z_j . X_j)^2`` over the columns."""

        def block_factor(block: Ints) -> Floats:
            targets = self.x.T[block, None]
            residuals = targets - _fit_block(self.design, block, lambdas=grid).predict(self.x)
            return ((residuals**2).sum(axis=2) / (residuals * targets).sum(axis=2) ** 2).sum(axis=0)

        factors = self.workers.map(block_factor, self.blocks, "Nodewise variance")
        return np.sum(factors, axis=0) / len(self.columns)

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
        coefficients = self._sparse_rows(values, columns, [len(used) for used in columns])
        return NodewiseFit(np.array(residuals).T, coefficients, np.full(len(columns), penalty))

    def fit_exactly(self, penalty: float | Floats) -> NodewiseFit:
        """Minimise ``||x_j - X g||^2 / (2 n) + penalty * sum(sd_k |g_k|)`` to convergence.

        The penalty is shared, or one per regression. As in glmnet, ``sd`` has the divisor n.
        """
        return self._solve(penalty / self.design.sd[self.columns], np.zeros(len(self.columns)))

    def fit_sqrt(self, level: float | Floats) -> NodewiseFit:
        """Minimise ``||x_j - X g|| / sqrt(n) + level * sum(sd_k |g_k|)`` to convergence.

        This square-root lasso (Belloni, Chernozhukov and Wang 2011) is `fit_exactly` at ``level``
        times the root mean square of its own residual. The level is shared, or one per regression.
        """
        levels = np.full(len(self.columns), level, np.float64)
        return self._solve(LEAST_NOISE * levels, levels)

    def _solve(self, floors: Floats, levels: Floats) -> NodewiseFit:
        """With the penalties of `solve_columns`, which are for columns of norm 1."""
        x, x32 = _fewest_rows(self.design)
        sd = self.design.sd

        def block_fits(span: slice) -> tuple[Floats, Ints, Ints, Floats, int]:
            block = self.columns[span]
            out = solve_columns(x, x32, block, floors[span], levels[span])
            used = np.arange(out.active.shape[1]) < out.size[:, None]
            values = (out.coefficients * sd[block, None] / sd[out.active])[used]
            failures = int((~out.converged).sum())
            return values, out.active[used], out.size, out.penalty * sd[block], failures

        blocks = self.workers.map(block_fits, self._spans, "Nodewise residuals")
        values, columns, sizes, penalties, failures = zip(*blocks, strict=True)
        if sum(failures):
            warn(
                f"{sum(failures)} nodewise regression(s) stopped short of the optimum. Some "
                "columns are nearly collinear; remove them or use a larger penalty.",
                ConvergenceWarning,
            )
        coefficients = self._sparse_rows(values, columns, np.concatenate(sizes).tolist())
        residuals = self.x.T[self.columns] - coefficients @ self.x.T
        return NodewiseFit(residuals.T, coefficients, np.concatenate(penalties))

    def _sparse_rows(
        self, values: Sequence[Floats], columns: Sequence[Ints], sizes: list[int]
    ) -> csr_array:
        parts = np.concatenate(values), np.concatenate(columns), np.cumsum([0, *sizes])
        return csr_array(parts, (len(sizes), self.x.shape[1])).sorted_indices()


def _fewest_rows(design: UnitDesign) -> tuple[Floats, NDArray[np.float32]]:
    """A fit depends on inner products alone, and p rows can hold those of a tall design."""
    p = len(design.sd)
    if design.n <= 2 * p:
        return design.unit, design.unit32
    x, x32 = padded_zeros((p, p)), padded_zeros((p, p), np.float32)
    x[:, :p] = x32[:, :p] = np.transpose(np.linalg.qr(design.unit.T, mode="r"))
    return x, x32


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

"""Coordinate descent for ``min ||y - X b||^2 / 2 + penalty * ||b||_1``, in glmnet's order.

The columns of X and the response have mean 0 and norm 1. glmnet stops well short of the
optimum, so R's numbers need its exact sequence of updates (Friedman, Hastie and Tibshirani
2010; Tibshirani et al. 2012). Only the work that changes no coefficient is done differently:

* Sweeps of the ever-active variables run on their small Gram matrix, with no residual.
* An *outsider*, a column that is not yet a candidate, is looked at only when it could matter.
  Its scaled gradient ``|x . r| / penalty`` moves no further than ``r / penalty`` does. So an
  *odometer* adds up that vector's travel, and each outsider keeps its last reading minus the
  odometer at the time. Readings are in float32, and any near the threshold is redone in float64.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hdi import jit
from hdi.arrays import Bools, Floats, Ints
from hdi.solvers.path import (
    MAX_DEVIANCE_RATIO,
    MAX_PASSES,
    MIN_DEVIANCE_GAIN,
    MIN_PATH_LENGTH,
    TOLERANCE,
)
from hdi.solvers.simd import WORD_BITS, bits_above, dot_row, lowest_bit, padded_zeros, subtract_row

# Below this correlation with every column, a response is orthogonal to them up to rounding.
_NO_CORRELATION = 1e-13
_FLOAT32_EPSILON = 2.0**-23
_OVERFLOW = -1


class Rules(NamedTuple):
    """How a path is laid out, and when it ends."""

    grid_step: float  # ratio of neighbouring penalties in an automatic grid; 0 if supplied
    screened: bool  # whether only the strong set is swept, or every column
    dfmax: int
    pmax: int


class Output(NamedTuple):
    """One row per response. Coefficients are in order of first entry."""

    penalties: Floats  # filled in advance for a supplied grid
    coefficients: Floats
    active: Ints
    active_count: Ints
    length: Ints
    passes: Ints


class Workspace(NamedTuple):
    """Scratch arrays, reused from one response to the next."""

    beta: Floats  # by slot, a variable's rank in the order of first entry
    gradient: Floats
    gram: Floats
    slot: Ints  # by column; -1 until it enters
    candidates: Ints  # one bit per column
    residual: Floats
    scaled_residual: Floats  # where the odometer last saw it
    scaled_residual32: NDArray[np.float32]
    readings: NDArray[np.float32]  # -inf for all but outsiders
    suspects: Ints
    suspect_gradient: Floats


def make_workspace(n: int, p: int, capacity: int) -> Workspace:
    """Scratch arrays for ``n`` rows, ``p`` columns and ``capacity`` ever-active variables."""
    words = -(-p // WORD_BITS)
    return Workspace(
        beta=padded_zeros((capacity,)),
        gradient=padded_zeros((capacity,)),
        gram=padded_zeros((capacity, capacity)),
        slot=np.empty(p, np.int64),
        candidates=np.empty(words, np.int64),
        residual=padded_zeros((n,)),
        scaled_residual=padded_zeros((n,)),
        scaled_residual32=padded_zeros((n,), np.float32),
        readings=padded_zeros((words * WORD_BITS,), np.float32),
        suspects=np.empty(p, np.int64),
        suspect_gradient=np.empty(p),
    )


@jit.step
def _coordinate_step(gradient: float, beta: float, penalty: float) -> float:
    """The change in one coefficient that minimises the objective along it."""
    # Most steps keep their sign. Betting on it takes the thresholding off the critical path.
    step = gradient - np.copysign(penalty, beta)
    if (beta + step) * beta > 0.0:
        return step
    target = beta + gradient
    if abs(target) <= penalty:
        return -beta
    return gradient - np.copysign(penalty, target)


@jit.step
def _sweep_active(work: Workspace, count: int, penalty: float) -> float:
    """Update the ever-active variables once, and return the largest squared change."""
    beta, gradient, gram = work.beta, work.gradient, work.gram
    largest = 0.0
    upcoming = gradient[0]
    for slot in range(count):
        step = _coordinate_step(upcoming, beta[slot], penalty)
        # Carried in a register, so that the next step need not wait for the vector stores.
        upcoming = gradient[slot + 1]
        if step != 0.0:
            upcoming -= step * gram[slot, slot + 1]
            beta[slot] += step
            largest = max(largest, step * step)
            subtract_row(gradient, step, gram, slot, count)
    return largest


@jit.step
def _rebuild_residual(x: Floats, y: Floats, work: Workspace, active: Ints, count: int) -> None:
    for i in range(len(y)):
        work.residual[i] = y[i]
    for slot in range(count):
        if work.beta[slot] != 0.0:
            subtract_row(work.residual, work.beta[slot], x, active[slot], len(y))


@jit.step
def _enter(x: Floats, work: Workspace, active: Ints, slot: int, column: int) -> None:
    active[slot] = column
    work.slot[column] = slot
    work.beta[slot] = 0.0
    entering = x[column]
    for other in range(slot):
        work.gram[slot, other] = work.gram[other, slot] = dot_row(x, active[other], entering)
    work.gram[slot, slot] = 1.0


@jit.step
def _sweep_candidates(
    x: Floats, work: Workspace, active: Ints, count: int, room: int, penalty: float
) -> tuple[float, int]:
    """Update the candidates in column order; return the largest squared change and new count."""
    largest = 0.0
    for word in range(len(work.candidates)):
        bits = work.candidates[word]
        while bits:
            column = word * WORD_BITS + lowest_bit(bits)
            bits &= bits - 1
            slot = work.slot[column]
            if slot < 0:
                gradient = dot_row(x, column, work.residual)
                if abs(gradient) <= penalty:
                    continue
                if count == room:
                    return largest, _OVERFLOW
                slot, count = count, count + 1
                _enter(x, work, active, slot, column)
                work.gradient[slot] = gradient
            step = _coordinate_step(work.gradient[slot], work.beta[slot], penalty)
            if step != 0.0:
                work.beta[slot] += step
                largest = max(largest, step * step)
                subtract_row(work.gradient, step, work.gram, slot, count)
                subtract_row(work.residual, step, x, column, x.shape[1])
    return largest, count


@jit.step
def _find_suspects(
    x: Floats,
    x32: NDArray[np.float32],
    work: Workspace,
    odometer: float,
    penalty: float,
    threshold: float,
) -> tuple[int, float]:
    """List the outsiders whose gradient may pass ``threshold``; return the count and odometer."""
    unit = 1.0 / max(penalty, _NO_CORRELATION)
    moved = 0.0
    for i in range(x.shape[1]):
        scaled = work.residual[i] * unit
        moved += (scaled - work.scaled_residual[i]) ** 2
        work.scaled_residual[i] = work.scaled_residual32[i] = scaled
    odometer += np.sqrt(moved)
    # The odometer starts at the origin, so it bounds the norm that rounding errors scale with.
    rounding = (x.shape[1] + 16) * _FLOAT32_EPSILON * (odometer + 1.0)
    limit = np.float32(threshold * unit - rounding - odometer)

    due = 0
    for word in range(len(work.candidates)):
        bits = bits_above(work.readings, word, limit)
        while bits:
            work.suspects[due] = word * WORD_BITS + lowest_bit(bits)
            bits &= bits - 1
            due += 1
    found = 0
    for i in range(due):
        column = work.suspects[i]
        reading = abs(dot_row(x32, column, work.scaled_residual32)) - np.float32(odometer)
        work.readings[column] = reading
        if reading > limit:
            work.suspects[found] = column
            work.suspect_gradient[found] = abs(dot_row(x, column, work.residual))
            found += 1
    return found, odometer


@jit.step
def _make_candidate(work: Workspace, column: int) -> None:
    work.candidates[column // WORD_BITS] |= 1 << (column % WORD_BITS)
    work.readings[column] = -np.inf


@jit.step
def _admit(work: Workspace, suspects: int, threshold: float) -> bool:
    """Make candidates of the suspects whose gradient passes ``threshold``; say if there was one."""
    admitted = False
    for i in range(suspects):
        if work.suspect_gradient[i] > threshold:
            _make_candidate(work, work.suspects[i])
            admitted = True
    return admitted


@jit.step
def _reset(y: Floats, usable: Bools, excluded: int, screened: bool, work: Workspace) -> None:
    for i in range(len(y)):
        work.residual[i] = y[i]
        work.scaled_residual[i] = 0.0
    for word in range(len(work.candidates)):
        work.candidates[word] = 0
    for column in range(len(work.readings)):
        work.readings[column] = -np.inf
    for column in range(len(usable)):
        work.slot[column] = -1
        if usable[column] and column != excluded:
            work.readings[column] = np.inf
            if not screened:
                _make_candidate(work, column)


@jit.step
def _lay_out_grid(x: Floats, y: Floats, excluded: int, step: float, penalties: Floats) -> None:
    """Fill in a geometric grid from the smallest penalty that gives the empty model."""
    largest = 0.0
    for column in range(len(x)):
        if column != excluded:
            largest = max(largest, abs(dot_row(x, column, y)))
    penalties[0] = largest if largest > _NO_CORRELATION else 0.0
    for point in range(1, len(penalties)):
        penalties[point] = penalties[point - 1] * step


@jit.kernel(_nrt=False)
def fit_paths(
    x: Floats,
    x32: NDArray[np.float32],
    usable: Bools,
    responses: Floats,
    excluded: Ints,
    floors: Floats,
    rules: Rules,
    work: Workspace,
    out: Output,
) -> bool:
    """Fit one path per response, leaving out its ``excluded`` column.

    ``x`` holds one variable per row. A path also ends at the first penalty at or below its
    floor. Returns False if the workspace is too small, and the output is then incomplete.
    """
    automatic = rules.grid_step > 0.0
    # One slot stays free for the look-ahead in the active sweep.
    room = min(len(work.gram) - 1, rules.pmax)
    for fit in range(len(responses)):
        y, penalties, active = responses[fit], out.penalties[fit], out.active[fit]
        _reset(y, usable, excluded[fit], rules.screened, work)
        length = passes = count = suspects = 0
        last = len(penalties) - 1
        if automatic:
            _lay_out_grid(x, y, excluded[fit], rules.grid_step, penalties)
            length = passes = 1
            if penalties[0] <= floors[fit] or last == 0:
                last = 0
        odometer = explained = 0.0
        warm = False
        strong = 2.0 * penalties[min(length, last)] - (penalties[0] if automatic else 0.0)
        if rules.screened and length <= last:
            suspects, odometer = _find_suspects(x, x32, work, odometer, penalties[0], strong)

        out.active_count[fit] = 0
        while length <= last:
            penalty = penalties[length]
            _admit(work, suspects, strong)
            strong = 2.0 * penalties[min(length + 1, last)] - penalty
            unsettled, solved = warm, False
            while not solved and passes <= MAX_PASSES:
                if unsettled:
                    warm = True
                    while unsettled and passes <= MAX_PASSES:
                        passes += 1
                        unsettled = _sweep_active(work, count, penalty) >= TOLERANCE
                    _rebuild_residual(x, y, work, active, count)
                    continue
                passes += 1
                change, count = _sweep_candidates(x, work, active, count, room, penalty)
                if count == _OVERFLOW:
                    break
                unsettled = change >= TOLERANCE
                if rules.screened and not unsettled:
                    # One look serves this penalty's optimality check and the next strong set.
                    suspects, odometer = _find_suspects(x, x32, work, odometer, penalty, strong)
                solved = not unsettled and not _admit(work, suspects, penalty)
            if count == _OVERFLOW and room < rules.pmax:
                return False
            if not solved:
                break

            nonzero = 0
            for slot in range(count):
                out.coefficients[fit, length, slot] = work.beta[slot]
                nonzero += work.beta[slot] != 0.0
            out.active_count[fit] = count
            length += 1
            previous, explained = explained, 1.0
            for i in range(len(y)):
                explained -= work.residual[i] ** 2
            saturated = (
                nonzero > rules.dfmax
                or explained > MAX_DEVIANCE_RATIO
                or explained - previous < MIN_DEVIANCE_GAIN * explained
            )
            if penalty <= floors[fit] or (automatic and length >= MIN_PATH_LENGTH and saturated):
                break
        out.length[fit], out.passes[fit] = length, passes
    return True

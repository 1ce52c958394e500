"""The steps that `lasso_proj` and its bootstrap share: two lassos and one correction."""

from dataclasses import dataclass

from hdi.arrays import Floats
from hdi.inference import debias
from hdi.inference.initial_fit import InitialFit, Initializer
from hdi.inference.linear_model import LinearModel
from hdi.inputs.design import Design
from hdi.methods.scores import Scores, SuppliedZ, fit_scores, read_scores
from hdi.parallel import Workers
from hdi.rcompat.random import RRandom
from hdi.solvers.cross_validation import draw_folds


@dataclass(frozen=True)
class Desparsified:
    """On the scale of the `LinearModel`."""

    nodewise: Scores
    initial: InitialFit
    scores: Floats  # the nodewise residuals, normalised
    residual: Floats
    estimate: Floats
    se: Floats

    @property
    def statistic(self) -> Floats:
        return self.estimate / self.se


def desparsify(
    design: Design,
    model: LinearModel,
    initializer: Initializer,
    Z: SuppliedZ,
    do_ZnZ: bool,
    robust: bool,
    rng: RRandom,
    workers: Workers,
) -> Desparsified:
    """Fit the nodewise lasso unless ``Z`` is given, fit the initial lasso, and correct its bias."""
    if Z is None:
        # R draws these folds first, but the quick initial fit should fail before the long work.
        folds = draw_folds(rng, len(model.y))
        initial = initializer.fit(model, rng, workers)
        nodewise = fit_scores(model.x, folds, do_ZnZ, workers)
    else:
        nodewise = read_scores(Z, design, model)
        initial = initializer.fit(model, rng, workers)

    scores = nodewise.normalized(model.x)
    residual = model.y - model.x @ initial.beta
    estimate = debias.debiased_estimate(scores, initial.beta, residual)
    if robust:
        se = debias.robust_standard_errors(scores, residual)
    else:
        se = debias.model_standard_errors(scores, initial.sigma)
    return Desparsified(nodewise, initial, scores, residual, estimate, se)

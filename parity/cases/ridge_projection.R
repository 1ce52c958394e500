# hdi has no lam0, so that case hands it scalreg's fit.
ridge_with_lam0 <- function(x, y, lam0 = NULL, ...) {
  if (is.null(lam0)) return(ridge.proj(x, y, ...))
  initial <- scalreg::scalreg(scale(x), y - mean(y), lam0 = lam0)
  options <- list(betainit = initial$coefficients, sigma = initial$hsigma)
  do.call(ridge.proj, c(list(x, y), modifyList(list(...), options)))
}

probe_ridge_proj <- function(x, y, clusters = NULL, ...) {
  watched <- watch("do.initial.fit", ridge_with_lam0(x, y, ...))
  fit <- watched$value
  initial <- watched$calls$do.initial.fit[[1]]
  own_sigma <- !is.null(initial$lambda) && fit$sigmahat == initial$sigmahat
  # With independent columns these are zero, and R returns its rounding errors.
  tidy <- function(values) if (ncol(x) < nrow(x)) round(values, 10) else values

  answers <- c(coefficient_answers(fit), list(
    delta = tidy(fit$delta), bhatuncorr = fit$bhatuncorr, biascorr = tidy(fit$biascorr),
    normalisation = fit$normalisation, pval_corr = fit$pval.corr, confint = confint(fit),
    confint_80 = confint(fit, c(3, 1), level = 0.8),
    hint_zero_intercept = own_sigma && initial$intercept == 0 && any(initial$betalasso != 0)
  ))
  if (!is.null(fit$groupTest)) {
    groups <- list(2, 1:2, 2:3, seq(2, ncol(x), by = 3), seq_len(ncol(x)))
    answers$group_test <- fit$groupTest(groups)
    answers$group_test_conservative <- fit$groupTest(groups, conservative = TRUE)
  }
  if (!is.null(clusters)) {
    answers <- c(answers, cluster_test_answers(do.call(fit$clusterGroupTest, clusters)))
  }
  answers
}

probe_ridge_proj_intervals <- function(x, y, ...) {
  fit <- ridge_with_lam0(x, y, suppress.grouptesting = TRUE, ...)
  list(sigmahat = fit$sigmahat, confint = confint(fit), pval = fit$pval)
}

probe_lasso_proj <- function(x, y, clusters = NULL, ...) {
  stages <- c("score.nodewiselasso", "cv.nodewise.bestlambda", "do.initial.fit", "cv.glmnet")
  watched <- watch(stages, lasso.proj(x, y, return.Z = TRUE, ...))
  fit <- watched$value
  last <- function(name) tail(watched$calls[[name]], 1)[[1]]
  search <- last("cv.nodewise.bestlambda")
  initial <- last("do.initial.fit")
  cross_validated <- !is.null(initial$lambda)
  own_sigma <- cross_validated && fit$sigmahat == initial$sigmahat

  answers <- c(coefficient_answers(fit), list(
    nodewise_grid = search$lambdas, nodewise_folds = search$dataselects - 1,
    nodewise_error = search$err.mean, nodewise_penalty = last("score.nodewiselasso")$bestlambda,
    Z = fit$Z, initial_folds = if (cross_validated) last("cv.glmnet")$foldid - 1,
    initial_penalty = initial$lambda, pval_corr = fit$pval.corr,
    confint = confint(fit), confint_80 = confint(fit, c(3, 1), level = 0.8),
    hint_zero_intercept = own_sigma && initial$intercept == 0 && any(initial$betalasso != 0)
  ))
  if (!is.null(fit$groupTest)) {
    groups <- list(2, 1:2, 2:3, seq(2, ncol(x), by = 3))
    answers$group_test <- fit$groupTest(groups)
    answers$group_test_max <- fit$groupTest(groups, conservative = FALSE)
  }
  if (!is.null(clusters)) {
    answers <- c(answers, cluster_test_answers(do.call(fit$clusterGroupTest, clusters)))
  }
  answers
}

probe_lasso_proj_reusing_Z <- function(x, y, factor = 1) {
  first <- lasso.proj(x, y, return.Z = TRUE)
  fit <- lasso.proj(x, rev(y), Z = factor * first$Z, return.Z = TRUE)
  c(coefficient_answers(fit), list(Z = fit$Z))
}

probe_nodewise <- function(x, y, standardize = TRUE, do.ZnZ = FALSE) {
  x <- scale(x, scale = standardize)
  fit <- hdi:::score.nodewiselasso(x, do.ZnZ = do.ZnZ)
  list(
    penalty = fit$bestlambda, Z = sweep(fit$out$Z, 2, fit$out$scaleZ, "*"), tau2 = fit$out$scaleZ,
    Theta = hdi:::score.getThetaforlambda(x, fit$bestlambda, oldschool = TRUE)
  )
}

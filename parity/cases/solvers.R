probe_glmnet <- function(x, y, ...) {
  fit <- glmnet(x, y, ...)
  beta <- as.matrix(fit$beta)
  active <- which(rowSums(beta != 0) > 0)
  list(
    passes = fit$npasses, lambda = fit$lambda, active = active - 1,
    coefficients = beta[active, ], intercepts = fit$a0
  )
}

probe_cv_glmnet <- function(x, y, ...) {
  fit <- cv.glmnet(x, y, keep = TRUE, ...)
  list(
    folds = fit$foldid - 1, error = fit$cvm, standard_error = fit$cvsd,
    chosen_points = fit$index - 1
  )
}

probe_scalreg <- function(x, y, ...) {
  unclass(scalreg::scalreg(x, y, ...))[c("coefficients", "hsigma", "residuals")]
}

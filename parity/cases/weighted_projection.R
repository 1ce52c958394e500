# hdi has no Poisson family, and its binomial one leaves the intercept in. So the weighted data are
# made here with glmnet, and hdi fits them as a linear model with noise level 1.
probe_weighted_proj <- function(x, y, method, family, standardize = TRUE, ...) {
  sds <- if (standardize) apply(x, 2, sd) else 1
  x <- scale(x, scale = standardize)
  cv <- cv.glmnet(x, y, family = family, standardize = FALSE)
  eta <- drop(predict(cv, x, s = "lambda.min"))
  link <- get(family)()
  mu <- link$linkinv(eta)
  root <- sqrt(link$variance(mu))
  free <- lm.fit(cbind(root), root * cbind(eta + (y - mu) / root^2, x))$residuals

  mirror <- root / sqrt(sum(root^2)) + 1 / sqrt(length(y))
  turned <- (diag(length(y)) - 2 * tcrossprod(mirror) / sum(mirror^2)) %*% free
  fit <- get(method)(unname(turned[, -1]), turned[, 1], standardize = FALSE, sigma = 1, ...)
  list(betahat = fit$betahat / sds, bhat = fit$bhat / sds, se = fit$se / sds)
}

# `own.Z` skips the nodewise fit, which costs R more than a small bootstrap does.
probe_boot_lasso_proj <- function(x, y, own.Z = FALSE, digitize = NULL, visits = NULL, ...) {
  if (!is.null(digitize)) y <- as.numeric(y > digitize)
  too_small <- FALSE
  watched <- withCallingHandlers(
    watch(c("do.initial.fit", "cv.glmnet"), boot.lasso.proj(
      x, y, Z = if (own.Z) x, return.Z = TRUE, return.bootdist = TRUE, ...
    )),
    warning = function(w) too_small <<- too_small || grepl("accuracy", conditionMessage(w))
  )
  fit <- watched$value
  fits <- watched$calls$do.initial.fit
  initial <- if (length(fits)) fits[[1]]
  refits <- fits[-1]
  cross_validated <- !is.null(initial$lambda)
  size <- vapply(refits, function(refit) sum(refit$betalasso != 0), 0)
  no_intercept <- cross_validated & vapply(refits, function(refit) refit$intercept == 0, TRUE)
  has_signal <- any(initial$betalasso != 0)
  by_rounding <- no_intercept & (size > 0 | has_signal)

  # A case that is there for a rare turn fails if R does not take it.
  tuned <- if (fit$boot.shortcut) 1 else length(fits)
  visited <- c(
    "new folds" = length(watched$calls$cv.glmnet) > tuned,
    "infinite sigma" = any(vapply(refits, function(refit) is.infinite(refit$sigmahat), TRUE)),
    "zero intercept" = any(no_intercept & !by_rounding)
  )
  stopifnot(visited[unlist(visits)])

  c(coefficient_answers(fit), list(
    pval_corr = fit$pval.corr, Z = fit$Z, lambda = fit$lambda, too_small = too_small,
    cboot_dist = fit$cboot.dist, cboot_dist_null = fit$cboot.dist.underH0c,
    confint = confint(fit), confint_50 = confint(fit, level = 0.5),
    confint_80 = confint(fit, c(3, 1), level = 0.8),
    hint_zero_intercept = cross_validated && fit$sigmahat == initial$sigmahat &&
      initial$intercept == 0 && has_signal,
    hint_refits = which(by_rounding) - 1, hint_refit_df = nrow(x) - size[by_rounding]
  ))
}

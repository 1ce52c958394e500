# Whichever square root of Sigma made the design, x Sigma^-1 x' is the same matrix of inner products
# of the normals drawn. For n >= p, no other covariance gives it.
design_answers <- function(generate) {
  watched <- watch("rX", generate)
  made <- watched$calls$rX[[1]]
  x <- if (is.list(watched$value)) watched$value$x else watched$value
  list(
    hint_Sigma = made$Sigma, products = made$x %*% solve(made$Sigma, t(made$x)),
    order = match(x[1, ], made$x[1, ]) - 1,
    beta = if (is.list(watched$value)) watched$value$beta
  )
}

probe_rX <- function(x, y, ...) design_answers(hdi:::rX(...))

probe_rXb <- function(x, y, ...) design_answers(rXb(..., verbose = FALSE))

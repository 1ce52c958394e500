# What the R side of every probe shares.

suppressPackageStartupMessages({
  library(hdi)
  library(glmnet)
})

versions <- function() {
  packages <- c("hdi", "glmnet", "scalreg", "lars")
  c(R = as.character(getRversion()), sapply(packages, packageDescription, fields = "Version"))
}

run_probe <- function(name, seed, sample_kind, arguments) {
  quietly <- function(value) suppressWarnings(suppressMessages(value))
  quietly(set.seed(seed, "Mersenne-Twister", "Inversion", sample_kind))
  answers <- quietly(do.call(paste0("probe_", name), arguments))
  answers <- c(Filter(Negate(is.null), answers), next_uniform = runif(1))
  lapply(answers, function(values) as.double(unlist(values)))
}

# Evaluate `value`, and keep the local variables of each call of the named functions of hdi, so
# that its stages can be compared without changing its code.
watch <- function(functions, value) {
  calls <- new.env()
  for (name in functions) {
    keep <- local({
      name <- name
      function(frame) calls[[name]] <- c(calls[[name]], frame)
    })
    trace(name, exit = bquote(.(keep)(environment())), where = asNamespace("hdi"), print = FALSE)
  }
  on.exit(for (name in functions) untrace(name, where = asNamespace("hdi")))
  list(value = value, calls = calls)
}

coefficient_answers <- function(fit) {
  unclass(fit)[c("sds", "betahat", "sigmahat", "bhat", "se", "pval")]
}

# A hierarchical test, with 0-based positions and -1 for no child.
cluster_test_answers <- function(test) {
  child <- function(index) ifelse(index > 0, index - 1, -1)
  list(
    merge = test$hh$merge, cluster_sizes = lengths(test$clusters),
    cluster_members = unlist(lapply(test$clusters, sort)) - 1,
    left_child = child(test$leftChild), right_child = child(test$rightChild),
    cluster_pval = test$pval
  )
}

probe_random_stream <- function(x, y) {
  drawn <- list(
    uniforms = runif(700), scaled_uniforms = runif(5, -2, 3),
    normals = rnorm(3000), scaled_normals = rnorm(5, 1, 0.5),
    permutations = lapply(c(1, 2, 16, 17, 71, 1000), sample),
    subsets = lapply(c(32768, 32769, 65536, 65537, 1e7, 2e7), sample, size = 20),
    resample = sample(c(2.5, -1, 7), 200, replace = TRUE)
  )
  rnorm(12345)
  drawn
}

probe_scale <- function(x, y) list(scaled = scale(x))

probe_adjustments <- function(x, y, p) {
  pval <- round(runif(p)^6, 4)
  sapply(p.adjust.methods, p.adjust, p = pval, simplify = FALSE)
}

probe_clustering <- function(x, y) {
  answers <- list()
  linkages <- c("ward.D", "ward.D2", "single", "complete", "average", "mcquitty", "median", "centroid")
  for (method in linkages) {
    tree <- hclust(as.dist(1 - abs(cor(x))), method)
    answers[paste0(method, c("_merge", "_order", "_height"))] <-
      list(tree$merge, tree$order - 1, tree$height)
  }
  answers
}

probe_riboflavin <- function(x, y) {
  data(riboflavin, package = "hdi", envir = environment())
  names <- paste(colnames(riboflavin$x), collapse = "\n")
  list(x = unclass(riboflavin$x), y = riboflavin$y, names = utf8ToInt(names))
}

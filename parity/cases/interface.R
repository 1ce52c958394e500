# One line per thing that a script can use: its kind, its name and, for a constant default, that
# default as Python would write it.
describe_arguments <- function(f) {
  arguments <- formals(f)[names(formals(f)) != "..."]
  defaults <- vapply(arguments, function(default) {
    if (identical(default, quote(expr = ))) return("required")
    if (is.call(default) && identical(default[[1]], quote(c))) default <- default[[2]] # match.arg
    if (is.language(default)) return("computed")
    if (is.null(default) || is.na(default)) return("None")
    if (is.logical(default)) c("False", "True")[default + 1] else deparse(default)
  }, "")
  paste("argument", names(arguments), defaults)
}

describe_fields <- function(result) {
  paste("field", names(result))
}

probe_interface <- function(x, y) {
  state <- .Random.seed
  on.exit(assign(".Random.seed", state, globalenv()))
  capture.output(results <- list(
    lasso.proj = lasso.proj(x, y, return.Z = TRUE, N = 10),
    ridge.proj = ridge.proj(x, y, N = 10),
    boot.lasso.proj = boot.lasso.proj(x, y, B = 3, return.Z = TRUE, return.bootdist = TRUE),
    multi.split = multi.split(x, y, B = 5, return.nonaggr = TRUE, return.selmodels = TRUE),
    stability = stability(x, y, EV = 2, B = 3),
    hdi = hdi(x, y, B = 5, ci = FALSE),
    clusterGroupBound = clusterGroupBound(x, y, nsplit = 1, silent = TRUE),
    rXb = rXb(5, 4, 1)
  ))

  exports <- sort(getNamespaceExports("hdi"), method = "radix")
  items <- sapply(exports, function(name) describe_arguments(get(name)), simplify = FALSE)
  for (name in names(results)) items[[name]] <- c(items[[name]], describe_fields(results[[name]]))
  for (name in c("lasso.proj", "ridge.proj", "multi.split")) {
    for (test in names(Filter(is.function, results[[name]]))) {
      items[[paste0(name, "$", test)]] <- describe_arguments(results[[name]][[test]])
    }
    test <- paste0(name, "$clusterGroupTest")
    capture.output(tested <- results[[name]]$clusterGroupTest())
    items[[test]] <- c(items[[test]], describe_fields(tested))
  }
  for (name in c("lasso.proj", "ridge.proj", "boot.lasso.proj", "multi.split")) {
    items[[paste0(name, "$confint")]] <- describe_arguments(hdi:::confint.hdi)[-1]
  }

  items[["clusterGroupBound$plot"]] <- describe_arguments(hdi:::plot.clusterGroupBound)[-1]

  text <- lapply(items, function(lines) utf8ToInt(paste(lines, collapse = "\n")))
  c(lapply(items, length), setNames(text, paste0("hint_", names(items))))
}

# Chooses a graph with qgraph or huge, once for each line of standard input.
# The arguments are the package, the selector and the file of samples; a line gives their shape.
arguments <- commandArgs(TRUE)
invisible(suppressMessages(loadNamespace(arguments[1])))

by_qgraph <- function(x) {
  # Its check would refuse every table with no more rows than columns.
  found <- qgraph::EBICglasso(
    cor(x), nrow(x), checkPD = FALSE, returnAllResults = TRUE, verbose = FALSE
  )
  list(graph = found$optnet, penalty = found$lambda[which.min(found$ebic)])
}

by_huge <- function(method, criterion) function(x) {
  path <- huge::huge(x, method = method, verbose = FALSE)
  found <- huge::huge.select(path, criterion = criterion, verbose = FALSE)
  list(graph = found$refit, penalty = found$opt.lambda)
}

select <- switch(arguments[2],
  "qgraph" = by_qgraph,
  "huge-ric" = by_huge("mb", "ric"),
  "huge-ebic" = by_huge("glasso", "ebic"),
  "huge-stars" = by_huge("glasso", "stars")
)

input <- file("stdin", "r")
while (length(line <- readLines(input, 1))) {
  shape <- as.integer(strsplit(line, " ")[[1]])
  x <- matrix(readBin(arguments[3], "double", prod(shape)), shape[1], byrow = TRUE)
  set.seed(0)
  reply <- tryCatch({
    began <- Sys.time()
    found <- suppressMessages(suppressWarnings(select(x)))
    seconds <- as.numeric(Sys.time() - began, units = "secs")
    graph <- as.matrix(found$graph) != 0
    c("chosen", seconds, found$penalty, which(graph | t(graph)) - 1L)
  }, error = function(error) c("error", gsub("\n", " ", conditionMessage(error))))
  cat("\n@invcov", reply, "\n")
  flush(stdout())
}

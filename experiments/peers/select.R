# Estimates a network with qgraph or huge, once for each line of standard input.
# The arguments are the package and a file. A line gives the selector and the shape of the samples,
# which are in that file. The answer replaces them.
arguments <- commandArgs(TRUE)
invisible(suppressMessages(loadNamespace(arguments[1])))

# huge asks for a full garbage collection at every step, which is nine tenths of a small estimate's
# time and changes no result. R still collects when it needs to.
unlockBinding("gc", baseenv())
assign("gc", function(...) invisible(NULL), baseenv())

say <- function(words) {
  cat("\n@invcov", words, "\n")
  flush(stdout())
}

by_qgraph <- function(x) {
  # Its check would refuse every table with no more rows than columns.
  found <- qgraph::EBICglasso(
    cor(x), nrow(x), checkPD = FALSE, returnAllResults = TRUE, verbose = FALSE
  )
  list(matrix = found$optwi, kind = "precision", penalty = found$lambda[which.min(found$ebic)])
}

by_huge <- function(method, criterion) function(x) {
  path <- huge::huge(x, method = method, verbose = FALSE)
  found <- huge::huge.select(path, criterion = criterion, verbose = FALSE)
  if (method == "mb") {  # regressions on the neighbours, which give no precision matrix
    return(list(matrix = found$refit, kind = "graph", penalty = found$opt.lambda))
  }
  list(matrix = found$opt.icov, kind = "precision", penalty = found$opt.lambda)
}

selectors <- list(
  "qgraph" = by_qgraph,
  "huge-ric" = by_huge("mb", "ric"),
  "huge-ebic" = by_huge("glasso", "ebic"),
  "huge-stars" = by_huge("glasso", "stars")
)

say("ready")
input <- file("stdin", "r")
while (length(line <- readLines(input, 1))) {
  words <- strsplit(line, " ")[[1]]
  shape <- as.integer(words[2:3])
  x <- matrix(readBin(arguments[2], "double", prod(shape)), shape[1], byrow = TRUE)
  set.seed(0)
  say(tryCatch({
    began <- Sys.time()
    found <- suppressMessages(suppressWarnings(selectors[[words[1]]](x)))
    seconds <- as.numeric(Sys.time() - began, units = "secs")
    writeBin(as.double(as.matrix(found$matrix)), arguments[2])
    c("chosen", seconds, found$penalty, found$kind)
  }, error = function(error) c("error", gsub("\n", " ", conditionMessage(error)))))
}

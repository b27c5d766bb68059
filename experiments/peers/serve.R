# Calls one R package for each line of standard input, and times the call alone.
# A line: tolerance, penalty, whether to start warm, and the number of calls.
# Arguments: package, folder, rows, columns, penalty, threads, whether to penalise the diagonal,
# and any options as name=value.
# Data and answers pass as files.
arguments <- commandArgs(TRUE)
package <- arguments[1]
folder <- arguments[2]
shape <- as.integer(arguments[3:4])
penalty <- as.numeric(arguments[5])
threads <- as.integer(arguments[6])
diagonal <- arguments[7] == "1"
suppressMessages(library(package, character.only = TRUE))
invisible(compiler::enableJIT(0))  # it would compile this script inside a timed call
many <- 100000
latest <- before <- NULL  # glassoFast's fits at this penalty and the one before
warm <- FALSE

option <- function(name, default) {
  given <- grep(paste0("^", name, "="), arguments[-(1:7)], value = TRUE)
  if (!length(given)) return(default)
  text <- sub("^[^=]*=", "", given)
  if (is.character(default)) return(text)
  if (!isTRUE(suppressWarnings(as.numeric(text)) >= 0)) stop(name, " must be a number, at least 0")
  as.numeric(text)
}

rho <- function(S) if (diagonal) penalty else penalty * (1 - diag(nrow(S)))

# Each takes the data, does what is not to be timed, and returns the call.
adapters <- list(
  glasso = function(S) function(tol) {
    glasso(S, penalty, thr = tol, maxit = many, penalize.diagonal = diagonal)$wi
  },
  glassoFast = function(S) function(tol) {
    latest <<- if (warm && !is.null(before)) {
      glassoFast(S, rho(S), thr = tol, maxIt = many, start = "warm",
                 w.init = before$w, wi.init = before$wi)
    } else {
      glassoFast(S, rho(S), thr = tol, maxIt = many)
    }
    latest$wi
  },
  QUIC = function(S) function(tol) QUIC(S, rho(S), tol = tol, msg = 0, maxIter = many)$X,
  huge = function(S) function(tol) huge.glasso(S, lambda = penalty, verbose = FALSE)$icov[[1]],
  BigQuic = function(Y) {
    input <- tempfile(tmpdir = folder)
    cat(ncol(Y), " ", nrow(Y), "\n", sep = "", file = input)
    write.table(Y, input, append = TRUE, row.names = FALSE, col.names = FALSE)
    function(tol) {
      BigQuic(inputFileName = input, lambda = penalty, numthreads = threads, maxit = 1000,
              epsilon = tol, seed = 1, use_ram = TRUE)$precision_matrices[[1]]
    }
  },
  JGL = function(stacked) {
    # It takes observations, centres them and divides by their number. These have each group's S.
    p <- ncol(stacked)
    Y <- lapply(seq(0, nrow(stacked) - p, by = p), function(top) {
      parts <- eigen(stacked[top + seq_len(p), , drop = FALSE], symmetric = TRUE)
      kept <- parts$values > 1e-12 * parts$values[1]
      root <- t(parts$vectors[, kept, drop = FALSE]) * sqrt(parts$values[kept] * sum(kept))
      rbind(root, -root)
    })
    kind <- option("kind", "group")
    coupling <- option("coupling", 0)
    if (kind == "fused") coupling <- coupling * (1 - diag(p))  # or it fuses the diagonals too
    function(tol) {
      JGL(Y, kind, penalty, coupling, tol = tol, maxiter = many, return.whole.theta = TRUE)$theta
    }
  },
  covglasso = function(S) {
    n <- 2 * nrow(S)  # required, but its answers are stationary for lambda whatever n is
    function(tol) {
      limits <- control(iter.out = many, iter.in = many, tol.out = tol, tol.in = tol)
      covglasso(S = S, n = n, lambda = penalty, start = S, ctrl = limits)$sigma
    }
  },
  spcov = function(S) function(tol) {
    start <- switch(option("start", "sample"),
      sample = S, diagonal = diag(diag(S)), "near-diagonal" = diag(diag(S)) + 1e-3,
      stop("start must be sample, diagonal or near-diagonal")
    )
    # The step size has no default; this is its manual's. The inner loop's defaults are spcov's.
    spcov(Sigma = start, S = S, lambda = rho(S), step.size = 100, n.outer.steps = many,
          tol.outer = tol, thr.inner = option("inner_tol", 0.01),
          n.inner.steps = option("inner_steps", 10000))$Sigma
  }
)

say <- function(...) {
  cat("\n@invcov", ..., "\n")
  flush(stdout())
}

write_answer <- function(answer) {
  if (is.list(answer)) answer <- Matrix::bdiag(answer)
  if (isS4(answer)) {
    entries <- as(as(answer, "generalMatrix"), "TsparseMatrix")
    triplets <- c(entries@i, entries@j, entries@x)
  } else {
    at <- which(answer != 0 | is.na(answer), arr.ind = TRUE)
    triplets <- c(at - 1, answer[at])
  }
  writeBin(as.double(triplets), file.path(folder, "answer"))
}

data <- matrix(readBin(file.path(folder, "data"), "double", prod(shape)), shape[1], shape[2])
few <- seq_len(min(5, shape[2]))
tiny <- if (package == "BigQuic") data[, few] else data[few, few]
invisible(try(adapters[[package]](tiny)(0.1), silent = TRUE))  # loads what is loaded lazily
solve_at <- adapters[[package]](data)

latest <- NULL

requests <- file("stdin", "r")
while (length(line <- readLines(requests, 1))) {
  request <- as.numeric(strsplit(line, " ")[[1]])
  if (request[2] != penalty) before <- latest
  penalty <- request[2]
  warm <- request[3] == 1
  seconds <- numeric(request[4])
  invisible(gc())
  say("start")
  answer <- try(silent = TRUE, {
    for (call in seq_along(seconds)) {
      began <- Sys.time()
      found <- solve_at(request[1])
      ended <- Sys.time()
      seconds[call] <- as.numeric(ended) - as.numeric(began)
    }
    found
  })
  say("stop", median(seconds))
  if (inherits(answer, "try-error")) {
    say("error", gsub("\n", " ", answer))
  } else {
    write_answer(answer)
    say("written")
  }
}

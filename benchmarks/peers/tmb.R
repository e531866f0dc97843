# Rscript tmb.R CASE.json first|again, in a scratch folder that holds the template.
suppressMessages(library(TMB))
arguments <- commandArgs(TRUE)
case <- jsonlite::fromJSON(arguments[1], simplifyDataFrame = FALSE)
if (arguments[2] == "first") invisible(compile(paste0(case$name, ".cpp")))
dyn.load(dynlib(case$name))

fit <- function(data, starts) {
  model <- MakeADFun(data, list(theta = starts[1, ]), DLL = case$name, silent = TRUE)
  climbs <- apply(starts, 1, function(start) tryCatch(
    suppressWarnings(nlminb(start, model$fn, model$gr, lower = case$lower, upper = case$upper)),
    error = function(e) list(objective = Inf)))
  best <- climbs[[which.min(sapply(climbs, `[[`, "objective"))]]
  list(model = model, loglik = -best$objective, report = suppressWarnings(sdreport(model, best$par)))
}

timed <- function(starts) {
  runs <- sapply(case$more, function(data) {
    began <- Sys.time()
    loglik <- fit(data, starts)$loglik
    c(as.numeric(Sys.time() - began, units = "secs"), loglik)
  })
  list(seconds = median(runs[1, ]), logliks = runs[2, ])
}

if (arguments[2] == "first") {
  found <- fit(case$data, case$starts)
  for (i in seq_len(ncol(case$starts))) try(suppressWarnings(confint(tmbprofile(
    found$model, i, trace = FALSE, parm.range = c(case$lower, case$upper)))), silent = TRUE)
  answer <- list(loglik = found$loglik, estimate = unname(found$report$value[case$main]))
} else {
  answer <- c(timed(case$starts), list(one_start = timed(case$starts[1, , drop = FALSE])))
}
cat("\n", jsonlite::toJSON(answer, auto_unbox = TRUE, digits = 12), "\n")

# Rscript stan.R CASE.json first|again, in a scratch folder that holds the program.
suppressMessages(library(rstan))
arguments <- commandArgs(TRUE)
case <- jsonlite::fromJSON(arguments[1], simplifyDataFrame = FALSE)
data <- c(case$data, case$priors, list(n = length(case$data[[1]])))
draw <- function(model, cores, seed) suppressWarnings(sampling(
  model, data, chains = 4, iter = 2000, cores = cores, seed = seed, refresh = 0,
  init = function() case$initial))

if (arguments[2] == "first") {
  boost <- if (dir.exists("/usr/include/boost")) "/usr/include"
  model <- stan_model(paste0(case$name, ".stan"), boost_lib = boost)
  saveRDS(model, "model.rds")
  fit <- draw(model, case$cores, 1)
  main <- as.array(fit)[, , case$main]
  looic <- suppressWarnings(loo(fit))$estimates["looic", "Estimate"]
  terms <- extract(fit, "log_lik")[[1]]
  waic <- -2 * sum(log(colMeans(exp(terms))) - apply(terms, 2, var))
  answer <- list(median = median(main), sd = sd(main), looic = looic, waic = waic)
} else {
  model <- readRDS("model.rds")
  speed <- function(cores) median(sapply(1:5, function(seed) {
    seconds <- system.time(fit <- draw(model, cores, seed))[["elapsed"]]
    min(apply(as.array(fit)[, , names(case$initial)], 3, ess_bulk)) / seconds
  }))
  # Forking can cost more than a second core gains, so rstan gets the better of the two.
  answer <- list(ess_per_second = max(speed(1), speed(case$cores)))
}
cat("\n", jsonlite::toJSON(answer, auto_unbox = TRUE, digits = 12), "\n")

# Rscript glmmtmb.R HAULS.csv: a warm fit with SEs, of one haul effect and then of two.
suppressMessages(library(glmmTMB))
hauls <- read.csv(commandArgs(TRUE)[1])
hauls$x <- as.numeric(scale(hauls$length))
hauls$raising <- log(hauls$codend_fraction / hauls$cover_fraction)
formulas <- list(cbind(codend, cover) ~ x + (1 | haul), cbind(codend, cover) ~ x + (1 + x | haul))
for (formula in formulas) {
  fit <- function() glmmTMB(formula, hauls, binomial, offset = raising)
  loglik <- as.numeric(logLik(fit()))
  seconds <- replicate(5, system.time(fit())[["elapsed"]])
  cat(median(seconds), sprintf("%.5f", loglik), "\n")
}

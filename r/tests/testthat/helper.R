skip_without_baranov <- function() {
  is_named <- nzchar(Sys.getenv("BARANOV_COMMAND"))
  testthat::skip_if_not(is_named || nzchar(Sys.which("baranov")), "baranov is not installed")
}

# Simulated: 12 years of a Ricker stock.
stock <- local({
  set.seed(1)
  spawners <- round(runif(12, 100, 1500))
  recruits <- spawners * exp(1.5 - spawners / 800 + rnorm(12, 0, 0.2))
  data.frame(year = 2001:2012, spawners, recruits)
})

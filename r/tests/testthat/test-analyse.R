skip_without_baranov()

ricker <- analyse("recruitment", stock, curve = "ricker", error = "lognormal", mle_only = TRUE)
regression <- lm(log(recruits / spawners) ~ spawners, stock)

test_that("Ricker's curve agrees with R's own regression", {
  model <- "ricker/lognormal"
  expect_equal(coef(ricker, model)[["alpha"]], exp(coef(regression)[[1]]), tolerance = 1e-6)
  expect_equal(
    confint(ricker, "alpha", model = model)[1, ], exp(confint(regression)[1, ]),
    tolerance = 1e-3
  )
  of_recruits <- as.numeric(logLik(regression)) - sum(log(stock$recruits))
  expect_equal(as.numeric(logLik(ricker, model)), of_recruits, tolerance = 1e-8)
  expect_equal(AIC(ricker, model = model), -2 * of_recruits + 2 * 3, tolerance = 1e-8)
  expect_equal(AIC(ricker), ricker$comparison$aic[ricker$comparison$preferred])
  expect_equal(AIC(ricker, regression)["regression", "AIC"], AIC(regression))
})

test_that("whatever is met first is the answer", {
  answer <- ricker$answer
  expect_true(all(is.na(answer$group)))
  expect_equal(coef(ricker), setNames(answer$estimate, answer$quantity))
  expect_equal(unname(confint(ricker)), cbind(answer$lower, answer$upper))
  expect_output(print(ricker), format(answer$upper[1], digits = 4), fixed = TRUE)
  expect_output(print(summary(ricker)), "The models compared.*ricker/lognormal")
  expect_error(confint(ricker, level = 0.9), "all 95%")
  expect_error(coef(ricker, "riker"), "must be one of: ricker/lognormal")
})

test_that("NA, factors, dates and accents arrive intact, and warnings are R's", {
  sites <- c("Rivi\u00e8re", "NA", "Gorge")
  passes <- data.frame(
    site = factor(rep(sites, each = 4), levels = rev(sites)),
    date = rep(as.Date("2024-05-30") + 0:3, 3),
    catch = c(72L, 38L, 23L, NA, 60L, 30L, 15L, 8L, 4L, 5L, 4L, 5L)
  )[12:1, ]
  said <- capture_warnings(
    fit <- analyse("depletion", passes, by = ~site, error = "multinomial", mle_only = TRUE)
  )
  expect_match(said, "missing value: row 9", all = FALSE)
  expect_setequal(fit$groups, sites)

  first <- c(72, 38, 23)
  minus_loglik <- function(own) {
    p <- plogis(own[2])
    left <- sum(first) + exp(own[1]) - c(0, cumsum(first)[-3])
    -sum(lgamma(left + 1) - lgamma(left - first + 1) + first * log(p) + (left - first) * log1p(-p))
  }
  best <- optim(c(3, 0), minus_loglik, control = list(reltol = 1e-14))$par
  found <- coef(fit, "multinomial", sites[1])[["N"]]
  expect_equal(found, sum(first) + exp(best[1]), tolerance = 1e-4)
  expect_equal(confint(fit, "N")["Gorge: N", "97.5 %"], Inf)
  expect_equal(rownames(coef(fit)), fit$groups)

  pdf(file <- tempfile(), compress = FALSE, useKerning = FALSE)
  plot(fit)
  plot(ricker)
  dev.off()
  drawn <- readLines(file, warn = FALSE)
  expect_match(drawn, "(Gorge)", fixed = TRUE, all = FALSE, useBytes = TRUE)
  expect_match(drawn, "(The answer)", fixed = TRUE, all = FALSE, useBytes = TRUE)
})

test_that("a formula is an effect, and agrees with R's", {
  warm <- transform(stock, sst = sin(year))
  fit <- analyse(
    "recruitment", warm, alpha ~ sst,
    curves = "ricker", errors = "lognormal", mle_only = TRUE
  )
  slopes <- fit$estimates[grepl("sst", fit$estimates$quantity), ]
  expected <- coef(lm(log(recruits / spawners) ~ spawners + sst, warm))[["sst"]]
  expect_equal(slopes$estimate[1], expected, tolerance = 1e-5)
})

test_that("factors and text keep their levels, in their order", {
  kinds <- list(
    factor(rep(c(20, 5, 10), 4), c(20, 5, 10)),
    factor(rep(c("warm", "none", "cold"), 4), c("warm", "none", "cold")),
    rep(c("1", "2", "3+"), 4)
  )
  for (kind in kinds) {
    data <- transform(stock, kind = kind, era = factor(year > 2006))
    fit <- suppressWarnings(analyse(
      "recruitment", data, alpha ~ era + kind,
      curve = "ricker", error = "lognormal", mle_only = TRUE
    ))
    expected <- coef(lm(log(recruits / spawners) ~ spawners + era + kind, data))[4:5]
    found <- coef(fit, fit$comparison$model[1])[sub("kind(.*)", "alpha:kind[\\1]", names(expected))]
    expect_equal(unname(found), unname(expected), tolerance = 1e-4)
  }
})

test_that("a bootstrap is shown, and a difftime's new unit is said", {
  passes <- data.frame(catch = c(72, 38, 23), effort = as.difftime(rep(30, 3), units = "mins"))
  expect_warning(
    fit <- analyse(
      "depletion", passes,
      error = "multinomial", mle_only = TRUE, bootstrap = "parametric", replicates = 40
    ),
    "'effort' are taken in hours"
  )
  expected <- fit$json$groups[[1]]$bootstrap$parameters$N$lower
  expect_equal(fit$bootstrap$lower[fit$bootstrap$quantity == "N"], expected)
  expect_output(print(fit), "The bootstrap")
  expect_error(residuals(fit), "does not give this")
})

test_that("a refusal is an error in R's words, whose advice works", {
  coded <- data.frame(catch = c(72, 38, 23, -99))
  expect_error(analyse("depletion", coded), "^`data`, row 4, .* add `missing = -99`")
  expect_error(analyse("depletion", coded, mle = TRUE), "no option `mle`")
  expect_error(analyse("depletoin", coded), "one of .*depletion")
  expect_error(analyse("depletion", c(72, 38)), "must be a data frame")
  expect_output(analyse("depletion", coded, missing = -99, inspect = TRUE), "catch of 133")
})

test_that("other tables may be matrices or data frames", {
  ages_by_years <- function(values) matrix(values, 4, 8, dimnames = list(1:4, 2001:2008))
  expect_output(
    analyse(
      "cohort", ages_by_years(c(90, 200, 120, 60)),
      natural_mortality = ages_by_years(0.25), weight = data.frame(age = 1:4, weight = 1:4),
      ages = 2:4, inspect = TRUE
    ),
    "ages 2 to 4"
  )
})

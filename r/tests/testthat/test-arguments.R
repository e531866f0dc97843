option <- function(flag, takes) list(flag = flag, takes = takes, takes_file = FALSE)

test_that("a missing installation says how to install", {
  before <- options(baranov.command = file.path(tempdir(), "absent"))
  on.exit(options(before))
  expect_error(analyse("depletion", "blue_crab"), "not found.*uv tool install")
})

test_that("values are written as the command line takes them", {
  before <- options(OutDec = ",")
  on.exit(options(before))
  expect_equal(flags_of(1e5, option("--draws", "one")), c("--draws", "100000"))
  expect_equal(flags_of(c(13.5, 14), option("--mesh-sizes", "list")), c("--mesh-sizes", "13.5,14"))
  expect_equal(flags_of(2:8, option("--ages", "range")), c("--ages", "2-8"))
  expect_equal(flags_of(as.Date("2024-03-01"), option("--pulse-at", "several"))[2], "2024-03-01")
  expect_equal(
    flags_of(list(catch = c("a", "b"), area = "m2"), option("--column", "several")),
    c("--column", "catch=a", "--column", "catch=b", "--column", "area=m2")
  )
  expect_null(flags_of(FALSE, option("--goal", "nothing")))
  expect_error(flags_of(c(2, 5, 8), option("--ages", "range")), "no gaps")
  expect_error(flags_of(NA, option("--lag", "one")), "cannot be NA")
  expect_error(flags_of(1:2, option("--lag", "one")), "one value")
})

test_that("names are matched, or refused", {
  given <- gathered(list(index = list(a = "1", b = "2"), index_of = c(b = "ssb", a = "numbers")))
  expect_equal(given$index_of, c("numbers", "ssb"))
  expect_error(flags_of(c(beta = 10, alpha = 1), option("--weighting", "list")), "in order")
  expect_error(flags_of(c(b = "ssb", c = "ssb"), option("--index-of", "several")), "in order")
  expect_error(flags_of(c(TRUE, FALSE), option("--where", "several")), "subset")
})

test_that("a message has arguments in place of flags", {
  known <- list(by = option("--by", "several"), mle_only = option("--mle-only", "nothing"))
  expect_equal(
    in_words_of_r("Add --by 'Site name' --mle-only. Or --by site. --by has it.", known, tempfile()),
    "Add `by = \"Site name\", mle_only = TRUE`. Or `by = \"site\"`. `by` has it."
  )
})

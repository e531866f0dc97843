# The command line's JSON as data frames.

# `columns` has each column's missing value, which gives its type even if there are no rows.
frame_of <- function(records, columns) {
  values <- Map(function(name, absent) {
    cell <- function(record) if (is.null(record[[name]])) absent else record[[name]]
    vapply(records, cell, absent, USE.NAMES = FALSE)
  }, names(columns), columns)
  data.frame(values, check.names = FALSE)
}

columns_of <- function(absent, ...) sapply(c(...), function(name) absent, simplify = FALSE)

texts <- function(...) columns_of(NA_character_, ...)

numbers <- function(...) columns_of(NA_real_, ...)

# A record for each quantity, with an infinite limit where the data set none.
quantity_records <- function(quantities, about) {
  Map(function(name, record) {
    if ("lower" %in% record$open) record$lower <- -Inf
    if ("upper" %in% record$open) record$upper <- Inf
    c(about, quantity = name, with_posterior(record))
  }, names(quantities), quantities)
}

with_posterior <- function(record) {
  drawn <- record$posterior
  c(record, if (length(drawn) > 0) stats::setNames(drawn, paste0("posterior_", names(drawn))))
}

from_each <- function(items, records_of) unlist(lapply(items, records_of), recursive = FALSE)

estimated <- function() {
  numbers(
    "estimate", "se", "lower", "upper", "posterior_median", "posterior_lower", "posterior_upper"
  )
}

answer_frame <- function(groups) {
  records <- from_each(groups, function(group) quantity_records(group$answer, group["group"]))
  columns <- c(texts("group", "quantity"), numbers("estimate", "lower", "upper"))
  frame_of(records, c(columns, texts("unit", "meaning")))
}

comparison_frame <- function(fits) {
  frame_of(fits, c(
    texts("group", "model", "status"),
    columns_of(NA, "passed", "preferred", "companion"),
    numbers("n_observations", "n_parameters", "loglik", "aic", "delta_aic", "waic", "looic"),
    numbers("answer_weight", "data_set")
  ))
}

estimates_frame <- function(fits) {
  records <- from_each(fits, function(fit) {
    quantity_records(fit$parameters, fit[c("group", "model", "status")])
  })
  columns <- c(texts("group", "model", "status", "quantity"), estimated())
  frame_of(records, c(columns, texts("unit", "meaning")))
}

by_group_frame <- function(fits) {
  records <- from_each(fits, function(fit) {
    lapply(fit$by_group, function(own) {
      c(fit[c("group", "model")], level = own$group, with_posterior(own[names(own) != "group"]))
    })
  })
  frame_of(records, c(texts("group", "model", "by", "level", "kind", "quantity"), estimated()))
}

probabilities_frame <- function(groups) {
  records <- from_each(groups, function(group) {
    lapply(names(group$probabilities), function(condition) {
      c(group["group"], condition = condition, probability = group$probabilities[[condition]])
    })
  })
  frame_of(records, c(texts("group", "condition"), numbers("probability")))
}

bootstrap_frame <- function(groups) {
  records <- from_each(groups, function(group) {
    about <- c(group["group"], group$bootstrap[c("model", "replicates", "failed")])
    quantity_records(group$bootstrap$parameters, about)
  })
  columns <- numbers("estimate", "se", "lower", "upper", "replicates", "failed")
  frame_of(records, c(texts("group", "model", "quantity"), columns))
}

result_of <- function(json, in_r) {
  fits <- c(lapply(json$fits, c, companion = FALSE), lapply(json$companions, c, companion = TRUE))
  groups <- frame_of(json$groups, texts("group", "conclusion"))
  labels <- if (!anyNA(groups$group)) groups$group
  result <- list(
    family = json$family,
    answer = answer_frame(json$groups),
    comparison = comparison_frame(fits),
    estimates = estimates_frame(fits),
    by_group = by_group_frame(fits),
    probabilities = probabilities_frame(json$groups),
    bootstrap = bootstrap_frame(json$groups),
    groups = as.character(labels),
    conclusion = stats::setNames(in_r(groups$conclusion), labels),
    read_as = json$read_as,
    notes = in_r(unique(as.character(unlist(lapply(json$groups, `[[`, "notes"))))),
    warnings = in_r(as.character(json$warnings)),
    json = json
  )
  structure(result, class = "baranov")
}

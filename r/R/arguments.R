# Turns R's arguments into the command line's.

is_formula <- function(value) inherits(value, "formula")

is_table <- function(value) is.data.frame(value) || is.matrix(value)

refuse <- function(option, ...) stop("`", name_of(option$flag), "` ", ..., call. = FALSE)

# Each under its option's name. Python's names, such as curves for curve, do as well.
named_options <- function(given, options) {
  asked <- if (is.null(names(given))) rep("", length(given)) else names(given)
  if (!all(nzchar(asked) | vapply(given, is_formula, TRUE))) {
    stop("Name each option, as in mle_only = TRUE. Only a formula needs no name.", call. = FALSE)
  }
  asked[!nzchar(asked)] <- "effect"
  plurals <- vapply(options, function(option) option$argument, "")
  known <- ifelse(asked %in% names(options), asked, names(options)[match(asked, plurals)])
  if (anyNA(known)) {
    stop(
      "This study has no option `", asked[is.na(known)][1], "`. It has ",
      toString(names(options)), ".",
      call. = FALSE
    )
  }
  for (option in options[known[duplicated(known)]]) {
    if (option$takes != "several") refuse(option, "is given twice.")
  }
  gathered(stats::setNames(given, known))
}

as_several <- function(value) {
  if (is_formula(value) || is_table(value)) list(value) else as.list(value)
}

# An option that is given more than once is one list. Its names must agree with the indices'.
gathered <- function(given) {
  for (name in unique(names(given)[duplicated(names(given))])) {
    values <- do.call(c, lapply(unname(given[names(given) == name]), as_several))
    given <- c(given[names(given) != name], stats::setNames(list(values), name))
  }
  indices <- names(as_several(given[["index"]]))
  measures <- given[["index_of"]]
  if (length(indices) == length(measures) && setequal(indices, names(measures))) {
    given[["index_of"]] <- unname(measures[indices])
  }
  given
}

# Text is a factor, as it is in R's own models, even where it looks like numbers.
with_factors <- function(table) {
  table <- as.data.frame(table)
  is_text <- vapply(table, function(column) is.character(column) && is.null(dim(column)), TRUE)
  table[is_text] <- lapply(table[is_text], factor)
  table
}

# A table goes in R's own format, so that NA, factors, dates and every digit arrive as they are.
file_of <- function(value, name, folder) {
  if (is_table(value)) {
    file <- file.path(folder, paste0(name, ".rds"))
    saveRDS(if (is.data.frame(value)) with_factors(value) else value, file)
    return(file)
  }
  if (!(is.character(value) && length(value) == 1 && !is.na(value))) {
    example <- if (name == "data") "catch = c(72, 38, 23)" else "age = 1:2, value = c(0.8, 0.5)"
    stop(
      "`", name, "` must be a data frame, a matrix or the path of a file. Give numbers their ",
      "column, as in data.frame(", example, ").",
      call. = FALSE
    )
  }
  sub("^-", "./-", path.expand(value))
}

text_of <- function(value) {
  if (is.numeric(value)) {
    return(vapply(value, format, "", digits = 15, scientific = FALSE, decimal.mark = "."))
  }
  as.character(value)
}

formula_text <- function(formula, option) {
  if (option$flag == "--effect") {
    return(paste(trimws(deparse(formula, width.cutoff = 500)), collapse = " "))
  }
  if (!(option$flag %in% c("--by", "--sum-over", "--each")) || length(formula) != 2) {
    refuse(option, "takes text in quotes, and not this formula.")
  }
  all.vars(formula)
}

# Several values. For columns, units and priors, a value's name says what it is for.
several_texts <- function(value, option, folder) {
  values <- as_several(value)
  places <- if (length(values) > 1) sprintf("[[%d]]", seq_along(values)) else ""
  texts <- Map(function(own, place) {
    if (is_formula(own)) {
      return(formula_text(own, option))
    }
    if (is.logical(own)) refuse(option, "takes text in quotes. For TRUE and FALSE, use subset().")
    if (!option$takes_file) {
      return(text_of(own))
    }
    file_of(own, paste0(name_of(option$flag), place), folder)
  }, values, places)
  if (option$flag %in% c("--column", "--unit", "--prior") && !is.null(names(texts))) {
    openings <- ifelse(nzchar(names(texts)), paste0(names(texts), "="), "")
    texts <- Map(paste0, openings, texts)
  }
  unlist(texts, use.names = FALSE)
}

range_text <- function(value, option) {
  if (length(value) > 2 && !(is.numeric(value) && all(diff(value) == 1))) {
    refuse(option, "takes a range with no gaps, such as 2:8 or c(2, 8).")
  }
  paste(unique(text_of(value[c(1, length(value))])), collapse = "-")
}

one_text <- function(value, option, folder) {
  if (option$takes_file && !(is.numeric(value) && length(value) == 1)) {
    return(file_of(value, name_of(option$flag), folder))
  }
  if (length(value) != 1 || !is.atomic(value)) refuse(option, "takes one value.")
  if (option$flag == "--out") path.expand(value) else text_of(value)
}

switch_of <- function(value, option) {
  if (!(isTRUE(value) || isFALSE(value))) refuse(option, "must be TRUE or FALSE.")
  if (value) option$flag
}

# Names would promise a match that is not made.
require_no_names <- function(value, option) {
  is_by_place <- option$takes == "list" || option$flag %in% c("--index-of", "--released")
  if (is_by_place && length(value) > 1 && !is.null(names(value))) {
    refuse(option, "is taken in order, and not by these names. Put it in order, with unname().")
  }
}

flags_of <- function(value, option, folder) {
  if (length(value) == 0) {
    return(NULL)
  }
  if (is.atomic(value) && !is_table(value) && anyNA(value)) refuse(option, "cannot be NA.")
  if (option$takes == "nothing") {
    return(switch_of(value, option))
  }
  require_no_names(value, option)
  texts <- switch(option$takes,
    several = several_texts(value, option, folder),
    list = paste(text_of(value), collapse = ","),
    range = range_text(value, option),
    one_text(value, option, folder)
  )
  c(rbind(option$flag, texts))
}

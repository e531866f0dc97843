say <- function(texts, indent = 0) writeLines(strwrap(texts, exdent = indent))

# Each number has its own digits, since a column may hold both thousands and thousandths.
show_rows <- function(rows, columns, digits) {
  if (nrow(rows) == 0) {
    return(say("None."))
  }
  rows <- rows[intersect(columns, names(rows)[colSums(!is.na(rows)) > 0])]
  for (name in names(rows)[vapply(rows, is.numeric, TRUE)]) {
    rows[[name]] <- vapply(rows[[name]], format, "", digits = digits)
  }
  print(rows, row.names = FALSE)
}

print.baranov <- function(x, digits = 4, ...) {
  if (length(x$conclusion) == 1) say(c(x$conclusion, ""))
  rows <- x$answer
  if (length(x$groups) > 1) rows <- rows[rows$quantity %in% main_quantities(x, rows), ]
  show_rows(rows, setdiff(names(rows), "meaning"), digits)
  if (nrow(x$probabilities) > 0 && length(x$groups) > 1) {
    say("")
    show_rows(x$probabilities, names(x$probabilities), 2)
  }
  if (nrow(x$bootstrap) > 0) {
    say(c("", "The bootstrap, of one model alone:"))
    show_rows(x$bootstrap, setdiff(names(x$bootstrap), "replicates"), digits)
  }
  say(c("", "The limits are those of 95% intervals."))
  if (nzchar(x$read_as)) say(paste0("Read as: ", x$read_as, "."))
  if (length(lacking <- setdiff(x$groups, x$answer$group)) > 0) {
    say(paste0("There is no answer for: ", paste(lacking, collapse = "; "), "."))
  }
  if (length(x$warnings) > 0) say("Take care: summary() lists the warnings.")
  invisible(x)
}

summary.baranov <- function(object, ...) structure(unclass(object), class = "summary.baranov")

print.summary.baranov <- function(x, digits = 4, ...) {
  print.baranov(replace(x, "warnings", list(NULL)), digits)

  say(c("", "The models compared:"))
  models <- x$comparison
  criteria <- c("aic", "waic", "looic", "answer_weight")
  models[criteria] <- Map(round, models[criteria], c(1, 1, 1, 2))
  if (length(unique(stats::na.omit(models$data_set))) > 1) criteria <- c(criteria, "data_set")
  show_rows(models, c("group", "model", "status", "passed", criteria), 10)

  say(c("", "The preferred model's own estimates:"))
  preferred <- models[models$preferred, ]
  rows <- x$estimates[key_of(x$estimates) %in% key_of(preferred), ]
  if (nrow(preferred) == 1) say(preferred$model)
  named <- if (nrow(preferred) > 1) c("group", "model")
  show_rows(rows, c(named, "quantity", "estimate", "se", "lower", "upper"), digits)

  if (length(x$notes) > 0) say(c("", "Notes:", paste("-", utils::head(x$notes, 20))), indent = 2)
  if (length(x$warnings) > 0) say(c("", "Warnings:", paste("-", x$warnings)), indent = 2)
  invisible(x)
}

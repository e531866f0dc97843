analyse <- function(family, data, ...) {
  options <- options_of(family)
  given <- named_options(list(...), options)
  folder <- tempfile("baranov")
  dir.create(folder, mode = "0700")
  on.exit(unlink(folder, recursive = TRUE))

  flags <- Map(flags_of, given, options[names(given)], folder)
  words <- c(family, file_of(data, "data", folder), unlist(flags, use.names = FALSE))
  is_inspection <- isTRUE(given[["inspect"]])
  done <- run_baranov(c(words, if (!is_inspection) "--json"))
  in_r <- function(text) in_words_of_r(text, options, folder)

  # A probability that cannot be given fails the command, but only after the results are out.
  if (!(done$status %in% c(0, 2)) || length(done$output) == 0) {
    stop(in_r(reason_for(done)), call. = FALSE)
  }
  if (is_inspection) {
    writeLines(in_r(done$output))
    return(invisible(NULL))
  }
  result <- result_of(jsonlite::parse_json(paste(done$output, collapse = "\n")), in_r)
  failure <- if (done$status != 0) in_r(reason_for(done))
  # A difftime's own unit is not kept, and every rate is in the new one.
  units <- grep("^The durations in ", result$notes, value = TRUE)
  for (text in unique(c(first_warnings(result$warnings), units, failure))) {
    warning(text, call. = FALSE)
  }
  result
}

# R keeps only 50.
first_warnings <- function(texts, most = 45) {
  if (length(texts) <= most) {
    return(texts)
  }
  c(texts[seq_len(most)], sprintf("There are %d more in $warnings.", length(texts) - most))
}

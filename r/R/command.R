# Finds the command line, and runs it.

how_to_install <- paste(
  "Install uv (https://docs.astral.sh/uv/), and then type this in a terminal,",
  "in the folder of your copy of Baranov:",
  "  uv tool install --python 3.12 .",
  "If it is installed already, say where: options(baranov.command = \"/path/to/baranov\").",
  sep = "\n"
)

baranov_command <- function() {
  chosen <- getOption("baranov.command", Sys.getenv("BARANOV_COMMAND"))
  # RStudio often lacks the terminal's PATH, so look too where uv puts its tools.
  home <- Sys.getenv(if (.Platform$OS.type == "windows") "USERPROFILE" else "HOME")
  places <- if (nzchar(chosen)) chosen else c("baranov", file.path(home, ".local/bin/baranov"))
  found <- Sys.which(path.expand(places))
  if (!any(nzchar(found))) {
    where <- if (nzchar(chosen)) paste0(" at ", chosen)
    stop("The program baranov was not found", where, ".\n", how_to_install, call. = FALSE)
  }
  unname(found[nzchar(found)][1])
}

# NA unsets one. Returns the values that they had.
set_variables <- function(values) {
  before <- Sys.getenv(names(values), NA, names = TRUE)
  Sys.unsetenv(names(values))
  if (!all(is.na(values))) do.call(Sys.setenv, as.list(values[!is.na(values)]))
  before
}

# R puts the system's libraries first, and Python would then load another Python's library.
library_path <- function() {
  folders <- strsplit(Sys.getenv("LD_LIBRARY_PATH"), ":", fixed = TRUE)[[1]]
  folders <- folders[nzchar(folders) & !grepl("^(/usr)?/lib", folders) & folders != R.home("lib")]
  if (length(folders) > 0) paste(folders, collapse = ":") else NA
}

run_baranov <- function(words) {
  command <- baranov_command()
  output <- tempfile()
  errors <- tempfile()
  before <- set_variables(c(PYTHONIOENCODING = "utf-8", LD_LIBRARY_PATH = library_path()))
  on.exit({
    unlink(c(output, errors))
    set_variables(before)
  })
  status <- suppressWarnings(system2(command, for_shell(words), stdout = output, stderr = errors))
  lines <- function(file) readLines(file, encoding = "UTF-8", warn = FALSE)
  list(status = status, output = lines(output), errors = lines(errors))
}

# In the C locale, R would turn a letter with an accent into <U+00E9> unless it is left as bytes.
for_shell <- function(words) {
  if (.Platform$OS.type != "windows") {
    is_marked <- Encoding(words) != "unknown"
    words[is_marked] <- enc2utf8(words[is_marked])
    Encoding(words) <- "unknown"
  }
  shQuote(words)
}

reason_for <- function(done) {
  start <- grep("^Error: ", done$errors)
  if (length(start) == 0) {
    last <- utils::tail(done$errors, 5)
    return(paste(c(sprintf("baranov stopped with status %d.", done$status), last), collapse = "\n"))
  }
  sub("^Error: ", "", paste(done$errors[start[1]:length(done$errors)], collapse = "\n"))
}

# A family's options, each under the name of its flag, as in mle_only.
options_of <- function(family) {
  done <- run_baranov(c("list", "--json"))
  if (done$status != 0) {
    stop(
      "This baranov is too old for the package, or cannot start: ", reason_for(done), "\n",
      how_to_install,
      call. = FALSE
    )
  }
  families <- jsonlite::parse_json(paste(done$output, collapse = "\n"))$options
  if (!(is.character(family) && length(family) == 1 && family %in% names(families))) {
    stop("The first argument is the study: one of ", toString(names(families)), ".", call. = FALSE)
  }
  options <- families[[family]]
  flags <- vapply(options, function(option) option$flag, "")
  stats::setNames(options, name_of(flags))[flags != "--json"]
}

name_of <- function(flag) gsub("-", "_", sub("^--", "", flag))

# The command line's messages, as an R user needs them: an argument in place of each flag.

# A flag, and its value if it has one: in quotes, or else before the end or another flag.
flag_pattern <- paste0(
  "'--[a-z-]+'|(?<![\\w-])--[a-z][a-z-]*",
  "(?: (?:\"[^\"]*\"|'[^']*'|(?!--)\\S+?(?=[.,;]?$|[.,;] | --| in place)))?"
)

as_argument <- function(typed, options) {
  typed <- sub("^'(.*)'$", "\\1", typed)
  name <- name_of(sub(" .*", "", typed))
  value <- sub("^\\S+ ?", "", typed)
  if (!(name %in% names(options))) {
    return(typed)
  }
  if (options[[name]]$takes == "nothing") {
    return(trimws(paste0("`", name, " = TRUE` ", value)))
  }
  if (!nzchar(value)) {
    return(paste0("`", name, "`"))
  }
  paste0("`", name, " = ", as_value(value, options[[name]]), "`")
}

as_value <- function(text, option) {
  if (option$takes == "list" && grepl(",", text)) {
    return(paste0("c(", gsub(",", ", ", text), ")"))
  }
  if (grepl("^(-?[0-9.]+|[A-Z|]+)$", text)) {
    return(text)
  }
  paste0("\"", gsub("\"", "\\\\\"", sub("^([\"'])(.*)\\1$", "\\2", text)), "\"")
}

in_words_of_r <- function(texts, options, folder) {
  texts <- gsub(paste0(folder, "/"), "", texts, fixed = TRUE)
  for (table in list.files(folder)) {
    texts <- gsub(table, paste0("`", sub("\\.rds$", "", table), "`"), texts, fixed = TRUE)
  }
  texts <- gsub(" \\(in Python, ([^()]|\\([^()]*\\))*\\)", "", texts)
  found <- gregexpr(flag_pattern, texts, perl = TRUE)
  regmatches(texts, found) <- lapply(regmatches(texts, found), function(flags) {
    vapply(flags, as_argument, "", options = options)
  })
  gsub("(= [^`]*)` `(?=\\w+ = )", "\\1, ", texts, perl = TRUE)
}

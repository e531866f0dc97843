# R's usual questions to a fitted model. They are put to the answer, unless a model is named.

in_group <- function(x, rows, group) {
  if (is.null(group)) {
    return(rows)
  }
  if (!(length(group) == 1 && group %in% x$groups)) {
    known <- if (length(x$groups) > 0) toString(x$groups, 300) else "none"
    stop("`group` must be one of the groups, which are: ", known, ".", call. = FALSE)
  }
  rows[rows$group %in% group, ]
}

of_model <- function(x, rows, model) {
  if (!(length(model) == 1 && model %in% x$comparison$model)) {
    stop("`model` must be one of: ", toString(unique(x$comparison$model)), ".", call. = FALSE)
  }
  rows[rows$model == model, ]
}

warn_if_unsound <- function(rows) {
  if (any(is_unsound <- rows$status != "ok")) {
    warning(
      "The status of ", rows$model[is_unsound][1], " is ",
      toString(unique(rows$status[is_unsound])), ". See $comparison.",
      call. = FALSE
    )
  }
  rows
}

quantities <- function(x, model, group) {
  if (is.null(model)) {
    return(in_group(x, x$answer, group))
  }
  warn_if_unsound(in_group(x, of_model(x, x$estimates, model), group))
}

key_of <- function(rows) paste(rows$group, rows$model)

# Those that the models estimate, as against the what-ifs that are worked out from the answer.
main_quantities <- function(x, answer) {
  known <- unique(answer$quantity)
  if (any(is_main <- known %in% x$estimates$quantity)) known[is_main] else known
}

has_several_groups <- function(x, group) is.null(group) && length(x$groups) > 1

coef.baranov <- function(object, model = NULL, group = NULL, ...) {
  chkDots(...)
  rows <- quantities(object, model, group)
  if (!has_several_groups(object, group)) {
    return(stats::setNames(rows$estimate, rows$quantity))
  }
  names <- list(object$groups, unique(rows$quantity))
  estimates <- matrix(NA_real_, length(names[[1]]), length(names[[2]]), dimnames = names)
  estimates[cbind(rows$group, rows$quantity)] <- rows$estimate
  estimates
}

confint.baranov <- function(object, parm, level = 0.95, model = NULL, group = NULL, ...) {
  chkDots(...)
  if (!isTRUE(all.equal(level, 0.95))) {
    stop("The intervals are all 95%. Leave out `level`.", call. = FALSE)
  }
  rows <- quantities(object, model, group)
  if (!missing(parm)) {
    known <- unique(rows$quantity)
    parm <- if (is.numeric(parm)) known[parm] else parm
    if (!all(parm %in% known)) {
      hint <- if (is.null(model)) " For a model's own parameters, name a `model` from $comparison."
      stop("`parm` must be among: ", toString(known), ".", hint, call. = FALSE)
    }
    rows <- rows[order(match(rows$quantity, parm), na.last = NA), ]
  }
  names <- rows$quantity
  if (has_several_groups(object, group)) names <- sprintf("%s: %s", rows$group, names)
  matrix(c(rows$lower, rows$upper), ncol = 2, dimnames = list(names, c("2.5 %", "97.5 %")))
}

# A model that the answer adds may outweigh the preferred one, and coef() is then mostly its.
preferred_rows <- function(rows) {
  if (any(is_ahead <- rows$companion & rows$answer_weight > 0.5, na.rm = TRUE)) {
    warning(
      "This is for the preferred model of those asked for, but the answer rests mostly on ",
      rows$model[which(is_ahead)[1]], ". Name a `model` from $comparison.",
      call. = FALSE
    )
  }
  is_only_one <- length(unique(rows$model[!rows$companion])) == 1
  rows[if (is_only_one) !rows$companion else rows$preferred, ]
}

# Groups are fitted apart, so their log-likelihoods add up.
logLik.baranov <- function(object, model = NULL, group = NULL, ...) {
  chkDots(...)
  rows <- in_group(object, object$comparison, group)
  count <- length(unique(rows$group))
  rows <- if (is.null(model)) preferred_rows(rows) else of_model(object, rows, model)
  if (nrow(rows) < count || anyNA(rows$loglik)) {
    stop(
      "There is no ", if (is.null(model)) "preferred model" else "log-likelihood",
      if (count > 1) " in some groups", ". Name a `model` or a `group` from $comparison.",
      call. = FALSE
    )
  }
  warn_if_unsound(rows)
  structure(
    sum(rows$loglik),
    df = sum(rows$n_parameters), nobs = sum(rows$n_observations), class = "logLik"
  )
}

as.data.frame.baranov <- function(x, ...) x$answer

# Without these, R's defaults would return NULL or fail obscurely.
not_in_r <- function(object, ...) {
  stop(
    "The R package does not give this. Add out = \"results\" for the fitted values and residuals, ",
    "or use Baranov from Python.",
    call. = FALSE
  )
}

AIC.baranov <- function(object, ..., k = 2, model = NULL, group = NULL) {
  fits <- lapply(list(object, ...), function(fit) {
    if (inherits(fit, "baranov")) logLik(fit, model = model, group = group) else logLik(fit)
  })
  criteria <- vapply(fits, AIC, 0, k = k)
  if (length(fits) == 1) {
    return(criteria)
  }
  if (length(unique(unlist(lapply(fits, attr, "nobs")))) > 1) {
    warning("These were not all fitted to the same number of observations.", call. = FALSE)
  }
  names <- vapply(as.list(substitute(list(object, ...)))[-1], function(own) deparse(own)[1], "")
  df <- vapply(fits, function(fit) as.numeric(attr(fit, "df")), 0)
  data.frame(df = df, AIC = criteria, row.names = make.unique(names))
}

# A panel for each quantity. It has the answer above each sound model's, or else every group's.
plot.baranov <- function(x, parm = NULL, group = NULL, ...) {
  answer <- in_group(x, x$answer, group)
  known <- unique(answer$quantity)
  if (length(known) == 0) stop("There is no answer to draw. See summary().", call. = FALSE)
  if (is.null(parm)) parm <- utils::head(main_quantities(x, answer), 4)
  if (!all(parm %in% known)) stop("`parm` must be among: ", toString(known), ".", call. = FALSE)

  shown <- c("quantity", "estimate", "lower", "upper", "unit")
  if (has_several_groups(x, group)) {
    rows <- data.frame(label = answer$group, answer[shown], colour = "#0072b2")
  } else {
    models <- in_group(x, x$estimates, group)
    models <- models[key_of(models) %in% key_of(x$comparison[x$comparison$passed, ]), ]
    rows <- rbind(
      data.frame(label = "The answer", answer[shown], colour = "#0072b2"),
      data.frame(label = models$model, models[shown], colour = rep("grey45", nrow(models)))
    )
  }
  rows <- rows[rows$quantity %in% parm, ]

  before <- graphics::par(no.readonly = TRUE)
  on.exit(graphics::par(before))
  graphics::par(mfrow = c(ceiling(length(parm) / 2), min(length(parm), 2)), cex = 0.8)
  labels <- shortened(rows$label, 0.45 * graphics::par("fin")[1] / graphics::par("cin")[1] / 0.6)
  margin <- max(graphics::strwidth(labels, "inches")) + 0.2
  top <- if ("main" %in% names(list(...))) 0.5 else 0.15
  graphics::par(mai = c(0.7, margin, top, 0.2), las = 1)
  for (quantity in parm) {
    draw_intervals(rows[rows$quantity == quantity, ], labels[rows$quantity == quantity], ...)
  }
  invisible(x)
}

# The end is kept, unless names would then be alike.
shortened <- function(labels, most) {
  half <- max(floor(most / 2) - 1, 2)
  short <- paste0(substr(labels, 1, half), "..", substring(labels, nchar(labels) - half + 1))
  if (anyDuplicated(short[!duplicated(labels)])) {
    short <- paste0(substr(labels, 1, 2 * half), "..")
  }
  ifelse(nchar(labels) > 2 * half + 2, short, labels)
}

# An interval with no limit runs to the edge, as an arrow.
draw_intervals <- function(rows, labels, ...) {
  heights <- rev(seq_len(nrow(rows)))
  values <- c(rows$estimate, rows$lower, rows$upper)
  ends <- if (any(is.finite(values))) range(values, finite = TRUE) else c(0, 1)
  title <- paste0(rows$quantity[1], if (isTRUE(nzchar(rows$unit[1]))) paste0(", ", rows$unit[1]))
  settings <- list(
    x = rows$estimate, y = heights, xlim = ends + c(-0.08, 0.08) * diff(ends),
    ylim = c(0.5, nrow(rows) + 0.5), xlab = title, ylab = "", yaxt = "n", pch = 19,
    col = rows$colour
  )
  settings <- utils::modifyList(settings, list(...))
  do.call(graphics::plot, settings)
  rows$colour <- rep_len(settings$col, nrow(rows))
  graphics::axis(2, heights, labels, tick = FALSE, line = -0.5)
  edges <- graphics::par("usr")[1:2]
  lower <- pmax(rows$lower, edges[1])
  upper <- pmin(rows$upper, edges[2])
  graphics::segments(lower, heights, upper, heights, col = rows$colour, lwd = 2)
  for (side in 1:2) {
    is_open <- is.infinite(list(rows$lower, rows$upper)[[side]])
    tips <- rep(edges[side], sum(is_open))
    tails <- tips + c(0.02, -0.02)[side] * diff(edges)
    graphics::arrows(tails, heights[is_open], tips, length = 0.06, col = rows$colour[is_open])
  }
}

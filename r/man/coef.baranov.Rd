\name{coef.baranov}
\alias{coef.baranov}
\alias{confint.baranov}
\alias{logLik.baranov}
\alias{AIC.baranov}
\alias{as.data.frame.baranov}
\alias{plot.baranov}
\alias{print.baranov}
\alias{summary.baranov}
\title{Estimates, intervals, criteria and a figure}
\description{
\code{coef} and \code{confint} give the answer, unless you name a model. \code{as.data.frame}
gives the answer too. \code{logLik} and
\code{AIC} are those of the preferred model, added over any groups. \code{plot} draws the answer
above the models that pass their checks, or else every group's answer. \code{summary} adds the comparison, the
preferred model and the warnings to what \code{print} shows.
}
\usage{
\method{coef}{baranov}(object, model = NULL, group = NULL, ...)
\method{confint}{baranov}(object, parm, level = 0.95, model = NULL, group = NULL, ...)
\method{logLik}{baranov}(object, model = NULL, group = NULL, ...)
\method{AIC}{baranov}(object, ..., k = 2, model = NULL, group = NULL)
\method{as.data.frame}{baranov}(x, ...)
\method{plot}{baranov}(x, parm = NULL, group = NULL, ...)
\method{print}{baranov}(x, digits = 4, ...)
\method{summary}{baranov}(object, ...)
}
\arguments{
\item{object, x}{A result of \code{\link{analyse}}.}
\item{model}{A name from \code{$comparison}.}
\item{group}{A name from \code{$groups}.}
\item{parm}{The names of quantities. Without them, \code{plot} draws the first four.}
\item{level}{Only 0.95.}
\item{k}{The penalty for each parameter.}
\item{digits}{How many significant digits to print.}
\item{...}{For \code{AIC}, other fits. For \code{plot}, graphical parameters.}
}
\value{
\code{coef} gives a named vector, or a matrix with a row for each group. \code{confint} gives a
matrix with two columns.

A log-likelihood is that of the observed numbers, with every constant. It cannot be compared with
that of a regression on their logarithms.
}

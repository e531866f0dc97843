\name{analyse}
\alias{analyse}
\title{Fit, compare and check the usual models for a study}
\description{
Runs the program \command{baranov} on a table. It fits the usual models, and gives one answer whose
95\% intervals allow for the choice among them.
}
\usage{
analyse(family, data, ...)
}
\arguments{
\item{family}{The study: \code{"depletion"}, \code{"recruitment"}, \code{"selectivity"},
\code{"tagging"}, \code{"sighting"}, \code{"seaweed"} or \code{"cohort"}.}
\item{data}{A data frame, a matrix, the path of a file, or the name of a data set that comes with
Baranov. Messages count a data frame's rows from 1, whatever its row names.}
\item{...}{The options of \command{baranov FAMILY --help}, with underscores for hyphens. A formula
with no name is an effect.}
}
\details{
\tabular{ll}{
A switch \tab \code{mle_only = TRUE} \cr
Several values \tab \code{curve = c("ricker", "shepherd")} \cr
Groups \tab \code{by = "site"}, or \code{by = ~ site} \cr
Rows \tab \code{where = "year >= 2001 and site != 'B'"} \cr
Columns \tab \code{columns = list(catch = c("first", "second"), area = "m2")} \cr
Units \tab \code{units = c(length = "cm")} \cr
Priors \tab \code{priors = c(N = "LogNormal(mu=9, sigma=0.5)")} \cr
Effects \tab \code{L50 ~ mesh + (1 | haul)} \cr
A range \tab \code{ages = 2:8}, or \code{ages = c(2, 8)} \cr
Other tables \tab \code{weight = weights, index = list(spring, autumn)} \cr
A report \tab \code{out = "results"} \cr
How the table is read \tab \code{inspect = TRUE}, which prints that and fits nothing
}

The program is looked for in \code{getOption("baranov.command")}, or else in the environment
variable \env{BARANOV_COMMAND}. Without those, it is on the path or in \file{~/.local/bin}.

A refusal is an R error. Each warning that bears on the answer is an R warning.
}
\value{
A list of class \code{"baranov"}. In its data frames, \code{group} is \code{NA} if the table was
fitted whole. A limit that the data do not set is infinite.
\item{answer}{What to report: a row for each group and quantity.}
\item{comparison}{A row for each group and model, with its status, its criteria and its weight in
the answer. Only models with the same \code{data_set} can be compared.}
\item{estimates}{Each model's own estimates, standard errors and intervals.}
\item{by_group}{Each haul's, site's or stock's own estimates, in a model that holds them all.}
\item{probabilities}{Those that were asked for with \code{probability}.}
\item{bootstrap}{One model's intervals by resampling, if \code{bootstrap} asked for them.}
\item{conclusion}{The answer in words, for each group, with any decisions.}
\item{family, groups, read_as, notes, warnings}{The study, the groups' names, what the table was taken
to be, how it was read, and every warning.}
\item{json}{All that \command{baranov --json} prints, as a list.}
}
\seealso{\code{\link{coef.baranov}}}
\examples{
\dontrun{
passes <- data.frame(catch = c(72, 38, 23))
fit <- analyse("depletion", passes)
fit$answer

analyse("selectivity", "hauls_simulated", L50 ~ mesh + (1 | haul), mle_only = TRUE)
}
}

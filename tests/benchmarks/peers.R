# Time one task on a CSV file, and print its least time in ms, then a result to check.
suppressMessages(library(survival))
arguments <- commandArgs(TRUE)
data <- read.csv(arguments[2])
task <- switch(arguments[1],
  fit = function() survfit(Surv(time, event) ~ group, data),
  robust = function() survfit(Surv(time, event) ~ group, data, weights = weight),
  test = function() survdiff(Surv(time, event) ~ group, data))
batch <- if (nrow(data) < 1000) 100 else 1
times <- c()
while (length(times) < 5 && sum(times) < 5)
  times <- c(times, system.time(for (i in seq_len(batch)) result <- task())[["elapsed"]])
check <- if (arguments[1] == "test") result$chisq else {
  unlist(summary(result[1], times = 500)[c("surv", "std.err")])
}
cat(format(c(1000 * min(times) / batch, check), digits = 15))

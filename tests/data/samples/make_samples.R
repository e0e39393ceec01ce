# Makes the R files of this folder. Run here: Rscript make_samples.R
trial <- data.frame(
  time = c(5.5, NA, 12),
  status = c(1L, 0L, 1L),
  nodes = c(2L, NA, 0L),
  treated = c(TRUE, NA, FALSE),
  dose = factor(c("low", NA, "high"), levels = c("none", "low", "high")),
  stage = ordered(c("II", "I", "II")),
  site = c("Z\u00fcrich", NA, "NA"),
  entry = as.Date(c("2024-01-31", NA, "1960-05-01")),
  seen = as.POSIXct(c("2024-01-31 10:30:00", NA, "2024-02-01 00:00:00"), tz = "UTC"),
  wait = as.difftime(c(1, NA, 2), units = "weeks"),
  id = 1:3
)
trial$sex <- structure(
  c(2, 1, 9),
  labels = c(male = 1, female = 2), na_values = 9, class = c("haven_labelled", "double")
)
saveRDS(trial, "trial.rds")

cars <- head(mtcars[1:2], 2)
helper <- function(x) x
save(cars, helper, file = "one.RData", compress = "bzip2", version = 2)
save(cars, trial, file = "two.RData", compress = "xz")

nested <- data.frame(time = 1:2)
nested$y <- cbind(1:2, 0:1)
saveRDS(nested, "matrix_column.rds")
saveRDS(1:3, "vector.rds")

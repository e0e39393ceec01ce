"""Text, plots and reports, from finished tables. Nothing here computes a statistic."""

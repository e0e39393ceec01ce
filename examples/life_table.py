"""Life expectancy in Denmark by year and sex, and the gap between the sexes."""

from survfit import datasets, fit

formula = "Period(age, deaths, population) ~ strata(year) + sex"
tables = fit(formula, datasets.denmark(), subset="year %in% c(1975, 1995, 2012)")
print(tables, tables.compare(age=65)[["year", "sex", "difference", "lower", "upper"]], sep="\n\n")

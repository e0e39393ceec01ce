"""Kaplan and Meier's Table 460: two-year survival from one sample, and from both."""

from survfit import datasets, fit

data = datasets.table460()
reduced = fit("Surv(time, event) ~ 1", data, counts="count", observation_limit="limit")
product_limit = fit("Surv(time, event) ~ 1", data, counts="count")
print(reduced.summary(times=2), product_limit.summary(times=2), sep="\n\n")

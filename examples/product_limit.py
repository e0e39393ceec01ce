"""Kaplan-Meier curves for the NCCTG lung cancer patients."""

from survfit import datasets, fit

km = fit("Surv(time, status) ~ sex", datasets.lung())
print(km, km.summary(times=[180, 365]), km.expectation_of_life(limit=730), km.test(), sep="\n\n")
km.plot(xlabel="Days").figure.savefig("lung.png")

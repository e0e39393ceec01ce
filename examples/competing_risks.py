"""Progression to a plasma cell malignancy, with death as a competing risk."""

from survfit import datasets, fit

cause = "factor(ifelse(pstat == 1, 1, 2 * death), 0:2, c('censored', 'progression', 'death'))"
risks = fit(f"Surv(ptime, {cause}) ~ sex", datasets.mgus2())
print(risks.summary(times=[120, 240]), risks.test(cause="progression"), sep="\n\n")

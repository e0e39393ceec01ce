"""Irwin's expectation of tumourless life, and a check on the width of intervals."""

from survfit import datasets, fit

mice = fit("Grouped(week, week + 1, tumours, exposed = exposed) ~ 1", datasets.mice())
life = mice.expectation_of_life(limit=25).iloc[0]
print(f"{life.age + life.estimate:.2f} weeks, with standard error {life.std_err:.3f}")

for width in (365, 91):
    table = fit("Surv(time, status) ~ 1", datasets.lung(), breaks=width)
    worst = table.grouping_error().worst_ratio.max()
    print(f"Intervals of {width} days: grouping error is at most {worst:.2f} of the variance")

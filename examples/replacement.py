"""Testing with replacement: Kaplan and Meier's section 7.

Each of 200 sockets always holds a tube, and one that fails is replaced at once. So each tube's
limit of observation is the time that was left of the test when it was put in.
"""

import numpy as np
import pandas as pd

from survfit import fit

DURATION, rng, tubes = 3000, np.random.default_rng(1958), []
for _ in range(200):
    left = DURATION
    while left > 0:
        life = 1000 * rng.weibull(2)
        tubes.append({"hours": min(life, left), "failed": life <= left, "limit": left})
        left -= life
data, times = pd.DataFrame(tubes), np.array([500, 1000, 1500])

product_limit = fit("Surv(hours, failed) ~ 1", data).summary(times)
reduced = fit("Surv(hours, failed) ~ 1", data, observation_limit="limit").summary(times)
estimates = {"product_limit": product_limit.surv, "reduced_sample": reduced.surv}
print(pd.DataFrame({"hours": times, "truth": np.exp(-((times / 1000) ** 2)), **estimates}))

"""The estimates as obvious loops over subjects and times."""

from itertools import pairwise

import numpy as np


def states(data, weight, time, age=-np.inf):
    """The probability of each of three states at a time, among those free of events at `age`."""
    entry, exit, cause = (data[name].to_numpy() for name in ("entry", "time", "cause"))
    probability = [1.0, 0.0, 0.0]
    for t in sorted(set(exit[(cause > 0) & (exit > age) & (exit <= time)])):
        at_risk = weight[(entry < t) & (t <= exit)].sum()
        flows = [
            probability[0] * weight[(exit == t) & (cause == k)].sum() / at_risk for k in (1, 2)
        ]
        probability = [
            probability[0] - sum(flows),
            probability[1] + flows[0],
            probability[2] + flows[1],
        ]
    return np.array(probability)


def time_in_states(data, weight, age, limit):
    knots = [age, *sorted({t for t in data.time if age < t < limit}), limit]
    return sum(states(data, weight, a, age) * (b - a) for a, b in pairwise(knots))


def influences(estimate, data, weight):
    """Nudge each cluster's weights. An imaginary nudge gives the derivative with no rounding."""
    nudges = [1e-30j * (data.family == family).to_numpy() for family in range(8)]
    return np.array([np.imag(estimate(data, weight * (1 + nudge))) / 1e-30 for nudge in nudges])


def greenwood(data, time, age=-np.inf):
    total = 0.0
    for t in set(data.time[(data.event == 1) & (data.time > age) & (data.time <= time)]):
        n = ((data.entry < t) & (t <= data.time)).sum()
        d = ((data.time == t) & (data.event == 1)).sum()
        total += d / (n * (n - d))
    return total


def log_rank(data, weigh):
    """Observed less expected, and its covariance. `weigh` takes n, S before, and Prentice's S."""
    groups = sorted(set(data.group))
    score, covariance = np.zeros(len(groups)), np.zeros((len(groups), len(groups)))
    for _, part in data.groupby("block"):
        before = prentice = 1.0
        for t in sorted(set(part.time[part.event == 1])):
            present = part[(part.entry < t) & (t <= part.time)]
            dying = present[(present.time == t) & (present.event == 1)]
            n, d = len(present), len(dying)
            share = np.array([(present.group == g).mean() for g in groups])
            prentice *= 1 - d / (n + 1)
            weight = weigh(n, before, prentice)
            score += weight * (np.array([(dying.group == g).sum() for g in groups]) - d * share)
            if n > 1:
                spread = np.diag(share) - np.outer(share, share)
                covariance += weight**2 * d * (n - d) / (n - 1) * spread
            before *= 1 - d / n
    return score, covariance


def reduced(data, time):
    """The reduced-sample estimate and its sample size."""
    observable = data[data.limit >= time]
    return ((observable.time > time) | (observable.event == 0)).mean(), len(observable)


def delta_method(function, q, variance):
    """The covariance of a vector function of independent estimates q."""
    steps = 1e-30j * np.eye(len(q))
    slopes = np.array([np.imag(function(q + step)) / 1e-30 for step in steps])
    return slopes.T @ np.diag(variance) @ slopes

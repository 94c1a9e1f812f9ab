"""Scores of count forecasts, and the regression that the backtests compare with."""

from typing import Any

import numpy as np
from scipy import optimize, stats

from retweet_core.forecasting.histories import Histories

LEVEL = 0.9


def crps(draws: np.ndarray, actual: np.ndarray) -> np.ndarray:
    """E|X - y| - E|X - X'| / 2 for each column of ``draws``, estimated without bias."""
    size = len(draws)
    ranks = 2 * np.arange(size) - size + 1
    spread = ranks @ np.sort(draws, axis=0).astype(float) / (size * (size - 1))
    return np.abs(draws - actual).mean(axis=0) - spread


def covered(draws: np.ndarray, actual: np.ndarray, level: float = LEVEL) -> np.ndarray:
    """The chance that each count's randomised PIT falls in the central interval.

    The PIT of a count y is uniform between F(y - 1) and F(y). Taking the chance, and not one
    draw of it, gives the same expectation with less noise.
    """
    tail = (1 - level) / 2
    low, high = (draws < actual).mean(axis=0), (draws <= actual).mean(axis=0)
    overlap = np.clip(high, tail, 1 - tail) - np.clip(low, tail, 1 - tail)
    inside = ((low > tail) & (low < 1 - tail)).astype(float)
    return np.divide(overlap, high - low, out=inside, where=high > low)


def growth(histories: Histories, ages: np.ndarray, horizon: float) -> np.ndarray:
    """Each original's retweets in the ``horizon`` seconds after its entry in ``ages``."""
    since = histories.delays - np.repeat(ages, histories.counts)
    return histories.totals(1.0 * ((since > 0) & (since <= horizon))).astype(int)


def regression(
    past: Histories, tweets: Histories, horizon: float, draws: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray] | None:
    """Means and draws of the growth of ``tweets``, by negative-binomial regression.

    The covariates are log(1 + early count), log followers and log age. Each past original is
    stopped at the age of one of ``tweets``, and serves if the horizon after that was seen too.
    Standard normal penalties keep the coefficients finite when few serve. With under 10 there
    is no forecast.
    """
    ages = np.resize(tweets.ages, len(past.ages))
    usable = np.flatnonzero(past.ages >= ages + horizon)
    if len(usable) < 10:
        return None
    past, ages = past.take(usable), ages[usable]
    later = growth(past, ages, horizon)
    early = past.counts - growth(past, ages, np.inf)

    def design(counts: np.ndarray, x: np.ndarray, age: np.ndarray) -> np.ndarray:
        log_age = np.log1p(age) - np.log1p(ages).mean()
        return np.column_stack([np.ones(len(x)), np.log1p(counts), x, log_age])

    def distribution(point: np.ndarray, matrix: np.ndarray) -> Any:
        size = np.exp(point[-1])
        return stats.nbinom(size, size / (size + np.exp(matrix @ point[:-1])))

    training = design(early, past.x, ages)
    best = optimize.minimize(
        lambda point: (
            point[1:-1] @ point[1:-1] / 2 - distribution(point, training).logpmf(later).sum()
        ),
        np.zeros(5),
        method="SLSQP",
        bounds=[(-8, 8), (-3, 3), (-3, 3), (-3, 3), (-5, 5)],
    )
    if not best.success:
        raise RuntimeError(f"The regression did not converge: {best.message}")
    predictive = distribution(best.x, design(tweets.counts, tweets.x, tweets.ages))
    return predictive.mean(), predictive.rvs((draws, len(tweets.x)), random_state=rng)

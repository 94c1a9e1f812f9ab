"""The predictive distribution of the retweets that an original has still to get."""

import numpy as np

from .._runtime import Floats, Ints
from .._vector_math import log_sums
from ..collapsed import draw_effects
from ..decay import log_decay_integral
from ..samplers import Fit
from .fitting import MixtureFit
from .histories import Histories
from .mixture import (
    AgeGrid,
    count_integrals,
    joint,
    mixture_components,
    paper_components,
)

PARAMETER_DRAWS = 200

_LOG_CEILING = 34.0  # Only a vague prior reaches such counts, which an integer must still hold.


class Growth:
    """The retweets that ``tweets`` will get in the next ``horizon`` (> 0) seconds.

    It averages over draws of the parameters and, given each, over the posterior of every
    original's speed and effect. It holds arrays of shape (draws, speeds, originals), so give it a
    few hundred originals at a time.
    """

    def __init__(self, fit: Fit | MixtureFit, tweets: Histories, horizon: float) -> None:
        chosen = np.arange(PARAMETER_DRAWS) * fit.draws["tau"].size // PARAMETER_DRAWS
        parameters = {name: values.ravel()[chosen] for name, values in fit.draws.items()}
        components = mixture_components if isinstance(fit, MixtureFit) else paper_components
        parts, grid = components(parameters, tweets), AgeGrid(tweets.ages)
        past = joint(parts, tweets, grid)
        # G(age + horizon) - G(age) would cancel for old originals. Shifting ψ does not.
        ahead = grid(
            lambda age: log_decay_integral(horizon, parts.lambda_, parts.psi + age, parts.theta)
        )
        self._counts, self._tau = tweets.counts, parts.tau
        self._mu = parts.log_scale + past.log_integral
        self._log_count_integral = past.log_count_integral
        self._log_rate = parts.log_scale + ahead - parts.theta * tweets.ages
        self._chances = np.exp(past.log_density - log_sums(past.log_density)[:, None])

    def mean(self) -> Floats:
        """Each original's expected growth. Its effect has E[e^ε] = e^-μ I(m + 1) / I(m)."""
        one_more = count_integrals(self._counts + 1, self._mu, self._tau)
        log_means = self._log_rate + one_more - self._log_count_integral - self._mu
        means = self._chances * np.exp(np.minimum(log_means, _LOG_CEILING))
        return means.sum(axis=1).mean(axis=0)

    def sample(self, draws: int, rng: np.random.Generator, rows: Ints | None = None) -> Ints:
        """Draws of the growth of all originals, or of those in ``rows``: (draws, originals)."""
        rows = np.arange(len(self._counts)) if rows is None else rows
        draw = np.arange(draws)[:, None] * PARAMETER_DRAWS // draws
        uniform = rng.random((draws, len(rows)))
        speed = np.zeros(uniform.shape, dtype=np.int64)
        for below in np.cumsum(self._chances[:, :-1, rows], axis=1).swapaxes(0, 1):
            speed += uniform > below[draw[:, 0]]
        mu, tau = self._mu[draw, speed, rows], self._tau[draw, 0, 0]
        log_rate = self._log_rate[draw, speed, rows] + draw_effects(
            self._counts[rows], mu, tau, rng
        )
        return rng.poisson(np.exp(np.minimum(log_rate, _LOG_CEILING)))

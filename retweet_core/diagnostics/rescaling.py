"""Time-rescaling residuals of the retweets' delays."""

import numpy as np

from .._runtime import Floats, Ints, Seed, thread_map
from ..decay import log_decay_integral
from ..model import decay_shape
from ..samplers import Fit
from ._draws import blocks, checked_sample


def rescaled_delays(fit: Fit, *, draws: int = 40, seed: Seed = None) -> Floats:
    """Each retweet's place on its original's fitted clock, from 0 to 1.

    On the clock of the cumulative intensity (6), retweets come at a constant rate. So given an
    original's count, its values of H(delay) / H(age) are independent and uniform if the decay is
    right. The latent effect cancels in the ratio, and cannot absorb a wrong decay.

    Parameters
    ----------
    fit : Fit
        A converged fit from either sampler.
    draws : int
        How many of its draws to average the ratio over.
    seed : int, optional
        Delays in whole seconds are spread at random over their second, so that ties do not count
        against the model.

    Returns
    -------
    array
        One value for each of ``fit.capture.watched.delays``.
    """
    shape = decay_shape(checked_sample(fit, draws, 1))
    data = fit.capture.watched
    ages, delays = np.repeat(data.ages, data.counts), data.delays
    if np.all((delays % 1 == 0) | (delays == 0.5)):
        low, high = np.maximum(np.floor(delays) - 0.5, 0), np.floor(delays) + 0.5
        delays = np.random.default_rng(seed).uniform(low, np.minimum(high, ages))

    def rescale(rows: Ints) -> Floats:
        distinct, owners = np.unique(ages[rows], return_inverse=True)
        log_whole = log_decay_integral(distinct[:, None], *shape)[owners]
        return np.exp(log_decay_integral(delays[rows, None], *shape) - log_whole).mean(axis=1)

    return np.concatenate(thread_map(rescale, blocks(np.arange(len(delays)), draws))).clip(0, 1)

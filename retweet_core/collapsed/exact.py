"""The collapsed likelihood as a plain sum over originals: the definition of the tuned one."""

import math

import numpy as np

from .._runtime import Floats, Parameters, thread_map
from ..capture import Capture, Watched
from ..decay import log_decay, log_decay_integral
from ..model import decay_shape, log_scale
from .latent import log_count_integral

_LARGEST_BLOCK = 4096


def exact_log_likelihood(capture: Capture, parameters: Parameters) -> float:
    """The log likelihood at one set of parameters, with every latent effect integrated out.

    .. math:: \\sum_i \\left[\\log I(m_i, \\mu_i, \\tau) - m_i \\log G(T - s_i)\\right]
              - \\lambda \\sum_{ij} \\log(d_{ij} + \\psi) - \\theta \\sum_{ij} d_{ij}

    Here d is a retweet's delay, G the integral of the decay, μ the log of (6) with no latent
    effect, and I / m! the Poisson-lognormal probability.
    """
    data = capture.watched
    offsets = np.concatenate([[0], np.cumsum(data.counts)])
    size = min(_LARGEST_BLOCK, len(data.rows) // 2 + 1)

    def block_sum(first: int) -> float:
        last = min(first + size, len(data.rows))
        originals = (column[first:last] for column in data[:-1])
        block = Watched._make([*originals, data.delays[offsets[first] : offsets[last]]])
        return log_likelihood_terms(block, parameters).sum()

    return math.fsum(thread_map(block_sum, range(0, len(data.rows), size)))


def log_likelihood_terms(data: Watched, parameters: Parameters) -> Floats:
    """Each watched original's part of :func:`exact_log_likelihood`."""
    shape = decay_shape(parameters)
    log_integral = log_decay_integral(data.ages, *shape)
    mu = log_scale(data.x, parameters) + log_integral
    owners = np.repeat(np.arange(len(mu)), data.counts)
    timing = np.bincount(owners, log_decay(data.delays, *shape), minlength=len(mu))
    counting = log_count_integral(data.counts, mu, parameters["tau"])
    return counting - data.counts * log_integral + timing

"""The paper's hybrid model with a decay for each original.

Original i has a speed ξ, one of ``SPEEDS``, and with z its centred crowding

    P(ξ) ∝ exp(-(ξ - ηz)² / 2)
    decay = (t + ψ)^-(λ + ωξ) exp(-θt)
    log(expected retweets in its first hour) = α + βx + κx² + γz + ε
    ε | ξ ~ N(ρ(ξ - ηz) / √τ, (1 - ρ²) / τ)

So its level and its exponent are a correlated normal pair, with the exponent on a grid. Given ξ
it follows the paper's model, and ε integrates out in the same way. As ω, γ and ρ tend to zero
it becomes the hybrid model.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from .._runtime import Floats, Ints, Parameters
from .._vector_math import log_sums
from ..collapsed.quadrature import fast_log_count_integral
from ..decay import log_decay_integral
from ..model import log_scale
from .histories import HOUR, Histories

SPEEDS = np.linspace(-2.5, 2.5, 7)

_YOUNGEST = 1e-3  # An age of zero has no logarithm, and a millisecond tells as little.
_KNOT_SPACING = 0.5


class Components(NamedTuple):
    """A paper's model for each speed. Arrays broadcast to (draws, speeds, originals)."""

    log_weight: Floats
    log_scale: Floats
    lambda_: Floats
    psi: Floats
    theta: Floats
    tau: Floats


def mixture_components(parameters: Parameters, tweets: Histories) -> Components:
    """The components for draws of the mixture's parameters, each of shape (draws,)."""
    p = {name: np.reshape(value, (-1, 1, 1)) for name, value in parameters.items()}
    surprise = SPEEDS[:, None] - p["eta"] * tweets.z
    log_weight = -0.5 * surprise**2
    log_weight -= log_sums(log_weight)[:, None]
    lambda_ = p["lambda"] + p["omega"] * SPEEDS[:, None]
    level = p["alpha"] + p["beta"] * tweets.x + p["kappa"] * tweets.x**2 + p["gamma"] * tweets.z
    scale = level + p["rho"] / np.sqrt(p["tau"]) * surprise
    scale -= log_decay_integral(HOUR, lambda_, p["psi"], p["theta"])
    tau = p["tau"] / (1 - p["rho"] ** 2)
    return Components(log_weight, scale, lambda_, p["psi"], p["theta"], tau)


def paper_components(parameters: Parameters, tweets: Histories) -> Components:
    """Either of the paper's models, as a mixture of one."""
    p = {name: np.reshape(value, (-1, 1, 1)) for name, value in parameters.items()}
    zero = np.zeros_like(p["tau"])
    scale = log_scale(tweets.x, p)
    return Components(zero, scale, p["lambda"], p["psi"], p.get("theta", zero), p["tau"])


class AgeGrid:
    """Evaluates a smooth function of age at many ages, by a cubic spline in log age."""

    def __init__(self, ages: Floats) -> None:
        log_ages = np.log(np.maximum(ages, _YOUNGEST))
        low, high = log_ages.min() - 0.01, log_ages.max() + 0.01
        knots = np.linspace(low, high, 4 + int((high - low) / _KNOT_SPACING))
        self._ages = np.exp(knots)
        self._basis = CubicSpline(knots, np.eye(len(knots)))(log_ages).T.copy()

    def __call__(self, function: Callable[[Floats], Floats]) -> Floats:
        values = function(self._ages)
        return (values.reshape(-1, len(self._ages)) @ self._basis).reshape(*values.shape[:-1], -1)


class Joint(NamedTuple):
    """Each history's likelihood jointly with each speed, and the parts that forecasts reuse."""

    log_density: Floats
    log_integral: Floats
    log_count_integral: Floats


def joint(
    parts: Components, tweets: Histories, grid: AgeGrid, timing_weights: Floats | float = 1.0
) -> Joint:
    """The collapsed likelihood's term for each draw, speed and original, times the speed's chance.

    ``timing_weights`` scale the log density of each original's delays given its count.
    """
    log_integral = grid(lambda age: log_decay_integral(age, parts.lambda_, parts.psi, parts.theta))
    counting = count_integrals(tweets.counts, parts.log_scale + log_integral, parts.tau)
    density = -tweets.counts * log_integral
    density -= parts.lambda_ * tweets.totals(np.log(tweets.delays + parts.psi))
    density -= parts.theta * tweets.totals(tweets.delays)
    density *= timing_weights
    density += counting
    density += parts.log_weight
    return Joint(density, log_integral, counting)


def count_integrals(counts: Ints, mu: Floats, tau: Floats) -> Floats:
    """log I(m, μ, τ) for ``mu`` of shape (draws, speeds, originals)."""
    rows, taus = mu.reshape(-1, len(counts)), np.repeat(tau, mu.shape[1])
    return fast_log_count_integral(counts, rows, taus).reshape(mu.shape)

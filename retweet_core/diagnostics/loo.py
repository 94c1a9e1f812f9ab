"""Leave-one-tweet-out prediction, by Pareto-smoothed importance sampling (PSIS).

With its latent effect integrated out, one original has little pull on the few parameters that
remain. So the full posterior, reweighted, stands in for the posterior without that original.
"""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from .. import samplers
from .._runtime import Floats, Ints, progress_bar, thread_map
from .._vector_math import log_sums
from ..capture import Capture
from ..errors import quietly, require_whole, warn
from ..model import SLOPES, log_expected_count, log_scale
from ..samplers import Fit
from ..samplers.chains import array_stats
from ..samplers.fitting import resolve_seed
from ._counts import log_count_integrals, probability_below
from ._draws import blocks, checked_sample, log_integral_spline
from .scores import LeaveOneOut

# Weights that all lie within this factor of each other have no tail to smooth.
_EVEN_WEIGHTS = 2.0
_FEWEST_RESAMPLED, _RESAMPLED_IN_BLOCK = 40, 4000
_LEAST_PROBABILITY = 1e-300


def leave_one_out(
    fit: Fit,
    *,
    draws: int = 2000,
    max_refits: int = 5,
    seed: int | None = None,
    progress: bool | None = None,
) -> LeaveOneOut:
    """Predict each original from all the others, with its own latent effect integrated out.

    The arguments are those of ``held_out_check``.
    """
    sample, seed = checked_sample(fit, draws, 100), resolve_seed(seed)
    require_whole("max_refits", max_refits, 0)
    data, max_k = fit.capture.watched, min(0.7, 1 - 1 / math.log10(len(sample["tau"])))
    pareto_k, values = _reweight(fit, sample, progress)
    refitted = np.zeros(len(pareto_k), dtype=bool)
    influential = np.flatnonzero(pareto_k > max_k)
    for i in influential if len(influential) <= max_refits else ():
        if (exact := _refit(fit, data.rows[i], seed, progress)) is not None:
            values[:, i], refitted[i] = exact, True

    elpd, below, at_most, none = values
    jitter = np.random.default_rng(seed).random(len(elpd))
    pit = np.clip(below + jitter * (at_most - below), 0, 1)
    given_one = 1 - (1 - pit) / np.maximum(1 - none, _LEAST_PROBABILITY)
    columns = {
        "count": data.counts,
        "elpd": elpd,
        "pareto_k": pd.array(pareto_k, dtype="Float64"),
        "refitted": refitted,
        "pit": pit,
        "pit_retweeted": pd.array(np.where(data.counts, given_one.clip(0), np.nan), "Float64"),
    }
    pointwise = pd.DataFrame(columns, index=pd.Index(data.rows, name="row"))
    result = LeaveOneOut(capture=fit.capture, model=fit.model, pointwise=pointwise, max_k=max_k)
    warn(fit.capture.label, result.warnings)
    return result


def _reweight(fit: Fit, sample: dict[str, Floats], progress: bool | None) -> tuple[Floats, Floats]:
    """Each original's Pareto k, and a column of its elpd above its ``_count_distribution``."""
    capture, data, tau = fit.capture, fit.capture.watched, sample["tau"]
    log_integral = log_integral_spline(data.ages, sample)
    efficiency = min(1.0, fit.summary()["ess_bulk"].min() / len(tau))
    pareto_k, values = np.empty(len(data.rows)), np.empty((4, len(data.rows)))

    def leave_out(rows: Ints) -> None:
        count, log_g = int(data.counts[rows[0]]), log_integral(np.log(data.ages[rows]))
        mu = log_scale(data.x[rows, None], sample) + log_g
        log_density = log_count_integrals(count, mu, tau)
        if count:
            log_density += _log_decay_sums(capture, data.rows[rows], sample) - count * log_g
        log_weights, pareto_k[rows] = _smoothed_weights(log_density, efficiency)
        values[0, rows] = elpd = log_sums(log_weights + log_density)
        if count:
            values[1:, rows] = _count_distribution(count, mu, tau, np.exp(log_weights))
        else:
            values[1, rows], values[2:, rows] = 0.0, np.exp(elpd)
        bar.update(len(rows))

    order = np.argsort(data.counts, kind="stable")
    classes = np.split(order, np.flatnonzero(np.diff(data.counts[order])) + 1)
    with progress_bar("Leaving out", len(order), progress) as bar:
        thread_map(leave_out, [rows for same in classes for rows in blocks(same, len(tau))])
    return pareto_k, values


def _refit(fit: Fit, row: int, seed: int, progress: bool | None) -> list[float] | None:
    """One column of ``_reweight``'s values from a fit without that original, if it can be had."""
    capture, count = fit.capture, int(fit.capture.counts[row])
    if fit.log_evidence is None or count == len(capture.watched.delays):
        return None
    # At the window's end, an original leaves the likelihood but keeps its part in centring x.
    kept = np.arange(len(capture.counts)) != row
    rest = replace(
        capture,
        times=np.where(kept, capture.times, capture.duration),
        counts=capture.counts * kept,
        delays=capture.delays[kept[capture.owners]],
    )
    degree = sum(name in fit.draws for name in SLOPES)
    with quietly():
        refit = samplers.fit(
            rest, fit.model, priors=fit.priors, degree=degree, seed=seed, progress=progress
        )
    if refit.log_evidence is None:
        return None
    sample = refit.sample(2000)
    mu = log_expected_count(capture.ages[row], capture.x[row], sample)
    below, at_most, none = (
        probability_below(m, mu, sample["tau"]).mean() if m else 0.0 for m in (count, count + 1, 1)
    )
    return [fit.log_evidence - refit.log_evidence, below, at_most, none]


def _log_decay_sums(capture: Capture, rows: Ints, sample: dict[str, Floats]) -> Floats:
    """The summed log decay at the retweets of originals with one count: (originals, draws)."""
    columns = np.arange(capture.counts[rows[0]])
    delays = capture.delays[capture.offsets[rows, None] + columns]
    psi = sample["psi"]
    log_sums = sum(
        np.log(delays[:, part, None] + psi).sum(axis=1)
        for part in blocks(columns, len(rows) * len(psi))
    )
    return -sample["lambda"] * log_sums - sample.get("theta", 0.0) * delays.sum(axis=1)[:, None]


def _smoothed_weights(log_density: Floats, efficiency: float) -> tuple[Floats, Floats]:
    """Normalised log weights that undo each original's part in the fit, and their Pareto k."""
    log_weights = -log_density - log_sums(-log_density)[:, None]
    pareto_k = np.full(len(log_density), np.nan)
    for i in np.flatnonzero(np.ptp(log_density, axis=1) > math.log(_EVEN_WEIGHTS)):
        with np.errstate(all="ignore"):  # psislw takes the log likelihood, and negates it.
            smoothed, k = array_stats.psislw(log_density[i], r_eff=efficiency)
        if np.isfinite(k) and np.isfinite(smoothed.max()):
            log_weights[i], pareto_k[i] = smoothed, k
        else:
            pareto_k[i] = np.inf
    return log_weights, pareto_k


def _count_distribution(count: int, mu: Floats, tau: Floats, weights: Floats) -> Floats:
    """The predictive probabilities of fewer than ``count``, at most ``count``, and none.

    They come from a weighted sample of the draws, stratified by μ. It is largest for rare counts,
    which lie in the tail, where the probabilities vary most between draws.
    """
    order = np.argsort(mu, axis=1)
    mass = np.cumsum(np.take_along_axis(weights, order, axis=1), axis=1)
    size = int(np.clip(_RESAMPLED_IN_BLOCK // len(mu), _FEWEST_RESAMPLED, len(tau)))
    levels = (np.arange(size) + 0.5) / size
    chosen = np.array([o[np.searchsorted(m, levels)] for o, m in zip(order, mass, strict=True)])
    mu, tau = np.take_along_axis(mu, chosen, axis=1), tau[chosen]
    return np.array([probability_below(m, mu, tau).mean(axis=1) for m in (count, count + 1, 1)])

"""The posterior of the mixture's parameters."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._display import as_html
from .._runtime import Floats, serial_blas
from .._vector_math import log_sums
from ..capture import Capture
from ..errors import warn
from ..samplers.chains import THIN_DATA
from ..samplers.fitting import require_retweets, resolve_seed
from .histories import Histories
from .importance import resample_density
from .mixture import AgeGrid, joint, mixture_components

#: A parameter is ``function(u)``, and u has a normal prior: (function, mean, sd).
PRIORS: dict[str, tuple[Callable[[Floats], Floats], float, float]] = {
    "alpha": (np.positive, -1.0, 3.0),
    "beta": (np.positive, 0.0, 1.0),
    "kappa": (np.positive, 0.0, 0.25),
    "gamma": (np.positive, 0.0, 0.5),
    "lambda": (np.positive, 1.0, 0.5),
    # At ω = 0, η and ρ lose their meaning and the posterior is a funnel. The floor keeps it out.
    "omega": (lambda u: 0.05 + np.exp(u), math.log(0.2), 0.75),
    "eta": (np.positive, 0.0, 0.5),
    "psi": (np.exp, math.log(60.0), 2.0),
    "theta": (np.exp, -math.log(3 * 86_400), 1.5),
    "tau": (np.exp, 0.0, 1.5),
    "rho": (np.tanh, 0.0, 0.75),
}

#: A capture with more retweeted originals than this is thinned, which bounds a fit's time.
MOST_RETWEETED = 3000

#: In a fit, one original's delays weigh as this many at most. Thousands would pin its exponent
#: more finely than the grid of speeds, and put a mode wherever a speed happened to match it.
MOST_TIMED = 100

_CELL = 0.5
_BATCH_ELEMENTS = 10_000  # Keeps a batch's arrays in the processor's cache.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MixtureFit:
    """Draws from the mixture's posterior, made by :func:`fit_mixture`.

    Its attributes mean what they do in a :class:`~retweet_core.Fit`, but ``draws`` are flat arrays
    from importance resampling, and ``diagnostics`` has their ``ess`` and ``pareto_k``.
    """

    capture: Capture
    draws: Mapping[str, Floats]
    converged: bool
    warnings: tuple[str, ...]
    diagnostics: Mapping[str, float]
    seed: int
    model: str = "mixture"

    def summary(self) -> pd.DataFrame:
        """A row for each parameter: mean, sd and quantiles."""
        table = pd.DataFrame(dict(self.draws)).describe([0.025, 0.5, 0.975]).T
        table = table.rename(columns={"std": "sd"}).rename_axis("parameter")
        return table[["mean", "sd", "2.5%", "50%", "97.5%"]]

    def _heading(self) -> list[str]:
        verdict = [] if self.converged else ["NOT CONVERGED: do not use these numbers."]
        return [f"Mixture model of {self.capture.label}", *verdict, *self.warnings]

    def __repr__(self) -> str:
        table = self.summary().to_string(float_format="{:.4g}".format)
        return "\n".join([*self._heading(), "", table])

    def _repr_html_(self) -> str:
        return as_html(self._heading(), self.summary(), float_format="{:.4g}".format)


@serial_blas
def fit_mixture(
    capture: Capture, *, seed: int | None = None, progress: bool | None = None
) -> MixtureFit:
    """Fit the hybrid model with a decay for each original, to forecast from more than once.

    An original's exponent has centre ``lambda`` and spread ``omega``. The log of its expected
    retweets in its first hour has centre ``alpha`` and precision ``tau``, and ``rho`` is the
    correlation of the two. Crowding, the log of the originals posted in the hour before it, moves
    the level by ``gamma`` and the exponent by about ``eta * omega``. The priors are weak, and the
    same for every capture.

    Parameters
    ----------
    capture : Capture
    seed : int, optional
    progress : bool, optional
        Whether long work shows a progress bar. By default it does in a terminal or notebook.

    Warns
    -----
    FitWarning
        For each entry of the result's ``warnings``.
    """
    require_retweets(capture)
    seed = resolve_seed(seed)
    tweets, notes = _choose_originals(capture)
    log_likelihood = pooled_log_likelihood(tweets)

    def log_posterior(points: Floats) -> Floats:
        # The prior has no mass worth keeping past eight sds, where the likelihood can overflow.
        inside = np.abs(points).max(axis=1) < 8
        values = np.full(len(points), -np.inf)
        values[inside] = log_likelihood(points[inside]) - 0.5 * (points[inside] ** 2).sum(axis=1)
        return values

    rng = np.random.default_rng(seed)
    run = resample_density(log_posterior, np.zeros(len(PRIORS)), rng, progress)
    warn(capture.label, (*run.problems, *notes))
    return MixtureFit(
        capture=capture,
        draws=to_parameters(run.points),
        converged=not run.problems,
        warnings=(*run.problems, *notes),
        diagnostics={"ess": run.ess, "pareto_k": run.pareto_k},
        seed=seed,
    )


def to_parameters(points: Floats) -> dict[str, Floats]:
    """The parameters at ``points`` (..., parameters), whose prior is standard normal."""
    return {
        name: function(mean + sd * points[..., column])
        for column, (name, (function, mean, sd)) in enumerate(PRIORS.items())
    }


def pooled_log_likelihood(tweets: Histories) -> Callable[[Floats], Floats]:
    """The collapsed log likelihood, as a function of a batch of points."""
    pooled, weights = _pool_unretweeted(tweets)
    grid = AgeGrid(pooled.ages)
    timing_weights = MOST_TIMED / np.maximum(pooled.counts, MOST_TIMED)
    batch = 1 + _BATCH_ELEMENTS // (len(weights) + len(pooled.delays) // 10)

    def log_likelihood(points: Floats) -> Floats:
        values = np.empty(len(points))
        for first in range(0, len(points), batch):
            parts = mixture_components(to_parameters(points[first : first + batch]), pooled)
            terms = joint(parts, pooled, grid, timing_weights).log_density
            values[first : first + batch] = log_sums(terms) @ weights
        return values

    return log_likelihood


def _pool_unretweeted(tweets: Histories) -> tuple[Histories, Floats]:
    """Replace the originals with no retweet by the means of small cells, weighted by size."""
    silent = np.column_stack([tweets.x, tweets.z, np.log(tweets.ages)])[tweets.counts == 0]
    cells = pd.DataFrame(silent).groupby(list(np.floor(silent / _CELL).T))
    x, z, log_ages = cells.mean().to_numpy().T
    # The count integral is quickest with similar counts adjacent.
    rest = tweets.take(np.argsort(tweets.counts, kind="stable")[len(silent) :])
    pooled = Histories(
        x=np.concatenate([x, rest.x]),
        z=np.concatenate([z, rest.z]),
        ages=np.concatenate([np.exp(log_ages), rest.ages]),
        counts=np.concatenate([np.zeros(len(x), dtype=np.int64), rest.counts]),
        delays=rest.delays,
    )
    return pooled, np.concatenate([cells.size(), np.ones(len(rest.x))])


def _choose_originals(capture: Capture) -> tuple[Histories, list[str]]:
    """The originals to fit, and what to say if they are few or were thinned."""
    rows = capture.watched.rows
    retweeted = np.count_nonzero(capture.watched.counts)
    notes = []
    if retweeted < THIN_DATA:
        notes.append(
            f"Only {retweeted} of the originals were retweeted, and with fewer than {THIN_DATA} "
            "the priors shape the result. Collect for longer."
        )
    if retweeted > MOST_RETWEETED:
        kept = len(rows) * MOST_RETWEETED // retweeted
        notes.append(
            f"To save time the parameters were fitted to {kept:,} of the {len(rows):,} originals, "
            "evenly spaced. Each original's forecast still uses all its own retweets."
        )
        rows = rows[np.argsort(capture.times[rows])][np.arange(kept) * len(rows) // kept]
    return Histories.of(capture).take(rows), notes

"""``forecast``: check the request, fit if need be, and summarise each predictive distribution."""

import math
import numbers

import numpy as np
import pandas as pd

from .. import samplers
from .._runtime import Floats, Ints, progress_bar, serial_blas, thread_map
from ..capture import Capture
from ..errors import InputError, require_choice, require_whole, warn
from ..model import MODELS
from ..samplers import Fit
from ..samplers.fitting import resolve_seed
from .fitting import MixtureFit, fit_mixture
from .histories import Histories, crowding
from .predictive import Growth
from .result import Forecast

#: The default comes first.
FORECASTERS = ("mixture", *MODELS)

_BLOCK_ELEMENTS = 250_000
_LONGEST_HORIZON = 1e10


@serial_blas
def forecast(
    source: Capture | Fit | MixtureFit,
    horizon: float,
    *,
    model: str | None = None,
    tweets: Capture | None = None,
    level: float = 0.9,
    draws: int = 2000,
    seed: int | None = None,
    progress: bool | None = None,
) -> Forecast:
    """Predict each original's retweet count at a later time.

    A forecast rests on the original's followers and its retweets so far, if any. Its interval
    carries the uncertainty of the parameters, of the original's own effects, and of the count.

    Parameters
    ----------
    source : Capture, Fit or MixtureFit
        A capture to fit, or a fit already made.
    horizon : float
        Seconds past the end of the window of the originals that are forecast.
    model : {"mixture", "power_law", "hybrid"}, optional
        What to fit to a capture. The default, ``"mixture"``, gives each original its own decay
        (see :func:`~retweet_core.forecasting.fit_mixture`). The others are the paper's, which
        tend to predict too much growth for young tweets at a live event.
    tweets : Capture, optional
        Originals to forecast in place of the fitted ones; the fit need not have seen them. The
        mixture measures how busy the stream was from this capture, so pass all its originals.
    level : float
        The probability of the central intervals.
    draws : int
        Predictive draws for each original's quantiles. The mean is found by quadrature.
    seed : int, optional
        The same seed gives the same forecast, on any number of cores.
    progress : bool, optional
        Whether long work shows a progress bar. By default it does in a terminal or notebook.

    Returns
    -------
    Forecast
        Its ``table`` has a row for each original.

    Warns
    -----
    FitWarning
        For each entry of the result's ``warnings`` that an earlier fit has not already raised.

    Examples
    --------
    >>> import retweet_core as rc
    >>> capture = rc.load_dataset("synthetic-handmaids")
    >>> list(rc.forecast(capture, horizon=3600, seed=1).table)
    ['id', 'observed', 'mean', 'median', 'lower', 'upper']
    """
    if not (isinstance(horizon, numbers.Real) and 0 <= float(horizon) <= _LONGEST_HORIZON):
        raise InputError(f"horizon is {horizon!r}; use seconds, from 0 to {_LONGEST_HORIZON:g}.")
    if not (isinstance(level, numbers.Real) and 0 < float(level) < 1):
        raise InputError(f"level is {level!r}; use a probability between 0 and 1, such as 0.9.")
    # At least five draws must fall beyond each end of the interval.
    require_whole("draws", draws, math.ceil(round(10 / (1 - level), 6)))
    if not isinstance(tweets, Capture | None):
        raise InputError(f"tweets is a {type(tweets).__name__}; use a Capture from read_capture.")
    seed = resolve_seed(seed)
    fit = _fit(source, model, seed, progress)
    tweets = tweets or fit.capture

    growth = np.full((4, len(tweets.ids)), 0.0 if fit.converged else np.nan)
    if fit.converged and horizon > 0:
        histories = Histories.of(tweets, fit.capture)
        growth = _summarise(fit, histories, float(horizon), float(level), draws, seed, progress)
    table = pd.DataFrame({"id": tweets.ids, "observed": tweets.counts})
    for name, values in zip(("mean", "median", "lower", "upper"), growth, strict=True):
        table[name] = tweets.counts + values
    whole = "int64" if fit.converged else "Int64"
    types = {"mean": float if fit.converged else "Float64"}
    table = table.astype(types | dict.fromkeys(("median", "lower", "upper"), whole))

    cautions = _cautions(fit, tweets, horizon)
    warn(tweets.label, cautions)
    return Forecast(
        table=table,
        label=tweets.label,
        model=fit.model,
        horizon=float(horizon),
        level=float(level),
        converged=fit.converged,
        warnings=(*fit.warnings, *cautions),
        seed=seed,
    )


def _fit(
    source: Capture | Fit | MixtureFit, model: str | None, seed: int, progress: bool | None
) -> Fit | MixtureFit:
    if isinstance(source, Fit | MixtureFit):
        if model not in (None, source.model):
            raise InputError(f"model is {model!r}, but the fit is of {source.model!r}; omit it.")
        return source
    model = FORECASTERS[0] if model is None else model
    require_choice("model", model, FORECASTERS)
    if model == "mixture":
        return fit_mixture(source, seed=seed, progress=progress)
    return samplers.fit(source, model, seed=seed, progress=progress)


def _summarise(
    fit: Fit | MixtureFit,
    tweets: Histories,
    horizon: float,
    level: float,
    draws: int,
    seed: int,
    progress: bool | None,
) -> Floats:
    """The mean, median, lower and upper of each original's growth, a block at a time."""
    tail = (1 - level) / 2
    summary = np.zeros((4, len(tweets.ages)))
    # Originals of like age need few knots in their spline.
    order = np.argsort(tweets.ages, kind="stable")
    size = max(1, _BLOCK_ELEMENTS // max(draws, 2000))
    blocks = [order[first : first + size] for first in range(0, len(order), size)]

    def fill(job: tuple[Ints, np.random.Generator]) -> None:
        rows, rng = job
        growth = Growth(fit, tweets.take(rows), horizon)
        summary[0, rows] = growth.mean()
        # By Markov's inequality, the others' quantiles are all zero.
        active = np.flatnonzero(summary[0, rows] > tail)
        if len(active):
            sample = growth.sample(draws, rng, active)
            quantiles = np.quantile(sample, [0.5, tail, 1 - tail], axis=0, method="inverted_cdf")
            summary[1:, rows[active]] = quantiles
        bar.update(len(rows))

    # The second word keeps these draws apart from the fit's, which has the same seed.
    generators = np.random.default_rng([seed, 1]).spawn(len(blocks))
    with progress_bar("Forecasting", len(order), progress) as bar:
        thread_map(fill, zip(blocks, generators, strict=True))
    return summary


def _cautions(fit: Fit | MixtureFit, tweets: Capture, horizon: float) -> list[str]:
    if not fit.converged:
        return ["The fit did not converge, so there is no forecast. Try another seed or model."]
    cautions = []
    oldest = fit.capture.ages.max()
    if horizon > oldest:
        cautions.append(
            f"The horizon is {horizon:,.0f} s, and no fitted original was watched for more than "
            f"{oldest:,.0f} s. The forecast extrapolates the decay; a shorter one is safer."
        )
    quietest = crowding(fit.capture).min()
    if isinstance(fit, MixtureFit) and np.median(crowding(tweets)) < quietest - math.log(2):
        cautions.append(
            "These originals come at under half the rate of the fitted capture's quietest hour, "
            "and are forecast as if posted in that hour. If they are a selection, pass them all."
        )
    return cautions

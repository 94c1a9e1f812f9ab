"""The observed decay of the retweet rate, beside what each fitted model expects of it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from .._runtime import Floats
from ..capture import Capture
from ..decay import log_decay_integral
from ..errors import InputError, require_whole
from ..model import decay_shape
from ..samplers import Fit
from ._draws import checked_sample

_FIRST_EDGE = 10.0
_DRAWS = 40


def observed_decay(fits: Mapping[str, Fit], *, bins_per_decade: int = 3) -> pd.DataFrame:
    """Count retweets by their delay, with the exposure and each model's expected count.

    An original is watched only until the window ends, so few originals can show a long delay. A
    bin's exposure is the time that all originals together were watched at those delays, and
    ``retweets / exposure`` is the observed rate for one original.

    A model's expected count is conditional on each original's total: by (6), its :math:`m_i`
    retweets fall in a bin in proportion to the part of :math:`H_i` that lies there. Popularity
    cancels, so that only the shape of the decay is compared.

    Parameters
    ----------
    fits : mapping of str to Fit
        Converged fits of one capture, by model.
    bins_per_decade : int
        Bins for each factor of ten in the delay.

    Returns
    -------
    DataFrame
        A row a bin: ``lower`` and ``upper`` (seconds), ``retweets``, ``exposure`` (seconds, summed
        over originals), and the posterior mean of the expected count under each key of ``fits``.
    """
    require_whole("bins_per_decade", bins_per_decade, 1)
    if not isinstance(fits, Mapping) or not fits:
        raise InputError("fits must map each model's name to its Fit.")
    samples = {name: checked_sample(fit, _DRAWS, 1) for name, fit in fits.items()}
    capture, *others = (fit.capture for fit in fits.values())
    if not all(np.array_equal(capture.delays, other.delays) for other in others):
        raise InputError("The fits are of different captures. Give fits of one.")
    data = capture.watched
    edges = _edges(data.ages.max(), bins_per_decade)
    table = pd.DataFrame(
        {
            "lower": edges[:-1],
            "upper": edges[1:],
            "retweets": np.histogram(data.delays.clip(max=edges[-1]), edges)[0],
            "exposure": np.diff([np.minimum(data.ages, edge).sum() for edge in edges]),
        }
    )
    for name, sample in samples.items():
        shapes = np.column_stack(np.broadcast_arrays(*decay_shape(sample)))
        table[name] = np.mean([_expected(capture, edges, shape) for shape in shapes], axis=0)
    return table


def _edges(oldest: float, per_decade: int) -> Floats:
    first = min(_FIRST_EDGE, oldest / 10)
    edges = np.geomspace(first, oldest, 1 + round(per_decade * np.log10(oldest / first)))[:-1]
    if first == _FIRST_EDGE:
        edges = np.floor(edges) + 0.5  # Halfway between ticks, so that rounding favours no bin.
    return np.unique([0, *edges, oldest])


def _expected(capture: Capture, edges: Floats, shape: Floats) -> Floats:
    data = capture.watched
    ages, counts = data.ages[data.counts > 0], data.counts[data.counts > 0]
    log_shares = log_decay_integral(edges, *shape)[:, None] - log_decay_integral(ages, *shape)
    return np.diff(np.exp(np.minimum(log_shares, 0)) @ counts)

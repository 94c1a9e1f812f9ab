"""What the checks share: a fit's draws, met by its originals a block at a time."""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import CubicSpline

from .._runtime import Floats, Ints
from ..decay import log_decay_integral
from ..errors import InputError, require_whole
from ..model import decay_shape
from ..samplers import Fit

_BLOCK_ELEMENTS = 250_000
_KNOTS_PER_E_FOLD = 12


def checked_sample(fit: Fit, draws: int, least: int) -> dict[str, Floats]:
    """Evenly spaced draws of a fit, which must have converged."""
    if not isinstance(fit, Fit):
        raise InputError(f"Expected a Fit, not a {type(fit).__name__}. Get one from fit.")
    require_whole("draws", draws, least)
    if not fit.converged:
        raise InputError(
            f"{fit.capture.label}: the fit has not converged, so a check of it would mean "
            "nothing. Follow its warnings and fit again."
        )
    return fit.sample(draws)


def blocks(rows: Ints, draws: int) -> Iterator[Ints]:
    """``rows`` in pieces small enough that a piece by ``draws`` takes a few megabytes."""
    size = max(1, _BLOCK_ELEMENTS // draws)
    return (rows[first : first + size] for first in range(0, len(rows), size))


def log_integral_spline(ages: Floats, sample: dict[str, Floats]) -> CubicSpline:
    """log G as a function of log age, with a column for each draw. It is good to about 1e-6."""
    low, high = np.log(ages.min()), np.log(ages.max()) + 0.5
    knots = np.linspace(low, high, int(min(_KNOTS_PER_E_FOLD * (high - low), 1000)))
    return CubicSpline(knots, log_decay_integral(np.exp(knots)[:, None], *decay_shape(sample)))

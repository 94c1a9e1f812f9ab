"""The collapsed likelihood for many draws at once, at a cost that hardly grows with the data."""

import itertools
import math

import numpy as np
from numpy.polynomial import legendre
from scipy.special import gammaln

from .._runtime import Floats, Ints, Parameters
from ..capture import Capture
from ..decay import log_decay_integral
from ..model import SLOPES, decay_shape
from .compression import compress, gauss_rule
from .quadrature import fast_log_count_integral

#: Originals are compressed in bands of retweet count, which start at these counts.
_BANDS = (0, 1, 2, 4, 16)
_BATCH_ELEMENTS = 2**18  # Smaller batches would make threads queue for the GIL.


class TunedLikelihood:
    """:func:`exact_log_likelihood` with the originals and the delays compressed.

    An original's term is a smooth function of its count, its x and its log age, and a retweet's
    is one of its log delay. So a few weighted pseudo-originals and pseudo-delays give the same
    sums. Call it with arrays of draws, all of one shape.

    Parameters
    ----------
    capture : Capture
    level : int
        Each step up gives every axis half as many nodes again.
    """

    def __init__(self, capture: Capture, level: int = 0) -> None:
        _, x, ages, counts, delays = capture.watched
        log_ages = np.log(ages)
        # Errors add up over originals, so larger captures start on finer grids.
        fineness = 1.5**level * (1 + 0.2 * max(math.log10(len(ages) / 2000), 0))
        self._precision = min(math.log(len(ages)) + 8 + 3 * level, 34)

        (log_counts, nodes_x, nodes_age), self._weights = _compress_bands(
            counts, x, log_ages, fineness
        )
        self._counts = np.maximum(np.expm1(log_counts), 0)
        self._powers = nodes_x ** np.arange(1, len(SLOPES) + 1)[:, None]
        # It is I / m! that is smooth in the count, so the factorials are put back apart.
        self._constant = gammaln(counts + 1).sum() - self._weights @ gammaln(self._counts + 1)

        order = round(24 * fineness)
        retweeted = counts > 0
        age_nodes, self._age_weights = _compress_line(log_ages[retweeted], order, counts[retweeted])
        log_delays, self._delay_weights = _compress_line(np.log(delays), order)
        self._delays, self._total_delay = np.exp(log_delays), delays.sum()

        grid, rows = np.unique(np.concatenate([nodes_age, age_nodes]), return_inverse=True)
        self._term_rows, self._age_rows = np.split(rows, [len(nodes_age)])
        self._first_age = math.exp(grid[0])
        self._times, self._integrator = _integrator(grid, round(8 * fineness))

    @property
    def terms(self) -> int:
        """The number of pseudo-originals."""
        return len(self._weights)

    def __call__(self, parameters: Parameters) -> Floats:
        """The log likelihood of each draw. It is -inf where the numbers overflow."""
        arrays = np.broadcast_arrays(*parameters.values())
        flat = {name: array.flatten() for name, array in zip(parameters, arrays, strict=True)}
        flat.setdefault("theta", np.zeros(arrays[0].size))
        result = np.empty(arrays[0].size)
        batch = max(1, _BATCH_ELEMENTS // self.terms)
        with np.errstate(all="ignore"):
            for first in range(0, len(result), batch):
                part = slice(first, first + batch)
                result[part] = self._evaluate({name: v[part] for name, v in flat.items()})
        return np.where(np.isfinite(result), result, -np.inf).reshape(arrays[0].shape)

    def _evaluate(self, draws: dict[str, Floats]) -> Floats:
        lambda_, psi, theta = decay_shape(draws)
        log_integral = self._log_integral(lambda_, psi, theta)
        slopes = np.column_stack([draws.get(name, np.zeros(len(psi))) for name in SLOPES])
        mu = slopes @ self._powers
        mu += np.take(log_integral + np.log(draws["phi"])[:, None], self._term_rows, axis=1)
        counting = fast_log_count_integral(self._counts, mu, draws["tau"], self._precision)
        return (
            counting @ self._weights
            + self._constant
            - log_integral[:, self._age_rows] @ self._age_weights
            - lambda_ * (np.log(self._delays + psi[:, None]) @ self._delay_weights)
            - theta * self._total_delay
        )

    def _log_integral(self, lambda_: Floats, psi: Floats, theta: Floats) -> Floats:
        """log G at every age of the grid: exact at the first, and by quadrature from there."""
        first = log_decay_integral(self._first_age, lambda_, psi, theta)[:, None]
        decay = -lambda_[:, None] * np.log(self._times + psi[:, None])
        decay -= theta[:, None] * self._times + first
        return first + np.log1p(np.exp(decay) @ self._integrator)


def _compress_bands(
    counts: Ints, x: Floats, log_ages: Floats, fineness: float
) -> tuple[Floats, Floats]:
    """Pseudo-originals, as rows of log(1 + count), x and log age, and their weights."""
    parts = []
    for low, high in itertools.pairwise([*_BANDS, math.inf]):
        rows = np.flatnonzero((counts >= low) & (counts < high))
        if len(rows):
            rows = rows[np.argsort(counts[rows], kind="stable")]
            points = np.array([np.log1p(counts[rows]), x[rows], log_ages[rows]])
            orders = (3, 8, 6) if low < 4 else (4, 4, 4)
            parts.append(compress(points, [round(order * fineness) for order in orders]))
    return np.hstack([nodes for nodes, _ in parts]), np.concatenate([w for _, w in parts])


def _compress_line(values: Floats, order: int, mass: Ints | None = None) -> tuple[Floats, Floats]:
    weights = np.ones(len(values)) if mass is None else mass.astype(float)
    if len(values) <= order:
        return values, weights
    rule = gauss_rule(values, order, weights)
    return rule.nodes, rule.weights * weights.sum()


def _integrator(log_ages: Floats, order: int) -> tuple[Floats, Floats]:
    """Times, and the matrix that takes a function there to its integral up to each age.

    The integrals start at the first age, and use Gauss–Legendre panels in log time.
    """
    span = max(log_ages[-1] - log_ages[0], 1e-9)
    panels = math.ceil(span)
    half = span / panels / 2
    centres = log_ages[0] + half * (1 + 2 * np.arange(panels))
    nodes, _ = legendre.leggauss(order)
    lagrange = np.linalg.inv(legendre.legvander(nodes, order - 1))
    reach = np.clip((log_ages - centres[:, None]) / half, -1, 1)
    partial = legendre.legval(reach, legendre.legint(lagrange, lbnd=-1))  # node, panel, age
    partial[:, reach == -1] = 0  # Rounding here would swamp a steeply rising function.
    times = np.exp(centres + half * nodes[:, None])
    return times.ravel(), (half * times[..., None] * partial).reshape(times.size, -1)

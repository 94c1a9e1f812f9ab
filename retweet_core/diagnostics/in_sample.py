"""The paper's checks (section 5), which reuse each original's own latent effect."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._display import rows_as_html
from .._runtime import Floats, Ints, progress_bar, thread_map
from ..collapsed import draw_effects
from ..errors import InputError
from ..model import log_scale
from ..samplers import Fit
from ..samplers.fitting import resolve_seed
from ._draws import blocks, checked_sample, log_integral_spline


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PredictiveCheck:
    """The result of :func:`predictive_check`.

    Attributes
    ----------
    label : str
        The capture's label.
    counts : DataFrame
        A row for each original that was watched for some time, indexed by its row in the capture:
        its ``actual`` count, and the ``mean``, ``lower`` and ``upper`` of its predicted count.
    level : float
        The probability of the intervals.
    chi2_actual, chi2_simulated : array, shape (draws,)
        The discrepancy (17) at each draw, for the actual counts and for simulated ones.
    """

    label: str
    counts: pd.DataFrame
    level: float
    chi2_actual: Floats
    chi2_simulated: Floats

    @property
    def p_value(self) -> float:
        """The share of draws at which the simulated discrepancy exceeds the actual one."""
        return float(np.mean(self.chi2_simulated > self.chi2_actual))

    @property
    def p_value_se(self) -> float:
        """The p-value's Monte Carlo standard error, taking the thinned draws as independent."""
        return float(np.sqrt(self.p_value * (1 - self.p_value) / len(self.chi2_actual)))

    @property
    def coverage(self) -> float:
        """The share of actual counts that lie inside their intervals."""
        table = self.counts
        return float(table["actual"].between(table["lower"], table["upper"]).mean())

    def __repr__(self) -> str:
        return (
            f"In-sample check of {self.label}: posterior predictive p = {self.p_value:.2f} ± "
            f"{self.p_value_se:.2f}; {self.coverage:.1%} of counts lie in their "
            f"{100 * self.level:g}% intervals."
        )

    def _repr_html_(self) -> str:
        rows = {
            "Capture": self.label,
            "Posterior predictive p": f"{self.p_value:.2f} ± {self.p_value_se:.2f}",
            f"Counts in their {100 * self.level:g}% intervals": f"{self.coverage:.1%}",
        }
        return rows_as_html("In-sample check", rows)


def predictive_check(
    fit: Fit,
    *,
    draws: int = 1000,
    level: float = 0.95,
    seed: int | None = None,
    progress: bool | None = None,
) -> PredictiveCheck:
    """Predict each original's count from (16), and compare χ² discrepancies (17).

    Each effect ε is drawn given its own original's count, so the prediction has seen the answer
    and nearly any model passes. :func:`held_out_check` is the sterner test.

    Parameters
    ----------
    fit : Fit
        A converged fit from either sampler.
    draws : int
        How many of its draws to use. Memory does not grow with originals × draws.
    level : float
        The probability of the central intervals.
    seed : int, optional
    progress : bool, optional
        Whether long work shows a progress bar.
    """
    sample = checked_sample(fit, draws, 20)
    if not 0 < level < 1:
        raise InputError(f"level is {level!r}; use a probability between 0 and 1, such as 0.95.")
    data, tau, seed = fit.capture.watched, sample["tau"], resolve_seed(seed)
    log_integral = log_integral_spline(data.ages, sample)
    tails = [(1 - level) / 2, (1 + level) / 2]
    means, bounds = np.empty(len(data.rows)), np.empty((2, len(data.rows)), dtype=np.int64)

    def predict(rows: Ints) -> Floats:
        rng = np.random.default_rng([seed, rows[0]])
        actual = data.counts[rows, None]
        mu = log_scale(data.x[rows, None], sample) + log_integral(np.log(data.ages[rows]))
        expected = np.exp(mu + draw_effects(actual, mu, tau, rng))
        simulated = rng.poisson(expected)
        means[rows] = expected.mean(axis=1)
        bounds[:, rows] = np.quantile(simulated, tails, axis=1, method="inverted_cdf")
        bar.update(len(rows))
        return np.array([_discrepancy(counts, mu, tau) for counts in (actual, simulated)])

    chi2 = np.zeros((2, len(tau)))
    pieces = list(blocks(np.arange(len(data.rows)), len(tau)))
    with progress_bar("Predicting", len(data.rows), progress) as bar:
        for first in range(0, len(pieces), 64):
            chi2 += sum(thread_map(predict, pieces[first : first + 64]))
    columns = {"actual": data.counts, "mean": means, "lower": bounds[0], "upper": bounds[1]}
    return PredictiveCheck(
        label=fit.capture.label,
        counts=pd.DataFrame(columns, index=pd.Index(data.rows, name="row")),
        level=level,
        chi2_actual=chi2[0],
        chi2_simulated=chi2[1],
    )


def _discrepancy(counts: Ints, mu: Floats, tau: Floats) -> Floats:
    """(17) with exp(1/τ) cancelled above and below, so that a small τ does not overflow."""
    ratio = counts * np.exp(np.minimum(-mu - 0.5 / tau, 300.0))
    return np.sum((ratio - 1) ** 2, axis=0) * np.exp(-1 / tau) / -np.expm1(-1 / tau)

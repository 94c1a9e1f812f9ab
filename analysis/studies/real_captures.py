"""Fit both models to the four real captures, and record aggregates for the chapter on them."""

import warnings

import numpy as np
import pandas as pd

import retweet_core as rc
from book import support
from retweet_core.model import MODELS
from retweet_core.selection import from_fits

SEED = 1
NAMES = tuple(rc.datasets.REAL)
_COUNTS = ("originals", "retweets", "top_retweets", "orphans", "duplicates", "duration")


def available() -> bool:
    """Whether all four captures have been downloaded."""
    return all(map(rc.datasets.is_available, NAMES))


def fit_both(capture: rc.Capture) -> dict[str, rc.Fit]:
    """Converged fits of both models. Their warning that λ is at its bound becomes a column."""
    with warnings.catch_warnings(action="ignore", category=rc.FitWarning):
        fits = {model: support.fit(capture, model, seed=SEED) for model in MODELS}
    for fit in fits.values():
        if not fit.converged:
            raise rc.InputError(f"{capture.label}: {' '.join(fit.warnings)}")
    return fits


def analyse(capture: rc.Capture) -> tuple[dict[str, float], pd.DataFrame]:
    """One capture's row of results, and its table of observed and expected decay."""
    fits = fit_both(capture)
    row = {key: capture.describe()[key] for key in _COUNTS}
    for number, fit in enumerate(fits.values()):
        decay = fit.draws["lambda"]
        row |= {f"lambda_{number}": decay.mean(), f"lambda_{number}_sd": decay.std()}
    cut_offs = np.quantile(1 / fits["hybrid"].draws["theta"], [0.5, 0.025, 0.975])
    row |= dict(zip(("cut_off", "cut_off_low", "cut_off_high"), cut_offs, strict=True))
    factor = from_fits(*fits.values())
    row |= {"log_b10": factor.log_b10, "log_b10_se": factor.se}
    return row, rc.diagnostics.observed_decay(fits)


def compute() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The results, a row a capture, and the decay, a row a capture and bin."""
    rows, decays = zip(*(analyse(rc.load_dataset(name)) for name in NAMES), strict=True)
    return (
        pd.DataFrame(rows, index=pd.Index(NAMES, name="name")),
        pd.concat(decays, keys=NAMES, names=["name", "bin"]),
    )


def results() -> tuple[support.Result, support.Result]:
    """Both tables: recomputed if the captures are here, and otherwise as recorded."""
    if available():
        summary, decay = compute()
        return support.Result(summary), support.Result(decay)
    return support.recorded("real_captures"), support.recorded("real_captures_decay")


def with_other_priors(summary: pd.DataFrame) -> pd.DataFrame:
    """``summary``, which is under the paper's priors, with what the study of priors recorded."""
    fits = support.recorded("variants").table.query("priors == 'unit-free' and degree == 2")
    columns = {}
    for key, free in (("log_b10_unit_free", False), ("log_b10_free_lambda", True)):
        pairs = fits[fits["free"] == free].pivot(index="name", columns="model")
        columns[key] = pairs["log_evidence", "hybrid"] - pairs["log_evidence", "power_law"]
        columns[f"{key}_se"] = np.hypot(pairs["se", "hybrid"], pairs["se", "power_law"])
    freed = fits.query("free and model == 'power_law'").set_index("name")
    return summary.assign(**columns, lambda_free=freed["lambda"], lambda_free_sd=freed["lambda_sd"])


if __name__ == "__main__":
    for name, table in zip(("real_captures", "real_captures_decay"), compute(), strict=True):
        support.record(name, table, notes={"seed": SEED})

"""Fit both models to the real capture elgl19, and record what the application chapter shows."""

import warnings

import pandas as pd

import retweet_core as rc
from book import support

NAME = "elgl19"
SEED = 1
TABLES = ("elgl19_posterior", "elgl19_comparison")


def compute() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The posteriors, a row a model and parameter; and one row of counts and Bayes factors."""
    capture = rc.load_dataset(NAME)
    with warnings.catch_warnings(action="ignore", category=rc.FitWarning):
        fits = {model: support.fit(capture, model, seed=SEED) for model in rc.model.MODELS}
        factor = support.bayes_factor(capture, seed=SEED)
    if factor.log_b10 is None or not all(fit.converged for fit in fits.values()):
        raise rc.InputError(f"{NAME}: a fit did not converge. Is the file the published one?")
    posterior = pd.concat({model: fit.summary() for model, fit in fits.items()}, names=["model"])
    comparison = {key: capture.describe()[key] for key in ("originals", "retweets", "duration")}
    comparison |= {
        "log_b10": factor.log_b10,
        "se": factor.se,
        "verdict": factor.verdict,
        "log_b10_unit_free": factor.diagnostics["log_b10_other_priors"],
        "cpu_seconds": sum(fit.cpu_seconds for fit in fits.values()),
    }
    return posterior, pd.DataFrame([comparison])


def results() -> tuple[support.Result, ...]:
    """Both tables: recomputed if the capture is here, and otherwise as recorded."""
    if rc.datasets.is_available(NAME):
        return tuple(map(support.Result, compute()))
    return tuple(map(support.recorded, TABLES))


if __name__ == "__main__":
    for name, table in zip(TABLES, compute(), strict=True):
        support.record(name, table, notes={"seed": SEED})

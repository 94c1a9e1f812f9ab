"""Backtest the forecasters, and record their total scores for the chapter on forecasts.

With a path, test on new tweets in ten-day stretches of that long capture instead. The recorded
stretches are of the Environment Agency capture by Helge Peters and Nathanael Sheehan
(github.com/Digital-Water-Publics/sentiment-analysis-EA-twitter, MIT).
"""

import argparse
import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import retweet_core as rc
from analysis.studies import _scoring as scoring
from book import support
from retweet_core.forecasting import FORECASTERS, fit_mixture
from retweet_core.forecasting.histories import HOUR, Histories
from retweet_core.forecasting.predictive import Growth

SEED = 1
DRAWS = 1000
DAY = 24 * HOUR
CONFERENCES = ("gi2019", "elgl19", "ashg18")
#: These last under a day, so they have the live test only.
SHORT = ("python2015", "synthetic-handmaids")
SHARES = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8)
WATCHES = {"new, 10 minutes": 600.0, "new, 1 hour": HOUR}
STRETCHES, STRETCH = 4, 10 * DAY
TOTALS = ["tweets", "actual", "predicted", "crps", "covered"]


def live(
    capture: rc.Capture, share: float, models: Sequence[str] = FORECASTERS, seed: int = SEED
) -> list[dict]:
    """Stop after ``share`` of the originals, and forecast those under an hour old.

    The horizon is a day, or the rest of the window if that is less.
    """
    stop = float(np.quantile(capture.times, share))
    horizon = min(DAY, capture.duration - stop)
    known = capture.until(stop)
    young = np.flatnonzero(known.ages < HOUR)
    tweets = Histories.of(known).take(young)
    in_full = Histories.of(capture).take(np.flatnonzero(capture.times <= stop)[young])
    actual = scoring.growth(in_full, tweets.ages, horizon)
    scores = _score(known, _fit(known, models, seed), tweets, horizon, actual, seed)
    return [{"test": "live", "share": share, "horizon": horizon, **row} for row in scores]


def new_tweets(
    capture: rc.Capture, models: Sequence[str] = FORECASTERS, seed: int = SEED
) -> list[dict]:
    """Fit at 60% of the window, watch each later original briefly, and forecast it to a day old."""
    known = capture.until(0.6 * capture.duration)
    rows = np.flatnonzero((capture.times > known.duration) & (capture.ages >= DAY))
    later = Histories.of(capture, known).take(rows)
    fits, results = _fit(known, models, seed), []
    for test, watch in WATCHES.items():
        early, horizon = later.at_age(watch), DAY - watch
        actual = scoring.growth(later, early.ages, horizon)
        scores = _score(known, fits, early, horizon, actual, seed)
        results += [{"test": test, "share": 0.6, "horizon": horizon, **row} for row in scores]
    return results


def _fit(known: rc.Capture, models: Sequence[str], seed: int) -> dict:
    # Thin data and a λ at its bound are part of what is being tested.
    with warnings.catch_warnings(action="ignore", category=rc.FitWarning):
        return {
            model: fit_mixture(known, seed=seed, progress=False)
            if model == "mixture"
            else rc.fit(known, model, seed=seed, progress=False)
            for model in models
        }


def _score(
    known: rc.Capture, fits: dict, tweets: Histories, horizon: float, actual: np.ndarray, seed: int
) -> list[dict]:
    """Each forecaster's scores, summed over ``tweets``. One that gives no forecast has none."""
    rng = np.random.default_rng(seed)
    forecasts: dict[str, tuple[np.ndarray, np.ndarray] | None] = {
        "no_growth": (np.zeros(len(actual)), np.zeros((2, len(actual)))),
        "regression": scoring.regression(Histories.of(known), tweets, horizon, DRAWS, rng),
    }
    blocks = np.array_split(np.arange(len(actual)), 1 + len(actual) // 200)
    for model, fit in fits.items():
        if not fit.converged:
            forecasts[model] = None
            continue
        parts = (Growth(fit, tweets.take(rows), horizon) for rows in blocks)
        means, draws = zip(*((part.mean(), part.sample(DRAWS, rng)) for part in parts), strict=True)
        forecasts[model] = np.concatenate(means), np.hstack(draws)
    rows = []
    for name, forecast in forecasts.items():
        row = {"forecaster": name, "tweets": len(actual), "actual": actual.sum()}
        if forecast is not None:
            row["predicted"] = forecast[0].sum()
            row["crps"] = scoring.crps(forecast[1], actual).sum()
            row["covered"] = scoring.covered(forecast[1], actual).sum()
        rows.append(row)
    return rows


@cache
def _load(source: str, stretch: int | None) -> rc.Capture:
    if stretch is None:
        return rc.load_dataset(source)
    whole = rc.read_capture(source)
    start = whole.start + round(stretch * (whole.duration - STRETCH) / (STRETCHES - 1))
    return rc.read_capture(source, start=start, end=start + STRETCH)


def backtest(source: str, share: float | None, stretch: int | None = None) -> list[dict]:
    """One case of the study: the live test at ``share``, or with None the test on new tweets."""
    capture = _load(source, stretch)
    rows = new_tweets(capture) if share is None else live(capture, share)
    return [{"capture": Path(source).stem, "stretch": stretch or 0, **row} for row in rows]


def run(cases: list[dict], folder: Path, executor: Executor | None = None) -> pd.DataFrame:
    """A row for each case and forecaster."""
    results = rc.studies.run_study(backtest, cases, folder=folder, executor=executor)
    return pd.DataFrame([row for rows in results for row in rows])


def summarise(table: pd.DataFrame) -> pd.DataFrame:
    """Scores by test, capture and forecaster. One that missed any stop has none."""
    groups = table.groupby(["test", "capture", "forecaster"], sort=False)[TOTALS]
    totals = groups.agg(lambda values: values.sum(skipna=False))
    regression = totals["crps"].xs("regression", level="forecaster")
    return totals[["tweets", "actual"]].assign(
        # The CRPS of no growth is the growth itself.
        over_no_growth=totals["crps"] / totals["actual"],
        over_regression=totals["crps"] / regression.reindex(totals.index.droplevel(-1)).to_numpy(),
        bias=totals["predicted"] / totals["actual"],
        coverage=totals["covered"] / totals["tweets"],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", nargs="?", type=Path, help="a capture of at least 40 days")
    path = parser.parse_args().path
    cases: list[dict]
    if path is not None:
        name = "backtests-stretches"
        cases = [{"source": str(path), "share": None, "stretch": k} for k in range(STRETCHES)]
    else:
        name = "backtests"
        cases = [{"source": source, "share": s} for source in CONFERENCES + SHORT for s in SHARES]
        cases += [{"source": source, "share": None} for source in CONFERENCES]
    table = run(cases, support.study_folder(name))
    support.record(name, table, notes={"seed": SEED, "draws": DRAWS})
    print(summarise(table).round(2).to_string())


if __name__ == "__main__":
    main()

"""The recorded results on real captures are those that the code gives today."""

import numpy as np
import pytest

import retweet_core as rc
from analysis.studies import real_captures
from book import support


@pytest.mark.parametrize(
    "name",
    [
        "gi2019",
        *(pytest.param(n, marks=pytest.mark.slow) for n in ("python2015", "elgl19", "ashg18")),
    ],
)
def test_recorded_results_agree_with_a_fresh_analysis(table, name):
    row, decay = real_captures.analyse(table(name))
    recorded = support.recorded("real_captures").table.loc[name]
    for key in ("originals", "retweets", "orphans", "duration"):
        assert row[key] == recorded[key]
    error = np.hypot(row["log_b10_se"], recorded["log_b10_se"])
    assert abs(row["log_b10"] - recorded["log_b10"]) < 5 * error
    for key in ("lambda_0", "lambda_1"):
        assert abs(row[key] - recorded[key]) < 0.1 * recorded[f"{key}_sd"]
    assert row["cut_off"] == pytest.approx(recorded["cut_off"], rel=0.05)
    binned = support.recorded("real_captures_decay").table.loc[name]
    np.testing.assert_allclose(decay.iloc[:, :4], binned.iloc[:, :4], rtol=1e-9)
    np.testing.assert_allclose(decay.iloc[:, 4:], binned.iloc[:, 4:], rtol=0.1, atol=0.5)


@pytest.mark.filterwarnings("ignore::retweet_core.FitWarning")
def test_the_figures_under_other_priors_agree_with_a_fresh_comparison(table):
    capture = table("elgl19")
    row = real_captures.with_other_priors(support.recorded("real_captures").table).loc["elgl19"]
    bounded = rc.Priors.unit_free(capture)
    for key, priors in (("unit_free", bounded), ("free_lambda", bounded.with_free_lambda())):
        fresh = rc.bayes_factor(capture, priors=priors, check_priors=False, seed=2)
        error = np.hypot(fresh.se, row[f"log_b10_{key}_se"])
        assert abs(fresh.log_b10 - row[f"log_b10_{key}"]) < 5 * error


def test_without_the_captures_the_results_are_the_recorded_ones(monkeypatch):
    monkeypatch.setattr(real_captures, "available", lambda: False)
    summary, decay = real_captures.results()
    assert not summary.recomputed
    assert list(summary.table.index) == list(real_captures.NAMES)
    totals = decay.table.groupby("name", sort=False)["retweets"].sum()
    assert list(totals) == list(summary.table["retweets"])

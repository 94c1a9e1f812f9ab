from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp

import retweet_core as rc
from retweet_core.collapsed import log_likelihood_terms
from retweet_core.decay import log_decay_integral
from retweet_core.forecasting import fit_mixture, fitting, importance
from retweet_core.forecasting.histories import Histories, crowding
from retweet_core.forecasting.mixture import SPEEDS, AgeGrid, joint, mixture_components


def terms(parameters, tweets):
    parts = mixture_components(parameters, tweets)
    return logsumexp(joint(parts, tweets, AgeGrid(tweets.ages)).log_density, axis=1)


def test_likelihood_is_a_weighted_sum_of_the_papers(whole, truth):
    p, tweets = truth, Histories.of(whole)
    chances = stats.norm.pdf(SPEEDS[:, None], p["eta"] * tweets.z)
    total = -np.inf
    for speed, chance in zip(SPEEDS, chances / chances.sum(axis=0), strict=True):
        decay = {"lambda": p["lambda"] + p["omega"] * speed, "psi": p["psi"], "theta": p["theta"]}
        level = p["alpha"] + p["beta"] * whole.x + p["gamma"] * tweets.z
        level += p["rho"] * (speed - p["eta"] * tweets.z) / np.sqrt(p["tau"])
        phi = np.exp(level - log_decay_integral(3600, *decay.values()))
        paper = {**decay, "phi": phi, "tau": p["tau"] / (1 - p["rho"] ** 2)}
        total = np.logaddexp(total, log_likelihood_terms(whole.watched, paper) + np.log(chance))
    np.testing.assert_allclose(terms(truth, tweets)[0], total, rtol=1e-4, atol=1e-4)


def test_pooling_unretweeted_originals_barely_moves_the_posterior(whole):
    tweets = Histories.of(whole).take(np.flatnonzero(whole.counts <= fitting.MOST_TIMED))
    pooled = fitting.pooled_log_likelihood(tweets)
    points = np.random.default_rng(1).normal(0.2, 0.05, (20, len(fitting.PRIORS)))
    exact = terms(fitting.to_parameters(points), tweets).sum(axis=1)
    assert np.std(exact) > 10
    assert np.std(pooled(points) - exact) < 0.1


def test_fit_recovers_the_parameters(fitted, truth):
    summary = fitted.summary()
    assert fitted.converged
    assert fitted.warnings == ()
    assert all(abs(summary.at[k, "mean"] - v) < 3.5 * summary.at[k, "sd"] for k, v in truth.items())
    assert summary.at["omega", "sd"] < 0.05


def test_resampling_finds_the_moments_of_a_skewed_density():
    def log_gamma(points):
        return (3 * points - np.exp(np.minimum(points, 50))).sum(axis=1)

    run = importance.resample_density(log_gamma, np.zeros(4), np.random.default_rng(1), False)
    error = np.sqrt(3 / run.ess + 3 / len(run.points))
    assert run.problems == ()
    np.testing.assert_allclose(np.exp(run.points).mean(axis=0), 3, atol=4 * error)


def test_resampling_gives_up_and_says_so_on_a_density_it_cannot_cover():
    def shell(points):
        return -1e4 * ((points**2).sum(axis=1) - 25) ** 2

    run = importance.resample_density(shell, np.full(6, 2.0), np.random.default_rng(1), False)
    assert "may have missed" in run.problems[0]


def test_a_large_capture_is_thinned_and_says_so(whole, monkeypatch):
    monkeypatch.setattr(fitting, "MOST_RETWEETED", 60)
    with pytest.warns(rc.FitWarning, match=r"fitted to \d+ of the 1,200 originals"):
        fit = fit_mixture(whole, seed=1)
    assert len(rc.forecast(fit, 0).table) == 1200


def test_crowding_counts_the_hour_behind_in_any_row_order():
    times = np.array([9000.0, 10, 3000, 4000, 6700])
    capture = rc.Capture(
        ids=list("abcde"), times=times, followers=[1] * 5, counts=[0] * 5, delays=[], duration=9000
    )
    np.testing.assert_allclose(np.exp(crowding(capture)), [2, 2, 2, 2, 2])
    busier = replace(capture, times=[9000.0, 10, 3000, 3500, 6500])
    np.testing.assert_allclose(np.exp(crowding(busier)), [2, 3, 3, 3, 3])
    np.testing.assert_allclose(np.exp(crowding(capture.until(1800))), [2])


def test_histories_keep_each_originals_own_delays(whole):
    rows = np.array([700, 3, *np.argsort(whole.counts)[-2:]])
    early = Histories.of(whole).take(rows).at_age(600)
    expected = [whole.delays_of(row)[whole.delays_of(row) <= 600] for row in rows]
    assert early.counts.tolist() == list(map(len, expected))
    np.testing.assert_array_equal(early.delays, np.concatenate(expected))

# %% [markdown]
# (ch-forecasts)=
# # Forecasts
#
# How many retweets will an original have tomorrow? The model implies an answer for any original,
# from its author's followers and its retweets so far. This chapter tests that answer against what
# happened, finds that it fails where it is most wanted, and extends the model by a decay for each
# original.

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import retweet_core as rc
from analysis.studies import backtests
from book import support
from book.support import span
from retweet_core import plots
from retweet_core.plots import style

support.setup()

recorded = support.recorded("backtests")
stretches = support.recorded("backtests-stretches")
scores = backtests.summarise(pd.concat([recorded.table, stretches.table]))
conferences = list(backtests.CONFERENCES)
live = scores.loc["live"]
paper, mixture = (live.xs(name, level="forecaster") for name in ("power_law", "mixture"))
NAMES = {
    "no_growth": "No growth",
    "regression": "Regression",
    "power_law": "Power law",
    "hybrid": "Hybrid",
    "mixture": "Mixture",
}


def verdict(met):
    """Which captures meet an aim, and which miss it."""
    parts = {"met on": met.index[met], "missed on": met.index[~met]}
    return ", and ".join(f"{k} {support.listing(list(v))}" for k, v in parts.items() if len(v))


# %% [markdown]
# ## Making a forecast
#
# We stop the smaller stand-in after 14 hours and forecast the next six. For each original,
# `forecast` averages over the posterior of the parameters, then over that of the original's own
# effects, and then over the Poisson count.

# %%
capture = rc.load_dataset("synthetic-handmaids")
known = capture.until(14 * 3600)
forecast = support.cached(rc.forecast)(known, horizon=6 * 3600, seed=1)

# %% tags=["hide-input"]
later = capture.until(20 * 3600)
plots.forecast_intervals(forecast, later, ax=plt.subplots()[1])
support.figure(
    "fig-forecast",
    f"Forecasts for the 30 originals of {capture.label} that were expected to gain most in six "
    "hours, and what they gained.",
    alt="Thirty vertical intervals that fall from left to right, with a dot for each actual gain.",
)

# %% tags=["remove-input"]
rows = forecast.table.assign(actual=later.counts[: len(known.ids)])
top = rows.loc[rows.eval("mean - observed").nlargest(30).index]
support.md(
    "In {numref}`fig-forecast`, {inside} of the 30 intervals hold the actual gain. Over all {n} "
    "originals, {expected} further retweets were expected and {actual} came. `forecast.table` has a "
    "row for each original, and `tweets=` forecasts another capture from the same fit. To forecast "
    "more than once, fit first with `forecasting.fit_mixture`. But the "
    "stand-in was simulated from the paper's model, so only real captures can test that model.",
    inside=int(top.eval("lower <= actual <= upper").sum()),
    n=f"{len(rows):,}",
    expected=f"{rows.eval('mean - observed').sum():.0f}",
    actual=int(rows.eval("actual - observed").sum()),
)

# %% [markdown]
# ## The paper's model, used live
#
# The *live* test stops a capture after 30%, 40%, …, 80% of its originals, fits what was known
# then, and forecasts every original under an hour old. The horizon is a day, or the rest of the
# window where that is less. No later post reaches a fit, though follower counts are those recorded
# at collection. There are three scores.
#
# - **CRPS**, the continuous ranked probability score, is
#   $\mathrm{E}|X - y| - \tfrac12 \mathrm{E}|X - X'|$ for an outcome $y$ and independent draws
#   $X, X'$ of the forecast. We sum it over originals, and lower is better.
# - **Bias** is the total predicted growth over the total that came.
# - **Coverage** is the share of outcomes inside the 90% intervals, randomised at the ends because
#   the counts are small.
#
# One baseline predicts no more growth. The other is a negative-binomial regression of growth on
# early count, followers and age, trained on the originals whose whole horizon had been seen.
# {eval}`recorded.sentence`

# %% tags=["hide-input"]
_, axes = plt.subplots(1, 3, figsize=(style.WIDTH, 2.9))
lines = {
    "power_law": {**style.MODELS["power_law"], "marker": "s"},
    "mixture": {"color": style.GREEN, "linestyle": "-.", "marker": "^", "label": "Mixture"},
}
for ax, name in zip(axes, conferences, strict=True):
    stops = recorded.table.query("test == 'live' and capture == @name").set_index("forecaster")
    percent = 100 * stops.loc["mixture", "share"]
    ax.bar(percent, stops.loc["mixture", "actual"], 6, color=style.LIGHT_GREY, label="Actual")
    for model, line in lines.items():
        ax.plot(percent, stops.loc[model, "predicted"], **line)
    ax.set(title=name, xticks=percent)
axes[0].set_ylabel("Further retweets")
axes[1].set_xlabel("Originals posted when the capture was stopped (%)")
plt.gcf().legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
support.figure(
    "fig-live-growth",
    "Total growth of the originals under an hour old at each stop, predicted and actual. The "
    "mixture is defined in the next section.",
    alt="Three panels of bars for actual growth, with lines for the two models' predictions.",
)

# %% [markdown]
# On the three conferences the power law predicts {eval}`span(paper.bias[conferences], "{:.1f}")`
# times the growth that came ({numref}`fig-live-growth`), and its CRPS is
# {eval}`span(paper.over_no_growth[conferences], "{:.2f}")` times that of predicting none. It has one decay for
# all originals. An announcement can be retweeted for days and a remark on a talk for minutes, so a
# decay learnt from the first kind would promise too much for the second.
#
# ## A decay for each original
#
# Give original $i$ a speed $\xi_i$, one of seven values from $-2.5$ to $2.5$. Let $z_i$ be its
# *crowding*: the centred log of the number of originals in the hour up to it. In the hybrid model,
# replace $\lambda$ by $\lambda_i$, and let $a_i$ be the retweets expected in the first hour:
#
# $$
# \begin{aligned}
# \Pr(\xi_i) &\propto \exp\{-(\xi_i - \eta z_i)^2 / 2\}, &
# \lambda_i &= \lambda + \omega \xi_i, \\
# \log a_i &= \alpha + \beta x_i + \kappa x_i^2 + \gamma z_i + \epsilon_i, &
# \epsilon_i \mid \xi_i &\sim \mathrm{N}\left(\frac{\rho (\xi_i - \eta z_i)}{\sqrt\tau}, \frac{1 - \rho^2}{\tau}\right).
# \end{aligned}
# $$ (eq-mixture)
#
# This *mixture* has four new parameters: the spread $\omega$ of the exponents, their correlation
# $\rho$ with the level, and the effects $\eta$ and $\gamma$ of crowding. All are estimated from
# each capture, under the same weak priors. Given its speed an original follows the paper's model,
# so the collapsed likelihood is a sum of seven terms, which we sample by adaptive importance
# sampling. To keep that quick and stable, $\omega$ is at least 0.05, and in the fit no original's
# delays weigh more than a hundred retweets' would.
#
# The three conferences guided this form, so they flatter it. On them we also tried two classes in
# place of seven speeds, leaving out crowding, other spans than an hour, a daily rhythm, and a rate
# that follows the stream's activity. The simpler forms forecast worse overall, and the richer ones were no
# clear gain. Two captures played no part in the choice: python2015, and
# four evenly spaced ten-day stretches of envagency, posts
# to and from the Environment Agency
# [collected by Helge Peters and Nathanael Sheehan](https://github.com/Digital-Water-Publics/sentiment-analysis-EA-twitter).
# That stream has too few posts in an hour for the live test, and joins in the next section.


# %% tags=["hide-input"]
def show(part, baseline, label, caption):
    """A row for each capture and score, and a column for each forecaster."""
    columns = {baseline: "CRPS", "bias": "Bias", "coverage": "Coverage"}
    cells = part[list(columns)].rename(columns=columns).map("{:.2f}".format).replace("nan", "–")
    wide = cells.rename_axis(columns="Score").stack().unstack("forecaster", sort=False)
    wide = wide[list(NAMES)].rename(columns=NAMES).rename_axis(columns=None)
    return support.table(wide.rename_axis(index=str.capitalize), label, caption)


show(
    live,
    "over_no_growth",
    "tab-live",
    "The live test. CRPS is relative to no growth. A dash means that some stop had no forecast: too "
    "few originals were old enough to train the regression, or a fit did not converge.",
)

# %% [markdown]
# On the conferences the mixture's CRPS is {eval}`span(mixture.over_no_growth[conferences], "{:.3f}")` of no
# growth ({numref}`tab-live`). Our aim of 0.8 or less is
# {eval}`verdict(mixture.over_no_growth[conferences] <= 0.8)`. That of total growth within
# 25% is {eval}`verdict((mixture.bias[conferences] - 1).abs() <= 0.25)`. On python2015, which did
# not guide it, the mixture scores {eval}`f"{mixture.over_no_growth['python2015']:.2f}"` against the
# power law's {eval}`f"{paper.over_no_growth['python2015']:.2f}"`.
# On the stand-in, where the power law is true,
# it scores {eval}`f"{mixture.over_no_growth[capture.name]:.2f}"` against
# {eval}`f"{paper.over_no_growth[capture.name]:.2f}"`.
#
# ## Tweets that the fit has not seen
#
# The second test fits once, at 60% of the window. It watches each later original for ten minutes
# or an hour, and predicts its count at a day old, if the window lasts that long.

# %% tags=["hide-input"]
new = scores.drop("live", level="test")
ratios = np.exp(np.log(new["over_regression"]).unstack().query("capture in @conferences").mean())
held_out = new["over_regression"].xs("envagency", level="capture").unstack()
new_mixture = new.xs("mixture", level="forecaster")
wide = (
    new["over_regression"].unstack()[list(NAMES)].drop(columns="regression").rename(columns=NAMES)
)
wide = wide.assign(Bias=new_mixture.bias, Coverage=new_mixture.coverage).rename_axis(columns=None)
wide = wide.rename(index={"new, 10 minutes": "10 min", "new, 1 hour": "60 min"}).sort_index()
support.table(
    wide.swaplevel().loc[[*conferences, "envagency"]].rename_axis(["Capture", "Watched"]),
    "tab-new-tweets",
    "The test on new tweets: each forecaster's CRPS relative to the regression's, and the "
    "mixture's bias and coverage.",
    formats=dict.fromkeys(wide, "{:.2f}"),
)

# %% [markdown]
# As a geometric mean over the conferences in {numref}`tab-new-tweets`, the mixture's CRPS is
# {eval}`f"{ratios['mixture']:.3f}"` of the regression's, which
# {eval}`"meets" if ratios["mixture"] <= 0.9 else "misses"` our aim of 0.9. The power law's is
# {eval}`f"{ratios['power_law']:.3f}"` and the hybrid's {eval}`f"{ratios['hybrid']:.3f}"`. The
# mixture's intervals cover {eval}`span(new_mixture.coverage, "{:.0%}")`, against an aim of 85% to
# 95%. This is a hard test for every forecaster: a conference's fit sees only its lead-up or first
# day, and the regression has fewer originals still. On envagency the mixture
# scores {eval}`span(held_out["mixture"], "{:.2f}")` and the power law {eval}`span(held_out["power_law"], "{:.2f}")`.
#
# ## What we found

# %% tags=["remove-input"]
real = scores["over_no_growth"].drop(capture.name, level="capture").unstack()
real = np.log(real[list(rc.forecasting.FORECASTERS)].dropna())
gain = np.exp(real["mixture"] - real[["power_law", "hybrid"]].min(axis=1))
guided = gain.index.get_level_values("capture").isin(conferences)
is_live = gain.index.get_level_values("test") == "live"
worst = mixture.bias.idxmax()
support.md(
    "Over both tests and all real captures, the best of the three models is the {best}. The mixture "
    "is the default of `forecast`, and `model=` selects either of the paper's. Live at a conference, "
    "its CRPS is {at_events} of the better of those two. On the captures that did not guide it, "
    "the figure is {elsewhere}. Its live intervals cover {coverage} of outcomes. Its means deserve "
    "less trust: live on {worst}, it predicts {bias} times the growth that came.",
    best=NAMES[real.mean().idxmin()].lower(),
    at_events=span(gain[guided & is_live], "{:.2f}"),
    elsewhere=span(gain[~guided], "{:.2f}"),
    coverage=span(mixture.coverage, "{:.0%}"),
    worst=worst,
    bias=f"{mixture.bias[worst]:.1f}",
)

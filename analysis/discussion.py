# %% [markdown]
# (ch-discussion)=
# # Discussion
#
# **What holds, and what does not?** {cite:t}`lee2018` conclude that their model describes the
# retweets of a hashtag well, that the power law is enough, and that followers explain retweet
# counts. We take these in turn, on the two captures of the earlier chapters and on four
# real captures that the paper never saw. For those four, this page reads the recorded results of the book's second part.

# %% tags=["hide-input"]
import numpy as np

from analysis.studies import _misfits as misfits
from analysis.studies import backtests, real_captures
from book import support
from book.support import paper, span
from retweet_core import datasets, diagnostics
from retweet_core.diagnostics.held_out import LEVEL

support.setup()

captures = datasets.paper_captures()
factors = [support.bayes_factor(capture, seed=1) for capture in captures]
fits = [support.fit(c, paper.selected(f), seed=1) for c, f in zip(captures, factors, strict=True)]
checks = [support.cached(diagnostics.predictive_check)(fit, draws=400, seed=1) for fit in fits]

real = real_captures.with_other_priors(support.recorded("real_captures").table)
tests = support.recorded("honest-checks-tests").table.query("model != 'free'").set_index("capture")
scores = backtests.summarise(support.recorded("backtests").table).loc["live"]
scores = scores[scores.index.isin(real.index, level="capture")].unstack("forecaster")


def where(holds):
    """The captures for which something holds, as a phrase."""
    return "every one" if holds.all() else support.listing(holds.index[holds])


# %% tags=["remove-input"]
paper.data_note(captures)

# %% [markdown]
# ## Does the model fit?

# %% tags=["remove-input"]
passes_paper = ~misfits.paper_rejects(tests["chi2"]).groupby("capture").all()[real.index]
rejected = tests[misfits.CHECKS] < LEVEL
fails_counts, fails_times = (
    rejected[kinds].any(axis=1).groupby("capture").all()[real.index]
    for kinds in (["counts", "retweeted"], ["delays", "pace"])
)
support.md(
    "The paper's check gives p = {p}. Of the real captures it passes {passes}, but it is "
    "{ref}`easy to pass <ch-diagnostics>`. {ref}`Held-out checks <ch-honest_checks>` are sterner. "
    "Under the paper's priors, they accept the *counts* of {counts}. They reject both models' "
    "account of the *times* in {times}. {lesson}",
    p=paper.each(captures, (f"{check.p_value:.2f}" for check in checks)),
    passes=where(passes_paper),
    counts=where(~fails_counts),
    times=where(fails_times),
    lesson="The model is better at how many than at when."
    if fails_times.sum() > fails_counts.sum()
    else "",
)

# %% [markdown]
# ## Is the power law enough?

# %% tags=["remove-input"]
STRONG = 3
by_prior = real[["log_b10", "log_b10_unit_free", "log_b10_free_lambda"]]
always_hybrid, always_power_law = (by_prior > STRONG).all(axis=1), (by_prior < -STRONG).all(axis=1)
support.md(
    r"Under the paper's priors, $\log B_{10}$ is {ours}. The paper's own values are near {theirs}. "
    "Such numbers look final, but they charge the hybrid for a prior that puts almost all its "
    "weight on cut-offs of under a second. For the real captures, the unit-free priors raise "
    r"$\log B_{10}$ by {shift} ({numref}`tab-real-bayes-factors`)."
    "\n\nAcross the three sets of priors there, the evidence is always strong for a cut-off in "
    "{hybrid}. {power_law} For {rest}, "
    "{ref}`the prior decides <ch-prior_sensitivity>` how much can be said.",
    ours=paper.each(captures, (support.number(factor.log_b10) for factor in factors)),
    theirs=support.listing(support.number(np.log(b), 2) for b in paper.B10["gvs"]),
    shift=span(real["log_b10_unit_free"] - real["log_b10"], "{:.0f}"),
    hybrid=where(always_hybrid),
    power_law=f"It is always strong for the power law in {where(always_power_law)}."
    if always_power_law.any()
    else "No capture always has strong evidence for the power law.",
    rest=where(~always_hybrid & ~always_power_law),
)

# %% tags=["remove-input"]
support.md(
    r"The bound $\lambda < 1$ matters too. It comes from the single process {eq}`eq-1`, which needs "
    "it, and the offset ψ makes it unnecessary. {ref}`Set free <ch-extensions>`, the power law's "
    "λ has a posterior mean above 1 for {above}. Such a power law has a finite total with no "
    "cut-off at all, so a cut-off found under the bound may be standing in for a steeper decay.",
    above=where(real["lambda_free"] > 1),
)

# %% [markdown]
# ## Do followers explain retweets?
#
# The log of an original's height is a part that followers explain, $\beta x + \kappa x^2$, plus a
# latent effect of variance $1/\tau$. Comparing their variances says how far the explanation goes.


# %%
def explained(fit):
    means, x = fit.means(), fit.capture.x
    by_followers = np.var(means["beta"] * x + means["kappa"] * x**2)
    return by_followers / (by_followers + 1 / means["tau"])


# %% tags=["remove-input"]
intervals = [fit.summary().loc["kappa", ["2.5%", "97.5%"]] for fit in fits]
elgl19 = support.recorded("elgl19_posterior").table.loc["power_law"].loc["beta"]
support.md(
    "The followers' share of the variance is {shares}. The 95% interval of the quadratic term κ "
    "{kappa}. Such results need not carry over to another crowd: β is {ours}, and {real} for the "
    "real elgl19. Nor do they show a cause, since authors with many followers differ from others "
    "in many ways.",
    shares=paper.each(captures, (support.percent(explained(fit)) for fit in fits)),
    kappa=paper.each(
        captures,
        ("excludes zero" if low * high > 0 else "includes zero" for low, high in intervals),
    ),
    ours=paper.each(captures, (f"{fit.means()['beta']:.2f}" for fit in fits)),
    real=support.estimate(elgl19["mean"], elgl19["sd"]),
)

# %% [markdown]
# ## The paper's next steps
#
# Its last section suggests three directions, and the package takes each.
#
# **Choose the regression by evidence.** The paper selects $\theta$ only. With a fit in seconds,
# $\kappa$ and higher powers of $x$ can be {ref}`selected along with it <ch-extensions>`.
#
# **Simulate everything.** `simulation.simulate_capture` draws the originals from a process of their
# own, and their followers from a `LogNormal` or a `PowerLaw`, before it draws the retweets.
#
# **Let the decay differ between tweets.** The package's default forecaster does so.

# %% tags=["remove-input"]
error, bias = scores["over_no_growth"], scores["bias"]
support.md(
    "We stopped each real capture part of the way through and forecast its young tweets. The power "
    "law's error, measured by the continuous ranked probability score, was {old} times that of "
    "predicting no more retweets at all. With a decay for each tweet it was {new} times, which is "
    "lower for {better}. That forecaster predicted {bias} times the growth that came. These "
    "captures helped to shape it, so read {ref}`its chapter <ch-forecasts>` before relying on it.",
    old=span(error["power_law"], "{:.2f}"),
    new=span(error["mixture"], "{:.2f}"),
    better=where(error["mixture"] < error["power_law"]),
    bias=span(bias["mixture"], "{:.1f}"),
)

# %% [markdown]
# ## What the model leaves out
#
# The model takes the originals as given, and lets nothing but age change a tweet's rate. It has no
# night and day, no breaking news, and no second wave when a famous account joins in. Retweets of
# originals from before the window are left out, and the words of a tweet play no part. The paper
# claims the model for a single event with no sudden changes, and both its windows are under a
# day. Most of our real captures run for over a week, so their failures mark where the model stops
# working and do not refute that claim.
#
# ## What we found

# %% tags=["remove-input"]
support.md(
    "The model's structure, one shape and many heights, makes it quick to fit and easy to read. "
    "{paper} Held-out checks accept its counts in {counts} of {n} real captures, and its times "
    "in {times}. The power law is strongly favoured under all three sets of priors in {power_law} of them. If "
    "you use the model, report the Bayes factor under more than one prior, and check it on tweets "
    "that it has not seen.",
    paper="Whether the paper's findings hold for its own hashtags cannot be settled on synthetic "
    "stand-ins."
    if any(capture.synthetic for capture in captures)
    else support.md("{ref}`The map <ch-paper_map>` sets our results beside the paper's own."),
    counts=int((~fails_counts).sum()),
    times=int((~fails_times).sum()),
    n=len(real),
    power_law=int(always_power_law.sum()) or "none",
)

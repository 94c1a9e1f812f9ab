# %% tags=["remove-cell"]
import math

import matplotlib.pyplot as plt

import retweet_core as rc
from analysis.studies import real_captures
from book import support
from retweet_core import plots

support.setup()

capture = rc.datasets.paper_captures()[-1]
real = real_captures.with_other_priors(support.recorded("real_captures").table)
largest = real["retweets"].idxmax()
decay = support.recorded("real_captures_decay").table.loc[largest]


def strongly_hybrid(column):
    """How many of the real captures favour the hybrid model by more than ten to one."""
    return f"{(real[column] > math.log(10)).sum()} of {len(real)}"


# %% [markdown]
# (ch-index)=
# # Retweets as Poisson processes
#
# How does attention to a tweet fade? {cite:t}`lee2018` give each tweet a rate of retweets that
# grows with its author's following and falls with its age, as a power law with or without an
# exponential cut-off. This book works through their paper in code that you can change, with fits
# that take seconds where theirs took 28 to 465 hours.

# %% tags=["remove-input"]
_, (left, right) = plt.subplots(
    1, 2, figsize=(plots.style.WIDTH, 2.7), gridspec_kw={"wspace": 0.06}
)
plots.cumulative_retweets(capture, ax=left)
plots.decay_rates(decay, ax=right).set(title=f"{largest} (real)", ylabel="Retweets an hour")
support.figure(
    "fig-front",
    "Left: each line is one tweet gathering retweets. Right: the mean tweet's rate by age, "
    "and both models.",
    alt="Two plots. On the left, step lines of retweets so far against time, one for each tweet. "
    "On the right, the observed rate of retweets against delay on log axes, with the curves of "
    "the power-law and hybrid models.",
)

# %% [markdown]
# **What it finds.** On its two hashtags the paper prefers the plain power law, by Bayes factors of
# about $10^{9}$ and $10^{10}$. In our recorded fits of other
# {ref}`real captures <ch-real_captures>`, the evidence for a cut-off passes ten to one in
# {eval}`strongly_hybrid("log_b10")` with the paper's priors, and in
# {eval}`strongly_hybrid("log_b10_unit_free")` with
# {ref}`priors free of the unit of time <ch-prior_sensitivity>`.
# {eval}`"The paper's own data is not here, so its chapters run on synthetic stand-ins." if capture.synthetic else "This build found the authors' files, and the paper's chapters run on them."`
#
# ::::{grid} 1 1 3 3
# :gutter: 2
# :class-container: ways-in
#
# :::{grid-item-card} Read it
# :link: ch-introduction
# :link-type: ref
# Learn the model from the start. You need not have seen the paper.
# :::
#
# :::{grid-item-card} Rerun it
# :link: ch-reproducing
# :link-type: ref
# `make book` rebuilds these pages, and `make lab` opens any cell.
# :::
#
# :::{grid-item-card} Bring your data
# :link: ch-data-formats
# :link-type: ref
# `make book CAPTURE=path` adds a chapter on your own export.
# :::
# ::::

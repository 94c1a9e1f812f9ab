# %% [markdown]
# (ch-real_captures)=
# # Four real captures
#
# {cite:t}`lee2018` found that, for two television hashtags, the retweet rate falls as a power law
# and the data do not call for an exponential cut-off. Does that hold elsewhere? Their captures
# lasted less than a day. Here we fit the same two models to four public captures, three of which
# run for more than a week, and then set the observed decay against both.

# %% tags=["hide-input"]
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import retweet_core as rc
from analysis.studies import real_captures
from book import support
from retweet_core import plots
from retweet_core.plots import style

support.setup()

# %% [markdown]
# ## The captures
#
# They are other people's posts, so the project ships only aggregates of them, and `make data`
# downloads the files. Each goes through the same few calls:
#
# ```python
# capture = rc.load_dataset("gi2019")
# fits = {model: rc.fit(capture, model, seed=1) for model in ("power_law", "hybrid")}
# decay = rc.diagnostics.observed_decay(fits)
# ```

# %%
summary, binned = real_captures.results()
results, decays = real_captures.with_other_priors(summary.table), binned.table

# %% [markdown]
# {eval}`summary.sentence` The book recomputes them whenever all four captures are present.
# The figures under other priors than the paper's are always the recorded ones of {ref}`ch-extensions`.

# %% tags=["hide-input"]
sources = pd.DataFrame(
    {
        "Subject": {name: source.description for name, source in rc.datasets.REAL.items()},
        "Collected by": {
            name: f"[{source.collector}](https://github.com/{source.repository}/tree/{source.commit})"
            for name, source in rc.datasets.REAL.items()
        },
        "Window": results["duration"].map(support.duration),
        "Originals": results["originals"],
        "Retweets": results["retweets"],
        "Orphans": results["orphans"],
    }
)
support.table(
    sources.rename_axis("Capture"),
    "tab-real-captures",
    "The four captures, each published by its collector under the MIT licence. Orphans are "
    "retweets of originals from outside the capture, and are left out.",
    markup=["Collected by"],
)

# %% [markdown]
# The captures in {numref}`tab-real-captures` differ from the paper's in two ways beyond their
# subject. They came from Twitter's search API, not its stream, so a follower count is the one at
# collection and not at posting: an author who gained followers from a popular post is credited
# with them in advance. And three are conferences, whose audiences sleep at the same hours and go
# home on the same day.
#
# ## What the models estimate
#
# Both models let an original's retweet rate fall with the delay $t$ as
# $(t + \psi)^{-\lambda} e^{-\theta t}$; the power law has $\theta = 0$. The time $1/\theta$ is when
# the cut-off has lowered the rate by a further factor of $e$, so a window much shorter than that
# cannot reveal it.


# %% tags=["hide-input"]
def estimates(column):
    return [
        support.estimate(*pair)
        for pair in zip(results[column], results[f"{column}_sd"], strict=True)
    ]


hours = results[["cut_off", "cut_off_low", "cut_off_high"]] / 3600
fitted = pd.DataFrame(
    {
        "λ, power law": estimates("lambda_0"),
        "λ, hybrid": estimates("lambda_1"),
        "1/θ (hours)": [
            "{} ({} to {})".format(*(support.number(value, 2) for value in row))
            for row in hours.to_numpy()
        ],
        "Window (hours)": results["duration"] / 3600,
        "λ, power law, unbounded": estimates("lambda_free"),
    },
    index=results.index.rename("Capture"),
)
at_bound = results.index[results["lambda_0"] + 2 * results["lambda_0_sd"] > 1]
past_bound = results.index[results["lambda_free"] - 2 * results["lambda_free_sd"] > 1]
within_window = results.index[results["cut_off_high"] < results["duration"]]
support.table(
    fitted,
    "tab-real-fits",
    support.md(
        r"Posterior means and sds of $\lambda$, and the hybrid's median and 95% interval of "
        r"$1/\theta$, under the paper's priors. The last column uses unit-free priors that let "
        r"$\lambda$ pass 1."
    ),
)

# %% [markdown]
# In {numref}`tab-real-fits` the power law's exponent runs from
# {eval}`f"{results['lambda_0'].min():.3f}"` to {eval}`f"{results['lambda_0'].max():.3f}"`. The
# paper's prior holds it below 1, and it comes within two sds of that bound for
# {eval}`support.listing(at_bound)`. Once freed, it lies clearly above 1 for
# {eval}`support.listing(past_bound)`. That matters for our question: when the power law is not
# allowed to be steep enough, a cut-off can make up the difference. The whole interval of $1/\theta$
# falls inside the window for {eval}`support.listing(within_window)`.
#
# ## Is there a cut-off?
#
# A Bayes factor answers this only for a given prior on $\theta$. The paper's has a mean of 1,000
# per second, a cut-off after a millisecond, and gives cut-offs later than an hour a probability of
# {eval}`support.number(-np.expm1(-rc.Priors().theta.rate / 3600), 1)`. The hybrid pays for all the
# rest, whatever the data. So we also use unit-free priors, which expect a cut-off on the scale of
# the window, with and without the bound on $\lambda$. {ref}`ch-prior_sensitivity` examines this
# choice in full.

# %% tags=["hide-input"]
PRIORS = {
    "log_b10": "Paper's priors",
    "log_b10_unit_free": "Unit-free",
    "log_b10_free_lambda": "Unit-free, λ unbounded",
}
STRONG = 3  # odds of 20 to 1
factors = results[list(PRIORS)]
largest_se = results[[f"{column}_se" for column in PRIORS]].max(axis=None)
paper_power_law = factors.index[factors["log_b10"] < -STRONG]
always_cut_off = factors.index[(factors > STRONG).all(axis=1)]
always_power_law = factors.index[(factors < -STRONG).all(axis=1)]
undecided = factors.index.difference([*always_cut_off, *always_power_law], sort=False)
only_if_bounded = factors.index[
    (factors["log_b10_unit_free"] > STRONG) & (factors["log_b10_free_lambda"] < STRONG)
]
shift = factors["log_b10_unit_free"] - factors["log_b10"]
support.table(
    factors.rename(columns=PRIORS).rename_axis("Capture"),
    "tab-real-bayes-factors",
    support.md(
        r"$\log B_{10}$ under three sets of priors. Positive values favour a cut-off, and we call "
        "the evidence strong beyond ±{strong}. No Monte Carlo standard error exceeds {se:.3f}.",
        strong=STRONG,
        se=np.ceil(1000 * largest_se) / 1000,
    ),
    formats=lambda value: f"{value:+.1f}".replace("-", "−"),
)

# %% [markdown]
# Under the paper's priors, {numref}`tab-real-bayes-factors` gives strong evidence for the power
# law in {eval}`len(paper_power_law)` of the {eval}`len(factors)` captures. Changing to unit-free
# priors, with the data untouched, moves $\log B_{10}$ towards the hybrid by
# {eval}`f"{shift.min():.0f}"` to {eval}`f"{shift.max():.0f}"`. A cut-off is strongly favoured under
# all three sets for {eval}`support.listing(always_cut_off)`. For
# {eval}`support.listing(only_if_bounded)` it is strongly favoured under unit-free priors only while
# $\lambda$ is held below 1, so a steeper power law explains the same retweets.
#
# ## The observed decay
#
# A Bayes factor ranks the models without saying whether either is right. To see the decay itself
# we count retweets in bins of delay. Raw counts would fall too fast, since an original posted near
# the window's end cannot show a long delay, and that alone would look like a cut-off. So we divide
# each count by its *exposure*, the time for which all originals together were watched at those
# delays.
#
# The models get the same treatment. Each shares out every original's actual retweets over the
# delays at which that original was watched, and the expected counts are divided by the same
# exposure. Popularity cancels, and only the shape of the decay is compared.


# %% tags=["hide-input"]
def panels(plot, **sharing):
    _, axes = plt.subplots(
        2, 2, figsize=(style.WIDTH, 5.6), gridspec_kw={"hspace": 0.08}, **sharing
    )
    for ax, name in zip(axes.flat, results.index, strict=True):
        plot(decays.loc[name], ax).set_title(name)
        if ax is not axes[0, 0]:
            ax.get_legend().remove()
    plt.setp(axes[0], xlabel="")
    plt.setp(axes[:, 1], ylabel="")


panels(plots.decay_rates)
support.figure(
    "fig-real-decay",
    "The observed retweet rate against both models, under the paper's priors. Bars are 95% Poisson "
    "intervals, and an open triangle is the upper limit for a bin with no retweet. At the longest "
    "delays only the earliest originals are still watched, which can bend even the power law.",
    alt="Four log-log panels, one a capture. The observed rate is level for about a minute and then "
    "falls along a nearly straight line, which both models follow except at the longest delays.",
)

# %% tags=["hide-input"]
rates = decays["retweets"] / decays["exposure"]
decades = np.log10(rates.groupby("name").max() / rates[rates > 0].groupby("name").min())

# %% [markdown]
# In {numref}`fig-real-decay` the rate falls by {eval}`f"{decades.min():.1f}"` to
# {eval}`f"{decades.max():.1f}"` powers of ten, and at that scale a power law describes most of the
# fall in every capture. But such a scale hides a factor of two. {numref}`fig-real-ratios` divides
# the observed counts by the expected ones.

# %% tags=["hide-input"]
panels(plots.decay_ratios, sharey=True)
support.figure(
    "fig-real-ratios",
    "Observed over expected retweets by delay, with 95% Poisson intervals. The right decay would "
    "stay near the dotted line. A triangle marks a ratio beyond the axis.",
    alt="Four panels of ratios against delay for both models. The ratios for python2015 stay near "
    "one. Those for the three conferences start below one, wave about it, and in two cases drop at "
    "the longest delays.",
)

# %% [markdown]
# Three stretches of delay show where the models part from the data, and from each other.

# %% tags=["hide-input"]
STRETCHES = {
    "First 10 s": decays["lower"] == 0,
    "About 12 to 24 h": (decays["lower"] < 18 * 3600) & (decays["upper"] > 18 * 3600),
    "Beyond about 2 days": decays["lower"] > 48 * 3600,
}
COUNTS = {"retweets": "Observed", "power_law": "Power law", "hybrid": "Hybrid"}
stretches = pd.concat(
    {
        label: decays[rows].groupby("name", sort=False)[list(COUNTS)].sum()
        for label, rows in STRETCHES.items()
    },
    names=["Delay", "Capture"],
)
# Three Poisson sds, to allow for having picked these stretches by eye.
excess = stretches[["power_law", "hybrid"]].apply(
    lambda e: (stretches["retweets"] - e) / np.sqrt(e)
)
early, next_day, late = (excess.loc[label] for label in STRETCHES)
slow_start = early.index[(early < -3).all(axis=1)]
next_day_wave = next_day.index[(next_day > 3).all(axis=1)]
misfit = excess[(excess.abs() > 3).all(axis=1)].index.unique("Capture")
thin_tail = late["power_law"].idxmin()
tail = stretches.loc[("Beyond about 2 days", thin_tail)]
support.table(
    stretches.rename(columns=COUNTS).reset_index(),
    "tab-real-stretches",
    "Retweets observed, and expected by each model, in three stretches of delay. A capture is left "
    "out of a stretch that its window does not reach.",
    formats={"Power law": "{:,.0f}", "Hybrid": "{:,.0f}"},
)

# %% [markdown]
# We picked the stretches of {numref}`tab-real-stretches` after seeing the figure, so we count only
# gaps of more than three Poisson sds.
#
# - **The first seconds.** Both models expect too many retweets in the first ten seconds for
#   {eval}`support.listing(slow_start)`. Their rate is highest at a delay of zero, whereas a reader
#   presumably needs time to see a post.
# - **The next day.** Both expect too few between about 12 and 24 hours for
#   {eval}`support.listing(next_day_wave)`. An audience that returns each morning would do this,
#   and neither model knows the time of day.
# - **The tail.** The power law overshoots most for {eval}`thin_tail`: beyond two days it expects
#   {eval}`f"{tail['power_law']:.0f}"` retweets and the hybrid {eval}`f"{tail['hybrid']:.0f}"`,
#   where there were {eval}`f"{tail['retweets']:.0f}"`. A conference that ends would thin the tail
#   just as fading interest in each post would, and these models cannot tell the two apart.
#
# ## What we found

# %% tags=["remove-input"]
if len(always_cut_off):
    verdict = "The paper's conclusion does not hold everywhere: {cut_off} has strong evidence of a cut-off under all three sets of priors."
else:
    verdict = "No capture has strong evidence of a cut-off under all three sets of priors."
if len(always_power_law):
    verdict += " The power law is strongly favoured under all three for {power_law}."
if len(undecided):
    verdict += (
        " For {undecided} the strength or the direction of the evidence depends on the prior, so"
        " these captures neither establish a cut-off nor rule one out."
    )
if len(misfit):
    verdict += (
        "\n\nA power law is a good first description of the decay, but for {misfit} both models"
        " miss features that the data show plainly. Choosing between the two is no substitute for"
        " checking them, which {ref}`ch-honest_checks` takes up."
    )
support.md(
    verdict + " Four captures, chosen because they are public, are not a sample of Twitter.",
    cut_off=support.listing(always_cut_off),
    power_law=support.listing(always_power_law),
    undecided=support.listing(undecided),
    misfit=support.listing(misfit),
)
